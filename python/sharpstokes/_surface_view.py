"""Surfaces in 3D, coloured by what they carry."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from ._errors import InputError
from ._fields import open_file
from ._picture import Survey, spread
from ._surfaces import Array, Surface, read_surfaces

#: The array that each field is found from.
SOURCES = {
    "speed": "velocity",
    "traction": "traction",
    "shear_stress": "traction",
    "tension": "tension",
    "surfactant": "surfactant",
}

#: Towards the light, and the brightness of a facet that it grazes.
LIGHT, SHADOW = np.array([0.2, 0.6, 0.775]), 0.7


def _normals(corners: Array) -> Array:
    edges = corners[:, 1:] - corners[:, :1]
    normals = np.cross(edges[:, 0], edges[:, 1] if corners.shape[1] == 3 else [0, 0, 1])
    return np.array(
        normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), np.finfo(float).tiny)
    )


def _shown(file: Path) -> list[Surface]:
    """Solids would hide the interfaces in them."""
    surfaces = [it for it in read_surfaces(file).values() if it.facets.size]
    if not surfaces:
        raise InputError(f"{file} has no surfaces")
    return [it for it in surfaces if not it.is_solid] or surfaces


def _usual_field(surfaces: Sequence[Surface]) -> str:
    """The first that has something to show."""
    if surfaces[0].is_solid:
        return "shear_stress"
    for name in ("surfactant", "tension"):
        if any(np.ptp(it[name]) > 1e-6 * abs(it[name]).max() for it in surfaces if name in it.point_data):
            return name
    return "speed"


class SurfaceView:
    """A 2D result has curves, on plain axes."""

    def __init__(self, field: str | None) -> None:
        self.field = "speed" if field == "velocity" else field or ""
        self.bounds = np.empty((0, 2))

    def _values(self, surface: Surface) -> Array:
        """On its facets. They are not a number if it lacks the field."""
        if SOURCES[self.field] not in surface.point_data:
            return np.full(len(surface.facets), np.nan)
        values: Array = surface[SOURCES[self.field]][surface.facets].mean(axis=1)
        if self.field == "shear_stress":
            values = np.cross(values, _normals(surface.points[surface.facets]))
        return np.linalg.norm(values, axis=1) if values.ndim == 2 else values

    def survey(self, files: Sequence[Path]) -> Survey:
        last = _shown(files[-1])
        self.field = self.field or _usual_field(last)
        known = [name for name, source in SOURCES.items() if any(source in it.point_data for it in last)]
        if self.field not in known:
            raise InputError(f"the surfaces have no field {self.field!r}; choose from {', '.join(known)}")
        spreads, corners, dim = [], [], last[0].facets.shape[1]
        for surfaces in map(_shown, files):
            spreads.append(spread(np.concatenate([self._values(it) for it in surfaces])))
            corners += [
                extreme(it.points[:, :dim], axis=0) for it in surfaces for extreme in (np.min, np.max)
            ]
        margin = 0.04 * np.ptp(corners, axis=0).max()
        self.bounds = np.column_stack([np.min(corners, axis=0) - margin, np.max(corners, axis=0) + margin])
        label = self.field.replace("_", " ")
        return Survey(label, spreads, False, (6.4, 4.8), "3d" if dim == 3 else None)

    def prepare(self, ax: Any) -> None:
        for axis, limits in zip("xyz", self.bounds, strict=False):
            ax.set(**{f"{axis}lim": limits, f"{axis}label": axis})
        if len(self.bounds) == 3:
            ax.view_init(elev=20, azim=25, vertical_axis="y")
            ax.locator_params(nbins=4)
        ax.set_aspect("equal")

    def draw(self, ax: Any, file: Path, colors: ScalarMappable) -> None:
        surfaces = _shown(file)
        corners = np.concatenate([it.points[it.facets] for it in surfaces])
        values = np.ma.masked_invalid(np.concatenate([self._values(it) for it in surfaces]))
        shades: Any = colors.get_cmap().with_extremes(bad="0.7")(colors.norm(values))
        if len(self.bounds) == 2:
            ax.add_collection(
                LineCollection(list(corners[:, :, :2]), colors=shades, linewidths=3, capstyle="round")
            )
        else:
            shades[:, :3] *= SHADOW + (1 - SHADOW) * abs(_normals(corners) @ LIGHT)[:, None]
            # Edges of a facet's own colour close the seams that smoothing leaves.
            ax.add_collection(
                Poly3DCollection(
                    corners, facecolors=shades, edgecolors=shades, linewidths=0.3, rasterized=True
                ),
                autolim=False,
            )
        with open_file(file) as opened:
            time = opened.attrs["time"]
        ax.set_title(f"t = {time:.4g}" if time or file.name != "solution.h5" else "")
