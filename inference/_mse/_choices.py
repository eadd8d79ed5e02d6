"""The management procedures that are evaluated, and the operating model that they manage."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from ...data import InputError
from ...data._common import unknown_name
from ...models.deterministic import HarvestRule
from .._result import Fit

# The first six are the rules of ``harvest_rules.csv``, in its order.
STANDARD = ("advice", "capped", "target", "status-quo", "catch", "zero")
SURVEY = "survey"
MESH_CHANGES = {
    "l50": "L50 {:g} cm",
    "mesh_size": "mesh {:g} mm",
    "age_shift": "caught {:g} y later",
}


def check_number(name: str, value: object, least: float, most: float) -> None:
    """Refuse what is not a number in that range."""
    if not (isinstance(value, Real) and least <= float(value) <= most and math.isfinite(value)):
        raise InputError(f"{name} is {value!r}; it must be a number from {least:g} to {most:g}")


@dataclass(frozen=True)
class Procedure:
    """A way to manage a stock: a rule for its quota or a level of effort, and any new mesh.

    Parameters
    ----------
    rule
        A function from `Refitted` to the year's quota, in the stock's unit of biomass, such as
        those of `skrei.models.deterministic`. Or a standard one by name: ``"advice"``,
        ``"capped"``, ``"target"``, ``"status-quo"``, ``"catch"``, ``"zero"`` or ``"survey"``.
    effort
        In place of a rule: no quota, and this multiple of the last catch year's effort.
    mesh
        Keywords of `mesh_scenarios` that give one new gear, such as ``{"l50": 55}``.
    mesh_year
        The first year of that gear. By default the first of the evaluation.

    Examples
    --------
    >>> Procedure("advice", mesh={"mesh_size": 160}, mesh_year=1967).mesh_year
    1967
    """

    rule: HarvestRule | str | None = None
    effort: float | None = None
    mesh: Mapping[str, Any] | None = None
    mesh_year: int | None = None

    def __post_init__(self) -> None:
        if (self.rule is None) == (self.effort is None):
            raise InputError("a procedure needs a rule or an effort, and not both")
        if isinstance(self.rule, str) and self.rule not in (*STANDARD, SURVEY):
            raise unknown_name("rule", self.rule, (*STANDARD, SURVEY))
        if self.effort is not None:
            check_number("effort", self.effort, 0, 100)
        elif not (isinstance(self.rule, str) or callable(self.rule)):
            raise InputError(f"rule is {self.rule!r}, which is neither a function nor a name")
        if self.mesh is None and self.mesh_year is not None:
            raise InputError("mesh_year is given, but no new mesh")
        if self.mesh is not None and not (
            isinstance(self.mesh, Mapping) and self.mesh.keys() & MESH_CHANGES.keys()
        ):
            remedy = 'Give one of l50, mesh_size and age_shift, as in {"l50": 55}'
            raise InputError(f"mesh is {self.mesh!r}", remedy=remedy)


@dataclass(frozen=True, kw_only=True)
class Truth:
    """The operating model: how the simulated stock differs from the model that assesses it.

    Parameters
    ----------
    fits, weights
        Other fits of the stock to draw the operating models from, and the share of each. By
        default the assessment's own fit.
    m_trend
        The rise in log M each year, from the first of the evaluation.
    creep
        The same for the log catchability of every index and effort series.
    unreported
        Catch beyond the reported, as a share of it. A quota limits only the reported catch.
    recruitment
        A factor on all future recruitment.

    Examples
    --------
    >>> Truth(creep=0.03, unreported=0.2).describe()
    'catchability creeps by 3% a year; 20% more is caught than reported'
    """

    fits: Fit | Sequence[Fit] | None = None
    weights: Sequence[float] | None = None
    m_trend: float = 0.0
    creep: float = 0.0
    unreported: float = 0.0
    recruitment: float = 1.0

    def __post_init__(self) -> None:
        check_number("m_trend", self.m_trend, -0.5, 0.5)
        check_number("creep", self.creep, -0.5, 0.5)
        check_number("unreported", self.unreported, 0, 10)
        check_number("recruitment", self.recruitment, 0.01, 10)
        if self.fits is None and self.weights is not None:
            raise InputError("weights are given, but no fits of the operating model")

    def describe(self) -> str:
        """The differences, in a few words."""
        count = 1 if isinstance(self.fits, Fit) else len(self.fits or ())
        parts = {
            "it is drawn from " + ("another fit" if count == 1 else f"{count} fits"): count,
            f"M changes by {self.m_trend * 100:+.3g}% a year": self.m_trend,
            f"catchability creeps by {self.creep * 100:.3g}% a year": self.creep,
            f"{self.unreported * 100:.3g}% more is caught than reported": self.unreported,
            f"recruitment is {self.recruitment:g} of that fitted": self.recruitment != 1,
        }
        return (
            "; ".join(text for text, holds in parts.items() if holds) or "as the assessment has it"
        )
