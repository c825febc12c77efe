#!/usr/bin/env bash
# One run. The arguments are those of `sharpstokes run`:
#   jobs/submit.sh --ntasks=32 --cpus-per-task=4 jobs/run.sbatch configs/example3.toml --set domain.cells=512
#SBATCH --job-name=sharpstokes
#SBATCH --output=%x-%j.out
#SBATCH --time=30
set -euo pipefail
# shellcheck source=jobs/common.sh
source "${SHARPSTOKES_ROOT:-.}/jobs/common.sh"

(($#)) || refuse "usage: run.sbatch CASE [OPTION]..."
launch "$@"
