"""Long runs of crowds in shear, with contact."""

import numpy as np

from .harness import Harness, Result, Row, Settings, bundled, publish

HEADER = ["case", "strain", "step over one body's", "smallest gap, cells", "viscosity", "at the walls"]
QUICK: Settings = {"output.every": "unset", "solver.interface_tolerance": 1e-5}
DISCS: Settings = {
    "parameters.fraction": 0.25,
    "interface.0.surface_tension": "unset",
    "interface.0.rigid": "free",
}
DROPS: Settings = {
    "parameters.count": 64,
    "parameters.fraction": 0.3,
    "domain.cells": 64,
    "interface.0.rigid": "unset",
    "interface.0.surface_tension": 5,
}


def mean(result: Result, name: str) -> float:
    """Over time, once the start is forgotten."""
    times, values = result.overall("time"), result.overall(name)
    later = times > times[-1] / 10
    return float(np.trapezoid(values[later], times[later]) / np.ptp(times[later]))


def crowd(harness: Harness, name: str, case: str, settings: Settings, seeds: range, end: float) -> list[Row]:
    dim = 3 if case == "suspension" else 2
    alone = {"interface.0.copies": "unset", "interface.0.shape.center": [1, 0, 1][:dim], "time.end": 20}
    single = 20 / harness.run(bundled(case), QUICK, settings, alone).summary["steps"]
    rows: list[Row] = []
    for seed in seeds:
        result = harness.run(
            bundled(case), QUICK, settings, {"interface.0.copies.seed": seed, "time.end": end}
        )
        label, summary = f"{name}, seed {seed}", result.summary
        step, gap = end / summary["steps"] / single, result.overall("smallest_gap").min()
        cells, viscosity = 2 * gap / summary["contact"]["range"], 1 + mean(result, "particle_stress_xy")
        walls = (mean(result, "y_lower_traction_x") - mean(result, "y_upper_traction_x")) / 2 / viscosity - 1
        checks = [
            (step >= 0.2, f"{step:.2f}"),
            (cells > 0.5, f"{cells:.2f}"),
            (abs(walls) < 0.01, f"{walls:+.2%}"),
        ]
        step_text, gap_text, wall_text = (harness.judge(label, *check) for check in checks)
        rows.append([label, end, step_text, gap_text, f"{viscosity:.4f}", wall_text])
    return rows


def emulsions(harness: Harness) -> None:
    rows = crowd(harness, "20 drops, 30%, 192²", "emulsion", {}, range(1, 6), 100)
    rows += crowd(
        harness, "the same at 384², with half the range", "emulsion", {"domain.cells": 384}, range(1, 2), 100
    )
    publish("emulsions", HEADER, rows)


def discs(harness: Harness) -> None:
    publish("discs", HEADER, crowd(harness, "20 discs, 25%, 192²", "emulsion", DISCS, range(1, 6), 100))


def drops(harness: Harness) -> None:
    publish("drops", HEADER, crowd(harness, "64 drops, 30%, 64³", "suspension", DROPS, range(1, 2), 20))
