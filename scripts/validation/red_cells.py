"""The bundled red cells, in shear and in a tube, with their picture."""

from dataclasses import dataclass
from math import pi
from typing import Any

import h5py
import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

from .harness import ROOT, Harness, Result, Row, Settings, bundled, publish, read

Array = NDArray[np.float64]


@dataclass
class Shape:
    """A snapshot in µm, about the mean of its points. The first and the last began in the dimples."""

    time: float
    points: Array
    facets: NDArray[np.int32]
    tension: Array


def follow(harness: Harness, case: str, settings: Settings, micron: float = 1) -> tuple[Result, list[Shape]]:
    shapes = []
    with harness.command(["run"], bundled(case), [settings, {"output.fields": True}]) as out:
        for path in sorted((out / "snapshots").iterdir()):
            with h5py.File(path) as file:
                points, facets, tension = (
                    file["interfaces/0"][it][:] for it in ("points", "facets", "tension")
                )
                centred = (points - points.mean(axis=0)) / micron
                shapes.append(Shape(float(file.attrs["time"]), centred, facets, tension / micron))
        return read(out), shapes


def row(harness: Harness, name: str, result: Result, holds: bool, found: str) -> Row:
    """Any warning but that of a leak, such as that of a wrinkle, is a miss."""
    warnings = [it for it in result.summary["warnings"] if "has leaked" not in it]
    minutes = result.summary["seconds"]["total"] / 60
    return [
        name,
        harness.judge(name, holds, found),
        f"{result.body['leak']:.1%}",
        harness.judge(f"warnings of {name}", not warnings, "; ".join(warnings) or "none"),
        result.summary["steps"],
        harness.judge(f"minutes of {name}", minutes <= 30, f"{minutes:.0f}"),
    ]


def draw(figure: Any, title: str, shapes: dict[str, Shape], limits: tuple[float, float]) -> None:
    axes = figure.subplots(1, len(shapes), subplot_kw={"projection": "3d"})
    for axis, (label, shape) in zip(axes, shapes.items(), strict=True):
        x, y, z = shape.points.T
        mesh = axis.plot_trisurf(x, -z, y, triangles=shape.facets, cmap="viridis", antialiased=False)
        mesh.set_array(shape.tension[shape.facets].mean(axis=1))
        mesh.set_clim(*limits)
        axis.view_init(elev=15, azim=-115)
        axis.set(xlim=(-4, 4), ylim=(-4, 4), zlim=(-4, 4), box_aspect=(1, 1, 1))
        axis.set_title(label, fontsize="medium", y=0.95)
        axis.set_axis_off()
    figure.suptitle(title)
    figure.colorbar(mesh, ax=axes, label="tension, µN/m", shrink=0.8, aspect=10)


def tumbling(harness: Harness) -> tuple[Row, dict[str, Shape]]:
    result, shapes = follow(harness, "red_cell_in_shear", {})
    strains = 50 * result.column("time") / result.summary["time"]
    turns = -np.unwrap(result.column("inertia_angle"), period=180) / 360
    upright = np.interp(np.arange(0.25, turns[-1], 0.5), np.maximum.accumulate(turns), strains)
    flatness = result.column("inertia_deformation")[0]
    aspect = (1 - flatness) / (1 + flatness)
    found = (
        f"{turns[-1]:.1f} turns, one in {2 * np.diff(upright).mean():.1f} units of strain; "
        f"a rigid spheroid with its inertia takes {2 * pi * (aspect + 1 / aspect):.1f}"
    )
    shown = {f"strain {2 * k}": shapes[k] for k in range(21, 26)}
    return row(harness, "shear, Ca = 0.1, λ = 5", result, turns[-1] > 1.5, found), shown


def tank_treading(harness: Harness) -> tuple[Row, dict[str, Shape]]:
    settings = {"parameters.Ca": 1, "parameters.lambda": 0.2}
    result, shapes = follow(harness, "red_cell_in_shear", settings)
    angles = result.column("inertia_angle")[result.column("time") > result.summary["time"] / 10]
    dimple = np.unwrap([np.arctan2(it.points[0, 1], it.points[0, 0]) for it in shapes])
    turns = (dimple[0] - dimple[-1]) / (2 * pi)
    holds = angles.min() > 0 and angles.max() < 45 and turns > 1
    found = f"it swings from {angles.min():.1f}° to {angles.max():.1f}°"
    found += f", while its membrane goes round {turns:.1f} times"
    shown = {f"strain {2 * k}": shapes[k] for k in range(21, 26)}
    return row(harness, "shear, Ca = 1, λ = 0.2", result, holds, found), shown


def parachute(harness: Harness) -> tuple[Row, dict[str, Shape]]:
    result, shapes = follow(harness, "red_cells_in_tube", {}, 1e-6)
    along = shapes[-1].points[:, 0]
    rear, front = sorted(along[[0, -1]])
    hollow, speed = rear - along.min(), 1e3 * result.body["velocity"][0]
    holds = hollow > 0.5 and along.max() - front < 0.05
    found = f"a round front and a hollow {hollow:.1f} µm deep behind, at {speed:.2f} mm/s"
    return row(harness, "tube", result, holds, found), {f"{1e3 * it.time:.0f} ms": it for it in shapes[::2]}


def red_cells(harness: Harness) -> None:
    figure, rows = plt.figure(figsize=(11, 7), layout="constrained"), []
    studies = {"tumbling": tumbling, "tank-treading": tank_treading, "in a tube": parachute}
    places = figure.add_gridspec(len(studies))
    for number, (title, study) in enumerate(studies.items()):
        found, shapes = study(harness)
        tensions = np.concatenate([it.tension for it in shapes.values()])
        draw(figure.add_subfigure(places[number]), title, shapes, (tensions.min(), tensions.max()))
        rows.append(found)
    publish("red_cells", ["case", "found", "leak", "other warnings", "steps", "minutes"], rows)
    figure.savefig(ROOT / "docs" / "images" / "red_cells.png", dpi=90)
