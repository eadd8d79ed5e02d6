"""Whether a catch's landings and discards are those of one and the same series."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._parts._biology import filled
from .._parts._contents import Contents
from .._parts._frames import runs, years_with

# Discards below this share of the catch make no step in it.
_NOTABLE = 0.02
# One year without discards may be true; this many at an end of the series are seldom so.
_YEARS = 2
# Weights are rounded, and those of the catch are sometimes smoothed.
_WEIGHT_TOLERANCE = 0.1
_RECENT = 5


def partway(share: pd.Series[float]) -> Iterator[str]:
    """Warn if the share discarded in each year with a catch starts late, or stops early."""
    for ordered, verb, step in ((share, "begin", "before"), (share[::-1], "end", "after")):
        none = int((ordered > 1e-9).to_numpy().argmax()) if len(ordered) else 0
        if none >= _YEARS and (size := ordered.iloc[none : none + 3].mean()) >= _NOTABLE:
            yield (
                f"Discards {verb} in {ordered.index[none]}, at about {size:.0%} of the catch, and "
                f"there are none in {runs(ordered.index[:none])}. If they were only not recorded, "
                f"the catch is too low {step} that year."
            )


def discards(stock: Contents) -> Iterator[str]:
    """What looks wrong in the split of the catch at age."""
    if stock.catch_numbers is None or stock.landed_fraction is None:
        return
    numbers = stock.catch_numbers.reindex(stock.assessment_years).fillna(0)
    landed, totals = filled(stock, "landed_fraction"), numbers.sum(axis=1)
    yield from partway(((numbers * (1 - landed)).sum(axis=1) / totals)[totals > 0])
    yield from unequal_weights(stock, recent=True)


def unequal_weights(stock: Contents, *, recent: bool) -> Iterator[str]:
    """Say where the weights of the parts are not the catch's, if that is or is not ``recent``.

    The fit does not use the parts' weights, and a forecast only those of recent years.
    """
    parts = (stock.catch_weights, stock.landing_weights, stock.discard_weights)
    if stock.catch_numbers is None or any(t is None for t in (*parts, stock.landed_fraction)):
        return
    numbers = stock.catch_numbers.reindex(stock.assessment_years).fillna(0)
    landed = filled(stock, "landed_fraction")
    mean = landed * filled(stock, "landing_weights")
    mean += (1 - landed) * filled(stock, "discard_weights")
    whole = (numbers * filled(stock, "catch_weights")).sum(axis=1).replace(0, np.nan)
    ratio = (numbers * mean).sum(axis=1) / whole
    off = (ratio - 1).abs() > _WEIGHT_TOLERANCE
    if off.any() and off.loc[stock.years[-1] - _RECENT + 1 :].any() == recent:
        yield (
            f"In weight, landings and discards do not add up to the catch in "
            f"{runs(years_with(off.to_frame()))}: they are {ratio[off].min():.3g} to "
            f"{ratio[off].max():.3g} times it. "
            + ("Check their weights." if recent else "Each is reported by its own weights.")
        )
