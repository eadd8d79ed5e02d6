"""A whole assessment in one call: fit, save, advise, check and report."""

import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Unpack

from ..data import InputError, Stock
from ..data._common import write_text
from ..data._common._lock import locked
from ..inference import (
    Advice,
    Batch,
    Checks,
    Fit,
    SamplerSettings,
    advise,
    checklist,
    fit,
)
from ..inference._advice._settings import check_settings
from ..inference._check_stock import try_advice
from ..inference._checks._hindsight import hindsight
from ..inference._parallel import can_fork, meanwhile
from ..inference._settings import SamplerOptions, check_size
from ..models import Model, build_model
from ._answer import answer, caution
from ._earlier_checks import with_earlier_checks
from ._folder import DIAGNOSTICS, check_free, save_fit
from ._page import FitFigures
from ._timing import timed
from ._write import diagnostics_json, write_drawn


@dataclass(frozen=True, eq=False)
class Assessment:
    """What `assess` made.

    Attributes
    ----------
    fit, advice, checks
        The results of `skrei.inference.fit`, `advise` and `checklist`.
    report
        The path of ``report.html``.
    cautions
        What to know before any result, for a fit that is quick or has not converged; else empty.
    conclusions
        The report's opening sentences, by heading.
    """

    fit: Fit
    advice: Advice = field(repr=False)
    checks: Checks = field(repr=False)
    report: Path
    cautions: tuple[str, ...]
    conclusions: Mapping[str, str]


def assess(
    model: Model | Stock,
    out: str | PathLike[str],
    *,
    refits: bool = True,
    progress: bool = True,
    command: str | None = None,
    seconds: Mapping[str, float] | None = None,
    **sampler: Unpack[SamplerOptions],
) -> Assessment:
    """Fit a model, give advice and write the folder of results, as ``skrei assess`` does.

    A mistake in the settings is refused before sampling. The fit is saved as ``fit.nc`` as soon
    as it is made, and any error after that carries a note of how to finish from it. A fit that has
    not converged is reported too: look at ``cautions``.

    Parameters
    ----------
    model
        From `skrei.models.build_model`; or a stock, for the model of its own settings.
    out
        The folder, which is made if need be.
    refits
        Run the retrospective and the hindcast, with quick refits.
    progress
        Show the stage and a progress bar, on standard error.
    command
        The command line to show as the one that reproduces the report.
    seconds
        The times of the caller's own earlier stages, to list in ``diagnostics.json``.
    **sampler
        Fields of `skrei.inference.SamplerSettings`, such as ``seed`` and ``quick``.

    Returns
    -------
    Assessment

    Examples
    --------
    >>> from skrei.data import load_stock
    >>> done = assess(load_stock("arctic-haddock"), "results", quick=True, refits=False)
    >>> done.advice.advice_year, done.report.name
    (1965, 'report.html')
    """
    if not isinstance(model, Model | Stock):
        cause = f"a model or a stock is needed, not a {type(model).__name__}"
        raise InputError(cause, remedy="Use load_stock or build_model")
    taken = dict(seconds or {})
    with locked(out) as folder:
        check_free(folder, with_fit=True)
        with timed(taken, "build"):
            model = build_model(model) if isinstance(model, Stock) else model
            check_settings(model.stock)
            chosen = SamplerSettings._resolve(model.stock.settings, sampler)
            check_size(model.stock, chosen)
            if not chosen.quick:
                try_advice(model)
        result = fit(model, progress=progress, **sampler)
        return _finish(result, folder, taken | dict(result.seconds), refits, progress, command)


def _finish(
    result: Fit,
    folder: Path,
    taken: dict[str, float],
    refits: bool,
    progress: bool,
    command: str | None,
) -> Assessment:
    saved = None
    try:
        with (
            meanwhile(lambda: advise(result)) as advice_made,
            meanwhile(lambda: FitFigures.of(result)) as drawn,
        ):
            with timed(taken, "save"):
                saved = save_fit(result, folder, command)
            past = {}
            if refits and result.diagnostics.converged:
                if progress:
                    print("Refitting for the retrospective and the hindcast", file=sys.stderr)
                with timed(taken, "refit"):
                    past = hindsight(result, Batch(workers=_workers(result), progress=False))
            with timed(taken, "check"):
                checks = with_earlier_checks(checklist(result, **past), result, folder)
            with timed(taken, "advise"):
                advice = advice_made()
            with timed(taken, "report"):
                report = write_drawn(result, advice, folder, drawn, checks, command)
        write_text(folder / DIAGNOSTICS, diagnostics_json(result, taken))
    except BaseException as error:
        if saved is None:
            raise
        state = "" if result.diagnostics.converged else ", which has not converged,"
        error.add_note(
            f"The fit{state} is saved, but not its report. To finish without fitting again: "
            + shlex.join(["skrei", "advise", str(saved), "--out", str(folder)])
        )
        raise
    conclusions = answer(result, advice, checks)
    return Assessment(result, advice, checks, report, tuple(caution(result)), conclusions)


def _workers(result: Fit) -> int | None:
    """Fresh processes would cost more than these few refits, and need a script to be guarded."""
    return result.sampler.cores if can_fork() else 1
