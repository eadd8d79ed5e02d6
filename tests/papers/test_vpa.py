import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from papers import simulated
from pytest import approx

from skrei.data import InputError
from skrei.models import classical

tables = given(st.integers(0, 2**32), st.integers(1, 9), st.integers(2, 7), st.booleans())


def random_stock(seed, years, ages, plus_group):
    rng = np.random.default_rng(seed)
    f, m = rng.uniform(0.01, 2, (years, ages)), rng.uniform(0.05, 1, (years, ages))
    if plus_group:
        f[:, -1] = f[:, -2]
    start = rng.lognormal(10, 1, years), rng.lognormal(8, 1, ages)
    return f, m, *simulated.stock(f, m, *start, plus_group)


@tables
@settings(max_examples=40, deadline=None)
def test_a_simulated_stock_is_recovered_exactly(seed, years, ages, plus_group):
    f, m, numbers, catch = random_stock(seed, years, ages, plus_group)
    terminal = np.full(f.shape, 9.0)
    terminal[-1] = f[-1]
    if not plus_group:
        terminal[:, -1] = f[:, -1]
    result = classical.vpa(catch, natural_mortality=m, terminal_f=terminal, plus_group=plus_group)
    assert_allclose(result.numbers, numbers, rtol=1e-9)
    assert_allclose(result.fishing_mortality, f, rtol=1e-9)


@tables
@example(186207, 3, 5, True)  # the age before the plus group is never caught
@settings(max_examples=60, deadline=None)
def test_both_equations_hold_whatever_catches_are_zero(seed, years, ages, plus_group):
    _, m, _, catch = random_stock(seed, years, ages, plus_group)
    catch[np.random.default_rng(seed).random(catch.shape) < 0.35] = 0
    assume(catch.any())
    result = classical.vpa(catch, natural_mortality=m, terminal_f=0.5, plus_group=plus_group)
    n = result.numbers
    numbers, caught = simulated.stock(result.fishing_mortality, m, n[:, 0], n[0], plus_group)
    assert_allclose(numbers, n, rtol=1e-9)
    assert_allclose(caught, catch, rtol=1e-9)
    assert all(np.isfinite(table).all() for table in vars(result).values())


def test_the_virtual_population_is_the_catch_to_come():
    _, m, _, catch = random_stock(1, 8, 6, False)
    result = classical.vpa(catch, natural_mortality=m, terminal_f=0.5)
    v = result.virtual_population
    assert_allclose(v[:-1, :-1] - v[1:, 1:], catch[:-1, :-1])
    assert_allclose(result.apparent_mortality[:-1, :-1], np.log(v[:-1, :-1] / v[1:, 1:]))
    assert classical.virtual_population([5, 3, 0, 1]).tolist() == [9, 4, 1, 1]


def test_apparent_mortality_alone_gives_the_same_f():
    _, m, _, catch = random_stock(2, 8, 6, False)
    full = classical.vpa(catch, natural_mortality=m, terminal_f=0.5)
    f, e = classical.apparent_mortality_vpa(
        full.apparent_mortality, natural_mortality=m, terminal_f=0.5
    )
    assert_allclose(f, full.fishing_mortality)
    assert_allclose(e, full.exploitation_ratio)


def test_a_missing_apparent_mortality_spoils_no_other_cell():
    table = np.full((4, 4), 1.0)
    table[2, 2] = np.nan
    f, _ = classical.apparent_mortality_vpa(table, natural_mortality=0.2)
    assert_allclose(f, table * 0.8)


def test_draws_go_on_a_leading_axis():
    catch, m = random_stock(3, 5, 4, True)[3], np.array([0.1, 0.3])
    both = classical.vpa(catch, natural_mortality=m[:, None, None], terminal_f=0.5, plus_group=True)
    one = classical.vpa(catch, natural_mortality=0.3, terminal_f=0.5, plus_group=True)
    assert_allclose(both.virtual_population[1], one.virtual_population)
    f, _ = classical.year_class_vpa(
        [np.exp(-1)] * 3, natural_mortality=m[:, None], terminal_exploitation=1 - m
    )
    assert_allclose(f, [[0.9] * 3, [0.7] * 3])


