# Sourced by the three scripts. A job is known as ID/MARKER, and leaves its marker if it succeeds.
set -euo pipefail
markers=$PWD/.snakemake/plmsel/finished

if [ -n "${PLMSEL_SCHEDULER:-}" ]; then
    scheduler=$PLMSEL_SCHEDULER
elif command -v sbatch >/dev/null; then
    scheduler=slurm
elif command -v bsub >/dev/null; then
    scheduler=lsf
elif [ -n "${SGE_ROOT:-}" ]; then
    scheduler=sge
elif command -v qsub >/dev/null; then
    scheduler=pbs
else
    echo "plmsel: error: found no sbatch, bsub or qsub. Run this on the cluster's login node." >&2
    exit 1
fi
