"""Is a larger mesh, a quota rule or both the better way back for Arctic cod from 1963?"""

import sys

from skrei.data import load_stock
from skrei.inference import Procedure, advise, fit, mse
from skrei.models import build_model
from skrei.reports import write_report

LARGER = {"mesh_size": 149}  # mm of manila: the 1965 report's mesh for an L50 of 55 cm
PROCEDURES = {
    "neither": Procedure(effort=1),
    "larger mesh": Procedure(effort=1, mesh=LARGER),
    "quota rule": Procedure("advice"),
    "both": Procedure("advice", mesh=LARGER),
}

if __name__ == "__main__":
    quick = "--quick" in sys.argv
    result = fit(build_model(load_stock("arctic-cod")), quick=quick)
    found = mse(result, PROCEDURES, replicates=4 if quick else 100, years=4 if quick else 20)
    shown = ["rule", "first_year", "last_year", "catch", "ssb", "prob3", "prob3_se"]
    print(
        found.summary[shown].round({"catch": -3, "ssb": -3, "prob3": 2, "prob3_se": 2}).to_string()
    )

    # The procedures meet the same futures, so they can be compared future by future.
    total = found.replicates.groupby(["replicate", "rule"])["catch"].sum().unstack()
    print("\nShare of futures in which each catches most over all the years:")
    print(total.idxmax(axis=1).value_counts(normalize=True).round(2).to_string(header=False))
    print(f"\n{found.headline}")
    print(write_report(result, advise(result), "way-back", evaluation=found))
