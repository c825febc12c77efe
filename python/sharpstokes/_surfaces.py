"""The meshes of interfaces and solids."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._fields import open_file

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Surface:
    """A mesh. Its `points`, its `point_data` and `surface[NAME]` are those of a `pyvista` one."""

    points: Array
    #: The numbers of the points of each triangle, or in 2D of each segment.
    facets: Array
    point_data: dict[str, Array]
    is_solid: bool

    def __getitem__(self, name: str) -> Array:
        return self.point_data[name]


def read_surfaces(path: Path) -> dict[str, Surface]:
    surfaces = {}
    with open_file(path) as file:
        for kind in ("interfaces", "solids"):
            for number in sorted(file.get(kind, []), key=int):
                group = file[kind][number]
                arrays, name = {key: dataset[...] for key, dataset in group.items()}, group.attrs["name"]
                surface = Surface(arrays.pop("points"), arrays.pop("facets"), arrays, kind == "solids")
                surfaces[name.decode() if isinstance(name, bytes) else name] = surface
    return surfaces


def as_pyvista(surface: Surface) -> Any:
    """Without pyvista, the surface itself."""
    try:
        import pyvista
    except ImportError:
        return surface
    cells = np.insert(surface.facets, 0, surface.facets.shape[1], axis=1).ravel()
    is_curve = surface.facets.shape[1] == 2
    mesh = (
        pyvista.PolyData(surface.points, lines=cells) if is_curve else pyvista.PolyData(surface.points, cells)
    )
    for name, values in surface.point_data.items():
        mesh.point_data[name] = values
    return mesh


def cut(surface: Surface, normal: int, depth: float) -> Array:
    """The segments in which it meets a plane, as pairs of points. Those of a curve are its own."""
    if surface.facets.shape[1] == 2:
        return surface.points[surface.facets]
    below = (surface.points[:, normal] < depth)[surface.facets]
    crossed = below != np.roll(below, -1, axis=1)
    starts, ends = (
        surface.points[it[crossed]] for it in (surface.facets, np.roll(surface.facets, -1, axis=1))
    )
    parts = (depth - starts[:, normal]) / (ends - starts)[:, normal]
    return np.reshape(starts + parts[:, None] * (ends - starts), (-1, 2, 3))
