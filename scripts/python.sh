#!/usr/bin/env bash
# Installs what is missing, builds the Python package's wheel in build/wheel, and installs it in the
# virtual environment build/venv, which also sees Debian's NumPy and OpenCV.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

install_missing "${build_packages[@]}" "${python_packages[@]}"
build=$(realpath -m "$build")
rm -rf "$build/wheel"
ONEAC_BUILD_DIR=$build "$python" -m pip wheel --quiet --no-build-isolation --no-deps --no-index \
  --wheel-dir "$build/wheel" "$project"
"$python" -m venv --system-site-packages --without-pip "$build/venv"
"$build/venv/bin/python" -m pip install --quiet --force-reinstall --no-deps --no-index "$build"/wheel/*.whl
echo "$build/venv/bin/python can now import oneac, and kitti-eval is beside it." >&2
