"""Surfactant, swimmers, and the stress of dilute suspensions."""

from functools import partial
from math import pi

import h5py
import numpy as np

from .harness import Harness, Row, Settings, periodic_cube, publish
from .unbounded import HEADER, Figure, ball, sheared, study

BOXES = {2: (2, 8, (16, 32, 64)), 3: (3, 4, (8, 16, 32))}
TIMED = {2: (2, 8, (8, 16, 32)), 3: (3, 3, (8, 16, 32))}
VOLUMES = {2: pi, 3: 4 * pi / 3}
SQUIRMER = 'rigid = "free"\nsquirmer = { b1 = 1, b2 = 2 }\n'


def coated(marangoni: float, diffusivity: float) -> str:
    """A tension of 1 at the mean concentration, with a Marangoni number M."""
    slope = marangoni * diffusivity
    law = f"initial = 0.5, diffusivity = {diffusivity}, elasticity = {2 * slope / (1 + slope)}"
    return f"surface_tension = {1 + slope}\nsurfactant = {{ {law} }}\n"


def surfactant(harness: Harness) -> None:
    def lag(box: Settings) -> list[float]:
        """The walls slow both drops alike but for a part that falls as the volume of the box."""
        rising = ball(3) + "body_force = [0, 0.01, 0]\n"
        coat = harness.run(rising + coated(3, 1), box, {"time.end": 3}).body["velocity"][1]
        clean = harness.run(rising, box).body["velocity"][1]
        return [(coat - clean) / 0.01 + 4 / 15]

    def deformation(box: Settings) -> list[float]:
        settings = {"boundary.velocity": ["0.01*y", 0, 0], "time.end": 16}
        return [
            harness.run(sheared(3) + ball(3) + coated(3, 0.25), box, settings).body["inertia_deformation"]
        ]

    def decay(dim: int, box: Settings) -> list[float]:
        law = 'initial = "0.5 + 0.1*nx*ny", diffusivity = 1, elasticity = 0'
        case = ball(dim) + f"surface_tension = 1\nsurfactant = {{ {law} }}\n"
        settings = [box, {"time.end": 0.2, "output.fields": True}]
        with harness.command(["run"], case, settings) as out, h5py.File(out / "solution.h5") as file:
            points, values = (file["interfaces/0"][name][:] for name in ("points", "surfactant"))
        normals = points - points.mean(axis=0)
        return [np.log(0.1 / np.polyfit(normals[:, 0] * normals[:, 1], values, 1)[0]) / 0.2]

    speed = Figure("speed", 2 / 3 * (1 + 2) / (2 + 3 * 2), 0.02)
    rows = study(harness, "rising drop, M = 3", lag, TIMED[3], [speed])
    slight = Figure("D", 5 * 0.01 * (16 + 19 + 4 * 3) / (16 * (5 + 5 + 3)), 0.02)
    rows += study(harness, "drop in shear, M = 3, Ca = 0.01", deformation, TIMED[3], [slight])
    for dim, rate in [(2, 4), (3, 6)]:
        rows += study(
            harness, "diffusion", partial(decay, dim), (dim, 2, (8,)), [Figure("decay of mode 2", rate, 0.02)]
        )
    publish("surfactant", HEADER, rows)


def swimmers(harness: Harness) -> None:
    def swim(dim: int, box: Settings) -> list[float]:
        body = harness.run(ball(dim) + SQUIRMER, box).body
        return [body["velocity"][0], body["stresslet"][0][0]]

    rows: list[Row] = []
    for dim, speed, stresslet in [(2, 1 / 2, 4 * pi), (3, 2 / 3, 16 * pi / 3)]:
        figures = [Figure("speed", speed, 0.005), Figure("stresslet xx", stresslet, 0.005)]
        rows += study(harness, "squirmer, b1 = 1, b2 = 2", partial(swim, dim), BOXES[dim], figures)
    publish("swimmers", HEADER, rows)

    def speeds(cells: int) -> list[float]:
        box = periodic_cube(3, 2, 4 * cells)
        places = np.random.default_rng(1).random((8, 3)) / cells
        runs = [
            harness.run(ball(3) + SQUIRMER, box, {"interface.0.shape.center": it}) for it in places.tolist()
        ]
        return [it.body["velocity"][0] - it.summary["mean_velocity"][0] for it in runs]

    grids = [8, 16, 32, 64]
    found = np.array([speeds(it) for it in grids])
    squares = (np.diff(found, axis=0) ** 2).mean(axis=1)
    rows = [
        harness.changes("speeds, root mean square", grids, dict(zip(grids, squares**0.5, strict=False)), 1.8),
        harness.refinement("mean speed", grids, found.mean(axis=1).tolist(), 1.8),
    ]
    publish("swimming", ["case", "cells in a radius", "changes", "order"], rows)


def dilute(harness: Harness) -> None:
    def stress(dim: int, keys: str, box: Settings) -> list[float]:
        timed: Settings = {"time.end": 0.25, "solver.interface_tolerance": 1e-6} if "tension" in keys else {}
        return [
            harness.run(sheared(dim) + ball(dim) + keys, box, timed).body["stresslet"][0][1] / VOLUMES[dim]
        ]

    rows: list[Row] = []
    for dim, values in [(2, (2, 2 / 1.5, 2 * 4 / 6)), (3, (2.5, 4.5 / 3, 5 * 4 / 13))]:
        bodies = {
            "rigid": 'rigid = "free"',
            "round drop, λ = 0.5, Ca = 0.01": "viscosity = 0.5\nsurface_tension = 100",
            "drop without tension, λ = 5": "viscosity = 5",
        }
        for (name, keys), value in zip(bodies.items(), values, strict=True):
            figure = Figure("stress over μGφ", value, 0.01)
            rows += study(
                harness,
                name,
                partial(stress, dim, keys),
                (TIMED if "_tension" in keys else BOXES)[dim],
                [figure],
            )
    publish("dilute", HEADER, rows)
