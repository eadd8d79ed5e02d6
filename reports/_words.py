"""How numbers are rounded and quantities named, in sentences, tables and figures alike."""

import math
from collections.abc import Callable

from ..inference import Fit
from ..inference._advice._summaries import rate_text

MISSING = "\N{EN DASH}"

_NAMES = {
    "f_01": "F 0.1",
    "msy": "MSY",
    "f_spr": "F SPR",
    "b_over_bmsy": "SSB / B msy",
    "f_over_fmsy": "F / F msy",
    "f_max_expected_yield": "F of most expected yield",
    "f_msy_stochastic": "F msy, simulated",
    "ssb": "SSB",
    "fbar": "F",
}


def number(value: float) -> str:
    """A number as ICES rounds it. Those of 20 and more keep all their whole digits."""
    if not math.isfinite(value):
        return MISSING
    size = abs(value)
    text = f"{size:,.0f}" if size >= 19.95 else rate_text(size)
    return f"\N{MINUS SIGN}{text}" if value < 0 else text


def change(percent: float) -> str:
    """A change in per cent, with its sign."""
    if not math.isfinite(percent):
        return MISSING
    if abs(percent) < 0.05:
        return "0%"
    size = f"{abs(percent):.1f}" if abs(percent) < 1 else number(abs(percent))
    return f"+{size}%" if percent > 0 else f"\N{MINUS SIGN}{size}%"


def chance(probability: float) -> str:
    """A probability estimated from draws, which cannot show that anything is certain."""
    if not math.isfinite(probability):
        return MISSING
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def share(part: float) -> str:
    """A share in per cent; only none reads as 0%, and only all as 100%."""
    return f"{part:.0%}" if part in (0, 1) else chance(part)


def weights(typical: float) -> Callable[[float], str]:
    """A way to write weights or numbers, all to the fourth significant figure of a typical one."""
    decimals = max(0, 3 - math.floor(math.log10(typical))) if typical > 0 else 0
    return lambda weight: f"{weight:,.{decimals}f}"


def name_of(key: str) -> str:
    """A reference point or other quantity as it is said: ``B lim`` for ``b_lim``."""
    words = key.replace("_", " ")
    return _NAMES.get(key, words[:1].upper() + words[1:])


def stock_size(fit: Fit) -> str:
    """What the ``ssb`` of a fit is."""
    return "Biomass" if fit.kind == "production" else "SSB"


def span(first: int, last: int) -> str:
    """A range of years or ages."""
    return str(first) if first == last else f"{first}-{last}"


def mean_f(fit: Fit) -> str:
    """F, with the ages that it is the mean of."""
    return f"F, ages {span(*fit.fbar_ages)}" if fit.fbar_ages else "F"
