#!/usr/bin/env bash
# Debian's COLMAP and conda-forge's newer one read the same model from the export's text and binary
# files, open its images, and start their bundle adjustment under 0.7 px. The newer one is installed,
# unless NEWER_COLMAP names its program.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
install_missing colmap
use_built_program

if [[ -z ${NEWER_COLMAP:-} ]]; then
  make_environment "$scratch/colmap" 'colmap=*=cpu*'
  NEWER_COLMAP=$scratch/colmap/bin/colmap
fi

# COLMAP logs to either stream, and would leave files in the temporary folder.
run_colmap() {
  TMPDIR=$scratch "$colmap" "$@" >log 2>&1 || fail "$colmap $*: $(cat log)"
}

# Both forms of the model, as COLMAP writes them again.
check_forms() {
  for form in bin txt; do
    mkdir -p "read/$form"
    cp "$model"/*."$form" "read/$form"
    run_colmap model_converter --input_path "read/$form" --output_path "read/$form" --output_type TXT
    # It reads a text's numbers as long doubles, which may round the last digit another way.
    cat "read/$form"/{cameras,images,points3D}.txt |
      awk '!/^#/ { for (i = 1; i <= NF; ++i) if ($i == $i + 0) $i = sprintf("%.9g", $i); print }' |
      sort >"read/$form.all"
  done
  cmp read/{bin,txt}.all || fail "the text and the binary files differ"
}

kitti-eval sample street --length 40 --quiet
model=out/sample.colmap/sparse/0
for options in '' ,0.01,0,0,0 ,0.01,0,0,0,0.001 ',0.01,0,0,0 --undistort'; do
  # shellcheck disable=SC2086
  kitti-eval odometry street --calib 700,700,603.5,181.25$options --colmap --overwrite --quiet \
    --out out >/dev/null
  for colmap in /usr/bin/colmap "$NEWER_COLMAP"; do
    rm -rf read adjusted dense
    mkdir adjusted
    check_forms
    run_colmap image_undistorter --image_path out/sample.colmap/images --input_path $model \
      --output_path dense --max_image_size 200
    diff <(ls dense/images) <(ls out/sample.colmap/images) || fail "an image was not read"
    run_colmap bundle_adjuster --input_path $model --output_path adjusted \
      --BundleAdjustment.max_num_iterations 1
    start=$(awk '/Initial cost/ { print $(NF - 1) }' log)
    echo "$("$colmap" help | awk 'NR == 1 { print $1, $2 }'):" \
      "$(awk '!/^#/ { print $2 }' $model/cameras.txt) starts at $start px"
    awk -v px="$start" 'BEGIN { exit !(px > 0 && px < 0.7) }' ||
      fail "the model does not fit its observations"
  done
done
