#!/usr/bin/env bash
# Installs the Python package and runs tests/python outside the checkout: as a wheel from a build
# folder, or by default from this repository's git URL, which builds the last commit afresh,
# with build isolation.
#
# Usage: tests/system/python.sh [--from BUILD_DIR] [options of pytest]
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

if [[ ${1:-} == --from ]]; then
  ONEAC_BUILD_DIR=$2 "$project/scripts/python.sh"
  venv=$2/venv
  shift 2
else
  install_missing git "${build_packages[@]}" "${test_packages[@]}" python3-{pybind11,setuptools-whl,wheel-whl} \
    --optional "${browser_packages[@]}"
  # Debian's packages stand in for PyPI.
  mkdir unpacked index
  cp -rL /usr/lib/python3/dist-packages/pybind11* unpacked
  "$python" -m wheel pack --dest-dir index unpacked
  venv=$scratch/venv
  "$python" -m venv --system-site-packages --without-pip "$venv"
  env -u ONEAC_BUILD_DIR "$venv/bin/python" -m pip install --no-index \
    --find-links index --find-links /usr/share/python-wheels "git+file://$project"
fi
# The command that they run is the one that pip installed.
PATH=$venv/bin:$PATH PYTHONDONTWRITEBYTECODE=1 "$venv/bin/python" -m pytest -q -rs -p no:cacheprovider --basetemp="$scratch/tests" \
  "$project/tests/python" "$@"
