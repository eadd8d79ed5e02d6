"""The model of lengths, against closed forms and simulated truths."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from lengths.measured import FACTOR, Fishery, simulate_lengths
from numpy.testing import assert_allclose
from scipy import stats
from support import simulate_stock

from skrei.data import Growth, InputError, Lengths, Samples
from skrei.data._parts._growth import length_at_age
from skrei.inference import _engine as engine
from skrei.inference import advise, fit
from skrei.inference._engine.laplace._whitening import unwhiten
from skrei.models import Prior, build_model
from skrei.models.observations import AgeState

TRUE_GROWTH = {"growth_l_infinity": 80, "growth_k": 0.25, "growth_t0": -0.3, "growth_cv": 0.1}
TRUE_GROWTH |= {"growth_cv_young": 0.1}
KNOWN = {"natural_mortality": "fixed", "priors": TRUE_GROWTH}


def quick(stock, **settings):
    result = fit(build_model(stock, **settings), quick=True, draws=100, progress=False)
    assert result.diagnostics.converged
    return result


def medians(result):
    return result.parameters().set_index("name")["median"]


def test_expected_lengths_and_weights_are_those_of_single_fish():
    stock = simulate_lengths(years=5, width=2.0)[0].replace(plus_group=False)
    model, fish = build_model(stock), Fishery(80, 0.25, -0.3, 0.1, 0.25, len(stock.ages), False)
    values = TRUE_GROWTH | {"growth_shape": 1, "selectivity_l50[total]": 35}
    values |= {"selectivity_slope[total]": 6 / np.log(9), "length_composition_theta[total]": 1}
    values = {name: np.array([[value]], dtype=float) for name, value in values.items()}
    dying, caught = fish.rates(0.5, 35, 6)
    alive, selection = fish.per_recruit(dying), model._assembly.selection
    taken = fish.catch(alive, dying, caught)
    by_age = selection.curves["total"].at(np.array(stock.ages), values)[0]
    assert_allclose(0.5 * by_age, dying[:, 0], rtol=0.03)
    weights = (taken * FACTOR * fish.middle**3).sum(1) / taken.sum(1)
    assert_allclose(selection.of_catch("catch_weights", "total", values, 0)[0], weights, rtol=0.01)

    def yearly(by_age):
        return np.tile(by_age, (1, 5, 1))

    rates = {"total": yearly(dying[:, 0])}
    state = AgeState(
        stock=stock, numbers=yearly(alive.sum(1)), fleet_mortality=rates, natural_mortality=0.25
    )
    (series,) = (one for one in model.series if one.kind == "length_composition")
    edges = stock.lengths[0].counts.columns[series.ages[series.years == 1990]]
    shares = np.histogram(fish.middle, [0, *edges[1:], 1e3], weights=taken)[0] / taken.sum()
    assert_allclose(series.expected(state, values)[0, : edges.size], shares, atol=0.0012)


def test_fine_classes_are_joined_and_lose_no_fish():
    stock = simulate_lengths(years=5, width=0.5)[0]
    for settings, width in (({}, 2), ({"length_class": 1}, 1), ({"length_class": 0.1}, 0.5)):
        series = build_model(stock, **settings).series[-1]
        edges = stock.lengths[0].counts.columns[np.unique(series.ages)]
        assert set(np.diff(edges)) == {width}
        assert_allclose(series.table.groupby("year")["value"].sum(), 1)


def test_the_move_of_f_keeps_the_posterior():
    """The whitened density is the model's own times the Jacobian determinant of the whole map."""
    stock = simulate_lengths(years=4, k=0.6, width=10)[0]
    traced = engine.TracedModel(build_model(stock, **KNOWN)._assembly)
    precond = traced.laplace().optimum(traced.start)[0]._replace(corrections=np.array([1, 1, 0.8]))
    rng, gaps = np.random.default_rng(1), []

    def point(position):
        return unwhiten(traced.system, precond, position)[1][1:]

    for position in rng.standard_normal((3, precond.centre.size)):
        steps = 1e-5 * np.eye(position.size)
        jacobian = [(point(position + step) - point(position - step)) / 2e-5 for step in steps]
        own = traced.laplace()._logp(point(position))[0] + np.linalg.slogdet(jacobian)[1]
        gaps.append(traced.whitened(traced.system, precond, position)[0] - own)
    assert np.ptp(gaps) < 1e-4


