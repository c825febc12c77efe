"""Surfaces that stretch far."""

import numpy as np

from .harness import COMPARISON, ROOT, Harness, Result, Row, fitted_order, publish


def case(name: str) -> str:
    return (ROOT / "tests" / "cases" / f"{name}.toml").read_text()


def history(run: Result, column: str) -> list[float]:
    """A figure of the drop at each half unit of time."""
    return [float(row[column]) for row in run.rows if row["name"] == "drop" and float(row["time"]) % 0.5 == 0]


def order_towards(grids: list[int], distances: list[float]) -> float:
    """The order p that best fits the distances from the last grid's result, as C (1/n^p - 1/last^p)."""
    cells, orders = np.array(grids[:-1], dtype=float), np.arange(0.5, 6, 0.01)
    misfits = [np.std(np.log(distances / (cells**-p - grids[-1] ** -p))) for p in orders]
    return float(orders[np.argmin(misfits)])


def far(harness: Harness) -> None:
    rows: list[Row] = []
    orders: list[Row] = []
    for name, aspect, grids, (asymptotic, usual), references in [
        (
            "posts",
            3,
            [144, 192, 240, 288, 336, 384, 432, 576, 1152],
            (192, 288),
            {"centroid_x": 1.7839, "area": 5.209},
        ),
        ("thread", 10 / 3, [320, 640, 1280], (320, 640), {"area": 18.23, "deformation": 0.940}),
    ]:
        settings = [{"domain.cells": [n, round(n / aspect)], "output.every": 0.5} for n in grids]
        runs = [harness.run(case(name), setting, {"time.tolerance": 1e-5}) for setting in settings]
        for column, expected in references.items():
            curves = [history(run, column) for run in runs]
            found = curves[grids.index(usual)][-1]
            rows.append(harness.compare(f"{name}, {usual} cells: {column}", found, expected, 0.01))
            distances = np.abs(np.subtract(curves[:-1], curves[-1])).max(axis=1).tolist()
            first = grids.index(asymptotic)
            order = order_towards(grids[first:], distances[first:])
            listed = [", ".join(map(str, grids)), ", ".join(f"{distance:.1e}" for distance in distances)]
            orders.append([f"{name}: {column}", *listed, harness.judge(name, order >= 1.8, f"{order:.2f}")])
    grids = [64, 128, 256]
    left = [harness.run(case("vortex"), {"domain.cells": n}).body["deformation"] for n in grids]
    listed = [", ".join(map(str, grids)), ", ".join(f"{value:.3g}" for value in left)]
    halves = harness.judge("vortex", 2 * left[2] <= left[1], f"{fitted_order(grids, left):.2f}")
    publish("stretching", COMPARISON, rows)
    publish(
        "stretching orders",
        ["case", "cells", "errors", "order"],
        [*orders, ["vortex: deformation", *listed, halves]],
    )
