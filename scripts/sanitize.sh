#!/usr/bin/env bash
# Runs the tests under AddressSanitizer and UndefinedBehaviorSanitizer, with assertions on.
#
# Usage: scripts/sanitize.sh [options of ctest]
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

export ONEAC_BUILD_DIR=$build/sanitize
export ONEAC_CMAKE_OPTIONS="-DCMAKE_BUILD_TYPE=Sanitize -DONEAC_PYTHON=OFF"
export CXXFLAGS="-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"
# Under ASan, Eigen would switch to an allocator of its own, unlike the packaged OpenGV and Ceres.
CXXFLAGS+=" -DEIGEN_MALLOC_ALREADY_ALIGNED=1"
export LSAN_OPTIONS=suppressions=$project/tests/leaks.supp:print_suppressions=0
exec "$project/scripts/test.sh" "$@"
