"""Turn a SAM configuration into the ``stock.toml`` that states the same model."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from .._formats._sam import NONE
from .._parts._frames import runs
from ._combine import assemble
from ._config import CONFIG_NAME, Config, applied, kept_model
from ._sam_keys import Keys, SamKeys
from ._sources import Sources

_F_CORRELATIONS = {0: "none", 1: "equal", 2: "ar1", 3: "separable"}
_CORRELATIONS = {"ID": "none", "AR": "ar1", "US": "unstructured"}
_BY_PERIOD, _AR1 = 3, 62
_RECRUITMENT = {0: "random-walk", 1: "ricker", 2: "beverton-holt", 61: "hockey-stick"}
_RECRUITMENT |= {_BY_PERIOD: "mean", _AR1: "mean"}
_BIOMASS = {0: "spawning_biomass", 2: "exploitable_biomass", 5: "total_biomass"}


def apply_sam(
    path: Path, sources: Sources, config: Config, name: str
) -> tuple[Config, dict[str, Any]]:
    """``config`` with the model of a SAM configuration in place of its own; and those tables."""
    config = config.model_copy(update={"ages": None})
    plain = assemble(copy.deepcopy(sources), config, name)
    translation = _Translation(path, plain, list(sources.indices), sources.reading)
    tables = translation.settings()
    is_tuning_file = sources.indices.keys() <= sources.timings.keys()
    translation.tell_rows(is_ordered=is_tuning_file or bool(config.index_order))
    base = kept_model(config, tables["model"], path, sources.reading)
    if config.priors:
        sources.reading.assumptions.append(f"The priors of {CONFIG_NAME} apply to that model.")
    spelt = {key.casefold(): key for key in config.indices}
    indices = {spelt.get(key.casefold(), key): own for key, own in tables["indices"].items()}
    return applied(base, tables | {"indices": indices}), tables


class _Translation(SamKeys):
    """The settings that the keys stand for."""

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
        self.account_for_the_rest()
        return config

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
        for row in range(len(links)):
            if self.is_biomass(row):
                self.drop("predVarObsLink", links, row, "SAM has no such link for a biomass index")
            elif self.is_weighted(row):
                self.drop("predVarObsLink", links, row, "SAM has no link where weights are given")
        self.within("predVarObsLink", links, sds, "keyVarObs")
        structures = self.by_fleet("obsCorStruct", self.values("obsCorStruct"), "ID")
        given = self.matrix("keyCorObs", self.fleets, pairs=True)
        steps = given[: len(self.names)]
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
        lone = [
            row
            for row, structure in enumerate(structures)
            if structure not in ("ID", NONE) and len(self.observed(row)) < 2
        ]
        self.idle_rows("obsCorStruct", lone, "a correlation needs data at two ages")
        self.idle_keys("keyCorObs", given, steps, 'it needs "AR", and data at both ages')
        _add(series, "sd", self.groups(sds), unless_one=True)
        _add(series, "sd_by_size", self.groups(links))
        _add(series, "correlation_groups", self.groups(steps, pairs=True), unless_one=True)
        self.weights(series)
        return series

    def weights(self, series: list[dict[str, Any]]) -> None:
        """What the sds or weights that come with the data are taken for."""
        lacking = []
        for row, fixed in enumerate(
            self.by_fleet("fixVarToWeight", self.whole("fixVarToWeight"), 0)
        ):
            if fixed not in (0, 1):
                raise self.unsupported("fixVarToWeight", str(fixed))
            if not self.observed(row):
                continue
            sds, weights = self.precision(row)
            if fixed and weights is not None:
                why = f"takes the weights of {self.title(row)} as variances"
                raise self.refuse("fixVarToWeight", why, "Give their square roots as log_sd")
            if sds is not None:
                series[row]["given_sd"] = "alone" if fixed else "relative"
                if fixed and series[row].pop("sd", None):
                    self.idle_rows("keyVarObs", [row], "fixVarToWeight fixes its variances")
                if fixed:
                    series[row].pop("sd_by_size", None)
            elif fixed:
                lacking.append(self.title(row))
        if lacking:
            self.leave_out(
                f"fixVarToWeight for {', '.join(lacking)}",
                "no variances are given, so the sd is estimated, as SAM's would be",
                matters=True,
                remedy="If your R script sets them, give a table of log_sd.",
            )

    def catchability(self, series: list[dict[str, Any]]) -> None:
        """The surveys' catchabilities, and their powers."""
        count = len(self.catches)
        levels, powers = self.keyed("keyLogFpar", needed_from=count), self.keyed("keyQpow")
        for name, rows in (("keyLogFpar", levels), ("keyQpow", powers)):
            if any(rows[:count]):
                raise self.unsupported(name, "a catchability of the catch")
        treatments = self.treatments()
        for row in range(count, len(powers)):
            if self.is_biomass(row) and treatments[row] != 0:
                self.drop(
                    "keyQpow", powers, row, "of biomass indices SAM gives a power to SSB alone"
                )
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
        flags, given = self.whole("corFlag") or [2], list(sds)
        if len(flags) not in (1, count, self.fleets):
            raise self.misfit("corFlag", f"{len(flags)} values")
        for row, own in enumerate(series[:count]):
            keys, fished = list(states[row].values()), list(states[row])
            if not keys or keys != sorted(keys) or fished[-1] - fished[0] >= len(fished):
                raise self.unsupported("keyLogFsta", "states of F that are not in the order of age")
            if unfished := set(self.observed(row)) - set(fished):
                why = f"has no F at age {runs(unfished)}, which is caught"
                remedy = "SAM drops that catch. To do the same, write NA in its place"
                raise self.refuse("keyLogFsta", why, remedy)
            if (flag := flags[row % len(flags)]) not in _F_CORRELATIONS:
                raise self.unsupported("corFlag", str(flag))
            if len(fished) < len(self.ages):
                own["fished_ages"] = [fished[0], fished[-1]]
            own["f_correlation"] = _F_CORRELATIONS[flag] if len(set(keys)) > 1 else "ar1"
            if len(set(keys)) == 1 and flag != 2:
                self.idle_rows("corFlag", [row], "it has only one state of F")
            # A state has the sd of its first age.
            firsts = {key: age for age, key in reversed(states[row].items())}
            if not all(age in sds[row] for age in firsts.values()) and flag != 3:
                raise self.refuse("keyVarF", "has no parameter for some state of F")
            sds[row] = {} if flag == 3 else {a: sds[row][firsts[k]] for a, k in states[row].items()}
        why = "a state of F has the sd of its first age, and a separable F has sds of its own"
        self.idle_keys("keyVarF", given, sds[:count], why)
        if flags[count:]:
            self.idle_rows("corFlag", range(count, self.fleets), "only a catch has an F")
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
            for name in ("keyScaledYears", "keyParScaledYA"):
                self.idle_field(name, "noScaledYears is 0")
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
        if code != _BY_PERIOD:
            self.idle_field("constRecBreaks", f"the recruitment code is not {_BY_PERIOD}")
        elif self.values("constRecBreaks"):
            raise self.unsupported("constRecBreaks", "a mean recruitment for each period")
        order = self.one("recruitmentAutocorrelation", 0)
        if order not in ((0,) if code in (0, _AR1) else (0, 1)):
            raise self.unsupported("recruitmentAutocorrelation", f"{order} with the curve {code}")
        model: dict[str, Any] = {"recruitment": _RECRUITMENT[code]}
        model["recruitment_ar1"] = code == _AR1 or order == 1
        fbar = self.fbar()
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
        if set(given) - {0, 1, NONE}:
            raise self.refuse("maxAgePlusGroup", "must be 0 or 1 for each fleet")
        plus = [one == 1 for one in self.by_fleet("maxAgePlusGroup", given, 1)]
        ageless = [row for row in range(len(given)) if plus[row] and not self.has_ages(row)]
        self.idle_rows("maxAgePlusGroup", ageless, "it has no ages")
        if len(set(plus[: len(self.catches)])) > 1:
            raise self.unsupported("maxAgePlusGroup", "a plus group in only some of the catches")
        config: dict[str, Any] = {"plus_group": plus[0], "indices": {}}
        if tuple(self.ages) != self.stock.ages:
            config["ages"] = [self.ages[0], self.ages[-1]]
        treatments = self.treatments()
        others = [
            row for row, one in enumerate(treatments) if one >= 0 and not self.is_biomass(row)
        ]
        self.idle_rows("keyBiomassTreat", others, "it is no biomass index")
        for row, name in list(enumerate(self.names))[len(self.catches) :]:
            if (index := self.indices.get(name)) is None:
                continue
            if index.ages and len(given) > 1:
                config["indices"][name] = {"plus_group": plus[row]}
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
