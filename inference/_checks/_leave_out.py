"""Does the result rest on one index or one fleet's effort?"""

from typing import Unpack

import pandas as pd

from ...models.observations._kinds import without_each
from .._batches._batch import Batch, Outcome
from .._batches._refit import Job
from .._result import Fit
from .._settings import SamplerOptions
from ._results import Check, judged
from ._retrospective import summaries
from ._tables import QUANTITIES, stacked


def leave_out(fit: Fit, *, batch: Batch | None = None, **sampler: Unpack[SamplerOptions]) -> Check:
    """Refit without each series, and without each fleet's effort, in turn. Catches always stay.

    It passes if every refit's median SSB and Fbar in the last catch year lie within the full
    fit's 95% intervals.

    Parameters
    ----------
    fit
        From `fit` or `load_fit`.
    batch
        Where to run and keep the refits.
    **sampler
        Fields of `SamplerSettings` to change.
    """
    job, stocks = Job.of(fit, sampler), without_each(fit.stock)
    if len(stocks) < 2:
        finding = "The stock has no second index or effort series to fall back on."
        return Check("Leave-out", "not run", finding, "Another index would test this one.")
    return summaries(fit, job, stocks, lambda full, outcome: _judged(fit, full, outcome)).run(batch)


def _judged(fit: Fit, full: pd.DataFrame, outcome: Outcome[pd.DataFrame]) -> Check:
    year, row = fit.stock.years[-1], len(fit.stock.years) - 1
    moves = [
        f"Without {name}, {QUANTITIES[quantity]} in {year} changes by "
        f"{table[quantity][row] / full[quantity][row] - 1:+.0%}."
        for name, table in outcome.kept.items()
        for quantity in ("ssb", "fbar")
        if not full[f"{quantity}_low"][row] <= table[quantity][row] <= full[f"{quantity}_high"][row]
    ]
    finding = " ".join(moves) or (
        f"In {len(outcome.kept)} refits with one series left out, SSB and Fbar in {year} stay "
        "within the full fit's 95% intervals."
    )
    return judged(
        "Leave-out",
        not moves and not outcome.trouble,
        finding + outcome.trouble,
        "The series may disagree. Check the one that moves the result for a change of method or "
        "coverage, and show the advice with and without it.",
        leave_out=stacked({"": full, **outcome.kept}, "left_out"),
        leave_out_runs=outcome.runs,
    )
