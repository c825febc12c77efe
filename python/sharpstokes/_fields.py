"""The arrays of a file of fields as an xarray Dataset, which reads only the parts that are used."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from ._errors import InputError

AXES = "xyz"
FORMAT_VERSION = 1

MEANINGS = {
    "u": "velocity along x",
    "v": "velocity along y",
    "w": "velocity along z",
    "p": "pressure",
    "velocity": "velocity",
    "region": "region",
}


def _open_somehow(path: Path) -> Any:
    """Many file systems lack locks, but HDF5 insists on one if this program already holds one."""
    try:
        return h5py.File(path, "r")
    except OSError:
        return h5py.File(path, "r", locking=False)


def open_file(path: Path) -> Any:
    try:
        file = _open_somehow(path)
    except OSError as cause:
        raise InputError(f"cannot read {path}: {cause}") from None
    if (version := file.attrs.get("format_version")) != FORMAT_VERSION:
        file.close()
        cause_text = (
            "is no result of sharpstokes" if version is None else "is from a later sharpstokes; upgrade"
        )
        raise InputError(f"{path} {cause_text}")
    return file


class _Array(BackendArray):
    """It keeps its file open, and so stays true to it if a later run replaces that."""

    def __init__(self, dataset: Any) -> None:
        self._dataset, self.shape, self.dtype = dataset, dataset.shape, dataset.dtype

    def __deepcopy__(self, _: object) -> "_Array":
        return self

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER_1VECTOR
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._dataset.__getitem__)


class _Backend(BackendEntrypoint):
    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        file = open_file(filename_or_obj)
        lower, upper, cells = (file.attrs[name] for name in ("lower", "upper", "cells"))
        coordinates: dict[str, Any] = {"component": list(AXES)}
        for axis, first, last, count in zip(AXES, lower, upper, cells, strict=False):
            faces = np.linspace(first, last, int(count) + 1)
            coordinates |= {axis: (faces[:-1] + faces[1:]) / 2, f"{axis}_face": faces}

        def variable(name: str) -> xr.Variable:
            own = dict(zip("uvw", AXES, strict=True)).get(name)
            dims = [f"{axis}_face" if axis == own else axis for axis in AXES[len(cells) - 1 :: -1]]
            data = indexing.LazilyIndexedArray(_Array(file[name]))
            return xr.Variable(
                dims + ["component"] * (name == "velocity"), data, {"long_name": MEANINGS[name]}
            )

        variables = {name: variable(name) for name in MEANINGS if name in file}
        fields = xr.Dataset(variables, coordinates, {"time": float(file.attrs["time"])})
        fields.set_close(file.close)
        return fields


def open_fields(path: Path) -> xr.Dataset:
    return xr.open_dataset(path, engine=_Backend)
