#!/usr/bin/env bash
# COLMAP opens the exported model, and its bundle adjuster starts under 0.7 px, with and without a lens.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
install_missing colmap
use_built_program

kitti-eval sample street --length 40 --quiet
for lens in '' ,0.01,0,0,0; do
  kitti-eval odometry street --calib "700,700,603.5,181.25$lens" --colmap --overwrite --quiet --out out >/dev/null
  mkdir -p adjusted
  start=$(colmap bundle_adjuster --input_path out/sample.colmap/sparse/0 --output_path adjusted \
    --BundleAdjustment.max_num_iterations 1 | awk '/Initial cost/ { print $4 }')
  echo "$(awk '!/^#/ { print $2 }' out/sample.colmap/sparse/0/cameras.txt): starts at $start px"
  awk -v px="$start" 'BEGIN { exit !(px > 0 && px < 0.7) }' || fail "the model does not fit its observations"
done
