"""Surfaces that stretch far."""

import numpy as np

from .harness import COMPARISON, ROOT, Harness, Result, Row, fitted_order, publish


def case(name: str) -> str:
    return (ROOT / "tests" / "cases" / f"{name}.toml").read_text()


def history(run: Result, column: str) -> list[float]:
    """A figure of the drop at each half unit of time."""
    return [float(row[column]) for row in run.rows if row["name"] == "drop" and float(row["time"]) % 0.5 == 0]


def far(harness: Harness) -> None:
    rows: list[Row] = []
    orders: list[Row] = []
    for name, aspect, grids, references in [
        ("posts", 3, [144, 288, 576, 1152, 2304], {"centroid_x": 1.7839, "area": 5.209}),
        ("thread", 10 / 3, [320, 640, 1280], {"area": 18.23, "deformation": 0.940}),
    ]:
        settings = [{"domain.cells": [n, round(n / aspect)], "output.every": 0.5} for n in grids]
        runs = [harness.run(case(name), setting, {"time.tolerance": 1e-5}) for setting in settings]
        for column, expected in references.items():
            curves = [history(run, column) for run in runs]
            rows.append(harness.compare(f"{name}, {grids[1]} cells: {column}", curves[1][-1], expected, 0.01))
            changes = np.abs(np.diff(curves, axis=0)).max(axis=1).tolist()
            order = fitted_order(grids[-2:], changes[-2:])
            listed = [", ".join(map(str, grids)), ", ".join(f"{change:.1e}" for change in changes)]
            orders.append([f"{name}: {column}", *listed, harness.judge(name, order >= 1.8, f"{order:.2f}")])
    grids = [64, 128, 256]
    left = [harness.run(case("vortex"), {"domain.cells": n}).body["deformation"] for n in grids]
    listed = [", ".join(map(str, grids)), ", ".join(f"{value:.3g}" for value in left)]
    halves = harness.judge("vortex", 2 * left[2] <= left[1], f"{fitted_order(grids, left):.2f}")
    publish("stretching", COMPARISON, rows)
    publish(
        "stretching orders",
        ["case", "cells", "changes", "order"],
        [*orders, ["vortex: deformation", *listed, halves]],
    )
