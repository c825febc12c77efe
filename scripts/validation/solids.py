"""Solids, on one grid and extrapolated."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from math import pi
from typing import Any

from .harness import Harness, Row, Settings, cube, fitted_order, publish

# No shape is centred on the grid, whose symmetry would flatter it.
DUCT = """
domain = { lower = [0, -1.125, -1.125], upper = [0.5, 1.125, 1.125], cells = [4, 18, 18] }
boundary.x = "periodic"
fluid.body_force = [1, 0, 0]
[[solid]]
shape = { kind = "cylinder", from = [-1, 0.013, 0.021], to = [2, 0.013, 0.021], radius = 1 }
outside = true
"""

CORE = """
[[solid]]
shape = { kind = "cylinder", from = [-1, 0.013, 0.021], to = [2, 0.013, 0.021], radius = 0.5 }
"""

SQUARE = '{ kind = "box", lower = [-1, -0.987, -0.979], upper = [2, 1.013, 1.021] }'

BEARING = """
parameters.offset = 0
domain = { lower = [-2.25, -2.25], upper = [2.25, 2.25], cells = 36 }
[[solid]]
shape = { kind = "circle", center = ["0.013 + offset", 0.021], radius = 1 }
rigid = { angular_velocity = 1 }
[[solid]]
shape = { kind = "circle", center = [0.013, 0.021], radius = 2 }
outside = true
"""

ARRAY = """
domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = 32 }
boundary = { x = "periodic", y = "periodic", z = "periodic" }
fluid.body_force = [1, 0, 0]
[[solid]]
shape = { kind = "sphere", center = [0.513, 0.487, 0.505], radius = 0.5 }
"""

GYROID = """{ kind = "level_set", expression = "sin(2*pi*x)*cos(2*pi*y) + sin(2*pi*y)*cos(2*pi*z) \
+ sin(2*pi*z)*cos(2*pi*x)" }"""

ALONE = """
domain = { lower = [-1, -1, -1], upper = [1, 1, 1], cells = 64 }
boundary = { x = "periodic", y = "periodic", z = "periodic" }
[[solid]]
shape = { kind = "ellipsoid", center = [0.013, 0.021, 0.007], semi_axes = [1, 0.1, 0.1] }
rigid = { force = [1, 0, 1] }
"""

TORUS = """{ kind = "level_set", expression = "(sqrt((x - 0.013)^2 + (y - 0.021)^2) - 0.75)^2 \
+ (z - 0.007)^2 - 0.25^2" }"""

TUBE = """
domain = { lower = [-2.25, -1.125, -1.125], upper = [2.25, 1.125, 1.125], cells = [72, 36, 36] }
boundary.x = { periodic = true, flow_rate = "pi/2" }
[[solid]]
shape = { kind = "cylinder", from = [-9, 0.013, 0.021], to = [9, 0.013, 0.021], radius = 1 }
outside = true
"""

SPHERE = 'shape = { kind = "sphere", center = [0.007, 0.013, 0.021], radius = 0.5 }\n'
BALL = f'{TUBE}[[solid]]\n{SPHERE}rigid = "free"'
DROP = f"time.end = 0.4\n{TUBE}[[interface]]\n{SPHERE}surface_tension = 20"

# How much a cubic lattice of unit period slows a body under a unit force (Hasimoto 1959).
LATTICE = 2.837297 / (6 * pi)


@dataclass
class Figure:
    name: str
    path: str
    expected: float
    # The figure is the number at the path, times `factor`, plus `offset`.
    factor: float = 1
    offset: float = 0

    def of(self, summary: Any) -> float:
        found = reduce(lambda it, key: it[int(key) if key.isdigit() else key], self.path.split("."), summary)
        return float(self.factor * found + self.offset)


@dataclass
class Study:
    case: str
    # The first is the case's own shape of grid. All are extrapolated, and the last is also judged by itself.
    grids: Sequence[Sequence[int]]
    figures: Sequence[Figure]
    settings: Settings = field(default_factory=dict)
    # On the last grid, and extrapolated.
    within: tuple[float | None, float | None] = (0.01, 0.002)
    is_smooth: bool = True


def scaled(shape: Sequence[int], *factors: float) -> list[list[int]]:
    return [[round(count * factor) for count in shape] for factor in factors]


def duct(cells: int) -> Settings:
    """The thin box of DUCT, for a coarsest grid with so many cells across."""
    return {"domain.upper": [9 / cells, 1.125, 1.125]}


def unbounded(harness: Harness, study: Study, half_width: float) -> Study:
    """Allows for a lone body's images. Two larger boxes give the term in the inverse cube of the period."""
    runs = [
        harness.run(study.case, study.settings, cube(3, half_width * cells / 64, cells)).summary
        for cells in (64, 96, 128)
    ]
    for figure in study.figures:
        own, near, far = (figure.of(run) for run in runs)
        near, far = (
            speed + figure.factor * LATTICE / (half_width * size) for speed, size in [(near, 3), (far, 4)]
        )
        figure.offset = far + (far - near) / ((4 / 3) ** 3 - 1) - own
    study.settings = {**study.settings, **cube(3, half_width, 64)}
    return study


