"""A user's process, in the fit and in each kind of future."""

import numpy as np
import pytest
from advice.known import MATURITY, NUMBERS, SELECTIVITY, SMALL, WEIGHTS, age_fit
from numpy.testing import assert_allclose
from scipy import stats
from support import PLAIN, simulate_production, simulate_stock

from skrei.data import InputError
from skrei.inference import Batch, Fit, advise, fit, hindcast, load_fit, mse, simulate_rules
from skrei.inference._advice._posterior import PooledPosterior
from skrei.models import AR1, Prior, Process, RandomWalk, build_model

HERE = Batch(workers=1, progress=False)
STOCK = simulate_stock(years=8, ages=4)[0]


def process(rate, dynamics=None, **more):
    """A new class. Its one parameter is the sd of a random walk, unless it has other dynamics."""
    methods = {
        "priors": lambda self, stock: {"own_sd": Prior.lognormal(0.1, 0.5)},
        "dynamics": lambda self, parameters: dynamics or RandomWalk(parameters["own_sd"]),
    }
    return type("Own", (Process,), {"name": "own", "acts_on": rate} | methods | more)


@pytest.mark.parametrize("dynamics", [RandomWalk(0.2), AR1(0.3, 0.6)], ids=["walk", "AR1"])
def test_its_density_is_that_of_the_multivariate_normal(dynamics):
    plain = build_model(STOCK).pymc
    own = build_model(STOCK, processes=[process("catchability", dynamics)]).pymc
    point = own.initial_point()
    values = point["own_states"] = np.random.default_rng(1).normal(0, 0.3, point["own_states"].size)
    t = np.arange(1, values.size + 1)
    covariance = 0.2**2 * np.minimum.outer(t, t)
    if isinstance(dynamics, AR1):
        covariance = 0.3**2 * 0.6 ** np.abs(t - t[:, None])

    def density(model):
        (term,) = model.replace_rvs_by_values([model["process"].sum()])
        given = {one: point[one.name] for one in model.value_vars}
        return term.eval(given, on_unused_input="ignore", mode="FAST_COMPILE")

    expected = stats.multivariate_normal(cov=covariance).logpdf(values)
    assert density(own) - density(plain) == pytest.approx(expected)
    assert values.size == 8 - isinstance(dynamics, RandomWalk)


def stated(kind, last, **options):
    """A fit of known draws, whose process was zero until it took its ``last`` value in 2010."""
    plain = age_fit(defaults="0.2", **options)
    posterior = plain.data["posterior"].to_dataset()
    value = (posterior["year"] == 2010) * last + 0 * posterior["fbar"]
    posterior["own"] = value.transpose("chain", "draw", "year")
    if kind.acts_on == "natural_mortality":
        posterior["natural_mortality"] = posterior["natural_mortality"] * np.exp(value)
    settings = plain.settings.model_copy(update={"processes": (kind._register(),)})
    data = type(plain.data).from_dict({"posterior": posterior})
    return Fit(data, plain.stock, plain._record.model_copy(update={"model": settings}))


@pytest.mark.parametrize("rate", ["natural_mortality", "survival", "recruitment"])
@pytest.mark.parametrize("fading", [0.5, 1.0])
def test_the_catch_options_carry_its_last_value_forward(rate, fading):
    """With no shocks, against a projection by hand through 2010, 2011 and the advice year."""
    kind = process(rate, RandomWalk(0.0) if fading == 1 else AR1(0.0, fading))
    result = stated(kind, -0.3, recruitment="mean", curve={"mean_recruits": 1000.0})
    numbers, f = NUMBERS, 0.3 * SELECTIVITY
    for year in range(3):
        now, later = (-0.3 * fading**y for y in (year, year + 1))
        m = 0.2 * np.exp(now * (rate == "natural_mortality"))
        catch = numbers * f / (f + m) * (1 - np.exp(-f - m)) @ WEIGHTS
        u = now * (rate == "survival")
        left = numbers * np.exp(-f - np.append(np.full(5, m - u), np.hypot(m, u) - u))
        recruits = 1000 * np.exp(later * (rate == "recruitment"))
        numbers = np.array([recruits, *left[:4], left[4] + left[5]])
    row = advise(result, f_target=0.3, **SMALL).catch_options.set_index("option").loc["status quo"]
    assert [row["catch"], row["ssb"]] == pytest.approx([catch, numbers @ (WEIGHTS * MATURITY)])


@pytest.mark.parametrize("rate", ["natural_mortality", "survival", "recruitment"])
@pytest.mark.parametrize("dynamics", [RandomWalk(0.0), AR1(0.0, 0.5)], ids=["walk", "AR1"])
def test_the_unfished_equilibrium_is_where_the_long_run_settles(rate, dynamics):
    result, sizes = stated(process(rate, dynamics), -0.1), []
    options = {"extrapolate_recruitment": True, "f_target": 0.3}
    rules = {"none": lambda assessed: sizes.append(assessed.ssb.item()) or 0.0}
    simulate_rules(result, rules, rule_years=300, rule_draws=1, assessment_sd=0, **options)
    b_0, plain = (
        advise(one, **options, **SMALL).draws["b_0"].item()
        for one in (result, age_fit(defaults="0.2"))
    )
    assert b_0 == pytest.approx(sizes[-1], rel=1e-4)
    assert (b_0 == pytest.approx(plain)) == isinstance(dynamics, AR1)


