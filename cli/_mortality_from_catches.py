"""The methods of ``skrei mortality`` from Aasen (1969) and the 1965 report."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from .. import data
from ..data._common import unknown_name
from ..inference import classical as inference
from ..models import Floats, classical
from ._methods import DRAWS, load_table, require_numbers, with_error
from ._options import parse_range, read_stock
from ._results import Results, sampled, values, wide


def survival(
    table: str,
    from_age: int,
    split_age: int,
    rng: np.random.Generator,
    last_age: int | None = None,
    sample_size: float | None = None,
    posterior: bool = False,
) -> Results:
    """Aasen's power series, and others, from an age composition."""
    if posterior and sample_size is None:
        raise data.InputError(
            "a posterior needs --sample-size, as the table may hold proportions",
            remedy="Give the effective number of fish aged in each year",
        )
    composition, years = _composition(table)
    pooled = composition.pooled()
    ages = {"from_age": from_age, "split_age": split_age}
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
    results: Results = {"survival": found}
    reasons = {}
    for name, estimate in others.items():
        try:
            found[name] = float(estimate())
        except data.InputError as error:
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
        results |= sampled(model, rng)
    return results


def on_effort(
    table: str,
    ages: str,
    rng: np.random.Generator,
    fleet: str | None = None,
    m: Floats | None = None,
    terminal_f: float = 0.8,
    posterior: bool = False,
    years: str | None = None,
    config: Path | None = None,
) -> Results:
    """M and q from mortality on effort; TABLE is a stock."""
    stock = read_stock(table, config, years)
    first, last = parse_range(f"{ages}-{ages}" if ages.isdigit() else ages, "--ages")
    chosen = range(first, last + 1)
    if stock.effort is None:
        raise data.InputError("the stock has no effort", path=table)
    if fleet is None and stock.effort.shape[1] > 1:
        raise data.InputError(f"--fleet must choose among {', '.join(stock.effort.columns)}")
    if fleet is not None and fleet not in stock.effort:
        raise unknown_name("fleet", fleet, stock.effort.columns)
    if m is not None and len(m) > 1:
        raise data.InputError("--m is only the first estimate here, and takes no sd")
    effort = stock.effort[fleet or stock.effort.columns[0]]
    start = None if m is None else float(m[0])
    apparent = _apparent_mortality(stock, 0.2 if start is None else start, terminal_f)
    fits = {
        "apparent": classical.mortality_on_effort(apparent, effort, ages=chosen),
        "corrected": classical.corrected_mortality_on_effort(
            apparent, effort, ages=chosen, natural_mortality=start, terminal_f=terminal_f
        ),
    }
    names = ["age", "m", "q", "correlation", "m_error", "q_error", "years"]
    results: Results = {
        name: pd.DataFrame(
            [(age, *vars(line).values()) for age, line in lines.items()], columns=names
        )
        for name, lines in fits.items()
    }
    if posterior:
        model = classical.mortality_on_effort_model(
            apparent, effort, ages=chosen, terminal_f=terminal_f
        )
        results |= sampled(model, rng)
    return results


def standard_effort(
    table: str, cpue: str, rng: np.random.Generator, fleet: str | None = None, cv: float = 0.0
) -> Results:
    """Effort, relative CPUE and regional shares from landings by region."""
    rates, landings = load_table(cpue, "year"), load_table(table, "year")
    landings = landings[landings["year"].isin(rates["year"])]
    rates, landings = _by_year(rates, cpue), _by_year(landings, table)
    if len(landings) < len(rates):
        raise data.InputError("some years with CPUE have no landings", path=table)
    standard = [region if fleet is None else f"{region}_{fleet.casefold()}" for region in landings]
    for name in set(standard) - set(rates):
        raise data.InputError(
            f"there is no column {name!r}, only {', '.join(rates.columns)}",
            path=cpue,
            remedy="Head each column REGION, or REGION_FLEET and give --fleet",
        )
    drawn = with_error(rates.to_numpy(), cv, rng)
    effort = classical.standard_effort(
        landings, drawn[..., rates.columns.get_indexer(pd.Index(standard))]
    )
    effort = np.concatenate([effort, effort.sum(axis=-1, keepdims=True)], axis=-1)
    relative = classical.relative_cpue(drawn.swapaxes(1, 2)).swapaxes(1, 2)
    shares = classical.regional_shares(with_error(landings.to_numpy(), cv, rng))
    return (
        wide("effort", landings.assign(total=0), effort)
        | wide("relative_cpue", rates, relative)
        | wide("shares", landings, shares)
    )


def cpue_ratio(
    table: str,
    years_apart: float,
    effort: Floats,
    rng: np.random.Generator,
    z: Floats | None = None,
    posterior: bool = False,
) -> Results:
    """Mean F from year classes' CPUE in two areas; columns young, old, effort."""
    found = load_table(table, "young", "old", "effort")
    line = classical.cpue_ratio_line(found["young"], found["old"], found["effort"])
    slope = np.array([line.slope])
    if posterior:
        slope = np.concatenate([slope, inference.draw_slope(line, size=DRAWS, seed=rng)])
    if line.slope <= 0 or effort[0] < 0:
        raise data.InputError("the CPUE ratio does not rise with effort, so F would be negative")
    f = classical.mean_f_from_cpue_ratio(slope * effort, years_apart=years_apart)
    if z is not None and not z[0] > f[0]:
        raise data.InputError(f"--z is not above the estimate of F, {f[0]:.3g}, which leaves no M")
    return values("mortality", {"f": f} if z is None else {"f": f, "m": z - f})


def _composition(source: str) -> tuple["classical.AgeComposition", list[int] | None]:
    """Read ages down the first column, or years down it and ages across, or year, age, value."""
    table = load_table(source)
    long = table.shape[1] == 3 and {"year", "age"} <= set(table.columns)
    keys = ["year", "age"] if long else [table.columns[0]]
    require_numbers(table, [c for c in table.columns if c not in keys or c == "year"], source)
    if table.duplicated(keys).any() and "year" in keys:
        raise data.InputError(f"a {' and '.join(keys)} is listed twice", path=source)
    cells = table.set_index(keys)
    if long:
        cells = cells.iloc[:, 0].unstack(fill_value=0)
    elif keys != ["year"]:
        cells = cells.T
    if cells.empty or (
        len(cells) > 1 and pd.to_numeric(cells.index.to_series(), errors="coerce").hasnans
    ):
        raise data.InputError(
            "cannot tell which column holds the frequencies",
            path=source,
            remedy="Give the ages and one column more, or one column headed by each year",
        )
    years = [int(float(year)) for year in cells.index] if len(cells) > 1 else None
    return classical.AgeComposition(list(cells.columns), cells.to_numpy()), years


def _apparent_mortality(stock: data.Stock, m: float, terminal_f: float) -> pd.DataFrame:
    if stock.apparent_mortality is not None:
        return stock.apparent_mortality
    catch = stock.catch_numbers
    if catch is None:
        raise data.InputError("the stock has neither apparent mortality nor catch at age")
    result = classical.vpa(
        catch, natural_mortality=m, terminal_f=terminal_f, plus_group=stock.plus_group
    )
    # The last year and age hold the terminal assumption, not data.
    return pd.DataFrame(result.apparent_mortality, catch.index, catch.columns).iloc[:-1, :-1]


def _by_year(table: pd.DataFrame, source: str) -> pd.DataFrame:
    require_numbers(table, list(table.columns), source)
    if table["year"].duplicated().any():
        raise data.InputError("a year is listed twice", path=source)
    return table.astype({"year": int}).set_index("year").sort_index().astype(float)
