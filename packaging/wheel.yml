# What scripts/wheel.sh builds on and bundles, beside the Python that it is given.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - auditwheel=6
  - binutils
  - c-compiler
  - cxx-compiler
  - cmake>=3.23
  - ninja
  - patchelf
  - pip
  - pybind11
  - setuptools
  - wheel
  # The C library to compile against, which must not be newer than bundle.py allows.
  - sysroot_linux-64=2.28
  # Their other builds are under the GPL.
  - ceres-solver=*=cpulgpl*
  - ffmpeg=*=lgpl*
  # Little of ours goes through BLAS, and this one is small and starts no threads.
  - libblas=*=*netlib
  - libopencv=*=headless*
  - cli11
  - eigen
  - fmt
  - libdeflate
  - libharu
  - libhwy
  - libiconv
  - libjpeg-turbo
  - libpng
  - nlohmann_json
  - pugixml
  - tbb-devel
  - xxhash
  - yaml-cpp
  - zlib
