"""Set the short-term forecast beside SAM's, and beside three of ICES's advice sheets.

    python benchmarks/forecast.py [sam | ices] [--quick]

The stocks and the references are in ../shared (or $SKREI_SHARED).
"""

import argparse

import pandas as pd
from configured import CONFIGURED
from measuring import STOCKS

from skrei.data import load_stock
from skrei.inference import Fit, advise, fit
from skrei.models import build_model

ACCEPTED = STOCKS.parent / "reference" / "accepted"
# The long simulations have no part in a forecast at given reference points.
SHORT = {"simulation_draws": 20, "simulation_years": 20, "rule_draws": 20, "rule_years": 3}
MODELS = {
    "SAM's default model": {"natural_mortality": "fixed", "recruitment": "random-walk"},
    "the default": {},
}
# As points.csv states them in words.
TIMING = {
    "silver-smelt": {"intermediate_catch": 18_873},
    "dogger-sandeel": {"intermediate_year": False},
    "north-sea-sprat": {"intermediate_year": False},
}


def fitted(folder, quick: bool, config=None, **model) -> Fit:
    return fit(build_model(load_stock(folder, config=config), **model), quick=quick, progress=False)


def beside_sam(result: Fit, sam: pd.Series) -> dict[str, float]:
    """With SAM's assumptions: the means of three catch years, and recruits from the last ten."""
    last = result.stock.years[-1]
    advice = advise(
        result,
        fbars=sam["f"],
        average_years=(last - 2, last),
        forecast_recruitment="resampled",
        forecast_recruitment_years=(last - 9, last),
        survival_bias_correction=False,
        **SHORT,
    )
    assert advice.advice_year == sam["advice_year"]
    ours = advice.catch_options.set_index("option").loc[f"F {sam['f']:g}"]
    return {
        key: value
        for name in ("catch", "ssb")
        for key, value in {name: ours[name], f"{name}_gap": ours[name] / sam[name] - 1}.items()
    }


def sam_table(quick: bool) -> pd.DataFrame:
    rows = {
        name: beside_sam(fitted(STOCKS / name, quick, CONFIGURED / f"{name}.cfg"), sam)
        for name, sam in pd.read_csv(CONFIGURED / "forecasts.csv", index_col="stock").iterrows()
    }
    return pd.DataFrame(rows).T


def beside_ices(name: str, result: Fit) -> None:
    """Print the tables under ICES's points, with ICES's advised catch as an option."""
    ices = pd.read_csv(ACCEPTED / "points.csv", index_col="stock").loc[name]
    points = ices[["b_lim", "b_trigger", "f_msy"]].dropna().rename({"f_msy": "f_target"}).to_dict()
    if "f_target" in points:
        points["b_pa"] = points["b_trigger"]
    else:
        points |= {"ssb_targets": "b_lim", "ssb_probability": 0.95}
    points["forecast_recruitment"] = "geometric-mean"
    advice = advise(result, catches=ices["advised_catch"], **points, **TIMING[name])
    assert advice.advice_year == ices["advice_year"]
    shown = ["option", "catch", "fbar", "ssb", "ssb_low", "ssb_high", "p_below_blim"]
    ours = result.summary().set_index("year")[["ssb", "fbar", "recruits"]].tail(3)
    theirs = pd.read_csv(ACCEPTED / f"{name}.csv", index_col="year").tail(3)
    tables = advice.advice_table[shown], advice.forecast_assumptions, ours, theirs
    print(advice.headline, *(one.round(3).to_string() for one in tables), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", nargs="?", choices=["sam", "ices"])
    parser.add_argument("--quick", action="store_true")
    options = parser.parse_args()
    if options.part != "ices":
        print(sam_table(options.quick).round(3).to_string())
    if options.part != "sam":
        for name in TIMING:
            for title, model in MODELS.items():
                print(f"\n{name}, {title}")
                folder = STOCKS.parent / "real" / "accepted" / name
                beside_ices(name, fitted(folder, options.quick, **model))
