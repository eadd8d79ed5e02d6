"""Fit the working groups' SAM configurations, and set the results beside SAM's.

    python benchmarks/configured.py [--quick] [STOCK ...]

The configurations are in ../shared (or $SKREI_SHARED).
"""

import argparse

import pandas as pd
from measuring import STOCKS

from skrei.data import load_stock
from skrei.inference import fit
from skrei.models import build_model

CONFIGURED = STOCKS.parent / "reference" / "configured"


def beside_sam(name: str, quick: bool) -> dict[str, object]:
    """The difference in the median year, and whether the last catch year is in SAM's limits."""
    stock = load_stock(STOCKS / name, config=CONFIGURED / f"{name}.cfg")
    result = fit(build_model(stock), quick=quick, progress=False)
    ours = result.summary().set_index("year")
    sam, last = pd.read_csv(CONFIGURED / f"{name}.csv", index_col="year"), stock.years[-1]
    gaps = {one: (ours[one] / sam[one] - 1).abs().median() for one in ("ssb", "fbar")}
    inside = all(sam[f"{s}_low"][last] < ours[s][last] < sam[f"{s}_high"][last] for s in gaps)
    seconds = round(sum(result.seconds.values()))
    return gaps | {"inside": inside, "converged": result.diagnostics.converged, "seconds": seconds}


def table(names: list[str], quick: bool) -> pd.DataFrame:
    names = names or [path.stem for path in sorted(CONFIGURED.glob("*.cfg"))]
    found = pd.DataFrame([beside_sam(name, quick) for name in names], names)
    close = (found[["ssb", "fbar"]] <= 0.05).all(axis=1)
    return found.assign(agrees=close & found["inside"] & found["converged"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("stocks", nargs="*")
    parser.add_argument("--quick", action="store_true")
    options = parser.parse_args()
    found = table(options.stocks, options.quick)
    print(found.round(3).to_string())
    print(f"{found['agrees'].sum()} of {len(found)} agree")
