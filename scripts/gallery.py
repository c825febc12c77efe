"""Runs bundled cases and draws the README's pictures from their results."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import h5py  # type: ignore[import-untyped]
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection

IMAGES = Path("docs/images")


def run(name: str, folder: Path, *overrides: str) -> Path:
    sets = [f"--set={override}" for override in overrides]
    subprocess.run(
        ["sharpstokes", "run", f"configs/{name}.toml", f"--out={folder / name}", *sets], check=True
    )
    return folder / name


def outlines(axis: Any, results: Path, title: str, colors: str = "Blues") -> None:
    """Draws the curves of every snapshot, from light to dark."""
    snapshots = sorted((results / "snapshots").iterdir())
    for age, path in enumerate(snapshots, start=1):
        with h5py.File(path) as file:
            for surface in file["interfaces"].values():
                segments = surface["points"][:][surface["facets"][:]][:, :, :2]
                color = plt.get_cmap(colors)(0.25 + 0.75 * age / len(snapshots))
                axis.add_collection(LineCollection(segments, colors=[color]))
    axis.autoscale()
    axis.set(aspect="equal", title=title)


def solid(axis: Any, results: Path, title: str) -> None:
    """Draws the final surface, coloured by its speed."""
    with h5py.File(results / "solution.h5") as file:
        points, facets, velocity = (
            file["interfaces/0"][name][:] for name in ("points", "facets", "velocity")
        )
    mesh = axis.plot_trisurf(
        points[:, 0], points[:, 2], points[:, 1], triangles=facets, cmap="viridis", antialiased=False
    )
    mesh.set_array(np.linalg.norm(velocity, axis=1)[facets].mean(axis=1))
    mesh.autoscale()
    axis.view_init(elev=15, azim=-75)
    axis.set(aspect="equal", title=title)
    axis.set_axis_off()


def speeds(axis: Any, results: Path, title: str) -> None:
    """Draws the final speed in the middle plane, with the solids in grey."""
    with h5py.File(results / "solution.h5") as file:
        region, velocity = file["region"][:], file["velocity"][:]
        (x0, y0), (x1, y1) = file.attrs["lower"][:2], file.attrs["upper"][:2]
    speed = np.ma.array(np.linalg.norm(velocity, axis=-1).reshape(region.shape), mask=region < 0)
    axis.set(facecolor="0.75", title=title, xticks=[], yticks=[])
    axis.imshow(speed[len(speed) // 2] if speed.ndim == 3 else speed, origin="lower", extent=(x0, x1, y0, y1))


def wall_shear(axis: Any, results: Path, title: str) -> None:
    """Draws the first solid, coloured by the size of its wall shear stress."""
    with h5py.File(results / "solution.h5") as file:
        points, facets, traction = (file["solids/0"][name][:] for name in ("points", "facets", "traction"))
    corners = points[facets]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    sizes = np.linalg.norm(np.cross(traction[facets].mean(axis=1), normals), axis=1)
    mesh = axis.plot_trisurf(*points.T, triangles=facets, cmap="viridis", antialiased=False)
    mesh.set_array(sizes / np.maximum(np.linalg.norm(normals, axis=1), 1e-30))
    mesh.autoscale()
    axis.view_init(elev=65, azim=-90)
    axis.set(aspect="equal", title=title)
    axis.set_axis_off()


def solids(folder: Path) -> None:
    figure = plt.figure(figsize=(13, 3.4), layout="constrained")
    places = figure.add_gridspec(1, 4, width_ratios=(1.5, 1, 1, 0.85))
    speeds(figure.add_subplot(places[0]), run("micromodel", folder), "micromodel")
    speeds(figure.add_subplot(places[1]), run("random_pack", folder), "random_pack")
    wall_shear(
        figure.add_subplot(places[2], projection="3d"), run("mesh_in_channel", folder), "mesh_in_channel"
    )
    axis, junction = figure.add_subplot(places[3]), run("t_junction", folder, "output.every=0.72")
    speeds(axis, junction, "")
    outlines(axis, junction, "t_junction", "Oranges")
    figure.savefig(IMAGES / "solids.png", dpi=100)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(run("many_drops", folder) / "preview.png", IMAGES / "many_drops.png")
        figure = plt.figure(figsize=(13, 3.4), layout="constrained")
        places = figure.add_gridspec(1, 4, width_ratios=(2.2, 5, 1.6, 3))
        outlines(
            figure.add_subplot(places[0]),
            run("drop_in_shear_2d", folder, "parameters.Ca=0.4", "output.every=1"),
            "drop_in_shear_2d",
        )
        outlines(
            figure.add_subplot(places[1]),
            run("two_drops_passing", folder, "output.every=2.5"),
            "two_drops_passing",
        )
        outlines(
            figure.add_subplot(places[2]),
            run("rising_drop", folder, "time.end=5", "output.every=1.25"),
            "rising_drop",
        )
        solid(
            figure.add_subplot(places[3], projection="3d"),
            run("capsule_in_shear", folder, "parameters.Ca=0.2"),
            "capsule_in_shear",
        )
        figure.savefig(IMAGES / "gallery.png", dpi=100)
        solids(folder)


if __name__ == "__main__":
    main()
