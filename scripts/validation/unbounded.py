"""Figures of one body of about unit radius in an unbounded fluid, from runs in boxes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .harness import COMPARISON, Harness, Row, Settings, cube, fitted_order

HEADER = [*COMPARISON, "order"]


@dataclass
class Figure:
    name: str
    expected: float
    within: float
    relative: bool = True


def sheared(dim: int) -> str:
    """The start of a case in unit shear."""
    across = 'z = "periodic", ' if dim == 3 else ""
    return f'boundary = {{ x = "periodic", {across}velocity = {["y", "0", "0"][:dim]} }}\n'


def ball(dim: int) -> str:
    return (
        f'[[interface]]\nshape = {{ kind = "sphere", center = {[0.013, 0.007, 0.021][:dim]}, radius = 1 }}\n'
    )


def study(
    harness: Harness,
    name: str,
    measure: Callable[[Settings], Sequence[float]],
    box: tuple[int, float, Sequence[int]],
    figures: Sequence[Figure],
) -> list[Row]:
    """Rows under HEADER, for a box of some dimension and half-width, and some counts of cells in a unit.

    Each figure is that of the finest grid, with the part that the walls take from it. That falls as
    the volume of the box, and is found on the coarsest grid from a box twice as wide. Three grids also give
    an order.
    """
    dim, half_width, grids = box
    values = np.array([measure(cube(dim, half_width, round(2 * half_width * n))) for n in grids])
    wider = np.array(measure(cube(dim, 2 * half_width, round(4 * half_width * grids[0]))))
    found = values[-1] * (1 + (wider / values[0] - 1) / (1 - 0.5**dim))
    rows: list[Row] = []
    for figure, value, changes in zip(figures, found, np.abs(np.diff(values, axis=0)).T, strict=True):
        label = f"{name}, {dim}D, {grids[-1]} cells: {figure.name}"
        order = f"{fitted_order(grids[1:], changes):.1f}" if len(grids) > 2 else ""
        rows.append([*harness.compare(label, value, figure.expected, figure.within, figure.relative), order])
    return rows
