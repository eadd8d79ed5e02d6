"""The age-structured model, put together from its parts."""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ...data import TOTAL, Index, InputError, Stock
from .._arrays import Floats, Tensor
from ..processes._catch import catch_numbers
from . import _catch_data, _population
from ._apparent_mortality import observe_apparent_mortality
from ._assembly import Assembly, floored_log
from ._catchability import CatchabilityChange
from ._fisheries import fisheries
from ._fishing import fishing_mortality
from ._index_data import observe_indices
from ._rough import Rough, reconstruct
from ._settings import ModelSettings


def assemble(stock: Stock, settings: ModelSettings) -> Assembly:
    """The model of ``stock``. The assembly's settings state the F bar ages that were used."""
    if len(stock.ages) < 2:
        raise InputError(
            f"an age-structured model needs two ages or more; {stock.name} has one",
            remedy="Give landings and a biomass index to fit a production model",
        )
    rough = reconstruct(stock)
    first, last = _fbar_ages(stock, settings, rough)
    years = np.array(stock.assessment_years)
    assembly = Assembly(
        settings.model_copy(update={"fbar": (first, last)}), {"year": years, "age": stock.ages}
    )
    weights = stock.at_age("stock_weights")
    with assembly.pymc:
        parts = fisheries(assembly, stock)
        assembly.pymc.add_coord("fleet", [part.name for part in parts])
        m = _population.natural_mortality(assembly, stock)
        log_n = assembly.state("log_numbers", np.log(rough.numbers), years[:, None])
        numbers = pt.exp(log_n)
        biomass = (numbers * weights).sum(axis=1)
        abundance = floored_log(biomass) - np.log((rough.numbers * weights).sum(axis=1)).mean()
        change = CatchabilityChange(assembly, stock)
        rates = fishing_mortality(assembly, stock, parts, change, abundance, rough.f)
        f = rates[TOTAL]
        z = f + m
        spawning = _population.spawners(stock, log_n, f, m)
        _population.survival(assembly, stock, log_n, z, rough)
        if not any(part.is_aged for part in parts):
            assembly.summed += [log_n[0], log_n[1:, 0]]
        _population.recruitment(assembly, stock, log_n[:, 0], spawning, m, rough)

        catch = {name: catch_numbers(numbers, rate, z) for name, rate in rates.items()}
        landed_weight = stock.at_age("landed_fraction") * stock.at_age("landing_weights")
        landed = {name: (caught * landed_weight).sum(axis=1) for name, caught in catch.items()}
        _catch_data.observe_catch_at_age(assembly, stock, catch)
        _catch_data.observe_landings(assembly, stock, landed)
        observe_apparent_mortality(assembly, stock, log_n, f, z, rough)
        observe_indices(
            assembly,
            stock,
            change,
            lambda index: _measured(stock, index, log_n, z, spawning, rates, rough),
        )
        assembly.finish()

        pm.Deterministic("numbers", numbers, dims=("year", "age"))
        pm.Deterministic("natural_mortality", m, dims=("year", "age"))
        stacked = pt.stack([rates[part.name] for part in parts])
        pm.Deterministic("fishing_mortality", stacked, dims=("fleet", "year", "age"))
        series = {
            "ssb": spawning.sum(axis=1),
            "fbar": f[:, first - stock.ages[0] : last - stock.ages[0] + 1].mean(axis=1),
            "recruits": numbers[:, 0],
            "biomass": biomass,
            "catch": (catch[TOTAL] * stock.at_age("catch_weights")).sum(axis=1),
            "landings": landed[TOTAL],
        }
        if stock.landed_fraction is not None:
            discarded = (1 - stock.at_age("landed_fraction")) * stock.at_age("discard_weights")
            series["discards"] = (catch[TOTAL] * discarded).sum(axis=1)
        for name, values in series.items():
            pm.Deterministic(name, values, dims="year")
    assembly.series += ["ssb", "fbar", "recruits"]
    return assembly


def _fbar_ages(stock: Stock, settings: ModelSettings, rough: Rough) -> tuple[int, int]:
    youngest, oldest = stock.ages[0], stock.ages[-1]
    plateau = () if settings.f_plateau_age is None else (settings.f_plateau_age,)
    for name, given in (("fbar", settings.fbar or ()), ("f_plateau_age", plateau)):
        if given and not youngest <= given[0] <= given[-1] <= oldest:
            raise InputError(
                f"{name} is {'-'.join(map(str, given))}, but the stock's ages run from {youngest} "
                f"to {oldest}"
            )
    if settings.fbar is not None:
        return settings.fbar
    weight = rough.catch * stock.at_age("catch_weights")
    shares = np.cumsum((weight / weight.sum(axis=1, keepdims=True)).mean(axis=0))
    first, last = youngest + np.searchsorted(shares, [0.1, 0.9])
    return int(first), int(last)


def _measured(
    stock: Stock,
    index: Index,
    log_n: Tensor,
    z: Tensor,
    spawning: Tensor,
    rates: Mapping[str, Tensor],
    rough: Rough,
) -> tuple[Tensor, Floats]:
    """The logarithm of what ``index`` measures, and a rough value of that."""
    log_alive = log_n - index.timing * z
    if index.ages:
        oldest = index.ages[-1] - stock.ages[0]
        if index.plus_group and 0 <= oldest < len(stock.ages) - 1:
            pooled = floored_log(pt.exp(log_alive[:, oldest:]).sum(axis=1))
            log_alive = pt.set_subtensor(log_alive[:, oldest], pooled)
        return log_alive, np.log(rough.numbers)
    weights = stock.at_age(
        "catch_weights" if index.kind == "exploitable_biomass" else "stock_weights"
    )
    if index.kind == "spawning_biomass":
        weights = weights * stock.at_age("maturity")
        biomass = spawning
    else:
        biomass = pt.exp(log_alive) * weights
    if index.kind == "exploitable_biomass":
        # The small constant gives a year without fishing a level selectivity.
        rate = rates.get(index.fleet or TOTAL, rates[TOTAL]) + 1e-12
        biomass = biomass * rate / rate.mean(axis=1, keepdims=True)
    return floored_log(biomass.sum(axis=1)), np.log((rough.numbers * weights).sum(axis=1))
