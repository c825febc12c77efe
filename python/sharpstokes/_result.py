"""A result folder, which may still be growing."""

import io
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from ._case import PathLike
from ._errors import InputError
from ._fields import open_fields, open_file
from ._surfaces import as_pyvista, read_surfaces

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.figure import Figure

T = TypeVar("T")
Field = str | Callable[[xr.Dataset], xr.DataArray]

#: Before pandas 3.1, the last digit of a number is kept only on request.
EXACT: Any = {"float_precision": "round_trip"} if np.lib.NumpyVersion(pd.__version__) < "3.1.0" else {}


def _table(path: Path) -> pd.DataFrame:
    """Without a row that is still being written. A body may be called `NA` or `007`."""
    rows = path.read_bytes().rpartition(b"\n")[0]
    if not rows:
        return pd.DataFrame()
    return pd.read_csv(io.BytesIO(rows), dtype={"name": str}, keep_default_na=False, na_values="", **EXACT)  # type: ignore[no-any-return]


def _time(path: Path) -> float:
    with open_file(path) as file:
        return float(file.attrs["time"])


class Result:
    """What a run has written so far. It needs no solver, and reads a file again whenever that has changed."""

    __module__ = "sharpstokes"

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder).absolute()
        self._known: dict[Path, tuple[object, Any]] = {}

    def __repr__(self) -> str:
        return f"Result({str(self.folder)!r})"

    def _read(self, path: Path, reader: Callable[[Path], T]) -> T | None:
        try:
            about = path.stat()
            version = (about.st_ino, about.st_size, about.st_mtime_ns)
            if path not in self._known or self._known[path][0] != version:
                self._known[path] = (version, reader(path))
        except FileNotFoundError:
            return None
        except InputError:
            raise
        except (OSError, ValueError) as cause:
            raise InputError(f"cannot read {path}: {cause}") from None
        content: T = self._known[path][1]
        return content

    def _rows(self, name: str) -> pd.DataFrame:
        table = self._read(self.folder / name, _table)
        return pd.DataFrame() if table is None else table

    @property
    def summary(self) -> dict[str, Any]:
        """`summary.json`. It is empty until the run has finished."""
        return self._read(self.folder / "summary.json", lambda path: json.loads(path.read_bytes())) or {}

    @property
    def series(self) -> pd.DataFrame:
        """`series.csv`: a row for each step and body. It is empty for a steady case."""
        return self._rows("series.csv")

    @property
    def history(self) -> pd.DataFrame:
        """`history.csv`: a row for each step. It is empty for a steady case."""
        return self._rows("history.csv")

    def _files(self) -> dict[float, Path]:
        paths = [*sorted((self.folder / "snapshots").glob("[0-9]*.h5")), self.folder / "solution.h5"]
        times = [(self._read(path, _time), path) for path in paths]
        return dict(sorted((time, path) for time, path in times if time is not None))

    @property
    def times(self) -> list[float]:
        """Those at which there are fields, in order."""
        return list(self._files())

    def _file(self, time: float | None) -> Path:
        if not (files := self._files()):
            raise InputError(f"{self.folder} has no fields: none are written yet, or output.fields is false")
        nearest = max(files) if time is None else min(files, key=lambda it: abs(it - time))
        if time is not None and not abs(nearest - time) <= 1e-6 * max(files):
            known = f"the nearest is {nearest:.9g}, and result.times has them all"
            raise InputError(f"{self.folder} has no snapshot at t = {time}; {known}")
        return files[nearest]

    def fields(self, time: float | None = None) -> xr.Dataset:
        """The arrays of `solution.h5`, lazy and with coordinates, at one of `times` or else the latest."""
        return open_fields(self._file(time))

    def surfaces(self, time: float | None = None) -> dict[str, Any]:
        """Interfaces and solids by name: `pyvista.PolyData` if that is installed, and otherwise `Surface`."""
        return {name: as_pyvista(surface) for name, surface in read_surfaces(self._file(time)).items()}

    def plot(
        self,
        field: Field = "speed",
        *,
        plane: Mapping[str, float] | None = None,
        time: float | None = None,
        streamlines: bool = True,
        **style: Any,
    ) -> "Figure":
        """Draws a field on a plane such as `{"z": 0.3}`, by default one through the bodies.

        The field is "speed", "u", "v", "w", "p", "vorticity" or "region", or a function of the plane's
        Dataset. The style may have `ax`, `cmap`, `vmin`, `vmax` and `colorbar`.
        """
        from ._picture import Picture
        from ._plane_view import PlaneView

        return Picture(PlaneView(field, plane, streamlines), [self._file(time)], **style).still()

    def plot_surfaces(self, field: str | None = None, *, time: float | None = None, **style: Any) -> "Figure":
        """Draws the interfaces in 3D, or the solids if there are none.

        The field is "speed", "traction", "shear_stress", "tension" or "surfactant". The style is `plot`'s.
        """
        from ._picture import Picture
        from ._surface_view import SurfaceView

        return Picture(SurfaceView(field), [self._file(time)], **style).still()

    def _frames(self) -> Sequence[Path]:
        if len(files := self._files()) < 2:
            raise InputError(f"{self.folder} has no snapshots to animate; run a timed case with output.every")
        return list(files.values())

    def animate(
        self,
        path: PathLike | None = None,
        field: Field = "speed",
        *,
        plane: Mapping[str, float] | None = None,
        streamlines: bool = True,
        fps: float = 10,
        **style: Any,
    ) -> "FuncAnimation":
        """`plot` at all `times`, on one scale. With a path it is saved: as a GIF, or by ffmpeg as a video."""
        from ._picture import Picture
        from ._plane_view import PlaneView

        return Picture(PlaneView(field, plane, streamlines), self._frames(), **style).animation(path, fps)

    def animate_surfaces(
        self, path: PathLike | None = None, field: str | None = None, *, fps: float = 10, **style: Any
    ) -> "FuncAnimation":
        """The same for `plot_surfaces`."""
        from ._picture import Picture
        from ._surface_view import SurfaceView

        return Picture(SurfaceView(field), self._frames(), **style).animation(path, fps)


def load(folder: PathLike) -> Result:
    """Opens the result folder of any release, also while its run goes on."""
    marks = ("summary.json", "solution.h5", "series.csv", "checkpoint.h5", "snapshots", "case.toml")
    if not any(Path(folder, name).exists() for name in marks):
        raise InputError(f"{folder} {'holds no results' if Path(folder).is_dir() else 'is not a folder'}")
    return Result(folder)
