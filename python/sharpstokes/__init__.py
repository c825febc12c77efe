"""Runs the sharpstokes solver, reads its results and draws them. See docs/python.md."""

from ._errors import InputError, NumericalError, SolverError
from ._result import Result, load
from ._run import run
from ._slurm import write_sweep_job
from ._surfaces import Surface
from ._sweep import gather, sweep

__all__ = [
    "InputError",
    "NumericalError",
    "Result",
    "SolverError",
    "Surface",
    "gather",
    "load",
    "run",
    "sweep",
    "write_sweep_job",
]
