#!/bin/sh
# Runs a command against a one-node SLURM of its own:  unshare -nm sh slurm.sh FOLDER COMMAND...
# The new namespaces keep it to loopback, and keep this machine's /etc/slurm as it is.
set -eu
folder=$1
shift
mkdir -p "$folder/etc" "$folder/state" "$folder/spool"
ip link set lo up
ip address add 127.0.0.2/8 dev lo
cat > "$folder/etc/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
MinJobAge=600
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc=$folder/completed.txt
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
mount --bind "$folder/etc" /etc/slurm
slurmctld -D > "$folder/slurmctld.log" 2>&1 &
controller=$!
slurmd -D > "$folder/slurmd.log" 2>&1 &
node=$!
trap 'kill $controller $node; wait' EXIT
for _ in $(seq 60); do
    [ "$(sinfo -h -o %t 2>/dev/null)" = idle ] && break
    sleep 0.5
done
timeout 400 "$@"
