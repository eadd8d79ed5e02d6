"""The ways in which the catchability of an index or an effort series may change."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from ...data import Stock
from ...data._common import unknown_name
from .._arrays import Tensor
from .._priors import Prior
from .._settings import BY_SERIES
from ..population._state import on_years
from ._assembly import Assembly


def watching(stock: Stock) -> dict[str, pd.DataFrame]:
    """The table of each index and effort series, by name."""
    effort = {} if stock.effort is None else {n: stock.effort[[n]] for n in stock.effort.columns}
    return {index.name: index.values for index in stock.indices} | effort


def first_seen(stock: Stock, table: pd.DataFrame) -> int:
    """The position among the assessment's years of the first with a value; or else of the last."""
    seen = (on_years(stock, table) > 0).any(axis=1).to_numpy()
    return int(seen.argmax()) if seen.any() else seen.size - 1


def declare_changes(assembly: Assembly, stock: Stock) -> None:
    """Add the parameters and states that `log_catchability_change` reads."""
    settings, parameters = assembly.settings, assembly.parameters
    tables = watching(stock)
    for name in (name for setting in BY_SERIES for name in getattr(settings, setting)):
        if name not in tables:
            raise unknown_name("index or effort series", name, tables)
    priors = {
        "catchability_drift": Prior.normal(0, 0.03),
        "density_dependence": Prior.normal(0, 0.2),
    }
    for setting, prior in priors.items():
        parameters.vector(setting, dict.fromkeys(getattr(settings, setting), prior))

    years = np.array(stock.assessment_years)
    walks: list[Tensor] = []
    steps = dict.fromkeys(settings.catchability_walk, Prior.lognormal(0.05, 0.6))
    for name, sd in parameters.vector("catchability_walk_sd", steps).items():
        # The walk leaves zero after the first year of the series, and goes on to the last of all.
        still = min(first_seen(stock, tables[name]) + 1, years.size - 1)
        times = years[still:] + 0.5
        moved = assembly.state(f"catchability_walk_{len(walks)}", np.zeros(times.size), times)
        walks.append(pt.concatenate([pt.zeros(still), moved]))
        assembly.process(moved, walks[-1][still - 1 : -1], sd, f"catchability ({name})")
        parameters.values[f"catchability_deviation[{name}]"] = walks[-1]
    if walks:
        dims = ("catchability_walk_sd_label", "year")
        pm.Deterministic("catchability_deviation", pt.stack(walks), dims=dims)
