import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from cases import drop, has_steps, processes_on, start, wait_for

import sharpstokes as ss

AWKWARD = "a b 'c' \"d\" é $(touch pwned) ; ’"


@pytest.mark.parametrize("ranks", [1, 2])
def test_names_and_paths_arrive_as_they_are(ranks, timed):
    Path(AWKWARD).mkdir()
    case = Path(AWKWARD, f"-{AWKWARD}.toml")
    case.write_bytes((timed.folder / "case.toml").read_bytes())
    name = AWKWARD + " \\ = 😀"
    result = ss.run(case, f"-{AWKWARD}", ranks=ranks, set={"interface.0.name": name, "output.every": None})
    assert result.summary["ranks"] == ranks
    assert result.summary["interfaces"][0]["name"] == name == result.series["name"][0]
    assert list(result.surfaces()) == [name] and len(result.times) == 1
    np.testing.assert_allclose(result.series["deformation"], timed.series["deformation"], atol=1e-9)
    assert not Path("pwned").exists()


@pytest.mark.parametrize("ranks", [1, 2])
def test_paths_in_a_dict_start_from_the_working_directory(ranks):
    Path("é discs.csv").write_text("x,y,radius\n0.5,0.5,0.25\n")
    case = {
        "domain": {"lower": (0, 0), "upper": (1, 1), "cells": np.int64(32)},
        "solid": [{"shape": {"kind": "spheres", "file": Path("é discs.csv")}}],
    }
    result = ss.run(case, ranks=ranks)
    assert result.folder == Path("results/case").absolute()
    assert result.summary["porosity"] == pytest.approx(1 - np.pi / 16, rel=1e-2)


def test_a_bundled_case_goes_by_its_name_and_is_replaced_only_on_request():
    assert ss.run("cavity", set={"domain.cells": 16}).folder.name == "cavity"
    with pytest.raises(ss.InputError, match="--overwrite"):
        ss.run("cavity")
    assert ss.run("cavity", set={"domain.cells": [8, 12]}, overwrite=True).summary["cells"] == [8, 12]


@pytest.mark.parametrize("ranks", [1, 2])
def test_bad_input_has_the_whole_message_of_the_solver_and_no_more(ranks):
    Path("bad.toml").write_text('domain = { lower = [0, 0], upper = [1, 1], cells = "2*ca" }')
    said = subprocess.run(["sharpstokes", "run", Path("bad.toml").absolute()], capture_output=True, text=True)
    with pytest.raises(ss.InputError) as raised:
        ss.run("bad.toml", ranks=ranks)
    assert f"error: {raised.value}\n" == said.stderr and said.stderr.count("\n") == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"case": "cavty"}, "did you mean `cavity`"),
        ({"case": "missing.toml"}, "missing.toml"),
        ({"case": {"domian": {}}}, "^case:1: domian: unknown key"),
        ({"case": 3}, "a path, a bundled name or a dict"),
        ({"case": "cavity", "ranks": 0}, "ranks"),
        ({"case": "cavity", "set": {"a=b": 1}}, "no key"),
        ({"case": "cavity", "set": {"domain.cells": 1j}}, "cannot hold"),
        ({"case": "cavity", "set": {"fluid.viscosity": float("nan")}}, "viscosity"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ss.InputError, match=message):
        ss.run(**arguments)


def test_a_numerical_failure_has_its_own_kind():
    with pytest.raises(ss.NumericalError, match="iterations"):
        ss.run(drop(), set={"parameters.ratio": 10, "solver.max_iterations": 1})


def test_a_missing_library_is_named_with_what_to_install(monkeypatch):
    Path("lost.c").write_text("int lost(void) { return 0; }")
    Path("main.c").write_text("int lost(void); int main(void) { return lost(); }")
    subprocess.run(["cc", "-shared", "lost.c", "-o", "liblost.so"], check=True)
    subprocess.run(["cc", "main.c", "-L.", "-llost", "-o", "solver"], check=True)
    Path("liblost.so").unlink()
    monkeypatch.setenv("SHARPSTOKES", "./solver")
    with pytest.raises(ss.SolverError, match="liblost.so.*apt install"):
        ss.run(drop())


def test_progress_and_warnings_show(capsys):
    result = ss.run(drop(), set={"interface.0.shape.center": [0, 0.85]})
    shown = capsys.readouterr().err
    assert "t = 0.3 of 0.3 (100%)" in shown and f"warning: {result.summary['warnings'][0]}" in shown


@pytest.mark.parametrize("ranks", [1, 2])
def test_ctrl_c_leaves_a_checkpoint_and_no_process(ranks):
    python = start(f"ss.run(drop(1e5), 'out', ranks={ranks}, threads=1)")
    wait_for(lambda: has_steps("out"))
    going = ss.load("out")
    assert going.summary == {} and len(going.series) >= 3
    first = Path("out/checkpoint.h5").read_bytes()
    os.killpg(python.pid, signal.SIGINT)
    said = python.communicate(timeout=60)[1]
    assert b"KeyboardInterrupt" in said and b"restart=True goes on" in said
    assert processes_on("out") == [] and Path("out/checkpoint.h5").read_bytes() != first
    reached = going.series["time"].max()
    result = ss.run(drop(reached + 0.1), "out", restart=True)
    assert result.summary["steps"] == round(reached / 0.05) + 2
    assert going.summary == result.summary


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_killed_python_takes_its_solver_along(ranks):
    python = start(f"ss.run(drop(1e5), 'out', ranks={ranks}, threads=1)")
    wait_for(lambda: has_steps("out"))
    assert len(processes_on("out")) > ranks
    python.kill()
    python.communicate()
    wait_for(lambda: not processes_on("out"))
