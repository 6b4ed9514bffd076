#!/usr/bin/env bash
# usage: status.sh ID/MARKER. A job that has left the queue without its marker has failed.
source "$(dirname "$0")/scheduler.sh"

id=${1%/*}
queued() {
    case $scheduler in
    slurm) [ -n "$(squeue -h -j "$id")" ] ;;
    pbs) qstat -f "$id" | grep 'job_state = [^CF]' >/dev/null ;;
    sge) qstat -j "$id" >/dev/null ;;
    lsf) bjobs -noheader -o stat "$id" | grep -E 'PEND|RUN|SUSP' >/dev/null ;;
    esac 2>/dev/null
}
for attempt in 1 2 3; do # a busy scheduler may not answer, and a shared disk may lag
    if ls "$markers" >/dev/null && [ -e "$markers/${1#*/}" ]; then
        exec echo success
    elif queued; then
        exec echo running
    fi
    sleep "$attempt"
done
echo failed
