"""Print the table of docs/validation.md that sets skrei's reference points beside ICES's.

    python benchmarks/reference_points.py [FOLDER]

The fits have no options. A FOLDER keeps the fits, and gives those that it has.
"""

import sys

import pandas as pd
from measuring import STOCKS, default_fits

from skrei.inference import advise

ices = pd.read_csv(STOCKS.parent / "reference" / "ices-reference-points.csv", index_col="stock")
close = 0
print("| stock | Blim | ICES | ratio | Btrigger | ICES | Fmsy | target F | ICES's Fmsy |")
print("|---" * 9 + "|")
for name, result in default_fits(next(iter(sys.argv[1:]), None), list(ices.index)):
    theirs = ices.loc[name]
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
