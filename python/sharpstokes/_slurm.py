"""A sweep as a Slurm array job."""

import os
import re
import shlex
import signal
import sys
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ._case import CaseLike, PathLike
from ._command import Launch, require_counts
from ._errors import InputError
from ._plan import Plan
from ._process import Leash


def _directive(name: str, value: object) -> str:
    if not re.fullmatch(r"[a-z][a-z_-]*", name) or not re.fullmatch(r'[^"\\\x00-\x1f]*', str(value)):
        raise InputError(
            f"{name}={value!r} is no option of sbatch; give its long name, and a value without quotes"
        )
    text = str(value) if re.fullmatch(r"[\w%@:,./=+-]+", str(value)) else f'"{value}"'
    return f"#SBATCH --{name}" + ("" if value is True else f"={text}")


def write_sweep_job(
    case: CaseLike,
    values: Mapping[str, Iterable[Any]],
    out: PathLike | None = None,
    *,
    ranks: int = 1,
    threads: int = 1,
    set: Mapping[str, Any] | None = None,
    sbatch: Mapping[str, object] | None = None,
) -> Path:
    """Writes what `sweep` would run as an array job, and returns its path. `gather` reads the results.

    `sbatch` holds further options by their long names, as in `{"time": "2:00:00"}`. Two minutes before
    its time is up, a timed run writes a checkpoint; submit the job again to go on.
    """
    require_counts(ranks=ranks, threads=threads)
    plan = Plan.write(case, values, out, set)
    options: dict[str, object] = {
        "job-name": "sweep",
        "array": f"0-{len(plan.tasks()) - 1}",
        "ntasks": ranks,
        "cpus-per-task": threads,
        "signal": "B:USR1@120",
    }
    options |= {name.replace("_", "-"): value for name, value in (sbatch or {}).items()}
    program = "from sharpstokes._slurm import main; main()"
    command = shlex.join([sys.executable, "-c", program, str(plan.out), str(ranks), str(threads)])
    lines = ["#!/bin/sh", *(_directive(*option) for option in options.items()), f"exec {command}", ""]
    path = plan.out / "sweep.sbatch"
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def main() -> None:
    """One task of the array. Its status is 1 if the case failed, and 75 if it was stopped."""
    out, ranks, threads = sys.argv[1:]
    tasks, number, leash = Plan.read(out).tasks(), int(os.environ.get("SLURM_ARRAY_TASK_ID", -1)), Leash()
    if not 0 <= number < len(tasks):
        sys.exit(f"error: this is a job for sbatch, with an array within 0-{len(tasks) - 1}")
    for warning in (signal.SIGUSR1, signal.SIGTERM):
        signal.signal(warning, lambda *_: leash.pull())
    tasks[number].run(Launch(int(ranks), int(threads)), partial(print, file=sys.stderr), leash)
    outcome = tasks[number].outcome()
    sys.exit(75 if outcome is None else outcome.error and f"error: {outcome.error}")
