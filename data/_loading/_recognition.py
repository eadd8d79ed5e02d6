"""Fill the gaps in a stock from files and sheets that have the field's names, or none."""

import collections
import dataclasses
import re
from collections.abc import Collection

from .._common import InputError, nearest
from .._formats._cells import word
from .._formats._table import SourceTable
from .._parts._contents import BIOLOGY
from ._catch_parts import (
    DISCARDED,
    LANDED,
    catch_tables,
    copies_among,
    landed_share,
    mean_by,
    total_among,
)
from ._config import TUNING, settling
from ._flr_tables import add_flr
from ._names import ERRORS, FILE_ROLES, INDEX, TYPE_CODES, Guess
from ._sources import Sources
from ._spreads import GREATEST_CV, Spread, column_of
from ._unnamed import Unnamed

_CATCHES = ("catch_numbers", LANDED, DISCARDED)
_OF_THE_CATCH = ("catch_weights", "landed_fraction", "landing_weights", "discard_weights")
# The Lowestoft type codes of all but numbers caught; 12 and 13 are F and numbers in the sea.
_OTHER_CODES = (1, 3, 4, 5, 6, 7, 8, 12, 13, 21, 23, 24, 26)
_VERSION = re.compile(r"(.* )?((19|20)\d\d|v ?\d+|new|final|raw|full|plus|rev\w*|updated?)( .*)?")


def recognise(sources: Sources, others: list[Unnamed], codes: Collection[float] = ()) -> None:
    """Read those whose role is plain, and say what became of the rest.

    ``codes`` are the type codes of the Lowestoft files that were found by name.
    """
    found = _Recognition(sources, others, codes)
    if sources.guesses:
        sources.may_do_without = sources.has_catch
        found.read()
    for one in others:
        if one not in found.done:
            found.account_for(one)


