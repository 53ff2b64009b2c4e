#!/usr/bin/env bash
# Makes all that the paper shows apart from odometry: the simulation study, the run-time tables and,
# given KITTI, Tables 1 and 2.
#
# Usage: scripts/reproduce.sh [KITTI_DIR [OUT_DIR]]    (default OUT_DIR: runs/paper)
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

dataset=${1:-}
out=${2:-runs/paper}
install_missing "${build_packages[@]}" "${bench_packages[@]}"
configure -DONEAC_BENCH=ON
compile --target kitti-eval oneac-bench

if [[ -n $dataset ]]; then
  "$build/kitti-eval" batch "$project/configs/paper.json" --dataset "$dataset" --out "$out/tables"
else
  echo "No KITTI folder was given, so Tables 1 and 2 are left out." >&2
fi
"$build/kitti-eval" synthetic --out "$out/synthetic"
"$build/oneac-bench" solvers | tee "$out/run-times.txt"
echo "Everything is in $out." >&2
