"""Drops, capsules and particles in motion."""

from math import pi

import numpy as np

from . import markers
from .harness import COMPARISON, Harness, Row, Settings, bundled, cube, error_constants, publish

IN_3D: Settings = {
    "interface.0.shape.kind": "ellipsoid",
    "interface.0.shape.center": [0, 0, 0],
    "interface.0.shape.semi_axes": ["aspect^(2/3)", "aspect^(-1/3)", "aspect^(-1/3)"],
}


def drop(dim: int, half_width: float, cells: int) -> Settings:
    """The relaxing ellipse in a box of its own, or the same as a prolate spheroid."""
    return {**cube(dim, half_width, cells), **(IN_3D if dim == 3 else {}), "output.every": "unset"}


def relaxation(harness: Harness) -> None:
    case = bundled("relaxing_ellipse")
    rows: list[Row] = []
    for dim, half_width, cells in [(2, 32, 1024), (3, 8, 160)]:
        for ratio in (0.1, 1, 10):
            rate = 1 / (1 + ratio) if dim == 2 else 40 * (1 + ratio) / ((2 * ratio + 3) * (19 * ratio + 16))
            steps = {"time.end": 0.2 / rate, "time.step": 0.1 / rate}
            result = harness.run(
                case,
                drop(dim, half_width, cells),
                steps,
                {"parameters.aspect": 1.002, "parameters.lambda": ratio},
            )
            found = -np.polyfit(result.column("time"), np.log(result.column("deformation")), 1)[0]
            name = f"decay of mode 2, {dim}D, λ = {ratio}, walls {half_width} radii away, {cells} cells"
            rows.append(harness.compare(name, found, rate, 0.01))
    band = harness.run(bundled("elastic_ellipse"))
    inner, outer = band.summary["probes"]
    rows.append(
        harness.compare("elastic ellipse, 128²: final radius", band.body["area"] / (2 * pi), 0.612372, 0.001)
    )
    rows.append(
        harness.compare(
            "elastic ellipse, 128²: pressure jump", inner["pressure"] - outer["pressure"], 0.367007, 0.001
        )
    )
    for dim, cells, within in [(2, 128, 1e-4), (3, 64, 1e-3)]:
        leak = harness.run(case, drop(dim, 2, cells)).column("leak").max()
        name = f"relaxing from aspect 1.5, {dim}D, {cells} cells: largest leak"
        rows.append(harness.compare(name, leak, 0, within, relative=False))
        probes = {"parameters.aspect": 1, "output.probes": [[x, 0.3, 0.2][:dim] for x in (0, 0.9, 0.95, 1.1)]}
        speed = np.abs(
            [probe["velocity"] for probe in harness.run(case, drop(dim, 2, cells), probes).summary["probes"]]
        ).max()
        rows.append(harness.compare(f"drop at rest, {dim}D: speed at t = 20", speed, 0, 1e-8, relative=False))
    publish("relaxation", COMPARISON, rows)


def walls(ratio: float, gap: float) -> float:
    """The factor by which walls raise a unit drop's deformation (Shapira and Haber 1990)."""
    return 1 + 5.6996 / gap**3 * (1 + 2.5 * ratio) / (1 + ratio)


def shear(harness: Harness) -> None:
    rows: list[Row] = []
    flat = harness.run(
        bundled("drop_in_shear_2d"), cube(2, 24, 768), {"parameters.Ca": 0.02, "time.end": 0.4}
    )
    rows.append(
        harness.compare(
            "2D drop, Ca = 0.02, walls 24 radii away, 768²: D", flat.body["deformation"], 0.02, 0.02
        )
    )
    for capillary, end, expected in [(0.02, 0.4, 0.02 * 35 / 32), (0.1, 2, 0.1098), (0.3, 9, 0.3475)]:
        settings = {"parameters.Ca": capillary, "time.end": end, "output.every": "unset"}
        body = harness.run(bundled("drop_in_shear_3d"), cube(3, 8, 160), settings).body
        name = f"3D drop, Ca = {capillary}, H = 16, 160³ (at {body['angle']:.1f}°): D over the wall factor"
        rows.append(harness.compare(name, body["deformation"] / walls(1, 16), expected, 0.02))
    for capillary, published in [(0.05, (0.164, 0.229, 0.261)), (0.2, (0.217, 0.361, 0.480))]:
        result = harness.run(bundled("capsule_in_shear"), cube(3, 8, 160), {"parameters.Ca": capillary})
        for time, expected in zip((0.5, 1, 2), published, strict=True):
            found = float(np.interp(time, result.column("time"), result.column("deformation")))
            name = f"capsule, μGa/(3 shear_modulus) = {capillary}, H = 16, 160³: D at t = {time}"
            rows.append(harness.compare(name, found, expected, 0.015, relative=False))
    # By symmetry the period is four times the time from lying along the flow to standing across it.
    orbit = harness.run(
        bundled("tumbling_ellipsoid"), cube(3, 5, 80), {"time.end": 4.5, "output.every": 0.25}
    )
    times, spin = orbit.column("time"), orbit.column("angular_velocity_z")
    turned = np.concatenate([[0], np.cumsum(-np.diff(times) * (spin[1:] + spin[:-1]) / 2)])
    period = 4 * float(np.interp(pi / 2, turned, times))
    rows.append(harness.compare("2:1 spheroid, H = 10, 80³: period of its orbit", period, 5 * pi, 0.02))
    publish("shear", COMPARISON, rows)


def orders(harness: Harness) -> None:
    case = bundled("relaxing_ellipse")
    rows: list[Row] = []

    for dim, ratio, grids in [
        (2, 1, [64, 128, 256, 512, 1024]),
        (2, 5, [64, 128, 256, 512, 1024]),
        (3, 1, [32, 48, 64, 96, 128, 160, 192, 256, 320]),
    ]:
        settings = {"parameters.lambda": ratio, "time.end": 1, "time.tolerance": 1e-7}
        runs = [markers.final_body(harness, case, drop(dim, 2, cells), settings) for cells in grids]
        name, values = f"grid, {dim}D, λ = {ratio}", [body["deformation"] for body, _ in runs]
        rows.append(markers.refinement(harness, f"{name}: surface", grids, [it for _, it in runs], 1.8))
        rows.append([*harness.refinement(f"{name}: D", grids, values, 1.8), error_constants(grids, values)])
    for dim, cells in [(2, 512), (3, 64)]:
        counts = [4, 8, 16, 32]
        sheared = {
            "boundary.velocity": ["2*y*cos(3*t)", 0, 0][:dim],
            "time.end": 1,
            "interface.0.surface_tension": 0.2,
        }
        values = [
            harness.run(case, drop(dim, 2, cells), sheared, {"time.step": 1 / n}).body["deformation"]
            for n in counts
        ]
        rows.append([*harness.refinement(f"step, {dim}D, in oscillating shear: D", counts, values, 2.7), ""])
    publish(
        "orders",
        ["refining the", "cells or steps", "changes at t = 1", "order", "error times cells²"],
        rows,
    )
