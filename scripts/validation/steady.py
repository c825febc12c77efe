"""Steady flows with known speeds and drags."""

from math import pi

from .harness import COMPARISON, Harness, Row, bundled, cube, publish

FREE_ELLIPSE = """
domain = { lower = [-16, -16], upper = [16, 16], cells = 1024 }
boundary.velocity = ["y", 0]
[[interface]]
shape = { kind = "ellipse", center = [0, 0], semi_axes = [1, 0.5], angle = 0 }
rigid = "free"
"""

CYLINDER_ARRAY = """
domain = { lower = [0, 0], upper = [1, 1], cells = 256 }
boundary = { x = "periodic", y = "periodic" }
fluid.body_force = [1, 0]
[[interface]]
shape = { kind = "circle", center = [0.5, 0.5], radius = 0.2 }
rigid = "fixed"
"""


def one_viscosity(harness: Harness) -> None:
    rows: list[Row] = []
    cavity = harness.run(bundled("cavity")).summary["probes"]
    for probe, component, expected in zip(cavity, (0, 0, 1), (-0.2051917, 0.4659723, 0.1788521), strict=True):
        name = f"cavity, 256²: {'uv'[component]} at {tuple(probe['point'])}"
        rows.append(harness.compare(name, probe["velocity"][component], expected, 1e-4, relative=False))
    for name, settings, expected in [
        ("Poiseuille", {}, 0.75),
        ("Couette", {"parameters.G": 0, "parameters.U": 1}, 0.25),
    ]:
        speed = harness.run(bundled("channel"), settings).summary["probes"][1]["velocity"][0]
        rows.append(harness.compare(f"{name} flow: u at y = 1/4", speed, expected, 1e-10, relative=False))
    inner, outer = harness.run(bundled("drop_at_rest")).summary["probes"]
    jump = inner["pressure"] - outer["pressure"]
    rows.append(harness.compare("drop at rest, 64³: pressure jump", jump, 2, 1e-10, relative=False))
    speed = harness.run(bundled("thermocapillary_drop")).body["velocity"][0]
    rows.append(
        harness.compare("thermocapillary drop, 144³, walls 6 radii away: speed", speed, -2 / 15, 0.01)
    )
    publish("steady", COMPARISON, rows)


def bodies(harness: Harness) -> None:
    rows: list[Row] = []
    for solid, expected in [(0.1, 24.83), (0.3, 102.90), (0.5, 532.55)]:
        speed = harness.run(CYLINDER_ARRAY, {"interface.0.shape.radius": (solid / pi) ** 0.5}).summary[
            "mean_velocity"
        ][0]
        rows.append(harness.compare(f"cylinder array, c = {solid}, 256²: F/(μU)", 1 / speed, expected, 0.01))
    for solid, expected in [(0.064, 2.810), (0.216, 7.442)]:
        speed = harness.run(bundled("sphere_array"), {"parameters.c": solid}).summary["mean_velocity"][0]
        drag = 1 / (6 * pi * (3 * solid / (4 * pi)) ** (1 / 3) * speed)
        rows.append(harness.compare(f"sphere array, c = {solid}, 64³: F/(6πμaU)", drag, expected, 0.01))
    for k, expected in [(0.2, 16.5325), (0.5, 99.37)]:
        drag = -harness.run(bundled("cylinder_in_channel"), {"parameters.k": k}).body["force"][0]
        rows.append(harness.compare(f"cylinder in a channel, k = {k}, 512×128: F/(μU)", drag, expected, 0.01))
    for ratio in (1e-3, 1, 1e3):
        speed = harness.run(bundled("rising_bubble"), {"parameters.lambda": ratio}).body["velocity"][1]
        expected = 2 / 3 * (1 + ratio) / (2 + 3 * ratio)
        rows.append(harness.compare(f"buoyant drop, λ = {ratio:g}, 64³: speed", speed, expected, 0.01))
    speed = harness.run(bundled("settling_sphere")).body["velocity"][1]
    rows.append(harness.compare("settling rigid sphere, 64³: speed", speed, -2 / 9, 0.01))
    for angle, expected in [(0, -0.2), (45, -0.5), (90, -0.8)]:
        spin = harness.run(FREE_ELLIPSE, cube(2, 24, 1536), {"interface.0.shape.angle": angle}).body[
            "angular_velocity"
        ]
        rows.append(
            harness.compare(f"free 2:1 ellipse in shear at {angle}°, 1536²: rotation", spin, expected, 0.01)
        )
    publish("bodies", COMPARISON, rows)
