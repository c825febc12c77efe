"""The plots of a scaling study."""

import csv
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

PHASES = ("setup", "assemble", "solve", "measure", "output")
Rows = list[dict[str, str]]


def column(rows: Rows, name: str) -> list[float]:
    return [float(row[name]) for row in rows]


def curves(rows: Rows) -> dict[str, Rows]:
    """One curve for each thread count, or a single one if only the threads vary."""
    fixed = "ranks" if len(set(column(rows, "ranks"))) == 1 else "threads"
    groups: dict[str, Rows] = {}
    for row in rows:
        noun = fixed[:-1] if row[fixed] == "1" else fixed
        label = f"threads, on {row[fixed]} {noun}" if fixed == "ranks" else f"ranks of {row[fixed]} {noun}"
        groups.setdefault(label, []).append(row)
    return groups


def against_cores(axes: Axes, rows: Rows, name: str, ideal: list[float]) -> None:
    cores = column(rows, "cores")
    axes.plot(cores, ideal, "--", color="gray", label="ideal")
    for label, curve in curves(rows).items():
        axes.plot(column(curve, "cores"), column(curve, name), "o-", label=label)
    axes.set_xscale("log", base=2)
    axes.set_xticks(cores, [row["cores"] for row in rows])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel("cores")
    axes.grid(alpha=0.3)
    axes.legend()


def speedup(axes: Axes, rows: Rows) -> None:
    ideal = [cores / float(rows[0]["cores"]) for cores in column(rows, "cores")]
    against_cores(axes, rows, "speedup", ideal)
    axes.set_yscale("log", base=2)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_ylim(
        bottom=0.9 * min(column(rows, "speedup")), top=1.1 * max(2, *ideal, *column(rows, "speedup"))
    )
    axes.set_ylabel("speed-up, in cells per second")


def efficiency(axes: Axes, rows: Rows) -> None:
    against_cores(axes, rows, "efficiency", [1.0] * len(rows))
    axes.set_ylim(0, 1.1 * max(column(rows, "efficiency")))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylabel("efficiency")


def phases(axes: Axes, rows: Rows) -> None:
    """In a strong study the bars are core-seconds, so that in both kinds ideal scaling is level."""
    is_strong = rows[0]["study"] == "strong"
    weights = column(rows, "cores") if is_strong else [1.0] * len(rows)

    def heights(name: str) -> list[float]:
        return [seconds * weight for seconds, weight in zip(column(rows, name), weights, strict=True)]

    places, tops = range(len(rows)), [0.0] * len(rows)
    for phase in PHASES:
        axes.bar(places, heights(phase), 0.6, bottom=tops, label=phase)
        tops = [top + height for top, height in zip(tops, heights(phase), strict=True)]
    axes.plot(places, heights("communication"), "kD", label="of which\ncommunication")
    for place, top, total in zip(places, tops, column(rows, "total"), strict=True):
        axes.text(place, top, f"{total:.3g} s", ha="center", va="bottom")
    grids = ["" if is_strong else "\n" + row["cells"].replace("x", "×") for row in rows]
    labels = [f"{row['ranks']} × {row['threads']}{grid}" for row, grid in zip(rows, grids, strict=True)]
    axes.set_xticks(places, labels, rotation=45 if len(rows) > 4 else 0)
    axes.set(xlabel="ranks × threads", ylabel="core-seconds" if is_strong else "seconds")
    axes.set_ylim(0, 1.1 * max(tops))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def draw(table: Path) -> list[Path]:
    """Writes the plots beside the table."""
    with table.open(newline="") as file:
        rows = list(csv.DictReader(file))
    grid = rows[0]["cells"].replace("x", " × ")
    title = (
        f"Strong scaling on {grid} cells"
        if rows[0]["study"] == "strong"
        else f"Weak scaling from {grid} cells"
    )
    paths = []
    for plot in speedup, efficiency, phases:
        figure = Figure(figsize=(7, 4.5), layout="constrained")
        plot(figure.add_subplot(title=title), rows)
        paths.append(table.with_name(f"{plot.__name__}.png"))
        figure.savefig(paths[-1], dpi=130)
    return paths
