"""``skrei assess`` on four real stocks with lengths, beside Stock Synthesis; and narrower classes.

Usage: python benchmarks/length_fits.py [STOCK ... | classes]
"""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd
from measuring import SKREI, STOCKS, measure

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from lengths import measured, synthesis_stocks

from skrei.data import write_stock


def assessed(folder: Path, *flags: str) -> str:
    """The time, memory and verdict of one run, whose results go to ``folder``/out."""
    seconds, memory = measure([*SKREI, "assess", str(folder), "--out", str(folder / "out"), *flags])
    verdict = json.loads((folder / "out" / "diagnostics.json").read_text())
    return f"{seconds:.0f} s, {memory:.2f} GB, converged: {verdict['converged']}"


def beside_synthesis(name: str, folder: Path) -> None:
    source = STOCKS.parent / "real" / "lengths" / name
    taken = assessed(synthesis_stocks.write_stock(source, folder))
    last = pd.read_csv(folder / "out" / "summary.csv").iloc[-1]
    theirs = pd.read_csv(source / "reference.csv", index_col="year")["depletion"][last["year"]]
    print(name, taken, last.filter(like="depletion").round(3).tolist(), f"{theirs:.3f}", flush=True)


def narrower_classes(folder: Path) -> None:
    """Each width is fitted as it is, and not joined to the default's."""
    for width in (2.0, 1.0):
        stock, _ = measured.simulate_lengths(width=width)
        write_stock(stock.replace(settings={"model": {"length_class": width}}), folder / f"{width}")
        print(f"classes of {width:g} cm", assessed(folder / f"{width}", "--no-refits"), flush=True)


for name in sys.argv[1:] or [*synthesis_stocks.NAMES, "classes"]:
    with tempfile.TemporaryDirectory() as folder:
        if name == "classes":
            narrower_classes(Path(folder))
        else:
            beside_synthesis(name, Path(folder))
