"""How much of the spawning stock is at ages that no survey sees?"""

import numpy as np

from ...data import Stock
from ...data._parts._frames import runs
from ...models.observations._sampling import counted_ages
from .._result import Fit
from ._results import Check, judged

_RECENT = 5
_MOST_UNSEEN = 1 / 3


def surveyed_ages(stock: Stock) -> set[int]:
    """The ages that an index has observed in the last years. One of biomass sees them all."""
    seen: set[int] = set()
    sampled = [own for own in stock.samples if not own.is_catch]
    for own in sampled:
        if (own._seen.loc[stock.years[-1] - _RECENT + 1 :] > 0).any(axis=None):
            seen.update(counted_ages(stock, own).tolist())
    for index in (one for one in stock.indices if one.name not in {own.name for own in sampled}):
        recent = (index.values.loc[stock.years[-1] - _RECENT + 1 :] > 0).any()
        if not index.ages:
            seen.update(stock.ages if recent.any() else ())
            continue
        seen.update(min(age, stock.ages[-1]) for age in index.ages if recent[age])
        if index.plus_group and recent.iloc[-1]:
            seen.update(age for age in stock.ages if age > index.ages[-1])
    return seen


def survey_coverage(fit: Fit) -> Check:
    """The share of the last year's mature biomass, on 1 January, at the other ages."""
    stock = fit.stock
    weights = (stock.at_age("stock_weights") * stock.at_age("maturity"))[-1]
    mature = fit.draws("numbers")[:, -1] * weights
    unseen = ~np.isin(stock.ages, list(surveyed_ages(stock))) & (weights > 0)
    share = float(np.median(mature[:, unseen].sum(axis=1) / mature.sum(axis=1)))
    finding = "The surveys see every age of the spawning stock."
    if unseen.any():
        finding = (
            f"{share:.0%} of the SSB of {stock.assessment_years[-1]} is at ages that no survey has "
            f"seen in the last {_RECENT} years ({runs(np.array(stock.ages)[unseen].tolist())})."
        )
    return judged(
        "Survey coverage",
        share <= _MOST_UNSEEN,
        finding,
        "That part is known only from the catch, and rests on M and on selectivity being flat "
        "over the oldest ages. Add the survey's older ages, if need be as a plus group, and "
        "try another f_plateau_age.",
    )
