"""Writes the geometry files of the bundled cases into configs/data."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

DATA = Path(__file__).resolve().parents[1] / "configs" / "data"

Array = NDArray[np.float64]


def pack(path: Path, count: int, radius: float) -> None:
    """Spheres at random in the unit cube, free to overlap."""
    spheres = np.column_stack([np.random.default_rng(1).random((count, 3)), np.full(count, radius)])
    np.savetxt(path, spheres, fmt="%.6f", delimiter=",", header="x,y,z,radius", comments="")


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def knot(path: Path) -> None:
    """A tube along a trefoil, as a binary STL."""
    t = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    line = np.stack([np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t), -np.sin(3 * t)], axis=1)
    ahead = unit(np.roll(line, -1, axis=0) - np.roll(line, 1, axis=0))
    side = unit(np.cross(ahead, [0, 0, 1]))
    turn = np.linspace(0, 2 * np.pi, 12, endpoint=False)[:, None, None]
    points = line + 0.5 * (np.cos(turn) * side + np.sin(turn) * np.cross(ahead, side))
    a, b, c, d = (np.roll(points, shift, axis=(0, 1)) for shift in [(0, 0), (-1, 0), (-1, -1), (0, -1)])
    corners = np.stack([np.stack([a, b, c], axis=2), np.stack([a, c, d], axis=2)]).reshape(-1, 3, 3)
    facets = np.zeros(len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    facets["corners"] = corners
    facets["normal"] = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    path.write_bytes(b"trefoil".ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes())


def micromodel(path: Path) -> None:
    """White elliptical grains, the largest first, with eight pixels or more between them."""
    random, (y, x) = np.random.default_rng(2), np.mgrid[:480, :720]
    solid = np.zeros(x.shape, bool)
    for size in np.geomspace(50, 10, 6000):
        center, angle, aspect = (
            random.random(2) * [680, 480],
            random.random() * np.pi,
            1 + random.random() / 3,
        )
        along = np.cos(angle) * (x - 20 - center[0]) + np.sin(angle) * (y - center[1])
        across = np.cos(angle) * (y - center[1]) - np.sin(angle) * (x - 20 - center[0])
        if not solid[np.hypot(along / (size * aspect + 8), across / (size / aspect + 8)) < 1].any():
            solid |= np.hypot(along / aspect, across * aspect) < size
    Image.fromarray(solid).save(path, optimize=True)


if __name__ == "__main__":
    pack(DATA / "pack.csv", 218, 0.1)
    knot(DATA / "knot.stl")
    micromodel(DATA / "micromodel.png")
