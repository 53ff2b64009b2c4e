#!/usr/bin/env bash
# Installs what is missing, builds and runs the benchmarks. Leave the machine idle meanwhile.
#
# Usage: scripts/bench.sh [BENCHMARK...] [--dataset KITTI_DIR] [--sequences LIST]
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

install_missing "${build_packages[@]}" "${bench_packages[@]}"
configure -DONEAC_BENCH=ON
compile --target oneac-bench
"$build/oneac-bench" "$@"
