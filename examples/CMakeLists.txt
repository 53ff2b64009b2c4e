# A project of its own, which uses an installed oneac as yours would.
cmake_minimum_required(VERSION 3.22)
project(oneac_examples LANGUAGES C CXX)

if(NOT TARGET oneac::core)
  find_package(oneac REQUIRED)
endif()

add_executable(relative_pose relative_pose.cpp)
target_link_libraries(relative_pose PRIVATE oneac::core)

# A solver for --solver needs oneac's header, and links nothing of it.
add_library(affine_solver MODULE affine_solver.c)
target_include_directories(affine_solver PRIVATE
  "$<TARGET_PROPERTY:oneac::core,INTERFACE_INCLUDE_DIRECTORIES>")
target_link_libraries(affine_solver PRIVATE m)

if(TARGET oneac::oneac)
  add_executable(image_pair image_pair.cpp)
  target_link_libraries(image_pair PRIVATE oneac::oneac)
  add_executable(stream_odometry stream_odometry.cpp)
  target_link_libraries(stream_odometry PRIVATE oneac::oneac)
endif()
