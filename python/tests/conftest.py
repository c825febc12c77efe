import matplotlib
import matplotlib.pyplot as plt
import pytest
from cases import drop, manufactured

import sharpstokes as ss

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def sandbox(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMPI_MCA_mpi_yield_when_idle", "1")
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def steady(tmp_path_factory):
    """By dimension."""
    return {dim: ss.run(manufactured(dim), tmp_path_factory.mktemp("steady"), threads=1) for dim in (2, 3)}


@pytest.fixture(scope="session")
def timed(tmp_path_factory):
    return ss.run(drop(), tmp_path_factory.mktemp("timed"), threads=1, set={"output.every": 0.1})