def studies(harness: Harness) -> list[Study]:
    flow, section, cubes = "mean_velocity.0", 2.25**2, scaled([32] * 3, 1, 2)
    wannier = [
        Figure("Wannier's bearing: force", "solids.0.force.1", 13.833664),
        Figure("Wannier's bearing: torque", "solids.0.torque", 20.023920, -1),
    ]
    spheroid = [
        Figure("spheroid, lengthwise: μU/F", "solids.0.velocity.0", 0.2004),
        Figure("spheroid, broadside: μU/F", "solids.0.velocity.2", 0.1392),
    ]
    torus = Figure("torus: 6πμU(R + a)/F", "solids.0.velocity.2", 1 / 0.884557, 6 * pi)
    towed = Figure("sphere towed in a tube: F/(6πμaU)", "solids.1.force.0", 5.94737, -1 / (3 * pi))
    tubes = scaled([72, 36, 36], 1, 2, 4)
    return [
        Study(DUCT, scaled([4, 9, 9], 1, 2, 4), [Figure("pipe: μQ/g", flow, pi / 8, section)], duct(9)),
        Study(
            DUCT + CORE,
            scaled([4, 36, 36], 1, 2, 4),
            [Figure("annulus: μQ/g", flow, 0.04947382, section)],
            duct(36),
        ),
        Study(
            DUCT,
            scaled([4, 9, 9], 1, 2, 4),
            [Figure("square duct: μQ/(gs⁴)", flow, 0.03514425, section / 16)],
            {**duct(9), "solid.0.shape": SQUARE},
            (0.005, None),
            False,
        ),
        Study(
            BEARING,
            scaled([36, 36], 1, 2, 4),
            [Figure("Couette cell: torque", "solids.0.torque", 16 * pi / 3, -1)],
        ),
        Study(BEARING, scaled([72, 72], 1, 2, 4), wannier, {"parameters.offset": 0.5}),
        Study(ARRAY, cubes, [Figure("touching spheres: k/L²", flow, 2.520e-3)], {}, (0.012, 0.003), False),
        *(
            Study(
                ARRAY,
                cubes,
                [Figure(f"overlapping spheres, a/L = {radius}: k/L²", flow, expected)],
                {"solid.0.shape.radius": radius},
                (None, 0.006),
                False,
            )
            for radius, expected in [(0.52499, 1.529e-3), (0.60090, 2.068e-4)]
        ),
        Study(
            ARRAY,
            scaled([16] * 3, 1, 2, 4),
            [Figure("gyroid: k/L²", flow, 2.249e-3)],
            {"solid.0.shape": GYROID},
        ),
        unbounded(harness, Study(ALONE, scaled([32] * 3, 1, 2, 4), [torus], {"solid.0.shape": TORUS}), 2),
        unbounded(harness, Study(ALONE, scaled([64] * 3, 1, 2), spheroid, {}, (0.03, None), False), 1.6),
        Study(BALL, tubes, [towed], {"boundary.x.flow_rate": 0, "solid.1.rigid": "{ velocity = [1, 0, 0] }"}),
        Study(BALL, tubes, [Figure("free sphere in a tube: U/U_max", "solids.1.velocity.0", 0.839923)]),
        Study(
            DROP,
            scaled([72, 36, 36], 1, 2),
            [Figure("drop in a tube, Ca = 0.05: U/U_max", "interfaces.0.velocity.0", 0.894416)],
            is_smooth=False,
        ),
    ]


