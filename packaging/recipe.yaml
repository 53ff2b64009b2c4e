# The conda package, for rattler-build. docs/installing.md has the command.
package:
  name: kitti-eval
  version: 0.5.0

source:
  path: ..

build:
  script:
    - export ONEAC_BUILD_DIR=$PWD/build
    - cmake -S . -B build -G Ninja $CMAKE_ARGS
    - $PYTHON -m pip install --no-build-isolation --no-deps --no-index .
    # The program itself takes the place of pip's launcher, and of the package's copy.
    - rm $PREFIX/bin/kitti-eval
    - cmake --install build --prefix $PREFIX
    - ln -sfr $PREFIX/bin/kitti-eval $SP_DIR/oneac/kitti-eval

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake
    - ninja
  host:
    - ceres-solver * cpu*
    - cli11
    - eigen
    - ffmpeg
    - fmt
    - glog
    - libdeflate
    - libharu
    - libhwy
    - libiconv
    - libjpeg-turbo
    - libopencv >=5
    - libpng
    - nlohmann_json
    - pip
    - pugixml
    - pybind11
    - python
    - setuptools
    - tbb-devel
    - wheel
    - xxhash
    - yaml-cpp
    - zlib
  run:
    - ceres-solver * cpu*
    - numpy >=1.21
    - python
    # For programs that use the headers.
    - ${{ pin_compatible('eigen', upper_bound='x.x') }}
    - nlohmann_json
    - tbb-devel
    - zlib

tests:
  - python:
      imports: [oneac]
  - package_contents:
      bin: [kitti-eval, kitti-eval-slurm]
      include: [oneac/robust/estimator.hpp]
      files: [share/kitti-eval/configs/paper.json]
  - script:
      - kitti-eval --version | grep -F "kitti-eval $PKG_VERSION "
      - kitti-eval sample street --length 3
      - kitti-eval street --no-cache | grep "Table 2"

about:
  summary: Relative camera pose from a single affine correspondence, and its evaluation on KITTI
