"""How log F at age moves from year to year where no effort drives it."""

import numpy as np
import pytensor.tensor as pt

from ...data import InputError, Stock
from .._arrays import Tensor
from .._priors import Prior
from .._sharing import group_of
from ._assembly import Assembly
from ._first_guess import TYPICAL_F
from ._fisheries import Fishery, model_ages

F_SD = Prior.lognormal(0.2, 0.7)
F_CORRELATION = Prior.beta(0.6, 0.2)
_PERSISTENCE = Prior.beta(0.7, 0.2)


class Walks:
    """Declares the parameters of the fisheries' walks, and then adds each one's equations."""

    def __init__(self, assembly: Assembly, stock: Stock, parts: list[Fishery]) -> None:
        self._assembly, self._ages = assembly, model_ages(stock)
        self._forms = {part.name: self._form(part) for part in parts}
        walking = [part for part in parts if not part.has_effort.all()]
        vector = assembly.parameters.vector
        self._sds = vector("f_sd", {label: F_SD for p in walking for label in self._sd_labels(p)})
        correlated = (p.name for p in walking if self._forms[p.name] in ("ar1", "equal"))
        self._correlations = vector("f_correlation", dict.fromkeys(correlated, F_CORRELATION))

        separable = [part for part in walking if self._forms[part.name] == "separable"]
        lasting = (f"{part.name} {what}" for part in separable for what in ("level", "pattern"))
        self._persistence = vector("f_persistence", dict.fromkeys(lasting, _PERSISTENCE))
        means = {label: prior for part in separable for label, prior in self._means(part).items()}
        self._mean_values = vector("f_mean", means)
        assembly.levels.append("f_mean")

    def _form(self, part: Fishery) -> str:
        settings, has_ages = self._assembly.settings._catch(part.name), part.firsts.size > 1
        if (settings.f_sd or settings.f_correlation != "ar1") and (
            part.has_effort.all() or not has_ages
        ):
            raise InputError(
                f"f_sd and f_correlation are for a walk of F at age, and {part.name} has none",
                remedy="That needs catch at age of its own, and years without effort",
            )
        return settings.f_correlation if has_ages else "none"

    def _sd_labels(self, part: Fishery) -> list[str]:
        """For each column, by its first age; or those of a separable F."""
        if self._forms[part.name] == "separable":
            return [f"{part.name} level", f"{part.name} pattern"]
        groups = self._assembly.settings._catch(part.name).f_sd
        return [
            group.label(part.name, age) if (group := group_of(groups, age)) else part.name
            for age in self._ages[part.firsts]
        ]

    def _means(self, part: Fishery) -> dict[str, Prior]:
        """Of a separable F: its mean log over the columns, and all but the last's offset."""
        ages = self._ages[part.firsts[:-1]]
        offsets = {f"{part.name} age {age}": Prior.normal(0, 2.0) for age in ages}
        return {f"{part.name} level": Prior.normal(np.log(TYPICAL_F), 2.0)} | offsets

    def add(self, part: Fishery, log_f: Tensor, before: Tensor, title: str) -> None:
        """The equations of some years of log F, given the neighbouring years ``before``."""
        form, size, labels = self._forms[part.name], part.firsts.size, self._sd_labels(part)
        sds = [self._sds[label] for label in labels]
        if form == "separable":
            self._assembly.joint_process(log_f, *self._separable(part, before, *sds), size, title)
            return
        sd = sds[0] if len(set(labels)) == 1 else pt.stack(sds)
        rho = self._correlations.get(part.name, 0.0)
        if form != "equal":
            self._assembly.correlated_process(log_f, before, sd, rho, title)
            return
        sd = sd * np.ones(size)
        covariance = (np.eye(size) + rho * (1 - np.eye(size))) * sd * sd[:, None]
        self._assembly.joint_process(log_f, before, covariance, size, title)

    def _separable(
        self, part: Fishery, before: Tensor, level_sd: Tensor, pattern_sd: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The mean and covariance when the level of log F and its pattern are each an AR(1)."""
        size = part.firsts.size
        usual, *offsets = (self._mean_values[label] for label in self._means(part))
        # The last column's offset makes them add up to zero.
        spread = np.vstack([np.eye(size - 1), -np.ones(size - 1)])
        pattern = (spread * pt.stack(offsets)).sum(axis=1)
        lasting = [self._persistence[f"{part.name} {what}"] for what in ("level", "pattern")]
        level = before.mean(axis=1, keepdims=True)
        mean = (
            usual + lasting[0] * (level - usual) + pattern + lasting[1] * (before - level - pattern)
        )
        return mean, level_sd**2 + pattern_sd**2 * (spread @ spread.T)
