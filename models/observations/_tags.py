"""Tag recaptures: counts of tagged fish among those of their year class that are screened.

The expected count is the fish screened times the share of the year class that carries a tag.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from ...data import InputError, Stock
from .._arrays import FLOOR, Floats, Tensor, Values
from .._priors import Prior
from ..population._state import AgeState, PopulationState
from ._errors import NegativeBinomial
from ._series import Context, Series, last_kept, note_outside

# Tags are counted in single fish, whatever the unit of the catch.
_FISH = {"thousand": 1e3, "million": 1e6, "billion": 1e9}
_FISH |= dict.fromkeys(("fish", "individual", "number", "one"), 1.0)


class TagRecaptures(Series):
    """The recaptures of one type of tag. An observation's year and age are those of recapture."""

    kind = "tag_recaptures"
    unit = "fish"
    _caption = "The recaptures of each year are added up over releases and year classes."

    def __init__(self, name: str, table: pd.DataFrame, follows_mortality: bool) -> None:
        super().__init__(name, table)
        self._follows_mortality = follows_mortality

    def priors(self, guess: PopulationState) -> dict[str, Prior]:
        return {
            f"tag_survival[{self.name}]": Prior.beta(0.5, 0.25),
            f"tag_overdispersion[{self.name}]": Prior.lognormal(0.5, 1.0),
        }

    def expected(self, state: PopulationState, parameters: Values) -> Tensor:
        assert isinstance(state, AgeState)
        stock, table = state.stock, self.table
        year = table["release_year"].to_numpy()
        age = np.minimum(year - table["year_class"].to_numpy(), stock.ages[-1])
        # A year class is followed while the model tells it apart, which is up to the plus group.
        # From then on its tagged and untagged fish die alike, and the share stays.
        apart = np.maximum(stock.ages[-1] - stock.plus_group - age, 0)
        followed = np.minimum(self.years - year, apart) * self._follows_mortality
        mortality = 0.0
        for lag in range(followed.max()):
            step = np.minimum(lag, followed)
            z = state.at(state.total_mortality, year + step, age + step)
            mortality = mortality + z * (lag < followed).astype(float)
        tagged = parameters[f"tag_survival[{self.name}]"] * np.exp(-mortality)
        numbers = state.at(state.numbers, year + followed, age + followed) + FLOOR
        effort = (table["released"] * table["screened"]).to_numpy() / _fish_per_unit(stock)
        return tagged / numbers * effort

    def errors(self, parameters: Values) -> NegativeBinomial:
        return NegativeBinomial(parameters[f"tag_overdispersion[{self.name}]"])

    @classmethod
    def title(cls, name: str) -> str:
        return f"Tag recaptures: type {name}"

    @classmethod
    def _mention(cls, name: str) -> str:
        return f"tags of type {name}"

    @classmethod
    def _find(cls, context: Context) -> Sequence[Self]:
        stock, form = context.stock, context.settings.tag_recaptures
        if stock.tags is None or not stock.has_ages:
            return []
        if form == "unused":
            context.note("The tags are not fitted, as tag_recaptures asks.")
            return []
        tags, years = stock.tags, stock.assessment_years
        age = tags["release_year"] - tags["year_class"]
        inside = tags["release_year"].isin(years) & tags["recapture_year"].isin(years)
        inside &= (age >= stock.ages[0]) & ((age <= stock.ages[-1]) | stock.plus_group)
        note_outside(context, int((~inside).sum()), "the tags")
        tried = (tags["released"] > 0) & (tags["screened"] > 0)
        if idle := int((inside & ~tried).sum()):
            context.note(f"{idle} rows of tags have no fish released or screened, so tell nothing.")
        tags = tags[inside & tried]
        if fractions := int((tags["recaptured"] % 1 != 0).sum()):
            context.note(f"{fractions} counts of recaptured tags are rounded to whole fish.")
        table = tags.assign(
            year=tags["recapture_year"],
            age=tags["recapture_year"] - tags["year_class"],
            value=tags["recaptured"].round(),
        )
        types = table.groupby("type", sort=False)
        return [cls(str(name), rows, form == "mortality") for name, rows in types]

    @classmethod
    def _written(cls, stock: Stock, new: Mapping[Self, Floats]) -> Stock:
        assert stock.tags is not None
        tags = stock.tags.copy()
        for series, values in new.items():
            # The negative binomial has no upper end, as the real count has.
            most = series.table[["released", "screened"]].min(axis=1)
            tags.loc[series.table.index, "recaptured"] = np.minimum(values, most)
        return stock.replace(tags=tags)

    @classmethod
    def _peeled(cls, stock: Stock, years: int) -> dict[str, Any]:
        if stock.tags is None:
            return {}
        recaptured = stock.tags["recapture_year"]
        tags = stock.tags[recaptured <= last_kept(stock, recaptured, years)]
        return {"tags": tags if len(tags) else None}

    @classmethod
    def _without_each(cls, stock: Stock) -> dict[str, Stock]:
        if stock.tags is None or not stock.has_ages:
            return {}
        rest = {
            name: stock.tags[stock.tags["type"] != name] for name in stock.tags["type"].unique()
        }
        return {
            cls._mention(name): stock.replace(tags=tags if len(tags) else None)
            for name, tags in rest.items()
        }


def _fish_per_unit(stock: Stock) -> float:
    unit = stock.units.numbers.casefold().removesuffix(" of fish").removesuffix("s")
    if unit not in _FISH:
        raise InputError(
            f"tags are counted in fish, but the stock's unit is {stock.units.numbers!r}",
            remedy='Set numbers in [units] to "fish", "thousands", "millions" or "billions"',
        )
    return _FISH[unit]
