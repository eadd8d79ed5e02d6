"""The lognormal errors of a catch or an index, as its settings and its given sds make them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...data import InputError
from .._arrays import Floats, Tensor, Values, pick
from .._gaussian import conditionals, correlation_matrix
from .._priors import Prior
from .._sharing import AgeGroup, SeriesSettings, group_of
from ._errors import Lognormal
from ._series import AGE_CORRELATION, NO_AGE, OBSERVATION_SD, Context, LogSeries

# The start of the names of parameters that series of different kinds may share.
SHARED = "observation"
_EXTRA_SD, _SD_FACTOR = Prior.lognormal(0.15, 0.8), Prior.lognormal(1.0, 0.7)
# From counts, whose squared CV is in inverse proportion to their size, to as much the other way.
_SIZE_POWER = Prior.beta(-0.2, 0.4, lower=-1.0, upper=1.0)
_PARTIAL_CORRELATION = Prior.beta(0.2, 0.4, lower=-1.0, upper=1.0)


def with_given(cells: pd.DataFrame, given: Mapping[str, pd.DataFrame | None]) -> pd.DataFrame:
    """Observations, with a column for each table that is ``given`` by year and any age."""
    for name, table in given.items():
        if table is not None:
            columns = table.columns if (cells["age"] == NO_AGE).all() else cells["age"].unique()
            table = table.reindex(index=cells["year"], columns=columns)
            at = np.maximum(table.columns.get_indexer(pd.Index(cells["age"])), 0)
            cells = cells.assign(**{name: table.to_numpy()[np.arange(len(cells)), at]})
    # An observation with no weight is not fitted.
    return cells[cells["weighting"] != 0].reset_index(drop=True) if "weighting" in cells else cells


class Scatter:
    """The errors of the series ``name``, whose parameters start with ``family``.

    ``table`` may have the columns ``log_sd`` and ``weighting``. ``usual`` is the prior of its sd if
    none is given.
    """

    def __init__(
        self,
        family: str,
        name: str,
        table: pd.DataFrame,
        settings: SeriesSettings,
        context: Context,
        usual: Prior = OBSERVATION_SD,
    ) -> None:
        self._family, self._name, self._settings, self._usual = family, name, settings, usual
        self._ages = np.unique(table["age"]).tolist()
        wanted = (
            "ar1" if context.settings.age_correlation or settings.correlation_groups else "none"
        )
        self._correlation = (settings.correlation or wanted) if len(self._ages) > 1 else "none"
        if (
            self._correlation == "unstructured"
            and context.settings.observation_errors != "lognormal"
        ):
            raise InputError(f"unstructured errors of {name} cannot be Student's t")
        self._typical = np.log(table["value"]).groupby(self._sds(table["age"])).mean()

        mode = settings.given_sd or (None if context.settings._preset.uses_given_sds else "unused")
        if mode not in (None, "unused") and "log_sd" not in table:
            raise InputError(f"given_sd is {mode!r} for {name}, but no cv or se of it is given")
        # An sd that is fixed only for want of one gives way to one that is given.
        self._mode = mode or ("extra" if usual.value is None else "alone")
        given = table.filter(["log_sd", "weighting"] if mode != "unused" else [])
        self._fill = given.median().dropna()
        for column in self._fill.index:
            if lacking := int(given[column].isna().sum()):
                context.note(f"{lacking} values of {name} have no {column}: they take the median.")
        if self._mode != "extra" and "log_sd" in self._fill and (given["log_sd"] == 0).any():
            raise InputError(f"a given sd of {name} is zero", remedy='Set given_sd = "extra"')

    def _parameter(self, what: str, group: AgeGroup | None, *ages: int) -> str:
        label = self._name if group is None else group.label(self._name, *ages)
        return f"{SHARED if group and group.name else self._family}_{what}[{label}]"

    def _sds(self, ages: Sequence[int] | pd.Series[int]) -> list[str]:
        names = {a: self._parameter("sd", group_of(self._settings.sd, a), a) for a in set(ages)}
        return [names[age] for age in ages]

    def _powers(self, ages: Sequence[int] | pd.Series[int]) -> list[str | None]:
        groups = {age: group_of(self._settings.sd_by_size, age) for age in set(ages)}
        names = {a: self._parameter("sd_power", group, a) for a, group in groups.items() if group}
        return [names.get(age) for age in ages]

    def _steps(self) -> list[str]:
        """The correlation of each age with the next."""
        pairs = ((age, age + 1) for age in range(self._ages[0], self._ages[-1]))
        groups = self._settings.correlation_groups
        return [self._parameter("correlation", group_of(groups, *pair), *pair) for pair in pairs]

    def _partials(self) -> list[str]:
        older, younger = np.array(self._ages)[np.array(np.tril_indices(len(self._ages), -1))]
        pairs = zip(younger, older, strict=True)
        return [f"{self._family}_correlation[{self._name} {a} with {b}]" for a, b in pairs]

    def priors(self) -> dict[str, Prior]:
        """Of its parameters, by name."""
        mode = self._mode if "log_sd" in self._fill else "unused"
        sd = {"extra": _EXTRA_SD, "relative": _SD_FACTOR}.get(mode, self._usual)
        priors = {} if mode == "alone" else dict.fromkeys(self._sds(self._ages), sd)
        priors |= {name: _SIZE_POWER for name in self._powers(self._ages) if name}
        if self._correlation == "ar1":
            priors |= dict.fromkeys(self._steps(), AGE_CORRELATION)
        elif self._correlation == "unstructured":
            priors |= dict.fromkeys(self._partials(), _PARTIAL_CORRELATION)
        return priors

    def errors(self, table: pd.DataFrame, parameters: Values, log_expected: Tensor) -> Lognormal:
        """Of the observations in ``table``, which are in order of year and age."""
        sd = self._sd(table, parameters, log_expected)
        if self._correlation == "none":
            return Lognormal(sd)
        if self._correlation == "unstructured":
            return self._unstructured(sd, table, parameters)
        ages, correlation = table["age"].to_numpy(), (table["year"].diff() == 0).to_numpy(float)
        before, steps = np.where(correlation, np.roll(ages, 1), ages), np.array(self._steps())
        lower = np.arange(self._ages[0], self._ages[-1])
        crossed = (before[:, None] <= lower) & (lower < ages[:, None])
        for name in dict.fromkeys(steps):
            count = crossed[:, steps == name].sum(axis=1)
            # Where no pair is crossed the factor is 1, and a power of 0 has no gradient at 0.
            correlation = correlation * (
                (count > 0) * parameters[name] ** np.maximum(count, 1.0) + (count == 0)
            )
        return Lognormal(sd, correlation)

    def _given(self, table: pd.DataFrame, column: str) -> Floats:
        filled = table.reindex(columns=[column])[column].fillna(self._fill[column])
        return filled.to_numpy(dtype=float)

    def _sd(self, table: pd.DataFrame, parameters: Values, log_expected: Tensor) -> Tensor:
        given = self._given(table, "log_sd") if "log_sd" in self._fill else None
        names = self._sds(table["age"])
        if given is not None and self._mode == "alone":
            sd = given
        else:
            sd = parameters[names[0]] if len(set(names)) == 1 else pick(parameters, names)
        if any(powers := self._powers(table["age"])):
            size = log_expected - self._typical[names].to_numpy()
            linked = np.array([name is not None for name in powers], dtype=float)
            by_size = np.sqrt(np.log1p(sd**2 * np.exp(pick(parameters, powers) * size)))
            sd = linked * by_size + (1 - linked) * sd
        if given is not None and self._mode != "alone":
            sd = sd * given if self._mode == "relative" else np.sqrt(sd**2 + given**2)
        return sd / np.sqrt(self._given(table, "weighting")) if "weighting" in self._fill else sd

    def _unstructured(self, sd: Tensor, table: pd.DataFrame, parameters: Values) -> Lognormal:
        """Each error is regressed on those before it in its year, whichever ages that has."""
        size, years = len(self._ages), np.unique(table["year"], return_inverse=True)[1]
        places = np.searchsorted(self._ages, table["age"])
        seen = np.zeros((years.max() + 1, size))
        seen[years, places] = 1
        patterns, pattern = np.unique(seen, axis=0, return_inverse=True)
        whole = correlation_matrix(pick(parameters, self._partials()), size)[..., None, :, :]
        both = patterns[:, :, None] * patterns[:, None, :]
        slopes, left = conditionals(whole * both + np.eye(size) * (1 - both), size)
        lags, own = np.arange(1, size)[:, None], pattern.ravel()[years]
        earlier = np.arange(len(table)) - lags
        linked = (earlier >= 0) & (years[earlier % len(table)] == years)
        own_rows, own_places = (np.broadcast_to(one, earlier.shape) for one in (own, places))
        inherited = slopes[..., own_rows, own_places, places[earlier % len(table)]] * linked.astype(
            float
        )
        return Lognormal(sd, _chain=inherited, _left=left[..., own, places], _reach=size - 1)


class ScatteredSeries(LogSeries):
    """A series whose errors are those of a `Scatter`."""

    _scatter: Scatter

    def errors(self, parameters: Values) -> Lognormal:
        return self._errors_at(parameters, np.log(self.values))

    def _errors_at(self, parameters: Values, expected: Tensor) -> Lognormal:
        return self._scatter.errors(self.table, parameters, expected)
