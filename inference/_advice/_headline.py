"""The advice in a sentence, and what should stop the reader from using it."""

from typing import Any

import numpy as np

from ._catch_options import Advised
from ._history import catch_history, is_determined, scale_is_known, spans
from ._intermediate_year import ForecastStart
from ._limits import was_low
from ._posterior import PooledPosterior
from ._summaries import chance, ices_figures, rate_text, weight_text
from ._target import Rates

# An advised catch is far above those seen from this multiple of the largest.
_FAR = 1.25
# And a leap from this multiple of the last.
_LEAP = 2.0
# A target F below this share of Fmsy is decided by the tail of the long run.
_DEEP = 0.25
# An unfished SSB is beyond any test from this multiple of the largest seen.
_UNTESTED = 10.0
# A given weight that is this many times outside those seen may be in another unit.
_SLIP = 30.0
_GIVEN_CATCHES = (
    *("intermediate_catch", "intermediate_landings"),
    *("max_catch", "last_quota", "last_advice"),
)
UNKNOWN_LIMIT = (
    "The stock has never been seen low, so Blim is unknown. The advice is precautionary, and the "
    "risks in the tables are against a proxy."
)


def headline(advised: Advised, start: ForecastStart) -> str:
    """The catch, and the risk of taking it."""
    rule = advised.rule
    posterior, limits, year = rule.posterior, rule.limits, rule.judged_year(start)
    determined = is_determined(posterior)
    catch, taken = "no catch", "Without fishing"
    if advised.catch > 0:
        weight = weight_text(advised.catch, ices_figures(advised.catch))
        capped = posterior.settings._preset.caps_undetermined and not determined
        careful = capped or not limits.known
        catch = f"a {'precautionary ' * careful}catch of at most {weight} "
        catch += posterior.stock.units.biomass
        catch += f" (F = {rate_text(advised.f)})" * scale_is_known(posterior)
        taken = "If just that is taken"
    risk = f"{taken}, the probability that SSB is below Blim in {year} is {chance(advised.risk)}."
    if not determined:
        risk = "The stock's scale is undetermined, so the risk of that cannot be stated."
    elif not limits.known:
        lowest = chance(float((advised.ssb_left < posterior.seen_ssb.min(axis=1)).mean()))
        last = posterior.stock.years[posterior.seen_ssb.shape[1] - 1]
        risk = (
            f"Blim is unknown. {taken}, the probability that SSB in {year} is below its lowest "
            f"up to {last} is {lowest}."
        )
    text = f"Advice for {start.year}: {catch}. {risk}"
    if times := _times_largest(advised):
        text += f" Caution: that is {times:.1f} times the largest catch seen."
    return text


def _times_largest(advised: Advised) -> float | None:
    largest = catch_history(advised.rule.posterior).max()
    return float(advised.catch / largest) if advised.catch > _FAR * largest else None


def cautions(advised: Advised, start: ForecastStart, rates: Rates) -> tuple[str, ...]:
    """Reasons not to take the advice as it stands, the gravest first."""
    rule = advised.rule
    posterior, limits, found = rule.posterior, rule.limits, _wrong_units(rule.posterior)
    if not is_determined(posterior):
        name, span = max(spans(posterior).items(), key=lambda item: item[1])
        text = f"The stock's scale is undetermined: the 95% interval of {name} spans a factor of "
        text += f"{span:.0f}, so no weight or F can be relied on."
        if np.isfinite(rule.max_catch) and not posterior.settings.max_catch:
            text += " The advice is therefore no more than the recent catch."
        found.append(text)
    if not limits.known:
        found.append(UNKNOWN_LIMIT)
    elif (
        posterior.has_ages and limits.method not in ("given", "unfished") and not was_low(posterior)
    ):
        found.append("The stock has never been seen low, so its history cannot show Blim.")
    if times := _times_largest(advised):
        found.append(
            f"The advised catch is {times:.1f} times the largest seen. No fishery has tested "
            "whether the stock is that large."
        )
    elif advised.catch > _LEAP * (last := catch_history(posterior).iloc[-1]) > 0:
        found.append(
            f"The advised catch is {advised.catch / last:.1f} times that of "
            f"{posterior.status_year}. A rise in steps would let the surveys test it."
        )
    if advised.catch > 0 and limits.known and advised.risk > 0.5:
        found.append(
            f"The advised catch more likely than not ({chance(advised.risk)}) leaves SSB below "
            f"Blim in {rule.judged_year(start)}."
        )
    if limits.known and (natural := rates.risks.p_below_blim[0]) > 1.5 * posterior.settings.risk:
        found.append(
            f"Even unfished, the stock is below Blim in {natural:.0%} of years in the long run. "
            "That holds the target F low: check that Blim suits the stock."
        )
    if posterior.settings.f_target is None and 0 < rates.target < _DEEP * rates.msy:
        found.append(
            f"The target F, {rate_text(rates.target)}, is under a quarter of Fmsy. It rests on the "
            "worst spells of a long simulation, so set it beside the F that the stock has borne."
        )
    unfished = posterior.long_term.equilibrium(0.0).ssb / posterior.draws("ssb").max(axis=1)
    if (times := float(np.median(unfished))) > _UNTESTED:
        found.append(
            f"The unfished stock would be {times:.0f} times the largest seen. The model has no "
            "limit from food or space, so do not rely on Bmsy or on the long-term gains."
        )
    return tuple(found)


def _wrong_units(posterior: PooledPosterior) -> list[str]:
    """A sentence for each weight that is given, and is out of all proportion to the stock's."""
    ssb, catches = np.median(posterior.draws("ssb"), axis=0), catch_history(posterior).to_numpy()
    seen: dict[str, tuple[str, Any]] = dict.fromkeys(("b_lim", "b_pa", "b_trigger"), ("SSB", ssb))
    seen |= dict.fromkeys(_GIVEN_CATCHES, ("catch", catches[catches > 0]))
    found = []
    for name, (what, values) in seen.items():
        if not (isinstance(given := getattr(posterior.settings, name), float) and given):
            continue
        low, high = values.min(), values.max()
        if not low / _SLIP < given < high * _SLIP:
            found.append(
                f"{name} is {weight_text(given)}, where the {what} has been {weight_text(low)} to "
                f"{weight_text(high)}. Check that its unit is {posterior.stock.units.biomass}."
            )
    return found
