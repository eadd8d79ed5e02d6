"""The model that an ASAP 3 file describes, as the tables of ``stock.toml``.

A penalty of ASAP's is its lambda times a normal density in the logarithm, so it is a lognormal
prior whose sd is that of the CV over the root of the lambda. A parameter without one is flat
between ASAP's bounds.
"""

import itertools
from pathlib import Path
from typing import Any

import numpy as np

from .._common import InputError
from .._formats._asap import read_asap
from .._formats._asap_fields import BY_AGE, DOUBLE_LOGISTIC, LOGISTIC, PHASES, AsapSelectivity
from .._formats._text import Reading
from .._parts._frames import runs
from ._asap_samples import fleet_name
from ._config import CONFIG_NAME, Config, applied, kept_model
from ._sources import Sources
from ._spreads import log_sd_of

_FORMS = {BY_AGE: "by-age", LOGISTIC: "logistic", DOUBLE_LOGISTIC: "double-logistic"}
_CURVE = ("a50", "slope", "a50_down", "slope_down")
# ASAP's stand-in for a CV that is not above zero.
_NO_CV = 100.0
# At whole ages all steep logistic curves are one step. A flat prior on the slope would let it run
# to zero, down a funnel that stalls the sampler.
_SLOPE = {"distribution": "lognormal", "sd": 0.7}
# A series of states whose phase is negative is held this closely; and a free catchability walks so.
_HELD, _FREE = 1e-3, 2.0


def apply_asap(path: Path, sources: Sources, config: Config) -> tuple[Config, dict[str, Any]]:
    """``config`` with the file's model in place of its own; and those tables."""
    tables = _Translation(path, sources, config).tables()
    if config.priors:
        sources.reading.assumptions.append(f"The priors of {CONFIG_NAME} apply to that model.")
    base = kept_model(config, tables["model"], path, sources.reading)
    return applied(base, tables | {"priors": tables["priors"] | config.priors}), tables


def _sd(cv: Any, emphasis: Any) -> float | None:
    """Of a penalty; None if it has no weight."""
    if not emphasis > 0:
        return None
    return float(f"{log_sd_of(cv if cv > 0 else _NO_CV) / np.sqrt(emphasis):.6g}")


def _spans(values: list[Any], years: range) -> dict[Any, str]:
    """The years of each value. The last run stays open, for the years to come."""
    found: dict[Any, list[str]] = {}
    for value, run in itertools.groupby(zip(values, years, strict=True), lambda pair: pair[0]):
        own = [year for _, year in run]
        found.setdefault(value, []).append(f"{own[0]}+" if own[-1] == years[-1] else runs(own))
    return {value: ", ".join(parts) for value, parts in found.items()}


