"""Small cases, and waiting for the processes that run them."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

CENTER, RADIUS = [0.2, 1.3, 3.4], 0.45

#: Velocity and pressure, outside and inside. NumPy reads them too.
EXACT = [
    (["sin(x)*cos(y)*exp(z/3)", "-cos(x)*sin(y)*exp(z/3)", "cos(x + 2*y)"], "x*y + z"),
    (["y*y", "x + z", "sin(x)"], "3 + cos(y)"),
]


def manufactured(dim):
    """No two of its axes are alike."""

    def exact(velocity, pressure):
        formulas = [it if dim == 3 else it.replace("z", "0") for it in [*velocity[:dim], pressure]]
        return {"velocity": formulas[:-1], "pressure": formulas[-1]}

    shape = {"kind": "sphere", "center": CENTER[:dim], "radius": RADIUS}
    return {
        "domain": {
            "lower": [-1, 0, 2][:dim],
            "upper": [2, 2.5, 4][:dim],
            "cells": np.array([30, 20, 24][:dim]),
        },
        "fluid": {"exact": exact(*EXACT[0])},
        "interface": [{"name": 'a "drop" é', "shape": shape, "exact": exact(*EXACT[1])}],
    }


def drop(end=0.3):
    """It straddles a periodic face."""
    shape = {"kind": "circle", "center": [1.8, 0], "radius": 1}
    return {
        "parameters": {"Ca": 0.2, "ratio": 1},
        "domain": {"lower": [-2, -2], "upper": [2, 2], "cells": 32},
        "boundary": {"x": "periodic", "velocity": ["y", 0]},
        "interface": [{"name": "007", "shape": shape, "surface_tension": "1/Ca", "viscosity": "ratio"}],
        "time": {"end": end, "step": 0.05},
    }


def start(code):
    """Another Python, as a terminal would start it."""
    paths = [str(Path(__file__).parent), *sys.path]
    preamble = f"import sys; sys.path[:0] = {paths}; import sharpstokes as ss; from cases import drop\n"
    # A job in a script's background inherits a SIGINT that is ignored.
    preamble += "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    return subprocess.Popen(
        [sys.executable, "-c", preamble + code], start_new_session=True, stderr=subprocess.PIPE
    )


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_steps(folder):
    return Path(folder, "series.csv").exists() and Path(folder, "series.csv").read_text().count("\n") > 3


def processes_on(folder):
    """The commands that name a folder."""
    commands = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            commands.append(path.read_bytes())
        except OSError:
            continue
    return [it for it in commands if bytes(Path(folder).absolute()) in it]
