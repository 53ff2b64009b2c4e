#!/usr/bin/env bash
# Runs libFuzzer on each parser, with AddressSanitizer and UndefinedBehaviorSanitizer.
#
# Usage: scripts/fuzz.sh [SECONDS_EACH [TARGET...]]    (default: 600 seconds, every target)
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

declare -A seeds=(
  [calibration]='calib_time: 09-Jan-2012 13:57:47\nP0: 700 0 600 0 0 700 180 0 0 0 1 0\n'
  [config]=$(cat "$project/configs/quick.json")
  [correspondences]='# version: 1\n# features: asift\n# gap: 1\nu1,v1,u2,v2,a11,a12,a21,a22\n1.5,2,3,4,1,0,0,1\n'
  [exif]='\xff\xd8\xff\xe1\0\x34Exif\0\0MM\0*\0\0\0\x08\0\x01\x87\x69\0\x04\0\0\0\x01\0\0\0\x1a\0\0\0\0\0\x03\xa4\x05\0\x03\0\0\0\x01\0\x15\0\0\x92\x0a\0\x05\0\0\0\x01\0\0\0\x08\xa2\x0e\0\x05\0\0\0\x01\0\0\0\x0c'
  [image]='\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR\0\0\0\x10\0\0\0\x10\x08\0\0\0\0crc!\0\0\0\0IENDcrc!'
  [match-set]='pair a:0:1 2 700 700 600 180 1 0 0 0 0 0 -1 0.5\n1 2 3 4\n5.5 6 7 8\n'
  [oxts]="49.0 8.4 112.9 0.02 -0.01 1.2$(printf ' 4%.0s' {1..24})\n"
  [pairs]='sequence,frame,method,status,correspondences,inliers,rotation_deg,translation_deg,yaw_deg,heading_deg,qw,qx,qy,qz,tx,ty,tz,focal_px\n"07",0,1ac-cs,ok,9,8,1,2,3,4,1,0,0,0,0,0,-1,\n'
  [poses]='# timestamp tx ty tz qx qy qz qw\n0 1 0 0 0 0 1 0 0 0 0 1 0\n1;1;0;0;0,5;0;1;0;0;0;0;1;0\n'
  [pose-header]='#timestamp [ns],p_RS_R_x [m],y,z,q_w,qx,qy,pose.orientation.z,name\n1e8,1,2,3,1,0,0,0,a b\n2e8,1,2,4,1,0,0,0,\n'
  [colmap]='# Image list\n1 1 0 0 0 1 2 3 1 a/frame_7.png\n1.5 2.5 -1\n2 1 0 0 0 1 2 4 1 8.png\n\n'
  [colmap-images]="\\x01$(printf '\\0%.0s' {1..17})\\xf0\\x3f$(printf '\\0%.0s' {1..52})7.png\\0\\x01$(printf '\\0%.0s' {1..31})"
  [transforms]='{"applied_scale":2,"frames":[{"file_path":"a/1.png","transform_matrix":[[1,0,0,1],[0,1,0,2],[0,0,1,3],[0,0,0,1]]}]}'
  [pose-angles]='time x y z yaw[deg] pitch roll\n0 1 2 3 10 20 30\n1 nan nan nan nan nan nan\n2 1 2 4 11 20 30\n'
  [frame-list]='#timestamp [ns],filename\n1400000000000000000,1400000000000000000.png\n1.5 rgb/a.jpg\n'
  [imu]="#t,w_x [deg/s],wy,wz,a_x,ay,az\n$(printf '%s,0.1,0,0,9.8,0,0\\n' {0..1200..50})remark,,\n"
  [imu-ros]="%time,header.stamp.sec,header.stamp.nanosec,wx,wy,wz,ax,ay,az\n$(printf '7,5,%s,0.1,0,0,9.8,0,0\\n' {0..90000000..5000000})"
  [times]='time\n0.0\n1,038e-01\n'
  [times-exposure]='00000 12.5 3.25\n00001 12.55 3.5\n'
  [timestamps]='2011-09-26 13:04:32.345808896\n'
)
# Longer seeds are files, in a folder for each target.
seed_files=$project/tests/fuzz/seeds
seconds=${1:-600}
targets=("${@:2}")
folders=("$seed_files"/*)
((${#targets[@]})) || targets=("${!seeds[@]}" "${folders[@]##*/}")

install_missing "${build_packages[@]}" clang-16 libclang-rt-16-dev
build=$build/fuzz
CXX=clang++-16 configure -DONEAC_CORE_ONLY=ON -DONEAC_FUZZ=ON
compile --target oneac-fuzz
for target in "${targets[@]}"; do
  mkdir -p "$build/corpus/$target"
  if [[ -d $seed_files/$target ]]; then
    cp "$seed_files/$target"/* "$build/corpus/$target"
  else
    printf '%b' "${seeds[$target]}" >"$build/corpus/$target/seed"
  fi
done
cd "$build"
printf '%s\n' "${targets[@]}" | xargs -P "${ONEAC_FUZZ_JOBS:-$(nproc)}" -I {} bash -c \
  'ONEAC_FUZZ_TARGET=$1 ./oneac-fuzz "corpus/$1" -max_total_time=$2 -timeout=60 -max_len=4096 2>"$1.log" &&
     echo "$1: clean. $(tail -n 1 "$1.log")" || { echo "$1: FAILED, see $PWD/$1.log"; exit 1; }' \
  fuzz {} "$seconds"
