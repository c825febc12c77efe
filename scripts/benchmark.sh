#!/usr/bin/env bash
# Measures the figures of docs/performance.md. Give it some of the parts below, or none for all.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

build
export RUST_LOG=warn
out=results/benchmark
mkdir -p "$out"

# lattice COUNT SIDE RADIUS KEYS: spheres scattered about the points of a cubic lattice in the unit cube.
lattice() {
    awk -v count="$1" -v side="$2" -v radius="$3" -v keys="$4" 'BEGIN {
        for (k = 0; k < count; k++) {
            for (a = 0; a < 3; a++) x[a] = (int(k / side ^ a) % side + 0.5 + 0.08 * sin(7 * k + 11 * a)) / side
            printf "[[interface]]\nshape = { kind = \"sphere\", center = [%f, %f, %f], radius = %s }\n%s\n",
                x[0], x[1], x[2], radius, keys
        }
    }'
}

bench() {
    local name=$1
    shift
    "$SHARPSTOKES" bench --out "$out/$name" "$@"
}

cube='domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = 128 }'
(($#)) || set -- example3 cores sizes drops bodies motion solids
for part; do
    case $part in
    example3) bench example3 --repeat 2 ;;
    cores)
        bench one --quick
        bench threads --quick --threads 2
        mpirun -n 2 "$SHARPSTOKES" bench --quick --out "$out/ranks"
        ;;
    sizes)
        bench sizes --quick --repeat 2 --cells 100,120,127,128,250
        bench flat configs/example1.toml --quick --cells 2048
        ;;
    drops)
        { echo "$cube"; lattice 500 8 0.035 'surface_tension = "1 + x"'; } >"$out/drops.toml"
        bench drops "$out/drops.toml" --quick --repeat 2 --cells 256
        ;;
    bodies)
        bench contrast tests/cases/pebble.toml --quick --repeat 1 --cells 128
        {
            printf '%s\n' "$cube" 'boundary = { x = "periodic", y = "periodic", z = "periodic" }'
            lattice 64 4 0.072 $'rigid = "free"\nbody_force = [0, -1, 0]'
        } >"$out/suspension.toml"
        mpirun -n 2 "$SHARPSTOKES" run "$out/suspension.toml" --out "$out/suspension" --overwrite | grep -E '^(iter|cost)'
        ;;
    motion)
        bench drop configs/drop_in_shear_3d.toml --quick --repeat 1 --cells 128 --set time.end=0.2 --set time.step=0.04 \
            --set 'boundary={ velocity = ["y", 0, 0] }' --set 'domain.lower=[-2, -2, -2]' --set 'domain.upper=[2, 2, 2]'
        mpirun -n 2 "$SHARPSTOKES" run configs/drop_in_shear_3d.toml --out "$out/drop" --overwrite | grep -E '^(time|interface|cost)'
        for end in 2 20; do
            "$SHARPSTOKES" run configs/drop_in_shear_2d.toml --out "$out/steps" --overwrite --threads 1 --set time.step=0.02 \
                --set "time.end=$end" --set 'domain.cells=[144, 96]' | grep -E '^(time|cost)'
        done
        ;;
    solids)
        "$SHARPSTOKES" run configs/random_pack.toml --out "$out/pack" --overwrite --threads 1 --set output.fields=false | grep -E '^(iter|cost)'
        time "$SHARPSTOKES" permeability configs/gyroid.toml --out "$out/gyroid" --overwrite --threads 1 --axes x --cells 16,32
        for name in t_junction constriction; do
            mpirun -n 2 "$SHARPSTOKES" run "configs/$name.toml" --out "$out/$name" --overwrite | grep -E '^(time|cost)'
            grep box_solves "$out/$name/summary.json"
        done
        ;;
    *)
        echo "error: there is no part $part" >&2
        exit 2
        ;;
    esac
done
