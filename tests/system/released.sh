#!/usr/bin/env bash
# Builds each release's own program and examples against today's installed package, and runs them.
# Then runs the tests of its Python package on today's wheel. The releases are in
# tests/released/commits.txt. A release whose program includes internal headers is guarded by its
# public names and its tests of the command instead. Installs from BUILD_DIR, or else builds first. In a copy without the
# git history it says so, and exits with 77.
#
# Usage: tests/system/released.sh [--from BUILD_DIR]
set -euo pipefail
from=
if (($# == 2)) && [[ $1 == --from ]]; then
  from=$(realpath "$2")
elif (($#)); then
  echo "Usage: $0 [--from BUILD_DIR]" >&2
  exit 2
fi
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
install_missing git jq "${test_packages[@]}" "${python_packages[@]}" python3-opencv python3-pytest

mapfile -t releases <"$project/tests/released/commits.txt"
((${#releases[@]})) || fail "tests/released/commits.txt lists no release"
for release in "${releases[@]}"; do
  read -r version commit <<<"$release"
  if ! git -C "$project" cat-file -e "$commit^{commit}" 2>/dev/null; then
    echo "SKIPPED: release $version is commit $commit, which this copy lacks. Use a full clone." >&2
    exit 77
  fi
done

if [[ -z $from ]]; then
  use_built_program
  from=$build
fi
prefix=$scratch/prefix
cmake --install "$from" --prefix "$prefix" >/dev/null
ONEAC_BUILD_DIR=$from "$project/scripts/python.sh"

# C++ that compiles only if each of these names is still there, and still public.
use_names() {
  awk '$1 == "name" { print "namespace n" NR " { using " $2 "; }" }
    $1 == "member" { print "struct m" NR " : " $2 " { using " $2 "::" $3 "; };" }
    $1 == "value" { print "[[maybe_unused]] constexpr auto v" NR " = " $2 ";" }' "$1"
}

# They run today's program. Their own helpers may use today's internal headers.
add_command_tests() {
  cat <<CMAKE
list(APPEND CMAKE_MODULE_PATH "$1/cmake")
foreach(package IN ITEMS GTest fmt hwy JPEG)
  find_package(\${package} REQUIRED)
endforeach()
find_package(OpenCVModules REQUIRED COMPONENTS calib3d imgcodecs imgproc)
add_executable(command-tests)
oneac_add_folders(command-tests tests/cli)
target_compile_options(command-tests PRIVATE -O0)
target_include_directories(command-tests PRIVATE tests "$1/lib")
target_compile_definitions(command-tests PRIVATE
  KITTI_EVAL_PATH="$prefix/bin/kitti-eval" SOURCE_FOLDER="\${PROJECT_SOURCE_DIR}")
target_link_libraries(command-tests PRIVATE oneac::oneac GTest::gmock_main fmt::fmt hwy::hwy JPEG::JPEG
  OpenCVModules::calib3d OpenCVModules::imgcodecs OpenCVModules::imgproc)
CMAKE
}

# Without the real data, and but for those that the release's outdated_tests.txt explains.
test_command_release() {
  [[ -x build/command-tests ]] || return 0
  local outdated shards
  outdated=$(sed 's/ .*//' "$stored/outdated_tests.txt" | paste -sd:)
  shards=$(nproc)
  seq 0 $((shards - 1)) | xargs -P "$shards" -I{} env -u KITTI_EVAL_DATA GTEST_TOTAL_SHARDS="$shards" \
    GTEST_SHARD_INDEX={} build/command-tests --gtest_brief=1 "--gtest_filter=-$outdated" ||
    fail "scripts written for that release no longer work"
}

# The release's lib/ is left out, so its headers can come only from the installed package.
build_release() {
  local version=$1 commit=$2 project=$PWD/source build=$PWD/build repository=$3
  mkdir source
  git -C "$repository" archive "$commit" apps/kitti-eval examples configs tests docs README.md \
    cmake/Commit.cmake cmake/Sources.cmake scripts | tar -x -C source
  sed 's|.*|#include <oneac/&.hpp>|' "$stored/headers.txt" >source/headers.cpp
  grep -q estimator.hpp source/headers.cpp || fail "found no headers in release $version"
  cat >source/CMakeLists.txt <<CMAKE
cmake_minimum_required(VERSION 3.22)
project(released VERSION $version LANGUAGES CXX)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "\${PROJECT_BINARY_DIR}")
find_package(oneac $version REQUIRED COMPONENTS oneac PATHS "$prefix" NO_DEFAULT_PATH)
set(ONEAC_UNITY ON)
include(cmake/Sources.cmake)
add_library(headers OBJECT headers.cpp)
target_link_libraries(headers PRIVATE oneac::oneac)
add_subdirectory(examples)
CMAKE
  if [[ -f $stored/names.txt ]]; then
    use_names "$stored/names.txt" >>source/headers.cpp
    add_command_tests "$repository" >>source/CMakeLists.txt
  else
    echo 'add_subdirectory(apps/kitti-eval)' >>source/CMakeLists.txt
  fi
  # Nothing here needs to be fast. The flag follows main.cpp's own -O1, and so overrides it.
  echo 'set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0)' \
    >>source/apps/kitti-eval/CMakeLists.txt
  configure
  compile || fail "code written for release $version no longer builds"
}

# Usage: holds FILE JQ_CONDITION
holds() {
  jq -e "def under(limit): type == \"number\" and . < limit; $2" "$1" >/dev/null ||
    fail "$1 does not satisfy: $2"
}

# The street's true poses are exact. The limits are about ten times what release 0.1.0 gives.
run_release() {
  local PATH=$PWD/build:$prefix/bin:$PATH XDG_CACHE_HOME=$PWD/cache
  local frames=(street/sequences/sample/image_0/00000{0,1}.png)
  local options=(--features tracked --protocol refined --method 1ac-cs,1ac-vertical --quiet)
  local accurate='length == 2 and all(.pairs == 11 and .failed == 0
    and (.median.rotation_deg | under(0.01)) and (.median.translation_deg | under(0.1)))'
  kitti-eval sample street --length 12 --quiet

  kitti-eval run street "${options[@]}" --out run
  holds run/report.json ".results | $accurate"

  kitti-eval batch source/configs/realtime.json --dataset street --out batch --quiet
  holds batch/realtime/report.json ".results | map(select(.method != \"straight\")) | $accurate"
  holds batch/report.json '.kind == "comparison" and .runs[0].name == "realtime"'

  kitti-eval extract street --features tracked --out matches --quiet
  kitti-eval run street "${options[@]}" --correspondences matches --out from-files
  cmp run/pairs.csv from-files/pairs.csv || fail "extracted files give other poses"

  kitti-eval run street "${options[@]}" --shard 0/2 --out shards/0 >/dev/null
  kitti-eval run street "${options[@]}" --shard 1/2 --out shards/1 >/dev/null
  kitti-eval report shards/* --out merged >/dev/null
  cmp run/report.json merged/report.json || fail "merged shards give another report"

  kitti-eval odometry street --camera-height 1.65 --out drive --quiet
  holds drive/report.json '.results[0] | .breaks == [] and .guessed == []'
  kitti-eval trajectory street/poses/sample.txt drive/sample.kitti.txt --json >trajectory.json
  holds trajectory.json '.ate_m | .count == 12 and (.rmse | under(0.03))'

  kitti-eval pair "${frames[@]}" --protocol refined --json --out pair.png >pair.json
  holds pair.json '.status == "ok" and .inliers > 100 and (.translation[2] | under(-0.99))'
  [[ -s pair.png ]] || fail "pair drew no picture"

  relative_pose | grep -F "yaw 2.000 degrees, from 59 of 60" || fail "relative_pose is wrong"
  image_pair "${frames[@]}" street/sequences/sample/calib.txt |
    awk '{ print } $1 == "ok:" && $6 < -0.99 { forward = 1 } END { exit !forward }' ||
    fail "image_pair does not find the car going forward"

  if [[ -f source/examples/stream_odometry.cpp ]]; then
    install_missing ffmpeg
    ffmpeg -v error -i street/sequences/sample/image_0/%06d.png -c:v ffv1 street.mkv
    stream_odometry street.mkv street/sequences/sample/calib.txt | grep "^11 tracking" ||
      fail "stream_odometry does not track"
    kitti-eval run street --method none --estimates mine=street/poses --out outside --quiet
    holds outside/report.json '.results[0] | .outside and (.rmse.translation_deg | under(1e-6))'
    kitti-eval trajectory street/poses drive --align sim3 --out compared
    holds compared/report.json '.results[0].ate_m.rmse | under(0.03)'
    kitti-eval report drive --out drives
    holds drives/report.json '.results[0].metric_ate_m | under(0.3)'
  fi
}

# The release's tests of report.html are left out: how a page is laid out is no promise.
test_python_release() {
  [[ -n $(git -C "$project" ls-tree "$1" tests/python) ]] || return 0
  mkdir python
  git -C "$project" archive "$1" tests/python examples README.md docs configs scripts cmake | tar -x -C python
  cp "$project/CMakeLists.txt" python  # They look up the wheel's version there.
  PATH=$prefix/bin:$PATH "$from/venv/bin/python" -m pytest -q --basetemp="$PWD/temporary" \
    python/tests/python --ignore python/tests/python/test_page.py ||
    fail "Python code written for that release no longer works"
}

for release in "${releases[@]}"; do
  read -r version commit <<<"$release"
  stored=$project/tests/released/$version
  mkdir "$scratch/$version"
  cd "$scratch/$version"
  build_release "$version" "$commit" "$project"
  run_release
  test_command_release
  test_python_release "$commit"
done
echo "Released programs: passed."
