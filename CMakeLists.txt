cmake_minimum_required(VERSION 3.22)
project(oneac VERSION 0.1.0 LANGUAGES CXX
  DESCRIPTION "Relative camera pose from a single affine correspondence")

option(ONEAC_CORE_ONLY "Build only oneac::core, which needs no OpenCV" OFF)
option(ONEAC_TESTS "Build the tests" OFF)
option(ONEAC_BENCH "Build the benchmarks" OFF)
option(ONEAC_UNITY "Compile each folder as one file: faster from scratch, slower after an edit" ON)
option(ONEAC_STRICT "Turn warnings on, and make them errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
if(ONEAC_STRICT)
  # Designated initialisers leave out members on purpose.
  set(ONEAC_WARNINGS -Wall -Wextra -Wconversion -Wshadow -Werror -Wno-missing-field-initializers)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    list(APPEND ONEAC_WARNINGS -Wno-restrict)  # Fires inside std::string's operator+.
  endif()
endif()

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(GNUInstallDirs)
include(cmake/Sources.cmake)

add_subdirectory(lib)
if(NOT ONEAC_CORE_ONLY)
  add_subdirectory(apps/kitti-eval)
endif()
if(ONEAC_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(ONEAC_BENCH)
  add_subdirectory(apps/bench)
endif()
