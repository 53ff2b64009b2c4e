oneac_find(Eigen3 NO_MODULE)
oneac_find(hwy)

add_library(oneac_core STATIC)
add_library(oneac::core ALIAS oneac_core)
# A solver is also a tenth faster with its root finder inlined.
oneac_add_group(oneac_core core oneac/geometry oneac/solvers oneac/robust)
set_target_properties(oneac_core PROPERTIES EXPORT_NAME core POSITION_INDEPENDENT_CODE ON)
target_compile_features(oneac_core PUBLIC cxx_std_20)
target_compile_options(oneac_core PRIVATE -fno-math-errno -fno-semantic-interposition)
target_include_directories(oneac_core PUBLIC
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_link_libraries(oneac_core PUBLIC Eigen3::Eigen PRIVATE hwy::hwy)

if(ONEAC_CORE_ONLY)
  return()
endif()

find_package(OpenCVModules COMPONENTS core imgproc features2d)
if(NOT OpenCVModules_FOUND)
  message(WARNING "OpenCV was not found, so only oneac::core is built. scripts/quickstart.sh installs it.")
  return()
endif()
enable_language(C)  # Ceres may look for OpenMP, and its search needs that.
oneac_find(Ceres)
set(ONEAC_CERES_NEEDS_C "${OpenMP_C_FOUND}" CACHE INTERNAL "")
oneac_find(fmt)
find_package(Iconv REQUIRED)
find_package(JPEG REQUIRED)
oneac_find(nlohmann_json)
find_package(PNG REQUIRED)
find_package(Deflate REQUIRED)
find_package(Haru REQUIRED)
find_package(TBB REQUIRED)
find_package(XxHash REQUIRED)
find_package(pugixml REQUIRED)
find_package(yaml-cpp REQUIRED)

include("${PROJECT_SOURCE_DIR}/cmake/Commit.cmake")
configure_file(oneac/jobs/version.cpp.in version.cpp @ONLY)

# Reading small files, and planning a run.
set(small_files io/csv_record io/file_kinds io/files io/folder_lock io/json_file frames/clock_names
  frames/exif frames/exif_block frames/image_folder frames/image_header frames/image_names
  evaluation/given_poses evaluation/joining
  evaluation/match_set evaluation/outside evaluation/plan evaluation/published
  evaluation/solver_library evaluation/summary evaluation/trajectory_result)
list(TRANSFORM small_files REPLACE "(.+)" "oneac/\\1.cpp")
add_library(oneac_input OBJECT)
oneac_add_group(oneac_input input oneac/poses oneac/calibration oneac/inertial oneac/dataset
  ${small_files})
oneac_optimise_lightly(oneac_input -O1)

# These go through every observation of a drive.
set(on_reconstructions oneac/compat/key_view.cpp oneac/compat/map.cpp oneac/compat/odometry.cpp
  oneac/runs/colmap_export.cpp oneac/runs/colmap_model.cpp)
add_library(oneac_output OBJECT "${CMAKE_CURRENT_BINARY_DIR}/version.cpp")
oneac_add_group(oneac_output output oneac/report oneac/runs oneac/jobs oneac/compat
  EXCEPT ${on_reconstructions})
oneac_optimise_lightly(oneac_output -Og)

add_library(oneac STATIC $<TARGET_OBJECTS:oneac_input> $<TARGET_OBJECTS:oneac_output>)
add_library(oneac::oneac ALIAS oneac)
oneac_add_group(oneac images oneac/io oneac/frames oneac/features oneac/pipeline oneac/render
  oneac/evaluation EXCEPT ${small_files})
oneac_join_kernels(oneac oneac/features)
oneac_add_group(oneac odometry oneac/odometry ${on_reconstructions})
target_include_directories(oneac INTERFACE "$<BUILD_INTERFACE:${ONEAC_FORWARDING_DIR}>")
# A project that includes this one builds the full library only if it links it.
set(parts oneac oneac_input oneac_output)
set_target_properties(${parts} PROPERTIES POSITION_INDEPENDENT_CODE ON)
if(NOT PROJECT_IS_TOP_LEVEL)
  set_target_properties(${parts} PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
foreach(target IN LISTS parts)
  target_compile_options(${target} PRIVATE -fno-math-errno -fno-semantic-interposition)
endforeach()
target_link_libraries(oneac
  PUBLIC oneac::core OpenCVModules::core nlohmann_json::nlohmann_json
  PRIVATE OpenCVModules::imgproc OpenCVModules::features2d Ceres::ceres Deflate::Deflate fmt::fmt
          Haru::Haru hwy::hwy Iconv::Iconv JPEG::JPEG PNG::PNG TBB::tbb XxHash::XxHash)
# Programs written for 0.1.0 may rely on these two being linked. The library itself uses neither.
find_package(OpenCVModules QUIET OPTIONAL_COMPONENTS imgcodecs video)
foreach(module IN ITEMS imgcodecs video)
  target_link_libraries(oneac INTERFACE "$<TARGET_NAME_IF_EXISTS:OpenCVModules::${module}>")
endforeach()
# From 0.8 on, yaml-cpp's target has a namespace.
if(TARGET yaml-cpp::yaml-cpp)
  target_link_libraries(oneac PRIVATE yaml-cpp::yaml-cpp)
else()
  target_link_libraries(oneac PRIVATE yaml-cpp)
endif()
target_link_libraries(oneac PRIVATE pugixml::pugixml ${CMAKE_DL_LIBS})

get_target_property(libraries oneac LINK_LIBRARIES)
target_link_libraries(oneac_input PRIVATE ${libraries})
target_link_libraries(oneac_output PRIVATE ${libraries})

# Only the headers: the libraries are loaded when a video is opened.
find_path(ONEAC_FFMPEG_INCLUDE_DIR libavformat/avformat.h PATH_SUFFIXES ffmpeg)
if(ONEAC_VIDEO AND EXISTS "${ONEAC_FFMPEG_INCLUDE_DIR}/libswscale/swscale.h")
  target_include_directories(oneac SYSTEM PRIVATE "${ONEAC_FFMPEG_INCLUDE_DIR}")
  target_compile_definitions(oneac PRIVATE ONEAC_HAS_VIDEO)
elseif(ONEAC_VIDEO)
  message(WARNING "FFmpeg's headers were not found, so this build cannot read videos.")
endif()
