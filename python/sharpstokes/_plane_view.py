"""A field on a plane, with streamlines, outlines and solids."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection

from ._errors import InputError
from ._fields import AXES, MEANINGS, open_fields
from ._picture import Survey, spread
from ._surfaces import Array, Surface, cut, read_surfaces

SOLID = "#b0aca4"


def _box(fields: xr.Dataset) -> Array:
    """For each axis, its two ends."""
    return np.array([fields[f"{axis}_face"].values[[0, -1]] for axis in AXES if f"{axis}_face" in fields])


def _images(surface: Surface, box: Array) -> Iterator[Array]:
    """The shifts that bring its parts into the box, which an interface leaves only by a periodic face."""
    if surface.is_solid or not len(surface.points):
        yield np.zeros(3)
        return
    sides, points = np.ptp(box, axis=1), surface.points[:, : len(box)]
    first, last = ((it - box[:, 0]) // sides for it in (points.min(axis=0), points.max(axis=0)))
    for periods in itertools.product(*(np.arange(a, b + 1) for a, b in zip(first, last, strict=True))):
        yield np.pad(-np.array(periods) * sides, (0, 3 - len(box)))


def _through_bodies(surfaces: Sequence[Surface], box: Array) -> float:
    """The z that cuts most bodies nearest their middles. For solids alone, the box's middle may do."""
    interfaces, middle = [it for it in surfaces if not it.is_solid], float(box[2].mean())
    spans = np.array(
        [[f(it.points[:, 2]) for f in (np.min, np.max)] for it in interfaces or surfaces if it.points.size]
    )
    if not len(spans) or not interfaces and np.any((spans[:, 0] < middle) & (middle < spans[:, 1])):
        return middle
    centres, halves = spans.mean(axis=1), np.maximum(np.ptp(spans, axis=1) / 2, np.finfo(float).tiny ** 0.25)
    return float(max(centres, key=lambda z: np.maximum(1 - ((z - centres) / halves) ** 2, 0).sum()))


def _along(plane: xr.Dataset, axis: str) -> xr.DataArray:
    return plane["velocity"].sel(component=axis, drop=True)


