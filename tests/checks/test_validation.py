"""The checks against simulated truths and against SAM."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scheduling import study
from support import AS_SAM, PLAIN, simulate_stock

from skrei.data import load_stock
from skrei.inference import Batch, compare, cross_validate, fit, load_fit, retrospective
from skrei.inference._parallel import cores
from skrei.models import build_model

pytestmark = pytest.mark.validation

# Of SSB and of Fbar.
_SAM_RHO = {"north-sea-cod": (0.06, 0.11), "northeast-arctic-haddock": (0.20, -0.28)}


@pytest.fixture
def pool():
    with ProcessPoolExecutor(cores(), multiprocessing.get_context("spawn")) as executor:
        yield Batch(executor=executor, progress=False)


def test_few_pareto_k_are_high_on_north_sea_cod(assessed):
    k = cross_validate(load_fit(assessed("north-sea-cod") / "fit.nc")).tables()["loo"]["pareto_k"]
    print(f"{(k > 0.7).sum()} of {k.size} above 0.7; the largest is {k.max():.2f}")
    assert (k > 0.7).mean() <= 0.02


def assert_rho_is_sams(found, name):
    rho = found.mohn["rho"]
    print(rho.round(3).tolist())
    # A retrospective that finds nothing fails on each figure. Monte Carlo error is about 0.01.
    assert rho[:2].tolist() == pytest.approx(_SAM_RHO[name], abs=0.03, rel=0.25)


def test_mohns_rho_of_quick_fits_agrees_with_sam(shared, here):
    stock = load_stock(shared / "stocks" / "north-sea-cod")
    model = build_model(stock, natural_mortality="fixed", recruitment="random-walk", fbar=(2, 4))
    result = fit(model, quick=True, progress=False)
    assert_rho_is_sams(retrospective(result, batch=here), "north-sea-cod")


@pytest.mark.study
@pytest.mark.parametrize(
    ("name", "ages"), [("north-sea-cod", "2-4"), ("northeast-arctic-haddock", "4-7")]
)
def test_mohns_rho_agrees_with_sam(assessed, pool, name, ages):
    result = load_fit(assessed(name, *AS_SAM, ages) / "fit.nc")
    # Rho needs only medians, and so fewer draws than the verdict on convergence.
    assert_rho_is_sams(retrospective(result, batch=pool, draws=500, max_rounds=1), name)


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
@pytest.mark.parametrize(("stocks", "wins"), [(1, 1), study(10, 8)])
def test_the_comparison_prefers_the_true_model(here, truth, right, wrong, stocks, wins):
    noise = {"catch_sd": 0.05, "index_sd": 0.05, "survival_sd": 0.03}
    sampler = {"chains": 2, "draws": 150, "max_rounds": 1}
    leads = []
    for seed in range(1, stocks + 1):
        stock, _ = simulate_stock(seed, years=20, ages=4, **noise, **truth)
        models = {"wrong": PLAIN | wrong, "right": PLAIN | right}
        found = compare(stock, models, forecast_years=0, advice=False, batch=here, **sampler)
        elpd = found.comparison.set_index("model")["elpd_loo"]
        leads.append(elpd["right"] - elpd["wrong"])
    print(np.round(leads, 1))
    assert sum(lead > 0 for lead in leads) >= wins


@pytest.mark.parametrize("runs", [12, study(100)])
def test_the_sampler_is_calibrated(runs):
    script = Path(__file__).parents[2] / "benchmarks" / "checks.py"
    command = [sys.executable, script, "calibration", "--runs", str(runs)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1800)
    print(done.stdout)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"Over {runs} stocks" in done.stdout
    assert "All quantities together" in done.stdout
