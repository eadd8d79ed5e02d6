"""Do fish die, other than in the reported catch, at about the rate that was given?"""

import numpy as np
import pandas as pd

from ...models import Floats
from ...models.processes._process import Effects
from ...models.processes._survival import with_deviation
from .._advice._summaries import interval_columns, rate_text
from .._result import Fit
from ._results import Check, judged

_RECENT = 5
# M is far from the given value if its median is beyond this factor, on a side that is 95% sure.
_FAR, _SURE = 1.4, 0.95
_LASTING = "That makes the stock {size} and {way} Fmsy, so it {way} the advice."
RAISES_ADVICE = _LASTING.format(size="larger", way="raises")


def natural_mortality(fit: Fit) -> Check:
    """Compare recent M, without and with the survival deviations, with the stock's table.

    Ages are weighted by their mature biomass.
    """
    stock, count = fit.stock, len(fit.stock.years)
    lasting = with_effects = fit.draws("natural_mortality")
    if (effects := Effects(fit._draws, "survival")).processes:
        with_effects = with_deviation(lasting, effects.fitted().swapaxes(0, 1))
    biomass = fit.draws("numbers").mean(axis=0) * stock.at_age("stock_weights")
    biomass *= stock.at_age("maturity")
    shares = biomass / biomass.sum(axis=1, keepdims=True)
    given, lasting, with_effects = (
        (m * shares).sum(axis=-1)[..., :count]
        for m in (stock.at_age("natural_mortality"), lasting, with_effects)
    )
    history = {"year": stock.years, "given": given}
    history |= interval_columns("m", lasting.T) | interval_columns("with_effects", with_effects.T)

    usual = float(given[-_RECENT:].mean())
    lasting, recent = (m[:, -_RECENT:].mean(axis=-1) for m in (lasting, with_effects))
    side, lasting_side = _side(recent, usual), _side(lasting, usual)
    years = stock.years[-_RECENT:]
    finding = (
        f"In {years[0]}-{years[-1]} the data put the spawners' mortality, other than the reported "
        f"catch, at {_rate(recent, usual)}, where the given M is {rate_text(usual)}."
    )
    if lasting_side:
        size, way = ("larger", "raises") if lasting_side > 0 else ("smaller", "lowers")
        finding += f" The model takes M to stay at {_rate(lasting, usual)}. "
        finding += _LASTING.format(size=size, way=way)
    if side and side != lasting_side:
        size, way = ("larger", "lowers") if side > 0 else ("smaller", "raises")
        finding += (
            f" The model treats most of the difference as temporary. While it lasts it {way} the "
            f"forecast, but it also makes today's stock {size} than the given M would."
        )
    if side or lasting_side:
        alike = "Unreported catch" if (side or lasting_side) > 0 else "Overstated catch"
        finding += f" {alike} looks the same, and so do fish that become harder or easier to catch."
    return judged(
        "Natural mortality",
        not (side or lasting_side),
        finding,
        'Compare this advice with that for natural_mortality = "fixed" and survival_year_effect = '
        "false. If the missing fish are caught, a higher Fmsy is no reason for a higher TAC.",
        mortality_history=pd.DataFrame(history),
    )


def passing_excess(history: pd.DataFrame) -> float:
    """From ``mortality_history``, the recent deaths beyond the catch over the M that lasts."""
    recent = history[-_RECENT:].mean()
    return float(recent["with_effects"] / recent["m"]) if recent["m"] > 0 else 1.0


def _side(draws: Floats, given: float) -> int:
    """1 if the draws are far above the given value, -1 if far below, and else 0."""
    median = np.median(draws)
    if median > _FAR * given and (draws > given).mean() > _SURE:
        return 1
    return -int(median < given / _FAR and (draws < given).mean() > _SURE)


def _rate(draws: Floats, given: float) -> str:
    median = float(np.median(draws))
    times = f" ({median / given:.1f} times the given)" if given > 0 else ""
    return f"{median:.2f} a year{times}"
