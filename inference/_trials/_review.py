"""What in a trial's catches makes a selection curve impossible, or doubtful."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...data import Hauls, InputError

# The longest fish show whether the other catch is from a cover or from a control. A cod end has
# nearly all of them under a cover, and beside a control a share that has ceased to rise.
_LONG, _LONGEST, _LEAST_FISH = 0.7, 0.9, 30
_NEARLY_ALL, _LEVEL_SHARES, _LEAST_RISE = 0.9, (0.3, 0.7), 0.1


def raised(counts: pd.DataFrame) -> pd.DataFrame:
    """By length: the whole catches ``test`` and ``other``, and the ``fish`` that were measured."""
    whole = {side: counts[f"n_{side}"] / counts[f"q_{side}"] for side in ("test", "other")}
    table = pd.DataFrame(whole | {"fish": counts["n_test"] + counts["n_other"]})
    return table.groupby(counts["length"]).sum()


def _mean_lengths(catch: pd.DataFrame) -> list[float]:
    return [float(np.average(catch.index, weights=catch[side])) for side in ("test", "other")]


def check_catches(hauls: Hauls, paired: bool) -> None:
    """Refuse a gear whose catches cannot give a rising curve."""
    other = "control" if paired else "cover"
    for gear in hauls.gears:
        catch = raised(hauls._of(gear))
        for side, place in (("test", "cod end"), ("other", other)):
            if not catch[side].any():
                raise InputError(
                    f"gear {gear} has no fish in its {place}, so its L50 cannot be estimated",
                    remedy=f"Check the column n_{side}, or leave the gear out",
                )
        if len(catch) == 1:
            raise InputError(f"all the fish of gear {gear} have one length")
        test, rest = _mean_lengths(catch)
        if test < rest and not paired:
            raise InputError(
                f"the fish in the cod end of gear {gear} are shorter than those in its cover "
                f"({test:.3g} and {rest:.3g} {hauls.length_unit} on average)",
                remedy="n_test is the cod end and n_other the cover: see if they are swapped",
            )


def catch_warnings(hauls: Hauls, paired: bool) -> Iterator[str]:
    """Of catches that leave a curve to its priors, or look like those of the other design."""
    for gear in hauls.gears:
        catch = raised(hauls._of(gear))
        shortest_test = catch.index[catch["test"] > 0].min()
        longest_other = catch.index[catch["other"] > 0].max()
        if longest_other <= shortest_test:
            yield (
                f"The lengths of gear {gear} do not overlap: the cod end has no fish under "
                f"{shortest_test:g} {hauls.length_unit}, and the other catch none over "
                f"{longest_other:g}. L50 lies between, and the selection range is only known to "
                "be small: its estimate comes from the prior."
            )
        test, other = _mean_lengths(catch)
        if test <= other:
            yield (
                f"The fish in the cod end of gear {gear} are no longer than the control's. Either "
                "it let none of them go, or n_test and n_other are swapped."
            )
        rank = catch["fish"].cumsum() / catch["fish"].sum()
        longest, long = catch[rank > _LONGEST].sum(), catch[rank > _LONG].sum()
        share, before = (x["test"] / (x["test"] + x["other"]) for x in (longest, long))
        is_level = _LEVEL_SHARES[0] < share < _LEVEL_SHARES[1] and share - before < _LEAST_RISE
        if longest["fish"] >= _LEAST_FISH and (share > _NEARLY_ALL if paired else is_level):
            remedy = "a cover, do not fit" if paired else "a control, fit"
            yield (
                f"The cod end of gear {gear} has {share:.0%} of the longest fish. If n_other is "
                f"from {remedy} the hauls as paired."
            )
