"""Error models against SciPy, tags against a simulated truth, and a kind of the user's own."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import simulate_stock

from skrei.data import InputError, Observations
from skrei.inference import (
    Batch,
    advise,
    checklist,
    cross_validate,
    fit,
    leave_out,
    load_fit,
    refit,
    retrospective,
    self_test,
)
from skrei.models import Prior, build_model
from skrei.models.observations import (
    AgeState,
    ErrorModel,
    Lognormal,
    NegativeBinomial,
    Normal,
    Series,
    peel,
)
from skrei.reports import write_report

HERE = Batch(workers=1, progress=False)


def test_the_negative_binomial_is_scipys():
    counts, means, errors = np.array([0, 0, 3, 40]), np.array([0.01, 5, 2.5, 31]), 0.7
    exact = stats.nbinom(means / errors, 1 / (1 + errors))
    model = NegativeBinomial(errors)
    assert_allclose(model.logp(counts, means), exact.logpmf(counts))
    assert_allclose(model.spread(means), exact.std())
    drawn = model.simulate(np.tile(means, (100_000, 1)), np.random.default_rng(1))
    assert_allclose((drawn == counts).mean(axis=0), exact.pmf(counts), atol=0.004)


def test_correlated_errors_with_unequal_sds_are_multivariate_normal():
    sd, rho, seen = np.array([0.1, 0.5, 0.2]), 0.6, np.array([0.2, -0.3, 0.1])
    covariance = np.outer(sd, sd) * rho ** np.abs(np.subtract.outer(range(3), range(3)))
    model = Lognormal(sd, np.array([0, rho, rho]))
    exact = stats.multivariate_normal(cov=covariance).logpdf(seen)
    assert model.logp(seen, np.zeros(3)).sum() == pytest.approx(exact)
    drawn = model.simulate(np.zeros((100_000, 3)), np.random.default_rng(1))
    assert_allclose(np.cov(drawn.T), covariance, rtol=0.05)


def tagged(stock, truth, m, seed=1):
    """Fish of ages 1 and 2 are tagged each year, and 70% survive that. They then die at Z."""
    rng, rows = np.random.default_rng(seed), []
    years, ages = truth.numbers.shape
    for year, age in np.ndindex(years - 1, 2):
        alive = 0.7 * 3000
        for later in range(1, min(years - year, ages - 1 - age)):
            alive *= np.exp(-truth.f[year + later - 1, age + later - 1] - m)
            fish = 1000 * truth.numbers[year + later, age + later]
            mean = 0.01 * alive
            count = rng.negative_binomial(mean / 0.3, 1 / 1.3)
            first = 1990 + year
            rows.append((first, first + later, first - age - 1, 0.01 * fish, 3000, count))
    columns = ["release_year", "recapture_year", "year_class", "screened", "released", "recaptured"]
    return stock.replace(tags=pd.DataFrame(rows, columns=columns))


def test_expected_recaptures_are_the_tags_alive_times_the_share_screened():
    stock, truth = simulate_stock(years=8, ages=6, survival_sd=0.0)
    stock = tagged(stock, truth, 0.2)
    state = AgeState(
        stock=stock,
        numbers=truth.numbers,
        fleet_mortality={"total": truth.f},
        natural_mortality=np.full((8, 6), 0.2),
    )
    found = {
        form: build_model(stock, tag_recaptures=form)
        .series[-1]
        .expected(state, {"tag_survival[1]": 0.7})
        for form in ("abundance", "mortality")
    }
    assert found["mortality"][1] == pytest.approx(
        0.01 * 0.7 * 3000 * np.exp(-truth.f[0, 0] - truth.f[1, 1] - 0.4)
    )
    # With no error in survival, a year class keeps the share of tags that it began with.
    assert_allclose(found["abundance"], found["mortality"])


@pytest.mark.parametrize("form", ["abundance", "mortality"])
def test_tags_narrow_m_around_the_truth(form):
    stock, truth = simulate_stock(
        years=20, ages=7, true_m=0.3, f_path=(0.25, 0.3), survival_sd=0.03
    )
    priors = {"m_factor": Prior.lognormal(1, 0.5), "tag_survival": Prior.beta(0.7, 0.03)}

    def m(**settings):
        given = (
            priors if settings["tag_recaptures"] != "unused" else {"m_factor": priors["m_factor"]}
        )
        model = build_model(tagged(stock, truth, 0.3), priors=given, **settings)
        return 0.2 * fit(model, quick=True, progress=False).draws("m_factor")

    before, after = m(tag_recaptures="unused"), m(tag_recaptures=form)
    print(np.quantile([before, after], [0.025, 0.5, 0.975], axis=1).T.round(3))
    assert after.std() < before.std() / 3
    assert np.quantile(after, 0.025) < 0.3 < np.quantile(after, 0.975)


def test_a_peel_loses_the_later_recaptures():
    stock, truth = simulate_stock(years=10)
    assert peel(tagged(stock, truth, 0.2), 3).tags["recapture_year"].max() == 1996


@dataclasses.dataclass(frozen=True)
class Poisson(ErrorModel):
    def logp(self, observed, expected):
        import pymc as pm

        return pm.logp(pm.Poisson.dist(expected), observed)

    def simulate(self, expected, rng):
        return rng.poisson(np.minimum(expected, 1e12)).astype(float)

    def spread(self, expected):
        return np.sqrt(expected)


class Nests(Series):
    """A census of a known share of the spawners, so that it gives the stock's scale."""

    kind = "nests"
    unit = "nests"

    def expected(self, state, parameters):
        return self.table["share"].to_numpy() * state.at(state.ssb, self.years)

    def errors(self, parameters):
        return Poisson()


