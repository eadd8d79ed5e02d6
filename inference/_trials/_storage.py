"""``selectivity.nc``: ArviZ's groups, with the hauls and a record as JSON in its attributes."""

import json
from pathlib import Path

import xarray as xr
from pydantic import BaseModel, ConfigDict

from ...data import Hauls, InputError
from ...models import Prior
from .._verdict import Diagnostics
from ._settings import SelectivitySettings

# Raise this when a file changes so that an earlier release would misread it, and migrate the
# earlier formats in ``read``.
FORMAT = 1
_FORMAT_KEY = "skrei_selectivity_format"


class Record(BaseModel):
    """Stored as JSON, so a field added later needs a default.

    ``priors`` has every prior that was in force, so that a change of defaults changes no old fit.
    """

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="constants")

    settings: SelectivitySettings
    priors: dict[str, Prior]
    diagnostics: Diagnostics
    rounds: int
    seconds: float
    versions: dict[str, str]


def attributes(hauls: Hauls, record: Record) -> dict[str, int | str]:
    """Those of the root group."""
    return {
        _FORMAT_KEY: FORMAT,
        "converged": int(record.diagnostics.converged),
        "hauls": json.dumps(hauls._to_dict()),
        "record": record.model_dump_json(),
    }


def read(path: Path) -> tuple[xr.DataTree, Hauls, Record]:
    """Read a file into memory."""

    def refusal(cause: str, remedy: str = "") -> InputError:
        again = "Give the selectivity.nc that skrei selectivity wrote, or fit the hauls again"
        return InputError(cause, path=path, remedy=remedy or again)

    if not path.is_file():
        raise refusal("is a folder" if path.is_dir() else "there is no such file")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as opened:
            data = opened.load()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise refusal(f"the file is cut short, damaged or not netCDF ({error})") from None
    if (found := data.attrs.get(_FORMAT_KEY)) is None:
        raise refusal("the file is not the fit of a sea trial")
    if str(found) != str(FORMAT):
        cause = f"the fit is in format {found}, and this skrei reads formats up to {FORMAT}"
        raise refusal(cause, "Upgrade skrei")
    try:
        hauls = Hauls._from_dict(json.loads(data.attrs["hauls"]))
        record = Record.model_validate(json.loads(data.attrs["record"]))
        data["posterior"].to_dataset()[["l50", "selection_range"]].sel(gear=list(hauls.gears))
    except (KeyError, TypeError, ValueError) as error:
        raise refusal(f"the fit is damaged ({str(error).splitlines()[0]})") from None
    return data, hauls, record
