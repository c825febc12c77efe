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
    # Otherwise the ranks would wait for one that has crashed until the time limit.
    launcher+=(--kill-on-bad-exit=1)
    if ((ranks < ${SLURM_NTASKS:-0})); then
        ((threads <= SITE_CORES_PER_NODE)) || refuse "$threads threads do not fit a node of $SITE_CORES_PER_NODE cores"
        per_node=$((SITE_CORES_PER_NODE / threads))
        launcher+=(--nodes=$(((ranks + per_node - 1) / per_node)))
    fi
else
    launcher+=(-n "$ranks")
    read -ra binding <<<"${SITE_THREAD_BINDING//THREADS/$threads}"
    ((threads == 1 || ${#binding[@]} == 0)) || launcher+=("${binding[@]}")
fi
exec "${launcher[@]}" "$SHARPSTOKES" run --threads "$threads" "$@"
