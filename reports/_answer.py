"""The result in plain sentences, for the top of the report and the end of the terminal's output."""

import math

import numpy as np

from ..inference import Advice, Checks, Comparison, Fit, MeshScenarios
from ..inference._advice._summaries import weight_text
from ..inference._intervals import interval
from ._words import chance, change, mean_f, number, share, stock_size

# The checks whose findings open the report: each one's heading there, and when.
_HEADLINE_CHECKS = {
    "Hindcast": ("Past forecasts", ("pass", "warn")),
    "Natural mortality": ("Natural mortality", ("warn",)),
    "Survey coverage": ("The surveys", ("warn",)),
}


def caution(fit: Fit) -> list[str]:
    """What a reader must know before any result: a heading and sentences, or nothing."""
    diagnostics = fit.diagnostics
    quick = (
        "The posterior was approximated around its peak, not sampled, so medians, intervals and "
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
    fit: Fit, advice: Advice, checks: Checks, comparison: Comparison | None = None
) -> dict[str, str]:
    """The state of the stock, the advice, a larger mesh and the fit's standing, by heading."""
    sentences = {"The stock": _state(fit, advice), "The catch": advice.headline}
    results = {check.name: check for check in checks.results}
    for name, (heading, statuses) in _HEADLINE_CHECKS.items():
        if name in results and results[name].status in statuses:
            sentences[heading] = results[name].finding
    if advice.mesh is not None:
        sentences["The mesh"] = _mesh(advice.mesh)
    if comparison is not None:
        sentences["The models"] = comparison.headline
        if advice is comparison.advice:
            sentences["The models"] += (
                " Probabilities, reference points and advice are averaged over the models; the "
                "history, parameters and checks are those of the one named above."
            )
    return sentences | {"The fit": f"{_standing(fit)} {_tally(checks)}"}


def _state(fit: Fit, advice: Advice) -> str:
    year = advice.status_year
    column = fit.stock.assessment_years.index(year)
    size, low, high = map(weight_text, interval(fit.draws("ssb")[:, column]))
    f, f_low, f_high = map(number, interval(fit.draws("fbar")[:, column]))
    status = advice.status.set_index("name")
    probability, missing = status["probability"], status["share_missing"]["f_above_fmsy"]
    name = "biomass" if stock_size(fit) == "Biomass" else "spawning stock (SSB)"
    text = (
        f"In {year} the {name} was {size} {fit.stock.units.biomass} (95% interval {low} to "
        f"{high}). The probability that it was below its limit, B lim, is "
        f"{chance(probability['ssb_below_blim'])}. Fishing mortality ({mean_f(fit)}) was {f} "
        f"({f_low} to {f_high}). "
    )
    if math.isnan(probability["f_above_fmsy"]):
        return text + "Yield has no peak in any draw, so there is no F msy to compare that with."
    text += (
        "The probability that this was above F msy, which gives the most yield, is "
        f"{chance(probability['f_above_fmsy'])}"
    )
    return text + (f", leaving out draws with no F msy ({share(missing)})." if missing else ".")


def _mesh(mesh: MeshScenarios) -> str:
    """The middle one of the scenarios that spare more fish, or of all if none does."""
    present = float(mesh.present.set_index("name")["median"]["l50"])
    table = mesh.mesh_change.sort_values("l50")
    changed = table[~np.isclose(table["l50"], present)]
    larger = changed[changed["l50"] > present]
    if (choices := changed if larger.empty else larger).empty:
        return "No scenario differs from the present gear."
    row = choices.iloc[(len(choices) - 1) // 2]
    lost = ""
    if row["share_collapsed"] >= 0.05:
        lost = (
            f" With probability {chance(row['share_collapsed'])} present fishing would in time "
            "destroy the stock, and a mesh that does not save it gains nothing."
        )
    return (
        f"A {'smaller' if larger.empty else 'larger'} mesh, which moves the "
        f"{'length' if mesh.unit == 'cm' else 'age'} at 50% selection from {present:.3g} to "
        f"{row['l50']:.3g} {mesh.unit}, would change landings by {change(row['immediate_pct'])} "
        f"in the first year and by {change(row['long_term_pct'])} per recruit in the long term "
        f"({change(row['long_term_pct_low'])} to {change(row['long_term_pct_high'])}). The "
        f"probability of a long-term gain is {chance(row['p_gain'])} per recruit, and "
        f"{chance(row['p_gain_with_recruitment'])} counting the effect on recruitment.{lost}"
    )


def _standing(fit: Fit) -> str:
    verdict = fit.diagnostics
    if not verdict.converged:
        return "It has not converged, so none of these figures can be trusted."
    if verdict.max_rhat is None or verdict.min_ess_bulk is None:
        return "It is a Laplace approximation: good for a first look, not for advice."
    return (
        f"The sampler converged: R-hat is at most {verdict.max_rhat:.3f}, the least bulk ESS is "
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
