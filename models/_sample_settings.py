"""The settings that depend on a stock's totals and compositions."""

from typing import TYPE_CHECKING, Any

from ..data import InputError, Stock
from ._tables import mostly_totals

if TYPE_CHECKING:
    from ._settings import ModelSettings


def chosen_for_samples(settings: ModelSettings, stock: Stock) -> dict[str, Any]:
    """Whether the stock's samples are fitted, and how, where the settings leave that open."""
    chosen = _chosen_for_ages(settings, stock) if stock.samples else {}
    if settings.start is None and settings.equilibrium_catch is not None:
        chosen["start"] = "equilibrium"
    if stock.lengths and mostly_totals(stock) and settings.penalties is None:
        # Lengths say more of M than totals do, and little enough of it that its doubt matters.
        chosen.pop("natural_mortality", None)
        if settings.survival_error is None:
            chosen["survival_error"] = bool(settings.survival_sd_groups)
        chosen["start"] = settings.start or "equilibrium"
    return chosen


def _chosen_for_ages(settings: ModelSettings, stock: Stock) -> dict[str, Any]:
    form = settings.compositions
    if form is None:
        is_sams = settings.recruitment == "random-walk" and settings.natural_mortality == "fixed"
        is_sams |= any(settings._series(own)._of_tables for own in stock.samples)
        has_tables = set(stock._index_names) <= {index.name for index in stock.indices}
        is_usual = settings._preset.fits_samples and not (is_sams and has_tables)
        is_usual |= stock.age_range is not None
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
    if settings.compositions not in (None, "unused") and not (samples or stock.lengths):
        remedy = "Give a series a sample size, under [samples.NAME] in stock.toml"
        raise InputError(f"compositions is set, but {stock.name} has no samples", remedy=remedy)
    for own in samples:
        chosen = settings._series(own)
        for key in chosen._of_tables:
            cause = f"{key} is for numbers at age, and {own.name} is a total and a composition"
            raise InputError(cause, remedy='Remove it, or set compositions = "unused"')
        if not own.is_catch and own.fleet and chosen.selectivity:
            raise InputError(f"{own.name} has the selectivity of {own.fleet}, and not its own")
    _check_lengths(settings, stock)
    sampled = [settings._series(own) for own in samples]
    sampled += [settings._catch(own.name) for own in stock.lengths if own.timing is None]
    sampled += [settings._index(own.name) for own in stock.lengths]
    for name, stated in (*settings.catches.items(), *settings.indices.items()):
        if stated.composition and not any(stated is one for one in sampled):
            raise InputError(f"composition is set for {name}, which has no samples")


def _check_lengths(settings: ModelSettings, stock: Stock) -> None:
    """Refuse what needs lengths or ages in a stock without them, and a start that is said twice."""
    retains = any(own.retention for own in settings.catches.values())
    if not stock.lengths and (retains or settings.length_class):
        setting = "retention" if retains else "length_class"
        raise InputError(f"{setting} is set, but {stock.name} has no lengths")
    if settings.equilibrium_catch is not None and settings.start != "equilibrium":
        cause = f"start is {settings.start!r}, but there is an equilibrium_catch"
        raise InputError(cause, remedy='Set start = "equilibrium", and a catch of 0 for none')
    if settings._starts_settled and (settings.production or not stock.has_ages):
        raise InputError("start and equilibrium_catch are for an age-structured model")
    if settings._starts_settled and settings.penalties is not None:
        raise InputError("ASAP's penalties set the first year's numbers, so start cannot")
