"""The report's tables of the short-term forecast, and of the paths that follow it."""

from ..inference import Advice, Fit
from ._blocks import Block, Column, table, weight_column
from ._terms import standard_terms
from ._words import chance, mean_f, number, stock_size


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
    return [table("catch_paths", advice.catch_paths, caption, columns, folded=True)]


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
    caption = f"Rebuilding. A dash marks a goal that is not reached by {last + 1}"
    return [
        f"{advice.rebuilding_sentence} Each step is a TAC that closes an equal share of the gap "
        "between the last catch and that of the advice rule. After the cut, the rule sets F.",
        table("rebuilding_goals", advice.rebuilding_goals, caption, path | goals),
        table("rebuilding", advice.rebuilding, "Rebuilding, by year", path | _path_columns(fit)),
    ]
