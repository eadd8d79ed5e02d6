"""``skrei advise``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from .. import inference, reports
from ..data import Fleet, Gear, InputError, Stock
from ..data._common import prepare_output, unknown_name
from ..data._loading._config import read_config
from ._options import ConfigOption, FitArgument, OutOption, console, print_table, this_command

if TYPE_CHECKING:
    from ..inference import Advice, Fit


def advise(
    fit: FitArgument,
    out: OutOption,
    config: ConfigOption = None,
    b_lim: Annotated[
        str | None, typer.Option(help="B lim: a weight, lowest or breakpoint.")
    ] = None,
    b_trigger: Annotated[float | None, typer.Option(help="B trigger, as a weight.")] = None,
    f_target: Annotated[float | None, typer.Option(help="The F of the advice rule.")] = None,
    intermediate_catch: Annotated[
        float | None, typer.Option(help="Catch in the intermediate year. Default: status quo F.")
    ] = None,
    intermediate_f: Annotated[
        float | None, typer.Option(help="F bar in the intermediate year.")
    ] = None,
    catch: Annotated[
        list[float] | None, typer.Option(help="A catch to add to the options. May be repeated.")
    ] = None,
    f: Annotated[
        list[float] | None, typer.Option(help="An F bar to add to the options. May be repeated.")
    ] = None,
) -> None:
    """Give reference points, catch options and harvest rules from a saved fit."""
    options = given(
        b_lim=_weight_or_method(b_lim),
        b_trigger=b_trigger,
        f_target=f_target,
        intermediate_catch=intermediate_catch,
        intermediate_f=intermediate_f,
        catches=catch,
        fbars=f,
    )
    result = open_fit(fit, config)
    advice = write_advice(result, out, options)
    print_table(advice.catch_options[["option", "fbar", "catch", "ssb", "p_below_blim"]])
    console.print(f"\n{advice.headline}")
    finish(result, advice.notes, out)


def _weight_or_method(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def given(**options: Any) -> dict[str, Any]:
    """The options that were on the command line."""
    return {name: value for name, value in options.items() if value not in (None, [])}


def open_fit(path: Path, config: Path | None) -> "Fit":
    """Load a fit, and apply those tables of a stock.toml that need no refit."""
    result = inference.load_fit(path)
    if config is not None:
        result.stock = _reconfigured(result.stock, config)
    return result


def _reconfigured(stock: Stock, path: Path) -> Stock:
    from ..inference._advice._gear import with_figures
    from ..inference._advice._settings import overlaid

    def merged(old: Gear | None, new: Gear | None) -> Gear | None:
        return new if old is None else with_figures(old, new)

    config, fleets = read_config([path]), dict(stock.fleets)
    for name, fleet in config.fleets.items():
        if name not in fleets:
            raise unknown_name("fleet", name, fleets)
        fleets[name] = Fleet(ages=fleets[name].ages, gear=merged(fleets[name].gear, fleet.gear))
    tables = {
        n: overlaid(stock.settings.get(n, {}), getattr(config, n)) for n in ("advice", "mesh")
    }
    growth = config.growth or stock.growth
    if config.growth and stock.growth:
        growth = stock.growth.model_copy(update=config.growth.model_dump(exclude_unset=True))
    changed = stock.replace(
        growth=growth,
        gear=merged(stock.gear, config.gear),
        fleets=fleets,
        settings={**stock.settings, **tables},
    )
    if stock.has_ages and not np.array_equal(
        stock.at_age("stock_weights"), changed.at_age("stock_weights")
    ):
        raise InputError(
            "this stock's weights come from [growth], so the fit holds only for the old curve",
            path=path,
            remedy="Run skrei assess with the new one",
        )
    console.print(
        f"Taken from {path}: [advice], [mesh], [growth] and gear. The rest needs a refit."
    )
    return changed


def write_advice(result: "Fit", out: Path, options: dict[str, Any]) -> "Advice":
    """Compute the advice, and write the report and its tables."""
    prepare_output(out)
    advice = inference.advise(result, **options)
    reports.write_report(result, advice, out, command=this_command())
    return advice


def finish(result: "Fit", notes: tuple[str, ...], out: Path) -> None:
    """Print the assumptions, and exit with 3 if the fit had not converged."""
    for note in notes:
        console.print(f"- {note}")
    if result.method == "laplace":
        console.print("- The fit is a Laplace approximation, not a sampled posterior.")
    console.print(f"\nWrote {out / 'report.html'} and the CSV files beside it.")
    if not result.diagnostics.converged:
        typer.echo("The fit has not converged: do not rely on these results.", err=True)
        raise typer.Exit(3)