class Growth(Series):
    kind = "biomass_change"

    def priors(self, guess):
        return {"change_sd": Prior.lognormal(0.05, 0.5)}

    def expected(self, state, parameters):
        logs = np.log(state.ssb)
        return state.at(logs, self.years) - state.at(logs, self.years - 1)

    def errors(self, parameters):
        return Normal(parameters["change_sd"])


@pytest.fixture(scope="module")
def own():
    stock, truth = simulate_stock(years=12, ages=4, index_sd=0.4, true_m=0.3)
    rng, years, share = np.random.default_rng(2), np.array(stock.years), 900 / truth.ssb
    nests = pd.DataFrame({"year": years, "value": rng.poisson(900, 12), "share": share})
    change = pd.Series(rng.normal(np.diff(np.log(truth.ssb)), 0.05), years[1:])
    given = [Observations("nests", nests), Observations("biomass_change", change)]
    return fit(build_model(stock.replace(observations=given)), quick=True, progress=False), truth


def test_own_kinds_shape_quick_and_full_fits_alike(own):
    quick, truth = own
    full = refit(quick, quick=False, chains=2, draws=300, max_rounds=1, progress=False)
    without = refit(quick, quick.stock.replace(observations=[]), progress=False)
    spread = [np.log(one.draws("ssb")).std(axis=0).mean() for one in (quick, full, without)]
    assert spread[0] == pytest.approx(spread[1], rel=0.15)
    assert spread[1] < 1 / 30 < spread[2] / 3
    assert_allclose(quick.summary()["ssb"], full.summary()["ssb"], rtol=0.015)
    assert_allclose(full.summary()["ssb"], truth.ssb, rtol=0.09)
    assert any("change_sd" in note for note in without.assumptions)


@pytest.mark.validation
def test_own_kinds_take_part_in_the_checks_and_the_report(own, tmp_path):
    result, _ = own
    result.save(tmp_path / "fit.nc")
    result = load_fit(tmp_path / "fit.nc")
    checks = checklist(
        result,
        cross_validation=cross_validate(result),
        retrospective=retrospective(result, peels=1, batch=HERE),
        leave_out=leave_out(result, batch=HERE),
        self_test=self_test(result, runs=1, batch=HERE),
    )
    tables = checks.tables()
    assert tables["retrospective_runs"]["status"].tolist() == ["converged"]
    assert {"nests (total)", "biomass change (total)"} < set(tables["leave_out"]["left_out"])
    tested = tables["self_test"].query("quantity == 'ssb'")
    assert_allclose(tested["estimate"], tested["truth"], rtol=0.1)
    # Poisson noise alone would give -4.8 a count, and the doubt about SSB costs a little more.
    assert -6 < tables["loo"].query("kind == 'nests'")["elpd"].mean() < -4.8
    page = write_report(result, advise(result), tmp_path, checks=checks).read_text("utf-8")
    assert "Nests" in page


class ByYear(Nests):
    kind = "nests_by_year"

    def expected(self, state, parameters):
        return state.ssb


class Counts(Nests):
    kind = "whole_nests"

    def errors(self, parameters):
        return NegativeBinomial(1.0)


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("nests_by_year", "has 2 observations, but its expected values have the shape"),
        ("whole_nests", "is 2.5 in 1992, but negative binomial errors need whole counts"),
        ("nets", "no class has that kind"),
        ("index", "built-in kind"),
    ],
)
def test_a_series_that_cannot_be_fitted_is_refused(kind, words):
    table = pd.DataFrame({"year": [1991, 1992], "value": [3, 2.5], "share": 1e-4})
    with pytest.raises(InputError, match=words):
        build_model(simulate_stock(years=6)[0].replace(observations=[Observations(kind, table)]))
