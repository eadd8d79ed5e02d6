"""The papers' results, and the exact ones where a paper's rounding or graphs differ."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.integrate import quad

from skrei.data import published_table
from skrei.inference._papers import cases
from skrei.models import classical
from skrei.reports import published_results

RATIO = "mean F from the CPUE ratio (ours: VPA survivors)"


@pytest.fixture(scope="module")
def results():
    return published_results().set_index("quantity")


@pytest.fixture(scope="module")
def year_class():
    return published_table("cod-1948-year-class").set_index("age").sort_index()


@pytest.mark.parametrize(
    ("pattern", "rows", "tolerance"),
    [
        ("1948 year class, F,", 11, 0.006),
        ("1948 year class, E start", 11, 0.002),
        ("1948 year class, F feeding", 11, 0.006),
        ("1948 year class, q", 11, 0.006),
        ("correction A", 5, 0.01),
        ("mm of", 24, 1),
        ("gain from [34]4 to", 8, 0),
        ("M 0.2, juvenile", 18, 0.05),
        ("M 0.3, juvenile", 18, 0.14),
        ("fitted M at age", 26, 0.001),
        ("mean M of the 1946-75", 1, 0.0005),
        ("gain from releasing 4%", 1, 0.1),
        ("Holt and Gulland part", 1, 0.01),
    ],
)
def test_printed_values(results, pattern, rows, tolerance):
    chosen = results.filter(regex=pattern, axis=0)
    assert len(chosen) == rows
    assert chosen["difference"].abs().max() <= tolerance


@pytest.mark.parametrize(
    ("quantity", "exact", "tolerance"),
    [
        ("M from Z' on effort, age 6", 0.09, 0.005),
        ("M from Z' on effort, age 7", 0.32, 0.005),
        ("M from Z on effort, age 6", 0.21, 0.02),
        ("M from Z on effort, age 7", 0.40, 0.02),
        ("gain from halving effort, %", 10.1, 0.05),
        ("F max over present F", 0.47, 0.005),
        ("herring, eq. 4", 0.765, 0.001),
        ("herring, eq. 5", 0.769, 0.0005),
        ("herring, eq. 6", 0.781, 0.0005),
        ("herring, log regression", 0.773, 0.0005),
        ("herring, Lea's (ours: ratio of sums)", 0.804, 0.0005),
        ("cod, power series", 0.490, 0.001),
        ("cod, log regression", 0.521, 0.0005),
        ("cod, Lea's (ours: ratio of sums)", 0.526, 0.0005),
        ("mackerel, 1967", 0.792, 0.0005),
        ("mackerel, 1968", 0.759, 0.0005),
        ("mackerel, 1969", 0.787, 0.0005),
        ("mackerel, pooled", 0.782, 0.001),
        (RATIO, 0.305, 0.0005),
    ],
)
def test_recomputed_values(results, quantity, exact, tolerance):
    assert results.loc[quantity, "ours"] == approx(exact, abs=tolerance)


def test_difference_is_ours_minus_the_paper(results):
    single = results[results["paper_high"].isna()]
    assert_allclose(single["difference"], single["ours"] - single["paper"])
    assert results[["ours", "difference"]].notna().all(axis=None)


def test_feeding_effort_is_table_4s(year_class):
    assert_allclose(cases.feeding_effort()[year_class["year"]], year_class["effort"], rtol=0.025)


def test_correlation_of_apparent_mortality_with_effort():
    table = cases.by_year("cod-apparent-mortality")
    lines = classical.mortality_on_effort(table, cases.feeding_effort(), ages=[6, 7])
    assert [line.correlation for line in lines.values()] == approx([0.93, 0.78], abs=0.005)


def test_table_4s_catches_give_table_1s_survival_only_in_the_younger_ages(year_class):
    # Table 1 has S = 0.37 at age 14, which fixes the catch after that age.
    catches = [*year_class["catch_total"], 315 * 0.37 / 0.63]
    v = classical.virtual_population(catches)
    gap = (year_class["S"] - v[1:] / v[:-1]).abs()
    assert gap.loc[:9].max() < 0.01
    assert gap.loc[10] < 0.025
    assert gap.loc[11:13].min() > 0.04


def test_table_5_from_the_printed_mortality_and_catchability(year_class):
    a, b = classical.cpue_corrections(year_class["F"] + 0.2, year_class["q"])
    assert a[2:5] == approx([0.10, 0.06, -0.05], abs=0.007)
    assert b[:5] == approx([-0.43, -0.11, -0.32, 0.28, 0.23], abs=0.005)


@pytest.mark.parametrize("effort", [0.25, 1, 2])
def test_figure_8s_growth(effort):
    # Only the figure's ratios enter: M / K = 1.75 and c = 0.32, with F / M = 2.5. Time is in 1 / K.
    m, f, first = 1.75, effort * 2.5 * 1.75, -np.log(1 - 0.32)

    def landed(t):
        return f * np.exp(-m * t - f * (t - first)) * (1 - np.exp(-t)) ** 3

    ours = cases.COD.catch(effort * cases.COD_F, cases.COD_L50)
    assert ours == approx(quad(landed, first, np.inf)[0], rel=1e-6)


def test_the_summed_juvenile_f_that_loses_the_stock_is_where_it_fails_to_replace_itself(results):
    summed = results.loc["summed juvenile F that alone loses the stock", "ours"]
    # A very small stock multiplies by a exp(-summed F) each generation.
    assert 12.164 * np.exp(-summed) == approx(1)


def test_the_cpue_ratio_row_recovers_an_f_that_follows_effort(monkeypatch):
    effort = cases.cod_effort().sum(axis=1)
    q = [9e-4 if 4 <= age <= 10 else 1e-4 for age in range(3, 15)]
    z = pd.DataFrame(0.3 + np.outer(effort, q), effort.index, range(3, 15))
    monkeypatch.setattr(cases, "cod_total_mortality", lambda: z)
    ours = published_results().set_index("quantity").loc[RATIO, "ours"]
    assert ours == approx(9e-4 * effort.loc[1953:1957].mean())


def test_region_i_effort_fits_what_is_said_of_haddock():
    effort = cases.cod_effort()["I"]
    assert 9 < effort[1963] / effort[1946] < 10
    assert 5 < effort[1963] / effort.loc[1946:1948].mean() < 6


@pytest.mark.parametrize(
    ("m", "highest", "best", "critical"),
    [
        (
            0.2,
            [1, 0.836, 0.698, 0.582, 0.484, 0.390],
            [0.388, 0.261, 0.164, 0.089, 0.031, 0],
            [0.983, 0.660, 0.435, 0.276, 0.162, 0.077],
        ),
        (
            0.3,
            [1, 0.897, 0.806, 0.725, 0.653, 0.553],
            [0.667, 0.429, 0.257, 0.130, 0.035, 0],
            [1.702, 1.120, 0.723, 0.449, 0.257, 0.120],
        ),
    ],
)
def test_ulltangs_table_exactly(m, highest, best, critical):
    stock, young = cases.ulltang(m), np.arange(6) / 10
    assert stock.maximum_yield(young) / stock.maximum_yield(0) == approx(highest, abs=0.0005)
    assert stock.f_max(young) == approx(best, abs=0.0005)
    assert stock.critical_f(young) == approx(critical, abs=0.0005)
    assert stock.collapses(np.array([2.498, 2.499]) / 4, 0).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("born", "expected"), [(1950, (9.70, 27.8, 0.102, 0.220)), (1946, (9.71, 27.4, 0.113, 0.229))]
)
def test_tretyaks_curve_through_a_year_class(born, expected):
    curve = classical.TretyakCurve.from_mortality(cases.AGES, cases.year_class_mortality(born))
    error = np.subtract(list(vars(curve).values()), expected)
    assert (np.abs(error) <= [0.005, 0.05, 0.0005, 0.0005]).all()


def test_tretyaks_estimation():
    lifespan = classical.tretyak_lifespan(169, l_infinity=220, k=0.05)
    life = {"maturity_age": 9.6, "lifespan": lifespan, "virtual_population": 3e8}
    exact = classical.TretyakCurve.from_life_history(**life)
    peak = exact.peak_age(k=0.05).round(1)
    assert (lifespan, peak) == approx((29.2, 11.2), abs=0.05)
    # The paper scans the peak age in steps of 0.1.
    scanned = classical.TretyakCurve.from_peak_age(peak, k=0.05, **life)
    assert scanned.mean([3, 9, 15]) == approx([0.331, 0.193, 0.286], abs=0.0005)
    assert exact.mean([3, 9, 15]) == approx(scanned.mean([3, 9, 15]), abs=0.001)


def test_the_printed_harmonics_count_year_classes_from_1938():
    born = np.arange(1946, 1986)
    fits = [
        classical.TretyakCurve.from_mortality(cases.AGES, cases.year_class_mortality(y))
        for y in born
    ]
    left = np.array([fit.maturity_age for fit in fits]) - cases.MATURITY.trend(born)
    agreement = {
        first: np.corrcoef(replace(cases.MATURITY, first_year_class=first).cycles(born), left)[0, 1]
        for first in range(1934, 1952)
    }
    assert max(agreement, key=agreement.get) == cases.MATURITY.first_year_class
    assert agreement[1938] == approx(0.80, abs=0.01)
    assert left.mean() == approx(-0.3, abs=0.05)
    assert int(cases.MATURITY.midpoint) == 1974
