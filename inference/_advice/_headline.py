"""The advice in a sentence, and what should stop the reader from using it."""

import numpy as np

from ._catch_options import Advised
from ._history import catch_history, scale_is_known, spans
from ._intermediate_year import ForecastStart
from ._limits import was_low
from ._summaries import chance, ices_figures, rate_text, weight_text
from ._target import Rates

# An advised catch is far above those seen from this multiple of the largest.
_FAR = 1.25
# And a leap from this multiple of the last.
_LEAP = 2.0
UNKNOWN_LIMIT = (
    "The stock has never been seen low, so Blim is unknown. The advice is precautionary, and the "
    "risks in the tables are against a proxy."
)


def headline(advised: Advised, start: ForecastStart) -> str:
    """The catch, and the risk of taking it."""
    rule = advised.rule
    posterior, limits, year = rule.posterior, rule.limits, rule.judged_year(start)
    determined = scale_is_known(posterior)
    catch, taken = "no catch", "Without fishing"
    if advised.catch > 0:
        weight = weight_text(advised.catch, ices_figures(advised.catch))
        capped = posterior.settings._preset.caps_undetermined and not determined
        careful = capped or not limits.known
        catch = f"a {'precautionary ' * careful}catch of at most {weight} "
        catch += posterior.stock.units.biomass + f" (F = {rate_text(advised.f)})" * determined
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
    rule, found = advised.rule, []
    posterior, limits = rule.posterior, rule.limits
    if not scale_is_known(posterior):
        name, span = max(spans(posterior).items(), key=lambda item: item[1])
        text = f"The stock's scale is undetermined: the 95% interval of {name} spans a factor of "
        text += f"{span:.0f}, so no weight or F can be relied on."
        if np.isfinite(rule.max_catch) and not posterior.settings.max_catch:
            text += " The advice is therefore no more than the recent catch."
        found.append(text)
    if not limits.known:
        found.append(UNKNOWN_LIMIT)
    elif posterior.has_ages and limits.method != "given" and not was_low(posterior):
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
    return tuple(found)
