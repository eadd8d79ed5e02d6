"""Do the data say how large the stock is, and how hard it is fished?"""

from .._result import Fit
from ._results import Check, judged

# An order of magnitude, as in SPiCT's guidelines for accepting an assessment.
_WIDEST = 10.0


def precision(fit: Fit) -> Check:
    """Whether the 95% intervals of stock size and F in the last catch year span under tenfold."""
    year = fit.stock.years[-1]
    last = fit.summary().set_index("year").loc[[year]].iloc[0]
    spans = {"SSB" if fit.stock.has_ages else "biomass": last["ssb_high"] / last["ssb_low"]}
    if last["fbar_low"] > 0:
        spans["F"] = last["fbar_high"] / last["fbar_low"]
    factors = " and ".join(f"{span:.1f} for {name}" for name, span in spans.items())
    return judged(
        "Precision",
        max(spans.values()) < _WIDEST,
        f"In {year} the 95% interval spans a factor of {factors}.",
        "The data hardly set the stock's scale. Add an index, or a prior on catchability or "
        "stock size, and base the advice on ratios such as B / B msy.",
    )
