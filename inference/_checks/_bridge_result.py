"""What `bridge` returns, and its result in words."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from ...data import Stock
from ...models import Prior
from .._advice._summaries import rate_text, weight_text
from .._result import Fit
from ._bridge_steps import DATA, FBAR, Step

# A figure that moves by less than this share is not given as a reason.
_SLIGHT = 0.03
# The steps that a reader looks for, and is told of if they are absent.
_EXPECTED = ["observations", "natural mortality", "recruitment", "persistent processes"]
_EXPECTED += ["Blim", "target F"]


@dataclass(frozen=True, eq=False)
class Bridge:
    """The result of `bridge`. A column marked * is a median, with ``_low`` and ``_high`` for its
    95% interval. Weights are in the stock's unit of biomass.

    Attributes
    ----------
    headline
        The two ends, and the step that changes the advised catch most.
    basis
        How skrei's default comes to its target F and Blim, with F at the group's ages.
    steps
        ``bridge.csv``, a row a ``step``. The last catch ``year`` with its ``ssb``* and ``fbar``*.
        ``b_lim``, ``b_lim_method``, ``b_trigger`` and ``f_target``. The ``advice_year`` with its
        ``advice_year_ssb``, the rule's ``advised_f``, the advised ``catch``* and the
        ``catch_change`` from the step before. Whether the model was ``refitted``, and
        ``converged``. For a step that changes the model, the hindcast of the indices: the mean
        ``log_score`` (higher is better), the ``baseline_log_score``, the ``coverage`` of the 95%
        intervals and the number of ``forecasts``. A step without figures has its ``problem``.
    changes
        A row for each setting that differs: ``step``, ``setting``, ``before`` and ``after``.
    history
        ``step``, and the columns of `Fit.summary`, for each step that was refitted.
    runs
        A row a fit: ``run``, ``status`` and ``problem``.
    fits
        By step. They hold the posterior, but no predictions or advice settings.
    notes
        How to read the result, in plain sentences.
    """

    headline: str
    basis: str
    steps: pd.DataFrame
    changes: pd.DataFrame = field(repr=False)
    history: pd.DataFrame = field(repr=False)
    runs: pd.DataFrame = field(repr=False)
    fits: Mapping[str, Fit] = field(repr=False)
    notes: tuple[str, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables by the stem of their file name."""
        others = {f"bridge_{name}": getattr(self, name) for name in ("changes", "history", "runs")}
        return {"bridge": self.steps} | others


def change_table(path: Sequence[Step]) -> pd.DataFrame:
    """`Bridge.changes`."""
    rows = [
        (step.name, one.setting, _written(one.before), _written(one.after))
        for step in path
        for one in step.changes
    ]
    return pd.DataFrame(rows, columns=["step", "setting", "before", "after"])


def _written(value: Any) -> str:
    if value is None:
        return "default"
    if isinstance(value, float):
        return f"{value:.10g}"
    return str(value) if isinstance(value, str | Prior) else json.dumps(value, ensure_ascii=False)


def largest_step(table: pd.DataFrame) -> int:
    """The row that changes the catch most; or SSB, if none changes the catch."""
    change = table["catch_change"].abs()
    if not change.max() > 0:
        change = (table["ssb"] - table["ssb"].ffill().shift()).abs()
    return int(change.argmax())


def headline(table: pd.DataFrame, stock: Stock) -> str:
    """`Bridge.headline`."""
    unit, first, last = stock.units.biomass, table.iloc[0], table.iloc[-1]
    row = largest_step(table)
    after, before = table.iloc[row], table.iloc[:row].dropna(subset="catch").iloc[-1]
    later = "" if first["advice_year"] == last["advice_year"] else f" for {last['advice_year']:.0f}"
    text = (
        f"For {first['advice_year']:.0f}, {first['step']} advises {weight_text(first['catch'])} "
        f"{unit}, and skrei's default {weight_text(last['catch'])}{later}. "
    )
    if after["catch"] == before["catch"]:
        text += "No step changes the catch."
        if after["ssb"] != before["ssb"]:
            ssb = f"from {weight_text(before['ssb'])} to {weight_text(after['ssb'])}"
            text += f' The step that matters most to SSB is "{after["step"]}", {ssb}.'
        return text
    # The effect of a step that gave no advice is counted with the next.
    unadvised = takewhile(lambda one: np.isnan(one["catch"]), table[:row].to_dict("records")[::-1])
    failed = "".join(f', with "{one["step"]}"' for one in unadvised)
    text += (
        f'The step that matters most is "{after["step"]}"{failed}: it takes the catch from '
        f"{weight_text(before['catch'])} to {weight_text(after['catch'])}"
    )
    if before["catch"] > 0:
        text += f" ({after['catch'] / before['catch'] - 1:+.0%})"
    text += f", as {reasons}." if (reasons := _reasons(before, after)) else "."
    others = table["catch_change"].mask(table.index == row).fillna(0)
    second = table.iloc[int(others.abs().argmax())]
    if others.abs().max() > _SLIGHT * max(first["catch"], last["catch"]):
        way = "adds" if (size := second["catch_change"]) > 0 else "takes off"
        text += f' Next is "{second["step"]}", which {way} {weight_text(abs(size))}.'
    return text


