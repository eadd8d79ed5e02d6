"""Effort, CPUE and catchability (Arctic Fisheries Working Group 1965). All broadcast."""

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import non_negative, positive, require, same_length
from .._arrays import Floats
from ..processes._catch import mean_survival


def standard_effort(landings: ArrayLike, cpue: ArrayLike) -> Floats:
    """Return the effort that a standard fleet with this CPUE needs for all the landings (3.2).

    It is in the effort unit of ``cpue``, whose weight unit must be that of ``landings``.

    Parameters
    ----------
    landings
        Of all fleets.
    cpue
        Of the standard fleet.
    """
    return non_negative("landings", landings) / positive("CPUE", cpue)


def relative_cpue(cpue: ArrayLike) -> Floats:
    """Return CPUE over its mean along the last axis, the years (section 3.3 and Figure 4).

    Parameters
    ----------
    cpue
        In any unit.
    """
    series = np.atleast_1d(positive("CPUE", cpue))
    return np.asarray(series / series.mean(axis=-1, keepdims=True))


def regional_shares(landings: ArrayLike) -> Floats:
    """Return each region's share of the landings; regions are the last axis (Figure 2).

    Parameters
    ----------
    landings
        In any unit.
    """
    regions = np.atleast_1d(non_negative("landings", landings))
    return regions / positive("the total of the landings", regions.sum(axis=-1, keepdims=True))


def partial_f(f: ArrayLike, fleet_catch: ArrayLike, total_catch: ArrayLike) -> Floats:
    """Return the part of F that one fishery causes, from its share of the catch (Annex Table 4).

    Parameters
    ----------
    f
        Of all fisheries, per year.
    fleet_catch
        The fishery's catch in numbers.
    total_catch
        That of all, in the same unit.
    """
    own = non_negative("the fishery's catch", fleet_catch)
    total = non_negative("the total catch", total_catch)
    require(own <= total * (1 + 1e-9), "the fishery's catch exceeds the total catch")
    return non_negative("F", f) * own / np.where(total > 0, total, 1)


def catchability(f: ArrayLike, effort: ArrayLike) -> Floats:
    """Return q, a fishery's F for each unit of its effort (Annex Table 4).

    Parameters
    ----------
    f
        Fishing mortality, per year.
    effort
        In any unit, which q then has per year.
    """
    return non_negative("F", f) / positive("effort", effort)


def cpue_corrections(total_mortality: ArrayLike, catchability: ArrayLike) -> tuple[Floats, Floats]:
    """Return what makes the fall in a year class's CPUE differ from Z (Annex Table 5).

    ln(CPUE at one age / CPUE at the next) = Z + A + B.

    Parameters
    ----------
    total_mortality, catchability
        Z and q of one year class, from the youngest age to the oldest along the last axis.

    Returns
    -------
    A, B
        For the change in Z and the change in q, from each age but the last to the next.
    """
    z, q = positive("total mortality", total_mortality), positive("catchability", catchability)
    same_length(total_mortality=z, catchability=q)
    return -np.diff(np.log(mean_survival(z))), -np.diff(np.log(q))
