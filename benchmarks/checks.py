"""Time five fully sampled haddock peels, or calibrate the sampler on small simulated stocks.

    python benchmarks/checks.py peels
    python benchmarks/checks.py calibration [--runs 100] [--workers N] [--folder DIR]

The haddock is read from ../shared (or $SKREI_SHARED). The exit status is 1 if the peels take over
30 s, or the calibration does not pass.
"""

import argparse
import sys
import time

import pandas as pd
from measuring import STOCKS
from scipy import stats

from skrei.data import Index, Stock, load_stock
from skrei.inference import Batch, calibrate, fit, retrospective
from skrei.models import Model, Prior, build_model


def peels(batch: Batch) -> bool:
    """With SAM's default settings."""
    stock = load_stock(STOCKS / "northeast-arctic-haddock")
    began = time.perf_counter()
    model = build_model(stock, natural_mortality="fixed", recruitment="random-walk", fbar=(4, 7))
    result = fit(model, progress=False)
    fitted = time.perf_counter()
    found = retrospective(result, batch=batch)
    one, five = fitted - began, time.perf_counter() - fitted
    print(found.finding)
    print(f"One fit {one:.1f} s, five peels {five:.1f} s: {five / one:.1f} times as long.")
    return five <= 30


def small_model(years: int = 12) -> Model:
    """Ages 1-4 with a survey. Its catches and index only mark what is observed."""

    def table(*by_age: float) -> pd.DataFrame:
        return pd.DataFrame([by_age] * years, range(2001, 2001 + years), range(1, len(by_age) + 1))

    stock = Stock(
        name="calibration",
        catch_numbers=table(1, 1, 1, 1),
        stock_weights=table(0.5, 1.5, 2.5, 4),
        maturity=table(0, 0.5, 1, 1),
        natural_mortality=table(0.2, 0.2, 0.2, 0.2),
        indices=(Index("survey", table(1, 1, 1)),),
    )
    # M, steepness, survival deviations and the correlations keep their default priors.
    priors = {
        "initial_recruits": Prior.lognormal(1e5, 0.3),
        "half_saturation_ssb": Prior.lognormal(3e4, 0.5),
        "initial_f": Prior.lognormal(0.3, 0.3),
        "index_catchability": Prior.lognormal(1e-3, 0.5),
        "f_sd": Prior.lognormal(0.15, 0.3),
        "survival_sd": Prior.lognormal(0.1, 0.3),
        "recruitment_sd": Prior.lognormal(0.5, 0.3),
        "catch_sd": Prior.lognormal(0.15, 0.3),
        "index_sd": Prior.lognormal(0.2, 0.3),
    }
    return build_model(stock, fbar=(2, 3), priors=priors)


def pooled_coverage(ranks: pd.DataFrame) -> pd.DataFrame:
    """How often the central 50% and 90% intervals cover the true value, over all quantities.

    A test of one quantity's ranks needs some hundred runs to see intervals of the wrong width;
    pooled, a dozen do. The quantities of one run are correlated, so the t test takes each run's
    coverage as one value.
    """
    distance = ((ranks["rank"] + 0.5) / (ranks["draws"] + 1) - 0.5).abs()
    rows = []
    for interval in (0.5, 0.9):
        by_run = (distance < interval / 2).groupby(ranks["run"]).mean()
        rows.append((interval, by_run.mean(), stats.ttest_1samp(by_run, interval).pvalue))
    table = pd.DataFrame(rows, columns=["interval", "coverage", "p_value"])
    return table.assign(passed=table["p_value"] > 0.005)


def calibration(batch: Batch, runs: int, seed: int) -> bool:
    """The default model and sampler."""
    found = calibrate(small_model(), runs=runs, batch=batch, seed=seed)
    print(found.tables()["calibration_summary"].round(3).to_string(index=False))
    print(found.finding)
    pooled = pooled_coverage(found.tables()["calibration"])
    print(f"All quantities together:\n{pooled.round(3).to_string(index=False)}")
    return found.status == "pass" and bool(pooled["passed"].all())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["peels", "calibration"])
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--folder", help="keep the calibration's fits here, and resume from them")
    options = parser.parse_args()
    if options.what == "peels":
        passed = peels(Batch(workers=options.workers))
    else:
        passed = calibration(
            Batch(workers=options.workers, folder=options.folder), options.runs, options.seed
        )
    sys.exit(not passed)
