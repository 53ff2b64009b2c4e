# Defines OpenCVModules::NAME for each component asked for.
#
# Debian ships OpenCV's own CMake files only in libopencv-dev, which brings every module and a
# desktop toolkit with it. Set OpenCVModules_ROOT to use an OpenCV in another place.

find_path(OpenCVModules_INCLUDE_DIR opencv2/core.hpp PATH_SUFFIXES opencv4 opencv5)
# The components keep the names of OpenCV 4. These are the libraries that OpenCV 5 has for them.
set(OpenCVModules_features2d_later opencv_features)
set(OpenCVModules_calib3d_later opencv_geometry opencv_3d)
foreach(module IN LISTS OpenCVModules_FIND_COMPONENTS)
  find_library(OpenCVModules_${module}_LIBRARY
    NAMES opencv_${module} ${OpenCVModules_${module}_later})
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

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(OpenCVModules
  REQUIRED_VARS OpenCVModules_INCLUDE_DIR HANDLE_COMPONENTS)
