"""Do the data say how large the stock is, and how hard it is fished?"""

from .._advice._history import scale_is_known, spans
from .._advice._posterior import PooledPosterior
from .._result import Fit
from ._results import Check, judged


def precision(fit: Fit) -> Check:
    """Whether the 95% intervals of stock size and F in the last catch year span under tenfold."""
    posterior = PooledPosterior.of(fit)
    factors = " and ".join(f"{span:.1f} for {name}" for name, span in spans(posterior).items())
    return judged(
        "Precision",
        scale_is_known(posterior),
        f"In {posterior.status_year} the 95% interval spans a factor of {factors}.",
        "The data hardly set the stock's scale. Add an index, or a prior on catchability or "
        "stock size, and base the advice on ratios such as B / Bmsy.",
    )
