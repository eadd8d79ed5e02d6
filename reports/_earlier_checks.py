"""The checks that earlier runs left in a folder, so that a new report of the fit keeps them."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..data._common._output import unguard
from ..inference import Check, Checks, Fit
from ._folder import results_in

# The tables of each check that is run only on request.
_TABLES = {
    "Hindcast": ("hindcast", "hindcast_summary", "hindcast_runs"),
    "Cross-validation": ("loo",),
    "Retrospective": ("mohn", "retrospective", "retrospective_runs"),
    "Leave-out": ("leave_out", "leave_out_runs"),
    "Self-test": ("self_test", "self_test_summary", "self_test_runs"),
    "Calibration": ("calibration", "calibration_summary", "calibration_runs"),
}
_CHECKLIST = ["check", "status", "finding", "remedy"]
# A series may be named "1" or "NA", so text is never left to be guessed.
_TEXT = {*_CHECKLIST, "kind", "series", "scale", "quantity", "left_out", "run", "problem"}


def with_earlier_checks(checks: Checks, fit: Fit, folder: Path) -> Checks:
    """``checks``, in which each that was not run is the folder's own of this fit, if it has one."""
    own = results_in(folder).files_of(fit._identity)

    def read(stem: str) -> pd.DataFrame | None:
        return _read_table(folder / f"{stem}.csv") if f"{stem}.csv" in own else None

    listed = read("checklist")
    if listed is None:
        return checks
    verdicts = {row[0]: row for row in listed.itertuples(index=False) if row[1] in ("pass", "warn")}

    def kept(check: Check) -> Check:
        if check.status != "not run" or check.name not in verdicts.keys() & _TABLES.keys():
            return check
        stems = _TABLES[check.name]
        tables = {stem: table for stem in stems if (table := read(stem)) is not None}
        runs = tables.get(stems[-1], pd.DataFrame())
        if "status" in runs and (runs["status"] == "failed").all() and len(tables) < len(stems):
            tables = {stems[-1]: runs}
        elif len(tables) < len(stems):
            return check
        name, status, finding, remedy = verdicts[check.name]
        return Check(name, status, finding, remedy, tables)

    return replace(checks, results=tuple(map(kept, checks.results)))


def _read_table(path: Path) -> pd.DataFrame | None:
    """The table that was written there; None if it has since been damaged."""
    try:
        table = pd.read_csv(path, encoding="utf-8-sig", converters=dict.fromkeys(_TEXT, unguard))
    except OSError, ValueError:
        return None
    figures = table.drop(columns=list(_TEXT), errors="ignore")
    return table if table.empty or all(one.kind in "biuf" for one in figures.dtypes) else None
