# The tests that need no OpenCV, for tests/system/arm64.sh to cross-compile.
cmake_minimum_required(VERSION 3.22)
project(oneac_arm64 LANGUAGES CXX)

get_filename_component(top ../.. ABSOLUTE)
set(ONEAC_CORE_ONLY ON CACHE BOOL "" FORCE)
add_subdirectory("${top}" oneac)
get_directory_property(ONEAC_WARNINGS DIRECTORY "${top}" DEFINITION ONEAC_WARNINGS)
set(CMAKE_CXX_EXTENSIONS OFF)

find_package(fmt REQUIRED)
find_package(GTest REQUIRED CONFIG)
find_package(hwy REQUIRED)
find_library(opengv_LIBRARY opengv REQUIRED)

# Of the full library: the kernels, and the method table and problems that the tests run on.
set(lib "${top}/lib/oneac")
file(GLOB kernels CONFIGURE_DEPENDS "${lib}/features/*kernels.cpp")
add_library(extras STATIC ${kernels} "${lib}/features/sift.cpp"
  "${lib}/features/descriptor_index.cpp" "${lib}/evaluation/exact_problems.cpp"
  "${lib}/evaluation/methods.cpp" "${lib}/evaluation/pair_evaluation.cpp" "${lib}/io/text.cpp")
# Their headers name OpenCV's types. What would need it, or the rest, is dropped when linking.
find_path(opencv_INCLUDE_DIR opencv2/core.hpp PATH_SUFFIXES opencv4 REQUIRED)
target_include_directories(extras SYSTEM PUBLIC "${opencv_INCLUDE_DIR}")
target_compile_options(extras PRIVATE ${ONEAC_WARNINGS} -ffunction-sections)
target_link_options(extras INTERFACE LINKER:--gc-sections)
target_link_libraries(extras PUBLIC oneac::core fmt::fmt hwy::hwy)

add_executable(arm64-tests ../features/vector_code_test.cpp ../features/image_kernels_test.cpp)
oneac_add_folders(arm64-tests "${top}/tests/geometry" "${top}/tests/solvers" "${top}/tests/robust")
target_include_directories(arm64-tests PRIVATE ..)
target_compile_options(arm64-tests PRIVATE -O1)
target_link_libraries(arm64-tests PRIVATE extras GTest::gmock_main "${opengv_LIBRARY}")

add_executable(instruction-sets instruction_sets.cpp)
target_link_libraries(instruction-sets PRIVATE hwy::hwy)
