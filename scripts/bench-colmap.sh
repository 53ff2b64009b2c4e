#!/usr/bin/env bash
# Odometry with loops on every frame of a video, beside COLMAP on every tenth, both on two threads.
# COLMAP gets the true calibration and matches sequentially on the CPU.
#
# Usage: scripts/bench-colmap.sh VIDEO FX,FY,CX,CY
set -euo pipefail
video=$(realpath "$1")
camera=$2
source "$(dirname "${BASH_SOURCE[0]}")/../tests/system/common.sh"
install_missing colmap ffmpeg
use_built_program

mkdir images sparse
ffmpeg -v error -i "$video" -vf 'select=not(mod(n\,10))' -vsync vfr -q:v 2 images/%06d.jpg

ours() {
  kitti-eval odometry "$video" --calib "$camera" --loops --threads 2 --no-cache --quiet --out ours
}
theirs() {
  colmap feature_extractor --database_path db --image_path images --ImageReader.single_camera 1 \
    --ImageReader.camera_model PINHOLE --SiftExtraction.use_gpu 0 --SiftExtraction.num_threads 2 \
    --ImageReader.camera_params "$(awk -F, -v OFS=, '{ print $1, $2, $3 + 0.5, $4 + 0.5 }' <<<"$camera")"
  colmap sequential_matcher --database_path db --SiftMatching.use_gpu 0 --SiftMatching.num_threads 2
  colmap mapper --database_path db --image_path images --output_path sparse --Mapper.num_threads 2 \
    --Mapper.ba_refine_focal_length 0
}
times=("$EPOCHREALTIME")
for program in ours theirs; do
  "$program" >"$program.log"
  times+=("$EPOCHREALTIME")
done
awk -v a="${times[0]}" -v b="${times[1]}" -v c="${times[2]}" 'BEGIN {
  printf "ours %.1f s, COLMAP %.0f s: %.1f times as long\n", b - a, c - b, (c - b) / (b - a) }'
