#!/usr/bin/env bash
# Installs what is missing, builds and runs the tests. Those on real frames need KITTI_EVAL_DATA.
#
# Usage: scripts/test.sh [--conda|--no-conda] [options of ctest]
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

read_route "$@"
if [[ -n ${KITTI_EVAL_DATA:-} ]]; then
  KITTI_EVAL_DATA=$(realpath -m "$KITTI_EVAL_DATA")
fi
install_by_route "${build_packages[@]}" "${test_packages[@]}" --optional "${browser_packages[@]}"
configure -DONEAC_TESTS=ON -DONEAC_PYTHON=ON -DPython_EXECUTABLE="$python"
compile
ctest --test-dir "$build" --parallel "$(nproc)" --output-on-failure "${arguments[@]}"
{ command -v chromedriver && "$python" -c "import selenium"; } >/dev/null 2>&1 ||
  echo "There is no Chromium or no Selenium here, so the test of report.html in a browser was skipped."
