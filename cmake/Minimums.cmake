# The oldest versions that the build accepts. Each row has CMake's name, the version and Debian's
# package. scripts/setup.sh reads the rows too, before it installs anything.
set(ONEAC_MINIMUMS
  "GCC            12     g++"
  "CMake          3.22   cmake"
  "Ceres          2.1    libceres-dev"
  "CLI11          2.1    libcli11-dev"
  "Eigen3         3.4    libeigen3-dev"
  "fmt            9      libfmt-dev"
  "hwy            1.0.3  libhwy-dev"
  "nlohmann_json  3.11   nlohmann-json3-dev"
  "pybind11       2.10   pybind11-dev")

# find_package, for that version or any later one. Given a version, Eigen's and Ceres's own files
# would refuse the next major one.
macro(oneac_find package)
  find_package(${package} REQUIRED ${ARGN})
  if(NOT "${ONEAC_MINIMUMS}" MATCHES ";${package} +([0-9.]+)")
    message(FATAL_ERROR "cmake/Minimums.cmake has no row for ${package}")
  elseif(${package}_VERSION VERSION_LESS CMAKE_MATCH_1)
    message(FATAL_ERROR "${package} is ${${package}_VERSION} here and oneac needs ${CMAKE_MATCH_1}, "
      "so install a later one, or build with scripts/quickstart.sh --conda.")
  endif()
endmacro()
