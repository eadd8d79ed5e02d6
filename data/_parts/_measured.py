"""Which values of a biological table are measurements. A zero often stands for "none taken"."""

import numpy as np
import pandas as pd

from ._contents import WEIGHTS, Contents

# Once this share of an age is mature, no older age is wholly immature.
MOSTLY_MATURE = 0.5


def measured(stock: Contents, name: str) -> pd.DataFrame:
    """A biological table at the stock's ages, with NaN for each zero that marks a missing value."""
    given: pd.DataFrame = getattr(stock, name).reindex(columns=list(stock.ages))
    if not (zero := given.to_numpy() == 0).any():
        return given
    return given.mask(zero & _cannot_be_zero(stock, name, given))


def _cannot_be_zero(stock: Contents, name: str, table: pd.DataFrame) -> np.ndarray:
    values = table.to_numpy()
    positive = values > 0
    in_other_years = positive.any(axis=0)
    if name in WEIGHTS:
        # The youngest may rightly weigh nothing: they hatch after 1 January, or are not caught.
        unweighed = ~np.logical_or.accumulate(in_other_years) & positive.any()
        if name == "stock_weights":
            return np.asarray(~unweighed | _ever_positive(stock, stock.maturity))
        if name == "catch_weights":
            return np.asarray(~unweighed | _ever_positive(stock, stock.catch_numbers))
        return np.ones_like(positive)
    if name == "natural_mortality":
        return np.asarray(in_other_years)
    if name == "maturity":
        past_maturity = np.logical_or.accumulate(values >= MOSTLY_MATURE, axis=1)
        return np.asarray(in_other_years & (past_maturity | ~positive.any(axis=1, keepdims=True)))
    if name == "landed_fraction" and stock.catch_numbers is not None:
        # Nothing of nothing is written as 0, and does not mean that all would be discarded.
        caught = stock.catch_numbers.reindex_like(table).to_numpy()
        return np.asarray((caught == 0) & in_other_years)
    return np.zeros_like(positive)


def _ever_positive(stock: Contents, table: pd.DataFrame | None) -> np.ndarray:
    if table is None:
        return np.zeros(len(stock.ages), dtype=bool)
    return np.asarray((table.reindex(columns=list(stock.ages)) > 0).any())
