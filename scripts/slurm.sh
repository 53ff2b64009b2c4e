#!/usr/bin/env bash
# Submits a run or a batch to Slurm as an array of shards, and a job that merges them into OUT_DIR.
# The shards of extract write their files straight into OUT_DIR, and need no merge.
# Give the same command again to redo only the shards that are unfinished.
#
# Usage:   slurm.sh --shards N --out OUT_DIR [--throttle N] [sbatch options] -- run|batch|extract ARGUMENTS...
# Example: slurm.sh --shards 16 --out runs/all --cpus-per-task=4 --time=1:00:00 -- run ~/kitti/dataset
#
# --throttle N lets at most N shards run at once.
# Each shard uses the CPUs that Slurm allots it, unless the arguments or the config set threads.
# KITTI_EVAL names the program, if it is neither beside this script, in its build folder nor on PATH.
set -euo pipefail

fail() {
  echo "$(basename "$0"): $*" >&2
  exit 2
}

# Takes the throttle from an array specification $2, given as $1. The indices are ours to choose.
throttle_from_array() {
  [[ $2 == %* ]] || fail "$1 may only be %N, since the array is the shards. Use --shards and --throttle"
  throttle=${2#%}
}

# Whether the batch config $1 has a "threads" key outside its comments.
sets_threads() {
  tr -d '\0' <"$1" | LC_ALL=C sed -zE 's#("([^"\\]|\\.)*")|//[^\n]*|/\*([^*]|\*+[^*/])*\*+/#\1#g' |
    LC_ALL=C grep -ziE '"threads"\s*:\s*["0-9]' >/dev/null
}

shards='' out='' asked_clusters=${SBATCH_CLUSTERS:-} sbatch_options=()
unset throttle
[[ -z ${SBATCH_ARRAY_INX:-} ]] || throttle_from_array SBATCH_ARRAY_INX "$SBATCH_ARRAY_INX"
# Inherited, these would make the merge an array, misstate a shard's CPUs, and hide jobs from squeue.
unset SBATCH_ARRAY_INX SLURM_CPUS_PER_TASK "${!SQUEUE_@}"
while (($#)) && [[ $1 != -- ]]; do
  case $1 in
    -h | --help) sed -n '2,/^set /s/^# \?//p' "$0" && exit ;;
    --shards) shards=${2:-} && shift ;;
    --out) out=${2:-} && shift ;;
    --throttle) throttle=${2:-} && shift ;;
    --shards=*) shards=${1#*=} ;;
    --out=*) out=${1#*=} ;;
    --throttle=*) throttle=${1#*=} ;;
    # sbatch takes any unambiguous start of an option's name, and -a after other letters.
    -a | --ar | --arr | --arra | --array) throttle_from_array --array "${2:-}" && shift ;;
    --ar=* | --arr=* | --arra=* | --array=*) throttle_from_array --array "${1#*=}" ;;
    -a*) throttle_from_array --array "${1#-a}" ;;
    *)
      [[ ! $1 =~ ^-[HOQsvW]+a ]] || fail "$1 holds -a, but the array is the shards. Use --shards and --throttle"
      case $1 in
        -M | --cluster | --clusters) asked_clusters=${2:-} ;;
        --cluster=* | --clusters=*) asked_clusters=${1#*=} ;;
        -M*) asked_clusters=${1#-M} ;;
      esac
      sbatch_options+=("$1")
      ;;
  esac
  shift || true
done
arguments=("${@:2}")
[[ $shards =~ ^[1-9][0-9]{0,5}$ && -n $out ]] || fail "give --shards N and --out OUT_DIR. See --help"
[[ ${throttle-1} =~ ^[1-9][0-9]{0,5}$ ]] || fail "the throttle must be a whole number from 1, not '$throttle'"
[[ ${arguments[0]:-} =~ ^(run|batch|extract)$ ]] || fail "after --, give run, batch or extract and its arguments"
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
extracts=
[[ ${arguments[0]} != extract ]] || extracts=yes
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

# The file "jobs" holds the array's id, the merge's, and their cluster. A job that was not submitted
# is "none", and the local cluster is "-". Version 0.1.0 wrote no cluster.
array=none merge=none cluster=-
record_jobs() {
  echo "$job" >"$state/command"
  echo "$array $merge $cluster" >"$state/jobs"
}

if [[ -f $state/jobs ]]; then
  read -r array merge cluster <"$state/jobs"
  cluster=${cluster:-${asked_clusters:--}} on_cluster=() live=()
  [[ $cluster == - ]] || on_cluster=(--clusters "$cluster")
  queue=$(squeue "${on_cluster[@]}" --all --noheader --user "$(id -un)" --format %F) ||
    fail "squeue failed, so the earlier jobs may still run. Try again, or if they are over remove $state/jobs"
  for id in "$array" "$merge"; do
    if grep -Fxq -e "$id" <<<"$queue"; then live+=("$id"); fi
  done
  if ((${#live[@]} == 0)); then
    array=none merge=none cluster=-
  elif [[ -n $extracts || $merge != none || ($cluster == - && -n $asked_clusters) ]]; then
    # Only an array that lacks its merge gets past this, and only if the merge can join its cluster.
    cancel=(scancel "${on_cluster[@]}" "${live[@]}")
    fail "earlier jobs are not over. Wait for them, or: ${cancel[*]}"
  fi
fi

unfinished=() folders=()
for ((index = 0; index < shards; ++index)); do
  folders+=("$state/$index")
  [[ -f $state/$index.done && (-n $extracts || -f $state/$index/report.json) ]] || unfinished+=("$index")
done
if ((${#unfinished[@]} == 0)) && [[ -n $extracts ]]; then
  echo "Nothing is left to do. The correspondences are in $out."
  exit
fi
if ((${#unfinished[@]} == 0)) && [[ -f $state/merged && -f $out/report.json ]]; then
  echo "Nothing is left to do. The report is in $out."
  exit
fi
rm -f "$state/merged"

# The command line wins over a config, so --threads is left out if either has chosen. It is expanded
# on the node: where Slurm does not bind CPUs, the program would take every core that it sees.
# shellcheck disable=SC2016
threads='${cpus:+--threads "$cpus"}'
for argument in "${arguments[@]}"; do
  [[ ! $argument =~ ^--threads(=|$) ]] || threads=''
done
for argument in "${arguments[@]}"; do
  if [[ -n $threads && ${arguments[0]} == batch && -f $argument ]] && sets_threads "$argument"; then
    threads=''
    echo "$argument sets threads, so it decides. A run for which it sets none uses every core it sees." >&2
  fi
done

# Submits the script $2 with the rest as options, and sets the variable named $1 to the job's id.
# It sets cluster too, so that the merge follows the array where sbatch had a choice of clusters.
submit() {
  local options=("${sbatch_options[@]}" "${@:3}") answer
  [[ $cluster == - ]] || options+=(--clusters "$cluster")
  answer=$(sbatch --parsable "${options[@]}" <<<$'#!/usr/bin/env bash\n'"$2") || return
  # A site's sbatch may print notices first.
  [[ ${answer##*$'\n'} =~ ^([0-9]+)(\;(.+))?$ ]] || fail "sbatch printed '$answer', and no job's id. See squeue"
  printf -v "$1" %s "${BASH_REMATCH[1]}"
  cluster=${BASH_REMATCH[3]:-$cluster}
  record_jobs
}

logs=${state//%/%%} after=()
if [[ $array != none ]]; then
  echo "Job $array is still running the shards."
elif ((${#unfinished[@]})); then
  shard=$(printf %q "$state")/\$SLURM_ARRAY_TASK_ID
  shard_out=$shard
  [[ -z $extracts ]] || shard_out=$(printf %q "$out")
  submit array "cpus=\${SLURM_CPUS_PER_TASK:-\${SLURM_CPUS_ON_NODE:-}}
$(printf '%q ' "$program" "${arguments[@]}") $threads --shard \$SLURM_ARRAY_TASK_ID/$shards --out $shard_out && touch $shard.done" \
    --job-name kitti-eval --output "$logs/%a.log" --array "$(IFS=, && echo "${unfinished[*]}")${throttle:+%$throttle}" ||
    fail "sbatch did not take the shards"
  echo "Job $array runs shards: ${unfinished[*]}"
fi
if [[ -n $extracts ]]; then
  echo "They write into $out. When the job is over, give this command again to see that none failed. The logs are in $state."
  exit
fi
# After any ending, so that a failed shard is named in the merge's log and no job waits for ever.
[[ $array == none ]] || after=(--dependency "afterany:$array")
submit merge "$(printf '%q ' "$program" report "${folders[@]}" --overwrite --out "$out") && touch $(printf %q "$state/merged")" \
  --job-name kitti-eval-merge --output "$logs/merge.log" "${after[@]}" ||
  fail "sbatch did not take the merge. Give the same command again: shards that are queued or done are kept"
echo "Job $merge merges them into $out. The logs are in $state."
