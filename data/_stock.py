"""A stock's data: validated, labelled and immutable."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import pandas as pd

from ._checking import _review
from ._checking._not_used import not_used
from ._checking._validation import fleet_table, plain_settings, validate
from ._common import InputError, NotUsed, unknown_name, validated
from ._parts._biology import biology_years, completed, filled
from ._parts._closures import idle_years
from ._parts._contents import AGE_TABLES, BIOLOGY, FLEET_TABLES, PRECISION, TABLES, Contents
from ._parts._cutting import between
from ._parts._fleets_and_indices import Fleet, Gear, Units, index_from_dict, index_to_dict
from ._parts._frames import (
    TOTAL,
    age_labels,
    by_age,
    by_name,
    clean_name,
    frame_from_dict,
    frame_to_dict,
    runs,
    span,
)
from ._parts._growth import LATER_KEYS, Floats, Growth
from ._parts._lengths import Lengths, aged_fish_table
from ._parts._read_only import read_only
from ._parts._rows import Observations, rows_to_dict, tag_table
from ._parts._sampled_weights import with_sampled_weights
from ._parts._samples import Samples

# Format 2 adds tags, observations, precisions, fleets' tables and the ages of a biomass index. A
# stock without them is still written as format 1. Format 3 adds samples and lengths.
_FORMAT = 3
_LATER = {*PRECISION, "log_sd", "weighting", "biomass_ages"}
_RECORDS = {"growth": Growth, "gear": Gear, "units": Units}


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Stock(Contents):
    """All that is known of a fish stock. `load_stock` reads one from files.

    Tables are read-only DataFrames with the years as index, NaN where a value is missing.
    Stocks are equal when their data and settings are, whatever files they were read from.

    Attributes
    ----------
    name
        Shown in reports.
    plus_group
        Whether the last age holds all older fish.
    catch_numbers
        By age: all fleets, discards included. The fleets' sum if it is not given.
    fleet_catch_numbers
        By age, for each fleet. Where these are given the model uses them and not the total.
    catch_weights, stock_weights, landing_weights, discard_weights
        Mean weight of a fish, by age.
    natural_mortality
        Per year, by age.
    maturity, landed_fraction
        Shares of the fish in the stock and in the catch, by age.
    f_before_spawning, m_before_spawning
        Shares of the year's fishing and natural mortality, by age.
    apparent_mortality
        Z' = -ln(V next year / V), by age, where V is the virtual population.
    landings, effort
        A column for each fleet, or the one column ``"total"``. Landings are in the unit of
        numbers times weight. A production stock's catch is its landings.
    covariates
        A column for each series, such as temperature.
    catch_log_sd, catch_weighting, landings_log_sd
        The sd of each observation's logarithm, and a factor on its precision.
    fleet_tables
        By fleet, its own ``catch_weights``, ``catch_log_sd`` or ``catch_weighting``.
    fleets
        Every fleet that a table or the caller names.
    indices
        Surveys and series of catch per unit effort.
    samples
        Catches and indices as totals and compositions, which are fitted in place of their tables.
    lengths
        The length compositions of fleets and surveys. They need ``growth``.
    aged_fish
        Fish that inform growth: ``age``, ``length`` in cm, and any ``count``, ``timing`` and
        ``year``.
    age_range
        The first and last age of a stock whose catch has no ages.
    tags
        Tag recaptures, a row for each ``release_year``, ``recapture_year``, ``year_class`` and
        ``type`` of tag: the numbers of fish ``released``, ``screened`` and ``recaptured``.
    observations
        Data of kinds that you define.
    growth, gear, units
        ``gear`` is that of each fleet that has none of its own.
    settings
        The tables ``model``, ``priors``, ``sampler``, ``advice``, ``mesh`` and ``compare``.
    sources
        Where the data come from.
    reading_assumptions, reading_warnings, reading_not_used
        What was noted in reading the files: part of `assumptions`, `warnings` and `not_used`.
    """

    def __post_init__(self) -> None:
        fields = self.__dict__
        for name in TABLES:
            if fields[name] is not None and name in AGE_TABLES:
                fields[name] = by_age(fields[name], name)
            elif fields[name] is not None:
                fields[name] = by_name(fields[name], name, signed=name == "covariates")
        catches = {
            clean_name(fleet, "a fleet"): by_age(table, fleet_table(fleet))
            for fleet, table in self.fleet_catch_numbers.items()
        }
        if len(catches) > 1:
            # A fleet's absent years are stated as missing, since in files they mean no fishing.
            years = span(year for table in catches.values() for year in table.index)
            catches = {f: by_age(t.reindex(years), fleet_table(f)) for f, t in catches.items()}
        fields.update(
            name=clean_name(self.name, "a stock"),
            fleet_catch_numbers=MappingProxyType(catches),
            fleet_tables=_fleet_tables(self.fleet_tables),
            indices=tuple(self.indices),
            tags=None if self.tags is None else tag_table(self.tags),
            samples=_listed(self.samples, "samples", Samples),
            lengths=_listed(self.lengths, "lengths", Lengths),
            aged_fish=None if self.aged_fish is None else aged_fish_table(self.aged_fish),
            age_range=validated(Fleet, {"ages": self.age_range}, "age_range").ages,
            observations=_listed(self.observations, "observations", Observations),
            settings=MappingProxyType(read_only(plain_settings(self.settings))),
            reading_assumptions=tuple(self.reading_assumptions),
            reading_warnings=tuple(self.reading_warnings),
            reading_not_used=tuple(self.reading_not_used),
        )
        fields["plus_group"] = bool(self.plus_group) and self.has_ages
        fields["fleets"] = MappingProxyType(self._all_fleets())
        if self.catch_numbers is None:
            fields["catch_numbers"] = self._summed_catch()
        # A survey's lengths keep its timing, as a cut may leave them without their index.
        fields["lengths"] = tuple(
            dataclasses.replace(own, timing=self._survey_timing(own.name)) for own in self.lengths
        )
        validate(self)

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """Everything that was assumed in place of data, a sentence each."""
        idle = (str(one) for one in self.not_used if not one.matters)
        return tuple(dict.fromkeys((*self.reading_assumptions, *_review.assumptions(self), *idle)))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Everything in the data that may be a mistake, a sentence each."""
        lost = (str(one) for one in self.not_used if one.matters)
        return tuple(dict.fromkeys((*self.reading_warnings, *lost, *_review.warnings(self))))

    @cached_property
    def not_used(self) -> tuple[NotUsed, ...]:
        """Everything that was given and does not reach the model.

        Each has a ``source``, an ``item`` and a ``reason``, and ``matters`` if leaving it out could
        change the result. It is then among the `warnings`, and otherwise among the `assumptions`.
        """
        return (*self.reading_not_used, *not_used(self))

    def at_age(self, table: str, fleet: str | None = None) -> Floats:
        """A biological table over `assessment_years` by `ages`, with no gaps.

        A gap, or a zero that cannot be a measurement, takes the value of the nearest year, and an
        absent table its default; all are listed in `assumptions`. `InputError` is raised where
        there is no sensible default. With a ``fleet``, the weights of the catch are that fleet's
        own, if it has any.

        Parameters
        ----------
        table
            Its name, such as ``"maturity"`` or ``"catch_weights"``.
        fleet
            The fleet whose catch is weighed; by default all together.

        Examples
        --------
        >>> from skrei.data import load_stock
        >>> load_stock("arctic-cod").at_age("maturity").shape
        (18, 13)
        """
        self._check_biology(table)
        return filled(self, table, fleet)

    def given_at_age(self, table: str, fleet: str | None = None) -> pd.DataFrame:
        """The values of `at_age` that are data of their own year, and those of any later years.

        The years run from the first of the assessment to the last for which any biology is given,
        as for a forecast. A value is NaN where `at_age` copies another year's or takes a default,
        so an age may have none. A table that stands in for another is given where that one is.

        Parameters
        ----------
        table
            Its name, such as ``"maturity"`` or ``"catch_weights"``.
        fleet
            The fleet whose catch is weighed; by default all together.

        Examples
        --------
        >>> from skrei.data import load_stock
        >>> cod = load_stock("arctic-cod")
        >>> bool(cod.given_at_age("f_before_spawning").isna().all(axis=None))
        True
        """
        self._check_biology(table)
        years = biology_years(self)
        values, given = completed(self, table, years, fleet)
        labels = pd.Index(years, name="year"), pd.Index(self.ages, name="age")
        return pd.DataFrame(values, *labels).where(given)

    def _check_biology(self, table: str) -> None:
        if table not in BIOLOGY:
            raise unknown_name("biological table", table, BIOLOGY)
        if not self.has_ages:
            raise InputError(f"{self.name} has no ages, so it has no {table} at age")

    def between(self, first: int, last: int) -> Stock:
        """The stock with all its data cut to the years from ``first`` to ``last``.

        Parameters
        ----------
        first
            The first year to keep.
        last
            The last year to keep.
        """
        return self.replace(**between(self, first, last))

    def replace(self, **fields: Any) -> Stock:
        """A stock with these fields changed, validated afresh.

        Unless ``samples`` are given too, those of a catch or an index whose table is changed are
        dropped, so that the new table is fitted.

        Parameters
        ----------
        **fields
            Attributes of `Stock`.

        Examples
        --------
        >>> from skrei.data import load_stock
        >>> load_stock("arctic-cod").replace(indices=[])
        <Stock 'Arctic cod': 1946-1963, ages 3-15+, 0 indices>
        """
        kept = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        for name in fields.keys() - kept.keys():
            raise unknown_name("field of a stock", name, kept)
        # What was derived from the tables is derived again, from the new ones.
        summed, total = self._summed_catch(), kept["catch_numbers"]
        if fields.get("fleet_catch_numbers") and summed is not None and summed.equals(total):
            kept["catch_numbers"] = None
        needed = {index.fleet for index in fields.get("indices", self.indices)}
        needed.update(fields.get("fleet_tables", self.fleet_tables))
        kept["fleets"] = {n: f for n, f in self.fleets.items() if f != Fleet() or n in needed}
        if "samples" in fields or not self.samples:
            return Stock(**{**kept, **fields})
        plain = Stock(**{**kept, **fields, "samples": ()})
        same = [own for own in self.samples if self._tables_of(own) == plain._tables_of(own)]
        notes = [
            f"The table of {own.name!r} was changed, so it is fitted in place of its samples."
            for own in self.samples
            if own not in same and any(plain._tables_of(own))
        ]
        return plain.replace(samples=same, reading_assumptions=(*plain.reading_assumptions, *notes))

    @cached_property
    def _as_sampled(self) -> Stock:
        """The stock whose catch has the weights, and the share landed, that its samples give it."""
        fields = with_sampled_weights(self) if any(own.is_catch for own in self.samples) else {}
        return self.replace(**fields) if fields else self

    def _tables_of(self, own: Samples) -> list[object]:
        """What the samples are fitted in place of."""
        if not own.is_catch:
            return [index for index in self.indices if index.name == own.name]
        catch = self.fleet_catch_numbers.get(str(own.fleet), self.catch_numbers)
        return [None if one is None else frame_to_dict(one) for one in (catch, self.landings)]

    def to_dict(self) -> dict[str, Any]:
        """The whole stock as versioned, JSON-safe data. `from_dict` restores it exactly."""
        records = {name: getattr(self, name) for name in _RECORDS}
        rows: dict[str, Any] = {} if self.tags is None else {"tags": rows_to_dict(self.tags)}
        if self.observations:
            rows["observations"] = [own._to_dict() for own in self.observations]
        if self.samples:
            rows["samples"] = [own._to_dict() for own in self.samples]
        if self.lengths:
            rows["lengths"] = [own._to_dict() for own in self.lengths]
        if self.aged_fish is not None:
            rows["aged_fish"] = frame_to_dict(self.aged_fish)
        if self.age_range:
            rows["age_range"] = list(self.age_range)
        growth = self.growth.model_dump() if self.growth else {}
        is_latest = {*rows, *growth} & {"samples", "lengths", "age_range", *LATER_KEYS}
        if self.fleet_tables:
            rows["fleet_tables"] = {
                fleet: {name: frame_to_dict(table) for name, table in tables.items()}
                for fleet, tables in self.fleet_tables.items()
            }
        indices = [index_to_dict(index) for index in self.indices]
        later = {*self.tables, *(key for index in indices for key in index)} & _LATER
        left = [dataclasses.asdict(one) for one in self.reading_not_used]
        return {
            "format": _FORMAT if is_latest else 2 if rows or later else 1,
            "name": self.name,
            "plus_group": self.plus_group,
            **{name: frame_to_dict(table) for name, table in self.tables.items()},
            "fleet_catch_numbers": {
                n: frame_to_dict(t) for n, t in self.fleet_catch_numbers.items()
            },
            "fleets": {name: fleet.model_dump(mode="json") for name, fleet in self.fleets.items()},
            "indices": indices,
            **{name: record.model_dump() for name, record in records.items() if record is not None},
            **rows,
            "settings": plain_settings(self.settings),
            "sources": self.sources,
            "reading_assumptions": list(self.reading_assumptions),
            "reading_warnings": list(self.reading_warnings),
            **({"reading_not_used": left} if left else {}),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Stock:
        """Restore a stock from `to_dict`."""
        try:
            fields = dict(stored)
            if (version := fields.pop("format")) > _FORMAT:
                cause = f"the stock is stored in format {version}; this skrei reads {_FORMAT}"
                raise InputError(cause, remedy="Upgrade skrei")
            for name in fields.keys() & {*TABLES, "aged_fish"}:
                fields[name] = frame_from_dict(fields[name])
            for name in fields.keys() & _RECORDS:
                fields[name] = _RECORDS[name](**fields[name])
            catches = fields["fleet_catch_numbers"].items()
            fields["fleet_catch_numbers"] = {name: frame_from_dict(t) for name, t in catches}
            fields["fleets"] = {name: Fleet(**fleet) for name, fleet in fields["fleets"].items()}
            fields["indices"] = [index_from_dict(index) for index in fields["indices"]]
            fields["fleet_tables"] = {
                fleet: {name: frame_from_dict(table) for name, table in tables.items()}
                for fleet, tables in fields.get("fleet_tables", {}).items()
            }
            fields["samples"] = [Samples._from_dict(own) for own in fields.get("samples", ())]
            fields["lengths"] = [Lengths._from_dict(own) for own in fields.get("lengths", ())]
            if "tags" in fields:
                fields["tags"] = pd.DataFrame(fields["tags"])
            fields["observations"] = [
                Observations(**{**own, "table": pd.DataFrame(own["table"])})
                for own in fields.get("observations", ())
            ]
            fields["reading_not_used"] = [NotUsed(**o) for o in fields.get("reading_not_used", ())]
            return cls(**fields)
        except InputError:
            raise
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"the stored stock is damaged ({error!r})") from None

    def __eq__(self, other: object) -> bool:
        unread = dict.fromkeys(("reading_assumptions", "reading_warnings", "reading_not_used"))
        return isinstance(other, Stock) and self.to_dict() | unread == other.to_dict() | unread

    def __reduce__(self) -> tuple[Callable[..., Stock], tuple[dict[str, Any]]]:
        return Stock.from_dict, (self.to_dict(),)

    def __repr__(self) -> str:
        ages = f"ages {runs(self.ages)}{'+' * self.plus_group}" if self.has_ages else "no ages"
        return (
            f"<Stock {self.name!r}: {runs(self.years)}, {ages}, {len(self._index_names)} indices>"
        )

    def _all_fleets(self) -> dict[str, Fleet]:
        given = {clean_name(name, "a fleet"): fleet for name, fleet in self.fleets.items()}
        names = list(self.fleet_catch_numbers)
        for table in (self.landings, self.effort):
            names += [] if table is None else [name for name in table.columns if name != TOTAL]
        fleets = {name: given.get(name, Fleet()) for name in (*names, *given)}
        for name, table in self.fleet_catch_numbers.items():
            ages = span(age_labels(table))
            if fleets[name].ages is None and ages != self.ages:
                fleets[name] = Fleet(ages=(ages[0], ages[-1]), gear=fleets[name].gear)
        return fleets

    def _summed_catch(self) -> pd.DataFrame | None:
        """The fleets' catch together, missing wherever that of a fleet that fishes there is."""
        if not self.fleet_catch_numbers:
            return None
        years = span(year for table in self.fleet_catch_numbers.values() for year in table.index)
        total = pd.DataFrame(0.0, index=list(years), columns=list(self.ages))
        for name, table in self.fleet_catch_numbers.items():
            first, last = self.fleets[name].ages or (self.ages[0], self.ages[-1])
            fished = [age for age in self.ages if first <= age <= last]
            own = table.reindex(index=years, columns=fished)
            own.loc[idle_years(self, name)] = 0.0
            total[fished] += own
        return by_age(total, "catch_numbers")


def _fleet_tables(given: Mapping[str, Mapping[str, pd.DataFrame]]) -> Mapping[str, Any]:
    found = {}
    for fleet, tables in given.items():
        for name in tables.keys() - set(FLEET_TABLES):
            raise unknown_name("table of a fleet", name, FLEET_TABLES)
        own = {name: by_age(tables[name], f"{name} of {fleet!r}") for name in sorted(tables)}
        found[clean_name(fleet, "a fleet")] = MappingProxyType(own)
    return MappingProxyType({fleet: tables for fleet, tables in found.items() if tables})


def _listed(given: Any, field: str, kind: type) -> tuple[Any, ...]:
    found = tuple(given) if isinstance(given, list | tuple) else (given,)
    for own in found:
        if not isinstance(own, kind):
            cause = f"{field} holds a {type(own).__name__}"
            raise InputError(cause, remedy=f"Give a list of {kind.__name__}")
    return found
