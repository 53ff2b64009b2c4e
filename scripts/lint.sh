#!/usr/bin/env bash
# Checks all C++ code with clang-format and clang-tidy. With --fix, formats it and stops.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"
cd "$project"

install_missing clang-format-16
mapfile -t sources < <(find apps examples lib tests -name '*.cpp' -o -name '*.hpp')
if [[ ${1:-} == --fix ]]; then
  exec clang-format-16 -i "${sources[@]}"
fi
clang-format-16 --dry-run --Werror "${sources[@]}"

install_missing "${build_packages[@]}" "${test_packages[@]}" "${bench_packages[@]}" clang-tidy-16
# Unity files let clang-tidy parse Eigen and OpenCV once for each folder.
build=$build/lint
configure -DONEAC_TESTS=ON -DONEAC_BENCH=ON -DONEAC_FUZZ=ON -DONEAC_UNITY=ON
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' "$build/compile_commands.json" |
  grep -v '/oneac-fuzz.dir/Unity/' |
  xargs -d '\n' -P "$(nproc)" -n 1 clang-tidy-16 -p "$build" --config-file=.clang-tidy --quiet \
    --extra-arg=-Wno-ignored-optimization-argument --extra-arg=-fno-caret-diagnostics
echo "Format and lint are clean."
