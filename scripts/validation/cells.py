"""Bending, vesicles and capsules."""

from functools import partial
from math import pi

import numpy as np

from . import markers
from .harness import COMPARISON, Harness, Result, Row, Settings, cube, periodic_cube, publish, read
from .unbounded import HEADER, Figure, ball, sheared, study

LOOSE: Settings = {"solver.interface_tolerance": 1e-5, "time.tolerance": 1e-4}
#: By dimension, the bending modulus of a vesicle in shear.
SHEARED = {2: 1, 3: 0.1}


def decay_rate(dim: int, mode: int, ratio: float, tension: float) -> float:
    n = mode
    if dim == 2:
        return (tension + n * n - 1.5) * n / (2 * (1 + ratio))
    drags = (2 * (n * n - 1) * ratio + 2 * n * n + 1) * ((2 * n * n + 4 * n + 3) * ratio + 2 * n * (n + 2))
    return (tension + n * (n + 1)) * (n - 1) * n * (n + 1) * (n + 2) * (2 * n + 1) * (1 + ratio) / drags


def bending(harness: Harness) -> None:
    def decay(dim: int, mode: int, ratio: float, tension: float, box: Settings) -> list[float]:
        """The area beyond a ball's goes as the square of the amplitude."""
        wave = f"cos({mode}*theta)" if dim == 2 else f"sin(theta)^{mode}*cos({mode}*phi)"
        shape = f'kind = "radial", center = {[0.013, 0.007, 0.021][:dim]}, radius = "1 + 0.001*{wave}"'
        keys = f"viscosity = {ratio}\nsurface_tension = {tension}\nbending.modulus = 1"
        step = 0.05 / decay_rate(dim, mode, ratio, tension)
        result = harness.run(
            f"[[interface]]\nshape = {{ {shape} }}\n{keys}",
            box,
            {"time": "{}", "time.end": 2 * step, "time.step": step},
        )
        volume = result.body["volume"]
        least = 2 * (pi * volume) ** 0.5 if dim == 2 else (36 * pi * volume**2) ** (1 / 3)
        return [-np.polyfit(result.column("time"), np.log(result.column("area") - least), 1)[0] / 2]

    rows: list[Row] = []
    for dim, mode, ratio, tension in [(2, 2, 1, 0), (2, 4, 5, 3), (3, 2, 0.2, 3), (3, 3, 1, 0)]:
        name, box = f"λ = {ratio}, γ = {tension}", (2, 8, (8, 16, 32)) if dim == 2 else (3, 3, (8, 16, 32))
        figure = Figure(f"decay of mode {mode}", decay_rate(dim, mode, ratio, tension), 0.01)
        rows += study(harness, name, partial(decay, dim, mode, ratio, tension), box, [figure])
    publish("bending", HEADER, rows)


def vesicle(dim: int, reduced: float, flat: bool = False, modulus: float = 1) -> str:
    """An ellipse of length 2π or a spheroid of volume 4π/3, with some reduced area or volume."""
    angles = (np.arange(4000) + 0.5) * pi / 4000

    def sizes(aspect: float) -> tuple[list[float], float]:
        speeds = np.hypot(aspect * np.sin(angles), np.cos(angles))
        if dim == 2:
            return [aspect / speeds.mean(), 1 / speeds.mean()], aspect / speeds.mean() ** 2
        scale, area = aspect ** (-1 / 3), pi / 2 * (speeds * np.sin(angles)).mean()
        return [aspect * scale, scale, scale], aspect / area**1.5

    near, far = 1.0, 0.01 if flat else 100.0
    for _ in range(60):
        middle = (near * far) ** 0.5
        near, far = (middle, far) if sizes(middle)[1] > reduced else (near, middle)
    shape = f'kind = "ellipsoid", center = {[0] * dim}, semi_axes = {[float(it) for it in sizes(near)[0]]}'
    return (
        f'[[interface]]\nshape = {{ {shape} }}\nmembrane.law = "inextensible"\nbending.modulus = {modulus}\n'
    )


def equilibria(harness: Harness) -> None:
    rows: list[Row] = []
    for dim, reduced, flat, energy in [
        (2, 0.9, False, 1.308801),
        (2, 0.65, False, 2.171173),
        (3, 0.9, False, 1.189644),
        (3, 0.8, False, 1.387440),
        (3, 0.65, True, 1.826233),
    ]:
        result = harness.run(
            vesicle(dim, reduced, flat), periodic_cube(dim, 2.5, [96, 48][dim - 2]), LOOSE, {"time.end": 2}
        )
        name = f"{dim}D, reduced {['area', 'volume'][dim - 2]} {reduced}: energy over a ball's"
        rows.append(
            harness.compare(name, result.body["bending_energy"] / [pi, 8 * pi][dim - 2], energy, 0.005)
        )
    for dim, reduced, grids in [(2, 0.65, (96, 192, 384)), (3, 0.8, (40, 80))]:
        runs = [
            harness.run(vesicle(dim, reduced), periodic_cube(dim, 2.5, n), LOOSE, {"time.end": 1})
            for n in grids
        ]
        for n, coarse, fine in zip(grids[1:], runs, runs[1:], strict=False):
            before, after = (it.summary["steps"] for it in (coarse, fine))
            text = harness.judge("steps", after <= 1.3 * before, f"{after / before - 1:+.0%}")
            rows.append([f"{dim}D: steps on {n} cells, and on half as many", after, before, text, "+30%"])
    publish("equilibria", COMPARISON, rows)