class _Recognition:
    def __init__(self, sources: Sources, others: list[Unnamed], codes: Collection[float]) -> None:
        self._sources, self._others = sources, others
        self.done: set[Unnamed] = set()
        # The other words in the name of the catch, which the stock's other tables then share.
        self._label = ""
        self._shares: dict[str, SourceTable] = {}
        counts = collections.Counter([*codes, *(one.codes[-1] for one in others if one.codes)])
        self._guesses = {one: one.guess for one in others if one.guess}
        for one in (one for one in others if one.codes and not one.guess):
            # Codes are often copied from file to file, so only one that is alone is believed.
            if counts[code := one.codes[-1]] == 1 and code in TYPE_CODES:
                role = TYPE_CODES[int(code)]
                # 1 is the code that is left in most, and real landings differ from year to year.
                if role != "landings" or one.is_a_series:
                    self._guesses[one] = Guess(role, one.stem)

    def read(self) -> None:
        sources, had_indices = self._sources, bool(self._sources.indices)
        stocks = [] if sources.has_catch else [one for one in self._others if one.holds_flr_stock]
        if len(stocks) > 1:
            raise self._unclear(stocks[::-1], "each hold an FLStock", "stock")
        for one in (one for one in self._others if one.is_flr):
            if not (sources.has_catch and had_indices):
                add_flr(sources, one.grid(), others_too=not sources.has_catch)
                self.done.add(one)
        tables = {} if sources.has_catch_at_age else self._catch_at_age()
        has_ages = bool(tables) or sources.has_ages
        for role in dict.fromkeys([*_OF_THE_CATCH, *BIOLOGY]) if has_ages else ():
            is_open = role not in sources.tables and role not in sources.settled
            if is_open and (table := self._by_fleet(role) or self._table(role)):
                tables[role] = table
        sources.fill(catch_tables(tables, sources.reading))
        if not sources.indices:
            self._indices()
        self._landings()

    def _candidates(self, role: str) -> dict[Unnamed, str]:
        """Each with the other words of its name."""
        return {
            one: guess.label
            for one, guess in self._guesses.items()
            if guess.role == role and not guess.is_spare and one not in self.done
        }

    def _choose(self, role: str) -> Unnamed | None:
        labels = self._candidates(role)
        exact = [one for one, label in labels.items() if word(label) in ("", word(self._label))]
        by_age = role in (*BIOLOGY, *_CATCHES)
        found = exact or [one for one in labels if one.is_by_age or one.codes or not by_age]
        if len(found) > 1:
            raise self._unclear(found, f"could each be the {role}", role)
        return next(iter(found), None)

    def _take(self, one: Unnamed, what: str) -> None:
        self.done.add(one)
        by = "its type code" if one.guess is None else "its name"
        by = "its layout" if len(one.codes) == 1 else by
        self._sources.reading.assumptions.append(f"{one.label} is read as {what}, by {by}.")

    def _table(self, role: str) -> SourceTable | None:
        if (one := self._choose(role)) is None:
            return None
        self._take(one, role.replace("ed_numbers", "ed numbers"))
        if role in _CATCHES:
            self._label = self._label or self._guesses[one].label
        return one.table()

    def _catch_at_age(self) -> dict[str, SourceTable]:
        labels = self._candidates("catch_numbers")
        if len(labels) > 1 and all(labels.values()):
            self._fleets(labels)
            return {}
        return {role: table for role in _CATCHES if (table := self._table(role))}

    def _fleets(self, labels: dict[Unnamed, str]) -> None:
        """Files that differ in a word are fleets, unless they are versions or other stocks."""
        shared = set.intersection(*(set(word(label).split()) for label in labels.values()))
        self._label = " ".join(w for w in next(iter(labels.values())).split() if word(w) in shared)
        names = {one: _without(label, shared) for one, label in labels.items()}
        tables = {name: one.table() for one, name in names.items()}
        stocks = len(self._candidates("maturity")) > 1
        versions = any(not name or _VERSION.fullmatch(word(name)) for name in tables)
        frames = {name: table.frame for name, table in tables.items()}
        copies = copies_among(frames) and not total_among(frames)
        if stocks or versions or copies or len(tables) < len(names):
            raise self._unclear(list(labels), "may be fleets, or versions of one catch", None)
        for one, name in names.items():
            self._take(one, f"the catch of fleet {name!r}")
            self._sources.add("catch_numbers", tables[name], name)

    def _by_fleet(self, role: str) -> SourceTable | None:
        """The fleets' own catch weights are kept. Their other tables are averaged."""
        sources, shared = self._sources, set(word(self._label).split())
        catches = {word(name): name for name in sources.fleet_catches}
        own = {
            catches[key]: one
            for one, label in self._candidates(role).items()
            if (key := word(_without(label, shared))) in catches
        }
        own = own if role in _OF_THE_CATCH else {}
        for name, one in own.items():
            self._take(one, f"the {role} of fleet {name!r}")
        if role == "catch_weights":
            for name in (name for name in own if name not in sources.fleet_weights):
                sources.add(role, own[name].table(), name)
            return None
        if not own:
            return None
        tables = {name: one.table() for name, one in own.items()}
        numbers = {name: table.frame for name, table in sources.fleet_catches.items()}
        for name, catch in numbers.items() if role == "landed_fraction" else ():
            all_landed = dataclasses.replace(sources.fleet_catches[name], frame=catch**0)
            given = landed_share(tables.get(name, all_landed), catch, sources.reading)
            tables[name] = self._shares[name] = given
        for name, share in self._shares.items() if role == "landing_weights" else ():
            numbers[name] = numbers[name] * share.frame
        for name, share in self._shares.items() if role == "discard_weights" else ():
            numbers[name] = numbers[name] * (1 - share.frame)
        sources.reading.assumptions.append(f"{role} is the mean of the fleets', by their numbers.")
        return mean_by(list(tables.values()), [numbers[name] for name in tables])

    def _indices(self) -> None:
        sources = self._sources
        labels = {one: name for one, name in self._candidates(INDEX).items() if one.has_years}
        tuning = [one for one in labels if one.codes]
        fleets = [s.name.casefold() for one in tuning for s in one.lowestoft().surveys()]
        if len(set(fleets)) < len(fleets):
            raise self._unclear(tuning, "hold the same surveys", TUNING)
        for one in tuning:
            self._take(one, "a tuning file")
            sources.add_lowestoft(INDEX, one.lowestoft())
        # Beside a tuning file, tables are likely to be its own surveys again.
        for one, label in () if tuning else labels.items():
            self._take(one, "an index")
            name = _without(label, set(word(self._label).split())) or None
            sources.add_index(one.grid(), name, one.stem, marks_plus=False)
        if pair := copies_among({name: table.frame for name, table in sources.indices.items()}):
            sources.reading.warnings.append(
                f"The indices {pair[0]!r} and {pair[1]!r} are nearly the same. If they are one "
                f"survey, leave one out{settling({'indices': {pair[1]: {'use': False}}})}"
            )
        if labels and (errors := self._choose(ERRORS)):
            self._errors(errors)

    def _errors(self, one: Unnamed) -> None:
        """JABBA's table has a column for each index, in their order, whatever its headings."""
        sources, table = self._sources, one.table(by_age=False)
        names = [name for name, index in sources.indices.items() if not index.has_ages]
        columns = [str(column) for column in table.frame.columns]
        spelt = {word(column): column for column in columns}
        if all(word(name) in spelt for name in names):
            columns = [spelt[word(name)] for name in names]
        elif len(columns) == len(names):
            note = f"{one.label}: its columns are taken in the order of the indices."
            sources.reading.assumptions.append(note)
        else:
            cause = f"has {len(columns)} columns of errors for {len(names)} indices"
            raise InputError(cause, path=table.place, remedy="Head each with its index's name")
        is_cv = "cv" in word(one.stem).split()
        logged = not table.frame.median().median() > GREATEST_CV
        measure = "cv" if is_cv else "log_sd" if logged else "se"
        self._take(one, f"the {measure} of the indices")
        for name, column in zip(names, columns, strict=True):
            if (table.frame[column].where(sources.indices[name].frame.iloc[:, 0] > 0) > 0).any():
                sources.own_spreads.append(Spread(INDEX, name, measure, column_of(table, column)))

    def _landings(self) -> None:
        """Beside catch at age they add little, and their unit is often another."""
        sources = self._sources
        if sources.has_catch_at_age:
            self._guesses = {
                one: guess
                for one, guess in self._guesses.items()
                if guess.role != "landings" or one.codes
            }
        if "landings" not in sources.tables and (one := self._choose("landings")):
            self._take(one, "landings")
            if one.codes:
                sources.add_lowestoft("landings", one.lowestoft())
            elif not sources.indices and sources.is_lone(one.grid()):
                sources.add_lone(one.grid())
            else:
                sources.add_grid("landings", one.grid())
        is_needed = not (sources.has_catch_at_age or sources.indices or "effort" in sources.tables)
        if is_needed and (one := self._choose("effort")):
            self._take(one, "effort")
            sources.add_grid("effort", one.grid())

    def _unclear(self, found: list[Unnamed], doubt: str, role: str | None) -> InputError:
        labels = " and ".join(one.label for one in found)
        if role is None:
            fleets = {"fleets": {one.stem: {"file": one.name} for one in found}}
            one = {"files": {"catch_numbers": found[-1].name}}
            remedy = f"For fleets{settling(fleets)}\nFor one of them{settling(one)}"
        elif role in (*FILE_ROLES, TUNING):
            remedy = f"Choose one{settling({'files': {role: found[0].name}})}"
        else:
            remedy = f"Keep one{settling({'ignore': [one.name for one in found[1:]]})}"
        return InputError(f"{labels} {doubt}", remedy=remedy)

    def account_for(self, one: Unnamed) -> None:
        sources, guess = self._sources, self._guesses.get(one)
        if not sources.has_ages and _may_be_catch_at_age(one):
            named = settling({"files": {"catch_numbers": one.name}})
            raise InputError(
                f"{one.label} may be the catch at age, but its name does not say so",
                remedy=f"If it is, name it catch_numbers, or say so{named}\n"
                f"If it is not, leave it out{settling({'ignore': [one.name]})}",
            )
        if one.is_result and one.is_table:
            sources.reading.ledger.leave_out(one.label, "", "it is a model's result", matters=False)
        elif one.is_table or guess or nearest(one.stem, FILE_ROLES):
            close = nearest(one.stem, FILE_ROLES, cutoff=0.7)
            reason = "its name is not that of a table"
            hint = f"Should it be named {close}?" if close else ""
            if one.is_flr:
                reason, hint = "it is an FLR table, and other files give the stock", ""
            elif guess and guess.role in (*FILE_ROLES, INDEX) and one.label == one.name:
                key = TUNING if one.codes else INDEX
                table: dict[str, object] = {"files": {guess.role.replace(INDEX, key): one.name}}
                if guess.role == key:
                    table = {"indices": {one.stem: {"file": one.name}}}
                hint = f"To read it as the {guess.role}, say so{settling(table)}"
            sources.reading.ledger.leave_out(one.label, "", reason, matters=True, remedy=hint)


def _without(label: str, words: Collection[str]) -> str:
    return " ".join(part for part in label.split() if word(part) not in words)


def _may_be_catch_at_age(one: Unnamed) -> bool:
    if one.guess is not None:
        return one.guess.role in _CATCHES
    if one.codes:
        return one.is_by_age and one.codes[-1] not in _OTHER_CODES
    return one.is_by_age or one.mentions_catch_at_age