class _Translation:
    """Every field of the model is honoured, known to have no effect, or refused."""

    def __init__(self, path: Path, sources: Sources, config: Config) -> None:
        self.path, self.sources, self.file = path, sources, read_asap(path, Reading())
        self.given, self.priors = self.file.controls, dict[str, Any]()
        self.shift = sources.first_age - 1
        if "ignore_guesses" not in self.given:
            raise self.error("ends or goes wrong before its phases, penalties and starting values")
        self.is_free = {
            name: phase > 0 for name, phase in zip(PHASES, self.given["phases"], strict=True)
        }
        off = {name.casefold() for name, own in config.indices.items() if not own.use}
        self.indices = [
            index
            for index in self.file.indices
            if index.name in sources.samples and index.name.casefold() not in off
        ]
        fleets = {own.fleet for own in sources.samples.values() if own.is_catch}
        if fleets != {fleet_name(self.file, i) for i in range(len(self.file.fleets))}:
            raise self.error("has other fleets than the stock", "Give that file as the stock too")

    def error(self, cause: str, remedy: str | None = None) -> InputError:
        return InputError(
            cause, path=self.path, remedy=remedy or "Mend it, or fit it without --config"
        )

    def start(self, name: str, position: int = 0, *, is_free: bool = True) -> float:
        """A starting value on which the model rests."""
        value, what = float(self.given[name][position]), name.replace("_", " ")
        if not is_free:
            self.check_guesses(what)
        if not value > 0:
            raise self.error(
                f"has {value:g} as the starting value of {what}, which must be above 0"
            )
        return value

    def check_guesses(self, what: str) -> None:
        if self.given["ignore_guesses"][0]:
            cause = (
                f"ignores the initial guesses but does not estimate {what}, which is not supported"
            )
            raise self.error(cause, "Set its flag for ignoring guesses to 0")

    def prior(self, name: str, position: int = 0, scale: float = 1.0) -> Any:
        """That of a parameter that has a phase, a penalty and a starting value; None if flat."""
        if not self.is_free[name]:
            return scale * self.start(name, position, is_free=False)
        sd = _sd(self.given[f"{name}_cv"][position], self.given[f"{name}_lambda"][position])
        return sd and {
            "distribution": "lognormal",
            "median": scale * self.start(name, position),
            "sd": sd,
        }

    def tables(self) -> dict[str, Any]:
        file = self.file
        model: dict[str, Any] = {
            "natural_mortality": "fixed",
            "fbar": [age + self.shift for age in file.fbar],
            "compositions": "multinomial",
            "survival_error": False,
            "recruitment_ar1": False,
        }
        penalties = self.first_numbers() | self.recruitment(model)
        model["catches"] = {fleet_name(file, i): self.fleet(i) for i in range(len(file.fleets))}
        model["indices"] = self.index_settings(model)
        model["penalties"] = penalties | {"greatest_f": self.start("greatest_f")}
        return {"model": model, "priors": self.priors}

    def first_numbers(self) -> dict[str, Any]:
        emphasis, is_free = self.given["first_numbers_lambda"][0], self.is_free["first_numbers"]
        sd = _sd(self.given["first_numbers_cv"][0], emphasis) if is_free else _HELD
        if sd is None:
            return {}
        option = self.given["first_numbers_option"][0]
        if is_free and option not in (1, 2):
            raise self.error(
                f"has the option {option:g} for the first year's numbers, and not 1 or 2"
            )
        if is_free and option == 1:
            return {"first_numbers_sd": sd, "first_numbers_constant": float(emphasis)}
        # The first year's recruits are estimated whatever the phase.
        ages = range(int(not is_free), self.file.maturity.shape[1])
        numbers = [self.start("first_numbers", age, is_free=is_free) for age in ages]
        return {"first_numbers_sd": sd, "first_numbers": numbers}

    def recruitment(self, model: dict[str, Any]) -> dict[str, Any]:
        emphasis, is_free = self.given["recruitment_lambda"][0], self.is_free["recruitment"]
        sds = [_sd(cv, emphasis) if is_free else _HELD for cv in self.given["recruitment_cv"]]
        found: dict[str, Any] = {}
        if sds[0] is not None:
            found["recruitment_sd"] = {
                span: sd for sd, span in _spans(sds, self.file.years).items()
            }
        if self.file.likelihood_constants and is_free and emphasis > 0:
            found["recruitment_constant"] = float(emphasis)
        steepness = self.prior("steepness")
        if isinstance(steepness, float) and not 0.2 < steepness <= 1:
            raise self.error(
                f"has a steepness of {steepness:g}, which must be above 0.2 and at most 1"
            )
        model["recruitment"] = "mean" if steepness == 1 else "beverton-holt"
        if steepness != 1:
            # ASAP's steepness refers to the biology of the last year.
            model["biology_years"] = 1
            flat = {"distribution": "uniform", "lower": 0.2, "upper": 1.0}
            found["steepness"] = (
                steepness | {"upper": 1.0} if isinstance(steepness, dict) else steepness or flat
            )
        in_recruits = self.given["unfished_is_recruitment"][0] == 1
        if level := self.prior(
            "unfished", scale=1.0 if in_recruits else 1 / self.ssb_per_recruit()
        ):
            found["unfished_recruits"] = level
        return found

    def ssb_per_recruit(self) -> float:
        """Without fishing, in the last year."""
        file, m = self.file, self.file.natural_mortality[-1]
        alive = np.exp(m - np.cumsum(m) - file.spawning_time * m)
        alive[-1] /= -np.expm1(-m[-1])
        weights = 1.0 if file.holds_fecundity else file.spawning_weights[-1]
        return float(np.nansum(alive * file.maturity[-1] * weights))

    def fleet(self, position: int) -> dict[str, Any]:
        file, name = self.file, fleet_name(self.file, position)
        blocks = _spans(file.fleets[position].blocks, file.years)
        found: dict[str, Any] = {"selectivity": []}
        for block, years in blocks.items():
            is_shared = sum(block in fleet.blocks for fleet in file.fleets) > 1
            own: dict[str, Any] = {"years": years} if len(blocks) > 1 else {}
            label = f"block {block + 1}" if is_shared else f"{name} {years}" if own else name
            own |= {"name": label} if is_shared else {}
            every = range(1, file.maturity.shape[1] + 1)
            found["selectivity"].append(own | self.curve(file.selectivities[block], label, every))
        step = _sd(
            self.given["f_deviations_cv"][position], self.given["f_deviations_lambda"][position]
        )
        if step := step if self.is_free["f_deviations"] else _HELD:
            found["f_step_sd"] = step
        if first := self.prior("first_f", position):
            found["first_f"] = first
        return found

    def index_settings(self, model: dict[str, Any]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for index in self.indices:
            found[index.name] = own = dict[str, Any](given_sd="alone")
            if not (self.sources.samples[index.name].totals["total"] > 0).any():
                own.clear()
            if index.fleet is None:
                first, last = np.flatnonzero(index.selected)[[0, -1]] + 1
                own["selectivity"] = [
                    self.curve(index.selectivity, index.name, range(first, last + 1))
                ]
            if "given_sd" not in own:
                continue
            if prior := self.prior("catchability", index.position):
                self.priors[f"index_catchability[{index.name}]"] = prior
            if self.is_free["catchability_deviations"]:
                cv, emphasis = (
                    self.given[f"catchability_deviations_{x}"][index.position]
                    for x in ("cv", "lambda")
                )
                model.setdefault("catchability_walk", []).append(index.name)
                # ASAP takes a step for each observation, and skrei for each year.
                gap = (
                    np.diff(np.flatnonzero(index.total > 0)).mean()
                    if (index.total > 0).sum() > 1
                    else 1
                )
                self.priors[f"catchability_walk_sd[{index.name}]"] = float(
                    (_sd(cv, emphasis) or _FREE) / np.sqrt(gap)
                )
        return found

    def curve(self, given: AsapSelectivity, label: str, ages: range) -> dict[str, Any]:
        """A block's settings. The priors of its parameters are kept."""
        if given.form not in _FORMS:
            raise self.error(f"gives {label!r} a selectivity option that is not 1, 2 or 3")
        block: dict[str, Any] = {"form": _FORMS[given.form]}
        if given.form == BY_AGE:
            names = {age - 1: f"selectivity[{label} age {age + self.shift}]" for age in ages}
            most, block["fixed"] = 1.0, {}
        else:
            names = {k: f"selectivity_{_CURVE[k]}[{label}]" for k in range(len(given.initial))}
            most = float(self.file.maturity.shape[1])
            block |= {"first_age": 1} if self.shift else {}
        for k, name in names.items():
            start, sd = float(given.initial[k]), _sd(given.cv[k], given.penalty[k])
            is_free = given.phase[k] > 0
            if start < 0 or (start == 0 and (sd if is_free else "slope" in name.partition("[")[0])):
                raise self.error(f"has {start:g} as the starting value of {name}")
            if not is_free:
                self.check_guesses(name)
            if not is_free and given.form == BY_AGE:
                block["fixed"][str(k + 1 + self.shift)] = start
            elif not is_free:
                self.priors[name] = start
            elif sd is not None:
                self.priors[name] = {
                    "distribution": "lognormal",
                    "median": start,
                    "sd": sd,
                    "upper": most,
                }
            elif given.form != BY_AGE and _CURVE[k].startswith("slope"):
                self.priors[name] = _SLOPE | {"median": max(most / 10, 1.0), "upper": most}
            elif given.form != BY_AGE:
                self.priors[name] = {"distribution": "uniform", "lower": 0.0, "upper": most}
        return block
