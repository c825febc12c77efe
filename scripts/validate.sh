#!/usr/bin/env bash
# Reruns the validation and redraws the tables and plots of docs/validation.md. See --help for its parts.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

build
python_environment
PYTHONPATH=scripts:$PYTHONPATH python -m validation "$@"
