#!/usr/bin/env bash
# Submits a run or a batch to Slurm as an array of shards, and a job that merges them into OUT_DIR.
# Give the same command again to redo only the shards that are unfinished.
#
# Usage:   slurm.sh --shards N --out OUT_DIR [sbatch options] -- run|batch ARGUMENTS...
# Example: slurm.sh --shards 16 --out runs/all --cpus-per-task=4 --time=1:00:00 -- run ~/kitti/dataset
#
# KITTI_EVAL names the program, if it is neither beside this script, in its build folder nor on PATH.
set -euo pipefail

fail() {
  echo "$(basename "$0"): $*" >&2
  exit 2
}

shards= out= sbatch_options=()
while (($#)) && [[ $1 != -- ]]; do
  case $1 in
    -h | --help) sed -n '2,8s/^# \?//p' "$0" && exit ;;
    --shards) shards=${2:-} && shift ;;
    --out) out=${2:-} && shift ;;
    --shards=*) shards=${1#*=} ;;
    --out=*) out=${1#*=} ;;
    *) sbatch_options+=("$1") ;;
  esac
  shift || true
done
arguments=("${@:2}")
[[ $shards =~ ^[1-9][0-9]{0,5}$ && -n $out ]] || fail "give --shards N and --out OUT_DIR. See --help"
[[ ${arguments[0]:-} =~ ^(run|batch)$ ]] || fail "after --, give run or batch and its arguments"
for argument in "${arguments[@]}"; do
  [[ ! $argument =~ ^--(out|shard)(=|$) ]] || fail "$argument is set for each shard, so leave it out after --"
done
command -v sbatch >/dev/null || fail "there is no sbatch here. Run this on a login node of the cluster"
here=$(dirname "$(realpath "$0")")
program=$(command -v "${KITTI_EVAL:-}" "$here/kitti-eval" "$here/../build/kitti-eval" kitti-eval | head -n 1) || true
[[ -n $program ]] || fail "cannot find kitti-eval. Build or install it, or name it in KITTI_EVAL"
program=$(realpath "$program")

# A mistake is found here, and not in the queue.
"$program" "${arguments[@]}" --check
out=$(realpath -m "$out")
state=$out/shards
job=$(printf '%q ' "$PWD" "$shards" "${arguments[@]}")
for argument in "${arguments[@]}"; do
  [[ ! -f $argument ]] || job+=$(cksum <"$argument") # An edited config is another run.
done
if [[ -f $state/command ]]; then
  [[ $(<"$state/command") == "$job" ]] || fail "$out holds another run. Choose another --out"
elif [[ -d $out && -n $(find "$out" -mindepth 1 -maxdepth 1 ! -name shards) ]]; then
  fail "$out is not empty. Choose another --out"
fi
mkdir -p "$state"
if [[ -f $state/jobs ]]; then
  read -r array merge <"$state/jobs"
  if squeue --noheader --user "$(id -un)" --format %F | grep -Fx -e "$array" -e "$merge" >/dev/null; then
    fail "jobs $array and $merge are not over. Wait for them, or: scancel $array $merge"
  fi
fi

unfinished=() folders=()
for ((index = 0; index < shards; ++index)); do
  folders+=("$state/$index")
  [[ -f $state/$index.done && -f $state/$index/report.json ]] || unfinished+=("$index")
done
if ((${#unfinished[@]} == 0)) && [[ -f $state/merged && -f $out/report.json ]]; then
  echo "Nothing is left to do. The report is in $out."
  exit
fi
rm -f "$state/merged"

# Submits the command that is its first argument, with the rest as options, and prints the job's id.
submit() {
  printf '#!/usr/bin/env bash\n%s\n' "$1" | sbatch --parsable "${sbatch_options[@]}" "${@:2}" | cut -d';' -f1
}

logs=${state//%/%%} array=none after=()
if ((${#unfinished[@]})); then
  shard=$(printf %q "$state")/\$SLURM_ARRAY_TASK_ID
  array=$(submit "$(printf '%q ' "$program" "${arguments[@]}") --shard \$SLURM_ARRAY_TASK_ID/$shards --out $shard && touch $shard.done" \
    --job-name kitti-eval --output "$logs/%a.log" --array "$(IFS=, && echo "${unfinished[*]}")")
  # After any ending, so that a failed shard is named in the merge's log and no job waits for ever.
  after=(--dependency "afterany:$array")
  echo "Job $array runs shards: ${unfinished[*]}"
fi
merge=$(submit "$(printf '%q ' "$program" report "${folders[@]}" --overwrite --out "$out") && touch $(printf %q "$state/merged")" \
  --job-name kitti-eval-merge --output "$logs/merge.log" "${after[@]}")
echo "$job" >"$state/command"
echo "$array $merge" >"$state/jobs"
echo "Job $merge merges them into $out. The logs are in $state."
