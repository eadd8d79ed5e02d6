"""Stock-recruitment curves. Each gives mean recruitment, not the median."""

from typing import ClassVar

import numpy as np

from .._arrays import Floats, Tensor, Values, namespace
from .._priors import Prior
from .._roots import bisect_decreasing
from ._forms import Form


class Recruitment(Form, family="recruitment form"):
    """A stock-recruitment curve. Subclass it, with a ``name``, to add one.

    ``expected`` is called with PyMC variables while fitting and with arrays of draws afterwards,
    so write it with operators, ``np.exp``, ``np.log`` and ``np.sqrt``.

    Attributes
    ----------
    level
        The parameter, if any, that scales the whole curve. Naming it speeds up sampling.
    """

    level: ClassVar[str | None] = None

    def priors(self, recruits: float, ssb: float) -> dict[str, Prior]:
        """Default priors by parameter name, given the stock's rough recruitment and SSB.

        Parameters
        ----------
        recruits
            A typical number of recruits, in the stock's unit.
        ssb
            A typical spawning biomass, in the stock's unit.
        """
        raise NotImplementedError

    def expected(self, ssb: Tensor, parameters: Values) -> Tensor:
        """Mean number of recruits from spawning biomass ``ssb``.

        ``parameters`` holds those of ``priors``, and ``unfished_ssb_per_recruit``.

        Parameters
        ----------
        ssb
            In the stock's unit, with any draws on the last axis.
        parameters
            Their values or draws, by the names that the priors have.
        """
        raise NotImplementedError

    def equilibrium(self, ssb_per_recruit: Tensor, parameters: Values) -> Tensor:
        """Recruits that replace themselves at ``ssb_per_recruit``; 0 where the stock is lost.

        Found by bisection, which takes recruits per spawner to fall as the stock grows.

        Parameters
        ----------
        ssb_per_recruit
            Spawning biomass for each recruit.
        parameters
            Their values or draws, by the names that the priors have.
        """

        def surplus(log_recruits: Floats) -> Floats:
            recruits = np.exp(log_recruits)
            return np.asarray(self.expected(recruits * ssb_per_recruit, parameters) - recruits)

        least, most = -40.0, 60.0
        with np.errstate(all="ignore"):
            root = bisect_decreasing(surplus, least, most)
        return np.where(root > least + 1e-9, np.exp(root), 0.0)


def ricker(ssb: Tensor, slope: Tensor, peak_ssb: Tensor) -> Tensor:
    """Ricker's curve, from its slope at the origin and the SSB at which it peaks."""
    return slope * ssb * np.exp(-ssb / peak_ssb)


def ricker_equilibrium(ssb_per_recruit: Tensor, slope: Tensor, peak_ssb: Tensor) -> Tensor:
    """Equilibrium recruits on Ricker's curve (Ulltang 1973, eq. 1); 0 where the stock is lost."""
    replacement = namespace(slope, ssb_per_recruit).maximum(slope * ssb_per_recruit, 1.0)
    return slope * peak_ssb * np.log(replacement) / replacement


class BevertonHolt(Recruitment):
    """R = slope S / (1 + S / half_saturation_ssb), with the slope set by steepness."""

    name = "beverton-holt"
    level = "steepness"

    def priors(self, recruits: float, ssb: float) -> dict[str, Prior]:
        return {
            "steepness": Prior.beta(0.75, 0.15, lower=0.2, upper=1.0),
            "half_saturation_ssb": Prior.lognormal(ssb / 2, 2.0),
        }

    def _slope(self, parameters: Values) -> Tensor:
        if "slope" in parameters:
            return parameters["slope"]
        h = parameters["steepness"]
        return 4 * h / (1 - h) / parameters["unfished_ssb_per_recruit"]

    def expected(self, ssb: Tensor, parameters: Values) -> Tensor:
        return self._slope(parameters) * ssb / (1 + ssb / parameters["half_saturation_ssb"])

    def equilibrium(self, ssb_per_recruit: Tensor, parameters: Values) -> Tensor:
        slope = self._slope(parameters)
        replacement = namespace(slope, ssb_per_recruit).maximum(slope * ssb_per_recruit, 1.0)
        return slope * parameters["half_saturation_ssb"] * (1 - 1 / replacement)


class Ricker(Recruitment):
    """R = slope S exp(-S / peak_ssb), with the slope set by steepness, which may exceed 1."""

    name = "ricker"
    level = "steepness"

    def priors(self, recruits: float, ssb: float) -> dict[str, Prior]:
        return {"steepness": Prior.lognormal(1.0, 0.8), "peak_ssb": Prior.lognormal(2 * ssb, 1.0)}

    def _slope(self, parameters: Values) -> Tensor:
        if "slope" in parameters:
            return parameters["slope"]
        return (5 * parameters["steepness"]) ** 1.25 / parameters["unfished_ssb_per_recruit"]

    def expected(self, ssb: Tensor, parameters: Values) -> Tensor:
        return ricker(ssb, self._slope(parameters), parameters["peak_ssb"])

    def equilibrium(self, ssb_per_recruit: Tensor, parameters: Values) -> Tensor:
        return ricker_equilibrium(ssb_per_recruit, self._slope(parameters), parameters["peak_ssb"])


class HockeyStick(Recruitment):
    """Recruitment rises in proportion to SSB up to a breakpoint, and is level beyond it.

    The corner is rounded with a hyperbola, as NUTS needs a smooth curve. At the breakpoint this
    lowers recruitment by 5%.
    """

    name = "hockey-stick"
    level = "plateau_recruits"
    _ROUNDING = 0.1

    def priors(self, recruits: float, ssb: float) -> dict[str, Prior]:
        return {
            "plateau_recruits": Prior.lognormal(recruits, 2.0),
            "breakpoint_ssb": Prior.lognormal(ssb / 2, 1.0),
        }

    def expected(self, ssb: Tensor, parameters: Values) -> Tensor:
        s = ssb / parameters["breakpoint_ssb"]
        # The smaller root of (r - s)(r - 1) = rounding^2 r / 4, which passes through the origin.
        total = 1 + s + self._ROUNDING**2 / 4
        return parameters["plateau_recruits"] * 2 * s / (total + np.sqrt(total**2 - 4 * s))

    def equilibrium(self, ssb_per_recruit: Tensor, parameters: Values) -> Tensor:
        plateau = parameters["plateau_recruits"]
        excess = plateau * ssb_per_recruit / parameters["breakpoint_ssb"] - 1
        least = self._ROUNDING**2 / 4
        return plateau * (1 - least / namespace(excess).maximum(excess, least))


class MeanRecruitment(Recruitment):
    """Recruitment varies about a constant mean, whatever the spawning stock."""

    name = "mean"
    level: ClassVar[str | None] = "mean_recruits"

    def priors(self, recruits: float, ssb: float) -> dict[str, Prior]:
        return {"mean_recruits": Prior.lognormal(recruits, 2.0)}

    def expected(self, ssb: Tensor, parameters: Values) -> Tensor:
        return parameters["mean_recruits"] + 0 * ssb

    def equilibrium(self, ssb_per_recruit: Tensor, parameters: Values) -> Tensor:
        return self.expected(ssb_per_recruit, parameters)


class RandomWalkRecruitment(MeanRecruitment):
    """Log recruitment is a random walk. Advice uses the mean of the fitted series."""

    name = "random-walk"
    level = None

    def priors(self, recruits: float, ssb: float) -> dict[str, Prior]:
        return {}
