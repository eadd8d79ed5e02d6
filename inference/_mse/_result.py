"""What ``mse`` returns, and how it is made from the replicates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...data._parts._frames import runs
from ...models import Floats
from ...models.deterministic._rules import RuleSimulation
from ...models.population._year import Projection
from .._advice._harvest import by_period
from .._advice._summaries import interval_columns
from ._loop import ERRORS


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The result of `mse`. A column marked * is a median over replicates, with ``_low`` and
    ``_high`` for the central 95%. Weights are in the stock's unit of biomass.

    Attributes
    ----------
    summary
        ``mse.csv``: the columns of `Advice.harvest_rules`; the Monte Carlo standard errors
        ``prob1_se``, ``prob2_se`` and ``prob3_se``; and the numbers of ``refits`` and of
        ``failed_refits`` among them.
    paths
        ``rule``, ``year``, and the true ``fbar``*, ``catch``*, ``landings``*, ``ssb``* and
        ``p_below_blim``.
    assessment_error
        For each ``rule`` that was refitted, and each ``quantity``, of assessed over true: the
        median less 1, ``bias``; the median size of that, ``median_absolute``; and of the
        logarithm, ``sd`` and ``autocorrelation`` beside the shortcut's ``assumed_sd`` and
        ``assumed_autocorrelation``. The quantities are ``ssb`` in the last catch year,
        ``forecast_ssb`` in the advice year, and that year's ``catch_at_target`` F, which is what
        the shortcut's error stands for.
    replicates
        A row for each ``rule``, ``replicate`` and ``year``: the true ``fbar``, ``catch``,
        ``landings``, ``ssb`` and ``b_lim``; the ``quota``; 1 for a ``shortfall`` or a ``failed``
        refit; and the logarithm of assessed over true, as ``ssb_error`` and so on.
    shortcut
        The settings of `advise` that give its harvest rules the error that arose here. Empty if
        nothing was refitted.
    headline, notes
        The result and the assumptions, in plain sentences.
    """

    summary: pd.DataFrame
    paths: pd.DataFrame
    assessment_error: pd.DataFrame
    replicates: pd.DataFrame = field(repr=False)
    shortcut: Mapping[str, float]
    headline: str
    notes: tuple[str, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables by the stem of their file name."""
        tables = {"mse": self.summary, "mse_paths": self.paths}
        return tables | {"mse_assessment_error": self.assessment_error}


def summary_rows(
    rule: str, run: Mapping[str, Floats], before: Floats, b_lim: Floats, years: range
) -> list[dict[str, Any]]:
    """``run`` has each column by year and replicate, and ``before`` the catch before the first."""
    outcome = Projection(*(run[name] for name in Projection._fields))
    rows = by_period(rule, RuleSimulation(outcome, run["shortfall"] > 0), before, b_lim, years)
    for row in rows:
        span = slice(row["first_year"] - years[0], row["last_year"] - years[0] + 1)
        below, count = outcome.ssb[span] < b_lim, b_lim.size
        row["prob1_se"] = below.mean(axis=0).std() / np.sqrt(count)
        for name in ("prob2", "prob3"):
            row[f"{name}_se"] = np.sqrt(row[name] * (1 - row[name]) / count)
        failed = int(run["failed"][span].sum())
        row["refits"] = int(np.isfinite(run["ssb_error"][span]).sum()) + failed
        row["failed_refits"] = failed
    return rows


def path_table(rule: str, run: Mapping[str, Floats], b_lim: Floats, years: range) -> pd.DataFrame:
    """One rule's part of `Evaluation.paths`."""
    columns: dict[str, Any] = {"rule": rule, "year": years}
    for name in Projection._fields:
        columns |= interval_columns(name, run[name])
    return pd.DataFrame(columns | {"p_below_blim": (run["ssb"] < b_lim).mean(axis=1)})


def error_table(
    by_rule: Mapping[str, Mapping[str, Floats]], assumed: tuple[float, float]
) -> pd.DataFrame:
    """`Evaluation.assessment_error`. ``assumed`` is the shortcut's sd and autocorrelation."""
    rows = []
    for rule, quantity in ((rule, quantity) for rule in by_rule for quantity in ERRORS):
        errors = by_rule[rule][f"{quantity}_error"]
        if (known := errors[np.isfinite(errors)]).size:
            lagged = (errors[1:] - known.mean()) * (errors[:-1] - known.mean())
            lagged = lagged[np.isfinite(lagged)]
            rho = lagged.mean() / known.var() if lagged.size and known.var() > 0 else 0.0
            sizes = np.expm1(np.median(known)), np.median(np.abs(np.expm1(known)))
            rows.append((rule, quantity, *sizes, known.std(), np.clip(rho, -1, 1), *assumed))
    columns = ["rule", "quantity", "bias", "median_absolute", "sd", "autocorrelation"]
    return pd.DataFrame(rows, columns=[*columns, "assumed_sd", "assumed_autocorrelation"])


def shortcut_settings(errors: pd.DataFrame) -> dict[str, float]:
    """From the first rule that was refitted, within what the settings allow."""
    return {
        name: round(float(np.clip(row[column], 0, most)), 2)
        for row in errors[errors["quantity"] == "catch_at_target"].head(1).to_dict("records")
        for name, column, most in (
            ("assessment_sd", "sd", 2),
            ("assessment_autocorrelation", "autocorrelation", 0.99),
        )
    }


def headline(summary: pd.DataFrame, errors: pd.DataFrame, risk: float, replicates: int) -> str:
    """The procedure that catches most within the risk, and how well the stock was assessed."""
    last = summary[summary["last_year"] == summary["last_year"].max()]
    first, end = last.iloc[0][["first_year", "last_year"]]
    safe = last[(last["prob3"] <= risk) & (last["catch"] > 0)]
    text = f"In {runs(range(first, end + 1))}, over {replicates} replicates, "
    if not last["catch"].any():
        best = last.sort_values("prob3").iloc[0]
        text += f'no procedure catches anything. The risk below Blim is that of "{best["rule"]}"'
    elif safe.empty:
        fishing = last[last["catch"] > 0]
        tied = fishing[fishing["prob3"] == fishing["prob3"].min()]
        best, names = tied.iloc[0], " and ".join(f'"{name}"' for name in tied["rule"])
        text += f"no procedure that fishes keeps the risk below Blim within {risk:.0%}. "
        if len(tied) == len(fishing) > 1:
            text += "It is the same for all of them"
        elif len(tied) > 1:
            text += f"The least is shared by {names}"
        else:
            text += f"The {'least' if len(fishing) > 1 else 'risk'} is that of {names}"
    else:
        best = safe.sort_values("catch").iloc[-1]
        text += f'"{best["rule"]}" catches most of those whose risk below Blim is within {risk:.0%}'
    text += f": Prob 3 is {best['prob3']:.0%} (standard error {best['prob3_se']:.0%})."
    for row in errors[errors["quantity"] == "catch_at_target"].head(1).itertuples():
        text += (
            f" The assessment's error in the catch at the target F had a bias of {row.bias:+.0%}, "
            f"an sd of {row.sd:.2f} and an autocorrelation of {row.autocorrelation:.2f}; the "
            f"shortcut assumes none, {row.assumed_sd:.2g} and {row.assumed_autocorrelation:g}."
        )
    return text
