#!/usr/bin/env bash
# usage: slurm_node.sh COMMAND...
# Runs COMMAND with a one-node Slurm that lives in new namespaces, so that it can reach no host,
# signal no other process and touch no real cluster's settings. Needs root, slurm-wlm, munge and ip.
set -euo pipefail
if [ "${1:-}" != --isolated ]; then
    exec unshare --net --mount --pid --mount-proc --kill-child bash "$0" --isolated "$@"
fi
shift

home=$(mktemp -d)
chmod go+rx "$home"
node=$(hostname -s)
ip link set lo up
ip address add 127.0.0.2/8 dev lo # Slurm's resolver wants an address other than 127.0.0.1
mkdir -p /etc/slurm "$home"/{controller,node}
mount --bind "$home" /etc/slurm # job steps lose SLURM_CONF, so it must be at the usual place

printf '%s\n' >"$home/slurm.conf" \
    ClusterName=plmsel SlurmUser=root "SlurmctldHost=$node(127.0.0.1)" \
    CommunicationParameters=NoInAddrAny,NoCtldInAddrAny "AuthInfo=socket=$home/munge" \
    "StateSaveLocation=$home/controller" "SlurmctldPidFile=$home/controller.pid" \
    "SlurmdSpoolDir=$home/node" "SlurmdPidFile=$home/node.pid" SlurmdParameters=config_overrides \
    ProctrackType=proctrack/linuxproc TaskPlugin=task/none MailProg=/bin/true ReturnToService=2 \
    SelectType=select/cons_tres SelectTypeParameters=CR_CPU_Memory \
    SchedulerParameters=batch_sched_delay=0 \
    "NodeName=$node NodeAddr=127.0.0.1 CPUs=2 RealMemory=12000" \
    "PartitionName=test Nodes=$node Default=YES State=UP"

finish() {
    scancel --user root || true
    jobs -p | xargs -r kill || true
    wait
    umount /etc/slurm
    rm -rf "$home"
}
trap finish EXIT
await() {
    for _ in $(seq 150); do
        eval "$1" && return
        sleep 0.2
    done
    tail "$home"/*.log >&2
    exit 1
}

mungekey --create --keyfile "$home/key"
munged --foreground --key-file "$home/key" --socket "$home/munge" --pid-file "$home/munge.pid" \
    --seed-file "$home/munge.seed" &>"$home/munge.log" &
await '[ -S "$home/munge" ]'
slurmctld -D &>"$home/controller.log" &
slurmd -D &>"$home/node.log" &
await '[ "$(sinfo --noheader --format %T)" = idle ]'
"$@"
