"""Runs bundled cases and draws the manual's pictures from their results: those named, or else all."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py  # type: ignore[import-untyped]
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection
from mpl_toolkits.mplot3d.art3d import Poly3DCollection  # type: ignore[import-untyped]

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


def surfaces(axis: Any, results: Path, title: str, field: str = "velocity") -> None:
    """Draws the final surfaces, coloured by the size of one of their fields."""
    corners, values = [], []
    with h5py.File(results / "solution.h5") as file:
        for surface in file["interfaces"].values():
            points, facets, value = (surface[name][:] for name in ("points", "facets", field))
            corners.append(points[facets][:, :, [0, 2, 1]])
            values.append(np.linalg.norm(value.reshape(len(points), -1), axis=1)[facets].mean(axis=1))
    triangles = np.concatenate(corners)
    axis.add_collection3d(Poly3DCollection(triangles, array=np.concatenate(values), antialiased=False))
    axis.auto_scale_xyz(*triangles.reshape(-1, 3).T)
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


def many_drops(folder: Path) -> None:
    shutil.copy(run("many_drops", folder) / "preview.png", IMAGES / "many_drops.png")


def gallery(folder: Path) -> None:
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
    surfaces(
        figure.add_subplot(places[3], projection="3d"),
        run("capsule_in_shear", folder, "parameters.Ca=0.2"),
        "capsule_in_shear",
    )
    figure.savefig(IMAGES / "gallery.png", dpi=100)


def table(path: Path) -> Any:
    return np.genfromtxt(path, delimiter=",", names=True)


def viscosity(axis: Any, results: Path, title: str) -> None:
    rows = table(results / "history.csv")
    axis.plot(rows["time"], 1 + rows["particle_stress_xy"], label="1 + particle stress")
    walls = (rows["y_lower_traction_x"] - rows["y_upper_traction_x"]) / 2
    axis.plot(rows["time"], walls, "--", label="stress on the walls")
    axis.set(title=title, xlabel="strain", ylabel="relative viscosity")
    axis.legend()


def studies(folder: Path) -> None:
    figure = plt.figure(figsize=(13, 6.4), layout="constrained")
    rows = figure.add_gridspec(2)
    top, bottom = rows[0].subgridspec(1, 3), rows[1].subgridspec(1, 4)
    vesicle = run("vesicle_in_shear", folder, "output.every=0.4")
    outlines(figure.add_subplot(top[0]), vesicle, "vesicle_in_shear")
    drop = run("surfactant_drop", folder)
    surfaces(figure.add_subplot(top[1], projection="3d"), drop, "surfactant_drop: surfactant", "surfactant")
    axis, path = figure.add_subplot(top[2]), table(run("squirmer_near_wall", folder) / "series.csv")
    axis.plot(path["centroid_x"], path["centroid_y"])
    some = path[np.searchsorted(path["time"], np.arange(0, 12, 2))]
    axis.quiver(*(some[name] for name in ("centroid_x", "centroid_y", "heading_x", "heading_y")), zorder=3)
    axis.axhspan(-0.5, 0, color="0.75")
    axis.set(aspect="equal", ylim=(-0.5, 5), title="squirmer_near_wall: centre and heading")
    emulsion, axis = run("emulsion", folder, "output.every=20"), figure.add_subplot(bottom[0])
    (emulsion / "snapshots" / "000000.h5").unlink()
    outlines(axis, emulsion, "emulsion")
    viscosity(figure.add_subplot(bottom[1]), emulsion, "")
    suspension = run("suspension", folder)
    surfaces(figure.add_subplot(bottom[2], projection="3d"), suspension, "suspension: speed")
    viscosity(figure.add_subplot(bottom[3]), suspension, "")
    figure.savefig(IMAGES / "studies.png", dpi=90)


def main() -> None:
    pictures = {draw.__name__: draw for draw in (many_drops, gallery, solids, studies)}
    for unknown in set(sys.argv[1:]) - set(pictures):
        sys.exit(f"there is no picture {unknown}; choose from {', '.join(pictures)}")
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or pictures:
            pictures[name](Path(folder))


if __name__ == "__main__":
    main()