@pytest.mark.validation
def test_aged_fish_mend_a_wrong_curve_though_they_were_picked_by_length():
    stock, _ = simulate_lengths(2, years=12, sampled=3, sample_size=20)
    rng = np.random.default_rng(5)
    ages = rng.geometric(0.3, 400_000)
    lengths = 80 * (1 - np.exp(-0.25 * (ages + 0.8))) * rng.normal(1, 0.1, ages.size)
    key = pd.DataFrame({"age": ages, "length": lengths}).groupby(lengths // 4).head(600)
    wrong = stock.growth.model_copy(update={"l_infinity": 88.0, "k": 0.2})
    found = medians(quick(stock.replace(growth=wrong, aged_fish=key)))
    assert_allclose(found[["growth_l_infinity", "growth_k", "growth_cv"]], [80, 0.25, 0.1], 0.07)
    assert found["growth_l_infinity"] == pytest.approx(80, abs=2)


@pytest.mark.validation
def test_retention_divides_the_catch():
    stock, truth = simulate_lengths(3, l50=24, landed_l50=33, f_path=(0.2, 0.4, 0.3))
    lost = pd.DataFrame({"total": truth.discards, "log_sd": 0.1}, stock.years)
    kept = stock.landings.assign(log_sd=0.1)
    samples = [Samples("total", kept, of="landings"), Samples("thrown", lost, of="discards")]
    for one in (stock, stock.replace(samples=samples)):
        result = quick(one, **KNOWN)
        found = medians(result)[["selectivity_l50[total]", "retention_l50[total]"]]
        assert_allclose(found, [24, 33], atol=1.5)
        ratios = np.median(result.draws("discards"), axis=0) / truth.discards
        assert np.median(ratios) == pytest.approx(1, abs=0.2)
    table = advise(result, simulation_draws=20, rule_draws=10).advice_table
    assert (table["discards"][table["catch"] > 0] > 0).all()


@pytest.mark.validation
@pytest.mark.parametrize("earlier_f", [0.0, 0.3])
def test_a_stock_can_start_long_before_its_samples(earlier_f):
    options = {"years": 50, "sampled": 8, "f_path": (0.1, 0.3, 0.3), "recruitment_sd": 0.15}
    stock, truth = simulate_lengths(4, earlier_f=earlier_f, **options)
    start = {"equilibrium_catch": truth.earlier_catch} if earlier_f else {"start": "unfished"}
    priors = TRUE_GROWTH | {"steepness": 0.75}
    summary = quick(stock, **start, natural_mortality="fixed", priors=priors).summary()
    assert_allclose(summary["depletion"].iloc[[0, -1]], truth.ssb[[0, -1]] / truth.unfished, 0.25)


def split_in_two(stock):
    landings = stock.landings["total"]
    fleets = pd.DataFrame({"trawl": 0.7 * landings, "seine": 0.3 * landings})
    return stock.replace(landings=fleets)


@pytest.mark.validation
@pytest.mark.parametrize("name", ["total", "trawl"])
def test_fleets_without_lengths_share_a_curve(name):
    stock, truth = simulate_lengths(5, years=15)
    lengths = [dataclasses.replace(stock.lengths[0], name=name)]
    result = quick(split_in_two(stock).replace(lengths=lengths), **KNOWN)
    assert medians(result).filter(like="l50").to_dict() == {
        f"selectivity_l50[{name}]": pytest.approx(truth.l50, abs=1.5)
    }
    mesh = advise(result, simulation_draws=20, rule_draws=10, mesh={"l50": 42}).mesh
    assert mesh.mesh_change["long_term_pct"][0] == pytest.approx(truth.gain(42), abs=5)


@pytest.mark.validation
def test_a_block_shows_a_change_of_mesh():
    (before, _), (after, _) = (simulate_lengths(6, years=16, l50=l50) for l50 in (28, 38))
    counts = pd.concat([before.lengths[0].counts.loc[:1997], after.lengths[0].counts.loc[1998:]])
    blocks = ["logistic", {"form": "logistic", "years": "1998+"}]
    stock = before.replace(lengths=[Lengths("total", counts, 150)], indices=[])
    found = medians(quick(stock, catches={"total": {"selectivity": blocks}}, **KNOWN))
    assert_allclose(
        found[["selectivity_l50[total]", "selectivity_l50[total 1998+]"]], [28, 38], 0.08
    )


def aged_with_lengths():
    """A stock with ages, and the lengths of its catch if that selects by age alone."""
    stock, truth = simulate_stock(2, years=15, ages=6)
    growth, edges = Growth(l_infinity=80, k=0.3), np.arange(10, 100, 4.0)
    mean = 80 * (1 - np.exp(-0.3 * (np.arange(1, 7) + 0.5)))[:, None]
    key = np.diff(stats.norm.cdf(edges[1:], mean, 0.1 * mean), prepend=0, append=1)
    caught = truth.numbers * truth.f / (truth.f + 0.2) * (1 - np.exp(-truth.f - 0.2))
    counts = pd.DataFrame(caught @ key, stock.years, edges)
    return stock, stock.replace(growth=growth, lengths=[Lengths("total", counts, 200)]), truth


@pytest.mark.validation
def test_lengths_beside_ages_leave_the_model_of_ages_as_it_is():
    plain, stock, truth = aged_with_lengths()
    priors = {"growth_k": Prior.lognormal(0.24, 0.3)}
    result = quick(stock, priors=priors)
    assert set(build_model(plain).priors) < set(result.priors)
    l_infinity, k, t0 = medians(result)[["growth_l_infinity", "growth_k", "growth_t0"]]
    ages = np.array([2.5, 3.5, 4.5])
    assert_allclose(length_at_age(ages, l_infinity, k, t0), length_at_age(ages, 80, 0.3, 0), 0.05)
    assert np.median(result.summary()["ssb"] / truth.ssb) == pytest.approx(1, abs=0.2)
    assert advise(result, simulation_draws=20, rule_draws=10).mesh.unit == "cm"


def test_an_earlier_release_leaves_lengths_out_and_says_so():
    plain, stock, _ = aged_with_lengths()
    model = build_model(stock, defaults="0.2")
    assert model.priors == build_model(plain, defaults="0.2").priors
    assert "fits no lengths" in model.assumptions[-1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"length_class": 2}, "has no lengths"),
        ({"catches": {"total": {"retention": True}}}, "has no lengths"),
        ({"start": "unfished", "equilibrium_catch": 5}, "there is an equilibrium_catch"),
        ({"equilibrium_catch": {"seine": 5}}, "unknown fleet 'seine'"),
    ],
)
def test_settings_that_do_not_suit_the_stock_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        build_model(simulate_stock()[0], **settings)
