"""Survival from an age composition (Aasen 1969), as tables."""

from collections.abc import Callable

import pandas as pd

from ...data import InputError
from ...models import Floats, classical
from ._draws import Seed
from ._inputs import LAST_AGE, Draws, checked_arithmetic, number, whole
from ._sources import TableSource, refusal, require_numbers, table_from
from ._tables import Tables, sampled


@checked_arithmetic()
def catch_curve(
    table: TableSource,
    *,
    from_age: int,
    split_age: int,
    last_age: int | None = None,
    sample_size: float | None = None,
    posterior: bool = False,
    seed: Seed = None,
) -> Tables:
    """Estimate yearly survival from an age composition, by Aasen's power series and others.

    Parameters
    ----------
    table
        A DataFrame, a file or the name of a published table. It has ages down the first column
        and frequencies in one column, or one for each year; or ``year`` down and ages across; or
        the columns ``year``, ``age`` and a value. An age is written ``7``, ``5-8`` or ``9+``.
    from_age, split_age, last_age
        The first fully recruited age, the first age of the older group, and the last age to use.
    sample_size
        The effective number of fish aged each year. It adds the Bayesian catch curve.
    posterior
        Insist on the Bayesian catch curve, which is an error without ``sample_size``.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        ``survival`` by estimator, and the reason for any that is ``not_estimated``; ``by_year``
        if there are several years; ``posterior`` and ``diagnostics`` with a sample size.

    References
    ----------
    Aasen (1969), eqs. 4 to 6.

    Examples
    --------
    >>> tables = catch_curve("herring-ages", from_age=7, split_age=10)
    >>> round(tables["survival"]["power_series"], 2)
    0.77
    """
    if posterior and sample_size is None:
        raise InputError(
            "a posterior needs `sample_size`, as the table may hold proportions",
            remedy="Give the effective number of fish aged in each year",
        )
    draws = Draws(seed)
    ages = {
        "from_age": whole("from_age", from_age, least=0),
        "split_age": whole("split_age", split_age),
    }
    if last_age is not None:
        whole("last_age", last_age, least=0, most=LAST_AGE)
    if sample_size is not None:
        number("sample_size", sample_size)
    composition, years = _composition(table)
    pooled = composition.pooled()
    found = {"power_series": float(pooled.power_series(**ages))}
    oldest = pooled.oldest_age if last_age is None else last_age
    fish = None if sample_size is None else sample_size * len(composition.frequencies)
    others: dict[str, Callable[[], Floats]] = {
        "power_series_finite": lambda: pooled.power_series(**ages, last_age=oldest),
        "log_regression": lambda: pooled.log_regression(from_age=from_age, last_age=last_age),
        "ratio_of_sums": lambda: pooled.ratio_of_sums(from_age=from_age, last_age=last_age),
        "chapman_robson": lambda: pooled.chapman_robson(from_age=from_age, sample_size=fish),
        "heincke": lambda: pooled.heincke(from_age=from_age),
    }
    if oldest is None:
        del others["power_series_finite"]
    results: Tables = {"survival": found}
    reasons = {}
    for name, estimate in others.items():
        try:
            found[name] = float(estimate())
        except InputError as error:
            reasons[name] = str(error)
    if years is not None:
        results["by_year"] = pd.DataFrame(
            {"year": years, "power_series": composition.power_series(**ages)}
        )
    if reasons:
        results["not_estimated"] = reasons
    if sample_size is not None:
        model = classical.catch_curve_model(
            composition, from_age=from_age, last_age=last_age, sample_size=sample_size, years=years
        )
        results |= sampled(model, draws.rng)
    return results


def _composition(source: TableSource) -> tuple[classical.AgeComposition, list[int] | None]:
    """Read ages down the first column, or years down it and ages across, or year, age, value."""
    table = table_from(source)
    if isinstance(source, pd.DataFrame) and table.columns[0][:1].isdigit():
        # The labels are then in an unnamed index, and frequencies would be taken for them.
        raise refusal(table, "has no column of ages or years", "Name the index 'age' or 'year'")
    long = table.shape[1] == 3 and {"year", "age"} <= set(table.columns)
    keys = ["year", "age"] if long else [table.columns[0]]
    require_numbers(table, [c for c in table.columns if c not in keys or c == "year"])
    if table.duplicated(keys).any() and "year" in keys:
        raise refusal(table, f"a {' and '.join(keys)} is listed twice")
    cells = table.set_index(keys)
    if long:
        cells = cells.iloc[:, 0].unstack(fill_value=0)
    elif keys != ["year"]:
        cells = cells.T
    if cells.empty or (
        len(cells) > 1 and pd.to_numeric(cells.index.to_series(), errors="coerce").hasnans
    ):
        raise refusal(
            table,
            "cannot tell which column holds the frequencies",
            "Give the ages and one column more, or one column headed by each year",
        )
    years = [int(float(year)) for year in cells.index] if len(cells) > 1 else None
    return classical.AgeComposition(list(cells.columns), cells.to_numpy()), years
