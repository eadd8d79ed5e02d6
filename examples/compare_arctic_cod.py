"""Constant M or Tretyak's, Ricker or Beverton-Holt, for Arctic cod?

python examples/compare_arctic_cod.py [--quick]
"""

import sys

from skrei.data import load_stock
from skrei.inference import Batch, compare
from skrei.models import build_model


def main() -> None:
    stock = load_stock("arctic-cod")
    models = {
        f"{mortality} M, {curve}": build_model(
            stock, natural_mortality=mortality, recruitment=curve
        )
        for mortality in ("constant", "tretyak")
        for curve in ("beverton-holt", "ricker")
    }
    # The fits are kept in the folder, so a second run takes up where the first stopped.
    batch = Batch(folder="cod-fits")
    sampler = {"quick": True, "draws": 50} if "--quick" in sys.argv else {}
    found = compare(stock, models, forecast_years=1, batch=batch, **sampler)

    print(found.comparison.round(2).to_string(index=False), end="\n\n")
    print(found.headline, *found.notes, sep="\n")
    if found.advice is not None:
        print(found.comparison_advice.filter(["model", "ssb", "f_msy", "advised_catch"]).round(2))
        print("Averaged over the models:", found.advice.headline)


# The worker processes import this file, and must not run it again.
if __name__ == "__main__":
    main()
