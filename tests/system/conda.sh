#!/usr/bin/env bash
# Builds the program on conda-forge's libraries and runs the main job, on the 09 clip if
# KITTI_EVAL_DATA is set. Then sets it beside the build on Debian's. Without micromamba, mamba or
# conda it says so, and exits with 77.
set -euo pipefail
[[ -z ${KITTI_EVAL_DATA:-} ]] || KITTI_EVAL_DATA=$(realpath "$KITTI_EVAL_DATA")
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
if [[ -z $(conda_tool) ]]; then
  echo "SKIPPED: the build on conda-forge's libraries needs micromamba, mamba or conda." >&2
  exit 77
fi
use_built_program

if [[ -n ${KITTI_EVAL_DATA:-} ]]; then
  job=("$KITTI_EVAL_DATA/odometry" --sequences 09 --max-pairs 100)
else
  kitti-eval sample street --length 22
  job=(street)
fi
ONEAC_BUILD_DIR=$build "$project/scripts/quickstart.sh" --conda "${job[@]}" --no-cache --out main |
  grep "Table 2"
! ldd "$build/conda/kitti-eval" | grep -v "$build/conda-env/" | grep -E 'opencv|ceres|hwy|stdc' ||
  fail "the build on conda-forge's libraries took some of the system's"
"$build/conda-env/bin/python" "$project/tests/system/two_builds.py" \
  "$build/kitti-eval" "$build/conda/kitti-eval" "${job[@]}"
echo "conda-forge's libraries: passed."
