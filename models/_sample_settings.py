"""The settings that depend on a stock's totals and compositions."""

from typing import TYPE_CHECKING, Any

from ..data import InputError, Stock
from ._tables import mostly_totals

if TYPE_CHECKING:
    from ._settings import ModelSettings


def chosen_for_samples(settings: ModelSettings, stock: Stock) -> dict[str, Any]:
    """Whether the stock's samples are fitted, and how, where the settings leave that open."""
    if not stock.samples:
        return {}
    form = settings.compositions
    if form is None:
        is_sams = settings.recruitment == "random-walk" and settings.natural_mortality == "fixed"
        is_sams |= any(settings._series(own)._of_tables for own in stock.samples)
        has_tables = set(stock._index_names) <= {index.name for index in stock.indices}
        is_usual = settings._preset.fits_samples and not (is_sams and has_tables)
        form = "dirichlet-multinomial" if is_usual else "unused"
    chosen: dict[str, Any] = {"compositions": form}
    if form != "unused" and settings.survival_error is None and mostly_totals(stock):
        chosen["survival_error"] = bool(settings.survival_sd_groups)
        # With no error in survival, an estimated M would take up every misfit of the ages.
        is_open = "natural_mortality" not in settings.model_fields_set and not settings.longevity
        if is_open and not (settings.survival_sd_groups or "m_factor" in settings.priors):
            chosen["natural_mortality"] = "fixed"
    return chosen


def check_samples(settings: ModelSettings, stock: Stock) -> None:
    """Refuse settings for compositions where there are none, and the other way about."""
    samples = settings._samples(stock)
    if settings.compositions not in (None, "unused") and not samples:
        remedy = "Give a series a sample size, under [samples.NAME] in stock.toml"
        raise InputError(f"compositions is set, but {stock.name} has no samples", remedy=remedy)
    for own in samples:
        chosen = settings._series(own)
        for key in chosen._of_tables:
            cause = f"{key} is for numbers at age, and {own.name} is a total and a composition"
            raise InputError(cause, remedy='Remove it, or set compositions = "unused"')
        if not own.is_catch and own.fleet and chosen.selectivity:
            raise InputError(f"{own.name} has the selectivity of {own.fleet}, and not its own")
    sampled = [settings._series(own) for own in samples]
    for name, stated in (*settings.catches.items(), *settings.indices.items()):
        if stated.composition and not any(stated is one for one in sampled):
            raise InputError(f"composition is set for {name}, which has no samples")
