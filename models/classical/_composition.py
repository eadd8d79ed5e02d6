"""Survival from an age composition (Aasen 1969), and the estimators it is compared with."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...data import InputError
from .._arguments import fraction, non_negative, require
from .._arrays import Floats
from .._roots import bisect_decreasing

_GROUP = re.compile(r"(\d{1,3})(?:\.0)?\s*(?:(\+)|-\s*(\d{1,3}))?")


class AgeComposition:
    """Frequencies by age or by group of ages, from a stock with steady recruitment and survival.

    Each estimator returns the yearly survival, exp(-Z), with the leading axes of ``frequencies``.
    ``from_age`` is the first fully recruited age. Fish older than ``last_age`` are left out.

    Parameters
    ----------
    ages
        A label for each group: an age (``7``), a range (``"5-8"``) or a plus group (``"9+"``).
        Groups may overlap, so fish that could be aged only roughly stand beside the rest.
    frequencies
        Counts or proportions on any scale, with groups along the last axis. Years or draws go
        on the leading axes.
    """

    def __init__(self, ages: Sequence[int | str], frequencies: ArrayLike) -> None:
        self.ages = tuple(str(label).strip() for label in ages)
        self.frequencies = np.atleast_1d(non_negative("a frequency", frequencies))
        require(
            self.frequencies.shape[-1] == len(self.ages),
            f"there are {len(self.ages)} age groups but {self.frequencies.shape[-1]} frequencies",
        )
        require(self.frequencies.any(axis=-1), "the age composition holds no fish")
        bounds = [_bounds(label) for label in self.ages]
        require(len(set(bounds)) == len(bounds), "an age group is listed twice", "Add the two up")
        self._first, self._last = np.array(bounds).T

    @property
    def oldest_age(self) -> int | None:
        """The last age of the oldest group; None if that is a plus group."""
        return None if np.isinf(self._last).any() else int(self._last.max())

    def pooled(self) -> AgeComposition:
        """Return the mean over the first axis, the years, each with the same weight."""
        years = np.atleast_2d(self.frequencies)
        return AgeComposition(self.ages, (years / years.sum(axis=-1, keepdims=True)).mean(axis=0))

    def power_series(self, *, from_age: int, split_age: int, last_age: int | None = None) -> Floats:
        """Estimate survival from two pooled groups: below ``split_age``, and from it on.

        Without ``last_age`` this is Aasen's eq. 4. With it, the series ends at that age: his
        eq. 5 if it is the oldest age sampled, and eq. 6 if older fish are left out.

        Parameters
        ----------
        from_age
            The first fully recruited age.
        split_age
            The first age of the older group.
        last_age
            The oldest age to use; by default the oldest.
        """
        require(from_age < split_age, f"the split age {split_age} must be above {from_age}")
        require(
            last_age is None or last_age >= split_age,
            f"the last age {last_age} is below the split age {split_age}",
        )
        young, old = self._sum(from_age, split_age - 1), self._sum(split_age, last_age)
        require(young > 0, f"no fish are aged {from_age} to {split_age - 1}: survival would be 1")
        require(old > 0, f"no fish are aged {split_age} or more: survival would be 0")
        older, span = old / (young + old), split_age - from_age
        if last_age is None:
            return np.asarray(older ** (1 / span))
        ages = last_age + 1 - from_age
        require(
            older < 1 - span / ages,
            "the older ages are as numerous as the younger, which means a survival of 1 or more",
            "Start from a fully recruited age",
        )
        return bisect_decreasing(lambda x: older - (x**span - x**ages) / (1 - x**ages), 0, 1 - 1e-9)

    def log_regression(self, *, from_age: int, last_age: int | None = None) -> Floats:
        """Estimate survival from the least-squares slope of log frequency on age.

        Parameters
        ----------
        from_age
            The first fully recruited age.
        last_age
            The oldest age to use; by default the oldest.
        """
        found = self._by_age(from_age, last_age)
        require(
            found > 0,
            "an age with no fish has no logarithm",
            "Give a last age below the first age with no fish",
        )
        age = np.arange(found.shape[-1]) - (found.shape[-1] - 1) / 2
        return _survival(np.exp(np.log(found) @ age / (age @ age)))

    def ratio_of_sums(self, *, from_age: int, last_age: int | None = None) -> Floats:
        """Estimate survival as all ages but the first, over all ages but the last.

        Parameters
        ----------
        from_age
            The first fully recruited age.
        last_age
            The oldest age to use; by default the oldest.
        """
        found = self._by_age(from_age, last_age)
        require(found[..., :-1].any(axis=-1), "only the last age has fish: survival is above 1")
        return _survival(found[..., 1:].sum(axis=-1) / found[..., :-1].sum(axis=-1))

    def chapman_robson(self, *, from_age: int, sample_size: float | None = None) -> Floats:
        """Estimate survival from the mean age, as Chapman and Robson do.

        With ``sample_size``, the effective number of fish in the whole composition, it has their
        correction for a small sample. With a plus group it is the maximum-likelihood estimate.

        Parameters
        ----------
        from_age
            The first fully recruited age.
        sample_size
            The effective number of fish.
        """
        oldest = self._first[np.isinf(self._last)]
        open_from = int(oldest.min()) if oldest.size else None
        found = self._by_age(from_age, None if open_from is None else open_from - 1)
        years, dead = found @ np.arange(found.shape[-1]), found.sum(axis=-1)
        if open_from is not None:
            years = years + (open_from - from_age) * self._sum(open_from, None)
        elif sample_size is not None:
            require(sample_size > 1, f"a sample size of {sample_size:g} is too small")
            dead = dead - self.frequencies.sum(axis=-1) / sample_size
        require(dead > 0, f"the sample has too few fish aged {from_age} or more")
        return _survival(years / (years + dead))

    def heincke(self, *, from_age: int) -> Floats:
        """Estimate survival as the share of the fish that are older than ``from_age``.

        Parameters
        ----------
        from_age
            The first fully recruited age.
        """
        return self.power_series(from_age=from_age, split_age=from_age + 1)

    def _groups(self, from_age: int, last_age: int | None) -> tuple[Floats, Floats, Floats]:
        """First ages, last ages and frequencies of the finest groups that do not overlap."""
        inside = np.flatnonzero(self._inside(from_age, last_age))
        require(inside.size > 0, f"the composition has no ages from {from_age} on")
        first, last, found = list[float](), list[float](), list[Floats]()
        for group in inside[np.argsort(self._first[inside])]:
            if not last or self._first[group] > last[-1]:
                first.append(self._first[group])
                last.append(self._last[group])
                found.append(self.frequencies[..., group])
            else:
                last[-1] = max(last[-1], self._last[group])
                found[-1] = found[-1] + self.frequencies[..., group]
        return np.array(first), np.array(last), np.stack(found, axis=-1)

    def _inside(self, first: int, last: int | None) -> np.typing.NDArray[np.bool_]:
        end = np.inf if last is None else last
        touching = (self._last >= first) & (self._first <= end)
        inside = (self._first >= first) & (self._last <= end)
        for label in np.array(self.ages)[touching & ~inside]:
            wanted = f"{first}+" if last is None else f"{first}-{last}"
            raise InputError(
                f"the group {label} lies partly outside the ages {wanted}",
                remedy="Choose ages at which groups begin and end",
            )
        # An age that is not listed could be an empty one or a forgotten one.
        top = self._first.max() if last is None else last
        for age in range(first, int(top) + 1):
            listed = (self._first <= age) & (age <= self._last)
            require(listed.any(), f"the composition has no age {age}", "If it had no fish, give 0")
        return np.asarray(inside)

    def _sum(self, first: int, last: int | None) -> Floats:
        return np.asarray(self.frequencies[..., self._inside(first, last)].sum(axis=-1))

    def _by_age(self, from_age: int, last_age: int | None) -> Floats:
        first, last, found = self._groups(from_age, last_age)
        if np.isinf(last[-1]):
            first, last, found = first[:-1], last[:-1], found[..., :-1]
        require((first == last).all(), "this method needs single ages, not groups of ages")
        require(first.size > 1, f"this method needs two or more single ages from {from_age} on")
        return found


def _bounds(label: str) -> tuple[float, float]:
    match = _GROUP.fullmatch(label)
    if not match or int(match[3] or match[1]) < int(match[1]):
        raise InputError(f"{label!r} is not an age group", remedy="Write it as 7, 5-8 or 9+")
    return int(match[1]), np.inf if match[2] else int(match[3] or match[1])


def _survival(estimate: Floats) -> Floats:
    return fraction("the estimate of survival", estimate, zero=False, one=False)
