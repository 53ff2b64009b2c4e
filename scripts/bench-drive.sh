#!/usr/bin/env bash
# Time and peak memory of odometry over 500 and over 5,000 rendered frames, which go round one block
# again and again: plain, and with loops and a model for COLMAP.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/../tests/system/common.sh"
install_missing time
use_built_program

kitti-eval sample block --route block --length 5000 --quiet >/dev/null
for options in '' '--loops --colmap'; do
  for frames in 500 5000; do
    # shellcheck disable=SC2086
    env time --format "$frames frames $options: %e s, %M kB at the peak" \
      kitti-eval odometry block --frames "0-$((frames - 1))" $options --threads 2 --no-cache \
      --overwrite --quiet --out out | sed -n 1p
  done
done
