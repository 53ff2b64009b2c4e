find_package(GTest REQUIRED)
oneac_find(fmt)
find_package(hwy REQUIRED)
find_package(JPEG REQUIRED)
find_package(opengv QUIET)
find_package(OpenCVModules REQUIRED COMPONENTS calib3d core imgproc imgcodecs features2d)
include(GoogleTest)

add_library(wrapped_solver MODULE plugin/wrapped_solver.cpp)
target_compile_options(wrapped_solver PRIVATE ${ONEAC_WARNINGS})
target_link_libraries(wrapped_solver PRIVATE oneac::core)
target_link_options(wrapped_solver PRIVATE LINKER:--exclude-libs,ALL)

add_library(killer MODULE plugin/killer.cpp)
target_link_libraries(killer PRIVATE ${CMAKE_DL_LIBS})

add_executable(oneac-tests)
oneac_add_folders(oneac-tests geometry solvers robust io features poses calibration inertial dataset odometry evaluation cli)
target_include_directories(oneac-tests PRIVATE .)
# The library is what must be fast. At -O1 the tests compile in half the time.
target_compile_options(oneac-tests PRIVATE -O1)
target_compile_definitions(oneac-tests PRIVATE
  KITTI_EVAL_PATH="$<TARGET_FILE:kitti-eval>" SOURCE_FOLDER="${PROJECT_SOURCE_DIR}"
  KILLER_PATH="$<TARGET_FILE:killer>"
  WRAPPED_SOLVER_PATH="$<TARGET_FILE:wrapped_solver>" EXAMPLE_SOLVER_PATH="$<TARGET_FILE:affine_solver>")
target_link_libraries(oneac-tests PRIVATE oneac::oneac GTest::gmock_main fmt::fmt hwy::hwy JPEG::JPEG
  $<TARGET_NAME_IF_EXISTS:opengv> OpenCVModules::calib3d OpenCVModules::imgproc OpenCVModules::imgcodecs OpenCVModules::features2d)
add_dependencies(oneac-tests kitti-eval killer wrapped_solver affine_solver)

# A relative KITTI_EVAL_DATA is relative to the top of the project.
gtest_discover_tests(oneac-tests WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" DISCOVERY_TIMEOUT 60
  NO_PRETTY_VALUES PROPERTIES TIMEOUT 3600)
add_test(NAME Installed.TheProgramAndTheLibraryWork
  COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/system/installed.sh" --from "${PROJECT_BINARY_DIR}")
add_test(NAME Layers.IncludesGoOneWay COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/system/layers.sh")
if(ONEAC_PYTHON)
  add_test(NAME Python.TheWheelAndThePageInABrowser
    COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/system/python.sh" --from "${PROJECT_BINARY_DIR}")
  # pip configures the build folder again, from which the other installs.
  set_tests_properties(Python.TheWheelAndThePageInABrowser Installed.TheProgramAndTheLibraryWork
    PROPERTIES RESOURCE_LOCK build-folder COST 100)
endif()
if(ONEAC_CONDA_PREFIX)
  get_property(scripted DIRECTORY PROPERTY TESTS)
  set_tests_properties(${scripted} PROPERTIES ENVIRONMENT "ONEAC_CONDA_PREFIX=${ONEAC_CONDA_PREFIX}")
endif()
