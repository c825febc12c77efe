"""Runs cases, and keeps the score."""

import csv
import json
import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "validation.md"

Settings = Mapping[str, object]
Row = Sequence[object]


@dataclass
class Result:
    summary: dict[str, Any]
    rows: list[dict[str, str]]
    history: list[dict[str, str]]

    @property
    def body(self) -> Any:
        return self.summary["interfaces"][0]

    def column(self, name: str) -> NDArray[np.float64]:
        return np.array([float(row[name]) for row in self.rows])

    def overall(self, name: str) -> NDArray[np.float64]:
        """A column of history.csv."""
        return np.array([float(row[name]) for row in self.history])


def read(folder: Path) -> Result:
    tables = (folder / name for name in ("series.csv", "history.csv"))
    rows = [list(csv.DictReader(it.read_text().splitlines())) if it.exists() else [] for it in tables]
    return Result(json.loads((folder / "summary.json").read_text()), *rows)


def bundled(name: str) -> str:
    return (ROOT / "configs" / f"{name}.toml").read_text()


def cube(dim: int, half_width: float, cells: int) -> Settings:
    """The settings for a box centred on the origin."""
    return {"domain.lower": [-half_width] * dim, "domain.upper": [half_width] * dim, "domain.cells": cells}


def periodic_cube(dim: int, half_width: float, cells: int) -> Settings:
    return {**cube(dim, half_width, cells), **{f"boundary.{axis}": "periodic" for axis in "xyz"[:dim]}}


def fitted_order(cells: Sequence[float], errors: Sequence[float]) -> float:
    return -float(np.polyfit(np.log(cells), np.log(errors), 1)[0])


class Harness:
    def __init__(self, ranks: int) -> None:
        self.ranks = ranks
        self.misses: list[str] = []

    @contextmanager
    def command(self, words: Sequence[str], case: str, settings: Sequence[Settings]) -> Iterator[Path]:
        """Gives a command a case and overrides, prints its warnings, and yields its result folder."""
        overrides = [
            f"--set={key}={value if isinstance(value, str) else json.dumps(value)}"
            for part in [{"output.fields": False}, *settings]
            for key, value in part.items()
        ]
        with tempfile.TemporaryDirectory() as folder:
            path, out = Path(folder, "case.toml"), Path(folder, "out")
            path.write_text(case)
            launcher = ["mpirun", "-n", str(self.ranks)] if self.ranks > 1 else []
            command = ["sharpstokes", *words, str(path), f"--out={out}", "--threads=1"]
            done = subprocess.run([*launcher, *command, *overrides], capture_output=True, text=True)
            if done.returncode != 0:
                raise RuntimeError(f"{overrides}: {done.stderr}")
            for line in done.stderr.splitlines():
                if line.startswith("warning:"):
                    print(*overrides[1:], f"\n  {line}", flush=True)
            yield out

    def run(self, case: str, *settings: Settings) -> Result:
        with self.command(["run"], case, settings) as out:
            return read(out)

    def converge(self, case: str, cells: Sequence[int], *settings: Settings) -> Any:
        """The extrapolated figures."""
        with self.command(["converge", f"--cells={','.join(map(str, cells))}"], case, settings) as out:
            return json.loads((out / "extrapolated.json").read_text())

    def judge(self, name: str, holds: bool, text: str) -> str:
        """A table cell, marked if its requirement does not hold."""
        if not holds:
            self.misses.append(f"{name}: {text}")
        return text if holds else f"**{text} (miss)**"

    def compare(self, name: str, found: float, expected: float, within: float, relative: bool = True) -> Row:
        """A row under COMPARISON."""
        difference = found / expected - 1 if relative else found - expected
        text, allowed = (
            (f"{difference:+.2%}", f"{100 * within:g}%")
            if relative
            else (f"{difference:+.1e}", f"{within:g}")
        )
        return [
            name,
            f"{found:.6g}",
            f"{expected:.6g}",
            self.judge(name, abs(difference) <= within, text),
            allowed,
        ]

    def order(self, name: str, cells: Sequence[float], errors: Sequence[float], least: float) -> str:
        order = fitted_order(cells, errors)
        return self.judge(f"order of {name}", order >= least, f"{order:.2f}")

    def refinement(self, name: str, counts: Sequence[int], values: Sequence[float], least: float) -> Row:
        """The changes of a figure from each count of cells or steps to its double, and their order."""
        found = dict(zip(counts, values, strict=True))
        changes = {count: abs(found[2 * count] - found[count]) for count in counts if 2 * count in found}
        return self.changes(name, counts, changes, least)

    def changes(self, name: str, counts: Sequence[int], changes: Mapping[int, float], least: float) -> Row:
        listed = [", ".join(map(str, counts)), ", ".join(f"{change:.1e}" for change in changes.values())]
        return [name, *listed, self.order(name, list(changes), list(changes.values()), least)]


COMPARISON = ["case", "found", "expected", "difference", "allowed"]


def error_constants(grids: list[int], values: list[float]) -> str:
    """Each error times the square of its grid. The limit is extrapolated from the last grid and its half."""
    limit = (4 * values[-1] - values[grids.index(grids[-1] // 2)]) / 3
    return ", ".join(f"{(value - limit) * n * n:.2g}" for n, value in zip(grids, values[:-1], strict=False))


def publish(marker: str, header: Row, rows: Sequence[Row]) -> None:
    """Prints a table, and puts it between its markers in the validation page."""
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows]]
    table = "\n".join(lines)
    print(f"\n{table}", flush=True)
    pattern = re.compile(f"(<!-- {marker} -->\n).*?(<!-- /{marker} -->)", re.DOTALL)
    text, count = pattern.subn(lambda match: f"{match[1]}{table}\n{match[2]}", PAGE.read_text())
    if count != 1:
        raise RuntimeError(f"{PAGE} has no place for the table {marker}")
    PAGE.write_text(text)


Curves = Mapping[str, tuple[Sequence[int], Sequence[float]]]


def plot_convergence(name: str, panels: Mapping[str, Curves]) -> None:
    """Draws errors against cells into docs/images, beside a slope of second order."""
    figure, axes = plt.subplots(1, len(panels), figsize=(3.6 * len(panels), 3.4), layout="constrained")
    for axis, (title, curves) in zip(axes, panels.items(), strict=True):
        for label, (cells, errors) in curves.items():
            axis.loglog(cells, errors, "o-", markersize=3, label=label)
        ticks = sorted({n for cells, _ in curves.values() for n in cells})
        top = 2 * max(max(errors) for _, errors in curves.values())
        axis.loglog(
            ticks, [top * (ticks[0] / n) ** 2 for n in ticks], "k--", linewidth=1, label="second order"
        )
        axis.set(title=title, xlabel="cells along an axis")
        axis.set_xticks(ticks, [str(n) for n in ticks])
        axis.set_xticks([], minor=True)
    axes[0].set_ylabel("relative error")
    axes[0].legend(fontsize="small")
    figure.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=100)
