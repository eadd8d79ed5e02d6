"""Set the default model's SSB beside that of configured SAM models and of accepted assessments.

    python benchmarks/scale.py [FOLDER]

A FOLDER keeps the fits, and gives those that it has. Western Baltic herring has no configuration,
so it is set beside SAM's default model.
"""

import sys

import numpy as np
import pandas as pd
from measuring import STOCKS, default_fits

from skrei.inference import Fit, fit
from skrei.inference._advice._history import taken
from skrei.models import build_model

REFERENCE = STOCKS.parent / "reference"


def reference(name: str, result: Fit) -> tuple[str, pd.Series[float]] | None:
    for source in ("configured", "accepted"):
        if (path := REFERENCE / source / f"{name}.csv").exists():
            return source, pd.read_csv(path, index_col="year")["ssb"]
    if name != "western-baltic-herring":
        return None
    sam = build_model(result.stock, natural_mortality="fixed", recruitment="random-walk")
    return "SAM's model", fit(sam, progress=False).summary().set_index("year")["ssb"]


rows, misses = {}, {}
for name, result in default_fits(next(iter(sys.argv[1:]), None)):
    ours = result.summary().set_index("year").loc[list(result.stock.years)]
    misses[name] = (ours["catch"] / taken(result.stock)["catch"] - 1).abs()
    if found := reference(name, result):
        ratio = (ours["ssb"] / found[1]).dropna()
        rows[name] = {
            "beside": found[0],
            "median ratio": ratio.median(),
            "factor in the median year": np.exp(np.log(ratio).abs().median()),
            "last ratio": ratio.iloc[-1],
            "m_factor": np.median(result.draws("m_factor")),
        }
print(pd.DataFrame.from_dict(rows, orient="index").round(2).to_string())
missed = pd.DataFrame(misses)
print(
    f"The fitted catch is off by at most {missed.median().max():.1%} in a stock's median year, "
    f"and by {missed.max().max():.1%} in any year."
)
