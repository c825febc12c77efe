#!/usr/bin/env bash
# scripts/compare-petsc.sh [CELLS]: times the box solve against a multigrid Stokes solve in PETSc, each on
# one core, to 1e-8 and the fastest of three. PETSc needs about 4 GB at the default of 128. No part of CI.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

cells=${1:-128}
# A large coarsest grid would be unfair to multigrid.
if [[ ! $cells =~ ^[1-9][0-9]*$ ]] || ((cells < 16 || cells / (cells & -cells) > 7)); then
    fail "CELLS must be at least 16, and a power of two times 1, 3, 5 or 7"
fi
pkg-config --exists PETSc || require_beside petsc-dev
build

out=$target/petsc
mkdir -p "$out"
read -ra petsc <<<"$(pkg-config --cflags --libs PETSc)"
"${MPICC:-mpicc}" -O2 -Wall -Wextra scripts/petsc/stokes.c "${petsc[@]}" -lm -o "$out/stokes"
OMP_NUM_THREADS=1 "$out/stokes" -options_file scripts/petsc/stokes.options -cells "$cells" -repeat 3 >"$out/petsc.json"
"$SHARPSTOKES" bench --quick --cells "$cells" --set solver.tolerance=1e-8 --out "$out" >/dev/null

python3 - "$out" "$cells" <<'END'
import json
import sys
from pathlib import Path

out, cells = Path(sys.argv[1]), int(sys.argv[2])
petsc = json.loads((out / "petsc.json").read_text())
if not petsc["residual"] < 2e-8:
    sys.exit(f"error: PETSc stopped at a residual of {petsc['residual']}")
(bench,) = json.loads((out / "bench.json").read_text())["runs"]
ours = next(timing["seconds"] for timing in bench["timings"] if timing["name"] == "one box solve")
print(f"{f'{cells}^3 cells':12}  seconds  ns per cell  iterations")
for name, seconds, steps in ("PETSc", petsc["solve"], petsc["iterations"]), ("sharpstokes", ours, bench["box_iterations"]):
    print(f"{name:12} {seconds:8.4f}  {1e9 * seconds / cells**3:11.1f}  {steps:10}")
print(f"The box solve is {petsc['solve'] / ours:.1f} times as fast. PETSc's set-up of {petsc['setup']:.2f} s is left out.")
END
