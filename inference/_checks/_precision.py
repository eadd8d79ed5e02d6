"""Do the data say how large the stock is, and how hard it is fished?"""

from .._advice._history import is_determined, spans
from .._advice._posterior import PooledPosterior
from .._result import Fit
from ._results import Check, judged


def precision(fit: Fit) -> Check:
    """Whether the 95% intervals of stock size and F in the last catch year span under tenfold.

    Those of a production model are relative to Bmsy and Fmsy.
    """
    posterior = PooledPosterior.of(fit)
    factors = " and ".join(f"{span:.1f} for {name}" for name, span in spans(posterior).items())
    return judged(
        "Precision",
        is_determined(posterior),
        f"In {posterior.status_year} the 95% interval spans a factor of {factors}.",
        "The data hardly set the stock's state. Add an index, or a prior on catchability, stock "
        "size or the growth rate.",
    )
