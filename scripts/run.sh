#!/usr/bin/env bash
# Installs what is missing, builds, and solves Example 3 on all cores.
# Arguments go to `sharpstokes run`, as in: scripts/run.sh --set domain.cells=256
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

build
# Open MPI counts cores where nproc counts hardware threads.
export OMPI_MCA_hwloc_base_use_hwthreads_as_cpus=1 OMPI_MCA_rmaps_base_oversubscribe=1
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
mpirun -n "$(nproc)" "$SHARPSTOKES" run configs/example3.toml --overwrite "$@"
echo "The solver is $SHARPSTOKES. Open solution.xdmf in ParaView, or look at preview.png."
