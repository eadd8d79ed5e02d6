"""Turn a SAM configuration into the ``stock.toml`` that states the same model."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from .._common import InputError
from .._formats._sam import NONE, read_sam_config
from .._parts._frames import TOTAL, runs
from .._stock import Stock

Keys = dict[int, int]

_F_CORRELATIONS = {0: "none", 1: "equal", 2: "ar1", 3: "separable"}
_CORRELATIONS = {"ID": "none", "AR": "ar1", "US": "unstructured"}
_AR1 = 62
_RECRUITMENT = {0: "random-walk", 1: "ricker", 2: "beverton-holt", 61: "hockey-stick"}
_RECRUITMENT |= {3: "mean", _AR1: "mean"}
_BIOMASS = {0: "spawning_biomass", 2: "exploitable_biomass", 5: "total_biomass"}
# Fields of what skrei does not have, with the values that leave it off.
_OFF: dict[str, tuple[object, ...]] = {
    "obsLikelihoodFlag": ("LN", NONE),
    **dict.fromkeys(
        ("fracMixF", "fracMixN", "fracMixObs", "logNMeanAssumption", "initState"), (0,)
    ),
    **dict.fromkeys(
        ("stockWeightModel", "catchWeightModel", "matureModel", "mortalityModel"), (0,)
    ),
    **dict.fromkeys(("constRecBreaks", "keyXtraSd", "keyVarLogP"), ()),
}
# These act only through a field above, or on SAM's own simulations and output.
_IDLE = {"keyMatureMean", "keyMatureObsVar", "keyMortalityMean", "keyMortalityObsVar", "simFlag"}
_IDLE |= {f"key{w}Weight{part}" for w in ("Stock", "Catch") for part in ("Mean", "ObsVar")}
_IDLE |= {"resFlag"}


def sam_settings(
    path: Path, stock: Stock, surveys: Sequence[str]
) -> tuple[dict[str, Any], list[str]]:
    """The tables of ``stock.toml``, and assumptions.

    ``surveys`` are the indices of the stock's files in their order, those left out too.
    """
    translation = _Translation(path, stock, surveys)
    return translation.settings(), translation.notes


class _Translation:
    """SAM's fleets are the rows of its key matrices: the catches, the surveys and then any tags."""

    def __init__(self, path: Path, stock: Stock, surveys: Sequence[str]) -> None:
        self.path, self.stock, self.fields = path, stock, read_sam_config(path)
        self.unread = dict.fromkeys(self.fields)
        self.notes = [f"The model is that of the SAM configuration {path.name}."]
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
            name = "minAge" if first < stock.ages[0] else "maxAge"
            raise self.refuse(
                name, f"gives ages {first}-{last}, but the catch has {runs(stock.ages)}"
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
        tags = ["tags"] * (self.stock.tags is not None)
        fleets = ", ".join(["the catch" if n == TOTAL else n for n in (*self.names, *tags)])
        why = f"has {has}, for {len(self.ages)} ages and {self.fleets} fleets ({fleets})"
        return self.refuse(name, why, "Check that the configuration is that of these files")

    def matrix(
        self, name: str, rows: int, *, needed: bool = False, pairs: bool = False
    ) -> list[Keys]:
        """For each row, the key of each age that has one; with ``pairs``, by the younger age."""
        values, ages = self.whole(name), self.ages[: len(self.ages) - pairs]
        if not values and not needed:
            return [{} for _ in range(rows)]
        if name not in self.fields:
            raise self.refuse(name, "is missing", "Save the whole configuration with saveConf")
        if len(values) != rows * len(ages):
            raise self.misfit(name, f"{len(self.fields[name].rows)} rows with {len(values)} values")
        return [
            {
                age: key
                for age, key in zip(ages, values[row * len(ages) :], strict=False)
                if key >= 0
            }
            for row in range(rows)
        ]

    def settings(self) -> dict[str, Any]:
        """All the tables. Every field is honoured, known to have no effect, or refused."""
        series = self.errors()
        self.catchability(series)
        self.fishing(series)
        count = len(self.catches)
        model = {"natural_mortality": "fixed", **self.population()}
        model |= {"survival_year_effect": False, "age_correlation": False, "vague_scale": True}
        model["catches"] = dict(zip(self.catches, series, strict=False))
        model["indices"] = {
            name: own
            for name, own in zip(self.names[count:], series[count:], strict=True)
            if own and name in self.indices
        }
        config = self.data() | {"model": model}
        for name, off in _OFF.items():
            for value in (value for value in self.values(name) if value not in off):
                raise self.unsupported(name, f"{value:g}" if isinstance(value, float) else value)
        for name in list(self.unread):
            if name not in _IDLE and any(value != NONE for value in self.values(name)):
                raise self.refuse(name, "is not a field that skrei knows", "Remove it if it is off")
        return config

    def observed(self, row: int) -> list[int]:
        """The ages at which a fleet has data. SAM keeps a biomass index at the first age."""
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
        rows = self.matrix(name, self.fleets, needed=needed_from is not None)[: len(self.names)]
        for row in range(len(rows) if needed_from is None else needed_from, len(rows)):
            if lacking := set(self.observed(row)) - rows[row].keys():
                why = f"has no parameter for the data of {self.names[row]} at age {runs(lacking)}"
                raise self.refuse(name, why, "Check that the surveys are in the same order")
        return [
            {a: keys[a] for a in self.observed(row) if a in keys} for row, keys in enumerate(rows)
        ]

    def groups(self, rows: Sequence[Keys], *, pairs: bool = False) -> list[list[Any]]:
        """For each row, its groups of ages. One that rows share has the name of the first."""
        ages: list[dict[int, list[int]]] = [defaultdict(list) for _ in rows]
        for own, keys in zip(ages, rows, strict=True):
            for age, key in keys.items():
                own[key].append(age)
        found: list[list[Any]] = [[] for _ in rows]
        for row, own in enumerate(ages):
            for key, members in own.items():
                users = [other for other, theirs in enumerate(ages) if key in theirs]
                first = f"{self.title(users[0])} {self.span(users[0], ages[users[0]][key], pairs)}"
                span = self.span(row, members, pairs)
                found[row].append({"ages": span, "name": first} if len(users) > 1 else span)
        return found

    def title(self, row: int) -> str:
        return "catch" if self.names[row] == TOTAL else self.names[row]

    def span(self, row: int, ages: list[int], pairs: bool) -> str:
        index = self.indices.get(self.names[row]) if row >= len(self.catches) else None
        if index is not None and not index.ages:
            return "all"
        if not pairs:
            return runs(ages)
        ends = (part.split("-") for part in runs(ages).split(", "))
        return ", ".join(f"{part[0]}-{int(part[-1]) + 1}" for part in ends)

    def within(self, name: str, outer: Sequence[Keys], inner: Sequence[Keys], of: str) -> None:
        """A power's meaning depends on the data's units unless each ``inner`` group has one."""
        members = defaultdict(set)
        for row, keys in enumerate(inner):
            for age, key in keys.items():
                members[key].add((row, outer[row].get(age)))
        for own in members.values():
            if len(own) > 1 and any(key is not None for _, key in own):
                raise self.unsupported(
                    name, f"a power that splits, or spans series in, a group of {of}"
                )

    def errors(self) -> list[dict[str, Any]]:
        """Each series' sds and correlations."""
        sds, links = self.keyed("keyVarObs", needed_from=0), self.keyed("predVarObsLink")
        self.within("predVarObsLink", links, sds, "keyVarObs")
        structures = self.by_fleet("obsCorStruct", self.values("obsCorStruct"), "ID")
        steps = self.matrix("keyCorObs", self.fleets, pairs=True)[: len(self.names)]
        series: list[dict[str, Any]] = [{} for _ in self.names]
        for row, own in enumerate(series):
            seen = self.observed(row)
            pairs = range(seen[0], seen[-1]) if seen and structures[row] == "AR" else range(0)
            if structures[row] not in _CORRELATIONS and structures[row] != NONE:
                raise self.unsupported("obsCorStruct", repr(structures[row]))
            if lacking := set(pairs) - steps[row].keys():
                why = f"has no parameter for {self.names[row]} after age {runs(lacking)}"
                raise self.refuse("keyCorObs", why)
            steps[row] = {age: steps[row][age] for age in pairs}
            if len(seen) > 1 and structures[row] in ("AR", "US"):
                own["correlation"] = _CORRELATIONS[structures[row]]
        _add(series, "sd", self.groups(sds), unless_one=True)
        _add(series, "sd_by_size", self.groups(links))
        _add(series, "correlation_groups", self.groups(steps, pairs=True), unless_one=True)
        self.weights(series)
        return series

    def weights(self, series: list[dict[str, Any]]) -> None:
        """SAM's weights are not in its files. Given sds stand for them."""
        for row, fixed in enumerate(
            self.by_fleet("fixVarToWeight", self.whole("fixVarToWeight"), 0)
        ):
            if row == len(series) or not self.observed(row):
                continue
            if fixed not in (0, 1):
                raise self.unsupported("fixVarToWeight", str(fixed))
            if row < len(self.catches):
                tables = {**self.stock.tables, **self.stock.fleet_tables.get(self.names[row], {})}
                sds, weights = tables.get("catch_log_sd"), tables.get("catch_weighting")
            else:
                index = self.indices[self.names[row]]
                sds, weights = index.log_sd, index.weighting
            if fixed and weights is not None:
                why = f"takes the weights of {self.title(row)} as variances"
                raise self.refuse("fixVarToWeight", why, "Give their square roots as log_sd")
            if sds is not None:
                series[row]["given_sd"] = "alone" if fixed else "relative"
                for key in ("sd", "sd_by_size") if fixed else ():
                    series[row].pop(key, None)
            elif fixed:
                self.notes.append(
                    f"fixVarToWeight is 1 for {self.title(row)}, but it has no variances. "
                    "Its sd is estimated, as SAM's would be. Give a table of log_sd to fix it."
                )

    def catchability(self, series: list[dict[str, Any]]) -> None:
        """The surveys' catchabilities, and their powers."""
        count = len(self.catches)
        levels, powers = self.keyed("keyLogFpar", needed_from=count), self.keyed("keyQpow")
        for name, rows in (("keyLogFpar", levels), ("keyQpow", powers)):
            if any(rows[:count]):
                raise self.unsupported(name, "a catchability of the catch")
        self.within("keyQpow", powers, levels, "keyLogFpar")
        groups = self.groups(levels)
        _add(series, "catchability", [[] if own == ["all"] else own for own in groups])
        _add(series, "density_dependence", self.groups(powers))

    def fishing(self, series: list[dict[str, Any]]) -> None:
        """Each catch fleet's F and scaling."""
        count = len(self.catches)
        states, sds = (
            self.matrix(name, self.fleets, needed=True) for name in ("keyLogFsta", "keyVarF")
        )
        flags = self.whole("corFlag") or [2]
        if len(flags) not in (1, count, self.fleets):
            raise self.misfit("corFlag", f"{len(flags)} values")
        for row, own in enumerate(series[:count]):
            keys, fished = list(states[row].values()), list(states[row])
            if not keys or keys != sorted(keys) or fished[-1] - fished[0] >= len(fished):
                raise self.unsupported("keyLogFsta", "states of F that are not in the order of age")
            if unfished := set(self.observed(row)) - set(fished):
                raise self.refuse(
                    "keyLogFsta", f"has no F at age {runs(unfished)}, which is caught"
                )
            if (flag := flags[row % len(flags)]) not in _F_CORRELATIONS:
                raise self.unsupported("corFlag", str(flag))
            if len(fished) < len(self.ages):
                own["fished_ages"] = [fished[0], fished[-1]]
            own["f_correlation"] = _F_CORRELATIONS[flag] if len(set(keys)) > 1 else "ar1"
            # A state has the sd of its first age.
            firsts = {key: age for age, key in reversed(states[row].items())}
            if not all(age in sds[row] for age in firsts.values()) and flag != 3:
                raise self.refuse("keyVarF", "has no parameter for some state of F")
            sds[row] = {} if flag == 3 else {a: sds[row][firsts[k]] for a, k in states[row].items()}
        for name, rows in (("keyLogFsta", states), ("keyVarF", sds)):
            if any(isinstance(one, dict) for own in self.groups(rows[:count]) for one in own):
                raise self.unsupported(name, "a parameter that fleets share")
        if any(states[count:]):
            raise self.misfit("keyLogFsta", "F for more fleets than have a catch")
        _add(series, "f", self.groups(states[:count]))
        _add(series, "f_sd", self.groups(sds[:count]), unless_one=True)
        for own in series[:count] if (scaling := self.scaling()) else ():
            own["scaling"] = scaling

    def scaling(self) -> list[Any]:
        count, years = self.one("noScaledYears", 0), self.whole("keyScaledYears")
        if not count:
            self.values("keyParScaledYA")
            return []
        if len(set(years)) != count or not set(years) <= set(self.stock.years):
            raise self.refuse("keyScaledYears", f"needs {count} different years of the catch")
        cells: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for year, keys in zip(
            years, self.matrix("keyParScaledYA", count, needed=True), strict=True
        ):
            for key in dict.fromkeys(keys.values()):
                ages = [age for age in keys if keys[age] == key]
                cells[key]["all" if len(ages) == len(self.ages) else runs(ages)].append(year)
        found: list[Any] = []
        for key, parts in cells.items():
            named = {"name": f"factor {key + 1}"} if len(parts) > 1 or len(self.catches) > 1 else {}
            for span, own in parts.items():
                whole = span == "all" and not named
                found.append(runs(own) if whole else {"years": runs(own), "ages": span} | named)
        return found

    def population(self) -> dict[str, Any]:
        """Recruitment, survival and the ages of mean F."""
        if (code := self.one("stockRecruitmentModelCode", 0)) not in _RECRUITMENT:
            raise self.unsupported("stockRecruitmentModelCode", f"the curve {code}")
        model: dict[str, Any] = {"recruitment": _RECRUITMENT[code], "recruitment_ar1": code == _AR1}
        fbar = self.whole("fbarRange")
        if len(fbar) != 2 or not self.ages[0] <= fbar[0] <= fbar[1] <= self.ages[-1]:
            raise self.refuse("fbarRange", f"needs two ages within {runs(self.ages)}")
        (keys,) = self.matrix("keyVarLogN", 1, needed=True)
        if len(keys) < len(self.ages):
            raise self.unsupported("keyVarLogN", "an age without process error")
        if keys.pop(self.ages[0]) in keys.values():
            raise self.unsupported("keyVarLogN", "one sd for both recruitment and survival")
        (groups,) = self.groups([keys])
        return model | {"fbar": fbar} | ({"survival_sd_groups": groups} if groups[1:] else {})

    def data(self) -> dict[str, Any]:
        """The ages, the plus groups and what each biomass index measures."""
        given = self.whole("maxAgePlusGroup")
        plus = self.by_fleet("maxAgePlusGroup", given, 1)
        if len(set(plus[: len(self.catches)])) > 1:
            raise self.unsupported("maxAgePlusGroup", "a plus group in only some of the catches")
        config: dict[str, Any] = {"plus_group": bool(plus[0]), "indices": {}}
        if tuple(self.ages) != self.stock.ages:
            config["ages"] = [self.ages[0], self.ages[-1]]
        treatments = self.by_fleet("keyBiomassTreat", self.whole("keyBiomassTreat"), NONE)
        for row, name in list(enumerate(self.names))[len(self.catches) :]:
            if (index := self.indices.get(name)) is None:
                continue
            if index.ages and len(given) > 1:
                config["indices"][name] = {"plus_group": bool(plus[row])}
            elif not index.ages:
                if treatments[row] not in _BIOMASS:
                    raise self.unsupported("keyBiomassTreat", f"{treatments[row]} for {name}")
                # SAM's fishable biomass is that of mid-year, whenever the index was taken.
                timing = {"timing": 0.5} if treatments[row] == 2 else {}
                config["indices"][name] = {"kind": _BIOMASS[treatments[row]], **timing}
        return config


def _add(
    series: Iterable[dict[str, Any]],
    key: str,
    groups: Iterable[list[Any]],
    unless_one: bool = False,
) -> None:
    """Give each series its groups; ``unless_one`` leaves out a lone one, which is the default."""
    for own, found in zip(series, groups, strict=False):
        if found and not (unless_one and len(found) == 1 and not isinstance(found[0], Mapping)):
            own[key] = found
