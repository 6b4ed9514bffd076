#!/usr/bin/env bash
# usage: submit.sh JOBSCRIPT
source "$(dirname "$0")/scheduler.sh"

property() { grep -m 1 '^# properties' "$1" | grep -o "\"$2\": [0-9]*" | head -n 1 | cut -d ' ' -f 2; }
mb=$(property "$1" mem_mb)
minutes=$(property "$1" runtime)
clock=$(printf '%d:%02d:00' $((minutes / 60)) $((minutes % 60)))
marker=$(date +%s)-$$
read -ra options <<<"${PLMSEL_SUBMIT_OPTIONS:-}"
mkdir -p "$markers" logs/cluster
log=logs/cluster/$marker.log
script=$(printf '#!/usr/bin/env bash\nbash %q && touch %q\n' "$1" "$markers/$marker")

case $scheduler in
slurm) submit=(sbatch --parsable -J plmsel -o "$log" --mem "$mb" --time "$clock") ;;
pbs) submit=(qsub -V -N plmsel -j oe -o "$log" -l "mem=${mb}mb,walltime=$clock") ;;
sge) submit=(qsub -terse -V -cwd -N plmsel -j y -o "$log" -l "mem_free=${mb}M,h_rt=$clock") ;;
lsf) submit=(bsub -J plmsel -o "$log" -R "rusage[mem=$mb]" -W "$minutes") ;;
esac
answer=$("${submit[@]}" ${options[@]+"${options[@]}"} <<<"$script")
echo "$(grep -o '[0-9][0-9A-Za-z._-]*' <<<"$answer" | head -n 1)/$marker"
