"""The report's tables of the short-term forecast, and of the paths that follow it."""

from dataclasses import replace

import pandas as pd

from ..inference import Advice, Fit
from ..inference._advice._advice_table import merged
from ..inference._advice._summaries import weight_text
from ._answer import limit_is_known
from ._blocks import Block, Column, Notes, download, table, weight_column
from ._terms import standard_terms
from ._words import chance, change, mean_f, name_of, number, stock_size


def options(fit: Fit, advice: Advice) -> list[Block]:
    """The options in the order of an ICES advice sheet, and by fleet."""
    year, size, rows = advice.advice_year, stock_size(fit), advice.advice_table
    rows = merged(advice.catch_options) if rows is None else rows
    columns: dict[str, Column] = {
        "option": ("Option", standard_terms),
        "fleet": ("Fleet", str),
        "catch": weight_column(fit, "Catch"),
        "landings": weight_column(fit, "Landings"),
        "discards": weight_column(fit, "Discards"),
        "fbar": (mean_f(fit), _rate),
        "f_landings": ("F of landings", _rate),
        "f_discards": ("F of discards", _rate),
        "advice_year_ssb": weight_column(fit, f"{size} in {year}"),
        "ssb": weight_column(fit, f"{size} in {year + 1}"),
        "ssb_change_pct": (f"Change in {size} from {year}", change),
        "quota_change_pct": ("Change from the last quota", change),
        "advice_change_pct": ("Change from the last advice", change),
        "catch_change_pct": (f"Change from the catch of {advice.status_year}", change),
        "p_below_blim_in_advice_year": (f"P(below Blim) in {year}", chance),
        "p_below_blim": (f"P(below Blim) in {year + 1}", chance),
        "p_shortfall": ("P(catch cannot be taken)", chance),
    }
    idle = []
    if (rows["catch"] - rows["landings"]).abs().max() <= 1e-6 * rows["catch"].max():
        idle += ["landings", "discards", "f_landings", "f_discards"]
    if "quota_change_pct" in rows or "advice_change_pct" in rows:
        idle += ["catch_change_pct"]
    if not rows["p_shortfall"].any():
        idle += ["p_shortfall"]
    if advice.risk_year != year:
        idle += ["advice_year_ssb", "p_below_blim_in_advice_year"]
    columns = {name: column for name, column in columns.items() if name not in idle}
    caption = f"Catch options for {year}. The shaded row is the advice"
    if not limit_is_known(advice):
        caption += ". Blim is unknown: every risk in this section is of falling below a proxy"
    blocks: list[Block] = [
        table("advice_table", rows, caption, columns, marked=0),
        "An option that fixes F gives the risk if exactly that F is applied. A TAC fixes the catch "
        "whatever the true stock, so its risk differs. The summary quotes the risk of the TAC. "
        "Options that come to the same share a row.",
    ]
    if (fleets := advice.advice_by_fleet) is not None:
        blocks.append(table("advice_by_fleet", fleets, "Options by fleet", columns, folded=True))
    return blocks


def _rate(f: float) -> str:
    return number(round(f, 9))


def assumptions(fit: Fit, advice: Advice) -> list[Block]:
    """What the forecast rests on, and its numbers at age."""
    if (assumed := advice.forecast_assumptions) is None:
        return []
    units = fit.stock.units
    names = {
        "fbar": mean_f(fit),
        "recruits": f"Recruits ({units.numbers})",
        "ssb": f"{stock_size(fit)} ({units.biomass})",
    }
    columns: dict[str, Column] = {
        "quantity": ("Quantity", lambda key: names.get(key, f"{name_of(key)} ({units.biomass})")),
        "year": ("Year", str),
        "value": ("Value", _rate),
        "basis": ("Basis", str),
    }
    blocks: list[Block] = [
        table("forecast_assumptions", assumed, "What the forecast assumes", columns)
    ]
    if advice.forecast_inputs is not None:
        blocks.append(_inputs(advice.forecast_inputs, {k: columns[k] for k in ("year", "basis")}))
    if advice.forecast_numbers is not None:
        columns = {
            "year": columns["year"],
            "age": ("Age", str),
            "numbers": (f"Stock on 1 January ({units.numbers})", weight_text),
            "fishing_mortality": ("F", _rate),
            "catch_numbers": (f"Catch ({units.numbers})", weight_text),
        }
        caption = "The forecast at age, at the advised F"
        blocks.append(
            table("forecast_numbers", advice.forecast_numbers, caption, columns, folded=True)
        )
    return blocks


def _inputs(inputs: pd.DataFrame, labels: dict[str, Column]) -> Block:
    """With a column for each age."""
    keys = ["quantity", "year", "basis"]
    wide = inputs.pivot_table("value", keys, "age", sort=False).rename(columns=str)
    columns: dict[str, Column] = {"quantity": ("Quantity", name_of)}
    columns |= labels | {age: (f"Age {age}", "{:.3g}".format) for age in wide.columns}
    caption = "The forecast's biology and selectivity"
    shown = table("forecast_inputs", wide.reset_index(), caption, columns, folded=True)
    return replace(shown, download=download("forecast_inputs", inputs))


def _path_columns(fit: Fit) -> dict[str, Column]:
    return {
        "year": ("Year", str),
        "fbar": (mean_f(fit), number),
        "catch": weight_column(fit, "Catch"),
        "ssb": weight_column(fit, f"{stock_size(fit)} next year"),
        "p_below_blim": ("P(below Blim)", chance),
        "p_below_btrigger": ("P(below Btrigger)", chance),
    }


def catch_paths(fit: Fit, advice: Advice) -> list[Block]:
    """The options, followed for some years."""
    if advice.catch_paths is None:
        return []
    columns = {"option": ("Option", standard_terms)} | _path_columns(fit)
    caption = f"Options projected to {advice.catch_paths['year'].max()}"
    shown = table("catch_paths", merged(advice.catch_paths), caption, columns, folded=True)
    return [replace(shown, download=download("catch_paths", advice.catch_paths))]


def rebuilding(fit: Fit, advice: Advice) -> list[Block]:
    """A deep cut, made at once and in steps."""
    if advice.rebuilding is None or advice.rebuilding_goals is None:
        return []
    path: dict[str, Column] = {"path": ("The cut is made", str)}
    goals: dict[str, Column] = {
        "year_above_blim": ("Likely above Blim by", str),
        "year_within_risk": ("Within the tolerated risk by", str),
        "year_above_btrigger": ("Likely above Btrigger by", str),
        "mean_catch": weight_column(fit, "Mean catch"),
        "most_p_below_blim": ("Highest P(below Blim)", chance),
    }
    last = advice.rebuilding["year"].max()
    caption = f"When each path reaches its goals. A dash marks one not reached by {last + 1}"
    steps = (
        "Each step is a TAC that closes an equal share of the gap between the last catch and that "
        "of the advice rule. After the cut, the rule sets F."
    )
    return [
        Notes("Rebuilding", [advice.rebuilding_sentence or "", steps]),
        table("rebuilding_goals", advice.rebuilding_goals, caption, path | goals),
        table("rebuilding", advice.rebuilding, "Rebuilding, by year", path | _path_columns(fit)),
    ]
