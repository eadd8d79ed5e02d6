"""Recruitment and the first year's numbers as ASAP has them, with the sds that it is given."""

import numpy as np
import pytensor.tensor as pt

from ...data import InputError, Stock
from .._arrays import Floats, Tensor, floored_log
from .._penalties import Penalties
from .._priors import Prior
from .._sharing import holds
from ..population._state import AgeState
from ..processes._per_recruit import survivorship
from ..processes._process import declare_processes
from ..processes._recruitment_process import declare_recruitment, unfished_ssb_per_recruit
from ._assembly import Assembly
from ._first_guess import FirstGuess

# The log sd of what has no penalty: wide enough to say nothing, and yet a proper prior.
FLAT_SD = 3.0
# ASAP's recruitment deviations add up to zero. Here their mean has this sd.
_CENTRED = 0.01
# A term that is linear in the states is the flank of a normal density this wide.
_FLANK = 300.0
# The log sd of the first year's numbers about their equilibrium, where no sample shows them.
_UNSEEN_SD = 0.3


def declare_start_and_recruits(
    assembly: Assembly, state: AgeState, m: Tensor, guess: FirstGuess
) -> None:
    """The equations of the youngest age, and any pull on the first year's numbers."""
    settings, stock = assembly.settings, state.stock
    given = settings.penalties
    is_asaps = settings.recruitment in ("mean", "beverton-holt") and not settings.recruitment_ar1
    if given is not None and is_asaps:
        _declare_recruits(assembly, state, m, guess, given)
    else:
        declare_recruitment(assembly, state, m, (guess.typical_recruits, guess.typical_ssb))
        if given is not None:
            assembly.assumptions.append(
                "Recruitment is not ASAP's, so its penalties are not used, and its sd is estimated."
            )
    if given is None and settings.start is None and _starts_unseen(assembly, stock):
        assembly.assumptions.append(
            f"No sample holds the fish of {stock.years[0]}, so their numbers are taken to be near "
            "the equilibrium at that year's mortality."
        )
        given = Penalties(first_numbers_sd=_UNSEEN_SD)
    if given is not None and given.first_numbers_sd is not None:
        _pull_first_numbers(assembly, state, guess, given)


def _starts_unseen(assembly: Assembly, stock: Stock) -> bool:
    """Whether the first year's youngest fish have reached the oldest age before any is aged."""
    samples = assembly.settings._samples(stock)
    names = {own.name for own in samples}
    if not samples or any(index.ages for index in stock.indices if index.name not in names):
        return False
    if sum(own.of in ("catch", "landings") for own in samples) < max(len(stock._apart), 1):
        return False
    first = min((year for own in samples for year in own._shares.index), default=np.inf)
    return bool(first - stock.years[0] >= len(stock.ages) - 1)


def _pull_first_numbers(
    assembly: Assembly, state: AgeState, guess: FirstGuess, given: Penalties
) -> None:
    log_n, count = state.log_numbers[0], len(state.stock.ages)
    if given.first_numbers:
        if count - len(given.first_numbers) not in (0, 1):
            raise InputError(f"first_numbers needs a value for each of the {count} ages")
        log_n, centre = log_n[-len(given.first_numbers) :], np.log(given.first_numbers)
    else:
        median = log_n[0] - assembly.pymc["recruitment_deviation"][0]
        if "recruitment_sd" in assembly.parameters.values:
            # The older ages stand for many year classes, and so have their mean.
            median = median + assembly.parameters.values["recruitment_sd"] ** 2 / 2
        centre = median + floored_log(
            survivorship(state.total_mortality[0], state.stock.plus_group)
        )
        _tilt(assembly, given.first_numbers_constant, centre, np.log(guess.numbers[0]))
    assembly.penalise((log_n - centre) / given.first_numbers_sd)


def _tilt(assembly: Assembly, factor: float, logs: Tensor, rough: Floats) -> None:
    """Take ``factor`` times the sum of ``logs`` off the log density, as ASAP's constants do."""
    if factor:
        assembly.penalise((logs - rough).sum() / _FLANK + factor * _FLANK)


def _sds(given: Penalties, years: tuple[int, ...]) -> Floats:
    if not given.recruitment_sd:
        return np.full(len(years), FLAT_SD)
    found = [[sd for span, sd in given.recruitment_sd.items() if holds(span, y)] for y in years]
    for year, own in zip(years, found, strict=True):
        if len(own) != 1:
            raise InputError(
                f"penalties.recruitment_sd has {len(own)} values for {year}, and needs one"
            )
    return np.ravel(found)


def _declare_recruits(
    assembly: Assembly, state: AgeState, m: Tensor, guess: FirstGuess, given: Penalties
) -> None:
    """The curve gives the median, from last year's SSB. The future is given the mean."""
    settings, stock, log_r = assembly.settings, state.stock, state.log_numbers[:, 0]
    wide = Prior.lognormal(guess.typical_recruits, FLAT_SD)
    level = assembly.parameters.scalar("unfished_recruits", given.unfished_recruits or wide)
    assembly.levels.append("unfished_recruits")
    per_recruit = unfished_ssb_per_recruit(state, m, settings._recent_years(stock))
    curve = {"unfished_ssb_per_recruit": per_recruit}
    median, heights = level * np.ones(len(stock.assessment_years)), {"mean_recruits": level}
    if settings.recruitment == "beverton-holt":
        form = settings._form("recruitment")
        h = assembly.parameters.scalar(
            "steepness", given.steepness or form.priors(1, 1)["steepness"]
        )
        assembly.leads.append("steepness")
        heights = {"slope": 4 * h / (1 - h) / per_recruit}
        curve["half_saturation_ssb"] = level * per_recruit * (1 - h) / (5 * h - 1)
        # The first year's recruits are not their own parents.
        parents = pt.concatenate([state.spawning_biomass[:1, 1:].sum(axis=1), state.ssb[:-1]])
        median = form.expected(parents, curve | heights)
    effects = declare_processes(assembly, stock, "recruitment").values()
    mean = sum((effect[:, 0] for effect in effects), floored_log(median))
    sds, deviations = _sds(given, stock.assessment_years), log_r - mean
    assembly.process(log_r[1:], mean[1:], sds[1:], "recruitment" if given.recruitment_sd else "")
    assembly.penalise(deviations[:1] / sds[0])
    # With a free mean and one sd, the deviations add up to zero at the mode in any case.
    if given.unfished_recruits or settings.recruitment != "mean" or np.ptp(sds) > 0:
        assembly.penalise(deviations.mean() / _CENTRED)
    _tilt(assembly, given.recruitment_constant, log_r, np.log(guess.numbers[:, 0]))

    # Years that are held to the curve say nothing of how recruitment varies.
    spread = pt.sqrt((deviations[np.flatnonzero(sds >= sds.max() / 2)] ** 2).mean() + 1e-12)
    assembly.record("recruitment_sd", spread)
    assembly.record("recruitment_deviation", deviations, "year")
    curve |= {name: value * pt.exp(spread**2 / 2) for name, value in heights.items()}
    for name, value in curve.items():
        assembly.record(name, value)
    assembly.recruitment_parameters += curve
