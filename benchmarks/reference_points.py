"""Print the table of docs/advice.md that sets skrei's reference points beside ICES's.

    python benchmarks/reference_points.py [FOLDER]

M is fixed, and there is no other option. A FOLDER keeps the fits, and gives those that it has.
"""

import sys
from pathlib import Path

import pandas as pd
from measuring import STOCKS

from skrei.data import load_stock
from skrei.inference import Fit, advise, fit, load_fit
from skrei.models import build_model


def fitted(name: str) -> Fit:
    kept = Path(sys.argv[1]) / f"{name}.nc" if sys.argv[1:] else None
    if kept and kept.exists():
        return load_fit(kept)
    result = fit(build_model(load_stock(STOCKS / name), natural_mortality="fixed"), progress=False)
    if kept:
        result.save(kept)
    return result


ices = pd.read_csv(STOCKS.parent / "reference" / "ices-reference-points.csv", index_col="stock")
close = 0
print("| stock | Blim | ICES | ratio | Btrigger | ICES | Fmsy | target F | ICES's Fmsy |")
print("|---" * 9 + "|")
for name, theirs in ices.iterrows():
    result = fitted(name)
    points = advise(result, rule_draws=10, mesh={"draws": 10}).reference_points.set_index("name")
    ours, mark = points["median"], "\\*" * (points["basis"]["b_lim"] == "stand-in")
    ratio = ours["b_lim"] / theirs["b_lim"]
    close += 1 / 1.6 <= ratio <= 1.6
    cells = [
        f"{float(f'{one[k]:.3g}'):,.0f}" for k in ("b_lim", "b_trigger") for one in (ours, theirs)
    ]
    cells.insert(2, f"{ratio:.2f}")
    cells += [f"{f:.2f}" for f in (ours["f_msy"], ours["f_target"], theirs["f_msy"])]
    print(f"| {name}{mark} | {' | '.join(cells).replace('nan', '')} |", flush=True)
print(f"Blim is within a factor of 1.6 for {close} of {len(ices)}")
