"""VTK's XDMF reader, which ParaView uses, finds the right axes, values, surfaces and times."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv

LOWER, UPPER, CELLS = np.array([-1, 0, 2]), np.array([2, 2.5, 4]), np.array([30, 20, 24])
CENTER, RADIUS = np.array([0.2, 1.3, 3.1]), 0.7
NAME = 'a <drop> & "é"'

# The velocities are linear in each region, so the solver gives them exactly.
OUTER = np.array([[1, 2, 3], [4, -1, 5], [6, 7, 0]])
INNER = np.array([[0, -3, 1], [2, 0, -1], [1, 4, 0]])


def run(folder: Path, case: str) -> pv.XdmfReader:
    (folder / "drop.toml").write_text(case, encoding="utf-8")
    subprocess.run(["sharpstokes", "run", "drop.toml", "--threads", "1"], cwd=folder, check=True, timeout=300)
    # A result folder must survive a move, to a name with spaces and accents.
    moved = (folder / "results" / "drop").rename(folder / "goutte é")
    return pv.XdmfReader(moved / "solution.xdmf")


def linear_case(dim: int) -> str:
    def velocity(gradient: np.ndarray) -> list[str]:
        return [" + ".join(f"{row[a]}*{'xyz'[a]}" for a in range(dim)) for row in gradient[:dim]]

    return f"""
        domain.lower = {LOWER[:dim].tolist()}
        domain.upper = {UPPER[:dim].tolist()}
        domain.cells = {CELLS[:dim].tolist()}
        fluid.exact = {{ velocity = {velocity(OUTER)}, pressure = "x - 2*y" }}
        [[interface]]
        name = '{NAME}'
        shape = {{ kind = "sphere", center = {CENTER[:dim].tolist()}, radius = {RADIUS} }}
        exact = {{ velocity = {velocity(INNER)}, pressure = 5 }}
    """


@pytest.fixture(scope="module", params=[2, 3])
def steady(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> tuple[int, pv.MultiBlock]:
    return request.param, run(tmp_path_factory.mktemp("steady"), linear_case(request.param)).read()


def test_the_box_has_its_axes(steady: tuple[int, pv.MultiBlock]) -> None:
    dim, blocks = steady
    assert blocks.keys() == ["flow", NAME]
    bounds = np.reshape(blocks["flow"].bounds, (3, 2))[:dim]
    np.testing.assert_allclose(bounds, np.transpose([LOWER, UPPER])[:dim], atol=1e-6)
    assert list(blocks["flow"].dimensions) == [*(CELLS[:dim] + 1), 2][:3]


def test_each_cell_has_its_values(steady: tuple[int, pv.MultiBlock]) -> None:
    dim, blocks = steady
    flow = blocks["flow"]
    points = flow.cell_centers().points[:, :dim]
    distance = np.linalg.norm(points - CENTER[:dim], axis=1) - RADIUS
    np.testing.assert_array_equal(flow["region"], distance < 0)

    pressure = np.where(distance < 0, 5, points[:, 0] - 2 * points[:, 1])
    np.testing.assert_allclose(flow["pressure"], pressure - pressure.mean(), atol=1e-5)

    velocity = np.where(distance[:, None] < 0, points @ INNER[:dim, :dim].T, points @ OUTER[:dim, :dim].T)
    error = np.abs(flow["velocity"][:, :dim] - velocity).max(axis=1)
    # Next to the interface a cell may show one of its faces, but never mixes the two sides.
    assert error[np.abs(distance) > 0.07].max() < 1e-5
    assert error.max() < 0.07
    assert not flow["velocity"][:, dim:].any()


def test_the_surface_is_whole_and_has_its_values(steady: tuple[int, pv.MultiBlock]) -> None:
    dim, blocks = steady
    surface = blocks[NAME]
    points = surface.points[:, :dim]
    normals = (points - CENTER[:dim]) / RADIUS
    np.testing.assert_allclose(np.linalg.norm(normals, axis=1), 1, atol=1e-6)
    size = surface.compute_cell_sizes()["Length" if dim == 2 else "Area"].sum()
    assert size == pytest.approx(2 * np.pi * RADIUS * (2 * RADIUS) ** (dim - 2), rel=0.01)
    np.testing.assert_allclose(surface["velocity"][:, :dim], points @ INNER[:dim, :dim].T, atol=1e-5)

    level = blocks["flow"]["pressure"].max() - 5
    pressure = points[:, :1] - 2 * points[:, 1:2] + level
    traction = normals @ (OUTER + OUTER.T)[:dim, :dim] - pressure * normals
    np.testing.assert_allclose(surface["traction"][:, :dim], traction, atol=1e-4)


def test_a_timed_run_is_a_time_series(tmp_path: Path) -> None:
    case = """
        domain = { lower = [0, 0], upper = [4, 2], cells = [48, 24] }
        boundary = { x = "periodic", velocity = ["2*t", 0] }
        interface = [{ name = "drop", shape = { kind = "circle", center = [1, 1], radius = 0.5 } }]
        time = { end = 1, step = 0.1 }
        output.every = 0.4
    """
    reader = run(tmp_path, case)
    assert reader.time_values == pytest.approx([0, 0.4, 0.8, 1])
    for time in reader.time_values:
        reader.set_active_time_value(time)
        flow, drop = reader.read()
        np.testing.assert_allclose(flow["velocity"][:, 0], 2 * time, atol=1e-7)
        np.testing.assert_allclose(drop.center, [1 + time**2, 1, 0], atol=0.01)


@pytest.mark.parametrize("dim", [2, 3])
def test_pieces_make_up_the_flow_and_go_to_different_ranks(
    dim: int, tmp_path_factory: pytest.TempPathFactory, monkeypatch: pytest.MonkeyPatch
) -> None:
    whole = run(tmp_path_factory.mktemp("whole"), linear_case(dim)).read()["flow"]
    monkeypatch.setenv("SHARPSTOKES_XDMF_PIECES", "7")
    reader = run(tmp_path_factory.mktemp("pieces"), linear_case(dim))
    blocks = reader.read()
    assert blocks.keys() == ["flow", NAME]
    pieces = blocks["flow"]
    assert len(pieces) == 7
    centers = np.concatenate([piece.cell_centers().points for piece in pieces])
    np.testing.assert_allclose(centers, whole.cell_centers().points, atol=1e-6)
    for name in ("velocity", "pressure", "region"):
        np.testing.assert_array_equal(np.concatenate([piece[name] for piece in pieces]), whole[name])

    reader.reader.Modified()
    reader.reader.UpdatePiece(1, 3, 0)
    held = pv.wrap(reader.reader.GetOutputDataObject(0))["flow"]
    assert [number for number, piece in enumerate(held) if piece is not None] == [1, 4]


@pytest.mark.parametrize(("lower", "kind"), [([1, 2, 1], pv.ImageData), ([1, 2, 3], pv.RectilinearGrid)])
def test_an_origin_is_given_only_if_it_reads_the_same_backwards(
    lower: list[int], kind: type, tmp_path: Path
) -> None:
    """VisIt reads an origin and a spacing in the other order than VTK does."""
    upper = [corner + 1 for corner in lower]
    flow = run(tmp_path, f"domain = {{ lower = {lower}, upper = {upper}, cells = [4, 5, 4] }}").read()["flow"]
    assert isinstance(flow, kind)
    np.testing.assert_allclose(np.reshape(flow.bounds, (3, 2)).T, [lower, upper], atol=1e-6)


def test_a_solid_shows_its_wall_shear_stress(tmp_path: Path) -> None:
    case = subprocess.run(["sharpstokes", "new", "pipe"], capture_output=True, text=True, check=True).stdout
    blocks = run(tmp_path, case).read()
    wall, radii = blocks["pipe"], np.linalg.norm(blocks["flow"].cell_centers().points[:, 1:], axis=1)
    np.testing.assert_allclose(np.linalg.norm(wall.points[:, 1:], axis=1), 1, atol=1e-3)
    np.testing.assert_allclose(wall.area, 2 * np.pi * 4.5, rtol=1e-3)
    np.testing.assert_allclose(wall["traction"][:, 0], 0.5, rtol=0.02)
    clear = np.abs(radii - 1) > 1e-3
    np.testing.assert_array_equal(blocks["flow"]["region"][clear], -1 * (radii[clear] > 1))
