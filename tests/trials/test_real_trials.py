"""Real trials, against SELECT's published results and maximum likelihood in R."""

import pandas as pd
import pytest
from scheduling import study

from skrei.data import read_hauls
from skrei.inference import fit_selectivity

pytestmark = pytest.mark.validation
NAMES = {"l50": "l50", "selection_range": "sr", "split": "split"}


def summary(hauls, **options):
    fit = fit_selectivity(hauls, progress=False, **options)
    assert fit.diagnostics.converged, fit.diagnostics.problems
    return fit.summary().set_index(["quantity", "gear"]).sort_index()


@pytest.mark.parametrize(
    "name",
    [
        "haddock-pope-paired",
        "haddock-clark-covered",
        "school-prawn-covered",
        study("king-prawn-paired"),
        study("haddock-30-hauls-covered"),
        study("brown-shrimp-paired"),
    ],
)
def test_pooled_hauls_agree_with_the_reference_and_unpooled_ones_are_less_sure(shared, name):
    folder, paired = shared / "real" / "hauls" / name, "paired" in name
    hauls = read_hauls(folder / "hauls.csv")
    reference = pd.read_csv(folder / "computed_fit.csv", dtype={"gear": str}, index_col="gear")
    pooled = summary(hauls, paired=paired, pooled=True)
    for quantity, column in list(NAMES.items())[: 2 + paired]:
        gaps = (pooled.loc[quantity, "median"] - reference[column]) / reference[f"{column}_se"]
        assert (gaps.abs() < 0.5).all(), gaps
    if len(hauls.hauls) > 1:
        free = summary(hauls, paired=paired)
        # As ratios, since pooling also stretches the range itself.
        wider = (free["high"] / free["low"]) / (pooled["high"] / pooled["low"])
        assert (wider[["l50", "selection_range"]] > 1).all(), wider


def test_raised_totals_give_selects_published_curve(shared):
    table = pd.read_csv(shared / "real" / "hauls" / "school-prawn-covered" / "hauls.csv")
    whole = {f"n_{side}": table[f"n_{side}"] / table[f"q_{side}"] for side in ("test", "other")}
    totals = pd.DataFrame(whole).groupby(table["length"]).sum()
    logistic = summary(totals)["median"]
    assert logistic["l50", "test"] == pytest.approx(16.052, abs=0.02)
    assert logistic["selection_range", "test"] == pytest.approx(4.747, abs=0.05)
    richards = summary(totals, curve="richards")["median"]
    assert richards["l50", "test"] == pytest.approx(16.170, abs=0.038)
    assert richards["selection_range", "test"] == pytest.approx(5.170, abs=0.17)
    assert richards["delta", "all"] == pytest.approx(3.32, abs=0.6)
