"""Whether a stock's totals and compositions fit the rest of it."""

from collections.abc import Iterator

from .._common import InputError, NotUsed, unknown_name
from .._parts._contents import Contents
from .._parts._frames import TOTAL, repeated, runs, years_with
from .._parts._samples import Samples


def validate_samples(stock: Contents) -> None:
    """Raise `InputError` for a series that names ages or a fleet that the stock has not."""
    if stock.samples and not stock.has_ages:
        raise InputError(
            "totals and compositions need a stock with ages", remedy="Give catch_numbers"
        )
    if (name := repeated(own.name for own in stock.samples)) is not None:
        raise InputError(f"two series of samples are named {name!r}", remedy="Rename one")
    parts: dict[str | None, list[str]] = {}
    for own in stock.samples:
        _validate_ages(stock, own)
        apart = stock._apart
        fleets = apart if own.is_catch and len(apart) > 1 else [*apart, TOTAL]
        if own.fleet is not None and own.fleet not in fleets:
            error = unknown_name("fleet", own.fleet, fleets)
            raise InputError(f"{error.cause} in the samples {own.name!r}", remedy=error.remedy)
        if own.is_catch:
            parts.setdefault(own.fleet if len(apart) > 1 else TOTAL, []).append(own.of)
    for fleet, given in parts.items():
        if sorted(given) not in (["catch"], ["landings"], ["discards", "landings"]):
            raise InputError(
                f"the samples of the fleet {fleet!r} are of its {' and '.join(given)}",
                remedy="Give its whole catch, or its landings and any discards",
            )


def _validate_ages(stock: Contents, own: Samples) -> None:
    first, last = own.ages or (stock.ages[0], stock.ages[-1])
    counted = set(range(first, last + 1))
    if not counted <= set(stock.ages):
        cause = (
            f"{own.name!r} counts ages {first}-{last}, but the stock has ages {runs(stock.ages)}"
        )
        raise InputError(cause, remedy="Add the older ages to the plus group")
    if own.selectivity is not None and (
        len(own.selectivity) != len(counted)
        or not 0 <= min(own.selectivity) <= max(own.selectivity) > 0
    ):
        raise InputError(
            f"the selectivity of {own.name!r} needs a value for each of ages {first}-{last}"
        )
    for key in ("weights", "released"):
        if (table := getattr(own, key)) is not None and not counted <= set(table.columns):
            raise InputError(
                f"{key} of {own.name!r} lacks age {runs(counted - set(table.columns))}"
            )
    if (matrix := own.ageing_error) is not None and (
        lacking := counted - (set(matrix.index) & set(matrix.columns))
    ):
        raise InputError(f"the ageing error of {own.name!r} lacks age {runs(lacking)}")


def samples_not_used(stock: Contents) -> Iterator[NotUsed]:
    """Years outside the model, totals of zero in an index, and ages without a sample size."""
    for own in stock.samples:
        source, years = f"Series {own.name!r}", set(years_with(own._seen > 0))
        if outside := years - set(stock.assessment_years):
            yield NotUsed(source, runs(outside), "it is outside the model's years", matters=True)
        if own.of in ("index", "discards") and (zeros := years_with(own.totals[["total"]] == 0)):
            reason = "the errors of a total are lognormal"
            yield NotUsed(source, f"the total of zero in {runs(zeros)}", reason, own.of == "index")
        if own.composition is not None and own.composition.shape[1] > 1:
            idle = set(years_with(own.composition > 0)) - set(own._shares.index)
            if idle:
                item = f"the composition in {runs(idle)}"
                yield NotUsed(source, item, "its sample size is 0", matters=False)