class PlaneView:
    def __init__(
        self,
        field: str | Callable[[xr.Dataset], xr.DataArray],
        plane: Mapping[str, float] | None,
        streamlines: bool,
    ) -> None:
        if plane is not None and not (
            isinstance(plane, Mapping) and len(plane) == 1 and set(plane) <= set(AXES)
        ):
            raise InputError(f"a plane is one coordinate, as in {{'z': 0.3}}, and not {plane!r}")
        self.field, self.plane, self.streamlines = "p" if field == "pressure" else field, plane, streamlines
        self.normal = next(iter(plane or "z"))
        self.right, self.up = (axis for axis in AXES if axis != self.normal)
        self.depths: dict[Path, float] = {}
        self.box = np.empty((0, 2))

    def _choose_depths(self, files: Sequence[Path]) -> None:
        """The plane follows a lone interface, and otherwise stays where it starts."""
        if len(self.box) == 2:
            if self.plane is not None:
                raise InputError("a 2D result has only one plane; leave `plane` out")
        elif self.plane is not None:
            (lower, upper), depth = self.box[AXES.index(self.normal)], self.plane[self.normal]
            if not lower <= depth <= upper:
                raise InputError(f"{self.normal} = {depth} is outside the box, from {lower:g} to {upper:g}")
            self.depths = dict.fromkeys(files, depth)
        else:
            for file in files:
                surfaces = list(read_surfaces(file).values())
                depth = self.box[2, 0] + (_through_bodies(surfaces, self.box) - self.box[2, 0]) % np.ptp(
                    self.box[2]
                )
                self.depths[file] = depth
                if sum(not it.is_solid for it in surfaces) != 1:
                    self.depths = dict.fromkeys(files, depth)
                    break

    def _read(self, file: Path) -> xr.Dataset:
        with open_fields(file) as fields:
            nearest = (
                dict.fromkeys([self.normal, f"{self.normal}_face"], self.depths[file]) if self.depths else {}
            )
            return fields.sel(nearest, method="nearest").load()

    def _values(self, plane: xr.Dataset) -> tuple[str, Array]:
        """With their label. They are not a number in solids."""
        components = dict(zip("uvw", AXES[: len(self.box)], strict=False))
        match self.field:
            case "speed":
                label, values = "speed", (plane["velocity"] ** 2).sum("component") ** 0.5
            case "vorticity":
                curl = _along(plane, self.up).differentiate(self.right) - _along(
                    plane, self.right
                ).differentiate(self.up)
                label, values = f"vorticity about {self.normal}", -curl if self.normal == "y" else curl
            case "p" | "region" as name:
                label, values = MEANINGS[name], plane[name]
            case str(name) if name in components:
                label, values = MEANINGS[name], _along(plane, components[name])
            case function if callable(function):
                values = function(plane)
                label = str(getattr(values, "name", None) or "value")
                if set(getattr(values, "dims", ())) != {self.up, self.right}:
                    raise InputError(f"the function must give a DataArray on {self.right} and {self.up}")
            case other:
                known = ", ".join(["speed", *components, "p", "vorticity", "region"])
                raise InputError(f"there is no field {other!r}; choose from {known}, or give a function")
        return label, values.where(plane["region"] >= 0).transpose(self.up, self.right).values

    def _extent(self) -> Array:
        return self.box[[AXES.index(self.right), AXES.index(self.up)]]

    def survey(self, files: Sequence[Path]) -> Survey:
        with open_fields(files[0]) as fields:
            self.box = _box(fields)
        self._choose_depths(files)
        found = [(label, spread(values)) for label, values in map(self._values, map(self._read, files))]
        width, height = np.ptp(self._extent(), axis=1)
        across = float(np.clip(4.4 * np.sqrt(width / height), 1.5, 8))
        size = (across + 1.8, float(np.clip(across * height / width, 1.2, 7)) + 0.9)
        return Survey(found[0][0], [it for _, it in found], self.field not in ("speed", "region"), size)

    def prepare(self, ax: Any) -> None:
        xlim, ylim = self._extent()
        ax.set(xlim=xlim, ylim=ylim, xlabel=self.right, ylabel=self.up, aspect="equal")

    def _draw_streamlines(self, ax: Any, plane: xr.Dataset, color: str) -> None:
        u, v = (
            np.ma.array(_along(plane, it).values, mask=plane["region"].values < 0)
            for it in (self.right, self.up)
        )
        # A flow across the plane leaves only round-off in it.
        if np.hypot(u, v).filled(0).max() > 1e-7 * abs(plane["velocity"].values).max():
            sides = np.ptp(self._extent(), axis=1)
            style = {"color": color, "linewidth": 0.5, "arrowsize": 0.6, "zorder": 2}
            density = np.maximum(sides / np.sqrt(sides.prod()), 0.4).clip(max=3)
            ax.streamplot(plane[self.right].values, plane[self.up].values, u, v, density=density, **style)

    def _draw_bodies(self, ax: Any, file: Path, plane: xr.Dataset, color: str) -> None:
        if (is_solid := plane["region"].values < 0).any():
            x, y = (
                np.r_[a, plane[axis], b]
                for axis, (a, b) in zip((self.right, self.up), self._extent(), strict=True)
            )
            ax.contourf(x, y, np.pad(is_solid, 1, "edge").astype(float), [0.5, 2], colors=[SOLID], zorder=3)
        normal, depth = AXES.index(self.normal), float(plane[self.normal]) if self.depths else 0
        segments: dict[bool, list[Array]] = {}
        for surface in read_surfaces(file).values():
            for shift in _images(surface, self.box):
                segments.setdefault(surface.is_solid, []).append(
                    cut(surface, normal, depth - shift[normal]) + shift
                )
        for of_solids, parts in segments.items():
            lines = list(np.delete(np.concatenate(parts), normal, axis=2))
            style: Any = (
                {"colors": "0.3", "linewidths": 0.8} if of_solids else {"colors": color, "linewidths": 1.3}
            )
            ax.add_collection(LineCollection(lines, capstyle="round", zorder=4, **style), autolim=False)

    def draw(self, ax: Any, file: Path, colors: ScalarMappable) -> None:
        plane, limits = self._read(file), {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
        # Velocity is usually continuous. Anything else may jump at an interface, and is shown cell by cell.
        is_smooth = self.field in ("speed", "u", "v", "w") and not (plane["region"] < 0).any()
        ax.imshow(
            self._values(plane)[1],
            colors.get_cmap().with_extremes(bad=SOLID),
            colors.norm,
            origin="lower",
            extent=self._extent().ravel(),
            interpolation="bilinear" if is_smooth else "nearest",
        )
        is_light = np.mean(colors.get_cmap()(0.5)[:3]) > 0.6
        if self.streamlines:
            self._draw_streamlines(ax, plane, "#00000080" if is_light else "#ffffffb0")
        self._draw_bodies(ax, file, plane, "black" if is_light else "#ff5a3c")
        places = [f"{self.normal} = {float(plane[self.normal]):.3g}"] if self.depths else []
        moment = (
            [f"t = {plane.attrs['time']:.4g}"] if plane.attrs["time"] or file.name != "solution.h5" else []
        )
        ax.set(title=", ".join(places + moment), **limits)
