#!/usr/bin/env bash
# Installs what is missing, builds the Python package's wheel in build/wheel, and installs it in the
# virtual environment build/venv, which also sees the system's NumPy and OpenCV.
#
# Usage: scripts/python.sh [--conda|--no-conda]
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

read_route "$@"
install_by_route "${build_packages[@]}" "${python_packages[@]}"
build=$(realpath -m "$build")
configure
build_wheel
"$python" -m venv --system-site-packages --without-pip "$build/venv"
"$build/venv/bin/python" -m pip install --quiet --force-reinstall --no-deps --no-index "$build"/wheel/*.whl
echo "$build/venv/bin/python can now import oneac, and kitti-eval is beside it." >&2
