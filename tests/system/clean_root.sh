#!/usr/bin/env bash
# The README's two commands on the last commit, with warnings as errors, in a freshly bootstrapped
# Debian. Debian 12 has NumPy 1, and 13 has NumPy 2. Needs root.
#
# Usage: tests/system/clean_root.sh [bookworm|trixie]...    (default: both)
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
source "$project/tests/system/roots.sh"

(($#)) || set -- bookworm trixie
for suite in "$@"; do
  bootstrap "$suite" "$suite"
  git clone --quiet "file://$project" "$suite/project"
  # The mounts end with their namespace.
  unshare --mount bash -ec 'mount -t proc proc "$1/proc"; mount --rbind /dev "$1/dev"; exec chroot "$@"' - \
    "$suite" env -i HOME=/root PATH=/usr/sbin:/usr/bin ONEAC_CMAKE_OPTIONS=-DONEAC_STRICT=ON \
    bash -ec 'cd /project; scripts/quickstart.sh; scripts/test.sh' || fail "the README on $suite"
  echo "$suite: passed."
done
