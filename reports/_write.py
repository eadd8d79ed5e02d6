"""Write the report and the files beside it."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from os import PathLike
from pathlib import Path

from ..data._common import csv_text, prepare_output, write_text
from ..inference import Advice, Checks, Comparison, Fit, checklist
from ._page import page
from ._stale import set_stale_files, stale_files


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
    files["diagnostics.json"] = diagnostics_json(fit, fit.seconds)
    files["report.html"] = page(fit, advice, checks, comparison, command)
    for name, text in files.items():
        write_text(folder / name, text)
    set_stale_files(folder, set(stale_files(folder)) - files.keys())
    return folder / "report.html"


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
