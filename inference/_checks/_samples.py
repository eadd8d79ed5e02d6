"""What a fit says of its samples: how many fish each is worth, and the selectivities."""

import numpy as np
import pandas as pd

from ...data._parts._frames import runs
from ...models.observations._kinds import is_composition
from ...models.observations._lengths import LengthComposition, lower_edges
from ...models.observations._selection import Selection
from .._intervals import interval
from .._observed import SERIES, residuals
from .._result import Fit


def classes_of(fit: Fit, table: pd.DataFrame) -> pd.Series[float]:
    """For the rows of one composition, their age; or the middle of their class of length, in cm."""
    if (edges := lower_edges(fit.stock, table)).isna().all():
        return table["age"].astype(float)
    known = np.unique(edges)
    widths = np.append(np.diff(known), np.diff(known)[-1:])
    return edges.add(widths[np.searchsorted(known, edges)] / 2)


def mean_classes(fit: Fit, table: pd.DataFrame) -> pd.DataFrame:
    """By year of one composition's residuals: both mean ages or lengths, and their ``variance``."""
    classes, fitted = classes_of(fit, table), table["fitted"]
    parts = {
        "observed": classes * table["observed"],
        "fitted": classes * fitted,
        "variance": classes**2 * fitted,
    }
    means = pd.DataFrame(parts).groupby(table["year"]).sum()
    return means.assign(variance=means["variance"] - means["fitted"] ** 2)


def sample_sizes(fit: Fit) -> pd.DataFrame:
    """For each composition, its median size: as ``stated``, as ``fitted``, and by ``francis``.

    The last is the stated size over the variance of the standardised errors in mean age or length
    (Francis 2011, method TA1.8). Logistic-normal errors have no fitted size.
    """
    settings = fit.settings
    samples = {own.name: own for own in settings._samples(fit.stock)}
    lengths = {own._label: own for own in fit.stock.lengths}
    columns, rows = ["series", "errors", "years", "stated", "fitted", "francis", "classes"], []
    if not (samples or lengths) or "residuals" not in fit.data.children:
        return pd.DataFrame(columns=columns)
    table, medians = residuals(fit.data), fit.parameters().set_index("name")["median"]
    for (kind, name), own in table[table["kind"].map(is_composition)].groupby(SERIES, sort=False):
        if is_lengths := kind == LengthComposition.kind:
            form, sizes = settings._length_errors(lengths[str(name)]), lengths[str(name)]._sizes
        else:
            form, sizes = (
                settings._composition(samples[str(name)]),
                samples[str(name)].totals["sample_size"],
            )
        means = mean_classes(fit, own)
        sizes = sizes.loc[means.index]
        errors = (means["observed"] - means["fitted"]) * np.sqrt(sizes / means["variance"])
        stated = fitted = sizes.median()
        if form != "multinomial":
            theta = medians.get(f"{'length_' * is_lengths}composition_theta[{name}]", np.nan)
            fitted = (1 + theta * stated) / (1 + theta)
        classes = "lengths" if is_lengths else "ages"
        rows.append((name, form, len(means), stated, fitted, stated / errors.var(), classes))
    return pd.DataFrame(rows, columns=columns)


def selectivities_at_length(fit: Fit) -> pd.DataFrame:
    """By ``series``, ``curve``, block of ``years`` and ``length``: the median and its 95% limits.

    The curve is the ``selectivity``, or the ``retention`` on board of a fleet that discards.
    """
    columns, tables = ["series", "curve", "years", "length", "median", "low", "high"], []
    if not fit.stock.lengths:
        return pd.DataFrame(columns=columns)
    selection, parameters = Selection(fit.stock, fit.settings), fit._draws.parameters
    for name, blocks in selection.curves.items():
        curves = {
            ("selectivity", runs(years)): blocks.in_length(block).by_length(parameters)
            for block, years in enumerate(blocks.years)
        }
        if name in selection.discarding:
            curves["retention", runs(fit.stock.assessment_years)] = selection.kept(name, parameters)
        for labels, draws in curves.items():
            values = name, *labels, selection.sizes.middles, *interval(draws)
            tables.append(pd.DataFrame(dict(zip(columns, values, strict=True))))
    return pd.concat(tables, ignore_index=True)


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
