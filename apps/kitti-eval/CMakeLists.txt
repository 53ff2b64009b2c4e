oneac_find(CLI11)
oneac_find(fmt)

add_executable(kitti-eval)
oneac_add_folders(kitti-eval "${CMAKE_CURRENT_SOURCE_DIR}")
oneac_optimise_lightly(kitti-eval -Og)
target_link_libraries(kitti-eval PRIVATE oneac::oneac CLI11::CLI11 fmt::fmt)
# Debian's compiler does this by itself. Without it, OpenCV's unused modules bring dozens of libraries.
target_link_options(kitti-eval PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--as-needed>)
add_custom_command(TARGET kitti-eval POST_BUILD WORKING_DIRECTORY "${PROJECT_BINARY_DIR}"
  COMMAND kitti-eval --man-page > kitti-eval.1
  COMMAND kitti-eval --bash-completion > kitti-eval.bash)
