"""Reruns the validation and redraws the tables and plots of docs/validation.md."""

import argparse
import sys

from . import contrast, moving, paper, solids, steady, stretching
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
