"""The report's section on a closed-loop evaluation."""

from collections.abc import Mapping

import tomli_w

from ..inference import Evaluation, Fit
from ._advice_sections import rule_table
from ._blocks import Block, Column, Notes, download, picture, table
from ._figures._evaluation import plot_trade_off, plot_trajectories
from ._words import change, number, stock_size

SHORTCUT = "assessment_error.toml"


def shortcut_config(settings: Mapping[str, float]) -> str:
    """A ``stock.toml`` that gives the advice's own simulations the error that arose."""
    return tomli_w.dumps({"advice": dict(settings)})


def section(fit: Fit, evaluation: Evaluation) -> list[Block]:
    """The trade-off, the paths, the risks, and how well the stock was assessed."""
    paths, first = download("mse_paths", evaluation.paths), evaluation.summary["rule"].iloc[0]
    pictures = [
        picture(
            plot_trade_off(fit, evaluation),
            "Up and to the left is better. Vertical lines hold 95% of the replicates. Horizontal "
            "lines are two Monte Carlo standard errors each way.",
        ),
        picture(plot_trajectories(fit, evaluation), "Medians, after the fitted history.", paths),
        picture(plot_trajectories(fit, evaluation, "catch"), "Medians of the true catch."),
        picture(
            plot_trajectories(fit, evaluation, rule=first),
            "The median and 95% of the replicates. Thin lines are three of them.",
        ),
    ]
    more: dict[str, Column] = {"prob3_se": ("Its s.e.", "{:.1%}".format)}
    if evaluation.summary["failed_refits"].any():
        more["failed_refits"] = ("Failed refits", str)
    blocks: list[Block] = [
        pictures,
        rule_table(
            fit, "mse", evaluation.summary, "In the closed loop: means over each period", more
        ),
    ]
    if evaluation.shortcut:
        size = stock_size(fit)
        names = {"ssb": f"{size} in the last catch year", "forecast_ssb": f"{size} forecast"}
        columns: dict[str, Column] = {
            "rule": ("Rule", str),
            "quantity": ("Quantity", lambda name: names.get(name, "Catch at the target F")),
            "bias": ("Bias", lambda share: change(100 * share)),
            "sd": ("Sd of log", number),
            "assumed_sd": ("Assumed", number),
            "autocorrelation": ("Autocorrelation", number),
            "assumed_autocorrelation": ("Assumed", number),
        }
        caption = "The assessment error in the closed loop, and that assumed by the shortcut MSE"
        blocks += [
            table("mse_assessment_error", evaluation.assessment_error, caption, columns),
            Notes(
                f"To use this error, without its bias, in the shortcut MSE: --config {SHORTCUT}",
                shortcut_config(evaluation.shortcut).splitlines(),
                code=True,
            ),
        ]
    return [*blocks, Notes("Assumptions of the closed loop", evaluation.notes)]
