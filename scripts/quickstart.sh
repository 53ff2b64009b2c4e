#!/usr/bin/env bash
# Installs what is missing, builds kitti-eval and runs it: on KITTI_DIR, or else on a rendered street.
#
# Usage: scripts/quickstart.sh [--conda|--no-conda] [KITTI_DIR] [options of kitti-eval run]
#
# With --conda, or where apt cannot serve, the packages come from conda-forge, which needs no root.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

read_route "$@"
set -- "${arguments[@]}"
dataset=
if [[ ${1:-} == -h || ${1:-} == --help ]]; then
  sed -n '2,6s/^# \?//p' "${BASH_SOURCE[0]}"
  exit
elif (($#)) && [[ $1 != -* ]]; then
  dataset=$1
  shift
  if [[ ! -d $dataset ]]; then
    echo "$dataset: no such folder. Give KITTI's folder, or none to run on a rendered street." >&2
    exit 2
  fi
fi

install_by_route "${build_packages[@]}"
configure
compile --target kitti-eval
if [[ -z $dataset ]]; then
  dataset=$build/sample
  echo "No KITTI folder was given, so this runs on a rendered street." >&2
  "$build/kitti-eval" sample "$dataset"
fi
"$build/kitti-eval" run "$dataset" "$@"
echo "The program is $build/kitti-eval. Try it with --help." >&2
