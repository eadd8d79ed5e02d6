"""What an ASAP 3 file holds, by name. Negative data are NaN, and ages count from 1."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._parts._growth import Floats

# The forms of a selectivity.
BY_AGE, LOGISTIC, DOUBLE_LOGISTIC = 1, 2, 3


class AsapSelectivity(NamedTuple):
    """The parameters of its ``form``. One whose phase is not positive stays at its first value."""

    form: int
    initial: Floats
    phase: Floats
    penalty: Floats
    cv: Floats

    def starting_curve(self, count: int) -> Floats:
        """By age, at the starting values and on any scale."""
        if self.form == BY_AGE:
            return np.maximum(self.initial, 0.0)
        ages, curve = np.arange(1, count + 1), np.ones(count)
        for (middle, slope), sign in zip(self.initial.reshape(-1, 2), (1, -1), strict=False):
            curve = curve / (1 + np.exp(sign * (middle - ages) / slope))
        return np.nan_to_num(curve)


class AsapCatch(NamedTuple):
    """A fleet's landings or dead discards, by year: numbers at age, their weights, the total.

    ``emphasis`` is ASAP's lambda, the factor on the totals' log likelihood. The ``cv`` and the
    ``sample_size`` are None if the file ends before them.
    """

    numbers: Floats
    weights: Floats
    total: Floats
    emphasis: float
    cv: Floats | None
    sample_size: Floats | None


class AsapFleet(NamedTuple):
    """``blocks`` is each year's position among the selectivities; ``released`` a share by age."""

    name: str
    ages: tuple[int, int]
    blocks: list[int]
    release_mortality: float
    released: Floats
    landed: AsapCatch
    discarded: AsapCatch


class AsapIndex(NamedTuple):
    """An index that is switched on. ``matrix`` and ``fleet`` are positions.

    The ``composition`` is fitted only if it ``has_ages``. With a ``fleet`` the index has that
    fleet's selectivity and not its own.
    """

    name: str
    position: int
    total: Floats
    cv: Floats
    emphasis: float
    total_is_biomass: bool
    has_ages: bool
    composition: Floats
    sample_size: Floats
    composition_is_biomass: bool
    matrix: int
    weights: Floats
    month: float
    fleet: int | None
    ages: tuple[int, int]
    selectivity: AsapSelectivity

    @property
    def selected(self) -> NDArray[np.bool_]:
        """Marks the ages that it counts."""
        own, ages = self.selectivity, np.arange(1, self.weights.shape[1] + 1)
        selected = (self.ages[0] <= ages) & (ages <= self.ages[1])
        if own.form == BY_AGE and self.fleet is None:
            selected &= (own.initial > 0) | (own.phase > 0)
        return selected


@dataclasses.dataclass(frozen=True)
class AsapFile:
    """The whole file.

    Attributes
    ----------
    pointers
        Positions among the ``matrices`` of weights: for each fleet and then for all together, those
        of the catch and of the discards; then those at spawning and on 1 January.
    f_average
        1 for the plain mean over the ages of ``fbar``, 2 by numbers and 3 by biomass.
    switched_off
        The names of the indices whose use flag is 0.
    controls
        What follows the data, as far as the file goes, by the names in `control_shapes`.
    """

    years: range
    natural_mortality: Floats
    maturity: Floats
    holds_fecundity: bool
    spawning_time: float
    matrices: list[Floats]
    pointers: list[int]
    selectivities: list[AsapSelectivity]
    fbar: tuple[int, int]
    f_average: int
    likelihood_constants: bool
    fleets: list[AsapFleet]
    indices: list[AsapIndex]
    switched_off: list[str]
    controls: Mapping[str, Floats]

    @property
    def spawning_weights(self) -> Floats:
        return self.matrices[self.pointers[-2]]


# The last of the controls that give the data their weight.
LAST_WEIGHT = "discard_sample_size"
PHASES = ["first_f", "f_deviations", "recruitment", "first_numbers", "catchability"]
PHASES += ["catchability_deviations", "unfished", "steepness"]


def control_shapes(years: int, ages: int, fleets: int, indices: int) -> dict[str, tuple[int, ...]]:
    """The fields that follow the data, in order. The rows of ``projection`` depend on its end."""

    def penalty(name: str, count: int) -> dict[str, tuple[int, ...]]:
        return {f"{name}_lambda": (count,), f"{name}_cv": (count,)}

    def single(*names: str) -> dict[str, tuple[int, ...]]:
        return dict.fromkeys(names, (1,))

    by_fleet = ("catch_cv", "discard_cv", "catch_sample_size", LAST_WEIGHT)
    return {
        "phases": (len(PHASES),),
        "recruitment_cv": (years,),
        "index_lambda": (indices,),
        "catch_lambda": (fleets,),
        "discard_lambda": (fleets,),
        **dict.fromkeys(by_fleet, (years, fleets)),
        **penalty("first_f", fleets),
        **penalty("f_deviations", fleets),
        **penalty("first_numbers", 1),
        **single("recruitment_lambda"),
        **penalty("catchability", indices),
        **penalty("catchability_deviations", indices),
        **penalty("steepness", 1),
        **penalty("unfished", 1),
        **single("first_numbers_option"),
        "first_numbers": (ages,),
        "first_f": (fleets,),
        "catchability": (indices,),
        **single("unfished_is_recruitment", "unfished", "steepness", "greatest_f"),
        **single("ignore_guesses", "do_projection"),
        "directed": (fleets,),
        **single("projection_end"),
        "projection": (-1, 5),
        **single("do_mcmc", "mcmc_year_option", "mcmc_draws", "mcmc_thinning", "mcmc_seed"),
        **single("agepro_option", "agepro_first_year", "agepro_last_year", "write_r_file"),
    }
