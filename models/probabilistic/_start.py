"""A stock that starts at equilibrium, unfished or fished, and its depletion from then on."""

import numpy as np
import pytensor.tensor as pt

from ...data import TOTAL, InputError
from ...data._common import unknown_name
from .._arrays import Tensor, floored_log
from .._priors import Prior
from ..population._state import AgeState
from ..processes._catch import catch_numbers, spawning_survival
from ..processes._per_recruit import survivorship
from ..processes._recruitment import RandomWalkRecruitment, Recruitment
from ._assembly import Assembly
from ._first_guess import FirstGuess
from ._fisheries import Fishery

# The log sd of F before the first year about F in it, without and with a catch that says more.
_EARLIER_SD, _VAGUE_SD = 0.5, 3.0
_CATCH_SD = 0.1
# The earlier F has lasted this long. Recruits are then all but at equilibrium, except that an F
# beyond Fcrash leaves some, where an exact zero would be a cliff for the sampler.
_GENERATIONS = 6


def declare_start(
    assembly: Assembly, state: AgeState, parts: list[Fishery], guess: FirstGuess
) -> None:
    """The first year's numbers: the equilibrium's, each year class with a deviation of its own."""
    settings, values, stock = assembly.settings, assembly.parameters.values, state.stock
    earlier = _earlier_rates(assembly, state, parts)
    f, m = sum(earlier.values(), pt.zeros(len(stock.ages))), state.natural_mortality[0]
    alive, log_n, sd = (
        survivorship(f + m, stock.plus_group),
        state.log_numbers[0],
        values["recruitment_sd"],
    )
    form: Recruitment = settings._form("recruitment")
    has_curve = form._is_built_in() and not isinstance(form, RandomWalkRecruitment)
    if has_curve:
        curve = {**values, "unfished_ssb_per_recruit": assembly.pymc["unfished_ssb_per_recruit"]}
        per_recruit, fished = _ssb_per_recruit(state, 0 * f), _ssb_per_recruit(state, f)
        recruits = form.equilibrium(per_recruit, curve)
        unfished = assembly.record("unfished_ssb", recruits * per_recruit)
        for _ in range(_GENERATIONS if earlier else 0):
            recruits = form.expected(recruits * fished, curve)
        assembly.record("depletion", state.ssb / unfished, "year")
    else:
        prior = Prior.lognormal(guess.typical_recruits, 2.0)
        assembly.process(log_n[:1], *assembly.parameters.log_scale("initial_recruits", prior))
        recruits = pt.exp(log_n[0] + sd**2 / 2)
    # The plus group holds many year classes, whose deviations mostly cancel.
    shares = pt.tanh((f + m)[-1:] / 2) if stock.plus_group else np.ones(1)
    variances = sd**2 * pt.concatenate([np.ones(len(stock.ages) - 1), shares])
    mean, first = floored_log(recruits * alive) - variances / 2, int(not has_curve)
    assembly.process(log_n[first:], mean[first:], pt.sqrt(variances)[first:])

    for fleet, catch in _stated(assembly, parts).items():
        taken = catch_numbers(recruits * alive, earlier[fleet], f + m)
        row = _first_open(parts, fleet)
        in_numbers = any(
            own.unit == "numbers" and own.name == fleet and own.is_catch
            for own in settings._samples(stock)
        )
        each = 1.0 if in_numbers else state.at_age("landing_weights", fleet)[row]
        landed = (taken * each * state.at_age("landed_fraction", fleet)[row]).sum()
        assembly.penalise((floored_log(landed) - np.log(catch)) / _CATCH_SD)


def _ssb_per_recruit(state: AgeState, f: Tensor) -> Tensor:
    m, names = state.natural_mortality[0], ("f_before_spawning", "m_before_spawning")
    alive = survivorship(f + m, state.stock.plus_group)
    alive = alive * spawning_survival(f, m, *(state.at_age(name)[0] for name in names))
    return (alive * state.at_age("stock_weights")[0] * state.at_age("maturity")[0]).sum()


def _stated(assembly: Assembly, parts: list[Fishery]) -> dict[str, float]:
    """The equilibrium catches above zero, by fishery."""
    given, names = assembly.settings.equilibrium_catch or {}, [part.name for part in parts]
    given = given if isinstance(given, dict) else {TOTAL: given}
    if list(given) == [TOTAL] and len(names) == 1:
        given = {names[0]: given[TOTAL]}
    for name in given.keys() - set(names):
        error = unknown_name("fleet", name, names)
        raise InputError(
            f"{error.cause} in equilibrium_catch",
            remedy="Give it by fleet, as in {" + f'"{names[0]}" = 100}}',
        )
    return {name: catch for name, catch in given.items() if catch}


def _first_open(parts: list[Fishery], fleet: str) -> int:
    return int(next(part for part in parts if part.name == fleet).fishes.argmax())


def _earlier_rates(assembly: Assembly, state: AgeState, parts: list[Fishery]) -> dict[str, Tensor]:
    """F at age before the first year, of each fishery that fished then."""
    stated, rates = _stated(assembly, parts), {}
    if assembly.settings.start == "unfished":
        return {}
    is_stated = assembly.settings.equilibrium_catch is not None
    for number, part in enumerate(parts):
        if part.name in stated if is_stated else part.fishes[0]:
            shift = assembly.state(f"log_earlier_f_{number}", np.zeros(1), state.years[0] - 0.5)
            assembly.process(shift, 0.0, _VAGUE_SD if is_stated else _EARLIER_SD)
            rates[part.name] = (
                pt.exp(shift) * state.fleet_mortality[part.name][_first_open(parts, part.name)]
            )
    return rates