@pytest.fixture(scope="module")
def rising():
    """M rises from 0.2 to 0.6. The fits with and without a random walk in it, and the truth."""
    m = np.geomspace(0.2, 0.6, 24)
    precise = {"index_sd": 0.05, "catch_sd": 0.05, "survival_sd": 0.02}
    stock, truth = simulate_stock(years=24, ages=5, true_m=m[:, None], **precise)
    settings = PLAIN | {"natural_mortality": "fixed", "priors": {"survival_sd": 0.02}}
    kind = process("natural_mortality")
    models = (build_model(stock, **settings, processes=own) for own in ([kind], []))
    return kind, *(fit(model, quick=True, progress=False) for model in models), m, truth


@pytest.fixture
def walked(rising):
    rising[0]._register()
    return rising[1]


@pytest.mark.validation
def test_a_walk_in_m_recovers_a_rise_and_is_stored(walked, rising, tmp_path):
    walked.save(tmp_path / "fit.nc")
    stored = load_fit(tmp_path / "fit.nc")
    assert_allclose(np.median(stored.draws("natural_mortality"), axis=0)[:, 0], rising[3], rtol=0.2)
    assert (stored.settings.processes, stored.data.attrs["skrei_format"]) == (("own",), 3)
    assert stored.model.priors == walked.priors


@pytest.mark.validation
def test_a_walk_in_m_acts_in_the_hindcast(walked, rising):
    """A year ahead, where unknown recruits count for little. Without it, M is far too low."""
    walking, plain = (
        hindcast(result, cuts=[3, 6], batch=HERE).tables()["hindcast"].query("horizon == 1")
        for result in (walked, rising[2])
    )
    assert_allclose(walking["median"], walking["observed"], rtol=0.1)
    assert (plain["median"] > 1.25 * plain["observed"]).all()


@pytest.mark.validation
def test_a_walk_in_m_goes_on_in_the_operating_model_and_its_assessment(walked):
    seen = []

    def rule(assessed):
        seen.append(assessed.fit.draws("own")[0])
        return assessed.catch_at(0.2)

    options = {"replicates": 12, "years": 6, "f_target": 0.2, "batch": HERE}
    found = mse(walked, {"mine": rule}, **options)
    assert not found.summary["failed_refits"].any()
    assert [len(path) for path in seen[:6]] == list(range(24, 30))
    # The operating model's M is not among the results, so it is read from the same draws' future.
    few = PooledPosterior.of(walked).thinned(12)[0]
    m = few.future(few.last_year + 3, long_term=True)[-1].structure.natural_mortality[:, 0]
    assessed = [path[27] for path in seen[5::6]]
    assert np.corrcoef(np.log(m), assessed)[0, 1] > 0.7


@pytest.mark.validation
def test_a_process_in_catchability_is_the_built_in_walk():
    stock = simulate_production(years=15, drift=0.04)[0]
    own = {"processes": process("catchability"), "priors": {"own_sd": 0.1}}
    built_in = {"catchability_walk": ["cpue"], "priors": {"catchability_walk_sd": 0.1}}
    fits = [fit(build_model(stock, **x), quick=True, progress=False) for x in (own, built_in)]
    assert_allclose(fits[0].draws("own"), fits[1].draws("catchability_deviation")[:, 0], atol=1e-3)
    ours, theirs = (hindcast(f, cuts=[3], batch=HERE).tables()["hindcast"] for f in fits)
    assert_allclose(ours[["low", "high"]], theirs[["low", "high"]], rtol=0.06)


def by_age(self, value, stock, parameters):
    return value * (np.array(stock.ages) < 3)


def test_an_effect_may_differ_by_age():
    model = build_model(
        STOCK, natural_mortality="fixed", processes=process("natural_mortality", effect=by_age)
    ).pymc
    m = model["natural_mortality"].eval({model["own_states"]: np.ones(7)}, mode="FAST_COMPILE")
    assert_allclose(m[[0, -1]], [[0.2] * 4, [0.2 * np.e] * 2 + [0.2] * 2])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (lambda: {"processes": ["absent"]}, "unknown process 'absent'"),
        (lambda: {"processes": [process("growth")]}, "acts on 'growth'"),
        (lambda: {"processes": [process("survival")] * 2}, "given twice"),
        (lambda: {"processes": [process("survival", 0.1)]}, "has no dynamics"),
        (lambda: {"processes": [process("survival", name="ssb")]}, "named 'ssb'"),
        (lambda: {"processes": [process("recruitment", effect=by_age)]}, r"shape \(1, 4\)"),
        (lambda: {"processes": [process("catchability", series=["surwey"])]}, "mean 'survey'"),
        (lambda: {"processes": [process("survival", series=["survey"])]}, "catchability alone"),
        (lambda: {"processes": [process("recruitment")], "recruitment": "random-walk"}, "no curve"),
    ],
)
def test_a_mistake_is_named(given, words):
    with pytest.raises(InputError, match=words):
        build_model(STOCK, **given())


def test_a_production_model_has_no_m_to_move():
    with pytest.raises(InputError, match="Set acts_on to 'catchability'"):
        build_model(simulate_production()[0], processes=[process("natural_mortality")])
