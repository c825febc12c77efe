import shutil
import sys
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
from cases import EXACT, RADIUS, manufactured

import sharpstokes as ss

STORED = Path(__file__).parents[2] / "tests" / "stored" / "v1"


@pytest.mark.parametrize("dim", [2, 3])
def test_fields_are_the_arrays_of_the_file(dim, steady):
    with h5py.File(steady[dim].folder / "solution.h5") as file, steady[dim].fields() as fields:
        assert set(fields) == {name for name, it in file.items() if isinstance(it, h5py.Dataset)}
        for name, array in fields.items():
            np.testing.assert_array_equal(array.values, file[name][...], strict=True)


@pytest.mark.parametrize("dim", [2, 3])
def test_the_exact_solution_at_the_coordinates_gives_the_errors_of_the_summary(dim, steady):
    fields, center = steady[dim].fields(), manufactured(dim)["interface"][0]["shape"]["center"]

    def exact(name):
        place = {"z": 0} | {axis[0]: fields[axis] for axis in fields[name].dims}
        is_outside = (
            sum((place[axis] - at) ** 2 for axis, at in zip("xyz", center, strict=False)) >= RADIUS**2
        )
        formulas = [[*velocity, pressure]["uvwp".index(name)] for velocity, pressure in EXACT]
        outer, inner = (eval(it, dict(vars(np)), place) + 0 * fields[name] for it in formulas)
        return outer.where(is_outside, inner)

    errors, names = steady[dim].summary["errors"], "uvw"[:dim]
    largest = max(abs(fields[it] - exact(it)).max() for it in names) / max(
        abs(exact(it)).max() for it in names
    )
    assert float(largest) == pytest.approx(errors["velocity_max"], rel=1e-6)
    found, pressure = (it - it.mean() for it in (fields.p, exact("p")))
    ratio = ((found - pressure) ** 2).sum() / (pressure**2).sum()
    assert float(ratio) ** 0.5 == pytest.approx(errors["pressure_l2"], rel=1e-6)


def test_a_plane_of_a_huge_result_is_read_alone():
    Path("huge").mkdir()
    with h5py.File("huge/solution.h5", "w") as file:
        file.attrs.update(format_version=1, lower=[0, 0, 0], upper=[1, 1, 1], cells=[1024] * 3, time=0)
        file.create_dataset("p", (1024,) * 3, "f8", fillvalue=7)
    tracemalloc.start()
    fields = ss.load("huge").fields().copy(deep=True)
    for axis in "xyz":
        assert fields.p.sel({axis: 0.3}, method="nearest").values.sum() == 7 * 1024**2
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 8 * 1024**2


def test_snapshots_go_by_their_time(timed):
    assert timed.times == pytest.approx([0, 0.1, 0.2, 0.3])
    assert [timed.fields(time=it).time for it in (0.1, 0.3, None)] == pytest.approx([0.1, 0.3, 0.3])
    with pytest.raises(ss.InputError, match="nearest is 0.1"):
        timed.fields(time=0.13)
    assert timed.series["deformation"].iloc[-1] == timed.summary["interfaces"][0]["deformation"]
    assert list(timed.history["time"]) == list(timed.series["time"]) and set(timed.series["name"]) == {"007"}


def test_surfaces_are_meshes_with_or_without_pyvista(steady, timed, monkeypatch):
    (sphere,), circle = steady[3].surfaces().values(), timed.surfaces(0)["007"]
    assert sphere.volume == pytest.approx(4 / 3 * np.pi * RADIUS**3, rel=0.05)
    assert circle.compute_cell_sizes()["Length"].sum() == pytest.approx(2 * np.pi, rel=0.01)
    monkeypatch.setitem(sys.modules, "pyvista", None)
    plain = timed.surfaces(0)["007"]
    assert isinstance(plain, ss.Surface) and np.array_equal(plain.points, circle.points)
    np.testing.assert_allclose([plain["tension"], circle["tension"]], 5)


def test_files_that_are_being_written_are_left_out(timed):
    shutil.copytree(timed.folder, "going", ignore=shutil.ignore_patterns("summary.json", "solution.h5"))
    Path("going/snapshots/000003.h5").rename("going/snapshots/000003.h5.partial")
    with open("going/series.csv", "a") as series:
        series.write("0.35,007,3.1")
    result = ss.load("going")
    assert result.summary == {} and result.series.equals(timed.series)
    assert result.fields().time == pytest.approx(0.2)


def test_the_results_of_the_first_release_open_without_a_solver(monkeypatch):
    monkeypatch.setenv("SHARPSTOKES", "nowhere")
    assert ss.load(STORED).summary["format_version"] == 1
    result = ss.load(STORED / "runs" / "snapshots_2d")
    assert result.history.empty and set(result.series["name"]) == set(result.surfaces())
    assert len(result.times) > 1 and abs(result.fields().u).max() > 0
    result.animate("old.gif", streamlines=False)
    with pytest.raises(ss.SolverError, match="no program nowhere"):
        ss.run("cavity")


def test_what_cannot_be_read_is_named(steady):
    for folder, message in [("missing", "not a folder"), (".", "no results")]:
        with pytest.raises(ss.InputError, match=message):
            ss.load(folder)
    result = ss.load(shutil.copytree(steady[2].folder, "copy"))
    with h5py.File("copy/solution.h5", "a") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(ss.InputError, match="later sharpstokes"):
        result.fields()
    Path("copy/solution.h5").write_text("damaged")
    with pytest.raises(ss.InputError, match="cannot read .*solution.h5"):
        result.plot()
