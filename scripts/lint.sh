#!/usr/bin/env bash
# Checks all code with clang-format, clang-tidy, flake8 and mypy. With --fix, formats the C++ and stops.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"
cd "$project"

install_missing clang-format-16
mapfile -t sources < <(find apps examples lib python tests -name '*.cpp' -o -name '*.hpp' -o -name '*.[ch]')
if [[ ${1:-} == --fix ]]; then
  exec clang-format-16 -i "${sources[@]}"
fi
clang-format-16 --dry-run --Werror "${sources[@]}"

install_missing "${build_packages[@]}" "${test_packages[@]}" "${bench_packages[@]}" clang-tidy-16 \
  flake8 mypy python3-typeshed
"$python" -m flake8
"$python" -m mypy python/oneac python/kitti_eval.py examples/*.py apps/bench/*.py packaging/*.py setup.py
# Unity files let clang-tidy parse Eigen and OpenCV once for each folder. Of the vector code it reads
# the widest and the plain version.
build=$build/lint
configure -DONEAC_TESTS=ON -DONEAC_BENCH=ON -DONEAC_FUZZ=ON -DONEAC_UNITY=ON -DONEAC_PYTHON=ON \
  -DPython_EXECUTABLE="$python"
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' "$build/compile_commands.json" |
  grep -v '/oneac-fuzz.dir/Unity/' |
  xargs -d '\n' -P "$(nproc)" -n 1 clang-tidy-16 -p "$build" --config-file=.clang-tidy --quiet \
    '--extra-arg=-DHWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX2)' \
    --extra-arg=-Wno-ignored-optimization-argument --extra-arg=-Wno-unused-command-line-argument \
    --extra-arg=-fno-caret-diagnostics
echo "Format and lint are clean."
