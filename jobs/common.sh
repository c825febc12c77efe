# shellcheck shell=bash
# Sourced by every job: the site's settings, and its modules.

SHARPSTOKES_ROOT=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
export SHARPSTOKES_ROOT
# shellcheck source=jobs/site.sh
source "$SHARPSTOKES_ROOT/jobs/site.sh"

refuse() {
    echo "error: $*" >&2
    exit 2
}

if [[ -n $SITE_MODULES && -z ${SHARPSTOKES_MODULES_LOADED:-} ]]; then
    # Module systems read variables that are unset.
    set +u
    # shellcheck disable=SC2086 # a list of words
    module load $SITE_MODULES
    set -u
    export SHARPSTOKES_MODULES_LOADED=1
fi

# No job has a default for --ntasks, since that would beat --nodes with --ntasks-per-node. Slurm does not
# always work the number out from those.
if [[ -z ${SLURM_NTASKS:-} && -n ${SLURM_NTASKS_PER_NODE:-} ]]; then
    export SLURM_NTASKS=$((SLURM_JOB_NUM_NODES * SLURM_NTASKS_PER_NODE))
fi

# launch ARGUMENT...: runs `sharpstokes run` on all of the job's ranks, in place of this shell.
launch() {
    exec "$SHARPSTOKES_ROOT/jobs/launch.sh" "${SLURM_NTASKS:-${SLURM_JOB_NUM_NODES:-1}}" "${SLURM_CPUS_PER_TASK:-1}" "$@"
}
