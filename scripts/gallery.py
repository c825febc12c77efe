"""Runs bundled cases and draws the manual's pictures with the package: those named, or else all."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import sharpstokes as ss

IMAGES = Path("docs/images")


def run(name: str, folder: Path, overrides: dict[str, float] | None = None) -> ss.Result:
    return ss.run(Path("configs", f"{name}.toml"), folder / name, set=overrides)


def row(*widths: float, height: float = 3.2) -> tuple[Any, Any]:
    figure = plt.figure(figsize=(13, height), layout="compressed")
    return figure, figure.add_gridspec(1, len(widths), width_ratios=widths)


def plane(figure: Any, place: Any, result: ss.Result, field: str = "speed", **options: Any) -> Any:
    ax = figure.add_subplot(place)
    result.plot(field, ax=ax, colorbar=False, **options)
    ax.set(title=result.folder.name, xticks=[], yticks=[], xlabel="", ylabel="")
    return ax


def surfaces(figure: Any, place: Any, result: ss.Result, field: str, zoom: float = 1.4) -> Any:
    ax = figure.add_subplot(place, projection="3d")
    result.plot_surfaces(field, ax=ax, colorbar=False)
    ax.set_box_aspect(np.ptp([ax.get_xlim(), ax.get_ylim(), ax.get_zlim()], axis=1), zoom=zoom)
    ax.set_title(f"{result.folder.name}: {field.replace('_', ' ')}")
    ax.set_axis_off()
    return ax


def viscosity(ax: Any, result: ss.Result) -> None:
    rows = result.history
    ax.plot(rows["time"], 1 + rows["particle_stress_xy"], label="1 + particle stress")
    walls = (rows["y_lower_traction_x"] - rows["y_upper_traction_x"]) / 2
    ax.plot(rows["time"], walls, "--", label="stress on the walls")
    ax.set(xlabel="strain", ylabel="relative viscosity")
    ax.legend()


def many_drops(folder: Path) -> None:
    result, (figure, axes) = (
        run("many_drops", folder),
        plt.subplots(1, 2, figsize=(13, 3.7), layout="compressed"),
    )
    result.plot(ax=axes[0])
    result.plot("p", ax=axes[1], streamlines=False)
    figure.savefig(IMAGES / "many_drops.png", dpi=100)


def gallery(folder: Path) -> None:
    figure, places = row(1.5, 1.5, 0.75, 1.2)
    plane(figure, places[0], run("drop_in_shear_2d", folder, {"parameters.Ca": 0.4}), "p").set(
        xlim=(-3, 3), ylim=(-2, 2)
    )
    plane(figure, places[1], run("two_drops_passing", folder, {"time.end": 5}), "p").set(
        xlim=(-4.5, 4.5), ylim=(-3, 3)
    )
    plane(figure, places[2], run("rising_drop", folder, {"time.end": 5}))
    surfaces(figure, places[3], run("capsule_in_shear", folder, {"parameters.Ca": 0.2}), "tension")
    figure.savefig(IMAGES / "gallery.png", dpi=100)


def solids(folder: Path) -> None:
    figure, places = row(1.5, 1, 1.1, 0.85)
    plane(figure, places[0], run("micromodel", folder), streamlines=False)
    plane(figure, places[1], run("random_pack", folder), streamlines=False)
    surfaces(figure, places[2], run("mesh_in_channel", folder), "shear_stress")
    plane(figure, places[3], run("t_junction", folder))
    figure.savefig(IMAGES / "solids.png", dpi=100)


def studies(folder: Path) -> None:
    figure = plt.figure(figsize=(13, 6.4), layout="constrained")
    rows = figure.add_gridspec(2)
    top, bottom = rows[0].subgridspec(1, 3), rows[1].subgridspec(1, 4)
    plane(figure, top[0], run("vesicle_in_shear", folder), "p").set(xlim=(-2.4, 2.4), ylim=(-1.6, 1.6))
    surfaces(figure, top[1], run("surfactant_drop", folder), "surfactant")
    ax, path = figure.add_subplot(top[2]), run("squirmer_near_wall", folder).series
    ax.plot(path["centroid_x"], path["centroid_y"])
    some = path.iloc[np.searchsorted(path["time"], np.arange(0, 12, 2))]
    ax.quiver(*(some[name] for name in ("centroid_x", "centroid_y", "heading_x", "heading_y")), zorder=3)
    ax.axhspan(-0.5, 0, color="0.75")
    ax.set(aspect="equal", ylim=(-0.5, 5), title="squirmer_near_wall: centre and heading")
    emulsion, suspension = run("emulsion", folder), run("suspension", folder)
    plane(figure, bottom[0], emulsion, "p", streamlines=False)
    viscosity(figure.add_subplot(bottom[1]), emulsion)
    surfaces(figure, bottom[2], suspension, "speed", zoom=1.15)
    viscosity(figure.add_subplot(bottom[3]), suspension)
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
