"""Write the report and the files beside it."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from os import PathLike
from pathlib import Path

import pandas as pd

from ..data._common import csv_text, write_text
from ..data._common._lock import locked
from ..data._common._output import remove
from ..inference import Advice, Checks, Comparison, Evaluation, Fit, advise, checklist
from ..inference._checks._samples import sample_sizes, selectivities, selectivities_at_length
from ..inference._parallel import meanwhile
from ._answer import answer, caution
from ._earlier_checks import with_earlier_checks
from ._evaluation_section import SHORTCUT, shortcut_config
from ._folder import AVERAGED, DIAGNOSTICS, REPORT, check_free, results_in, save_fit
from ._page import FitFigures, page
from ._results_folder import Content
from ._workbook import WORKBOOK, workbook

_NOT_CONVERGED, _QUICK = "NOT-CONVERGED.txt", "QUICK-FIT.txt"


def write_report(
    fit: Fit,
    advice: Advice,
    out: str | PathLike[str],
    *,
    comparison: Comparison | None = None,
    checks: Checks | None = None,
    command: str | None = None,
    evaluation: Evaluation | None = None,
) -> Path:
    """Write ``report.html``, ``advice.xlsx``, ``diagnostics.json`` and the CSV files.

    Each is written whole or not at all.

    Parameters
    ----------
    fit, advice
        A fit, and what `skrei.inference.advise` made of it.
    out
        The folder, which is made if need be. Another run in it is waited for, and a file there
        that is not a result is never replaced.
    comparison
        From `skrei.inference.compare`. It adds a section, and its tables.
    checks
        From `skrei.inference.checklist`, which is run here if they are not given. Those that were
        not run are taken from the folder, if an earlier run left them there for this fit.
    command
        The command line to show as the one that reproduces the report.
    evaluation
        From `skrei.inference.mse`. It adds a section, and its tables.

    Returns
    -------
    The path of ``report.html``.
    """
    with meanwhile(lambda: FitFigures.of(fit)) as drawn:
        return write_drawn(fit, advice, out, drawn, checks, command, comparison, evaluation)


def write_drawn(
    fit: Fit,
    advice: Advice,
    out: str | PathLike[str],
    drawn: Callable[[], FitFigures],
    checks: Checks | None,
    command: str | None,
    comparison: Comparison | None = None,
    evaluation: Evaluation | None = None,
) -> Path:
    """As `write_report`, when the figures of the fit are already being ``drawn``."""
    with locked(out) as folder:
        check_free(folder, with_fit=False)
        checks = with_earlier_checks(checks or checklist(fit), fit, folder)
        tables = {"summary": fit.summary(), "parameters": fit.parameters()} | checks.tables()
        sampled = {"sample_sizes": sample_sizes(fit), "selectivity": selectivities(fit)}
        sampled["selectivity_at_length"] = selectivities_at_length(fit)
        tables |= {stem: own for stem, own in sampled.items() if len(own)}
        tables |= comparison.tables() if comparison else {}
        of_the_fit = {DIAGNOSTICS, *(f"{stem}.csv" for stem in tables)} - {"comparison_advice.csv"}
        # All is made before anything is written, so that a failure leaves earlier results together.
        tables |= advice.tables()
        opening = answer(fit, advice, checks, comparison, evaluation)
        files: dict[str, Content] = {**_csv_files(tables)}
        files[WORKBOOK] = workbook(fit, advice, caution(fit), opening, tables)
        files |= _csv_files(evaluation.tables() if evaluation else {})
        if evaluation and evaluation.shortcut:
            files[SHORTCUT] = shortcut_config(evaluation.shortcut)
        files[DIAGNOSTICS] = diagnostics_json(fit, fit.seconds)
        files[REPORT] = page(fit, advice, checks, comparison, command, evaluation, drawn)
        results = results_in(folder)
        results.check(files)
        mark_standing(fit, folder, lifting=False)
        results.write(
            files,
            fit=fit._identity,
            settings=advice._settings,
            independent=of_the_fit,
            command=command,
        )
        mark_standing(fit, folder)
    return folder / REPORT


def _csv_files(tables: Mapping[str, pd.DataFrame], place: str = "") -> dict[str, str]:
    return {f"{place}{stem}.csv": csv_text(table) for stem, table in tables.items()}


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
    best = comparison.best
    with locked(out) as folder:
        check_free(folder, with_fit=True)
        save_fit(best, folder, command)
        advice = advise(best)
        if comparison.advice is not None:
            results_in(folder).write(
                _csv_files(comparison.advice.tables(), f"{AVERAGED}/"),
                fit=best._identity,
                settings=advice._settings,
                command=command,
            )
            worst = min(comparison.fits.values(), key=lambda one: one.diagnostics.converged)
            mark_standing(worst, folder / AVERAGED)
        return write_report(best, advice, folder, comparison=comparison, command=command)


def mark_standing(fit: Fit, folder: Path, *, lifting: bool = True) -> None:
    """Leave a file whose name says so beside the tables of a quick or unconverged fit.

    Without ``lifting``, the marks of the tables that are still there stay.
    """
    applies = {_NOT_CONVERGED: not fit.diagnostics.converged, _QUICK: fit.method == "laplace"}
    for name, marked in applies.items():
        if marked:
            write_text(folder / name, "\n".join([*caution(fit), ""]))
        elif lifting:
            remove(folder / name)


def diagnostics_json(fit: Fit, seconds: Mapping[str, float]) -> str:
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
    }
    return json.dumps(content, indent=2, allow_nan=False) + "\n"
