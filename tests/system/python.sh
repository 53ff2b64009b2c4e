#!/usr/bin/env bash
# Installs the Python package and runs tests/python outside the checkout: as a wheel from a build
# folder, or by default from this repository's git URL, which builds the last commit afresh.
#
# Usage: tests/system/python.sh [--from BUILD_DIR] [options of pytest]
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

if [[ ${1:-} == --from ]]; then
  ONEAC_BUILD_DIR=$2 "$project/scripts/python.sh"
  venv=$2/venv
  shift 2
else
  install_missing git "${build_packages[@]}" "${test_packages[@]}" --optional "${browser_packages[@]}"
  venv=$scratch/venv
  "$python" -m venv --system-site-packages --without-pip "$venv"
  env -u ONEAC_BUILD_DIR "$venv/bin/python" -m pip install --no-build-isolation --no-index "git+file://$project"
fi
# The command that they run is the one that pip installed.
PATH=$venv/bin:$PATH PYTHONDONTWRITEBYTECODE=1 "$venv/bin/python" -m pytest -q -rs -p no:cacheprovider --basetemp="$scratch/tests" \
  "$project/tests/python" "$@"
