"""``fit.nc``: ArviZ's groups, with the stock and the record as JSON in the root's attributes."""

import hashlib
import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from ..data import InputError, Stock
from ..data._common import atomic_path
from ._record import Record

# Raise this when a file changes so that an earlier release would misread it, and migrate the
# earlier formats in ``read``.
FORMAT = 3


def attributes(stock: Stock, record: Record) -> dict[str, int | str]:
    """The attributes of a fit's root group. It has the earliest format that can hold the fit."""
    stored = stock.to_dict()
    return {
        "skrei_format": max(record.format, stored["format"]),
        "seed": record.sampler.seed,
        "converged": int(record.diagnostics.converged),
        "quick": int(record.sampler.quick),
        "stock": json.dumps(stored),
        "record": record.model_dump_json(),
    }


def write(data: xr.DataTree, path: Path) -> None:
    """Write the file whole, or leave what was there."""
    packing = {"zlib": True, "complevel": 1, "shuffle": True}
    encoding = {
        group.path: {name: packing for name, one in group.data_vars.items() if _packs(one)}
        for group in data.subtree
    }
    with atomic_path(path) as temporary:
        # HDF5 can crash the process when the disk fills, so the file is made in memory.
        temporary.write_bytes(data.to_netcdf(engine="h5netcdf", encoding=encoding))


def _packs(variable: xr.DataArray) -> bool:
    """Other draws are noise to a compressor, and would only take time."""
    return variable.size > 0 and (variable.dtype == "float32" or variable.ndim > 3)


def identity(posterior: Any) -> str:
    """A name for a fit's draws, the same in memory and in its file."""
    draws = np.ascontiguousarray(posterior["ssb"], dtype="<f4")
    return hashlib.sha256(draws.tobytes()).hexdigest()[:12]


def identity_of_file(path: Path) -> str | None:
    """None if it holds no fit."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            return identity(file["posterior"]) if "skrei_format" in file.attrs else None
    except OSError, KeyError, ValueError, RuntimeError:
        return None


def read(path: Path) -> tuple[xr.DataTree, Stock, Record]:
    """Read a file into memory."""
    again = "Give the fit.nc that skrei assess wrote, or run the assessment again"
    if not path.is_file():
        raise InputError("there is no such file", path=path, remedy=again)
    try:
        with xr.open_datatree(path, engine="h5netcdf") as opened:
            data = opened.load()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        cause = f"the file is cut short, damaged or not netCDF ({error})"
        raise InputError(cause, path=path, remedy=again) from None
    if "skrei_format" not in data.attrs:
        raise InputError("the file is not a fit made by skrei", path=path, remedy=again)
    try:
        if (found := int(data.attrs["skrei_format"])) > FORMAT:
            cause = f"the fit is in format {found}, and this skrei reads formats up to {FORMAT}"
            raise InputError(cause, remedy="Upgrade skrei")
        stock = Stock.from_dict(json.loads(data.attrs["stock"]))
        record = Record.model_validate(json.loads(data.attrs["record"]))
        if "posterior" not in data.children:
            raise KeyError("posterior")
    except InputError as error:
        raise InputError(error.cause, path=path, remedy=error.remedy or again) from None
    except (KeyError, TypeError, ValueError) as error:
        cause = f"the fit is damaged ({str(error).splitlines()[0]})"
        raise InputError(cause, path=path, remedy=again) from None
    return data, stock, record
