"""The closed loop on real stocks.

python benchmarks/mse.py speed   # North Sea cod: time, failures and memory, as the command runs
python benchmarks/mse.py truths  # its assessment error and risk, with and without creep
python benchmarks/mse.py stocks  # a short loop on every real stock, from a quick fit
python benchmarks/mse.py rules [FOLDER]  # the advice rule beside Fmsy; a FOLDER keeps the fits
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from measuring import SKREI, STOCKS, default_fits, measure, real_stocks

from skrei.data import load_stock
from skrei.inference import Batch, Evaluation, Fit, Truth, advise, fit, mse
from skrei.models import build_model
from skrei.models.deterministic import constant_f

FIVE = "north-sea-cod", "north-sea-haddock", "north-sea-herring", "north-sea-sole", "baltic-sprat"


def cod() -> Fit:
    return fit(build_model(load_stock(STOCKS / "north-sea-cod")), progress=False)


def speed() -> None:
    with tempfile.TemporaryDirectory() as folder:
        cod().save(path := Path(folder, "fit.nc"))
        for count in (20, 100, 400):
            out = Path(folder, str(count))
            line = f"mse {path} --out {out} --rule advice --replicates {count} --years 20"
            seconds, memory = measure([*SKREI, *line.split()])
            refits, failed = pd.read_csv(out / "mse.csv")[["refits", "failed_refits"]].sum()
            print(
                f"{count} replicates: {seconds:.0f} s, {memory:.2f} GB, {failed} of {refits} failed"
            )


def _figures(found: Evaluation) -> dict[str, float]:
    errors = found.assessment_error.set_index("quantity")
    return {
        "ssb bias": errors["bias"]["ssb"],
        "ssb median absolute": errors["median_absolute"]["ssb"],
        **errors.loc["catch_at_target", ["bias", "sd", "autocorrelation"]],
        **found.summary.iloc[-1][["catch", "prob1", "prob3", "prob3_se"]],
        **found.summary[["refits", "failed_refits"]].sum(),
    }


def truths() -> None:
    result, quiet = cod(), Batch(progress=False)
    rows = {
        truth.describe(): _figures(mse(result, ["advice"], truth=truth, batch=quiet))
        for truth in (Truth(), Truth(creep=0.03))
    }
    print(pd.DataFrame(rows).round(3).to_string())


def stocks() -> None:
    rows = {}
    for name, stock in real_stocks().items():
        result = fit(build_model(stock), quick=True, progress=False)
        found = mse(result, ["advice"], replicates=20, years=4, batch=Batch(progress=False))
        rows[name] = _figures(found)
    print(pd.DataFrame(rows).T.round(2).to_string())


def rules(kept: str | None = None) -> None:
    for name, result in default_fits(kept, FIVE):
        points = advise(result).reference_points.set_index("name")["median"]
        both = {"advice rule": "advice", "Fmsy": constant_f(points["f_msy"])}
        found = mse(result, both, replicates=50, batch=Batch(progress=False))
        columns = ["rule", "period", "catch", "ssb", "fbar", "prob1", "prob3", "failed_refits"]
        print(name, points[["f_target", "f_msy"]].round(3).to_dict())
        print(found.summary[columns].round(3).to_string(index=False))
        print(found.assessment_error.round(2).to_string(index=False), flush=True)


if __name__ == "__main__":
    {run.__name__: run for run in (speed, truths, stocks, rules)}[sys.argv[1]](*sys.argv[2:])
