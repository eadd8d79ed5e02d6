"""Named priors, made into PyMC variables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ...data import InputError
from ...data._common import nearest, validated
from .._arrays import Tensor
from .._priors import Prior

# The sd of the logarithm of a state about the parameter that it stands for.
_TIED = 1e-4


class Parameters:
    """Adds parameters to the current PyMC model, each with its default prior or an override.

    An element of a vector is named ``name[label]``. An override of ``name`` holds for them all.

    Attributes
    ----------
    priors
        The prior in force for each parameter.
    values
        The variable of each parameter, by the same names.
    start
        A starting value for each PyMC variable.
    """

    def __init__(self, overrides: Mapping[str, Prior]) -> None:
        self._overrides = overrides
        self.priors: dict[str, Prior] = {}
        self.values: dict[str, Tensor] = {}
        self.start: dict[str, Any] = {}
        self.names: list[str] = []

    def scalar(self, name: str, default: Prior) -> Tensor:
        """One parameter."""
        prior = self._choose(name, name, default)
        self.values[name] = self._declare(name, [prior], None)
        return self.values[name]

    def scalars(self, defaults: Mapping[str, Prior]) -> dict[str, Tensor]:
        """Several parameters, by name."""
        return {name: self.scalar(name, default) for name, default in defaults.items()}

    def vector(self, name: str, defaults: Mapping[str, Prior]) -> dict[str, Tensor]:
        """One parameter for each label in ``defaults``, by label."""
        if not defaults:
            return {}
        priors = [self._choose(f"{name}[{k}]", name, prior) for k, prior in defaults.items()]
        pm.modelcontext(None).add_coord(f"{name}_label", list(defaults))
        values = self._declare(name, priors, f"{name}_label")
        elements = {label: values[position] for position, label in enumerate(defaults)}
        self.values |= {f"{name}[{label}]": value for label, value in elements.items()}
        return elements

    def declare(self, defaults: Mapping[str, Prior]) -> None:
        """Parameters by their full names; those that differ only in ``[label]`` make a vector."""
        families: dict[str, dict[str, Prior]] = {}
        for name, default in defaults.items():
            family, _, label = name.partition("[")
            families.setdefault(family, {})[label.removesuffix("]")] = default
        for family, members in families.items():
            if family in self.names or family in pm.modelcontext(None).named_vars:
                raise name_taken(family)
            if "" not in members:
                self.vector(family, members)
            elif len(members) == 1:
                self.scalar(family, members[""])
            else:
                raise name_taken(family)

    def log_scale(self, name: str, default: Prior) -> tuple[Tensor, float]:
        """Mean and sd of the logarithm of a state that has no earlier state to follow.

        A lognormal prior is the state's own. Any other is a parameter's, to which it is tied.
        """
        prior = self._choose(name, name, default)
        if prior.median is not None and prior.sd is not None and prior.upper is None:
            return math.log(prior.median), prior.sd
        self.values[name] = self._declare(name, [prior], None)
        return pt.log(self.values[name]), _TIED

    @property
    def _known(self) -> list[str]:
        return list(
            dict.fromkeys([*(name.partition("[")[0] for name in self.priors), *self.priors])
        )

    def unused_overrides(self) -> list[str]:
        """The overrides that name no parameter."""
        known = set(self._known)
        return [name for name in self._overrides if name not in known]

    def check_overrides(self) -> None:
        """Refuse an override that no parameter has used."""
        for name in self.unused_overrides():
            close = nearest(name, self._known)
            guess = "" if close is None else f"Did you mean {close!r}? "
            plain = ", ".join(name for name in self._known if "[" not in name)
            raise InputError(f"unknown prior {name!r}", remedy=f"{guess}This model has {plain}")

    def _choose(self, name: str, family: str, default: Prior) -> Prior:
        if name in self.priors:
            raise name_taken(name)
        if not isinstance(default, Prior):
            default = validated(Prior, default, f"the default prior for {name}")
        prior = self._overrides.get(name) or self._overrides.get(family) or default
        # The default prior shows where the parameter has meaning.
        low, high = (0.0, math.inf) if default.value is not None else default._support
        if default.value is not None and default.value <= 0:
            low = -math.inf
        lower, upper = prior._support
        # A correlation may be switched off, but a scale cannot be zero.
        is_off = default.distribution == "beta" and prior.value == 0 == low
        if not is_off and (lower < low or upper > high or upper <= low or lower >= high):
            raise InputError(
                f"the prior {prior} lets {name} leave its range, which is between {low:g} and "
                f"{high:g}",
                remedy=f"Choose one inside it, such as {default}",
            )
        self.priors[name] = prior
        return prior

    def _declare(self, name: str, priors: Sequence[Prior], dim: str | None) -> Tensor:
        self.names.append(name)
        groups: dict[str, list[int]] = {}
        for position, prior in enumerate(priors):
            is_cut = prior.distribution == "lognormal" and prior.upper is not None
            groups.setdefault("truncated" if is_cut else prior.distribution, []).append(position)
        if len(groups) == 1:
            return self._variable(name, priors, dim, () if dim is None else (len(priors),))
        parts = [
            self._variable(f"{name}_{kind}", [priors[i] for i in members], None, (len(members),))
            for kind, members in groups.items()
        ]
        order = np.argsort(np.concatenate(list(groups.values())))
        return pm.Deterministic(name, pt.concatenate(parts)[order], dims=dim)

    def _variable(
        self, name: str, priors: Sequence[Prior], dim: str | None, shape: tuple[int, ...]
    ) -> Tensor:
        """A PyMC variable for priors of one family."""
        given = {
            key: np.reshape([prior._arguments[key] for prior in priors], shape)
            for key in priors[0]._arguments
        }
        start = np.reshape([prior._centre for prior in priors], shape)
        place = {"dims": dim, "shape": shape}
        match priors[0].distribution:
            case "fixed":
                value = pt.constant(given["value"], dtype="float64")
                pm.Deterministic(name, value, dims=dim)
                return value
            case "beta" if (given["lower"] != 0).any() or (given["upper"] != 1).any():
                width = given["upper"] - given["lower"]
                mean = self.start[f"{name}_unit"] = (given["mean"] - given["lower"]) / width
                unit = pm.Beta(f"{name}_unit", mu=mean, sigma=given["sd"] / width, **place)
                return pm.Deterministic(name, given["lower"] + width * unit, dims=dim)
            case "beta":
                variable = pm.Beta(name, mu=given["mean"], sigma=given["sd"], **place)
            case "normal":
                variable = pm.Normal(name, given["mean"], given["sd"], **place)
            case "lognormal" if "upper" in given:
                centre, most = np.log(given["median"]), np.log(given["upper"])
                self.start[f"{name}_unit"] = np.log(start)
                logs = pm.TruncatedNormal(f"{name}_unit", centre, given["sd"], upper=most, **place)
                return pm.Deterministic(name, pt.exp(logs), dims=dim)
            case "lognormal":
                variable = pm.LogNormal(name, np.log(given["median"]), given["sd"], **place)
            case "halfnormal":
                variable = pm.HalfNormal(name, given["sd"], **place)
            case "gamma":
                variable = pm.Gamma(name, mu=given["mean"], sigma=given["sd"], **place)
            case "uniform":
                variable = pm.Uniform(name, given["lower"], given["upper"], **place)
        self.start[name] = start
        return variable


def name_taken(name: str) -> InputError:
    return InputError(f"two parts of the model have a parameter or a variable named {name!r}")
