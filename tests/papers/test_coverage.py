"""How often each Bayesian form's 90% interval holds the truth. Run with -s for the figures."""

import collections
import functools

import numpy as np
import pytest
from papers import simulated
from scheduling import study
from scipy import stats

from skrei.inference._engine import sample_pymc
from skrei.inference.classical import draw, draw_composition, draw_slope, interval
from skrei.models import classical

pytestmark = pytest.mark.validation


def posterior(model, rng):
    # One short chain places a 90% interval well enough, and allows many more replicates.
    tree = sample_pymc(
        model, seed=int(rng.integers(2**31)), chains=1, draws=300, tune=200, target_accept=0.8
    )
    return {name: values.values[0] for name, values in tree["posterior"].items()}


def measured(rng, truth, cv):
    """Draws from a measurement of ``truth`` that has this error, as a user would state it."""
    seen = truth * rng.lognormal(0, cv, np.shape(truth))
    return draw(seen, cv * seen, size=400, seed=rng)


def catch_curve(rng):
    survival = rng.uniform(0.45, 0.8)
    ages = classical.AgeComposition(
        *simulated.age_samples(rng, survival, rng.uniform(0.1, 0.7), 100)
    )
    found = posterior(classical.catch_curve_model(ages, from_age=5, sample_size=100), rng)
    return {"survival": (found["survival"], survival)}


def mortality_on_effort(rng):
    m = rng.uniform(0.1, 0.45)
    table, effort = simulated.apparent_mortality(rng, m, [6e-4, 8e-4], 0.15)
    found = posterior(classical.mortality_on_effort_model(table, effort, ages=[6, 7]), rng)
    return {"M": (found["natural_mortality"], m), "q": (found["catchability"][:, 0], 6e-4)}


def tretyak_fit(rng):
    curve = {
        "maturity_age": rng.uniform(6, 11),
        "lifespan": rng.uniform(22, 40),
        "a1": rng.uniform(0.05, 0.2),
        "minimum": 0.2,
    }
    ages = np.arange(3, 16)
    seen = simulated.tretyak_means(ages, **curve) * rng.lognormal(0, 0.08, ages.size)
    found = posterior(classical.tretyak_model(ages, seen), rng)
    return {name: (found[name], curve[name]) for name in ("maturity_age", "minimum")}


def maturity_trend(rng):
    years = np.arange(1950, 2000)
    seen = simulated.maturity_ages(years) + rng.normal(0, 0.2, years.size)
    found = posterior(classical.maturity_trend_model(years, seen, frequencies=[0.58]), rng)
    return {"fall": (found["fall"], 3.254), "midpoint": (found["midpoint"], 286.296 / 0.145)}


def regression(rng):
    table, truth = simulated.covariate_table(rng, 0.05)
    table.loc[0, "mortality"] = np.nan
    found = posterior(classical.mortality_regression_model(table), rng)
    return {"weight": (found["weight"], -0.3), "missing M": (found["mortality"][:, 0], truth[0])}


def cpue_ratio(rng):
    effort = rng.uniform(100, 700, 10)
    old = np.exp(-4 * (0.2 + effort / 1e3) + rng.normal(0, 0.3, 10))
    slope = draw_slope(classical.cpue_ratio_line(np.ones(10), old, effort), seed=rng)
    return {"F": (classical.mean_f_from_cpue_ratio(slope * 500, years_apart=4), 0.5)}


def vpa(rng):
    f = np.full((4, 4), 0.5)
    numbers, catch = simulated.stock(f, 0.2, rng.lognormal(7, 0.5, 4), np.full(4, 500))
    m, terminal = (measured(rng, value, 0.2)[:, None, None] for value in (0.2, 0.5))
    found = classical.vpa(measured(rng, catch, 0.1), natural_mortality=m, terminal_f=terminal)
    return {
        "recruits": (found.numbers[:, 0, 0], numbers[0, 0]),
        "F": (found.fishing_mortality[:, 1, 1], 0.5),
    }


@functools.cache
def mesh_truth():
    lengths, numbers, before = simulated.catch_at_length(44, 10, width=5)
    return lengths, numbers / numbers.sum(), simulated.catch_at_length(55, 10)[2] / before - 1


def mesh(rng):
    lengths, shares, gain = mesh_truth()
    numbers = draw_composition(rng.multinomial(500, shares), sample_size=500, size=400, seed=rng)
    life = simulated.COD | {"natural_mortality": measured(rng, 0.18, 0.15)}
    found = classical.assess_mesh(
        lengths, numbers, lengths**3, l50=44, new_l50=55, selection_range=10, **life
    )
    ratio = 0.45 / (0.45 + life["natural_mortality"])
    release = classical.break_even_length(lengths, numbers, lengths**3, exploitation=ratio)
    best = classical.YieldPerRecruit(natural_mortality=0.18, k=0.1, l_infinity=137.5).best_length(
        0.45
    )
    return {"exact gain": (found.exact, gain), "break-even length": (release, best)}


def stated_parameters(rng):
    def outcomes(m, k, a, maturity):
        per_recruit = classical.YieldPerRecruit(natural_mortality=m, k=k, l_infinity=137.5)
        ricker = classical.RickerEquilibrium(
            natural_mortality=m, k=k, ricker_a=a, recruit_age=4, maturity_age=8
        )
        lifespan = classical.tretyak_lifespan(169, l_infinity=220, k=k / 2)
        curve = classical.TretyakCurve.from_life_history(
            maturity_age=maturity, lifespan=lifespan, virtual_population=3e8
        )
        return {
            "yield per recruit": per_recruit.catch(0.4, 44),
            "critical F": ricker.critical_f(0.2),
            "M at age 3": curve.mean(3),
        }

    truth = (0.2, 0.1, 12.0, 9.6)
    found = outcomes(*(measured(rng, value, 0.1) for value in truth))
    return {name: (found[name], value) for name, value in outcomes(*truth).items()}


SAMPLED = (catch_curve, mortality_on_effort, tretyak_fit, maturity_trend, regression)
DRAWN = (cpue_ratio, vpa, mesh, stated_parameters)


@pytest.mark.parametrize(
    ("replicate", "count"),
    [
        *((form, 8) for form in SAMPLED),
        *((form, 40) for form in DRAWN),
        *(study(form, 80) for form in SAMPLED),
        *(study(form, 200) for form in DRAWN),
    ],
    ids=lambda value: getattr(value, "__name__", None),
)
def test_90_percent_intervals(replicate, count):
    rng, covered = np.random.default_rng(1965), collections.Counter()
    for _ in range(count):
        for name, (draws, truth) in replicate(rng).items():
            _, low, high = interval(draws, probability=0.9)
            covered[name] += int(low <= truth <= high)
    print(f"\n{replicate.__name__}, of {count}: {dict(covered)}")
    fewest, most = stats.binom(count, 0.9).interval(0.995)
    assert all(fewest <= hits <= most for hits in covered.values()), covered
