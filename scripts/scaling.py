"""Runs a strong or weak scaling study, and writes scaling.csv and its plots.

Only the plots need more than the standard library, so that a study runs on any compute node.
"""

from __future__ import annotations

import argparse
import csv
import importlib.util
import json
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
TIMES = ("setup", "assemble", "solve", "measure", "output", "total", "communication")


@dataclass(frozen=True)
class Run:
    ranks: int
    threads: int
    cells: list[int]
    seconds: dict[str, float]
    communicated_bytes: int
    peak_bytes: int

    @property
    def cores(self) -> int:
        return self.ranks * self.threads

    @property
    def rate(self) -> float:
        """Cells per second, which compares runs on different grids."""
        return math.prod(self.cells) / self.seconds["total"]


def positive(text: str) -> int:
    if not text.isdigit() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive integer")
    return int(text)


def counts(text: str) -> list[int]:
    return sorted({positive(word) for word in text.split(",")})


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="scripts/scaling.sh", description="Runs and plots a scaling study.")
    kinds = top.add_subparsers(dest="kind", required=True)
    for kind, meaning in (
        ("strong", "the same grid on more cores"),
        ("weak", "a grid that grows with the cores"),
    ):
        add = kinds.add_parser(kind, help=meaning, allow_abbrev=False).add_argument
        add("case", nargs="?", default=ROOT / "configs/example3.toml", help="default: Example 3")
        add(
            "--cells",
            type=positive,
            help="cells on every axis; if weak, of the first run (default: the case's)",
        )
        add("--ranks", type=counts, metavar="P,...", help="default: powers of two, up to the cores at hand")
        add("--threads", type=counts, metavar="T,...", help="each is run with each of --ranks (default: 1)")
        add(
            "--repeat",
            type=positive,
            default=3,
            help="runs of each, of which the fastest counts (default: 3)",
        )
        add("--set", action="append", default=[], metavar="KEY=VALUE", help="override a key of the case")
        add("--fields", action="store_true", help="also write the fields, and time that")
        add("--out", type=Path, default=Path(f"results/{kind}-scaling"), help="default: %(default)s")
        add("--overwrite", action="store_true", help="replace an earlier study in the folder")
        add("--slurm", action="store_true", help="submit the study as a job that fits its largest run")
        add("--sbatch", action="append", default=[], metavar="OPTION", help="as in --sbatch=--time=20")
    kinds.add_parser("plot", help="draw a study from its scaling.csv").add_argument("out", type=Path)
    return top


def splits(options: argparse.Namespace) -> list[tuple[int, int]]:
    """The ranks and threads of each run, fewest cores first."""
    threads = options.threads or [int(os.environ.get("SLURM_CPUS_PER_TASK", 1))]
    most = int(os.environ.get("SLURM_NTASKS", 0)) or max(1, len(os.sched_getaffinity(0)) // threads[-1])
    ranks = options.ranks or sorted({2**power for power in range(most.bit_length())} | {most})
    return sorted(((p, t) for p in ranks for t in threads), key=math.prod)


def transform_size(wanted: float) -> int:
    """The nearest even size with no prime factor above 5, so that the transforms cost alike on all grids."""
    sizes: Iterator[int] = (2**a * 3**b * 5**c for a in range(1, 21) for b in range(13) for c in range(9))
    return min(sizes, key=lambda size: abs(math.log(size / wanted)))


def grown(first: Run, cores: int) -> list[int]:
    """A grid of the first run's proportions, with about as many cells for each core."""
    if cores == first.cores:
        return first.cells
    factor = (cores / first.cores) ** (1 / len(first.cells))
    return [transform_size(cells * factor) for cells in first.cells]


def run_once(options: argparse.Namespace, ranks: int, threads: int, cells: int | list[int] | None) -> Run:
    folder = options.out / "runs" / f"{ranks}x{threads}"
    settings = [f"output.fields={json.dumps(options.fields)}", *options.set]
    if cells:
        settings.append(f"domain.cells={cells}")
    command: list[str | Path] = [
        ROOT / "jobs/launch.sh",
        str(ranks),
        str(threads),
        options.case,
        "--out",
        folder,
        "--overwrite",
    ]
    command += [f"--set={setting}" for setting in settings]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode:
        print(f"{done.stderr}error: the run on {ranks} x {threads} cores failed", file=sys.stderr)
        sys.exit(done.returncode)
    summary = json.loads((folder / "summary.json").read_text())
    return Run(**{name: summary[name] for name in Run.__annotations__})


def row(kind: str, run: Run, first: Run) -> dict[str, Any]:
    speedup = run.rate / first.rate
    return {
        "study": kind,
        "ranks": run.ranks,
        "threads": run.threads,
        "cores": run.cores,
        "cells": "x".join(map(str, run.cells)),
        "speedup": speedup,
        "efficiency": speedup * first.cores / run.cores,
        **{name: run.seconds[name] for name in TIMES},
        "communicated_bytes": run.communicated_bytes,
        "peak_bytes": run.peak_bytes,
    }


def measure(options: argparse.Namespace, table: Path) -> None:
    """Rewrites the table after each size, so that a job that runs out of time keeps what it has."""
    runs: list[Run] = []
    print("ranks  threads           cells   seconds  speed-up  efficiency", flush=True)
    for ranks, threads in splits(options):
        cells = grown(runs[0], ranks * threads) if runs and options.kind == "weak" else options.cells
        repeats = [run_once(options, ranks, threads, cells) for _ in range(options.repeat)]
        runs.append(min(repeats, key=lambda run: run.seconds["total"]))
        rows = [row(options.kind, run, runs[0]) for run in runs]
        with table.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
        line = "{ranks:5}  {threads:7}  {cells:>14}  {total:8.3f}  {speedup:8.2f}  {efficiency:10.0%}"
        print(line.format(**rows[-1]), flush=True)


def submit(options: argparse.Namespace) -> int:
    if not options.ranks:
        parser().error("--slurm needs --ranks, to size the job")
    size = [f"--ntasks={options.ranks[-1]}", f"--cpus-per-task={(options.threads or [1])[-1]}"]
    job = ROOT / "jobs" / f"{options.kind}_scaling.sbatch"
    arguments = [word for word in sys.argv[2:] if word != "--slurm"]
    return subprocess.call([ROOT / "jobs/submit.sh", *size, *options.sbatch, job, *arguments])


def main() -> None:
    options = parser().parse_args()
    table = options.out / "scaling.csv"
    if options.kind == "plot":
        if not table.exists():
            parser().error(f"there is no {table}")
    elif table.exists() and not options.overwrite:
        parser().error(f"{table} exists; use --overwrite to replace it, or --out for another folder")
    elif options.slurm:
        sys.exit(submit(options))
    elif options.sbatch and "SLURM_JOB_ID" not in os.environ:
        parser().error("--sbatch needs --slurm")
    else:
        measure(options, table)
    if importlib.util.find_spec("matplotlib"):
        from scaling_plots import draw

        print("results ", table, *draw(table))
    else:
        print("results ", table)
        print(f"This Python has no matplotlib. For the plots, run: scripts/scaling.sh plot {options.out}")


if __name__ == "__main__":
    main()
