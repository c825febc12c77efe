#!/usr/bin/env bash
# Strong scaling: the same grid on more and more cores. The arguments are those of `scripts/scaling.sh strong`:
#   jobs/submit.sh --ntasks=128 jobs/strong_scaling.sbatch --cells 512
#SBATCH --job-name=strong-scaling
#SBATCH --output=%x-%j.out
#SBATCH --exclusive
#SBATCH --time=60
set -euo pipefail
# shellcheck source=jobs/common.sh
source "${SHARPSTOKES_ROOT:-.}/jobs/common.sh"

exec "$SITE_PYTHON" "$SHARPSTOKES_ROOT/scripts/scaling.py" strong "$@"
