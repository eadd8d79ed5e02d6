"""Whether a stock's measured fish fit its growth curve and its series."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._common import InputError, NotUsed, unknown_name
from .._parts._contents import Contents
from .._parts._frames import TOTAL, repeated, runs
from .._parts._growth import Growth
from .._parts._lengths import AGED_FISH, Lengths

# In L-infinities: fish this long are a mistake if they are many, and so is a stock of none longer.
_FAR_BEYOND, _MANY, _FAR_SHORT = 1.5, 0.05, 0.2
# A year that has this many classes, and skips the same number between each two, has wider ones.
_COMB = 6


def validate_lengths(stock: Contents) -> None:
    """Raise `InputError` for lengths that have no growth or no series, or are in another unit."""
    if not stock.lengths:
        if stock.aged_fish is not None:
            cause = f"{AGED_FISH} informs the growth of a stock with lengths, and this has none"
            raise InputError(cause, remedy="Add lengths.csv, or leave the aged fish out")
        return
    if stock.growth is None:
        raise InputError(
            "the stock has lengths, but no growth curve to turn its ages into lengths",
            remedy="Give l_infinity, k and t0 under [growth] in stock.toml",
        )
    if not stock.has_ages:
        raise InputError("a stock with lengths needs ages", remedy="Give its age_range")
    if (name := repeated(own._label for own in stock.lengths)) is not None:
        raise InputError(f"two series of lengths are of {name!r}", remedy="Join them")
    for own in stock.lengths:
        _validate_series(stock, own)
        _validate_unit(stock.growth, own._shares.mean(), f"the lengths of {own.name!r}")
    fish = [own._shares.sum() for own in stock.lengths if len(own._shares)]
    longest = max((one.index[one > 0].max() for one in fish), default=np.inf)
    if longest < _FAR_SHORT * stock.growth.l_infinity:
        raise InputError(
            f"the longest class starts at {longest:g} cm, but l_infinity is "
            f"{stock.growth.l_infinity:g} cm",
            remedy="Give the growth curve in cm",
        )
    if stock.aged_fish is not None:
        counts = stock.aged_fish.groupby("length")["count"].sum()
        _validate_unit(stock.growth, counts / counts.sum(), "the aged fish")


def _validate_series(stock: Contents, own: Lengths) -> None:
    fleets = (TOTAL, *stock._apart)
    if own.name in fleets and own.name in stock._index_names:
        cause = f"the lengths of {own.name!r} may be those of the fleet or of the index"
        raise InputError(cause, remedy="Rename the index")
    if own.name in fleets:
        return
    if own.name in stock.fleets:
        cause = f"there are lengths of the fleet {own.name!r}, whose catch is not known apart"
        raise InputError(cause, remedy=f"Give its landings, or name the lengths {TOTAL}")
    if own.name not in stock._index_names and own.timing is None:
        error = unknown_name("fleet or index", own.name, (*fleets, *stock._index_names))
        remedy = f"{error.remedy}. A survey that has only lengths needs a timing"
        raise InputError(f"{error.cause} in the lengths", remedy=remedy)
    if own.of != "catch":
        raise InputError(f"{own.name!r} is a survey, so it has no {own.of}")


def _validate_unit(growth: Growth, shares: pd.Series[float], what: str) -> None:
    if (beyond := shares[shares.index > _FAR_BEYOND * growth.l_infinity].sum()) > _MANY:
        raise InputError(
            f"{what} lie far beyond the growth curve: {beyond:.0%} are over {_FAR_BEYOND} times "
            f"l_infinity, which is {growth.l_infinity:g} cm",
            remedy='If they are in mm, head their column length_mm, or set unit = "mm" under '
            "[lengths] in stock.toml",
        )


def length_warnings(stock: Contents) -> Iterator[str]:
    """Fish that no age can give, and years that seem to have classes of their own."""
    for own in stock.lengths:
        assert stock.growth is not None
        shares, oldest = own._shares, stock.ages[-1]
        beyond = shares.loc[:, _FAR_BEYOND * stock.growth.l_infinity :] > 0
        if years := shares.index[beyond.any(axis=1)].tolist():
            yield (
                f"The lengths of {own._label!r} have fish over {_FAR_BEYOND} times l_infinity in "
                f"{runs(years)}. They are taken as errors of measurement."
            )
        reach = stock.growth.length([stock.ages[0], oldest + 1]) * [0.7, 1.3]
        upper = np.append(shares.columns[1:], np.inf)
        unreached = (upper <= reach[0]) | (shares.columns >= reach[1])
        if (share := shares.mean()[unreached].sum()) > _MANY:
            yield (
                f"{share:.0%} of the lengths of {own._label!r} are outside those of ages "
                f"{runs(stock.ages)}. Check the growth curve, or widen ages in stock.toml."
            )
        steps = {year: np.diff(np.flatnonzero(row)) for year, row in shares.iterrows()}
        combed = [y for y, s in steps.items() if s.size >= _COMB - 1 and 1 < s.min() == s.max()]
        if combed:
            yield (
                f"The lengths of {own._label!r} seem to have wider classes in {runs(combed)}, "  # type: ignore[arg-type]
                "and those between are taken as empty. Pool all its years to the same classes."
            )


def lengths_not_used(stock: Contents) -> Iterator[NotUsed]:
    """Years outside the model, and those whose sample size is zero."""
    for own in stock.lengths:
        source, sampled = f"Lengths of {own._label!r}", set(own._shares.index)
        if outside := sampled - set(stock.assessment_years):
            yield NotUsed(source, runs(outside), "it is outside the model's years", matters=True)
        if idle := set(own.counts.index) - sampled:
            yield NotUsed(source, runs(idle), "its sample size is 0", matters=False)
    if stock.growth is not None and stock.growth.maturity_l50 and stock.maturity is not None:
        yield NotUsed("[growth]", "maturity_l50", "maturity is given at age", matters=True)
