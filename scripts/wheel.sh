#!/usr/bin/env bash
# Makes a wheel in build/dist that holds its libraries, and so needs only NumPy and glibc 2.35.
# It is built on conda-forge's packages, and needs no root.
#
# Usage: scripts/wheel.sh [PYTHON_VERSION]    (default: that of python3, such as 3.10)
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

version=${1:-$(python3 -c 'import sys; print("%d.%d" % sys.version_info[:2])')}
if [[ ! $version =~ ^3\.[0-9]+$ ]]; then
  sed -n '2,5s/^# \?//p' "${BASH_SOURCE[0]}" >&2
  exit 2
fi
out=$(realpath -m "$build/dist")
use_conda "$project/packaging/wheel.yml" "wheel-$version" "python=$version"
configure -DONEAC_BUNDLE=ON
build_wheel
"$python" "$project/packaging/bundle.py" "$build"/wheel/*.whl "$out"
