"""What the stock's past says of an advised catch: the catches seen, and how sure its scale is."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...data import TOTAL, Stock
from ...models import Floats
from ...models._tables import on_years, stock_total
from ...models.deterministic import SurplusProduction
from .._intervals import interval
from ._posterior import PooledPosterior

# An order of magnitude, as in SPiCT's guidelines for accepting an assessment.
WIDEST_SPAN = 10.0


def taken(stock: Stock) -> pd.DataFrame:
    """The ``catch`` in weight where most ages have one, and the ``landings``; NaN if unknown."""
    table = pd.DataFrame(np.nan, list(stock.assessment_years), ["catch", "landings"])
    if stock.catch_numbers is not None:
        numbers = on_years(stock, stock.catch_numbers).reindex(columns=list(stock.ages))
        weight = (numbers * stock.at_age("catch_weights")).sum(axis=1)
        table["catch"] = weight.where(numbers.notna().mean(axis=1) >= 0.5)
    if stock.landings is not None:
        table["landings"] = stock_total(on_years(stock, stock.landings))[TOTAL]
    return table


def catch_history(posterior: PooledPosterior) -> pd.Series[float]:
    """The catch in weight by year: as reported, or else as fitted."""
    years = list(posterior.stock.years)
    reported = taken(posterior.stock).loc[years].bfill(axis=1)["catch"]
    fitted = np.median(posterior.draws("catch")[:, : len(years)], axis=0)
    return reported.fillna(pd.Series(fitted, years))


def _spans(draws: Mapping[str, Floats]) -> dict[str, float]:
    limits = {name: interval(values) for name, values in draws.items()}
    return {name: high / low for name, (_, low, high) in limits.items() if low > 0}


def _last_state(posterior: PooledPosterior) -> list[Floats]:
    return [posterior.in_year(name, posterior.status_year) for name in ("ssb", "fbar")]


def _absolute_spans(posterior: PooledPosterior) -> dict[str, float]:
    size, f = _last_state(posterior)
    return _spans({"SSB" if posterior.has_ages else "biomass": size, "F": f})


def spans(posterior: PooledPosterior) -> dict[str, float]:
    """The upper over the lower 95% limit of stock size and of F, in the last catch year.

    As in ICES's guidelines, those of a production model are relative to Bmsy and Fmsy.
    """
    if posterior.has_ages or not posterior.settings._preset.judges_production_by_ratios:
        return _absolute_spans(posterior)
    (size, f), stock = _last_state(posterior), posterior.long_term
    assert isinstance(stock, SurplusProduction)
    return _spans({"B / Bmsy": size / stock._b_msy, "F / Fmsy": f / stock._f_msy})


def is_determined(posterior: PooledPosterior) -> bool:
    """Whether the data say enough of the stock's state to advise on it."""
    return bool(max(spans(posterior).values()) < WIDEST_SPAN)


def scale_is_known(posterior: PooledPosterior) -> bool:
    """Whether the data say how large the stock is, and how hard it is fished."""
    return bool(max(_absolute_spans(posterior).values()) < WIDEST_SPAN)
