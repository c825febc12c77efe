#!/usr/bin/env bash
# jobs/submit.sh [SBATCH OPTION]... JOB [ARGUMENT]...: sbatch with the site's account and partition, from any folder.
set -euo pipefail

# Slurm runs a copy of the job's script, which finds the project through this.
SHARPSTOKES_ROOT=$(realpath "$(dirname "$0")/..")
export SHARPSTOKES_ROOT
# shellcheck source=jobs/site.sh
source "$SHARPSTOKES_ROOT/jobs/site.sh"

# Without a script, sbatch would wait for one on standard input.
if (($# == 0)); then
    echo "usage: jobs/submit.sh [SBATCH OPTION]... JOB [ARGUMENT]..." >&2
    exit 2
fi
exec sbatch ${SITE_ACCOUNT:+"--account=$SITE_ACCOUNT"} ${SITE_PARTITION:+"--partition=$SITE_PARTITION"} "$@"
