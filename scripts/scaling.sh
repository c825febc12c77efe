#!/usr/bin/env bash
# A scaling study, here through mpirun or with --slurm through sbatch. See --help and docs/cluster.md.
#   scripts/scaling.sh strong --cells 256 --ranks 1,2,4
#   scripts/scaling.sh weak --cells 128 --ranks 1 --threads 1,2,4
set -euo pipefail
caller=$PWD
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

[[ ${1:-} == plot ]] || build
python_environment
SITE_PYTHON=$(command -v python3)
export SITE_PYTHON
if [[ " $* " != *" --slurm "* && -z ${SLURM_JOB_ID:-} ]]; then
    export SITE_LAUNCHER=${SITE_LAUNCHER:-mpirun}
    # Open MPI counts cores where the study counts hardware threads.
    export OMPI_MCA_hwloc_base_use_hwthreads_as_cpus=1 OMPI_MCA_rmaps_base_oversubscribe=1
    export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
fi
study=$PWD/scripts/scaling.py
cd "$caller"
exec python3 "$study" "$@"
