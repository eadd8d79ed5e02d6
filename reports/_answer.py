"""The result in plain sentences, for the top of the report and the end of the terminal's output."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..data import TOTAL
from ..inference import Advice, Check, Checks, Comparison, Evaluation, Fit, MeshScenarios
from ..inference._advice._basis import DATA, GIVEN, STAND_IN
from ..inference._advice._headline import UNKNOWN_LIMIT
from ..inference._advice._target_causes import causes_note
from ..inference._checks._hindcast import shared_bias
from ..inference._checks._mortality import RAISES_ADVICE, passing_excess
from ..inference._intervals import interval
from ._words import chance, change, mean_f, number, share, stock_size, weight_interval

FIRST = "Before you use these numbers"
# The checks whose warnings come before any result.
_STOPPING = ("Hindcast", "Retrospective", "Recruitment regime")
# Those whose findings follow the results: each one's heading there, and when.
_FOLLOWING = {
    "Hindcast": ("Past forecasts", "pass"),
    "Natural mortality": ("Natural mortality", "warn"),
    "Survey coverage": ("The surveys", "warn"),
}
_HIGH_M = (
    "The advice rests on an estimate of M far above the given one. Set it beside the advice with M "
    "fixed."
)
# Forecasts are biased beyond this factor, and a passing mortality is large beyond this times M.
_BIASED, _PASSING = 1.5, 2.0
# F is far above Fmsy if it is surely beyond this multiple of it.
_FAR = 1.5


def caution(fit: Fit) -> list[str]:
    """What a reader must know before any result: a heading and sentences, or nothing."""
    diagnostics = fit.diagnostics
    quick = (
        "The posterior was approximated around its mode, not sampled, so medians, intervals and "
        "risks may be off. Run again without --quick before giving advice."
    )
    if not diagnostics.converged:
        lines = ["This fit has not converged: do not use these results."]
        lines += [*diagnostics.problems, diagnostics.remedy]
        if fit.method == "laplace":
            lines.append(f"It is also a Laplace approximation. {quick}")
        return [line for line in lines if line]
    return ["Quick fit: a Laplace approximation.", quick] if fit.method == "laplace" else []


def answer(
    fit: Fit,
    advice: Advice,
    checks: Checks,
    comparison: Comparison | None = None,
    evaluation: Evaluation | None = None,
) -> dict[str, str]:
    """The state of the stock, the advice, a larger mesh and the fit's standing, by heading."""
    results = {check.name: check for check in checks.results}
    limit_known = limit_is_known(advice)
    # An unknown limit is no reason to doubt the stock's state, and is told with the catch.
    stops = [one for one in advice.cautions if one != UNKNOWN_LIMIT]
    stops += [results[n].finding for n in _STOPPING if n in results and results[n].status == "warn"]
    stops += _doubts(results)
    sentences = {FIRST: " ".join(stops)} if stops else {}
    sentences["The stock"] = _state(fit, advice, limit_known)
    catch = {"The catch": advice.headline}
    for note in causes_note(advice.target_causes):
        catch["The target"] = note
    if advice.rebuilding_sentence:
        catch["The way there"] = advice.rebuilding_sentence
    mesh = {} if advice.mesh is None else {"The mesh": _mesh(advice.mesh) + _effort(advice.mesh)}
    sentences |= catch | mesh if limit_known else mesh | catch
    for name, (heading, status) in _FOLLOWING.items():
        if name in results and results[name].status == status:
            sentences[heading] = results[name].finding
    if evaluation is not None:
        sentences["The closed loop"] = evaluation.headline
    if comparison is not None:
        sentences["The models"] = comparison.headline
        if advice is comparison.advice:
            sentences["The models"] += (
                " Probabilities, reference points and advice are averaged over the models; the "
                "history, parameters and checks are those of the one named above."
            )
    return sentences | {"The fit": f"{_standing(fit)} {_tally(checks)}"}


def _doubts(results: Mapping[str, Check]) -> Iterator[str]:
    """What moves the advice, though its check has passed or is told further down."""
    if (hindcast := results.get("Hindcast")) and hindcast.status == "pass":
        bias = shared_bias(hindcast.details["hindcast"])
        if not 1 / _BIASED < bias < _BIASED:
            yield (
                f"This model's past forecasts of SSB and the indices were typically {bias:.1f} "
                "times what came."
            )
    if (mortality := results.get("Natural mortality")) and mortality.status == "warn":
        if RAISES_ADVICE in mortality.finding:
            yield _HIGH_M
        if (excess := passing_excess(mortality.details["mortality_history"])) > _PASSING:
            yield (
                f"Deaths beyond the catch have lately been {excess:.1f} times M, and the target F "
                "takes that to pass. If it lasts, the stock will bear less."
            )


def limit_is_known(advice: Advice) -> bool:
    """Whether Blim is estimated or given, and not a proxy."""
    return bool(_row(advice.status, "ssb_below_blim")["basis"] != STAND_IN)


def _row(table: pd.DataFrame, name: str) -> Any:
    return table.set_index("name").loc[name]


