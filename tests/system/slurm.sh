#!/usr/bin/env bash
# Three shards through a real one-node Slurm on 127.0.0.1, which this starts and stops. Needs root.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
((EUID == 0)) || fail "slurmd needs root"
install_missing munge slurmctld slurmd slurm-client
use_built_program

chmod 755 "$scratch"
mkdir munge state spool
mungekey --create --keyfile munge/key
export SLURM_CONF=$scratch/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$scratch/munge/socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=localhost Default=YES State=UP
CONF

trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$scratch"' EXIT
wait_until() {
  for _ in {1..240}; do
    eval "$1" && return
    sleep 0.5
  done
  tail -n 20 ./*.log >&2
  fail "timed out waiting until $1"
}
munged --foreground --force --key-file munge/key --socket "$scratch/munge/socket" \
  --pid-file "$scratch/munge/pid" --seed-file "$scratch/munge/seed" 2>munged.log &
wait_until '[[ -S munge/socket ]]'
slurmctld -D >slurmctld.log 2>&1 &
slurmd -D -N localhost >slurmd.log 2>&1 &
wait_until '[[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]]'

submit() {
  KITTI_EVAL=$build/kitti-eval "$project/scripts/slurm.sh" --shards 3 "$@" | tee submitted
}
through_slurm() {
  submit "$@"
  wait_until '[[ -z $(squeue --noheader) ]]'
}
same_reports() {
  for file in report.json report.csv pairs.csv; do
    cmp "$1/$file" "$2/$file"
  done
}
expect_threads() {
  grep -Eq "\"threads\": $1\b" "$2/run.json" || fail "$2 did not run with --threads $1"
}

kitti-eval sample "my street" --length 26 --quiet
run=(run "my street" --features tracked)
kitti-eval "${run[@]}" --out whole --quiet >/dev/null
# A file in the place of its folder makes one shard fail.
mkdir -p "100% out/shards"
touch "100% out/shards/1"
through_slurm --out "100% out" -- "${run[@]}"
[[ ! -e "100% out/report.json" ]] || fail "a report was merged from two of three shards"
grep -F "shards/1" "100% out/shards/merge.log"
rm "100% out/shards/1"
through_slurm --out "100% out" -- "${run[@]}"
grep -qx "Job [0-9]* runs shards: 1" submitted || fail "finished shards were submitted again"
same_reports whole "100% out"
expect_threads 1 "100% out/shards/0" # This Slurm binds no CPUs, and allots one of the two.
through_slurm --out "100% out" -- "${run[@]}"
grep -q "Nothing is left" submitted || fail "a finished run was submitted again"

# The merge is turned down while the array is held in the queue, and the rerun adds only the merge.
mkdir no-merge
cat >no-merge/sbatch <<SCRIPT
#!/usr/bin/env bash
[[ \$* != *kitti-eval-merge* ]] && exec $(command -v sbatch) "\$@"
SCRIPT
chmod +x no-merge/sbatch
held=(--out held --cpus-per-task=2 -- "${run[@]}")
! PATH=$scratch/no-merge:$PATH SBATCH_ARRAY_INX=%2 submit --hold "${held[@]}" || fail "a lost merge went unnoticed"
read -r array _ <held/shards/jobs
[[ $(squeue --noheader --format %K) == 0-2%2 ]] || fail "the array is not throttled"
submit --array=%2 "${held[@]}"
[[ $(squeue --noheader --name kitti-eval --format %F) == "$array" ]] || fail "queued shards were submitted again"
[[ $(squeue --noheader --name kitti-eval-merge --format %K) == N/A ]] || fail "the merge is not one plain job"
! SQUEUE_STATES=running submit "${held[@]}" 2>refusal || fail "a queued run was submitted again"
grep "scancel $array " refusal
scontrol release "$array"
wait_until '[[ -z $(squeue --noheader) ]]'
same_reports whole held
expect_threads 2 held/shards/0

batch=(batch "$project/configs/realtime.json" --dataset "my street")
kitti-eval "${batch[@]}" --out batch-whole --quiet >/dev/null
through_slurm --out batch --throttle 1 --cpus-per-task=2 -- "${batch[@]}"
same_reports batch-whole/realtime batch/realtime
cmp batch-whole/report.json batch/report.json
expect_threads 1 batch/shards/0/realtime # The config's own.
echo "Slurm: passed."
