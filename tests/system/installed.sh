#!/usr/bin/env bash
# Uses what is installed under PREFIX as a user would. Given a build folder, installs from it first.
#
# Usage: tests/system/installed.sh PREFIX | --from BUILD_DIR
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

prefix=$1
if [[ $1 == --from ]]; then
  prefix=$scratch/prefix
  cmake --install "$2" --prefix "$prefix" >/dev/null
fi
PATH=$prefix/bin:$PATH
kitti-eval sample street --length 3
kitti-eval street | grep "Table 2"
kitti-eval batch "$prefix/share/kitti-eval/configs/realtime.json" --dataset street | grep "Table 2"
kitti-eval-slurm --help | grep "Usage"
grep -F 'camera\-height' "$prefix/share/man/man1/kitti-eval.1"

source "$prefix/share/bash-completion/completions/kitti-eval"
completes() {
  COMP_WORDS=(kitti-eval "${@:2}") COMP_CWORD=$(($# - 1))
  _kitti_eval
  [[ ${COMPREPLY[*]} == "$1" ]] || fail "'${*:2}' completes to '${COMPREPLY[*]}'"
}
completes odometry odo
completes --protocol street --prot
completes sim3 trajectory a b --align si
completes 1ac-cs,5pt-nister run street --method 1ac-cs,5

cmake -S "$prefix/share/doc/kitti-eval/examples" -B examples -G Ninja -DCMAKE_PREFIX_PATH="$prefix"
cmake --build examples
examples/relative_pose
kitti-eval street --solver mine=examples/libaffine_solver.so | grep "mine: a solver given as a library"
examples/image_pair street/sequences/sample/{image_0/00000{0,1}.png,calib.txt}
install_missing ffmpeg
ffmpeg -v error -i street/sequences/sample/image_0/%06d.png -c:v ffv1 street.mkv
examples/stream_odometry street.mkv street/sequences/sample/calib.txt | grep "^2 tracking"

# No installed header may need one that was left out.
(cd "$prefix/include" && grep -rhoP '(?<=#include <)oneac/[^>]+' . | sort -u | xargs ls >/dev/null)

# Installed are the headers of every release, and otherwise only those that the manual names.
installed=$(cd "$prefix/include/oneac" && find . -type f | sed 's|^\./||; s|\.hpp$||' | sort)
released=$(sort -u "$project"/tests/released/*/headers.txt)
lost=$(comm -13 <(echo "$installed") <(echo "$released"))
[[ -z $lost ]] || fail "released headers are not installed: $lost"
for header in $(comm -23 <(echo "$installed") <(echo "$released")); do
  [[ $header == *.h ]] || header+=.hpp
  grep -qF "\`$header\`" "$project/docs/library.md" ||
    fail "$header is installed, and docs/library.md does not name it"
done
