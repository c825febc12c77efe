"""Reruns the validation and redraws the tables and plots of docs/validation.md."""

import argparse
import sys

from . import cells, contrast, crowds, early, moving, paper, red_cells, solids, steady, stretching, surfaces
from .harness import Harness

PARTS = {
    "paper": paper.examples,
    "steady": steady.one_viscosity,
    "contrast": contrast.inclusions,
    "ratios": contrast.ratios,
    "bodies": steady.bodies,
    "relaxation": moving.relaxation,
    "shear": moving.shear,
    "orders": moving.orders,
    "stretching": stretching.far,
    "solids": solids.figures,
    "walls": solids.velocities,
    "bending": cells.bending,
    "equilibria": cells.equilibria,
    "vesicles": cells.vesicles,
    "areas": cells.areas,
    "capsules": cells.capsules,
    "membranes": early.membranes,
    "films": early.films,
    "red_cells": red_cells.red_cells,
    "surfactant": surfaces.surfactant,
    "swimmers": surfaces.swimmers,
    "dilute": surfaces.dilute,
    "emulsions": crowds.emulsions,
    "discs": crowds.discs,
    "drops": crowds.drops,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/validate.sh", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--ranks", type=int, default=2)
    arguments = parser.parse_args()
    for part in set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {part}")
    harness = Harness(arguments.ranks)
    for part in arguments.parts or PARTS:
        PARTS[part](harness)
    if harness.misses:
        sys.exit("\nMissed:\n" + "\n".join(harness.misses))


main()
