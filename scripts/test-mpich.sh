#!/usr/bin/env bash
# scripts/test-mpich.sh [--debug]: builds against MPICH with the commands in docs/cluster.md, and checks
# that build against the Open MPI one. --debug builds it with the quicker dev profile. No part of CI.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

recipe=$(sed -n '/^<!-- mpich-build -->/,/^```$/p' docs/cluster.md | grep -v '^<!--\|^```') ||
    fail "docs/cluster.md has lost its MPICH commands"
case $* in
    '') profile=release ;;
    --debug) profile=debug recipe=${recipe/ --release/} ;;
    *) fail "usage: scripts/test-mpich.sh [--debug]" ;;
esac

provide_libraries
provide_rust
require_beside mpich libmpich-dev libhdf5-mpich-dev
build
python_environment
bash -euc "$recipe"

declare -A binary=([openmpi]=$SHARPSTOKES [mpich]=$PWD/target/mpich/$profile/sharpstokes)
declare -A library=([openmpi]="Open MPI" [mpich]=MPICH)
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
share_cores

# solve LAUNCHER BUILD
solve() {
    timeout 300 "mpirun.$1" -n 3 "${binary[$2]}" run configs/example3.toml --set domain.cells=24 --threads 1 \
        --out "$work/$1-$2" &>"$work/log"
}

for mpi in openmpi mpich; do
    solve $mpi $mpi || fail "the ${library[$mpi]} build failed: $(<"$work/log")"
    grep -q '"ranks": 3,' "$work/$mpi-$mpi/summary.json" || fail "the ${library[$mpi]} build did not run on 3 ranks"
done
same_fields "$work/openmpi-openmpi" "$work/mpich-mpich"
echo "ok  both builds give the same fields on 3 ranks"

for pair in openmpi-mpich mpich-openmpi; do
    launcher=${pair%-*} mpi=${pair#*-}
    what="the ${library[$mpi]} build under ${library[$launcher]}'s launcher"
    ! solve "$launcher" "$mpi" || fail "$what did not stop"
    grep -q "each is rank 0 of 1.*built with (${library[$mpi]}" "$work/log" || fail "$what gave no cause: $(<"$work/log")"
    [[ ! -e $work/$pair ]] || fail "$what wrote results"
    echo "ok  $what stops with the cause"
done
