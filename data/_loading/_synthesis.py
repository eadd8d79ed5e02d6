"""A Stock Synthesis data file as a stock's samples, lengths and aged fish."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._common import InputError
from .._formats._synthesis import SynthesisFleet, read_synthesis
from .._formats._table import SourceTable
from .._parts._frames import runs
from .._parts._growth import Floats
from .._parts._lengths import Lengths
from .._parts._samples import Samples
from ._names import INDEX
from ._sources import Sources
from ._spreads import Spread, log_sd_of

_EQUILIBRIUM = -999
_INDEX_UNITS: dict[float, Any] = {0: "numbers", 1: "weight"}
_SPAWNING_BIOMASS, _NORMAL, _LOGNORMAL_DISCARDS, _FRACTION = 30, -1, -2, 2
_DISCARDED, _RETAINED = 1, 2


def add_synthesis(sources: Sources, path: Path) -> None:
    """Read the file. Its biology is in the control file, so ``stock.toml`` must give that."""
    source = _Source(path, sources)
    file = source.file
    if not sources.has_growth:
        raise InputError(
            "is a data file of Stock Synthesis, which holds no growth curve",
            path=path,
            remedy="Put a stock.toml beside it, with [growth] and [biology] natural_mortality",
        )
    sources.ages = 0, file.oldest
    if file.sexes > 1:
        source.assume("The sexes are summed. Give the growth and M of the two together.")
    if not 1 <= file.spawning_month <= 13:
        raise InputError(f"has the month of spawning {file.spawning_month:g}", path=path)
    if file.spawning_month > 1:
        share = pd.DataFrame((file.spawning_month - 1) / 12, [0], range(file.oldest + 1))
        spawning = SourceTable(share, path, constant=True)
        sources.fill(dict.fromkeys(("f_before_spawning", "m_before_spawning"), spawning))
    for number, fleet in file.fleets.items():
        if fleet.kind not in ("fleet", "survey"):
            source.leave_out(f"the {fleet.kind} {fleet.name!r}", "it has no catch to fit")
        elif fleet.kind == "survey" or source.add_catch(number, fleet):
            source.add_index(number, fleet)
            source.add_lengths(number, fleet)
            source.add_ages(number, fleet)
    source.add_start()
    if source.aged:
        sources.aged_fish = pd.concat(source.aged, ignore_index=True)
    for name in file.skipped:
        source.leave_out(f"the block of {name}", "skrei has nothing that stands for it")
    source.assume(
        "The sample sizes and CVs are those of the data file, without the control file's weights."
    )


class _Source:
    def __init__(self, path: Path, sources: Sources) -> None:
        self._path, self._sources = path, sources
        self.file = file = read_synthesis(path, sources.reading)
        self.aged: list[pd.DataFrame] = []
        self._equilibrium: dict[str, float] = {}
        tables = file.catch, file.indices, file.discards, file.lengths, file.ages
        for table in tables:
            for line in table.index[~table["fleet"].abs().isin(file.fleets)]:
                raise InputError("has a row of a fleet that it does not list", path=path, line=line)

    def assume(self, sentence: str) -> None:
        self._sources.reading.assumptions.append(sentence)

    def leave_out(self, item: str, reason: str, *, matters: bool = True) -> None:
        self._sources.reading.ledger.leave_out(self._path.name, item, reason, matters=matters)

    def _rows(self, table: pd.DataFrame, number: int, what: str) -> pd.DataFrame:
        """A fleet's, without those that Stock Synthesis leaves out of its likelihood too."""
        own, name = table[table["fleet"].abs() == number], self.file.fleets[number].name
        used = (own["fleet"] > 0) & own["year"].isin(self.file.years)
        if not used.all():
            item = f"{(~used).sum()} rows of the {what} of {name!r}"
            self.leave_out(item, "they are switched off, or outside the years", matters=False)
        own = own[used].astype({"year": int})
        if "month" in own and (own["month"] < 0).any():
            self.leave_out(
                f"the super-period of the {what} of {name!r}", "each row is fitted in its own year"
            )
        return own

    def _by_year(self, rows: pd.DataFrame, what: str) -> pd.DataFrame:
        """Totals with the sd of their logarithm. Several in one year are averaged."""
        if (repeated := rows["year"][rows["year"].duplicated()]).size:
            self.assume(f"The several values of {what} in {runs(repeated)} are averaged.")
        means = rows.groupby("year")[["value", "error"]].mean()
        return means.set_axis(["total", "log_sd"], axis=1)

    def _discarding(self, number: int) -> bool:
        file = self.file
        measured = (file.lengths["fleet"] == number) & (file.lengths["part"] == _DISCARDED)
        return bool(measured.any() or (file.discards["fleet"] == number).any())

    def add_catch(self, number: int, fleet: SynthesisFleet) -> bool:
        """False for a fleet that never fishes."""
        table, unit = self.file.catch, _INDEX_UNITS[not fleet.in_numbers]
        is_before = table["year"] == _EQUILIBRIUM
        rows = self._rows(table[~is_before], number, "catch")
        for line in rows.index[rows["value"] < 0]:
            raise InputError("has a catch below zero", path=self._path, line=line)
        if not (rows["value"] > 0).any():
            self.leave_out(f"the fleet {fleet.name!r}", "it has no catch in any year")
            return False
        if before := table["value"][is_before & (table["fleet"] == number)].sum():
            self._equilibrium[fleet.name] = float(before)
        if fleet.has_multiplier:
            self.leave_out(
                f"the multiplier of the catch of {fleet.name!r}", "it is in the control file"
            )
        years = rows.groupby("year")
        totals = pd.DataFrame({"total": years["value"].sum(), "log_sd": years["error"].max()})
        totals = totals.where(totals > 0).reindex(self.file.years).fillna({"total": 0.0})
        part: Any = "landings" if self._discarding(number) else "catch"
        self._add(Samples(fleet.name, totals, of=part, fleet=fleet.name, unit=unit))
        self._add_discards(number, fleet, totals["total"], unit)
        return True

    def _add_discards(
        self, number: int, fleet: SynthesisFleet, landed: pd.Series[float], unit: Any
    ) -> None:
        rows, kinds = self._rows(self.file.discards, number, "discards"), self.file.discard_kinds
        if (rows := rows[rows["value"] > 0]).empty or number not in kinds["fleet"].array:
            return
        kind = kinds.set_index("fleet").loc[number]
        errors = rows["error"] / (rows["value"] if kind["errors"] == _NORMAL else 1)
        errors = errors if kind["errors"] == _LOGNORMAL_DISCARDS else log_sd_of(errors)
        totals = self._by_year(rows.assign(error=errors), f"the discards of {fleet.name!r}")
        if kind["unit"] == _FRACTION:
            kept = 1 - totals["total"]
            totals = totals.div(kept, axis=0).assign(total=totals["total"] / kept * landed)
        unit = "numbers" if kind["unit"] == 3 else unit
        self._add(
            Samples(f"{fleet.name} discards", totals, of="discards", fleet=fleet.name, unit=unit)
        )
        self.assume(f"All the discards of {fleet.name!r} are taken to die.")

    def add_start(self) -> None:
        before = self._equilibrium
        self._sources.model |= {"equilibrium_catch": before} if before else {"start": "unfished"}
        state = "at equilibrium with the catch that the file gives" if before else "unfished"
        self.assume(
            f"The stock starts {self.file.years[0]} {state}, unless [model] says otherwise."
        )

    def _add(self, own: Samples) -> None:
        if own.name in self._sources.samples:
            raise InputError(f"has two fleets named {own.name!r}", path=self._path)
        self._sources.samples[own.name] = own

    def add_index(self, number: int, fleet: SynthesisFleet) -> None:
        rows = self._rows(self.file.indices, number, "index")
        if (rows := rows[rows["value"] > 0]).empty:
            return
        _, unit, errors = self.file.index_kinds.iloc[number - 1]
        name, is_survey = fleet.name, fleet.kind == "survey"
        if errors == _NORMAL:
            rows = rows.assign(error=log_sd_of(rows["error"] / rows["value"]))
        if errors:
            self.assume(f"The errors of the index {name!r} are taken as lognormal.")
        totals, name = self._by_year(rows, f"the index {name!r}"), name + " CPUE" * (not is_survey)
        if unit in _INDEX_UNITS:
            options: Any = (
                {"timing": _timing(rows)} if is_survey else {"fleet": fleet.name, "timing": None}
            )
            self._add(Samples(name, totals, unit=_INDEX_UNITS[unit], **options))
        elif unit == _SPAWNING_BIOMASS:
            values, sds = (
                SourceTable(totals[[c]].set_axis([INDEX], axis=1), self._path) for c in totals
            )
            self._sources.add(INDEX, values, name)
            self._sources.own_spreads.append(Spread(INDEX, name, "log_sd", sds))
            self._sources.index_options[name] = {
                "kind": "spawning_biomass",
                "timing": _timing(rows),
            }
        else:
            self.leave_out(
                f"the index {name!r}", f"skrei has nothing that stands for its unit, {unit:g}"
            )

    def _fish(self, rows: pd.DataFrame, classes: Floats, what: str) -> pd.DataFrame:
        """Each row's sample size shared among the classes, with the sexes that it counts summed."""
        values = rows[list(range(self.file.sexes * classes.size))].to_numpy()
        for line in rows.index[(values < 0).any(axis=1) | (rows["size"] < 0)]:
            raise InputError(f"has {what} below zero", path=self._path, line=line)
        if self.file.sexes > 1:
            females, males = np.split(values, 2, axis=1)
            values = (
                females * (rows[["sex"]] != 2).to_numpy() + males * (rows[["sex"]] >= 2).to_numpy()
            )
        sums = values.sum(axis=1, keepdims=True)
        shares = np.divide(values, sums, out=np.zeros(values.shape), where=sums > 0)
        return pd.DataFrame(shares * rows[["size"]].to_numpy(), rows.index, classes)

    def _parts(self, rows: pd.DataFrame, number: int, fleet: SynthesisFleet) -> Any:
        names = {_DISCARDED: "discards", _RETAINED: "landings"}
        is_split = fleet.kind == "fleet" and self._discarding(number)
        return rows.groupby(
            rows["part"].map(names if is_split else {}).astype(object).fillna("catch")
        )

    def add_lengths(self, number: int, fleet: SynthesisFleet) -> None:
        every = self._rows(self.file.lengths, number, "lengths")
        for part, rows in self._parts(every, number, fleet) if len(every) else ():
            fish = (
                self._fish(rows, self.file.edges, "a length composition")
                .groupby(rows["year"])
                .sum()
            )
            if self.file.sexes > 1 and set(rows["sex"]) in ({1}, {2}):
                self._sources.reading.warnings.append(
                    f"The lengths of {fleet.name!r} are of one sex, and are taken to be of both."
                )
            timing = _timing(rows) if fleet.kind == "survey" else None
            self._sources.lengths.append(
                Lengths(fleet.name, fish, fish.sum(axis=1), of=part, timing=timing)
            )

    def add_ages(self, number: int, fleet: SynthesisFleet) -> None:
        if (rows := self._rows(self.file.ages, number, "ages")).empty:
            return
        low, high = self._length_range(rows)
        is_whole = (low <= np.min(self.file.edges, initial=np.inf)) & np.isinf(high)
        if not is_whole.all():
            self._add_aged_fish(rows[~is_whole], low[~is_whole], high[~is_whole], fleet)
        for part, own in self._parts(rows[is_whole], number, fleet) if is_whole.any() else ():
            self._add_composition(own, fleet, part)

    def _length_range(self, rows: pd.DataFrame) -> tuple[Floats, Floats]:
        """The lengths that each row is of. A bin of 0 or less is the outermost."""
        low, high, edges = rows["low"].to_numpy(), rows["high"].to_numpy(), self.file.aged_edges
        if edges is None:
            edges = self.file.edges
            ends = np.searchsorted(edges, high, "right")
        else:
            low, ends = (
                np.append(edges, np.inf)[low.astype(int).clip(1, edges.size) - 1],
                high.astype(int),
            )
        return low, np.append(edges, np.inf)[
            np.where(high > 0, ends, edges.size).clip(0, edges.size)
        ]

    def _add_aged_fish(
        self, rows: pd.DataFrame, low: Floats, high: Floats, fleet: SynthesisFleet
    ) -> None:
        fish = self._fish(rows, self.file.age_bins, "an age composition")
        middles = np.where(np.isinf(high), low, (low + high) / 2)
        labels: dict[str, Any] = {"length": middles, "year": rows["year"]}
        timing = _timing(rows) if fleet.kind == "survey" else 0.5
        table = fish.assign(**labels, timing=timing).melt([*labels, "timing"], None, "age", "count")
        self.aged.append(table[table["count"] > 0])
        self.assume(
            f"The ages at length of {fleet.name!r} inform growth alone, with no ageing error."
        )

    def _add_composition(self, rows: pd.DataFrame, fleet: SynthesisFleet, part: str) -> None:
        samples, bins = self._sources.samples, self.file.age_bins
        own = samples.get(f"{fleet.name} discards" if part == "discards" else fleet.name)
        item = f"the composition by age of the {part} of {fleet.name!r}"
        if own is None or (own.is_catch and own.of != part):
            self.leave_out(item, "there is no total of the same fish")
            return
        if (bins % 1).any() or bins[0] < 0 or bins[-1] > self.file.oldest:
            self.leave_out(item, "its bins are not among the stock's ages")
            return
        fish = self._fish(rows, bins.astype(int), "an age composition").groupby(rows["year"]).sum()
        totals = own.totals.reindex(own.totals.index.union(fish.index))
        samples[own.name] = dataclasses.replace(
            own,
            totals=totals.assign(sample_size=fish.sum(axis=1)),
            composition=fish.reindex(columns=range(int(bins[-1]) + 1), fill_value=0.0),
            ages=(0, self.file.oldest),
            ageing_error=self._ageing_error(rows, fleet),
        )

    def _ageing_error(self, rows: pd.DataFrame, fleet: SynthesisFleet) -> pd.DataFrame:
        """By the definition that most fish have. A fish is read as the first age of its bin."""
        from scipy.special import ndtr

        ages, bins = np.arange(self.file.oldest + 1), self.file.age_bins
        sizes = rows.groupby("ageing")["size"].sum()
        usual = int(sizes.index.to_numpy()[sizes.argmax()])
        if usual not in range(1, len(self.file.ageing) + 1):
            raise InputError(
                f"has no ageing error number {usual}", path=self._path, line=rows.index[0]
            )
        mean, sd = self.file.ageing[usual - 1]
        if len(sizes) > 1:
            self.assume(f"All the ages of {fleet.name!r} have the ageing error number {usual}.")
        if (sd < 0).any():
            self.leave_out(f"the ageing error number {usual}", "it is in the control file")
        scores = (bins[1:] - np.where(mean < 0, ages + 0.5, mean)[:, None]) / sd.clip(1e-3)[:, None]
        shares = np.diff(ndtr(scores), prepend=0, append=1)
        return pd.DataFrame(shares, ages, bins.astype(int)).reindex(columns=ages, fill_value=0.0)


def _timing(rows: pd.DataFrame) -> float:
    """Month 1 is 1 January. Some files add 1,000 to it, to say that it is the month itself."""
    return float(np.clip(((rows["month"].abs() % 1000).mean() - 1) / 12, 0, 1))
