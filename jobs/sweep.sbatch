#!/usr/bin/env bash
# A parameter sweep. Task i of the array sets KEY to value i, from 0, and writes to OUT/KEY=VALUE:
#   jobs/submit.sh --array=0-2 -n 4 jobs/sweep.sbatch configs/drop_in_shear_2d.toml results/sweep parameters.Ca 0.1 0.2 0.3
# Options after `--` go to `sharpstokes run`.
#SBATCH --job-name=sweep
#SBATCH --output=%x-%A_%a.out
#SBATCH --time=60
set -euo pipefail
# shellcheck source=jobs/common.sh
source "${SHARPSTOKES_ROOT:-.}/jobs/common.sh"

(($# >= 4)) || refuse "usage: sweep.sbatch CASE OUT KEY VALUE... [-- OPTION...]"
case_file=$1 out=$2 key=$3 values=()
shift 3
while (($#)) && [[ $1 != -- ]]; do
    values+=("$1")
    shift
done

task=${SLURM_ARRAY_TASK_ID:-${#values[@]}}
((task < ${#values[@]})) || refuse "there are ${#values[@]} values, so submit with --array=0-$((${#values[@]} - 1))"
setting=$key=${values[task]}
# A value may be a formula such as 1/3, which must not make a subfolder.
launch "$case_file" --out "$out/${setting//\//_over_}" "${@:2}" --set "$setting"
