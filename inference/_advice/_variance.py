"""Where the uncertainty of a figure comes from."""

from collections.abc import Mapping
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd

from ...models import Floats
from ...models.deterministic import SurplusProduction
from ...models.observations._selection import OF_THE_STOCK
from ._posterior import PooledPosterior

_PER_RECRUIT = ("natural mortality", "selectivity", "growth")
_EQUILIBRIUM = (*_PER_RECRUIT, "recruitment", "productivity", "carrying capacity")
_ALL = (*_EQUILIBRIUM, "terminal stock")
# The sources that enter each figure. Any other could only borrow a share through correlation.
_ENTERING = {
    "f_01": (*_PER_RECRUIT, "productivity"),
    "f_msy": (*_PER_RECRUIT, "recruitment", "productivity"),
    "msy": _EQUILIBRIUM,
    "b_msy": _EQUILIBRIUM,
    "b_over_bmsy": _ALL,
    "f_over_fmsy": (*_PER_RECRUIT, "recruitment", "productivity", "terminal stock"),
    "advised_catch": _ALL,
    "mesh_gain": (*_PER_RECRUIT, "terminal stock", "gear"),
}
_NEGLIGIBLE = 1e-9


def variance_shares(
    posterior: PooledPosterior, figures: Mapping[str, Floats], gear: Floats | None
) -> pd.DataFrame:
    """Split the variance of the logarithm of each headline figure among its sources.

    ``gear`` holds the draws of the gear's parameters, a column each. A figure that does not vary
    has no rows.
    """
    inputs = _inputs(posterior) | ({} if gear is None else {"gear": gear})
    sources = {name: _basis(columns) for name, columns in inputs.items()}
    rows = []
    for figure, entering in _ENTERING.items():
        draws = figures.get(figure, np.zeros(0))
        usable = draws > 0
        if usable.sum() > 2 and np.ptp(values := np.log(draws[usable])) > _NEGLIGIBLE:
            groups = {name: x[usable] for name, x in sources.items() if name in entering}
            shares = shapley_shares(values, groups)
            shares["other"] = max(1 - sum(shares.values()), 0.0)
            left_out = 1 - usable.sum() / posterior.size
            rows += [(figure, source, share, left_out) for source, share in shares.items()]
    return pd.DataFrame(rows, columns=["figure", "source", "share", "share_missing"])


def _inputs(posterior: PooledPosterior) -> dict[str, Floats]:
    """Positive quantities, a column each, that between them describe each source."""
    stock, fbar = posterior.long_term, posterior.status_quo_f
    if isinstance(stock, SurplusProduction):
        biomass = posterior.in_year("biomass", posterior.last_year)
        return {
            "productivity": np.column_stack([stock.growth_rate, stock.shape]),
            "carrying capacity": np.column_stack([stock.carrying_capacity]),
            "terminal stock": np.column_stack([biomass, fbar]),
        }
    # Points on the curve describe any recruitment form, and a mixture of forms too.
    typical = np.full(posterior.size, np.median(posterior.draws("ssb")))
    curve = [stock.recruitment.expected(typical * k) for k in (0.01, 0.3, 1, 3, 10)]
    # Fixed growth gives weights that do not vary, and so is no source.
    sizes = [posterior.fitted[key] for key in posterior.fitted if key[0] in OF_THE_STOCK]
    varies = bool(sizes) and np.ptp(np.hstack(sizes), axis=0).any()
    return ({"growth": np.hstack(sizes)} if varies else {}) | {
        "natural mortality": stock.natural_mortality,
        "recruitment": np.column_stack(curve),
        "selectivity": stock.selectivity,
        "terminal stock": np.column_stack(
            [posterior.in_year("numbers", posterior.last_year), fbar]
        ),
    }


def _basis(columns: Floats) -> Floats:
    """The principal components of the logarithms, and their squares."""
    logs = np.log(columns[:, (columns > 0).all(axis=0)])
    components, sizes, _ = np.linalg.svd(logs - logs.mean(axis=0), full_matrices=False)
    # Fits are stored in single precision, and its rounding is not a source of anything.
    components = components[:, sizes > 1e-5 * np.sqrt(len(logs))] * np.sqrt(len(logs))
    return np.column_stack([components, components**2])


def shapley_shares(values: Floats, groups: Mapping[str, Floats]) -> dict[str, float]:
    """Each group's gain in adjusted R-squared, averaged over the orders of adding the groups.

    Correlated groups thus share what either could explain (Shapley values).
    """
    design = np.column_stack([*groups.values(), values])
    design = design - design.mean(axis=0)
    products, size = design.T @ design, len(values)
    owner = np.repeat(list(groups), [x.shape[1] for x in groups.values()])

    def explained(names: tuple[str, ...]) -> float:
        used = np.flatnonzero(np.isin(owner, names))
        if not 0 < len(used) < size - 1:
            return 0.0
        slopes = np.linalg.lstsq(products[np.ix_(used, used)], products[used, -1], rcond=1e-12)[0]
        unexplained = 1 - slopes @ products[used, -1] / products[-1, -1]
        return float(1 - unexplained * (size - 1) / (size - 1 - len(used)))

    count = len(groups)
    worth = {frozenset(c): explained(c) for k in range(count + 1) for c in combinations(groups, k)}
    shares = {
        name: sum(
            (worth[before | {name}] - gained) / (count * comb(count - 1, len(before)))
            for before, gained in worth.items()
            if name not in before
        )
        for name in groups
    }
    # Sampling noise can leave an idle group a little below zero, and so the rest above 1.
    total = max(sum(max(share, 0.0) for share in shares.values()), 1.0)
    return {name: max(share, 0.0) / total for name, share in shares.items()}
