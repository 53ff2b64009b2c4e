# All that builds and tests kitti-eval, from conda-forge alone. scripts/quickstart.sh --conda makes
# this environment by itself. cmake/Minimums.cmake has the oldest versions that the build accepts.
name: oneac
channels:
  - conda-forge
  - nodefaults
dependencies:
  - binutils
  - c-compiler
  - cxx-compiler
  - cmake>=3.23
  - git
  - ninja
  # The library and the program. Ceres also has builds for CUDA, which are far larger.
  - ceres-solver=*=cpu*
  - cli11
  - eigen
  - ffmpeg
  - fmt
  - libdeflate
  - libharu
  - libhwy
  - libiconv
  - libjpeg-turbo
  - libopencv>=5
  - libpng
  - nlohmann_json
  - pugixml
  - tbb-devel
  - xxhash
  - yaml-cpp
  - zlib
  # The Python package.
  - numpy
  - pip
  - pybind11
  - python
  - setuptools
  - wheel
  # The tests.
  - gmock
  - gtest
  - py-opencv
  - pytest
