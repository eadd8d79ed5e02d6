"""Selectivity: how the vulnerability of fish to one fleet or survey varies with their age."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._arrays import Floats, Tensor, Values, namespace, pick
from .._priors import Prior
from .._sharing import EACH, AgeGroup, IndexSettings, group_of


class Selectivity:
    """One fleet's or survey's. Its owner declares its `priors`, and reads it only by `at`."""

    def priors(self) -> dict[str, Prior]:
        """Default priors by parameter name."""
        raise NotImplementedError

    def at(self, ages: Tensor, parameters: Values, years: Tensor | None = None) -> Tensor:
        """Its value at each of ``ages``, on the last axis: in their ``years``, or in the last."""
        raise NotImplementedError

    def groups(self, ages: Tensor, years: Tensor | None = None) -> Sequence[object]:
        """A label for each of ``ages``, the same for those that always have the same value."""
        return list(ages)


class SelectivityByAge(Selectivity):
    """A fleet's: free steps in the logarithm from age to age, and 1 at the oldest.

    ``ages`` are those that it catches. Of the ages that have the same one of ``columns``, all
    have the same selectivity. At a ``pace`` below 1, the steps' priors narrow more slowly with age.
    """

    def __init__(self, fleet: str, ages: Tensor, columns: Tensor, pace: float = 1.0) -> None:
        self._ages, self._columns, self._pace = ages, columns - columns.min(), pace
        stepping = ages[: self._columns.max()]
        self._steps = [f"selectivity_step[{fleet} {age}-{age + 1}]" for age in stepping]

    def priors(self) -> dict[str, Prior]:
        # Selectivity changes fast over the first ages fished, and slowly among the old.
        sds = (max(1.5 * 0.7 ** (rank * self._pace), 0.2) for rank in range(len(self._steps)))
        return {name: Prior.normal(0, sd) for name, sd in zip(self._steps, sds, strict=True)}

    def at(self, ages: Tensor, parameters: Values, years: Tensor | None = None) -> Tensor:
        rises = pick(parameters, [*self._steps, None])
        below_oldest = namespace(rises).cumsum(rises[..., ::-1], axis=-1)[..., ::-1]
        columns = self._columns[np.searchsorted(self._ages, ages).clip(max=self._ages.size - 1)]
        return np.exp(-below_oldest)[..., columns] * np.isin(ages, self._ages).astype(float)


class CatchabilityByAge(Selectivity):
    """A survey's, which includes its scale: a free value for each group of ages and each period.

    Unless the settings say otherwise, the two oldest ages share a value. ``fitted`` has the
    ``year`` and ``age`` of each observation. ``log_rough`` is a rough catchability for each, on
    which the priors are centred with the log sd ``width``.
    """

    def __init__(
        self,
        survey: str,
        settings: IndexSettings,
        fitted: pd.DataFrame,
        log_rough: Floats,
        width: float,
    ) -> None:
        self._survey, self._fitted, self._rough, self._width = survey, fitted, log_rough, width
        self._starts = np.array([-1, *sorted(settings.periods)])
        self._groups, ages = settings.catchability, np.unique(fitted["age"])
        if self._groups is None and ages.size > 1:
            self._groups = (AgeGroup(ages=f"{ages[-2]}-{ages[-1]}"),)

    def groups(self, ages: Tensor, years: Tensor | None = None) -> list[str]:
        """The parameters' names. A period that was not fitted has that of the one before."""
        years = np.full(len(ages), np.inf) if years is None else years
        names = np.empty(len(ages), dtype=object)
        for age in np.unique(ages).tolist():
            group = group_of(self._groups, age) or AgeGroup(ages=EACH)
            seen = self._fitted["year"][self._fitted["age"] == age]
            starts = np.unique(self._starts[np.searchsorted(self._starts, seen, "right") - 1])
            own = starts[np.maximum(np.searchsorted(starts, years, "right") - 1, 0)]
            for start in starts:
                label = group.label(self._survey, age) + f" from {start}" * bool(start >= 0)
                names[(ages == age) & (own == start)] = f"index_catchability[{label}]"
        return list(names)

    def priors(self) -> dict[str, Prior]:
        ages = self._fitted["age"].to_numpy()
        names = self.groups(ages, self._fitted["year"].to_numpy())
        medians = np.exp(pd.Series(self._rough).groupby(names).mean())
        by_age = (names[at] for at in np.argsort(ages, kind="stable"))
        return {name: Prior.lognormal(float(medians[name]), self._width) for name in by_age}

    def at(self, ages: Tensor, parameters: Values, years: Tensor | None = None) -> Tensor:
        return pick(parameters, self.groups(ages, years))
