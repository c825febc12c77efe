#!/usr/bin/env bash
# Weak scaling: a grid that grows with the cores. The arguments are those of `scripts/scaling.sh weak`:
#   jobs/submit.sh --ntasks=128 jobs/weak_scaling.sbatch --cells 128
#SBATCH --job-name=weak-scaling
#SBATCH --output=%x-%j.out
#SBATCH --exclusive
#SBATCH --time=60
set -euo pipefail
# shellcheck source=jobs/common.sh
source "${SHARPSTOKES_ROOT:-.}/jobs/common.sh"

exec "$SITE_PYTHON" "$SHARPSTOKES_ROOT/scripts/scaling.py" weak "$@"
