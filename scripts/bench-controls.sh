#!/usr/bin/env bash
# What ten seeds cost beside one, and what a solver costs as a shared library beside built in.
#
# Usage: scripts/bench-controls.sh DATASET [options of run]
set -euo pipefail
dataset=$(realpath "${1:?Give a dataset}")
source "$(dirname "${BASH_SOURCE[0]}")/../tests/system/common.sh"
install_missing jq "${build_packages[@]}" "${test_packages[@]}"
configure -DONEAC_TESTS=ON
compile --target kitti-eval wrapped_solver
run() { "$build/kitti-eval" "$dataset" --quiet --overwrite "$@" >/dev/null; }

for seeds in 1 10; do
  run "${@:2}" --no-cache --seeds $seeds --out seeds-$seeds
done
jq -rs 'map(.seconds.total) | "Ten seeds take \(.[1] * 10 | round / 10) s from images, and one takes \(.[0] * 10 | round / 10) s:"
  + " \(.[1] / .[0] * 100 | round / 100) times as long."' seeds-{1,10}/run.json

for protocol in paper refined; do
  for method in 1ac-cs 1ac-vertical 2pt-choi 5pt-nister; do
    WRAPPED=$method run "${@:2}" --cache cache --protocol $protocol --seeds 10 --threads 1 \
      --method $method --solver "library=$build/tests/libwrapped_solver.so" --out wrapped
    jq -r --arg method $method '.estimate_us | "\($method), '$protocol': \(.[$method] | round) µs a pair built in,"
      + " and \(.library / .[$method] * 100 | round / 100) times that as a library."' wrapped/run.json
  done
done
