"""The fields of a SAM configuration, lined up with a stock's fleets and ages, and accounted for."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._common import InputError
from .._formats._sam import NONE, read_sam_config
from .._formats._text import Reading
from .._parts._frames import TOTAL, runs
from .._stock import Stock
from ._config import settling

Keys = dict[int, int]

# Fields of what skrei does not have, with the values that leave it off.
_OFF: dict[str, tuple[object, ...]] = {
    "obsLikelihoodFlag": ("LN", NONE),
    "isFishingSeason": (1,),
    "keyXtraSd": (),
    **dict.fromkeys(("fracMixF", "fracMixN", "fracMixObs", "initState"), (0,)),
    **dict.fromkeys(("logNMeanAssumption", "logNMeanCorrection"), (0,)),
    **{f"{one}Model": (0,) for one in ("stockWeight", "catchWeight", "mature", "mortality")},
    **{f"keyLogF{one}": (NONE,) for one in ("mu", "rho", "season")},
    **{f"keyLogFbound{one}": (NONE,) for one in ("_kappa", "_alpha", "_tau")},
    **{f"keyLogFboundTAC{one}": (NONE,) for one in ("_kappa", "_alpha")},
}
# Fields that cannot change SAM's estimates while those above are off, and why.
_IDLE = {
    "hockeyStickCurve": "it is for recruitment codes that are not chosen",
    "keyVarLogP": "it is for larval indices in parts, and there are none",
    **dict.fromkeys(("simFlag", "simKeepRec", "resFlag"), "it is for SAM's simulations and output"),
    **dict.fromkeys(("seasonTimes", "seasonFirstYear", "seasonFixedEffect"), "F has no seasons"),
    **{
        f"key{table}{part}": "SAM's model of that table is off"
        for table in ("StockWeight", "CatchWeight", "Mature", "Mortality")
        for part in ("Mean", "ObsVar")
    },
}
# Trial versions of SAM had these, and its releases skip them.
_WITHDRAWN = ("meanVarObsLink", "meanVarFprocLink")


class SamKeys:
    """SAM's fleets are the rows of its key matrices: the catches, the surveys and then any tags.

    ``surveys`` are the indices of the stock's files in their order, those left out too.
    """

    def __init__(self, path: Path, stock: Stock, surveys: Sequence[str], reading: Reading) -> None:
        self.path, self.stock, self.reading = path, stock, reading
        self.fields = read_sam_config(path)
        reading.assumptions.append(f"The model is that of the SAM configuration {path.name}.")
        for name, field in list(self.fields.items()):
            if field.again is not None:
                why = f"it is on lines {field.line} and {field.again}, so SAM takes its default"
                self.leave_out(name, why, matters=True, remedy="Remove one.")
                del self.fields[name]
        self.unread = dict.fromkeys(self.fields)
        if stock.catch_numbers is None:
            cause = f"is a SAM configuration, which needs catch at age; {stock.name} has none"
            raise InputError(cause, path=path)
        self.catches = list(stock.fleet_catch_numbers)
        self.catches = self.catches if len(self.catches) > 1 else [TOTAL]
        self.names = [*self.catches, *surveys]
        self.fleets = len(self.names) + (stock.tags is not None)
        self.indices = {index.name: index for index in stock.indices}
        first, last = self.one("minAge", stock.ages[0]), self.one("maxAge", stock.ages[-1])
        if not stock.ages[0] <= first < last <= stock.ages[-1]:
            raise self.refuse(
                "minAge" if first < stock.ages[0] else "maxAge",
                f"gives ages {first}-{last}, but the catch has {runs(stock.ages)}",
                "If only the surveys have an age, give the catch a column of NA for it",
            )
        self.ages = range(first, last + 1)

    def refuse(self, name: str, why: str, remedy: str | None = None) -> InputError:
        line = self.fields[name].line if name in self.fields else None
        return InputError(f"{name} {why}", path=self.path, line=line, remedy=remedy)

    def unsupported(self, name: str, what: str) -> InputError:
        remedy = "Change that field in a copy, if the model may differ from SAM's there"
        return self.refuse(name, f"asks for {what}, which skrei does not have", remedy)

    def values(self, name: str) -> list[Any]:
        self.unread.pop(name, None)
        rows = self.fields[name].rows if name in self.fields else []
        return [value for row in rows for value in row]

    def whole(self, name: str) -> list[int]:
        for value in (values := self.values(name)):
            if isinstance(value, str) or not abs(value) < 1e6 or value % 1:
                raise self.refuse(name, f"holds {value!r}, which is not a whole number")
        return [int(value) for value in values]

    def one(self, name: str, default: int) -> int:
        if len(values := self.whole(name) or [default]) > 1:
            raise self.refuse(name, f"has {len(values)} values, and needs one")
        return values[0]

    def by_fleet(self, name: str, values: list[Any], default: Any) -> list[Any]:
        """One value stands for all the fleets."""
        if len(values) not in (0, 1, self.fleets):
            raise self.misfit(name, f"{len(values)} values")
        return values if len(values) > 1 else (values or [default]) * self.fleets

    def misfit(self, name: str, has: str) -> InputError:
        fleets = ", ".join(map(self.title, range(self.fleets)))
        why = f"has {has}, for {len(self.ages)} ages and {self.fleets} fleets ({fleets})"
        return self.refuse(name, why, "Check that the configuration is that of these files")

    def matrix(
        self, name: str, rows: int, *, needed: bool = False, pairs: bool = False
    ) -> list[Keys]:
        """For each row, the key of each age that has one; with ``pairs``, by the younger age."""
        values, ages = self.whole(name), self.ages[: len(self.ages) - pairs]
        if needed and name not in self.fields and (default := self.default(name)):
            self.lacks(name)
            return default
        if not values and not needed:
            return [{} for _ in range(rows)]
        if name not in self.fields:
            raise self.refuse(name, "is missing", "Save the whole configuration with saveConf")
        lines = self.fields[name].rows
        # R prints a wide matrix in blocks of columns, whose values are not in the order of rows.
        if len(values) != rows * len(ages) or (
            min(rows, len(lines)) > 1 and any(len(line) != len(ages) for line in lines)
        ):
            raise self.misfit(name, f"{len(lines)} rows with {len(values)} values")
        return [
            {
                age: key
                for age, key in zip(ages, values[row * len(ages) :], strict=False)
                if key >= 0
            }
            for row in range(rows)
        ]

    def observed(self, row: int) -> list[int]:
        """The ages at which a fleet has data. SAM keeps a biomass index at the first age."""
        if row >= len(self.names):
            return []
        if row < len(self.catches):
            catch = self.stock.fleet_catch_numbers.get(self.names[row], self.stock.catch_numbers)
        elif (index := self.indices.get(self.names[row])) is None or not index.ages:
            return [] if index is None else [self.ages[0]]
        else:
            catch = index.values
        assert catch is not None
        seen = {min(int(age), self.ages[-1]) for age in catch.columns[(catch > 0).any()]}
        return [age for age in self.ages if age in seen]

    def keyed(self, name: str, *, needed_from: int | None = None) -> list[Keys]:
        """A matrix by fleet, at the ages with data. From a row on, all of those need a key."""
        given = self.matrix(name, self.fleets, needed=needed_from is not None)
        rows = given[: len(self.names)]
        for row in range(len(rows) if needed_from is None else needed_from, len(rows)):
            if lacking := set(self.observed(row)) - rows[row].keys():
                why = f"has no parameter for the data of {self.names[row]} at age {runs(lacking)}"
                raise self.refuse(name, why, "Check that the surveys are in the same order")
        rows = [
            {a: keys[a] for a in self.observed(row) if a in keys} for row, keys in enumerate(rows)
        ]
        self.idle_keys(name, given, rows, "there are no data there")
        return rows

    def title(self, row: int) -> str:
        name = [*self.names, "tags"][row]
        return "catch" if name == TOTAL else name

    def is_biomass(self, row: int) -> bool:
        return bool(self.observed(row)) and not self.has_ages(row)

    def has_ages(self, row: int) -> bool:
        if row < len(self.catches):
            return True
        return bool(self.observed(row) and self.indices[self.names[row]].ages)

    def precision(self, row: int) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
        """The log sds and the weights that come with a fleet's data."""
        if row >= len(self.catches):
            return self.indices[self.names[row]].log_sd, self.indices[self.names[row]].weighting
        tables = {**self.stock.tables, **self.stock.fleet_tables.get(self.names[row], {})}
        return tables.get("catch_log_sd"), tables.get("catch_weighting")

    def is_weighted(self, row: int) -> bool:
        """Whether a fleet has data, and sds or weights throughout."""
        tables = self.precision(row) if self.observed(row) else ()
        return any(table is not None and table.notna().all(axis=None) for table in tables)

    def treatments(self) -> list[int]:
        """By fleet, the code of what a biomass index measures: by default SSB."""
        if codes := self.whole("keyBiomassTreat"):
            return self.by_fleet("keyBiomassTreat", codes, NONE)
        return [0 if self.is_biomass(row) else NONE for row in range(self.fleets)]

    def lacks(self, name: str) -> None:
        """SAM's loadConf fills in a missing field, but saveConf never leaves out one of these."""
        self.reading.warnings.append(f"{self.path.name} has no {name}: SAM's default is taken.")

    def default(self, name: str) -> list[Keys] | None:
        """The keys that SAM's defcon gives."""
        if name == "keyVarLogN":
            return [{age: int(age > self.ages[0]) for age in self.ages}]
        count = len(self.catches)
        users = {"keyLogFpar": range(count, self.fleets), "keyVarObs": range(self.fleets)}
        users |= dict.fromkeys(("keyLogFsta", "keyVarF"), range(count))
        if name not in users:
            return None
        rows: list[Keys] = [{} for _ in range(self.fleets)]
        for row in (row for row in users[name] if self.observed(row)):
            first, last = self.observed(row)[0], self.observed(row)[-1]
            # A variance serves all ages. F and catchability are shared by the last two.
            level = first if name.startswith("keyVar") else max(last - 1, first)
            offset = row * len(self.ages) - first
            rows[row] = {age: offset + min(age, level) for age in range(first, last + 1)}
        return rows

    def fbar(self) -> list[int]:
        """By default, the ages between the quartiles of SAM's rough measure of the catch."""
        if "fbarRange" in self.fields:
            return self.whole("fbarRange")
        self.lacks("fbarRange")
        catch = self.stock.catch_numbers
        assert catch is not None
        logs = np.log(catch.where(catch > 0)).sum().reindex(self.stock.ages, fill_value=0)
        sizes = (logs * self.stock.at_age("catch_weights").sum(axis=0))[list(self.ages)]
        shares = (sizes / sizes.sum()).to_numpy()
        young, old = (int(np.argmax(one.cumsum() >= 0.25)) for one in (shares, shares[::-1]))
        return [self.ages[young], self.ages[-1 - old]]

    def leave_out(self, item: str, why: str, *, matters: bool = False, remedy: str = "") -> None:
        self.reading.ledger.leave_out(self.path.name, item, why, matters=matters, remedy=remedy)

    def idle_field(self, name: str, why: str) -> None:
        """Name a field that has no effect in SAM either, unless it is blank."""
        if any(value != NONE for value in self.values(name)):
            self.leave_out(name, why)

    def idle_rows(self, name: str, rows: Iterable[int], why: str) -> None:
        """Name the fleets for which a field has no effect."""
        if titles := ", ".join(map(self.title, rows)):
            self.leave_out(f"{name} for {titles}", why)

    def idle_keys(self, name: str, given: Sequence[Keys], kept: Sequence[Keys], why: str) -> None:
        """Name the keys that are ``given`` and not ``kept``."""
        places = []
        for row, keys in enumerate(given):
            own = kept[row] if row < len(kept) else {}
            if ages := [age for age, key in keys.items() if own.get(age) != key]:
                places.append(f"{self.title(row)} at age {runs(ages)}")
        if places:
            self.leave_out(f"{name} for {'; '.join(places)}", why)

    def drop(self, name: str, rows: list[Keys], row: int, why: str) -> None:
        """Take out a fleet's keys, which SAM passes over."""
        self.idle_rows(name, [row] if rows[row] else [], why)
        rows[row] = {}

    def account_for_the_rest(self) -> None:
        """Each field that is not yet read must be off, or known to have no effect."""
        for name, off in _OFF.items():
            for value in (value for value in self.values(name) if value not in off):
                raise self.unsupported(name, f"{value:g}" if isinstance(value, float) else value)
        for name in list(self.unread):
            values = [value for value in self.values(name) if value != NONE]
            if name in _IDLE:
                self.idle_field(name, _IDLE[name])
            elif name in _WITHDRAWN:
                self.leave_out(name, "SAM's releases skip it too", matters=bool(values))
            elif values in ([], [0]):
                why = "skrei does not know that field, and takes it to be off"
                self.leave_out(name, why, matters=bool(values))
            else:
                remedy = "Check its spelling. Remove it if it is off"
                raise self.refuse(name, "is not a field that skrei knows", remedy)

    def tell_rows(self, *, is_ordered: bool) -> None:
        """Say which row went to which series; ``is_ordered`` if the user's files set that order."""
        rows = ", ".join(f"{row + 1} {self.title(row)}" for row in range(self.fleets))
        sentence = f"The rows of {self.path.name} are taken as: {rows}."
        surveys = self.names[len(self.catches) :]
        if is_ordered or len(surveys) < 2:
            self.reading.assumptions.append(sentence)
        else:
            self.reading.warnings.append(
                f"{sentence} No tuning file gives the surveys that order, so confirm or change it"
                + settling({"index_order": surveys})
            )
