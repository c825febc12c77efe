#!/usr/bin/env bash
# jobs/launch.sh RANKS THREADS CASE [OPTION]...: `sharpstokes run` under the site's launcher.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/common.sh"

(($# >= 3)) || refuse "usage: jobs/launch.sh RANKS THREADS CASE [OPTION]..."
ranks=$1 threads=$2
shift 2
command -v "$SHARPSTOKES" >/dev/null || refuse "there is no program $SHARPSTOKES; build it, or name it in jobs/site.sh"

read -ra launcher <<<"$SITE_LAUNCHER"
if [[ ${launcher[0]} == *srun ]]; then
    # Some releases of srun do not inherit the job's --cpus-per-task.
    launcher+=(--ntasks="$ranks" --cpus-per-task="$threads")
    if ((ranks < ${SLURM_NTASKS:-0})); then
        ((threads <= SITE_CORES_PER_NODE)) || refuse "$threads threads do not fit a node of $SITE_CORES_PER_NODE cores"
        per_node=$((SITE_CORES_PER_NODE / threads))
        launcher+=(--nodes=$(((ranks + per_node - 1) / per_node)))
    fi
else
    launcher+=(-n "$ranks")
    # Open MPI would pin all of a rank's threads to one core.
    ((threads == 1)) || launcher+=(--bind-to none)
fi
exec "${launcher[@]}" "$SHARPSTOKES" run --threads "$threads" "$@"
