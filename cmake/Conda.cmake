# A compiler from a conda environment that has our libraries gets those, and none of the system's,
# which were built against another C library. Sets ONEAC_CONDA_PREFIX to that environment.
# A package's build has two environments, and arranges the search by itself.

cmake_path(GET CMAKE_CXX_COMPILER PARENT_PATH compiler_folder)
cmake_path(GET compiler_folder PARENT_PATH compiler_prefix)
if(PROJECT_IS_TOP_LEVEL AND EXISTS "${compiler_prefix}/conda-meta"
    AND EXISTS "${compiler_prefix}/include/eigen3")
  set(ONEAC_CONDA_PREFIX "${compiler_prefix}")
  list(APPEND CMAKE_PREFIX_PATH "${ONEAC_CONDA_PREFIX}")
  list(APPEND CMAKE_IGNORE_PREFIX_PATH / /usr /usr/local)
endif()
