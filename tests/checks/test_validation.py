"""The checks against simulated truths and against SAM."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from support import PLAIN, simulate_stock

from skrei.data import load_stock
from skrei.inference import Batch, compare, cross_validate, fit, retrospective
from skrei.models import build_model

pytestmark = pytest.mark.validation


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield Batch(executor=executor, progress=False)


def test_few_pareto_k_are_high_on_north_sea_cod(shared):
    model = build_model(load_stock(shared / "stocks" / "north-sea-cod"), fbar=(2, 4))
    k = cross_validate(fit(model, progress=False)).tables()["loo"]["pareto_k"]
    print(f"{(k > 0.7).sum()} of {k.size} above 0.7; the largest is {k.max():.2f}")
    assert (k > 0.7).mean() <= 0.02


@pytest.mark.parametrize(
    ("name", "ages", "sam"),
    [("north-sea-cod", (2, 4), (0.06, 0.11)), ("northeast-arctic-haddock", (4, 7), (0.20, -0.28))],
)
def test_mohns_rho_agrees_with_sam(shared, pool, name, ages, sam):
    stock = load_stock(shared / "stocks" / name)
    model = build_model(stock, natural_mortality="fixed", recruitment="random-walk", fbar=ages)
    # Rho needs only medians, and so fewer draws than the verdict on convergence.
    result = fit(model, draws=500, max_rounds=1, progress=False)
    rho = retrospective(result, batch=pool).mohn["rho"]
    print(rho.round(3).tolist())
    # A retrospective that finds nothing fails on each figure. Monte Carlo error is about 0.01.
    assert rho[:2].tolist() == pytest.approx(sam, abs=0.03, rel=0.25)


# A survey that gains 6% a year, and M that falls from 0.9 to 0.2 as a power of weight.
_WEIGHT = (1 - np.exp(-(np.arange(1, 5) + 0.5) / 2)) ** 3
_SIGNALS = {
    "drift": ({"drift": 0.06, "f_path": (0.5, 0.7)}, {"catchability_drift": ["survey"]}, {}),
    "m-at-age": (
        {"true_m": 0.2 * (_WEIGHT / _WEIGHT[-1]) ** -0.95, "f_path": (0.05, 1.2, 0.05, 1.2)},
        {
            "natural_mortality": "lorenzen",
            "priors": {"m_exponent": {"distribution": "normal", "mean": -0.3, "sd": 0.5}},
        },
        {"natural_mortality": "constant"},
    ),
}


@pytest.mark.parametrize(("truth", "right", "wrong"), _SIGNALS.values(), ids=_SIGNALS)
def test_the_comparison_prefers_the_true_model(pool, truth, right, wrong):
    noise = {"catch_sd": 0.05, "index_sd": 0.05, "survival_sd": 0.03}
    sampler = {"chains": 2, "draws": 150, "max_rounds": 1}
    leads = []
    for seed in range(1, 11):
        stock, _ = simulate_stock(seed, years=20, ages=4, **noise, **truth)
        models = {"wrong": PLAIN | wrong, "right": PLAIN | right}
        found = compare(stock, models, forecast_years=0, advice=False, batch=pool, **sampler)
        elpd = found.comparison.set_index("model")["elpd_loo"]
        leads.append(elpd["right"] - elpd["wrong"])
    print(np.round(leads, 1))
    assert sum(lead > 0 for lead in leads) >= 8


def test_a_short_calibration_passes():
    script = Path(__file__).parents[2] / "benchmarks" / "checks.py"
    command = [sys.executable, script, "calibration", "--runs", "12"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1800)
    print(done.stdout)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Over 12 stocks" in done.stdout
    assert "All quantities together" in done.stdout
