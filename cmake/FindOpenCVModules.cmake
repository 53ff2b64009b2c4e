# Defines OpenCVModules::NAME for each component asked for.
#
# Debian ships OpenCV's own CMake files only in libopencv-dev, which brings every module and a
# desktop toolkit with it. Set OpenCVModules_ROOT to use an OpenCV in another place.

find_path(OpenCVModules_INCLUDE_DIR opencv2/core.hpp PATH_SUFFIXES opencv4 opencv5)
if(OpenCVModules_INCLUDE_DIR)
  cmake_path(SET OpenCVModules_beside NORMALIZE "${OpenCVModules_INCLUDE_DIR}/../../lib")
  file(STRINGS "${OpenCVModules_INCLUDE_DIR}/opencv2/core/version.hpp" OpenCVModules_line
    REGEX "define CV_VERSION_MAJOR ")
  string(REGEX MATCH "[0-9]+" OpenCVModules_line "${OpenCVModules_line}")
  set(OpenCVModules_VERSION_MAJOR "${OpenCVModules_line}" CACHE INTERNAL "")
endif()
# The components keep the names of OpenCV 4. These are the libraries that OpenCV 5 has for them.
set(OpenCVModules_features2d_later opencv_features)
set(OpenCVModules_calib3d_later opencv_stereo)
foreach(module IN LISTS OpenCVModules_FIND_COMPONENTS)
  find_library(OpenCVModules_${module}_LIBRARY
    NAMES opencv_${module} ${OpenCVModules_${module}_later} NAMES_PER_DIR
    HINTS "${OpenCVModules_beside}/${CMAKE_LIBRARY_ARCHITECTURE}" "${OpenCVModules_beside}")
  if(OpenCVModules_INCLUDE_DIR AND OpenCVModules_${module}_LIBRARY)
    set(OpenCVModules_${module}_FOUND TRUE)
    if(NOT TARGET OpenCVModules::${module})
      add_library(OpenCVModules::${module} UNKNOWN IMPORTED)
      set_target_properties(OpenCVModules::${module} PROPERTIES
        IMPORTED_LOCATION "${OpenCVModules_${module}_LIBRARY}"
        INTERFACE_INCLUDE_DIRECTORIES "${OpenCVModules_INCLUDE_DIR}")
    endif()
  endif()
endforeach()

# OpenCV 5 has the rest of calib3d in a second library.
if(TARGET OpenCVModules::calib3d AND OpenCVModules_calib3d_LIBRARY MATCHES "opencv_stereo")
  find_library(OpenCVModules_geometry_LIBRARY opencv_geometry REQUIRED)
  set_target_properties(OpenCVModules::calib3d PROPERTIES
    INTERFACE_LINK_LIBRARIES "${OpenCVModules_geometry_LIBRARY}")
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(OpenCVModules
  REQUIRED_VARS OpenCVModules_INCLUDE_DIR HANDLE_COMPONENTS)
