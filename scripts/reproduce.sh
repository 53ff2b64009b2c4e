#!/usr/bin/env bash
# Makes all that the paper shows apart from odometry: the simulation study, the run-time tables and,
# given KITTI, Tables 1 and 2.
#
# Usage: scripts/reproduce.sh [--conda|--no-conda] [KITTI_DIR [OUT_DIR]]    (default OUT_DIR: runs/paper)
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

read_route "$@"
dataset=${arguments[0]:-}
out=${arguments[1]:-runs/paper}
install_by_route "${build_packages[@]}" "${bench_packages[@]}"
configure
compile --target kitti-eval

if [[ -n $dataset ]]; then
  "$build/kitti-eval" batch "$project/configs/paper.json" --dataset "$dataset" --out "$out/tables"
else
  echo "No KITTI folder was given, so Tables 1 and 2 are left out." >&2
fi
"$build/kitti-eval" synthetic --out "$out/synthetic"
if [[ -z ${ONEAC_CONDA_PREFIX:-} ]]; then
  configure -DONEAC_BENCH=ON
  compile --target oneac-bench
  "$build/oneac-bench" solvers | tee "$out/run-times.txt"
else
  echo "The run-time tables need OpenGV, which conda-forge lacks, so they are left out." >&2
fi
echo "Everything is in $out." >&2
