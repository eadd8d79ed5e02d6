"""Gulland's virtual population analysis (Arctic Fisheries Working Group 1965, Annex)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...data import InputError
from .._arguments import fraction, non_negative, positive, require
from .._arrays import Floats, Tensor
from .._roots import bisect_decreasing
from ..processes._catch import catch_numbers, exploitation_ratio

_LOG_F_RANGE = (-40.0, 5.0)


@dataclass(frozen=True, eq=False)
class Vpa:
    """A reconstructed stock. Each table has the axes (..., year, age).

    Attributes
    ----------
    numbers
        N on 1 January, in the unit of the catch.
    fishing_mortality
        F, per year.
    exploitation_ratio
        E, the share of the fish alive on 1 January that are caught at some time. Fish that
        outlive the table are caught at the terminal F.
    virtual_population
        V = E N.
    apparent_mortality
        Z' = -ln(V of the survivors / V), per year.
    """

    numbers: Floats
    fishing_mortality: Floats
    exploitation_ratio: Floats
    virtual_population: Floats
    apparent_mortality: Floats


def virtual_population(catch: ArrayLike) -> Floats:
    """Return V: the catch of a year class at each age (last axis) and all later ages.

    Parameters
    ----------
    catch
        In numbers, youngest first.

    Examples
    --------
    >>> virtual_population([50, 30, 20]).tolist()
    [100.0, 50.0, 20.0]
    """
    caught = np.atleast_1d(non_negative("the catch", catch))
    return np.flip(np.cumsum(np.flip(caught, -1), -1), -1)


def vpa(
    catch: ArrayLike,
    *,
    natural_mortality: ArrayLike,
    terminal_f: ArrayLike,
    plus_group: bool = False,
) -> Vpa:
    """Reconstruct numbers and F from a catch table, backwards along each year class.

    The result satisfies the catch and survival equations in every cell, the plus group included.
    The three arrays broadcast together, so draws go on a leading axis.

    Parameters
    ----------
    catch
        Numbers caught, (..., year, age), for consecutive years and ages. A zero gives F = 0.
    natural_mortality
        M per year: one number, or by age, or by year and age.
    terminal_f
        F in the last year in which a year class is caught. Only those cells are read.
    plus_group
        Whether the last age holds all older fish. It then shares the F of the age before it,
        and only the last year needs a terminal F.
    """
    caught, m, terminal = _tables(non_negative("the catch", catch), natural_mortality, terminal_f)
    years, ages = caught.shape[-2:]
    require(caught.any(axis=(-2, -1)), "the catch is zero throughout")
    require(ages > 1 or not plus_group, "a plus group needs a younger age before it")
    numbers, f, exploitation, later = (np.zeros(caught.shape) for _ in range(4))
    oldest = caught[..., -2:].sum(axis=-2)
    # Fish pass through an age even if none is ever caught at it.
    usual_share = _share(oldest[..., -1], oldest.sum(axis=-1) * oldest.all(axis=-1), 0.5)

    survivors = np.zeros_like(caught[..., 0, :])
    for year in reversed(range(years)):
        c, rate = caught[..., year, :], m[..., year, :]
        if plus_group:
            survivors = _split_plus_group(survivors, c, rate, usual_share)
        solved = np.where(survivors > 0, solve_f(c, survivors, rate), terminal[..., year, :])
        f[..., year, :] = np.where(c > 0, solved, 0)
        z = f[..., year, :] + rate
        from_catch = _share(c, catch_numbers(1.0, f[..., year, :], z), 0)
        numbers[..., year, :] = np.where(c > 0, from_catch, survivors * np.exp(rate))
        survivors = _next_age(numbers[..., year, :], 0, plus_group)

    require(
        (f > 2 * np.exp(_LOG_F_RANGE[0])) | (caught == 0),
        "F vanishes beside natural mortality, so that the catch says nothing of the stock",
        "Check natural mortality and the terminal F",
    )

    # A year class lives on unfished after its last catch.
    for year in range(1, years):
        alive = numbers[..., year - 1, :] * np.exp(-f[..., year - 1, :] - m[..., year - 1, :])
        numbers[..., year, 1:] = alive[..., :-1]
        if plus_group:
            numbers[..., year, -1] += alive[..., -1]

    beyond = terminal / (terminal + m)
    later[..., -1, :] = beyond[..., -1, :]
    for year in reversed(range(years)):
        now = (..., year, slice(None))
        exploitation[now] = exploitation_before(f[now], m[now], later[now])
        if year:
            edge = beyond[..., year - 1, -1]
            later[..., year - 1, :] = _next_age(exploitation[now], edge, plus_group)
    return Vpa(numbers, f, exploitation, exploitation * numbers, apparent_from_f(f, m, later))


def year_class_vpa(
    survival: ArrayLike, *, natural_mortality: ArrayLike, terminal_exploitation: ArrayLike
) -> tuple[Floats, Floats]:
    """Correct one year class's apparent survival by Gulland's recursion (Annex Table 1).

    Parameters
    ----------
    survival
        S = V next year / V, from the youngest age to the oldest along the last axis.
    natural_mortality
        M per year; broadcasts against ``survival``.
    terminal_exploitation
        E of the fish that survive the oldest age; broadcasts against one age of ``survival``.

    Returns
    -------
    fishing_mortality, exploitation_ratio
        F in each year of age, and E at its start.
    """
    s, m, end = np.broadcast_arrays(
        np.atleast_1d(fraction("survival", survival, zero=False)),
        positive("natural mortality", natural_mortality),
        fraction("the terminal exploitation ratio", terminal_exploitation, zero=False)[..., None],
    )
    f, exploitation = np.zeros(s.shape), np.zeros(s.shape)
    later = end[..., -1]
    for age in reversed(range(s.shape[-1])):
        f[..., age], later = _gulland_step(s[..., age], m[..., age], later)
        exploitation[..., age] = later
    return f, exploitation


def apparent_mortality_vpa(
    apparent_mortality: ArrayLike, *, natural_mortality: ArrayLike, terminal_f: ArrayLike = 0.8
) -> tuple[Floats, Floats]:
    """Correct a whole table of Z' by Gulland's recursion (Annex Tables 2 and 3).

    Parameters
    ----------
    apparent_mortality
        Z' per year, (..., year, age). A missing cell (NaN) is missing in the result too.
    natural_mortality
        M per year; broadcasts against the table.
    terminal_f
        F on a year class beyond the table's edge or a missing cell, which sets E = F / (F + M)
        there. The default gives the paper's E = 0.8 at M = 0.2.

    Returns
    -------
    fishing_mortality, exploitation_ratio
        F in each cell, and E at the start of the year.
    """
    given = np.asarray(apparent_mortality, dtype=float)
    require(~(given < 0), "apparent mortality is negative, which means a survival above 1")
    require(~np.isinf(given), "apparent mortality is infinite, which means a survival of 0")
    apparent, m, terminal = _tables(given, natural_mortality, terminal_f)
    f, exploitation = np.zeros(apparent.shape), np.zeros(apparent.shape)
    following = np.full_like(apparent[..., 0, :], np.nan)
    for year in reversed(range(apparent.shape[-2])):
        now = (..., year, slice(None))
        later = np.where(np.isnan(following), terminal[now] / (terminal[now] + m[now]), following)
        step = _gulland_step(np.exp(-np.nan_to_num(apparent[now])), m[now], later)
        f[now], exploitation[now] = np.where(np.isnan(apparent[now]), np.nan, step)
        following = _next_age(exploitation[now], np.nan, plus_group=False)
    return f, exploitation


def solve_f(catch: Floats, survivors: Floats, m: Floats) -> Floats:
    """Return the F at which taking ``catch`` leaves ``survivors``; 0 where nothing is caught."""
    log_f = bisect_decreasing(
        lambda x: catch * _left_per_catch(np.exp(x), m) - survivors, *_LOG_F_RANGE
    )
    return np.where(catch > 0, np.exp(log_f), 0.0)


def exploitation_before(f: Floats, m: Floats, later: Floats) -> Floats:
    """Return E at the start of a year from ``later``, its value at the end."""
    return np.asarray(exploitation_ratio(f, f + m, later))


def apparent_from_f(f: Tensor, m: Tensor, later: Tensor) -> Tensor:
    """Return the Z' that F and M give, where ``later`` is E at the end of the year."""
    return np.log1p(catch_numbers(np.exp(f + m), f, f + m) / later)


