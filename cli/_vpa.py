"""``skrei vpa``."""

from functools import partial
from typing import Annotated

import typer

from ..data import InputError
from ..inference.classical import Uncertain, virtual_population_analysis
from ._methods import CvOption, FolderOption, optional_range, put_out, uncertain
from ._options import ConfigOption, JsonOption, SeedOption, StockArgument, YearsOption


def vpa(
    stock: StockArgument,
    terminal_f: Annotated[Uncertain, uncertain("F in the last year that a year class is caught.")],
    m: Annotated[
        Uncertain | None, uncertain("Natural mortality. Default: the stock's table.")
    ] = None,
    selection: Annotated[
        str | None,
        typer.Option(help="Shares of the terminal F at the youngest ages, as in 0.1,0.5,0.9."),
    ] = None,
    year_class: Annotated[int | None, typer.Option(help="Follow this year class alone.")] = None,
    fbar: Annotated[str | None, typer.Option(help="Ages to average F over. Default: all.")] = None,
    cv: CvOption = None,
    years: YearsOption = None,
    config: ConfigOption = None,
    seed: SeedOption = None,
    out: FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """Reconstruct numbers and F from catch at age, by Gulland's virtual population analysis.

    A stock with apparent mortality in place of catches gets F alone. Write a value as 0.2+-0.05,
    or give --cv, for 95% limits.
    """
    analysis = partial(
        virtual_population_analysis,
        stock,
        terminal_f=terminal_f,
        natural_mortality=m,
        selection=_shares(selection),
        year_class=year_class,
        fbar_ages=optional_range(fbar, "--fbar"),
        cv=cv or 0.0,
        years=optional_range(years, "--years"),
        config=config,
        seed=seed,
    )
    put_out(analysis, out, as_json=as_json)


def _shares(selection: str | None) -> list[float]:
    try:
        return [float(part) for part in selection.split(",")] if selection else []
    except ValueError:
        raise InputError(
            f"--selection is {selection!r}", remedy="Give numbers, with commas between"
        ) from None
