"""The state-space surplus production model, for catch with effort or indices."""

import numpy as np
import pytensor.tensor as pt

from ...data import TOTAL, InputError, Stock
from .._priors import Prior
from .._settings import BY_SERIES, ModelSettings
from .._tables import on_years, stock_total
from ..observations import BiomassState
from ..processes._production import declare_biomass, production_step
from ._assembly import Assembly
from ._fisheries import fisheries
from ._fishing import fishing_mortality
from ._observing import observe_stock

_SHAPES = {
    "schaefer": Prior.fixed(2.0),
    "fox": Prior.fixed(1.0),
    "pella-tomlinson": Prior.lognormal(1.6, 0.5),
}
_APPLICABLE = {
    "defaults",
    "production",
    "priors",
    "observation_errors",
    "catches",
    "indices",
    "processes",
    "form_attributes",
    *BY_SERIES,
}


def assemble(stock: Stock, settings: ModelSettings, open_from: int | None = None) -> Assembly:
    """The model of ``stock``. The assembly's settings state the shape that was used."""
    _check(stock, settings)
    assert stock.landings is not None
    form = settings.production or "pella-tomlinson"
    years = np.array(stock.assessment_years)
    given = stock_total(on_years(stock, stock.landings))[TOTAL]
    catch = given.where(given > 0).interpolate(limit_direction="both").to_numpy()
    typical = 5 * catch.max()
    assembly = Assembly(
        settings.model_copy(update={"production": form}),
        {"year": years, "fleet": [TOTAL]},
        open_from,
    )
    parameters = assembly.parameters
    with assembly.pymc:
        r = parameters.scalar("growth_rate", Prior.lognormal(0.3, 0.9))
        capacity = parameters.scalar("carrying_capacity", Prior.lognormal(2 * typical, 1.0))
        assembly.leads.append("carrying_capacity")
        shape = parameters.scalar("shape", _SHAPES[form])
        parameters.scalar("process_sd", Prior.lognormal(0.08, 0.5))
        depletion = parameters.log_scale("initial_depletion", Prior.lognormal(0.8, 0.4))

        rough = np.full(years.size, np.log(typical))
        log_b = assembly.state("log_biomass", rough, years)
        parts = fisheries(assembly, stock)
        start = catch[:, None] / typical
        f = fishing_mortality(assembly, stock, parts, log_b - rough, start)[TOTAL][:, 0]
        biomass = pt.exp(log_b)
        following, landed = production_step(biomass, f, r, capacity, shape)
        assembly.process(log_b[:1], pt.log(capacity) + depletion[0], depletion[1])
        declare_biomass(assembly, log_b, following)

        level = np.full(years.size, typical)
        guess = BiomassState(stock=stock, opening_biomass=level, closing_biomass=level, catch=catch)
        state = BiomassState(
            stock=stock, opening_biomass=biomass, closing_biomass=following, catch=landed
        )
        observe_stock(assembly, state, guess, (TOTAL,))
        assembly.finish()
        series = {
            "biomass": biomass,
            "ssb": biomass,
            "fbar": f,
            "catch": landed,
            "landings": landed,
        }
        for name, values in series.items():
            assembly.record(name, values, "year")
    assembly.monitored += ["ssb", "fbar"]
    return assembly


def _check(stock: Stock, settings: ModelSettings) -> None:
    if stock.has_ages:
        raise InputError(
            f"{stock.name} has age data, which a production model would leave out",
            remedy="Make a stock of its landings and a biomass index or effort alone",
        )
    chosen = settings.model_dump(exclude_defaults=True).items()
    for name in {name for name, value in chosen if value is not False} - _APPLICABLE:
        raise InputError(
            f"the setting {name} needs age data, and {stock.name} has none",
            remedy="Leave it out to fit a production model",
        )
    if stock.landings is None or not (stock_total(stock.landings) > 0).any(axis=None):
        raise InputError(f"{stock.name} has no catch above zero, so nothing sets its size")
    if not stock.indices and stock.effort is None and not stock.observations:
        raise InputError(
            f"{stock.name} has catches alone, which do not show how the stock changed",
            remedy="Add an index of abundance or an effort series",
        )
