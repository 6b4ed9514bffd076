#!/usr/bin/env bash
# usage: cancel.sh ID/MARKER...
source "$(dirname "$0")/scheduler.sh"

case $scheduler in
slurm) scancel "${@%/*}" ;;
lsf) bkill "${@%/*}" ;;
*) qdel "${@%/*}" ;;
esac
