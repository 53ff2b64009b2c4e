#!/usr/bin/env bash
# Builds the library, the programs and the tests without unity files, in which one source can lean
# on another's includes. It does not optimise, to save time, and names every source that fails.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
install_missing "${build_packages[@]}" "${test_packages[@]}" "${bench_packages[@]}"

build=$build/separate
configure -DONEAC_UNITY=OFF -DONEAC_STRICT=ON -DONEAC_TESTS=ON -DONEAC_BENCH=ON \
  -DCMAKE_BUILD_TYPE=None
! grep -q '/Unity/' "$build/compile_commands.json" || fail "the build still has unity files"
compile -- -k 0 || fail "the build without unity files"

"$build/kitti-eval" sample street --length 2 --quiet
"$build/kitti-eval" street --features tracked --method 1ac-cs --quiet | grep "Table 1"
"$build/oneac-tests" --gtest_brief=1 --gtest_filter='VectorCode.*:Scoring.*' |
  grep 'PASSED.* [1-9][0-9]* test'
echo "Builds: passed."
