"""Fit stocks with default settings, and count those that converge.

python benchmarks/awkward.py [FIRST LAST]   the simulated awkward stocks
python benchmarks/awkward.py real           the real stocks, and arctic-cod
"""

import sys
from pathlib import Path

from measuring import real_stocks

from skrei.data import load_stock
from skrei.inference import fit
from skrei.models import build_model

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import awkward_stock

if sys.argv[1:] == ["real"]:
    stocks = {**real_stocks(), "arctic-cod": load_stock("arctic-cod")}
else:
    first, last = map(int, sys.argv[1:] or (1, 30))
    stocks = {str(number): awkward_stock(number) for number in range(first, last + 1)}
converged = 0
print(f"{'stock':28} years ages  converged draws divergent R-hat least ESS seconds")
for name, stock in stocks.items():
    result = fit(build_model(stock), progress=False)
    found = result.diagnostics
    converged += found.converged
    print(
        f"{name:28} {len(stock.years):5} {len(stock.ages):4} {found.converged!s:>10} "
        f"{found.draws:5} {found.divergences:9} {found.max_rhat:5.3f} "
        f"{min(found.min_ess_bulk, found.min_ess_tail):9.0f} {sum(result.seconds.values()):7.0f}",
        flush=True,
    )
print(f"{converged} of {len(stocks)} converged")
