find_package(benchmark REQUIRED)
oneac_find(Ceres)
oneac_find(CLI11)
oneac_find(fmt)
find_package(hwy REQUIRED)
find_package(opengv REQUIRED)
find_package(OpenCVModules REQUIRED COMPONENTS calib3d features2d flann imgcodecs imgproc video)

add_executable(oneac-bench)
oneac_add_folders(oneac-bench "${CMAKE_CURRENT_SOURCE_DIR}")
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O1)
target_link_libraries(oneac-bench PRIVATE oneac::oneac benchmark::benchmark Ceres::ceres CLI11::CLI11 fmt::fmt
  hwy::hwy opengv OpenCVModules::calib3d OpenCVModules::features2d OpenCVModules::flann
  OpenCVModules::imgcodecs OpenCVModules::imgproc OpenCVModules::video)
