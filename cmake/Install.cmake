# What `cmake --install` and the Debian package hold.

include(CMakePackageConfigHelpers)
set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/oneac")

# Two exports, so that a program that links only the core needs none of the rest's dependencies.
install(TARGETS oneac_core EXPORT oneacCoreTargets)
install(EXPORT oneacCoreTargets NAMESPACE oneac:: DESTINATION "${package_folder}")
oneac_install_headers(${ONEAC_CORE_HEADERS})
install(FILES lib/oneac/solvers/plugin.h DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/oneac/solvers")
configure_package_config_file(cmake/oneacConfig.cmake.in oneacConfig.cmake
  INSTALL_DESTINATION "${package_folder}")
write_basic_package_version_file(oneacConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/oneacConfig.cmake"
  "${PROJECT_BINARY_DIR}/oneacConfigVersion.cmake" DESTINATION "${package_folder}")

if(NOT TARGET kitti-eval)
  return()
endif()

install(TARGETS oneac EXPORT oneacTargets)
install(EXPORT oneacTargets NAMESPACE oneac:: DESTINATION "${package_folder}")
oneac_install_headers(${ONEAC_FULL_HEADERS})
install(DIRECTORY "${ONEAC_FORWARDING_DIR}/oneac" TYPE INCLUDE)
install(FILES cmake/FindDeflate.cmake cmake/FindHaru.cmake cmake/FindOpenCVModules.cmake cmake/FindXxHash.cmake
  DESTINATION "${package_folder}")

install(TARGETS kitti-eval)
install(PROGRAMS scripts/slurm.sh TYPE BIN RENAME kitti-eval-slurm)
install(DIRECTORY configs DESTINATION "${CMAKE_INSTALL_DATADIR}/kitti-eval")
install(FILES README.md DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/kitti-eval")
install(DIRECTORY docs examples results DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/kitti-eval")
install(FILES "${PROJECT_BINARY_DIR}/kitti-eval.1" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
install(FILES "${PROJECT_BINARY_DIR}/kitti-eval.bash" RENAME kitti-eval
  DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions")

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME kitti-eval)
set(CPACK_PACKAGE_CONTACT "The kitti-eval developers")
set(CPACK_PACKAGE_DESCRIPTION
  "Reruns the experiments of Guan et al., CVPR 2020, on KITTI. Includes the C++ library oneac.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
# dpkg-shlibdeps finds what the program needs. The rest is for building against the library.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libeigen3-dev (>= 3.4), libhwy-dev (>= 1.0.3)")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_RECOMMENDS libceres-dev libfmt-dev libjpeg-dev libopencv-core-dev
  libopencv-features2d-dev libopencv-imgproc-dev libdeflate-dev libpng-dev
  libhpdf-dev libpugixml-dev libtbb-dev libxxhash-dev libyaml-cpp-dev nlohmann-json3-dev ffmpeg)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, slurm-client")
include(CPack)
