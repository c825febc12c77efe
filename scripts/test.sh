#!/usr/bin/env bash
# Installs what is missing and runs the tests: Rust's, which launch mpirun, then the Python package's and the viewer's.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

cargo test --locked
python_environment
PATH=$target/debug:$PATH pytest --quiet -p no:cacheprovider python/tests tests/viewer