def test_the_corrected_regression_recovers_m_and_q_where_the_plain_one_is_low():
    table, effort = simulated.apparent_mortality(np.random.default_rng(1), 0.3, [6e-4, 8e-4], 0)
    plain = classical.mortality_on_effort(table, effort, ages=[6])[6]
    rerun = classical.corrected_mortality_on_effort(table, effort, ages=[6])[6]
    true = classical.corrected_mortality_on_effort(table, effort, ages=[6], natural_mortality=0.3)[
        6
    ]
    assert plain.intercept < rerun.intercept < 0.3
    assert (true.intercept, true.slope) == approx((0.3, 6e-4))


def test_corrections_explain_the_fall_in_cpue():
    q, effort, m = np.array([1, 3, 4, 2]) / 1e3, np.array([100, 150, 120, 300]), 0.2
    z = q * effort + m
    catch = np.exp(z - np.cumsum(z)) * (z - m) / z * (1 - np.exp(-z))
    a, b = classical.cpue_corrections(z, classical.catchability(z - m, effort))
    assert_allclose(z[:-1] + a + b, -np.diff(np.log(catch / effort)))


def test_mean_f_from_two_areas():
    effort, strength = np.array([100, 300, 400, 700]), np.array([1, 5, 2, 3])
    line = classical.cpue_ratio_line(
        7 * strength, strength * np.exp(-4 * (0.2 + effort / 1e3)), effort
    )
    assert classical.mean_f_from_cpue_ratio(line.slope * 500, years_apart=4) == approx(0.5)


def test_relative_cpue_and_partial_f():
    assert classical.relative_cpue([[1, 3], [5, 5]]).tolist() == [[0.5, 1.5], [1, 1]]
    assert classical.partial_f([0.8, 0], [1, 0], [4, 0]).tolist() == [0.2, 0]


RATES = {"natural_mortality": 0.2, "terminal_f": 0.5}
YEAR_CLASS = {"natural_mortality": 0.2, "terminal_exploitation": 0.8}
Z, EFFORT = pd.DataFrame({6: [0.1, 0.5, 0.9]}), pd.Series([2.0, 3, 4])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: classical.vpa([[1, -2]], **RATES), "catch cannot be negative"),
        (lambda: classical.vpa([[1, np.nan]], **RATES), "catch is missing"),
        (lambda: classical.vpa([[0, 0]], **RATES), "zero throughout"),
        (lambda: classical.vpa(np.ones((5, 5)), natural_mortality=14, terminal_f=1), "vanishes"),
        (lambda: classical.vpa([1, 2], **RATES), "a row for each year"),
        (
            lambda: classical.vpa([[1, 2]], natural_mortality=[1, 1, 1], terminal_f=1),
            "do not both fit",
        ),
        (
            lambda: classical.vpa([[1, 2]], natural_mortality=0.2, terminal_f=0),
            "terminal F must be above 0",
        ),
        (lambda: classical.year_class_vpa([0.5, 1.2], **YEAR_CLASS), "survival must lie between"),
        (lambda: classical.year_class_vpa([0.5, 0], **YEAR_CLASS), "survival must lie between"),
        (lambda: classical.apparent_mortality_vpa([[-0.1]], **RATES), "survival above 1"),
        (lambda: classical.standard_effort(10, 0), "CPUE must be above 0"),
        (lambda: classical.partial_f(0.5, 3, 2), "exceeds the total"),
        (lambda: classical.mortality_on_effort(Z, EFFORT, ages=[7]), "age 7 is outside"),
        (lambda: classical.mortality_on_effort(Z, EFFORT * 0, ages=[6]), "effort does not vary"),
        (lambda: classical.corrected_mortality_on_effort(Z, EFFORT, ages=[6]), "gives M = -0.7"),
    ],
)
def test_impossible_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