def _left_per_catch(f: Floats, m: Floats) -> Floats:
    """The Annex's r: the fish left at the end of the year for each one caught in it."""
    left: Floats = np.exp(-(f + m)) / catch_numbers(1.0, f, f + m)
    return left


def _gulland_step(survival: Floats, m: Floats, later: Floats) -> tuple[Floats, Floats]:
    f = solve_f(1 - survival, survival / later, m)
    return f, exploitation_before(f, m, later)


def _split_plus_group(survivors: Floats, catch: Floats, m: Floats, usual_share: Floats) -> Floats:
    """Divide next year's plus group between this year's two oldest ages, at one F for both."""
    total, pair, rates = survivors[..., -1], catch[..., -2:], m[..., -2:]

    def left(log_f: Floats) -> Floats:
        return pair * _left_per_catch(np.exp(log_f)[..., None], rates)

    each = left(bisect_decreasing(lambda x: left(x).sum(axis=-1) - total, *_LOG_F_RANGE))
    # One zero catch breaks the tie between the two F, so the usual share of the catch decides.
    share = np.where(pair.all(axis=-1), _share(each[..., 1], each.sum(axis=-1), 0), usual_share)
    divided = np.stack([(1 - share) * total, share * total], axis=-1)
    return np.concatenate([survivors[..., :-2], divided], axis=-1)


def _next_age(values: Floats, edge: ArrayLike, plus_group: bool) -> Floats:
    """Line each age up with the value of the age that its survivors reach."""
    moved = np.roll(values, -1, axis=-1)
    moved[..., -1] = values[..., -1] if plus_group else edge
    return moved


def _share(part: Floats, whole: Floats, otherwise: float) -> Floats:
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1), otherwise)


def _tables(table: Floats, m: ArrayLike, terminal_f: ArrayLike) -> tuple[Floats, ...]:
    require(table.ndim >= 2, "the table needs a row for each year and a column for each age")
    rates, terminal = positive("natural mortality", m), positive("the terminal F", terminal_f)
    highest = np.exp(_LOG_F_RANGE[1]) / 10
    require(rates < highest, f"natural mortality of {rates.max():g} a year leaves no fish")
    require(terminal < highest, f"a terminal F of {terminal.max():g} a year leaves no fish")
    try:
        return tuple(np.broadcast_arrays(table, rates, terminal))
    except ValueError:
        raise InputError(
            f"natural mortality {rates.shape} and the terminal F {terminal.shape} do not both fit "
            f"a table of shape {table.shape}",
            remedy="Give one number, one for each age, or one for each year and age",
        ) from None
