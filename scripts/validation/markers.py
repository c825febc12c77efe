"""The markers of a surface, and how far two surfaces lie apart."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from .harness import Harness, Row, Settings, read

Array = NDArray[np.float64]


def by_ring(folder: Path, name: str) -> Array:
    """A field of the first interface, by ring and by marker. A curve is one ring."""
    with h5py.File(folder / "solution.h5") as file:
        values, facets = (file["interfaces/0"][it][:] for it in (name, "facets"))
    around = len(values) if facets.shape[1] == 2 else 1 + int(facets[:, 2][facets[:, 0] == 0][:-2].max())
    return np.reshape(values, (-1, around, *values.shape[1:]))


def eastward(points: Array) -> Array:
    """The derivative by φ."""
    around = points.shape[1]
    waves = np.arange(around // 2 + 1)[:, None]
    return np.fft.irfft(np.fft.rfft(points, axis=1) * 1j * waves, around, axis=1)


def southward(points: Array) -> Array:
    """The derivative by θ, from a Fourier series over both poles. The rings lie at Gauss's latitudes."""
    rings, around, _ = points.shape
    thetas = np.arccos(-np.polynomial.legendre.leggauss(rings)[0])
    waves = np.arange(1 - rings, rings)
    terms = np.exp(1j * np.outer(np.r_[thetas, -thetas], waves))
    slopes = ((1j * waves * terms[:rings]) @ np.linalg.pinv(terms)).real
    return np.tensordot(slopes, np.r_[points, np.roll(points, around // 2, axis=1)], 1)


def elements(points: Array) -> Array:
    """The normals, as long as the area in a unit of each angle."""
    return np.cross(southward(points) if len(points) > 1 else [0, 0, -1], eastward(points))


def integral(points: Array, values: Array) -> float:
    """Over the surface, by Gauss's rule in cos θ and the trapezoidal rule in φ."""
    rings = 2 * np.pi * (values * np.linalg.norm(elements(points), axis=2)).mean(axis=1)
    cosines, weights = np.polynomial.legendre.leggauss(len(rings))
    return float(rings @ (weights / np.sqrt(1 - cosines**2)) if len(rings) > 1 else rings[0])


def oriented(points: Array) -> tuple[Array, Array]:
    """The points in one list, and their normals."""
    normals = elements(points).reshape(-1, 3)
    return points.reshape(-1, 3), normals / np.linalg.norm(normals, axis=1, keepdims=True)


def separation(coarse: Array, fine: Array) -> float:
    """The root mean square of the distance from the markers of one surface to another surface.

    It is taken to the nearest marker, along the mean of the two normals. That is exact on a sphere, and
    otherwise misses by the cube of the markers' spacing.
    """
    (points, normals), (others, other_normals) = oriented(coarse), oriented(fine)
    halves = (others**2).sum(axis=1) / 2
    nearest = [np.argmax(others @ point - halves) for point in points]
    distances = ((points - others[nearest]) * (normals + other_normals[nearest])).sum(axis=1) / 2
    return float(np.sqrt((distances**2).mean()))


def final_body(harness: Harness, case: str, *settings: Settings) -> tuple[Any, Array]:
    """The first interface at the end of a run: its figures, and its points by ring."""
    with harness.command(["run"], case, [*settings, {"output.fields": True}]) as out:
        return read(out).body, by_ring(out, "points")


def refinement(harness: Harness, name: str, grids: list[int], surfaces: list[Array], least: float) -> Row:
    """As that of a figure, for the whole surface."""
    found = dict(zip(grids, surfaces, strict=True))
    changes = {n: separation(found[n], found[2 * n]) for n in grids if 2 * n in found}
    constants = ", ".join(f"{4 / 3 * change * n * n:.2g}" for n, change in changes.items())
    return [*harness.changes(name, grids, changes, least), constants]
