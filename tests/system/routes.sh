#!/usr/bin/env bash
# Installs by each route that needs no root, and uses the result outside the checkout.
# tests/system/no_root.sh runs this on a bare system.
#
# Usage: tests/system/routes.sh scripts|package|wheel|pip...
set -euo pipefail
[[ -z ${KITTI_EVAL_DATA:-} ]] || KITTI_EVAL_DATA=$(realpath "$KITTI_EVAL_DATA")
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# Usage: use_installed PREFIX
# The main job, and odometry on a video from the command and from Python, with nothing else on PATH.
use_installed() {
  make_environment "$scratch/encoder" ffmpeg
  local PATH=$1/bin:/usr/bin dataset=(street)
  [[ -z ${KITTI_EVAL_DATA:-} ]] || dataset=("$KITTI_EVAL_DATA/odometry" --sequences 01)
  kitti-eval sample street --length 12 --quiet
  kitti-eval "${dataset[@]}" --no-cache --quiet | grep "Table 2"
  kitti-eval batch "$1/share/kitti-eval/configs/realtime.json" --dataset street --quiet | grep "Table 2"
  kitti-eval-slurm --help | grep Usage
  "$scratch/encoder/bin/ffmpeg" -v error -i street/sequences/sample/image_0/%06d.png -crf 15 street.mp4
  kitti-eval odometry street.mp4 --calib street/sequences/sample/calib.txt --out drive --quiet
  kitti-eval trajectory street/poses/sample.txt drive/street.kitti.txt --align sim3 --json >errors.json
  python -c 'import json; ate = json.load(open("errors.json"))["ate_m"]
assert ate["count"] == 12 and ate["rmse"] < 0.02, ate'
  python -c "$in_python"
}

in_python='import oneac
found = oneac.odometry("street.mp4", oneac.read_calibration("street/sequences/sample/calib.txt"), loops=True)
assert len(found.poses) == 12'

# With no option, they must take conda-forge by themselves if apt cannot serve.
route_scripts() {
  touch before
  env -u XDG_CACHE_HOME "$project/scripts/quickstart.sh" | grep "Table 2"
  "$build/kitti-eval" --version
  env -u XDG_CACHE_HOME "$project/scripts/test.sh" --conda
  ! find "$HOME" "$project" -newer before -type f ! -path "$build/*" ! -path "$HOME/*mamba/*" \
    ! -path "$project/.git/*" ! -path "$HOME/.conda/environments.txt" | grep . || fail "the scripts wrote outside the build folder"
}

route_package() {
  make_environment "$PWD/builder" rattler-build git patchelf
  PATH=$PWD/builder/bin:$PATH rattler-build build --recipe "$project/packaging/recipe.yaml" \
    --channel conda-forge --output-dir channel >build.log 2>&1 || fail "$(tail -n 40 build.log)"
  make_environment "$PWD/fresh" --channel "$PWD/channel" kitti-eval
  (use_installed "$PWD/fresh")
  make_environment "$PWD/fresh" --channel "$PWD/channel" kitti-eval binutils c-compiler cxx-compiler cmake ninja
  (enter_environment "$PWD/fresh" && "$project/tests/system/installed.sh" "$PWD/fresh")
}

route_wheel() {
  "$project/scripts/wheel.sh" 3.10
  make_environment "$PWD/python" python=3.10 numpy pip
  python/bin/python -m venv --system-site-packages fresh
  fresh/bin/pip install --no-index "$build"/dist/*-cp310-*.whl
  use_installed "$PWD/fresh"
  grep -E '^\| ffmpeg .* LGPL' fresh/lib/*/site-packages/oneac-*.dist-info/licenses/BUNDLED.md
  # cv2 has its own OpenCV, FFmpeg and C++ library. Its error messages go through C++ streams.
  make_environment "$PWD/python" python=3.10 numpy pip py-opencv
  local in_cv2='import cv2
assert cv2.VideoCapture("street.mp4").read()[1].shape[1] > 1000
try: cv2.cvtColor(cv2.imread("street/sequences/sample/image_0/000000.png", 0), cv2.COLOR_BGR2GRAY)
except cv2.error as error: assert "is 1" in str(error), error'
  fresh/bin/python -c "$in_cv2"$'\n'"$in_python"$'\n'"$in_cv2"
  fresh/bin/python -c "$in_python"$'\n'"$in_cv2"$'\n'"$in_python"
}

route_pip() {
  build=$PWD use_conda "$project/environment.yml" fresh
  env -u ONEAC_BUILD_DIR -u CC -u CXX pip install --no-build-isolation --no-index "git+file://$project"
  use_installed "$CONDA_PREFIX"
}

for route in "$@"; do
  mkdir "$route"
  (cd "$route"; "route_$route")
  echo "$route: passed."
done
