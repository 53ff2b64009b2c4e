#!/usr/bin/env bash
# Cross-compiles oneac::core and the feature kernels for arm64, and runs their tests under QEMU on
# NEON and on several lengths of SVE. The arm64 libraries are unpacked into the build folder, so the
# machine gains no foreign packages.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
install_missing cmake ninja-build g++-aarch64-linux-gnu qemu-user libeigen3-dev libopencv-core-dev

build=$build/arm64
root=$build/root

# Runs apt with the machine's sources, but with lists and a package database of its own.
apt_for_arm64() {
  apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 \
    -o APT::Sandbox::User="$(id -un)" -o Dir::State="$scratch/apt" \
    -o Dir::State::status=/dev/null -o Dir::Cache="$scratch/apt" "$@"
}

unpack_libraries() {
  local package
  mkdir -p apt/lists/partial "$build"
  apt_for_arm64 update
  apt_for_arm64 download libfmt-dev libfmt9 libgmock-dev libgtest-dev libhwy-dev libhwy1 \
    libopengv-dev libopengv1
  rm -rf "$root.partial"
  for package in *.deb; do
    dpkg-deb --extract "$package" "$root.partial"
  done
  mv "$root.partial" "$root"
}

[[ -d $root ]] || unpack_libraries
project=$project/tests/arm64 configure -DCMAKE_BUILD_TYPE=Release -DONEAC_STRICT=ON \
  -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
  -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_PREFIX_PATH="$root/usr"
compile

# Usage: test_on QEMU_CPU INSTRUCTION_SETS GTEST_FILTER
test_on() {
  echo "$1: $2"
  local run=(qemu-aarch64 -L /usr/aarch64-linux-gnu -cpu "$1"
    -E LD_LIBRARY_PATH="$root/usr/lib/aarch64-linux-gnu")
  local found
  found=$("${run[@]}" "$build/instruction-sets")
  [[ $found == "$2" ]] || fail "$1 would be tested on '$found', and not on '$2'"
  "${run[@]}" "$build/arm64-tests" --gtest_brief=1 --gtest_filter="$3" | tee log ||
    fail "the tests on $1"
  grep -q 'PASSED.* [1-9][0-9]* test' log || fail "no test ran on $1"
}

# Emulated SVE is slow. It runs the kernels' own tests, and each estimator from end to end.
vector_tests='VectorCode.*:Scoring.*:PaperProtocol.*:Voting.*:Refined.EveryMethod*'
test_on cortex-a72 "NEON" '*'
test_on max,sve-default-vector-length=16 "SVE2_128 SVE2 SVE NEON" "$vector_tests"
test_on max,sve-default-vector-length=32 "SVE_256 SVE2 SVE NEON" "$vector_tests"
test_on a64fx "SVE NEON" "$vector_tests"
# At 2048 bits a vector is wider than the kernels' padding, and they must use only part of it.
test_on max,sve-default-vector-length=256 "SVE2 SVE NEON" "$vector_tests"
echo "arm64: passed."
