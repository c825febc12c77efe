import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from cases import drop, has_steps, processes_on, start, wait_for

import sharpstokes as ss

DISCS = """
domain = { lower = [0, 0], upper = [1, 1], cells = 32 }
solid = [{ shape = { kind = "spheres", file = "discs.csv" } }]
"""


def stamps(out="out"):
    return {path.parent.name: path.stat().st_mtime_ns for path in Path(out).glob("*/summary.json")}


def test_the_table_has_a_row_for_each_combination_and_each_failure(timed):
    values = {"parameters.Ca": np.array([0.2, 0.4]), "parameters.ratio": [1, -1, "1/2"]}
    table = ss.sweep(drop(), values, "é 'out'")
    assert list(table.columns[:4]) == [*values, "folder", "error"]
    assert list(table["parameters.ratio"]) == [1, -1, "1/2"] * 2
    assert list(map(bool, table["error"])) == [False, True, False] * 2 and "viscosity" in table["error"][1]
    found = table["interfaces.0.deformation"]
    assert found[0] == pytest.approx(timed.summary["interfaces"][0]["deformation"], rel=1e-9)
    assert (
        found.nunique() == 4
        and ss.load(table["folder"][5]).summary["interfaces"][0]["deformation"] == found[5]
    )
    assert ss.gather("é 'out'").equals(table)


def test_launchers_may_run_side_by_side():
    table = ss.sweep(drop(0.05), {"parameters.Ca": [0.2, 0.3, 0.4]}, "out", ranks=2, threads=1, cores=6)
    assert list(table["ranks"]) == [2, 2, 2]


def test_only_the_same_input_is_answered_from_an_old_folder():
    def porosities(**options):
        return list(ss.sweep("case.toml", {"domain.cells": [32, 48]}, "out", **options)["porosity"])

    Path("case.toml").write_text(DISCS)
    assert "discs.csv" in ss.sweep("case.toml", {"domain.cells": [32]}, "out")["error"][0]
    for radius in (0.25, 0.35):
        Path("discs.csv").write_text(f"x,y,radius\n0.5,0.5,{radius}\n")
        assert porosities() == pytest.approx([1 - np.pi * radius**2] * 2, rel=0.01)
    before = stamps()
    porosities(threads=2)
    assert stamps() == before
    wider = pytest.approx([1 - np.pi * 0.35**2 / 2] * 2, rel=0.01)
    assert porosities(set={"domain.upper": [2, 1]}) == wider
    Path("case.toml").write_text(DISCS.replace("upper = [1, 1]", "upper = [1, 2]"))
    assert porosities() == wider


def test_a_folder_that_another_run_has_changed_is_made_again():
    (folder,) = ss.sweep(drop(), {"parameters.Ca": [0.2]}, "out")["folder"]
    ss.run(drop(0.5), folder, restart=True)
    assert list(ss.sweep(drop(), {"parameters.Ca": [0.2]}, "out")["time"]) == [0.3]


def test_a_numerical_failure_is_not_run_again():
    arguments = (drop(), {"interface.0.body_force": [[0, 500]]}, "out")
    table = ss.sweep(*arguments)
    log = Path(table["folder"][0], "log.txt").read_text()
    assert "cannot go on" in table["error"][0] and ss.sweep(*arguments).equals(table)
    assert Path(table["folder"][0], "log.txt").read_text() == log


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_sweep_that_was_stopped_runs_only_what_is_missing(ending):
    values = {"time.end": [0.1, 15, 0.2]}
    python = start(f"ss.sweep(drop(), {values}, 'out', cores=1)")
    wait_for(lambda: any(map(has_steps, Path("out").glob("end=15-*"))))
    os.killpg(python.pid, ending)
    python.communicate(timeout=60)
    before = stamps()
    assert len(before) == 1 and list(ss.gather("out")["error"][1:]) == ["not finished"] * 2
    table = ss.sweep(drop(), values, "out")
    assert list(table["steps"]) == [2, 300, 4] and before.items() <= stamps().items()
    assert Path(table["folder"][1], "log.txt").read_text().count("step 1,") == 1
    assert processes_on("out") == []


def test_an_array_job_gives_the_table_of_a_sweep(monkeypatch):
    out, values = "it's $out", {"parameters.Ca": [0.2, "oops"]}
    job = ss.write_sweep_job(drop(), values, out, sbatch={"time": "5:00", "comment": "a b"})
    assert {"#SBATCH --array=0-1", '#SBATCH --comment="a b"'} <= set(job.read_text().splitlines())
    assert list(ss.gather(out)["error"]) == ["not finished"] * 2
    for task in (0, 1):
        monkeypatch.setenv("SLURM_ARRAY_TASK_ID", str(task))
        assert subprocess.run(["sh", job], cwd="/").returncode == task
    table, before = ss.gather(out), stamps(out)
    assert table["steps"][0] == 6 and "oops" in table["error"][1]
    assert ss.sweep(drop(), values, out).equals(table) and stamps(out) == before


def test_bad_sweeps_are_refused():
    for values in (0.2, "0.2", []):
        with pytest.raises(ss.InputError, match="a list"):
            ss.sweep(drop(), {"parameters.Ca": values})
    with pytest.raises(ss.InputError, match="sbatch"):
        ss.write_sweep_job(drop(), {"parameters.Ca": [1]}, sbatch={"time": "1\ntouch pwned"})
