"""How numbers are rounded and quantities named, in sentences, tables and figures alike."""

import math
from collections.abc import Callable

from ..inference import Fit
from ..inference._advice._summaries import chance as chance_text
from ..inference._advice._summaries import figures_for, rate_text, weight_text
from ._terms import standard_terms

MISSING = "\N{EN DASH}"

_NAMES = {
    "f_01": "F0.1",
    "msy": "MSY",
    "b_0": "B0",
    "b_over_bmsy": "SSB / Bmsy",
    "f_over_fmsy": "F / Fmsy",
    "f_max_expected_yield": "F of maximum expected yield",
    "f_msy_stochastic": "Stochastic Fmsy",
    "ssb": "SSB",
    "fbar": "F",
}


def number(value: float) -> str:
    """A number as ICES rounds it. Those of 20 and more are whole, to three figures."""
    if not math.isfinite(value):
        return MISSING
    size = abs(value)
    text = weight_text(round(size)) if size >= 19.95 else rate_text(size)
    return f"\N{MINUS SIGN}{text}" if value < 0 else text


def change(percent: float) -> str:
    """A change in per cent, with its sign."""
    if not math.isfinite(percent):
        return MISSING
    if abs(percent) < 0.05:
        return "0%"
    size = f"{abs(percent):.1f}" if abs(percent) < 0.95 else weight_text(round(abs(percent)))
    return f"+{size}%" if percent > 0 else f"\N{MINUS SIGN}{size}%"


def chance(probability: float) -> str:
    """A probability estimated from draws, which cannot show that anything is certain."""
    return chance_text(probability) if math.isfinite(probability) else MISSING


def weight_interval(median: float, low: float, high: float) -> list[str]:
    """A weight and its limits, with no more figures than the limits support."""
    return [weight_text(one, figures_for(median, low, high)) for one in (median, low, high)]


def share(part: float) -> str:
    """A share in per cent; only none reads as 0%, and only all as 100%."""
    return f"{part:.0%}" if part in (0, 1) else chance(part)


def weights(typical: float) -> Callable[[float], str]:
    """A way to write weights or numbers, all to the third significant figure of a typical one."""
    decimals = 2 - math.floor(math.log10(typical)) if typical > 0 else 0

    def write(weight: float) -> str:
        if 0 < weight < typical / 10:
            return weight_text(weight, 2) if weight >= typical / 1e4 else "0"
        return f"{round(float(f'{weight:.3g}'), decimals):,.{max(decimals, 0)}f}"

    return write


def name_of(key: str) -> str:
    """A reference point or other quantity as it is said: ``Blim`` for ``b_lim``."""
    words = key.replace("_", " ")
    return _NAMES.get(key, standard_terms(words[:1].upper() + words[1:]))


def stock_size(fit: Fit) -> str:
    """What the ``ssb`` of a fit is."""
    return "Biomass" if fit.kind == "production" else "SSB"


def span(first: int, last: int) -> str:
    """A range of years or ages."""
    return str(first) if first == last else f"{first}-{last}"


def mean_f(fit: Fit) -> str:
    """F, with the ages that it is the mean of."""
    return f"F, ages {span(*fit.fbar_ages)}" if fit.fbar_ages else "F"