def _reasons(before: pd.Series[Any], after: pd.Series[Any]) -> str:
    """Those of the things that decide the catch that a step has moved the same way."""
    way = np.sign(after["catch"] - before["catch"])
    figures: dict[str, tuple[str, Callable[[float], str], float]] = {
        "advice_year_ssb": (f"SSB in {after['advice_year']:.0f}", weight_text, way),
        "f_target": ("the target F", rate_text, way),
    }
    if any(one["advised_f"] < (1 - _SLIGHT) * one["f_target"] for one in (before, after)):
        if any(one["advice_year_ssb"] < one["b_lim"] for one in (before, after)):
            figures |= {"b_lim": ("Blim", weight_text, -way)}
        figures |= {"b_trigger": ("Btrigger", weight_text, -way)}
        figures |= {"advised_f": ("the rule's F", rate_text, way)}
    moves = {
        key: f"{name} goes from {write(before[key])} to {write(after[key])}"
        for key, (name, write, sign) in figures.items()
        if sign * (after[key] - before[key]) > _SLIGHT * before[key]
    }
    # Recruits and selectivity can move the catch at a given F, and leave SSB as it was.
    if "advice_year_ssb" not in moves and before["catch"] * after["catch"] > 0:
        old, new = (one["catch"] / one["advised_f"] for one in (before, after))
        if way * (new / old - 1) > _SLIGHT:
            moves["fishable"] = f"the fishable stock changes by {new / old - 1:+.0%}"
    *others, final = list(moves.values()) or [""]
    return " and ".join(filter(None, [", ".join(others), final]))


def notes(path: Sequence[Step], table: pd.DataFrame, hindcast: bool) -> tuple[str, ...]:
    """`Bridge.notes`."""
    named = " and ".join(step.name for step in path[1:])
    found = [
        f'"{row.step}" gives no advice, so its effect is counted with the next step: {row.problem}'
        for row in table[table["catch"].isna()].itertuples()
    ]
    found += [
        f'The fit of "{row.step}" has not converged, so do not rely on it. {row.problem}'
        for row in table.dropna(subset="catch").query("refitted and not converged").itertuples()
    ]
    found.append(
        "Each step keeps the changes before it, so its effect could differ in another order. The "
        "fits are quick ones, and a change of a few per cent may be Monte Carlo error."
    )
    if same := [topic for topic in _EXPECTED if topic not in named]:
        found.append(f"These have the same settings at both ends, and no step: {', '.join(same)}.")
    figures = table[["ssb", "fbar", "b_lim", "b_trigger", "f_target", "catch"]]
    is_same = ((figures - figures.shift()).abs() <= 1e-4 * figures).all(axis="columns")
    if idle := list(table["step"][is_same]):
        found.append(f"These differ in their settings, but give the same: {', '.join(idle)}.")
    if read := [one for step in path for one in step.changes if one.setting.startswith("data.")]:
        listed = "; ".join(
            f"{one.setting.removeprefix('data.')} from {_written(one.before)} to "
            f"{_written(one.after)}"
            for one in read
        )
        found.append(
            f"Without the configuration, skrei reads the data differently: {listed}. If the "
            "configuration is right about them, state that in stock.toml, and this step will go."
        )
    given = path[0].stock.settings["advice"]
    points = {"b_lim": "Blim", "f_target": "the target F"}
    if derived := [name for key, name in points.items() if given.get(key) is None]:
        found.append(
            f"Nothing is given for {' or '.join(derived)}, so skrei's own is derived anew at every "
            "step, the first too. The first catch may then not be the group's advice."
        )
    if isinstance(given.get("b_lim"), int | float) and table["refitted"][1:].any():
        found.append(
            "The group's Blim and Btrigger keep their weights until the step Blim, though a step "
            "before it may change the scale of SSB. Where risk limits skrei's target F, its Blim "
            "acts through that step too."
        )
    if FBAR in named:
        ages = ("-".join(map(str, step.model.fbar or ())) for step in (path[0], path[-1]))
        found.append("F is the mean of ages {}, but in the last step of ages {}.".format(*ages))
    return (*found, *_hindcast_notes(table, DATA in named) * hindcast)


def _hindcast_notes(table: pd.DataFrame, has_other_data: bool) -> list[str]:
    if (scored := table.dropna(subset="log_score")).empty:
        return ["There is no hindcast score, as no index could be forecast from earlier years."]
    note = (
        f"The hindcast score is the mean log score of {scored['forecasts'].iloc[0]:.0f} forecasts "
        "of the indices, one to three years ahead; higher is better. So few forecasts tell only "
        "large differences."
    )
    if has_other_data:
        note += (
            " Where the data change, so may the sums that are forecast, and the baseline's score."
        )
    return [note]
