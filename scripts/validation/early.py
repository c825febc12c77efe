"""Orders of the surface forces: early in a shear and in a small box, which leaves time for many 3D grids."""

from . import markers
from .cells import SHEARED, capsule, vesicle
from .harness import Harness, Row, cube, error_constants, publish, read
from .unbounded import ball, sheared

HEADER = ["case", "cells in a radius", "changes", "order", "error times cells²"]
GRIDS = {2: [16, 32, 64, 128], 3: [6, 8, 12, 16, 24, 32, 48, 64]}
SETTINGS = {
    "time.end": 0.5,
    "time.tolerance": 1e-6,
    "solver.interface_tolerance": 1e-6,
    "output.fields": True,
}


def final(harness: Harness, dim: int, body: str, cells: int) -> tuple[dict[str, float], markers.Array]:
    """The figures of a body after half a unit of strain, and its points by ring."""
    with harness.command(["run"], sheared(dim) + body, [cube(dim, 2, 4 * cells), SETTINGS]) as out:
        found, points = read(out).body, markers.by_ring(out, "points")
        figures = {
            "D": found["inertia_deformation"],
            "angle": found["inertia_angle"],
            "stresslet xy": found["stresslet"][0][1],
        }
        if "surfactant" in body:
            moments = markers.by_ring(out, "surfactant") * points[..., 0] * points[..., 1]
            figures["∫ Γxy dS"] = markers.integral(points, moments)
    return figures, points


def orders(harness: Harness, name: str, dim: int, body: str) -> list[Row]:
    name, grids = f"{name}, {dim}D", GRIDS[dim]
    runs = [final(harness, dim, body, cells) for cells in grids]
    rows = [markers.refinement(harness, f"{name}: surface", grids, [points for _, points in runs], 1.8)]
    for figure in runs[0][0]:
        values = [figures[figure] for figures, _ in runs]
        changes = harness.refinement(f"{name}: {figure}", grids, values, 1.8)
        rows.append([*changes, error_constants(grids, values)])
    return rows


def membranes(harness: Harness) -> None:
    bodies = [
        ("vesicle", 2, vesicle(2, 0.9)),
        ("vesicle", 3, vesicle(3, 0.9, modulus=SHEARED[3])),
        ("neo-Hookean capsule", 3, ball(3) + capsule("'neo_hookean'")),
        ("Skalak capsule, c = 10", 3, ball(3) + capsule("'skalak', c = 10")),
    ]
    publish("membranes", HEADER, [row for body in bodies for row in orders(harness, *body)])


def films(harness: Harness) -> None:
    """Drops with bending, and with the surfactant of the bundled case."""
    surfactant = 'surfactant = { initial = 0.3, diffusivity = 0.1, elasticity = 0.3, law = "langmuir" }'
    bodies = [
        (name, dim, f"{ball(dim)}surface_tension = 5\n{keys}")
        for name, keys in [("bending", "bending.modulus = 1"), ("surfactant", surfactant)]
        for dim in (2, 3)
    ]
    publish("films", HEADER, [row for body in bodies for row in orders(harness, *body)])
