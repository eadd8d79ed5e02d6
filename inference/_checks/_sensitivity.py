"""Which parameters do the data inform, and which does the prior set?

Each parameter is put on the scale on which its prior is standard normal. There, raising the prior
to a power changes its width alone, whatever its family and unit. The likelihood is not scaled:
given the states it has thousands of terms, whose noise would hide their effect on one parameter.
"""

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy import special

from ...models import Floats
from .._prior_scores import MOST_PRIOR_SHARE, estimated_scores, prior_pull
from .._result import Fit
from ._results import Check, judged

DATA, PRIOR, CONFLICT = "informed by the data", "set by the prior", "in conflict with the prior"

# ArviZ's powers, and its threshold for a sensitive parameter.
_POWERS = (0.99, 1.01)
_SENSITIVE = 0.05
_MOST_CONFLICT = 2.0

_TOPICS = {
    "M": ("m", "m_factor", "m_exponent", "m_depth", "m_trend", "m_covariate"),
    "Catchability": (
        "index_catchability",
        "fleet_catchability",
        "catchability_drift",
        "density_dependence",
        "catchability_power",
    ),
    "Steepness": ("steepness",),
    "Growth rate": ("growth_rate",),
    "Carrying capacity": ("carrying_capacity",),
}


def weigh(scores: Floats) -> tuple[float, float, float, str]:
    """The sensitivity, prior share, conflict and verdict of draws given as normal scores."""
    chain = scores.reshape(1, -1)
    weights = [special.softmax((1 - power) * chain**2 / 2) for power in _POWERS]
    sensitivity = float(array_stats.power_scale_sense(chain, *weights, *_POWERS))
    share = float(scores.var())
    # Over data sets drawn from the prior, the posterior mean has variance 1 - share. The floor
    # keeps Monte Carlo error from passing as conflict where the data say nothing.
    conflict = float(scores.mean() / np.sqrt(max(1 - share, 0.25)))
    if abs(conflict) > _MOST_CONFLICT and sensitivity >= _SENSITIVE:
        return sensitivity, share, conflict, CONFLICT
    return sensitivity, share, conflict, PRIOR if share > MOST_PRIOR_SHARE else DATA


def prior_sensitivity(fit: Fit) -> tuple[Check, dict[str, str]]:
    """The check, and a sentence for each of the stock's topics."""
    topics = {name: topic for topic, names in _TOPICS.items() for name in names}
    scores = estimated_scores(fit)
    curve = [name for name in fit._record.recruitment_parameters if name in scores]
    topics |= dict.fromkeys(curve, "Steepness")
    rows = []
    for name, own in scores.items():
        *figures, verdict = weigh(own)
        # A curve's parameters trade off, so one can be narrow only because another's prior is.
        linked = curve if name in curve else [name]
        owed = prior_pull(own, np.array([scores[one] for one in linked]))[1]
        verdict = PRIOR if verdict == DATA and owed > MOST_PRIOR_SHARE else verdict
        topic = topics.get(name.partition("[")[0], "")
        rows.append((name, topic, str(fit.priors[name]), *figures, verdict, owed))
    columns = ["name", "topic", "prior", "sensitivity", "prior_share", "conflict", "verdict"]
    table = pd.DataFrame(rows, columns=[*columns, "owed_to_priors"])
    absent = (
        {"M", "Steepness"} if fit.kind == "production" else {"Growth rate", "Carrying capacity"}
    )
    sentences = {
        topic: _sentence(fit, topic, table[table["topic"] == topic])
        for topic in _TOPICS
        if topic not in absent
    }
    check = judged(
        "Prior sensitivity",
        bool((table["verdict"][table["topic"] != ""] == DATA).all()),
        " ".join(sentences.values()),
        "Where the prior sets a parameter, justify the prior and show the advice under another. "
        "Where it conflicts with the data, either it is wrong or the parameter is absorbing "
        "another fault, such as a trend in catchability: compare models.",
        prior_sensitivity=table,
    )
    return check, sentences


def _sentence(fit: Fit, topic: str, rows: pd.DataFrame) -> str:
    if rows.empty:
        if any(name.partition("[")[0] in _TOPICS[topic] for name in fit.priors) or (
            topic == "M" and fit.settings.natural_mortality == "fixed"
        ):
            return f"{topic} is fixed, so the results leave out its uncertainty."
        return f"{topic} has no parameter of that name in this model."
    verdict = next(v for v in (CONFLICT, PRIOR, DATA) if (rows["verdict"] == v).any())
    chosen = rows[rows["verdict"] == verdict]
    telling = chosen["conflict"].abs() if verdict == CONFLICT else chosen["owed_to_priors"]
    worst = chosen.iloc[int(telling.argmax())]
    if topic == "Steepness":
        # The topic holds all of the curve, and is named for steepness if that has the verdict.
        if (steepness := chosen[chosen["name"] == "steepness"]).empty:
            topic = "The recruitment curve"
        else:
            worst, rows = steepness.iloc[0], steepness if verdict != DATA else rows
    subject = f"{topic} is {verdict}"
    if verdict != DATA and (rows["verdict"] == DATA).any():
        subject = f"{topic} is partly {DATA} and partly {verdict}"
    if verdict == CONFLICT:
        side = "above" if worst["conflict"] > 0 else "below"
        return (
            f"{subject}: the data put {worst['name']} {abs(worst['conflict']):.1f} standard "
            f"deviations {side} it."
        )
    share = f"{worst['prior_share']:.0%}" if worst["prior_share"] >= 0.01 else "under 1%"
    sentence = f"{subject}: {worst['name']} keeps {share} of its prior variance"
    if verdict == PRIOR and worst["prior_share"] <= MOST_PRIOR_SHARE:
        sentence += f", and owes {worst['owed_to_priors']:.0%} of that to the curve's priors"
    if verdict == DATA and len(rows) > 1 and topic != "Steepness":
        sentence += f", the most of {len(rows)} parameters"
    if verdict == DATA and (rows["sensitivity"] >= _SENSITIVE).any():
        sentence += ", though a stronger or weaker prior would still move the estimate"
    return f"{sentence}."
