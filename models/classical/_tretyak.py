"""Tretyak's (2000) natural mortality at age, and its estimation for a year class."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from ...data._parts._growth import age_at_length, weight_at_age
from .._arguments import check_fields, finite, non_negative, positive, require, same_length
from .._arrays import Floats
from .._roots import bisect_decreasing
from ..processes import _tretyak as curve

# The paper's way of saying that no fish outlives the lifespan.
_LAST_FISH = 0.9
_NO_SOLUTION = "Tretyak's conditions have no admissible solution"


@dataclass(frozen=True, kw_only=True, eq=False)
class TretyakCurve:
    """Natural mortality that falls until maturity and then rises without limit (eqs. 9 and 11).

    Any parameter may be an array of draws; parameters and arguments broadcast together.

    Attributes
    ----------
    maturity_age, lifespan
        t_s, the age at 50% maturity, and t_e, the greatest possible age, in years.
    a1
        The depth of the U, per year.
    minimum
        M at ``maturity_age``, per year.
    """

    maturity_age: ArrayLike
    lifespan: ArrayLike
    a1: ArrayLike
    minimum: ArrayLike

    def __post_init__(self) -> None:
        check_fields(self, maturity_age=positive, lifespan=positive, minimum=positive)
        check_fields(self, a1=non_negative)
        require(np.less(self.maturity_age, self.lifespan), "maturity comes after the lifespan")

    @classmethod
    def from_life_history(
        cls,
        *,
        maturity_age: ArrayLike,
        lifespan: ArrayLike,
        virtual_population: ArrayLike,
        recruit_age: ArrayLike = 3.0,
    ) -> TretyakCurve:
        """Estimate the curve as the paper does (eqs. 14 to 34).

        Unfished, the virtual population falls to 0.9 fish at ``lifespan + 1``; the exogenous part
        of M is 0 there, and the endogenous part is 0 at birth. Growth enters through the
        lifespan (`tretyak_lifespan`) and sets the `peak_age`.

        Parameters
        ----------
        maturity_age, lifespan, recruit_age
            In years.
        virtual_population
            The year class's whole catch from ``recruit_age`` on, in single fish.
        """
        mature, first, last, deaths = _life(maturity_age, recruit_age, lifespan, virtual_population)
        # Both conditions on the parts make b proportional to a1, so eq. 30 gives a1 directly and
        # the paper's scan over the age of greatest biomass is not needed.
        b = -curve.exogenous_shape(last + 1, mature, last) - curve.endogenous_shape(0, mature, last)
        a1 = deaths / (curve.shape_integral(first, last + 1, mature, last) + b * (last + 1 - first))
        minimum = a1 * (b + curve.shape(mature, mature, last))
        return cls(maturity_age=mature, lifespan=last, a1=a1, minimum=minimum)

    @classmethod
    def from_peak_age(
        cls,
        peak_age: ArrayLike,
        *,
        maturity_age: ArrayLike,
        lifespan: ArrayLike,
        virtual_population: ArrayLike,
        k: ArrayLike,
        t0: ArrayLike = 0.0,
        exponent: ArrayLike = 3.0,
        recruit_age: ArrayLike = 3.0,
    ) -> TretyakCurve:
        """Estimate the curve for a given t_c, one step of the paper's scan (eqs. 20 and 32).

        The biomass peaks at ``peak_age``, in place of the conditions on the two parts of M.
        """
        mature, first, last, deaths = _life(maturity_age, recruit_age, lifespan, virtual_population)
        peak = finite("the age of greatest biomass", peak_age)
        require((first < peak) & (peak < last), f"{_NO_SOLUTION}: the peak lies outside the life")
        growth, there = _growth_rate(peak, k, t0, exponent), curve.shape(peak, mature, last)
        years = last + 1 - first
        above = curve.shape_integral(first, last + 1, mature, last) - years * there
        a1 = (deaths - years * growth) / above
        minimum = growth + a1 * (curve.shape(mature, mature, last) - there)
        require((a1 > 0) & (minimum > 0), f"{_NO_SOLUTION}: a1 or the least M is not above zero")
        return cls(maturity_age=mature, lifespan=last, a1=a1, minimum=minimum)

    @classmethod
    def from_mortality(cls, ages: ArrayLike, mortality: ArrayLike) -> TretyakCurve:
        """Fit the curve by least squares to mean M in five or more years of age."""
        age, m = mortality_at_age(ages, mortality)

        def misfit(x: Floats) -> Floats:
            named = dict(zip(("maturity_age", "lifespan", "a1", "minimum"), x, strict=True))
            return np.asarray(curve.mean_mortality(age, **named) - m)

        start = [age[m.argmin()] + 0.5, 2 * age.max() + 1, 0.1, m.min()]
        bounds = ([0.01, age.max(), 0, 0], [age.max() + 0.99, np.inf, np.inf, np.inf])
        fit = least_squares(misfit, start, bounds=bounds, x_scale=start)
        require(
            fit.success and age.min() < fit.x[0] < age.max() + 0.5 and fit.x[2] > 1e-4,
            f"{_NO_SOLUTION}: mortality does not fall and then rise within these ages",
        )
        return cls(maturity_age=fit.x[0], lifespan=fit.x[1], a1=fit.x[2], minimum=fit.x[3])

    def at(self, age: ArrayLike) -> Floats:
        """Return M(t), per year, at an exact age.

        Parameters
        ----------
        age
            In years.
        """
        t = positive("the age", age)
        require(t < np.add(self.lifespan, 1), "an age is beyond the lifespan, where M is infinite")
        return np.asarray(self._b + self.a1 * curve.shape(t, self.maturity_age, self.lifespan))

    def components(self, age: ArrayLike) -> tuple[Floats, Floats]:
        """Return the exogenous and the endogenous part of M(t) (eqs. 12 to 14).

        Parameters
        ----------
        age
            In years.
        """
        total = self.at(age)
        now, end = (
            curve.exogenous_shape(t, self.maturity_age, self.lifespan)
            for t in (np.asarray(age, dtype=float), np.add(self.lifespan, 1))
        )
        exogenous = np.multiply(self.a1, now - end)
        return exogenous, total - exogenous

    def mean(self, ages: ArrayLike) -> Floats:
        """Return M averaged over each year of age, from ``age`` to ``age + 1``.

        Parameters
        ----------
        ages
            In years.
        """
        start = non_negative("the age", ages)
        return self._summed(start, start + 1)

    def survival(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """Return the share of unfished fish that live from one age to another (eq. 16).

        Parameters
        ----------
        start
            The first age, years.
        end
            The later age, years.
        """
        return np.exp(-self._summed(*_span(start, end)))

    def peak_age(
        self,
        *,
        k: ArrayLike,
        t0: ArrayLike = 0.0,
        exponent: ArrayLike = 3.0,
        recruit_age: ArrayLike = 3.0,
    ) -> Floats:
        """Return t_c, the age at which the unfished year class has most biomass (eqs. 18 to 20).

        Parameters
        ----------
        k
            The growth coefficient, per year.
        t0
            The age at zero length, years.
        exponent
            Of weight on length.
        recruit_age
            The age at recruitment, years.
        """
        start = positive("the age at recruitment", recruit_age)

        def gain(age: Floats) -> Floats:
            return _growth_rate(age, k, t0, exponent) - self.at(age)

        require(
            (gain(start) > 0) & (gain(np.asarray(self.lifespan)) < 0),
            f"{_NO_SOLUTION}: the biomass does not rise from recruitment to a peak",
            "Check the growth parameters and the unit of the virtual population",
        )
        return bisect_decreasing(gain, start, self.lifespan)

    @property
    def _b(self) -> Floats:
        lowest = curve.shape(self.maturity_age, self.maturity_age, self.lifespan)
        return np.asarray(self.minimum - self.a1 * lowest)

    def _summed(self, start: Floats, end: Floats) -> Floats:
        require(end <= np.add(self.lifespan, 1), "an age is beyond the lifespan")
        shape = curve.shape_integral(start, end, self.maturity_age, self.lifespan)
        return np.asarray(self._b * (end - start) + self.a1 * shape)


def tretyak_lifespan(
    largest_length: ArrayLike, *, l_infinity: ArrayLike, k: ArrayLike, t0: ArrayLike = 0.0
) -> Floats:
    """Return t_e, the age at which the growth curve reaches the largest known fish (eq. 35).

    Parameters
    ----------
    largest_length
        In cm.
    l_infinity
        The asymptotic length, cm.
    k
        The growth coefficient, per year.
    t0
        The age at zero length, years.
    """
    length, limit = (
        positive("the largest length", largest_length),
        positive("L-infinity", l_infinity),
    )
    require(length < limit, "the largest length is at or above L-infinity, which no fish reaches")
    return age_at_length(length, limit, positive("k", k), finite("t0", t0))


def year_class_biomass(
    ages: ArrayLike,
    natural_mortality: TretyakCurve | ArrayLike,
    *,
    k: ArrayLike,
    t0: ArrayLike = 0.0,
    exponent: ArrayLike = 3.0,
    recruit_age: ArrayLike = 3.0,
) -> Floats:
    """Return an unfished year class's biomass relative to that at recruitment (eq. 18, Figure 7).

    ``natural_mortality`` is a `TretyakCurve` or a constant M per year.

    Parameters
    ----------
    ages
        In years.
    natural_mortality
        A curve, or one rate per year.
    k
        The growth coefficient, per year.
    t0
        The age at zero length, years.
    exponent
        Of weight on length.
    recruit_age
        The age at recruitment, years.
    """
    start, end = _span(recruit_age, ages)
    growth = (positive("k", k), finite("t0", t0), positive("the exponent", exponent))
    require(start > growth[1], "the age at recruitment must be above t0")
    if isinstance(natural_mortality, TretyakCurve):
        alive = natural_mortality.survival(start, end)
    else:
        alive = np.exp(-non_negative("natural mortality", natural_mortality) * (end - start))
    return alive * weight_at_age(end, 1.0, *growth) / weight_at_age(start, 1.0, *growth)


def by_fishing_year(by_year_class: pd.DataFrame) -> pd.DataFrame:
    """Turn a table of year class by age into one of fishing year by age.

    A cell that none of the year classes reaches is NaN.

    Parameters
    ----------
    by_year_class
        With year classes as its index, and ages as its columns.
    """
    for name, labels in (("year classes", by_year_class.index), ("ages", by_year_class.columns)):
        whole = pd.api.types.is_integer_dtype(labels) and labels.is_unique
        require(whole, f"the {name} must be distinct whole numbers")
    born, ages = by_year_class.index.to_numpy(), by_year_class.columns.to_numpy()
    moved = {age: by_year_class[age].set_axis(born + age) for age in ages}
    return pd.DataFrame(moved).sort_index().rename_axis("year")


def mortality_at_age(ages: ArrayLike, mortality: ArrayLike) -> tuple[Floats, Floats]:
    """Check the data that the curve is fitted to."""
    age, m = non_negative("an age", ages), positive("natural mortality", mortality)
    same_length(ages=age, mortality=m)
    require(np.unique(age).size >= 5, "the curve has four parameters, so it needs five ages")
    return age, m


def _life(
    maturity_age: ArrayLike, recruit_age: ArrayLike, lifespan: ArrayLike, fish: ArrayLike
) -> tuple[Floats, Floats, Floats, Floats]:
    """The three ages, checked, and M summed from recruitment to the end of life (eq. 30)."""
    mature, last = positive("maturity_age", maturity_age), positive("lifespan", lifespan)
    first = non_negative("the age at recruitment", recruit_age)
    recruits = positive("the virtual population", fish)
    require(mature < last, f"{_NO_SOLUTION}: maturity comes after the lifespan")
    require(first < last, f"{_NO_SOLUTION}: recruitment comes after the lifespan")
    require(recruits > 1, f"{_NO_SOLUTION}: the virtual population is not above one fish")
    return mature, first, last, np.log(recruits / _LAST_FISH)


def _growth_rate(age: Floats, k: ArrayLike, t0: ArrayLike, exponent: ArrayLike) -> Floats:
    """The yearly rate at which log weight grows (the last term of eq. 20)."""
    rate, grown = positive("k", k), age - finite("t0", t0)
    require(grown > 0, "the age at recruitment must be above t0")
    return np.asarray(positive("the exponent", exponent) * rate / np.expm1(rate * grown))


def _span(start: ArrayLike, end: ArrayLike) -> tuple[Floats, Floats]:
    first, last = non_negative("the first age", start), finite("the age", end)
    require(last >= first, "an age is below the age from which survival is counted")
    return first, last
