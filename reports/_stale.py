"""A note, in a folder of results, of the files that belong to an earlier fit than its fit.nc.

It is written before the new fit, so that it is there even if the process is killed.
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path

from ..data._common import write_text

NOTE = "OUT-OF-DATE.txt"
_HEADING = "These files are from an earlier run, and do not belong to the fit.nc beside them:"
DIAGNOSTICS = "diagnostics.json"

# A folder may hold the user's own tables too, so its diagnostics.json lists the results. These
# are the results of the releases that kept no such list: a new table is never added here.
_UNLISTED_TABLES = (
    "summary|parameters|reference_points|status(_path)?|yield_curve|simulated_yield|catch_options|"
    "harvest_rules|variance_shares|mesh_(change|by_fleet|path|effort)|effort_change|"
    "juvenile_adult|checklist|residuals|residual_runs|predictive_coverage|prior_sensitivity|loo|"
    r"mohn|(retrospective|leave_out|self_test|calibration|comparison)(_\w+)?"
)
_UNLISTED = re.compile(rf"report\.html|diagnostics\.json|({_UNLISTED_TABLES})\.csv")


def result_files(folder: Path) -> list[str]:
    """The files in a folder that were written from a fit."""
    present = [path.name for path in folder.iterdir()]
    try:
        listed = set(json.loads((folder / DIAGNOSTICS).read_bytes())["files"])
    except (OSError, ValueError, LookupError, TypeError):
        return [name for name in present if _UNLISTED.fullmatch(name)]
    return [name for name in present if name in listed]


def stale_files(folder: Path) -> list[str]:
    """The files that the folder's note lists, and that are still there."""
    if not (folder / NOTE).is_file():
        return []
    names = (folder / NOTE).read_text(encoding="utf-8", errors="replace").splitlines()[1:]
    return [name for name in names if (folder / name).is_file()]


def set_stale_files(folder: Path, names: Iterable[str]) -> None:
    """Make the note list those of ``names`` that are in the folder, or remove it if none is."""
    if found := sorted(name for name in names if (folder / name).is_file()):
        write_text(folder / NOTE, "\n".join([_HEADING, *found, ""]))
    else:
        (folder / NOTE).unlink(missing_ok=True)
