"""What is done to all the series of a stock, kind by kind."""

from collections.abc import Mapping

from ...data import InputError, Stock
from .._arrays import Floats
from ._apparent_mortality import ApparentMortality
from ._catch import CatchAtAge, Landings
from ._indices import AbundanceIndex
from ._lengths import LengthComposition
from ._sampled import CatchComposition, CatchTotal, Composition, IndexComposition, IndexTotal
from ._series import Context, Series, as_it_stood, unless_empty
from ._tags import TagRecaptures

# In the order of their observations in a fit.
_BUILT_IN: tuple[type[Series], ...] = (
    CatchAtAge,
    Landings,
    CatchTotal,
    CatchComposition,
    ApparentMortality,
    AbundanceIndex,
    IndexTotal,
    IndexComposition,
    TagRecaptures,
    LengthComposition,
)


def own_kinds(stock: Stock) -> list[type[Series]]:
    """The user's classes for the stock's ``observations``."""
    kinds = list(dict.fromkeys(own.kind for own in stock.observations))
    for kind in kinds:
        if kind not in Series._known:
            raise InputError(
                f"{stock.name} has observations of the kind {kind!r}, and no class has that kind",
                remedy=f'Define a subclass of Series with kind = "{kind}" first',
            )
        if Series._known[kind]._is_built_in():
            raise InputError(
                f"{kind!r} is a built-in kind of observation, whose data a stock holds in tables",
                remedy="Give them there, or give your observations a kind of your own",
            )
    return [Series._class_named(kind) for kind in kinds]


def kind_named(kind: str) -> type[Series]:
    """The class that words a kind. A saved fit is reported on without the user's script too."""
    if kind in Series._known:
        return Series._class_named(kind)

    class Undefined(Series):
        @classmethod
        def _noun(cls) -> str:
            return kind.replace("_", " ")

    return Undefined


def is_composition(kind: str) -> bool:
    """Whether the observations of that kind are the shares of samples."""
    return issubclass(kind_named(kind), Composition)


def series_of(context: Context) -> list[Series]:
    """Every series that the model of a stock fits."""
    kinds = (*_BUILT_IN, *own_kinds(context.stock))
    if context.stock.samples and not context.settings._samples(context.stock):
        context.note(
            "The samples are fitted as tables of numbers at age, with zeros as missing. Their "
            "sample sizes and any selectivity or ageing error are not used, nor are the CVs of "
            "the catch, an index's years without ages, or a series' own weights."
        )
    return [series for kind in kinds for series in kind._find(context)]


def with_values(stock: Stock, new: Mapping[Series, Floats]) -> Stock:
    """The stock in which the series of its model have ``new`` values."""
    for kind in dict.fromkeys(type(one) for one in new):
        stock = kind._written(stock, {one: v for one, v in new.items() if type(one) is kind})
    return stock


def peel(stock: Stock, years: int) -> Stock:
    """The data as they stood some years ago.

    A series that runs past the last catch keeps that lead. One that ended earlier loses only what
    lies after the peel's last catch.

    Parameters
    ----------
    stock
        All the data.
    years
        How many years to take off the end.
    """
    kinds: list[type[Series]] = [*_BUILT_IN, Series]
    fields = {name: value for kind in kinds for name, value in kind._peeled(stock, years).items()}
    if stock.effort is not None:
        fields["effort"] = unless_empty(as_it_stood(stock, stock.effort, years))
    return stock.between(stock.years[0], stock.assessment_years[-1] - years).replace(**fields)


def without_each(stock: Stock) -> dict[str, Stock]:
    """The stock without each series that is not of the catch, and without each fleet's effort."""
    stocks = {
        name: rest
        for kind in (*_BUILT_IN, *own_kinds(stock))
        for name, rest in kind._without_each(stock).items()
    }
    if stock.effort is not None:
        for name in stock.effort.columns:
            rest = stock.effort.drop(columns=name)
            stocks[f"effort ({name})"] = stock.replace(effort=rest if rest.shape[1] else None)
    return stocks
