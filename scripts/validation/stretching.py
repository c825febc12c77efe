"""Surfaces that stretch far."""

import numpy as np

from .harness import COMPARISON, ROOT, Harness, Row, fitted_order, publish


def case(name: str) -> str:
    return (ROOT / "tests" / "cases" / f"{name}.toml").read_text()


def far(harness: Harness) -> None:
    rows: list[Row] = []
    orders: list[Row] = []
    for name, aspect, grids, references in [
        ("posts", 3, [144, 288, 576], {"centroid_x": 1.7839, "area": 5.209}),
        ("thread", 10 / 3, [320, 640, 1280], {"area": 18.23, "deformation": 0.940}),
    ]:
        settings = [{"domain.cells": [n, round(n / aspect)], "time.tolerance": 1e-5} for n in grids]
        runs = [harness.run(case(name), setting) for setting in settings]
        for column, expected in references.items():
            values = [float(run.rows[-len(run.summary["interfaces"])][column]) for run in runs]
            rows.append(harness.compare(f"{name}, {grids[1]} cells: {column}", values[1], expected, 0.01))
            order = fitted_order(grids[1:], np.abs(np.diff(values)).tolist())
            listed = [", ".join(map(str, grids)), ", ".join(f"{value:.6g}" for value in values)]
            orders.append([f"{name}: {column}", *listed, harness.judge(name, order >= 1.8, f"{order:.2f}")])
    grids = [64, 128, 256]
    left = [harness.run(case("vortex"), {"domain.cells": n}).body["deformation"] for n in grids]
    listed = [", ".join(map(str, grids)), ", ".join(f"{value:.3g}" for value in left)]
    halves = harness.judge("vortex", 2 * left[2] <= left[1], f"{fitted_order(grids, left):.2f}")
    publish("stretching", COMPARISON, rows)
    publish(
        "stretching orders",
        ["case", "cells", "values", "order"],
        [*orders, ["vortex: deformation", *listed, halves]],
    )
