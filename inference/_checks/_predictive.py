"""Could the model have produced the data, before and after seeing them?"""

import numpy as np
from scipy import stats

from ...models.observations._kinds import is_composition
from .._observed import SERIES, observed, replicates
from .._result import Fit
from ._results import Check, judged
from ._tables import flagged, series_names


def prior_predictive(fit: Fit) -> Check:
    """Whether each series' mean lies within the central 99% of those that the priors give."""
    table, simulated = observed(fit.data), replicates(fit.data, "prior_predictive")
    firsts = []
    # Shares have the same mean whatever the priors.
    for _, own in table[~table["kind"].map(is_composition)].groupby(SERIES, sort=False):
        gaps = simulated[:, own.index].mean(axis=1) - own["observed"].mean()
        if max(np.mean(gaps < 0), np.mean(gaps > 0)) > 0.995:
            firsts.append(own.index[0])
    return judged(
        "Prior predictive",
        not firsts,
        f"The priors all but rule out the level of {series_names(table.loc[firsts])}."
        if firsts
        else "The level of every series lies within what the priors allow.",
        "Check the units of the priors that you set for catchability, recruitment or stock size.",
    )


def posterior_predictive(fit: Fit) -> Check:
    """Whether a series has too many observations outside their 95% predictive intervals."""
    table = observed(fit.data)
    simulated, seen = replicates(fit.data), table["observed"].to_numpy()
    # A count can equal its replicates.
    beyond = np.maximum((simulated < seen).mean(axis=0), (simulated > seen).mean(axis=0))
    outside = table.assign(outside=beyond > 0.975).groupby(SERIES, sort=False)
    counts = outside["outside"].agg(observations="size", outside="sum").reset_index()
    chance = stats.binom.sf(counts["outside"] - 1, counts["observations"], 0.05)
    tests = flagged(counts.assign(p_value=chance))
    bad = tests[tests["flagged"]]
    finding = (
        f"{counts['outside'].sum()} of {len(table)} observations lie outside their 95% "
        "predictive interval."
    )
    return judged(
        "Posterior predictive",
        bad.empty,
        finding if bad.empty else f"{finding} That is too many in {series_names(bad)}.",
        "Check those values against their source. If they are right, estimate the series' sd "
        'where it is fixed, or set observation_errors = "student-t".',
        predictive_coverage=tests,
    )
