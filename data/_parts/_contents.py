"""The fields of a stock, and the years and ages that follow from them."""

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from .._common import NotUsed
from ._fleets_and_indices import Fleet, Gear, Index, Units
from ._frames import TOTAL, age_labels, span, years_with
from ._growth import Growth
from ._lengths import Lengths
from ._rows import Observations
from ._samples import Samples

SHARES = ("maturity", "f_before_spawning", "m_before_spawning", "landed_fraction")
WEIGHTS = ("catch_weights", "stock_weights", "landing_weights", "discard_weights")
BIOLOGY = (*WEIGHTS, "natural_mortality", *SHARES)
PRECISION = ("catch_log_sd", "catch_weighting", "landings_log_sd")
AGE_TABLES = ("catch_numbers", *BIOLOGY, "apparent_mortality", *PRECISION[:2])
NAME_TABLES = ("landings", "effort", "covariates", PRECISION[2])
# Those that a fleet may have of its own, beside its catch.
FLEET_TABLES = ("catch_weights", *PRECISION[:2])
TABLES = (*AGE_TABLES, *NAME_TABLES)


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Contents:
    """What a `Stock` holds. It is a `Stock` only once it has been checked."""

    name: str = "stock"
    plus_group: bool = True
    catch_numbers: pd.DataFrame | None = None
    fleet_catch_numbers: Mapping[str, pd.DataFrame] = dataclasses.field(default_factory=dict)
    catch_weights: pd.DataFrame | None = None
    stock_weights: pd.DataFrame | None = None
    landing_weights: pd.DataFrame | None = None
    discard_weights: pd.DataFrame | None = None
    natural_mortality: pd.DataFrame | None = None
    maturity: pd.DataFrame | None = None
    landed_fraction: pd.DataFrame | None = None
    f_before_spawning: pd.DataFrame | None = None
    m_before_spawning: pd.DataFrame | None = None
    apparent_mortality: pd.DataFrame | None = None
    landings: pd.DataFrame | None = None
    effort: pd.DataFrame | None = None
    covariates: pd.DataFrame | None = None
    catch_log_sd: pd.DataFrame | None = None
    catch_weighting: pd.DataFrame | None = None
    landings_log_sd: pd.DataFrame | None = None
    fleet_tables: Mapping[str, Mapping[str, pd.DataFrame]] = dataclasses.field(default_factory=dict)
    fleets: Mapping[str, Fleet] = dataclasses.field(default_factory=dict)
    indices: tuple[Index, ...] = ()
    samples: tuple[Samples, ...] = ()
    lengths: tuple[Lengths, ...] = ()
    aged_fish: pd.DataFrame | None = None
    age_range: tuple[int, int] | None = None
    tags: pd.DataFrame | None = None
    observations: tuple[Observations, ...] = ()
    growth: Growth | None = None
    gear: Gear | None = None
    units: Units = dataclasses.field(default_factory=Units)
    settings: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    sources: str = ""
    reading_assumptions: tuple[str, ...] = ()
    reading_warnings: tuple[str, ...] = ()
    reading_not_used: tuple[NotUsed, ...] = ()

    @cached_property
    def ages(self) -> tuple[int, ...]:
        """The consecutive ages of the catch, or else `age_range`; empty for a production stock."""
        if self.catch_numbers is not None:
            return span(age_labels(self.catch_numbers))
        if self.fleet_catch_numbers:
            return span(age for t in self.fleet_catch_numbers.values() for age in age_labels(t))
        if self.apparent_mortality is not None:
            # Z' at the last age compares it with the age after.
            ages = age_labels(self.apparent_mortality)
            return (*ages, ages[-1] + 1)
        return span(self.age_range or (age for index in self.indices for age in index.ages))

    @property
    def has_ages(self) -> bool:
        """Whether the stock is age-structured, and not a production stock."""
        return bool(self.ages)

    @cached_property
    def years(self) -> tuple[int, ...]:
        """From the first year to the last with catch at age, landings or apparent mortality."""
        tables = [self.catch_numbers, self.landings, self.apparent_mortality]
        tables += self.fleet_catch_numbers.values()
        tables += [own.totals[["total"]] for own in self.samples if own.is_catch]
        return span(year for t in tables if t is not None for year in years_with(t.notna()))

    @cached_property
    def assessment_years(self) -> tuple[int, ...]:
        """`years`, extended to the last year that an index observes."""
        last = self.years[-1]
        tables = [one.values.filter(self.ages) if one.ages else one.values for one in self.indices]
        for values in (*tables, *(own._seen for own in self.samples if not own.is_catch)):
            observed = years_with(values > 0)
            # An index that starts later has no tie to the catch, and is not used.
            if observed and observed[0] <= self.years[-1] + 1:
                last = max(last, observed[-1])
        return span((self.years[0], last))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that the stock has, by the name of their field."""
        return {name: table for name in TABLES if (table := getattr(self, name)) is not None}

    @property
    def _apart(self) -> list[str]:
        """The fleets whose catch is known apart from the others'."""
        landed = () if self.landings is None else self.landings.columns
        return [
            name for name in dict.fromkeys([*self.fleet_catch_numbers, *landed]) if name != TOTAL
        ]

    @property
    def _index_names(self) -> list[str]:
        """Of the indices, whether they are tables or samples."""
        sampled = (own.name for own in self.samples if not own.is_catch)
        return list(dict.fromkeys([*(index.name for index in self.indices), *sampled]))

    def _survey_timing(self, name: str) -> float | None:
        """Of an index, or of a survey that has only lengths. None for any other name."""
        timings: dict[str, float | None] = {own.name: own.timing for own in self.indices}
        timings |= {own.name: own.timing for own in self.samples if not own.is_catch}
        if name in timings:
            return 0.5 if (timing := timings[name]) is None else max(timing, 0.0)
        is_fleet = name == TOTAL or name in self.fleets
        return next((own.timing for own in self.lengths if own.name == name and not is_fleet), None)

    @property
    def _weighs_by_fleet(self) -> bool:
        return any("catch_weights" in tables for tables in self.fleet_tables.values())

    @property
    def _has_catch_weights(self) -> bool:
        given = self.catch_weights is not None or self.landing_weights is not None
        return given or self._weighs_by_fleet
