#!/usr/bin/env bash
# Builds the Containerfile with Buildah on a Debian that is bootstrapped here, with pulling turned
# off, and runs the main job on a mounted folder. Its storage is in the scratch folder. Needs root.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
source "$project/tests/system/roots.sh"
install_missing buildah

tool() {
  BUILDAH_ISOLATION=chroot buildah --root "$scratch/storage" --runroot "$scratch/run" --storage-driver vfs "$@"
}
bootstrap trixie root
base=$(tool from scratch)
tool add --quiet "$base" root /
tool commit --quiet --rm "$base" localhost/base
tool build --pull-never --build-arg BASE=localhost/base --tag localhost/kitti-eval \
  --file "$project/Containerfile" "$project"

mkdir work
container=$(tool from --pull-never localhost/kitti-eval)
inside() {
  tool run --volume "$scratch/work:/work" "$container" -- "$@"
}
inside kitti-eval sample kitti --length 5
inside kitti-eval kitti --out run | grep "Table 2"
[[ -s work/run/report.json ]] || fail "the report did not reach the mounted folder"
[[ -d work/.cache/kitti-eval ]] || fail "the cache is not in the mounted folder"
inside kitti-eval-slurm --help | grep Usage
inside python -c 'import oneac; print(oneac.__version__)'
echo "Container: passed."
