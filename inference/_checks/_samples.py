"""What a fit says of its samples: how many fish each is worth, and the selectivities."""

import numpy as np
import pandas as pd

from ...models.observations._kinds import is_composition
from .._intervals import interval
from .._observed import residuals
from .._result import Fit


def mean_ages(table: pd.DataFrame) -> pd.DataFrame:
    """By year of one composition's residuals: the two mean ages, and the fitted ``variance``."""
    ages, fitted = table["age"], table["fitted"]
    parts = {
        "observed": ages * table["observed"],
        "fitted": ages * fitted,
        "variance": ages**2 * fitted,
    }
    means = pd.DataFrame(parts).groupby(table["year"]).sum()
    return means.assign(variance=means["variance"] - means["fitted"] ** 2)


def sample_sizes(fit: Fit) -> pd.DataFrame:
    """For each composition, its median size: as ``stated``, as ``fitted``, and by ``francis``.

    The last is the stated size over the variance of the standardised errors in mean age (Francis
    2011, method TA1.8). Logistic-normal errors have no fitted size.
    """
    samples = {own.name: own for own in fit.settings._samples(fit.stock)}
    columns, rows = ["series", "errors", "years", "stated", "fitted", "francis"], []
    if not samples or "residuals" not in fit.data.children:
        return pd.DataFrame(columns=columns)
    table, medians = residuals(fit.data), fit.parameters().set_index("name")["median"]
    for name, own in table[table["kind"].map(is_composition)].groupby("series", sort=False):
        means, form = mean_ages(own), fit.settings._composition(samples[str(name)])
        sizes = samples[str(name)].totals["sample_size"].loc[means.index]
        errors = (means["observed"] - means["fitted"]) * np.sqrt(sizes / means["variance"])
        stated = fitted = sizes.median()
        if form != "multinomial":
            theta = medians.get(f"composition_theta[{name}]", np.nan)
            fitted = (1 + theta * stated) / (1 + theta)
        rows.append((name, form, len(means), stated, fitted, stated / errors.var()))
    return pd.DataFrame(rows, columns=columns)


def selectivities(fit: Fit) -> pd.DataFrame:
    """By ``series``, block of ``years`` and ``age``: the median and its 95% limits."""
    columns = ["series", "years", "age", "median", "low", "high"]
    if "selectivity_at_age" not in fit.data["posterior"]:
        return pd.DataFrame(columns=columns)
    limits = np.moveaxis(interval(fit.draws("selectivity_at_age")), 0, -1)
    rows = [
        (*str(block).rsplit(": ", 1), age, *values)
        for block, own in zip(fit.data["posterior"].dataset["block"].values, limits, strict=True)
        for age, values in zip(fit.stock.ages, own, strict=True)
        if values[-1] > 0
    ]
    return pd.DataFrame(rows, columns=columns)