def figures(harness: Harness) -> None:
    rows: list[Row] = []
    covered: list[bool] = []

    def difference(figure: Figure, found: float, within: float | None) -> str:
        error = found / figure.expected - 1
        text = f"{error:+.3%}" + (f" ({100 * within:g})" if within else "")
        return harness.judge(figure.name, within is None or abs(error) <= within, text)

    for study in studies(harness):
        case, grids, settings = study.case, study.grids, study.settings
        runs = [harness.run(case, settings, {"domain.cells": cells}).summary for cells in grids]
        limits = harness.converge(case, [cells[0] for cells in grids], settings, {"domain.cells": grids[0]})
        for figure in study.figures:
            errors, limit = [abs(figure.of(run) - figure.expected) for run in runs], limits[figure.path]
            order = fitted_order([cells[0] for cells in grids], errors)
            row = [
                figure.name,
                f"{figure.expected:.6g}",
                ", ".join(str(cells[1]) for cells in grids),
                difference(figure, figure.of(runs[-1]), study.within[0]),
                harness.judge(f"order of {figure.name}", order >= 1.8 or not study.is_smooth, f"{order:.2f}"),
            ]
            if limit["value"] is None:
                covered.append(False)
                row += [harness.judge(figure.name, study.within[1] is None, "too coarse"), ""]
            else:
                value, error = (
                    figure.factor * limit["value"] + figure.offset,
                    abs(figure.factor) * limit["error"],
                )
                covered.append(abs(value - figure.expected) <= error)
                row += [difference(figure, value, study.within[1]), f"{error / figure.expected:.3%}"]
            rows.append(row)
    share = harness.judge(
        "stated errors", sum(covered) >= 0.9 * len(covered), f"{sum(covered)} of {len(covered)}"
    )
    header = ["case", "expected", "cells along y", "last grid", "order", "extrapolated", "stated error"]
    publish("solids", header, [*rows, ["figures within their stated error", *[""] * 5, share]])


def velocities(harness: Harness) -> None:
    """The largest error depends on how near a wall some node lies, so its order takes many grids."""
    square = "((y - 0.013)^2 + (z - 0.021)^2)"
    flows = {
        "pipe": (DUCT, [f"(1 - {square})/4", 0, 0]),
        "annulus": (DUCT + CORE, [f"(1 - {square} + 0.75*log({square})/log(4))/4", 0, 0]),
        "Couette cell": (
            BEARING,
            [f"{arm}*(4/((x - 0.013)^2 + (y - 0.021)^2) - 1)/3" for arm in ["(0.021 - y)", "(x - 0.013)"]],
        ),
    }
    grids = [round(36 * 2 ** (k / 2)) for k in range(9)]
    rows: list[Row] = []
    for name, (case, velocity) in flows.items():
        exact = {"fluid.exact.velocity": velocity, "fluid.exact.pressure": 0, "solver.solid_tolerance": 1e-9}
        boxes = [
            {"domain.cells": n} if case == BEARING else {"domain.cells": [4, n, n], **duct(n)} for n in grids
        ]
        errors = [harness.run(case, exact, box).summary["errors"]["velocity_max"] for box in boxes]
        rows.append(
            [name, ", ".join(f"{error:.1e}" for error in errors), harness.order(name, grids, errors, 1.8)]
        )
    publish("walls", ["case", f"velocity_max on {grids[0]} to {grids[-1]} cells", "order"], rows)
