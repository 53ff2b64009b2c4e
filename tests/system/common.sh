# For the system tests to source: a scratch folder, and the built program on PATH.

source "$(dirname "${BASH_SOURCE[0]}")/../../scripts/setup.sh"
build=$(realpath -m "$build")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export XDG_CACHE_HOME=$scratch/cache

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

use_built_program() {
  install_missing "${build_packages[@]}"
  configure
  compile --target kitti-eval
  PATH=$build:$PATH
}