def _state(fit: Fit, advice: Advice, limit_known: bool) -> str:
    """Only what the data decide: a figure that rests on a prior or an extrapolation is left out."""
    year = advice.status_year
    column = fit.stock.assessment_years.index(year)
    size, low, high = weight_interval(*interval(fit.draws("ssb")[:, column]))
    name = "biomass" if stock_size(fit) == "Biomass" else "spawning stock (SSB)"
    stock = f"The {name} was {size} {fit.stock.units.biomass} ({low} to {high})"
    if fit.kind == "production":
        ratio = _row(advice.reference_points, "b_over_bmsy")
        median, least, most = (number(ratio[column]) for column in ("median", "low", "high"))
        stock += f", or {median} times Bmsy ({least} to {most})"
    if "depletion" in fit.data["posterior"]:
        now, lowest, highest = map(share, interval(fit.draws("depletion")[:, column]))
        stock += f", or {now} of the unfished SSB ({lowest} to {highest})"
    b_lim = _row(advice.reference_points, "b_lim")
    below = _row(advice.status, "ssb_below_blim")
    if not limit_known:
        stock += ". The data include no period of low SSB, so its limit, Blim, is unknown."
    elif below["basis"] != DATA:
        stock += ". The priors decide whether that was below its limit, Blim."
    else:
        limit = weight_interval(b_lim["median"], b_lim["low"], b_lim["high"])[0]
        value = f" of {limit}" if b_lim["basis"] in (DATA, GIVEN) else ""
        side, sure = _likelier("below", "above", below["probability"])
        stock += f", and {side} its limit (Blim{value}) with probability {sure}."
    f, f_low, f_high = map(number, interval(fit.draws("fbar")[:, column]))
    fishing = f"In {year} fishing mortality ({mean_f(fit)}) was {f} (95% interval {f_low} to "
    return f"{fishing}{f_high}). {_against_f_msy(advice, limit_known)} {stock}"


def _likelier(side: str, other: str, probability: float) -> tuple[str, str]:
    """The likelier side and its chance: "above with probability 11%" reads as its opposite."""
    return (side, chance(probability)) if probability >= 0.5 else (other, chance(1 - probability))


def _against_f_msy(advice: Advice, limit_known: bool) -> str:
    point = _row(advice.reference_points, "f_msy")
    above = _row(advice.status, "f_above_fmsy")
    if above["share_missing"] == 1:
        return "Yield has no maximum in any draw, so there is no Fmsy to compare that with."
    if above["basis"] != DATA:
        return "The priors decide whether that was above Fmsy, which gives the most yield."
    f_msy, opening = "Fmsy, which gives the most yield,", "F was"
    if limit_known and point["basis"] == DATA:
        median, low, high = (number(point[name]) for name in ("median", "low", "high"))
        f_msy, opening = "it", f"{f_msy} is {median} ({low} to {high}). F was"
    side, sure = _likelier("above", "below", above["probability"])
    text = f"{opening} {side} {f_msy} with probability {sure}"
    if _row(advice.reference_points, "f_over_fmsy")["low"] > _FAR:
        far = chance((advice.draws["f_over_fmsy"].dropna() > _FAR).mean())
        text = f"{opening} far above {f_msy.rstrip(',')}: more than {_FAR} times, with "
        text += f"probability {far}"
    if (missing := above["share_missing"]) >= 0.01:
        text += f", leaving out draws with no Fmsy ({share(missing)})"
    return f"{text}."


def _mesh(mesh: MeshScenarios) -> str:
    """The middle one of the scenarios that spare more fish, or of all if none does."""
    present = float(mesh.present.set_index("name")["median"]["l50"])
    table = mesh.mesh_change.sort_values("l50")
    changed = table[~np.isclose(table["l50"], present)]
    larger = changed[changed["l50"] > present]
    if (choices := changed if larger.empty else larger).empty:
        return "No scenario differs from the present gear."
    row = choices.iloc[(len(choices) - 1) // 2]
    return (
        f"A {'smaller' if larger.empty else 'larger'} mesh, which moves the "
        f"{'length' if mesh.unit == 'cm' else 'age'} at 50% selection from {number(present)} to "
        f"{number(row['l50'])} {mesh.unit}, would change landings by "
        f"{change(row['immediate_pct'])} in the first year and by {change(row['long_term_pct'])} "
        "per recruit in the long term "
        f"{_sureness(row)}"
    )


def _effort(mesh: MeshScenarios) -> str:
    """The cut in all fleets' effort that is nearest to a half, if there is one."""
    table = mesh.effort_change
    of_all = (table["changed_fleet"] == TOTAL) & (table["fleet"] == TOTAL)
    table = table[of_all & table["effort"].between(0, 1, "neither")]
    if table.empty:
        return ""
    row = table.iloc[int((table["effort"] - 0.5).abs().argmin())]
    less = "Half the effort" if row["effort"] == 0.5 else f"{1 - row['effort']:.0%} less effort"
    return f" {less} would change them by {change(row['long_term_pct'])} {_sureness(row)}"


def _sureness(row: pd.Series[float]) -> str:
    low, high = change(row["long_term_pct_low"]), change(row["long_term_pct_high"])
    return f"({low} to {high}), a gain with probability {chance(row['p_gain'])}."


def _standing(fit: Fit) -> str:
    verdict = fit.diagnostics
    if not verdict.converged:
        return "It has not converged, so none of these figures can be trusted."
    if verdict.max_rhat is None or verdict.min_ess_bulk is None:
        return "It is a Laplace approximation: good for a first look, not for advice."
    return (
        f"The sampler converged: R-hat is at most {verdict.max_rhat:.3f}, the lowest bulk ESS is "
        f"{verdict.min_ess_bulk:,.0f}, and {verdict.divergences} of {verdict.draws:,} draws "
        "diverged."
    )


def _tally(checks: Checks) -> str:
    names = {
        status: [check.name.lower() for check in checks.results if check.status == status]
        for status in ("pass", "warn", "not run")
    }
    text = f"Checks passed: {len(names['pass'])} of {len(names['pass']) + len(names['warn'])}."
    for status, heading in (("warn", "Warnings"), ("not run", "Not run")):
        text += f" {heading}: {', '.join(names[status])}." if names[status] else ""
    if "hindcast" in names["not run"]:
        text += " So the stated risks have not been tested against this stock's past."
    return text
