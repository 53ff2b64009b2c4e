#!/usr/bin/env bash
# Time and peak memory of a default run from correspondence files, at 4,500 and at 45,000 pairs.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/../tests/system/common.sh"
source "$project/tests/system/long_drive.sh"
install_missing time
use_built_program

for pairs in 4500 45000; do
  ROWS_A_PAIR=500 add_long_drive "$pairs" drive $((pairs + 1))
  env time --format "$pairs pairs: %e s, %M kB at the peak" \
    kitti-eval "$pairs" --correspondences "$pairs/matches" --out "$pairs/out" --quiet >/dev/null
done
