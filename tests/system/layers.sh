#!/usr/bin/env bash
# A folder of the library includes only those above it in the table of docs/architecture.md.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../../lib/oneac"

mapfile -t folders < <(sed -n '/^| Folder |/,/^$/s/^| `\([a-z]*\)` |.*/\1/p' ../../docs/architecture.md)
if ! diff <(printf '%s/\n' "${folders[@]}" | sort) <(ls -d -- */ | sort); then
  echo "FAILED: the table must name every folder of lib/oneac, and no other" >&2
  exit 1
fi
allowed=
for folder in "${folders[@]}"; do
  allowed+=${allowed:+|}$folder
  if grep -rnP "#\s*(include|define)\b.*[<\"](oneac/(?!($allowed)/)|\.\./)" "$folder"; then
    echo "FAILED: $folder includes a folder below it" >&2
    exit 1
  fi
done
