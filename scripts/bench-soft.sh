#!/usr/bin/env bash
# Odometry on footage that has more pixels than detail, beside decoding it and running its small
# copy. The first 300 frames of VIDEO are cut to 640x360 and enlarged to 1080p.
#
# Usage: scripts/bench-soft.sh VIDEO FOCAL_LENGTH_PX
set -euo pipefail
video=$(realpath "$1")
focal=$2
source "$(dirname "${BASH_SOURCE[0]}")/../tests/system/common.sh"
install_missing ffmpeg time
use_built_program

encode=(-preset veryfast -pix_fmt yuv420p)
ffmpeg -v error -i "$video" -frames:v 300 -crf 22 "${encode[@]}" \
  -vf crop=640:360,scale=1920:1080:flags=lanczos,noise=alls=3:allf=t large.mp4
ffmpeg -v error -i large.mp4 -vf scale=640:360:flags=area -crf 12 "${encode[@]}" small.mp4

seconds() {
  env time --format %e --output seconds "$@" >/dev/null
  cat seconds
}
odometry() {
  seconds kitti-eval odometry "$1.mp4" --calib "$2" --threads 2 --no-cache --quiet --out "$1"
}
decoding=$(seconds ffmpeg -v error -threads 2 -i large.mp4 -f null -)
small=$(odometry small "$focal,$focal,319.5,179.5")
large=$(odometry large "$((3 * focal)),$((3 * focal)),959.5,539.5")
awk -v d="$decoding" -v s="$small" -v l="$large" 'BEGIN {
  printf "decoding %s s, small %s s, large %s s: %.2f times their sum, %.0f frames a second\n",
    d, s, l, l / (d + s), 300 / l }'
