"""The age-structured model, put together from its parts."""

import numpy as np
import pytensor.tensor as pt

from ...data import TOTAL, InputError, Stock
from .._arrays import Tensor, floored_log
from .._settings import ModelSettings
from .._tables import first_sampled, mostly_totals
from ..observations import AgeState
from ..observations._selection import Selection
from ..processes._survival import declare_survival
from ._assembly import Assembly
from ._cohorts import log_numbers
from ._first_guess import FirstGuess, cohort_analysis, stock_reduction
from ._fisheries import Fishery, fisheries
from ._fishing import fishing_mortality
from ._natural_mortality import natural_mortality
from ._observing import observe_stock
from ._penalised import declare_start_and_recruits
from ._sizes import FittedBiology, declare_growth, start_selectivities
from ._start import declare_start
from ._tied_ages import tie_ages


def assemble(stock: Stock, settings: ModelSettings, open_from: int | None = None) -> Assembly:
    """The model of ``stock``. The assembly's settings state the Fbar ages that were used."""
    if len(stock.ages) < 2:
        raise InputError(
            f"an age-structured model needs two ages or more; {stock.name} has one",
            remedy="Give landings and a biomass index to fit a production model",
        )
    selection = Selection(stock, settings) if stock.lengths else None
    has_few_ages = (settings._samples(stock) or selection) and mostly_totals(stock)
    guess = (
        cohort_analysis(stock)
        if not has_few_ages
        else stock_reduction(stock, selection.rough() if selection else None)
    )
    caught = _fbar_ages(stock, guess)
    first, last = settings.fbar or caught
    years = np.array(stock.assessment_years)
    assembly = Assembly(
        settings.model_copy(update={"fbar": (first, last)}),
        {"year": years, "age": stock.ages},
        open_from,
    )
    assembly.selection = selection
    if has_few_ages and settings.survival_error is False and settings.penalties is None:
        given = ", and M is as given" * (settings.natural_mortality == "fixed")
        assembly.assumptions.append(
            f"Most years have no data at age. Survival has no process error{given}. Set "
            "survival_error or natural_mortality to try otherwise."
        )
    # The rule reads the indices' tables, and is for F at age.
    has_tables = len(stock.indices) == len(stock._index_names)
    if (
        has_tables
        and not (has_few_ages and selection)
        and not any(catch.selectivity for catch in settings.catches.values())
    ):
        tie_ages(assembly, stock, caught[1])
    with assembly.pymc:
        parts = fisheries(assembly, stock)
        assembly.pymc.add_coord("fleet", [part.name for part in parts])
        usual_m, m = natural_mortality(assembly, stock)
        if selection:
            declare_growth(assembly, stock, selection)
        rates: dict[str, Tensor] = {}
        biology = FittedBiology(assembly, stock, selection, rates) if selection else None
        if assembly.has_survival_states:
            log_n = assembly.state("log_numbers", np.log(guess.numbers), years[:, None], stock.ages)
        else:
            rates |= _rates_without_abundance(assembly, stock, parts, guess)
            log_n = log_numbers(assembly, stock, guess, rates[TOTAL], m)
        numbers = pt.exp(log_n)
        biomass = (numbers * (biology or stock.at_age)("stock_weights", None)).sum(axis=1)
        if assembly.has_survival_states:
            abundance = floored_log(biomass) - np.log(guess.biomass).mean()
            rates |= fishing_mortality(assembly, stock, parts, abundance, guess.fishing_mortality)
        state = AgeState(
            stock=stock,
            numbers=numbers,
            fleet_mortality=rates,
            natural_mortality=m,
            _log_numbers=log_n,
            _biology=biology,
        )
        if assembly.has_survival_states:
            declare_survival(assembly, state, guess.typical_recruits)
        if not any(part.is_aged for part in parts):
            assembly.seen_in_sums += _year_classes_seen(assembly, stock, log_n)
        declare_start_and_recruits(assembly, state, usual_m, guess)
        if settings._starts_settled:
            declare_start(assembly, state, parts, guess)
        if selection and biology:
            start_selectivities(assembly, stock, selection)
            biology.record()
        curves = {part.name: part.curve for part in parts if part.curve}
        observe_stock(assembly, state, guess, tuple(part.name for part in parts), curves)
        assembly.finish()

        assembly.record("numbers", numbers, "year", "age")
        assembly.record("natural_mortality", m, "year", "age")
        stacked = pt.stack([rates[part.name] for part in parts])
        assembly.record("fishing_mortality", stacked, "fleet", "year", "age")
        f = state.fishing_mortality
        series = {
            "ssb": state.ssb,
            "fbar": f[:, first - stock.ages[0] : last - stock.ages[0] + 1].mean(axis=1),
            "recruits": numbers[:, 0],
            "biomass": biomass,
            "catch": state._weighed("catch"),
            "landings": state.landings(),
        }
        if stock.landed_fraction is not None or (selection and selection.discarding):
            series["discards"] = state._weighed("discards")
        for name, values in series.items():
            assembly.record(name, values, "year")
    assembly.monitored += ["ssb", "fbar", "recruits"]
    return assembly


def _year_classes_seen(assembly: Assembly, stock: Stock, log_n: Tensor) -> list[Tensor]:
    """The log numbers of those that the data inform at some age before the oldest.

    The catch informs them all, unless the sampler ties F to it.
    """
    first = first_sampled(stock) - len(stock.ages)
    return [log_n[first:, 0]] if assembly.harvests and first > 0 else [log_n[0], log_n[1:, 0]]


def _rates_without_abundance(
    assembly: Assembly, stock: Stock, parts: list[Fishery], guess: FirstGuess
) -> dict[str, Tensor]:
    """F, where the numbers follow from it, so that it cannot depend on them."""
    for name in {name for part in parts for name in part.efforts} & {
        *assembly.settings.density_dependence
    }:
        raise InputError(f"density dependence of the effort {name!r} needs survival_error = true")
    level = np.zeros(len(stock.assessment_years))
    return fishing_mortality(assembly, stock, parts, level, guess.fishing_mortality)


def _fbar_ages(stock: Stock, guess: FirstGuess) -> tuple[int, int]:
    """Those of the middle 80% of the catch's weight."""
    weight = guess.filled_catch * stock.at_age("catch_weights")
    shares = np.cumsum((weight / weight.sum(axis=1, keepdims=True)).mean(axis=0))
    first, last = stock.ages[0] + np.searchsorted(shares, [0.1, 0.9])
    return int(first), int(last)
