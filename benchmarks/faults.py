"""How often the checklist finds a fault that was planted in a simulated stock.

python benchmarks/faults.py [RUNS]

Each stock has 30 years, 6 ages and one survey, and gets a quick fit of the default model. A fault
acts in the last 8 years. The checks are those that test the fit to the data without a refit.
"""

import dataclasses
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from skrei.inference import checklist, fit
from skrei.models import build_model

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import simulate_stock

FAULTS = ("none", "catchability doubles", "half the catch unreported", "M doubles")
CHECKS = ["Posterior predictive", "Residual patterns", "Level shifts", "Process errors"]
CHECKS += ["Natural mortality"]


def warnings(fault: str, seed: int) -> pd.Series:
    """Which checks warn on one stock."""
    step = np.where(np.arange(30) >= 22, 2.0, 1.0)[:, None]
    true_m = 0.2 * step if fault == "M doubles" else None
    stock, _ = simulate_stock(seed, years=30, ages=6, true_m=true_m)
    if fault == "catchability doubles":
        (survey,) = stock.indices
        stock = stock.replace(indices=[dataclasses.replace(survey, values=survey.values * step)])
    if fault == "half the catch unreported":
        stock = stock.replace(catch_numbers=stock.catch_numbers / step)
    table = checklist(fit(build_model(stock), quick=True, progress=False)).checklist
    return table.set_index("check")["status"][CHECKS] == "warn"


if __name__ == "__main__":
    seeds, shares = range(1, 1 + int(*sys.argv[1:] or [50])), {}
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for fault in FAULTS:
            warned = pd.DataFrame(pool.map(warnings, [fault] * len(seeds), seeds))
            shares[fault] = warned.assign(Any=warned.any(axis=1)).mean()
    print(f"Share of {len(seeds)} stocks with a warning\n{pd.DataFrame(shares).to_string()}")
