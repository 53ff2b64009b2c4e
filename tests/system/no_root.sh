#!/usr/bin/env bash
# Every route that needs no root, on the last commit, as an ordinary user of a freshly bootstrapped
# Debian that has micromamba and none of our packages. Needs root to set that up, and micromamba.
# With KITTI_EVAL_DATA, the tests and the main job get the real frames.
#
# Usage: tests/system/no_root.sh [scripts|package|wheel|pip]...    (default: all)
set -euo pipefail
data=${KITTI_EVAL_DATA:+$(realpath "$KITTI_EVAL_DATA")}
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
source "$project/tests/system/roots.sh"
command -v micromamba >/dev/null || fail "this needs micromamba"

bootstrap bookworm root
chroot root useradd --create-home --uid 1000 user
cp "$(command -v micromamba)" root/usr/local/bin
cp --parents -L /etc/hosts /etc/ssl/certs/ca-certificates.crt root
git clone --quiet "file://$project" root/home/user/project
chown -R 1000:1000 root/home/user
mkdir root/data

(($#)) || set -- scripts package wheel pip
# The mounts end with their namespace.
unshare --mount bash -ec 'mount -t proc proc root/proc; mount --rbind /dev root/dev
  [[ -z $0 ]] || mount --bind -o ro "$(dirname "$0")" root/data
  exec chroot --userspec 1000:1000 root "$@"' "$data" \
  env -i HOME=/home/user PATH=/usr/local/bin:/usr/bin ${data:+"KITTI_EVAL_DATA=/data/${data##*/}"} \
  SSL_CERT_FILE=/etc/ssl/certs/ca-certificates.crt ONEAC_CMAKE_OPTIONS=-DONEAC_STRICT=ON \
  /home/user/project/tests/system/routes.sh "$@"
