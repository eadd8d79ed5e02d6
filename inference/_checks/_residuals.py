"""Tests of the one-step-ahead and process residuals, for patterns that the model rules out."""

import math
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import stats

from ...data import InputError
from ...models import Floats
from ...models.observations._kinds import kind_named
from ...models.observations._lengths import lower_edges
from .. import _engine as engine
from .._engine import TOGETHER, OneStep
from .._observed import SERIES, residuals, stored_one_step
from .._result import Fit
from ._results import Check, judged
from ._tables import flagged, series_names

_COMPUTED: WeakKeyDictionary[Fit, OneStep | None] = WeakKeyDictionary()
_NEEDS_MODEL = "It needs the model, which this fit's file cannot rebuild.", "Fit the model again."
# The checklist tests many series in several ways, so each check gets a small share of 5%.
_LEVEL = 0.02


def one_step(fit: Fit) -> OneStep | None:
    """A fit's one-step-ahead residuals, computed if it has not stored them; None if that fails."""
    if fit not in _COMPUTED:
        stored = stored_one_step(fit.data)
        try:
            _COMPUTED[fit] = _computed(fit) if stored is None else OneStep(*stored)
        except InputError, engine.UntraceableError:
            _COMPUTED[fit] = None
    return _COMPUTED[fit]


def _computed(fit: Fit) -> OneStep:
    traced = engine.TracedModel(fit.model._assembly, sampled=False)
    centre = traced.points_at(fit.draws, fit.diagnostics.draws).mean(axis=0)
    return engine.one_step(traced, centre, fit.seed)


def residual_table(fit: Fit) -> pd.DataFrame:
    """The ``residuals`` table of `Checks`."""
    found = one_step(fit)
    table = residuals(fit.data).assign(one_step=np.nan if found is None else found.residuals)
    return table.assign(length=lower_edges(fit.stock, table)) if fit.stock.lengths else table


def runs_test(values: Floats) -> tuple[int, float, float]:
    """The number of runs of one sign, its expectation, and the exact probability of so few.

    This is Wald and Wolfowitz's test, one-sided: it is a lasting error that misleads a forecast.
    """
    signs = values > 0
    runs, above, below = 1 + int(np.diff(signs).sum()), int(signs.sum()), int((~signs).sum())
    if not above or not below:
        return runs, (signs.size + 1) / 2, 0.5 ** (signs.size - 1)

    def ways(first: int, second: int, count: int) -> int:
        return math.comb(first - 1, (count - 1) // 2) * math.comb(second - 1, count // 2 - 1)

    as_few = sum(ways(above, below, n) + ways(below, above, n) for n in range(2, runs + 1))
    return runs, 1 + 2 * above * below / signs.size, as_few / math.comb(signs.size, above)


def _tests(table: pd.DataFrame, keys: list[str], column: str) -> pd.DataFrame:
    """Three tests of each series: for long runs, for a bias, and for one year that stands out."""
    rows = []
    for key, own in table.dropna(subset=column).groupby(keys, sort=False):
        values, years = own[column], own.groupby("year")[column]
        yearly = (years.sum() / np.sqrt(years.size())).to_numpy()
        runs, expected, by_runs = runs_test(yearly)
        by_bias = 2 * stats.norm.sf(abs(values.sum()) / np.sqrt(len(values)))
        by_year = -np.expm1(yearly.size * np.log1p(-2 * stats.norm.sf(np.abs(yearly).max() + 1e-9)))
        chances = {"runs": by_runs, "bias": by_bias, "one year": by_year}
        worst = min(chances, key=chances.__getitem__)
        p_value = min(1.0, len(chances) * chances[worst])
        moments = values.mean(), values.std(ddof=0)
        rows.append((*key, yearly.size, runs, expected, by_runs, *moments, worst, p_value))
    figures = ["years", "runs", "expected_runs", "p_value", "mean", "sd", "pattern", "p_pattern"]
    return flagged(pd.DataFrame(rows, columns=[*keys, *figures]), _LEVEL, "p_pattern")


_PATTERNS = {
    "runs": "keep one sign for years on end",
    "bias": "lean to one side",
    "one year": "stand out in one year",
}


def residual_patterns(fit: Fit) -> Check:
    """Tests of the one-step-ahead residuals of each series."""
    table, is_known = residual_table(fit), one_step(fit) is not None
    tests = _tests(table, SERIES, "one_step" if is_known else "residual")
    details = {"residuals": table, "residual_runs": tests}
    if not is_known:
        return Check("Residual patterns", "not run", *_NEEDS_MODEL, details)
    found = [
        f"Residuals {_PATTERNS[str(pattern)]} in {series_names(rows)}."
        for pattern, rows in tests[tests["flagged"]].groupby("pattern")
    ]
    return judged(
        "Residual patterns",
        not found,
        " ".join(found)
        or "No series is mispredicted from its past in a way that chance rules out.",
        "Look at the residuals by year and age. For an index, try catchability_drift or split it "
        "where its method changed; for the catch, look for misreporting or a change in M.",
        **details,
    )


def process_errors(fit: Fit) -> Check:
    """The same tests, of the errors in survival, recruitment, F and any other process."""
    if (computed := one_step(fit)) is None:
        return Check("Process errors", "not run", *_NEEDS_MODEL)
    tests = _tests(computed.processes, ["process"], "residual")
    found = [
        f"Errors {_PATTERNS[str(pattern)]} in {', '.join(rows['process'])}."
        for pattern, rows in tests[tests["flagged"]].groupby("pattern")
    ]
    return judged(
        "Process errors",
        not found,
        " ".join(found) or "The errors of each process are as random as the model takes them.",
        "Forecasts take these errors to be random. For recruitment, look for a change of regime; "
        "for survival, for a change in M or in the catch reported. A sudden change in F, such as a "
        "closure, does little harm.",
        process_residuals=computed.processes,
        process_tests=tests,
    )


def level_shifts(fit: Fit) -> Check:
    """Has any series read higher or lower, beside the others, from some year on?"""
    if (computed := one_step(fit)) is None:
        return Check("Level shifts", "not run", *_NEEDS_MODEL)
    table = flagged(computed.shifts, _LEVEL)
    found = [
        f"from {year} {_subject(kind, series)} reads {factor:.2g} times as high"
        for kind, series, year, factor, *_ in table[table["flagged"]].to_numpy().tolist()
    ]
    return judged(
        "Level shifts",
        not found,
        f"Beside the other data, {'; '.join(found)}."
        if found
        else "No series steps to a new level by more than the model's processes explain.",
        "Find out what changed then. Split an index whose vessel, gear or area did, or give it a "
        "catchability_walk. A fall in the catch alone suggests that some is not reported.",
        level_shifts=table,
    )


def _subject(kind: str, series: str) -> str:
    named = kind_named(kind)
    return f"every {named._noun()}" if series == TOGETHER else named._mention(series)
