"""The folder of one fit's results: its ``fit.nc``, and what release 0.1 left unrecorded."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING

from ._results_folder import NOTE, ResultsFolder

if TYPE_CHECKING:
    from ..inference import Fit

FIT, DIAGNOSTICS, REPORT, AVERAGED = "fit.nc", "diagnostics.json", "report.html", "averaged"

_OF_EVERY_FIT = (
    "summary|parameters|reference_points|status|status_path|yield_curve|simulated_yield|"
    "catch_options|harvest_rules|variance_shares|checklist"
)
# What release 0.1 wrote: a new table is never added here.
_RELEASED = re.compile(
    rf"report\.html|diagnostics\.json|({_OF_EVERY_FIT}|mesh_(change|by_fleet|path|effort)|"
    "effort_change|juvenile_adult|residuals|residual_runs|predictive_coverage|prior_sensitivity|"
    "loo|mohn|(retrospective|leave_out|self_test|calibration|comparison)"
    r"(_(runs|loo|forecasts|summary|advice))?)\.csv"
)


def results_in(folder: Path) -> ResultsFolder:
    """The folder's record, with its ``fit.nc`` as it now is."""
    results, fit = ResultsFolder(folder), None
    if (folder / FIT).is_file():
        from ..inference._storage import identity_of_file

        if fit := identity_of_file(folder / FIT):
            results.adopt(FIT, fit)
    if not results.is_recorded and _has_diagnostics(folder):
        note = (folder / NOTE).read_text("utf-8", "replace") if (folder / NOTE).is_file() else ""
        for path in (*folder.iterdir(), *folder.glob(f"{AVERAGED}/*")):
            name = path.relative_to(folder).as_posix()
            if _RELEASED.fullmatch(path.name) and path.is_file():
                results.adopt(name, fit if fit and name not in note.splitlines() else "unknown")
    return results


def _has_diagnostics(folder: Path) -> bool:
    try:
        return {"converged", "method"} <= set(json.loads((folder / DIAGNOSTICS).read_bytes()))
    except OSError, ValueError, TypeError, RecursionError:
        return False


def check_free(folder: Path, *, with_fit: bool) -> None:
    """Before the long work, refuse a folder in which a report would replace a user's file."""
    names = [REPORT, DIAGNOSTICS, *(f"{stem}.csv" for stem in _OF_EVERY_FIT.split("|"))]
    results_in(folder).check(dict.fromkeys([*names, *[FIT] * with_fit]))


def bridge_report(folder: Path) -> str:
    """The name of a bridge's report, which does not take the place of an assessment's."""
    return "bridge.html" if _has_diagnostics(folder) else REPORT


def save_fit(fit: Fit, folder: Path, command: str | None) -> Path:
    """Write ``fit.nc``, having first noted that any results beside it are not its own."""
    results_in(folder).write({FIT: fit.save}, fit=fit._identity, command=command)
    return folder / FIT
