"""Posterior draws as the processes and the advice read them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...data import Stock
from ...data._common import unknown_name
from .._arrays import Floats, Indices
from .._priors import Prior
from .._settings import ModelSettings


@dataclass(frozen=True, eq=False, kw_only=True)
class Draws:
    """Some draws of one model: those of a fit, or the posterior mode of a closed loop's refit.

    Attributes
    ----------
    variables
        Each with all the draws along its first axis, of which those at ``chosen`` are used.
    coords
        The labels along each dimension. A vector of parameters has the dimension ``NAME_label``.
    curve_parameters
        The variables that the recruitment curve takes.
    """

    stock: Stock
    settings: ModelSettings
    priors: Mapping[str, Prior]
    variables: Mapping[str, Floats]
    coords: Mapping[str, Sequence[Any]]
    curve_parameters: Sequence[str]
    chosen: Indices

    @property
    def size(self) -> int:
        return len(self.chosen)

    @property
    def fleets(self) -> tuple[str, ...]:
        return tuple(self.coords.get("fleet", ["total"]))

    def get(self, name: str, *index: Any) -> Floats:
        """A copy of a variable by draw. ``index`` picks along its other axes."""
        if name not in self.variables:
            raise unknown_name("variable", name, self.variables)
        return np.asarray(self.variables[name][:, *index][self.chosen], dtype=float)

    @cached_property
    def parameters(self) -> dict[str, Floats]:
        """By the names that their priors have, each with the shape (draws, 1)."""
        found = {}
        for name, values in self.variables.items():
            if values.ndim == 1:
                found[name] = self.get(name)[:, None]
            for place, label in enumerate(self.coords.get(f"{name}_label", ())):
                found[f"{name}[{label}]"] = self.get(name, [place])
        return found

    def detached(self) -> Draws:
        """The same, without the draws that are not chosen, to be sent to another process."""
        variables = {name: values[self.chosen] for name, values in self.variables.items()}
        return replace(self, variables=variables, chosen=np.arange(self.size))
