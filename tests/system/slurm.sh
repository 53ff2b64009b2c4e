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

through_slurm() {
  KITTI_EVAL=$build/kitti-eval "$project/scripts/slurm.sh" --shards 3 "$@" | tee submitted
  wait_until '[[ -z $(squeue --noheader) ]]'
}
same_reports() {
  for file in report.json report.csv pairs.csv; do
    cmp "$1/$file" "$2/$file"
  done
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
through_slurm --out "100% out" -- "${run[@]}"
grep -q "Nothing is left" submitted || fail "a finished run was submitted again"

batch=(batch "$project/configs/realtime.json" --dataset "my street")
kitti-eval "${batch[@]}" --out batch-whole --quiet >/dev/null
through_slurm --out batch -- "${batch[@]}"
same_reports batch-whole/realtime batch/realtime
cmp batch-whole/report.json batch/report.json
echo "Slurm: passed."
