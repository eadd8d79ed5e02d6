"""One-step-ahead residuals, against dense algebra and on stocks simulated from the model."""

import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from support import simulate_stock

from skrei.inference import checklist, fit, load_fit
from skrei.inference._checks._calibration import simulate
from skrei.inference._checks._simulated_data import with_observations
from skrei.inference._engine.linear_algebra._kalman import KalmanFilter
from skrei.inference._engine.state_space._one_step import _normal_scores
from skrei.models import build_model


def test_the_filter_gives_the_cholesky_residuals_of_the_joint_distribution():
    rng, states, count = np.random.default_rng(1), 60, 80
    process = np.diag(rng.uniform(1, 3, states))
    for row in range(1, states):
        process[row, rng.integers(max(row - 20, 0), row, 2)] = rng.normal(0, 0.7, 2)
    observed = np.zeros((count, states))
    for row in range(count - 1):
        observed[row, rng.integers(0, 2 + row * 58 // count, 2)] = rng.normal(size=2)
    at_zero, seen, precision = (
        rng.normal(size=states),
        rng.normal(size=count),
        rng.random(count) + 1,
    )

    def sparse(row):
        return {int(column): row[column] for column in np.flatnonzero(row)}

    rows = [sparse(row) for row in observed]
    kalman = KalmanFilter({k: (at_zero[k], sparse(process[k])) for k in range(states)}, rows, 1)
    moments = [kalman.observe(seen[[k]], rows[k], precision[k]) for k in range(count)]
    found = [(seen[k] + m[0]) / np.sqrt(v + 1 / precision[k]) for k, (m, v) in enumerate(moments)]

    reach = observed @ np.linalg.inv(process)
    root = np.linalg.cholesky(reach @ reach.T + np.diag(1 / precision))
    assert_allclose(found, np.linalg.solve(root, seen - reach @ at_zero), atol=1e-9)


@pytest.mark.parametrize(("error", "variance"), [(0.4, 0.01), (-3.0, 2.0), (9.0, 0.5), (-20, 100)])
def test_a_student_t_error_is_scored_by_its_convolution(error, variance):
    def density(shift):
        return stats.norm.pdf(shift) * stats.t.cdf(error + shift * variance**0.5, 4)

    exact = stats.norm.ppf(integrate.quad(density, -10, 10)[0])
    assert _normal_scores(np.array([error]), np.array([variance]), 4.0) == pytest.approx(
        exact, abs=0.01
    )


@pytest.mark.parametrize("runs", [4, pytest.param(30, marks=pytest.mark.study)])
def test_they_are_standard_normal_and_independent_on_stocks_from_the_model(runs, monkeypatch):
    monkeypatch.setattr(sys, "path", [str(Path(__file__).parents[2] / "benchmarks"), *sys.path])
    from checks import small_model

    model, residuals, processes = small_model(years=30), [], []
    for seed, values in enumerate(simulate(model, runs, np.random.default_rng(1))[1]):
        again = build_model(with_observations(model, values), priors=model.priors)
        # Process residuals are at one random draw, so stocks that share a seed share its noise.
        tables = checklist(fit(again, quick=True, draws=50, seed=seed, progress=False)).tables()
        residuals.append(tables["residuals"].pivot(index="year", columns=["kind", "age"]))
        processes.append(tables["process_residuals"]["residual"])
    ahead, smoothed = (np.array([one[n] for one in residuals]) for n in ("one_step", "residual"))
    by_year, by_age = (
        (ahead[:, 1:] * ahead[:, :-1]).mean(),
        (ahead[..., 1:] * ahead[..., :-1]).mean(),
    )
    normal, error = stats.kstest(ahead.ravel(), "norm").pvalue, 3 / np.sqrt(ahead.size)
    print(ahead.size, ahead.mean(), ahead.std(), normal, by_year, by_age, smoothed.std())
    print(np.mean(processes), np.std(processes))
    # Residuals about a level that was estimated from n years have an autocorrelation of -1 / n.
    assert_allclose([ahead.mean(), ahead.std() - 1, by_year + 1 / 30, by_age], 0, atol=error)
    assert normal > 0.01
    assert_allclose([np.mean(processes), np.std(processes) - 1], 0, atol=error)
    assert smoothed.std() < 1 - error


def test_a_fit_that_has_not_stored_them_gets_the_same(tmp_path):
    result = fit(build_model(simulate_stock(years=10, ages=4)[0]), quick=True, progress=False)
    stored = checklist(result).tables()["residuals"]["one_step"]
    result.data["residuals"] = result.data["residuals"].to_dataset().drop_vars("one_step")
    result.save(tmp_path / "fit.nc")
    computed = checklist(load_fit(tmp_path / "fit.nc")).tables()["residuals"]["one_step"]
    assert_allclose(computed, stored, atol=0.01)
