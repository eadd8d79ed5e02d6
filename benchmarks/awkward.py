"""Fit simulated awkward stocks with default settings, and count those that converge.

python benchmarks/awkward.py [FIRST LAST]
"""

import sys
from pathlib import Path

from skrei.inference import fit
from skrei.models import build_model

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import awkward_stock

first, last = map(int, sys.argv[1:] or (1, 30))
converged = 0
print("stock years ages  converged draws divergent R-hat least ESS seconds")
for number in range(first, last + 1):
    stock = awkward_stock(number)
    result = fit(build_model(stock), progress=False)
    found = result.diagnostics
    converged += found.converged
    print(
        f"{number:5} {len(stock.years):5} {len(stock.ages):4} {found.converged!s:>10} "
        f"{found.draws:5} {found.divergences:9} {found.max_rhat:5.3f} "
        f"{min(found.min_ess_bulk, found.min_ess_tail):9.0f} {sum(result.seconds.values()):7.0f}",
        flush=True,
    )
print(f"{converged} of {last - first + 1} converged")
