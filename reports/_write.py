"""Write the report and the files beside it."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from os import PathLike
from pathlib import Path

from ..data._common import csv_text, prepare_output, write_csv, write_text
from ..inference import Advice, Checks, Comparison, Fit, advise, checklist
from ._answer import caution
from ._page import page
from ._stale import DIAGNOSTICS, result_files, set_stale_files, stale_files

_NOT_CONVERGED, _QUICK = "NOT-CONVERGED.txt", "QUICK-FIT.txt"


def write_report(
    fit: Fit,
    advice: Advice,
    out: str | PathLike[str],
    *,
    comparison: Comparison | None = None,
    checks: Checks | None = None,
    command: str | None = None,
) -> Path:
    """Write ``report.html``, ``diagnostics.json`` and the CSV files, each whole or not at all.

    Parameters
    ----------
    fit, advice
        A fit, and what `skrei.inference.advise` made of it.
    out
        The folder, which is made if need be.
    comparison
        From `skrei.inference.compare`. It adds a section, and its tables.
    checks
        From `skrei.inference.checklist`, which is run here if they are not given.
    command
        The command line to show as the one that reproduces the report.

    Returns
    -------
    The path of ``report.html``.
    """
    folder = prepare_output(out)
    checks = checks or checklist(fit)
    tables = {"summary": fit.summary(), "parameters": fit.parameters()} | advice.tables()
    tables |= checks.tables() | (comparison.tables() if comparison else {})
    # All is made before anything is written, so that a failure leaves earlier results together.
    files = {f"{stem}.csv": csv_text(table) for stem, table in tables.items()}
    files["report.html"] = page(fit, advice, checks, comparison, command)
    mark_standing(fit, folder)
    # The list of results goes first, so that a kill leaves none unlisted.
    write_diagnostics(fit, fit.seconds, folder, files)
    for name, text in files.items():
        write_text(folder / name, text)
    set_stale_files(folder, set(stale_files(folder)) - {DIAGNOSTICS, *files})
    return folder / "report.html"


def write_comparison(
    comparison: Comparison, out: str | PathLike[str], *, command: str | None = None
) -> Path:
    """Write the folder of ``skrei compare``.

    It holds the best model's ``fit.nc`` and report, the tables of the comparison, and in
    ``averaged/`` those of the advice averaged over the models, if there is any.

    Parameters
    ----------
    comparison
        From `skrei.inference.compare`.
    out, command
        As in `write_report`.

    Returns
    -------
    pathlib.Path
        The path of ``report.html``.
    """
    folder, best = prepare_output(out), comparison.best
    save_fit(best, folder)
    if comparison.advice is not None:
        averaged = prepare_output(folder / "averaged")
        worst = min(comparison.fits.values(), key=lambda one: one.diagnostics.converged)
        mark_standing(worst, averaged)
        for stem, table in comparison.advice.tables().items():
            write_csv(table, averaged / f"{stem}.csv")
    return write_report(best, advise(best), folder, comparison=comparison, command=command)


def save_fit(fit: Fit, folder: Path) -> Path:
    """Write fit.nc, having first noted that any results beside it are not its own."""
    before = stale_files(folder)
    set_stale_files(folder, result_files(folder))
    try:
        fit.save(folder / "fit.nc")
    except BaseException:
        set_stale_files(folder, before)
        raise
    return folder / "fit.nc"


def mark_standing(fit: Fit, folder: Path) -> None:
    """Leave a file whose name says so beside the tables of a quick or unconverged fit."""
    applies = {_NOT_CONVERGED: not fit.diagnostics.converged, _QUICK: fit.method == "laplace"}
    for name, marked in applies.items():
        if marked:
            write_text(folder / name, "\n".join([*caution(fit), ""]))
        else:
            (folder / name).unlink(missing_ok=True)


def write_diagnostics(
    fit: Fit, seconds: Mapping[str, float], folder: Path, coming: Iterable[str] = ()
) -> None:
    """Write diagnostics.json, which lists the folder's results and those ``coming``."""
    files = {DIAGNOSTICS, *result_files(folder), *coming}
    write_text(folder / DIAGNOSTICS, diagnostics_json(fit, seconds, files))


def diagnostics_json(fit: Fit, seconds: Mapping[str, float], files: Iterable[str] = ()) -> str:
    """The verdict as strict JSON, in which a statistic that does not exist is null."""
    verdict = {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in asdict(fit.diagnostics).items()
    }
    content = verdict | {
        "method": fit.method,
        "stock": fit.stock.name,
        "model": fit.settings.describe(),
        "seed": fit.seed,
        "seconds": {stage: round(taken, 3) for stage, taken in seconds.items()},
        "versions": dict(fit.versions),
        "files": sorted(files),
    }
    return json.dumps(content, indent=2, allow_nan=False) + "\n"
