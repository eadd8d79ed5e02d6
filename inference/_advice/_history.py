"""What the stock's past says of an advised catch: the catches seen, and how sure its scale is."""

import numpy as np
import pandas as pd

from ...data import TOTAL, Stock
from ...models._tables import on_years, stock_total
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


def catch_history(posterior: PooledPosterior) -> "pd.Series[float]":
    """The catch in weight by year: as reported, or else as fitted."""
    years = list(posterior.stock.years)
    reported = taken(posterior.stock).loc[years].bfill(axis=1)["catch"]
    fitted = np.median(posterior.draws("catch")[:, : len(years)], axis=0)
    return reported.fillna(pd.Series(fitted, years))


def spans(posterior: PooledPosterior) -> dict[str, float]:
    """The upper over the lower 95% limit of stock size and of F, in the last catch year."""
    names = {"SSB" if posterior.has_ages else "biomass": "ssb", "F": "fbar"}
    limits = {k: interval(posterior.in_year(v, posterior.status_year)) for k, v in names.items()}
    return {name: high / low for name, (_, low, high) in limits.items() if low > 0}


def scale_is_known(posterior: PooledPosterior) -> bool:
    """Whether the data say how large the stock is, and how hard it is fished."""
    return bool(max(spans(posterior).values()) < WIDEST_SPAN)
