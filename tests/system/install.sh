#!/usr/bin/env bash
# From a clone of the last commit: installs with CMake and as a .deb, removes the clone, and runs the
# main job from each. Also builds the core through FetchContent, with OpenCV hidden. Needs root, and
# installs and then removes the package kitti-eval.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
((EUID == 0)) || fail "installing the package needs root"
! dpkg-query -W kitti-eval >/dev/null 2>&1 || fail "kitti-eval is installed, and this would remove it"
install_missing "${build_packages[@]}" dpkg-dev file git

git clone --quiet "file://$project" clone
cmake -S clone -B clone/build -G Ninja --log-level=WARNING
cmake --build clone/build --parallel "$(nproc)"
cmake --install clone/build --prefix prefix >/dev/null
cpack --config clone/build/CPackConfig.cmake -B package >/dev/null
rm -rf clone
trap 'dpkg --purge kitti-eval; rm -rf "$scratch"' EXIT
dpkg --install package/*.deb
for prefix in "$scratch/prefix" /usr; do
  "$prefix/bin/kitti-eval" --version | grep -F "$(git -C "$project" rev-parse --short=12 HEAD)"
  "$project/tests/system/installed.sh" "$prefix"
done

mkdir user
cat >user/CMakeLists.txt <<CMAKE
cmake_minimum_required(VERSION 3.22)
project(user CXX)
include(FetchContent)
FetchContent_Declare(oneac GIT_REPOSITORY "file://$project" GIT_TAG $(git -C "$project" rev-parse HEAD))
FetchContent_MakeAvailable(oneac)
add_subdirectory("\${oneac_SOURCE_DIR}/examples" examples)
CMAKE
cmake -S user -B user/build -G Ninja -DCMAKE_DISABLE_FIND_PACKAGE_OpenCVModules=ON
cmake --build user/build
user/build/examples/relative_pose
! ldd user/build/examples/relative_pose | grep opencv || fail "the core links OpenCV"
echo "Install: passed."