def slowest_turn(result: Result) -> float:
    """The least rate at which a vesicle turns clockwise as it passes the direction of the flow."""
    angles, times = result.column("inertia_angle"), result.column("time")
    rates = np.gradient(angles, times)
    return float(rates[(times > 2) & (abs(angles) < 20)].max())


def vesicles(harness: Harness) -> None:
    def angle(dim: int, reduced: float, ratio: float, box: Settings) -> list[float]:
        keys = {"interface.0.viscosity": ratio}
        start = {"interface.0.shape.angle": 30 if ratio == 1 else 20, "time.end": 10}
        case = sheared(dim) + vesicle(dim, reduced, modulus=SHEARED[dim])
        return [harness.run(case, box, LOOSE, keys, start).body["inertia_angle"]]

    def threshold(box: Settings) -> list[float]:
        """Where that rate vanishes, on a line in 1/(1 + λ) through two vesicles that tumble."""
        ratios, start = np.array([5.7, 6.2]), {"interface.0.shape.angle": 3, "time.end": 14}
        runs = [
            harness.run(sheared(2) + vesicle(2, 0.9), box, LOOSE, start, {"interface.0.viscosity": float(it)})
            for it in ratios
        ]
        return [1 / np.polyfit([slowest_turn(it) for it in runs], 1 / (1 + ratios), 1)[1] - 1]

    rows: list[Row] = []
    for dim, reduced, ratio, expected in [
        (2, 0.9, 1, 31.025),
        (2, 0.7, 1, 21.994),
        (3, 0.9, 1, 27.61),
        (3, 0.9, 3, 17.89),
    ]:
        box = (2, 6, (6, 12, 24)) if dim == 2 else (3, 3.5, (4, 8))
        name, figure = (
            f"reduced {['area', 'volume'][dim - 2]} {reduced}, λ = {ratio}",
            Figure("angle", expected, 0.5, False),
        )
        rows += study(harness, name, partial(angle, dim, reduced, ratio), box, [figure])
    rows += study(
        harness, "reduced area 0.9", threshold, (2, 8, (8, 16)), [Figure("λ of tumbling", 5.32, 0.03)]
    )
    publish("vesicles", HEADER, rows)


def areas(harness: Harness) -> None:
    rows: list[Row] = []
    for dim, cells in [(2, 96), (3, 40)]:
        case = sheared(dim) + vesicle(dim, 0.9, modulus=SHEARED[dim])
        drifts = harness.run(case, cube(dim, 2.5, cells), LOOSE, {"time.end": 50}).column("area_drift")
        name = f"{dim}D, {cells // 5} cells: largest drift of area in 50 units of strain"
        rows.append(harness.compare(name, abs(drifts).max(), 0, 1e-4, False))
    publish("areas", COMPARISON, rows)


def capsule(law: str) -> str:
    return f"membrane = {{ law = {law}, shear_modulus = '1/0.6' }}"


def capsules(harness: Harness) -> None:
    def steady(law: str, box: Settings) -> list[float]:
        """The period is that of the markers nearest the middle plane, which lie on one path."""
        case = sheared(3) + ball(3) + capsule(law)
        settings = [box, {"time.end": 12, "time.tolerance": 1e-4, "output.fields": True}]
        with harness.command(["run"], case, settings) as out:
            body, points, velocity = (
                read(out).body,
                *(markers.by_ring(out, it) for it in ("points", "velocity")),
            )
        ring = len(points) // 2
        steps = np.linalg.norm(markers.eastward(points)[ring], axis=1)
        period = 2 * pi * (steps / np.linalg.norm(velocity[ring] - body["velocity"], axis=1)).mean()
        return [
            body["inertia_deformation"],
            period,
            body["inertia_angle"],
            body["stresslet"][0][1] / body["volume"],
        ]

    rows: list[Row] = []
    for name, law, (deformation, period, angle, stress) in [
        ("neo-Hookean", "'neo_hookean'", (0.5225, 21.76, 19.79, 1.573)),
        ("Skalak, c = 1", "'skalak', c = 1", (0.4303, 17.98, 23.83, 1.799)),
        ("Skalak, c = 10", "'skalak', c = 10", (0.308, 14.95, 29.5, 2.128)),
    ]:
        figures = [Figure("D", deformation, 0.005, False), Figure("period", period, 0.02)]
        figures += [Figure("angle", angle, 0.5, False), Figure("stress over μGφ", stress, 0.02)]
        rows += study(harness, name, partial(steady, law), (3, 4, (6, 12)), figures)
    publish("capsules", HEADER, rows)
