"""The input of a harvest rule in a closed loop, and the rule that needs only a survey."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...data import InputError
from ...data._common import unknown_name
from ...models import Floats
from ...models.deterministic import Assessed, HarvestRule
from .._batches._batch import at_least
from .._result import Fit
from ._choices import check_number


class Refitted(Assessed):
    """The assessment from which a rule sets a year's quota in `mse`. Each array holds one value.

    The assessment is refitted only if the rule reads a result of it.

    Attributes
    ----------
    year, ssb, b_lim, b_trigger, catch_at
        As in `skrei.models.deterministic.Assessed`, from this year's assessment and its forecast.
    last_catch
        Last year's quota.
    fit
        The assessment, as a `Fit` whose one draw is its posterior mode: use ``summary``,
        ``draws`` and ``stock``, which has this replicate's data.
    indices
        Each index that is still taken, by year up to its latest. Ages are summed by weight.
    """

    def __init__(
        self,
        year: int,
        last_catch: Floats,
        assessed: Callable[[], Assessed],
        fit: Callable[[], Fit],
        indices: Callable[[], Mapping[str, pd.Series[float]]],
    ) -> None:
        vars(self).update(year=year, last_catch=last_catch)
        vars(self).update(_assessed=assessed, _fit=fit, _indices=indices)

    def __getattr__(self, name: str) -> Any:
        if name not in ("ssb", "b_lim", "b_trigger", "catch_at"):
            raise AttributeError(name)
        return getattr(vars(self)["_assessed"](), name)

    @property
    def _ssb_left(self) -> Callable[[Floats | float], Floats] | None:
        assessed: Assessed = vars(self)["_assessed"]()
        return assessed._ssb_left

    @property
    def _f_msy(self) -> Floats | None:
        assessed: Assessed = vars(self)["_assessed"]()
        return assessed._f_msy

    @cached_property
    def fit(self) -> Fit:
        found: Fit = vars(self)["_fit"]()
        return found

    @cached_property
    def indices(self) -> Mapping[str, pd.Series[float]]:
        return dict(vars(self)["_indices"]())

    def __repr__(self) -> str:
        return f"<Refitted for {self.year}>"


def survey_rule(
    index: str | None = None, *, recent: int = 2, earlier: int = 3, limit: float = 0.2
) -> HarvestRule:
    """A rule for `mse` that needs no assessment: the quota follows the trend of a survey.

    Last year's quota is multiplied by the mean of the ``recent`` values over that of the
    ``earlier`` ones before them. The defaults are ICES's "2 over 3" rule, without its buffer.

    Parameters
    ----------
    index
        The index's name. By default the geometric mean of the trends of all that are still taken.
    recent, earlier
        Numbers of values.
    limit
        The largest change from year to year, as a share.

    Returns
    -------
    HarvestRule
    """
    at_least("recent", recent, 1)
    at_least("earlier", earlier, 1)
    check_number("limit", limit, 0, 1)

    def rule(assessed: Assessed) -> Floats:
        if not isinstance(assessed, Refitted):
            raise InputError("a survey rule needs simulated surveys", remedy="Use it in mse")
        indices = assessed.indices
        if index is not None and index not in indices:
            raise unknown_name("index that is still taken", index, indices)
        chosen = [v.to_numpy() for name, v in indices.items() if index in (None, name)]
        trends = [
            values[-recent:].mean() / values[-recent - earlier : -recent].mean()
            for values in chosen
            if len(values) > recent
        ]
        if not trends:
            raise InputError(f"a survey rule needs an index that goes on, of {recent + 1} values")
        trend = np.exp(np.log(trends).mean())
        return np.asarray(assessed.last_catch * np.clip(trend, 1 - limit, 1 + limit))

    return rule
