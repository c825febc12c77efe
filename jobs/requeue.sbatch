#!/usr/bin/env bash
# A timed run that checkpoints before its time limit and requeues itself until it reaches its end:
#   jobs/submit.sh --ntasks=16 --time=4:00:00 jobs/requeue.sbatch configs/drop_in_shear_3d.toml results/drop --set time.end=50
# It continues from OUT/checkpoint.h5 whenever that exists.
#SBATCH --job-name=sharpstokes
#SBATCH --output=%x-%j.out
#SBATCH --open-mode=append
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
set -euo pipefail
# shellcheck source=jobs/common.sh
source "${SHARPSTOKES_ROOT:-.}/jobs/common.sh"

(($# >= 2)) || refuse "usage: requeue.sbatch CASE OUT [OPTION]..."
case_file=$1 out=$2
shift 2
for option; do
    [[ $option != --overwrite && $option != --restart ]] ||
        refuse "leave out $option: this job restarts by itself, and starts afresh in a new folder"
done
[[ ! -e $out/checkpoint.h5 ]] || set -- "$@" --restart

last_row() {
    tail -n 1 "$out/series.csv" 2>/dev/null || true
}
row_before=$(last_row)

# The warning reaches only this shell, which acts on signals only while the launcher is in the background.
launch "$case_file" --out "$out" "$@" &
launcher=$! warned=false
trap 'warned=true; echo "The time limit is near: asking for a checkpoint"; kill -USR1 $launcher || true' USR1
# A signal cuts `wait` short.
while kill -0 $launcher 2>/dev/null; do
    wait $launcher || true
done
status=0
wait $launcher || status=$?

# The ranks exit with 75, but a launcher that kills the slower ones reports that instead. So after a
# warning, whatever is not success, bad input or numerical failure counts as a stop.
if ! $warned || ((status == 0 || status == 2 || status == 3)); then
    exit $status
fi
if [[ ! -e $out/checkpoint.h5 || $(last_row) == "$row_before" ]]; then
    echo "error: the run took no step before the warning, so requeueing would never end; give it a longer --time" >&2
    exit 1
fi
echo "Requeueing job $SLURM_JOB_ID"
scontrol requeue "$SLURM_JOB_ID"
