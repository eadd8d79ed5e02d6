"""When do catch and survey at age show M? Simulated stocks whose M is 1.5 times the given.

    python benchmarks/mortality.py [STOCKS]

Each case has 10 stocks of 35 years and 8 ages unless told, with the default's random processes.
M's prior is that from a longevity which points to the given M, 0.2. The fits are quick.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from skrei.inference import fit
from skrei.models import build_model

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support import PERSISTENT, simulate_stock

TRUE_M, CONTRAST = 0.3, (0.05, 0.8, 0.1)
CASES = {
    "F goes from 0.05 to 0.8 and back": {"f_path": CONTRAST},
    "the same in 15 years": {"f_path": CONTRAST, "years": 15},
    "F is 0.1 throughout": {"f_path": (0.1, 0.1)},
    "F is 0.6 throughout": {"f_path": (0.6, 0.6)},
    "contrast, but the survey creeps by 3% a year": {"f_path": CONTRAST, "drift": 0.03},
    "contrast, but the oldest are half as catchable": {"f_path": CONTRAST, "dome": 0.5},
}


def estimate(seed: int, case: dict[str, object]) -> dict[str, float]:
    stock, _ = simulate_stock(
        seed, **{"years": 35, "ages": 8, "true_m": TRUE_M} | PERSISTENT | case
    )
    result = fit(build_model(stock, longevity=5.4 / 0.2), quick=True, progress=False)
    m = 0.2 * result.draws("m_factor")
    low, high = np.quantile(m, [0.05, 0.95])
    return {"M": np.median(m), "log sd": np.log(m).std(), "inside 90%": float(low < TRUE_M < high)}


if __name__ == "__main__":
    seeds = range(1, 1 + int(next(iter(sys.argv[1:]), 10)))
    for name, case in CASES.items():
        found = pd.DataFrame(estimate(seed, case) for seed in seeds).mean()
        print(f"{name}: {found.round(2).to_dict()}", flush=True)
