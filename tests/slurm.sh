#!/usr/bin/env bash
# Starts a one-node Slurm, submits the script of `glvsim slurm`, and compares its result with a plain run.
# `make slurm` starts this in namespaces of its own: loopback is the only network, and the daemons end with it.
set -euo pipefail
export PATH="$1:$PATH:/usr/sbin"
[ $$ = 1 ] || { echo "Start this with: make slurm" >&2; exit 2; }
home=$(mktemp -d)
trap 'status=$?; [ $status = 0 ] || tail -n 20 "$home"/*.log; rm -rf "$home"; exit $status' EXIT
chmod 755 "$home"
hostname localhost
ip link set lo up
# Slurm's name lookups fail unless some address is configured beyond 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

mungekey --create --keyfile "$home/key"
munged --force --key-file "$home/key" --socket "$home/munge" --pid-file "$home/munge.pid" \
  --log-file "$home/munge.log" --seed-file "$home/seed"
mkdir "$home/state" "$home/spool"
export SLURM_CONF="$home/slurm.conf"
cat > "$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
AuthInfo=socket=$home/munge
SlurmUser=root
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
SlurmctldLogFile=$home/slurmctld.log
SlurmdLogFile=$home/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000 State=UNKNOWN
PartitionName=short Nodes=localhost State=UP
CONF
slurmctld
slurmd -N localhost

wait_for_jobs() {
  for _ in $(seq 180); do
    [ -n "$(squeue --noheader)" ] || return 0
    sleep 1
  done
  squeue; sinfo; return 1
}

mkdir "$home/it's 100% mine"
cd "$home/it's 100% mine"
experiment=(song2018_fig3 --set 'grid.species=[4, 10]' --set replicates=400000)
glvsim slurm "${experiment[@]}" -o "my results.h5" --tasks 3 --partition short --time 5 > submit.sh

echo "First, with shard 1 stopped by the signal that precedes a time limit:"
bash submit.sh
until compgen -G "my results.h5.parts/shard-1-*.index" > /dev/null; do
  sleep 0.1; [ $SECONDS -lt 90 ] || { squeue; sinfo; exit 1; }
done
scancel --batch --signal=USR1 "$(squeue --noheader --array --name=song2018_fig3 --format=%i | grep '_1$')"
wait_for_jobs
grep "Stopped by SIGUSR1" "my results.h5.logs/shard-1.log"
grep "shards again: 1$" "my results.h5.logs/merge.log"

echo "Then again:"
bash submit.sh
wait_for_jobs
glvsim status "${experiment[@]}" -o "my results.h5"
glvsim run "${experiment[@]}" -o plain.h5 --quiet
python - <<'CHECK'
import h5py
with h5py.File("my results.h5") as ours, h5py.File("plain.h5") as plain:
    assert all(ours[name][...].tobytes() == plain[name][...].tobytes() for name in ("stable", "evenness", "eig_max_real"))
print("Slurm's result is identical to a plain run's.")
CHECK
