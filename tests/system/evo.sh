#!/usr/bin/env bash
# Every metric that `trajectory` shares with evo agrees with it. evo comes from conda-forge, unless
# EVO_PYTHON names a Python that has it.
set -euo pipefail
here=$(realpath "$(dirname "${BASH_SOURCE[0]}")")
source "$here/common.sh"
use_built_program

if [[ -z ${EVO_PYTHON:-} ]]; then
  make_environment "$scratch/evo" evo
  EVO_PYTHON=$scratch/evo/bin/python
fi
HOME=$scratch "$EVO_PYTHON" "$here/evo_metrics.py"
