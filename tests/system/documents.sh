#!/usr/bin/env bash
# A report the size of all KITTI with every method: its HTML in Chromium, and its LaTeX in pdflatex.
#
# Usage: tests/system/documents.sh [DIR]    (keeps the report, a screenshot and the PDF in DIR)
set -euo pipefail
keep=$(realpath -m "${1:-/dev/null}")
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
install_missing chromium texlive-latex-base texlive-latex-recommended
use_built_program
source "$project/tests/system/long_drive.sh"

sequence=0
for frames in 4541 1101 4661 801 271 2761 1101 1101 4071 1591 1201; do
  add_long_drive kitti "$(printf %02d "$sequence")" "$frames"
  ((++sequence))
done
kitti-eval kitti --correspondences kitti/matches --method all --iterations 5 --out full --quiet >/dev/null
(($(wc -l <full/pairs.csv) == 1 + 23190 * 13)) || fail "the run is not 23,190 pairs by 13 methods"
echo "report.html has $(wc -c <full/report.html) bytes."
(($(wc -c <full/report.html) < 5000000)) || fail "report.html is over 5 MB"

awkward='<img src=x onerror=alert(1)> \input{x} $&#_^~%|"* é 道'
add_long_drive odd "$awkward" 30
kitti-eval odd --correspondences odd/matches --out "$awkward" --quiet >/dev/null
kitti-eval odd --correspondences odd/matches --out other --seed 1 --quiet >/dev/null
kitti-eval report "$awkward" other --out names >/dev/null

# The page's security policy turns any request into a console error, so one check covers both.
browse() {
  local options=(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync "--user-data-dir=$scratch/browser" --enable-logging=stderr)
  ((EUID != 0)) || options+=(--no-sandbox)
  chromium "${options[@]}" --window-size=1240,4200 --screenshot="$1.png" "file://$scratch/$1" 2>browser.log
  [[ -s $1.png ]] || fail "Chromium drew nothing for $1"
  ! grep CONSOLE browser.log
}
sed 's|</h1>|</h1><img src="picture.png">|' names/report.html >control.html
! browse control.html >/dev/null || fail "the check misses a request"
for report in full names; do
  browse "$report/report.html" || fail "$report/report.html has a console error or makes a request"
  (cd "$report" && pdflatex -halt-on-error -interaction=batchmode report.tex >/dev/null) ||
    fail "$report/report.tex does not compile: $(grep -A3 '^!' "$report/report.log")"
  ! grep 'Overfull \\hbox' "$report/report.log" || fail "a table in $report/report.tex is wider than the page"
done
[[ $keep == /dev/null ]] || { mkdir -p "$keep" && cp -r full names "$keep"; }
echo "Documents: passed."
