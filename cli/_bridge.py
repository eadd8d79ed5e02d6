"""``skrei bridge``."""

from typing import Annotated

import typer

from .. import inference, reports
from ..data._common._lock import locked
from ..reports._folder import bridge_report, results_in
from ._options import (
    ConfigOption,
    OutOption,
    SeedOption,
    StockArgument,
    YearsOption,
    console,
    given,
    parse_range,
    print_table,
    read_stock,
    this_command,
)
from ._retro import DrawsOption, SchedulerOption, WorkersOption, batch_options, conclude

_SHOWN = {"step": "step", "ssb": "SSB", "fbar": "F", "b_lim": "Blim", "f_target": "target F"}
_SHOWN |= {"catch": "catch", "log_score": "hindcast"}


def bridge(
    stock: StockArgument,
    out: OutOption,
    config: ConfigOption = None,
    b_lim: Annotated[float | None, typer.Option(help="The group's Blim, as a weight.")] = None,
    b_trigger: Annotated[float | None, typer.Option(help="Their Btrigger, as a weight.")] = None,
    f_target: Annotated[float | None, typer.Option(help="Their target F.")] = None,
    fbar: Annotated[
        str | None, typer.Option(help="The ages of mean F at every step, as in 4-7.")
    ] = None,
    years: YearsOption = None,
    hindcast: Annotated[bool, typer.Option(help="Score each model's past forecasts.")] = True,
    seed: SeedOption = None,
    draws: DrawsOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Go from a working group's advice to skrei's default, one change at a time."""
    both = [read_stock(stock, one, years) for one in dict.fromkeys([config, None])]
    if fbar is not None:
        ages = {"fbar": parse_range(fbar, "--fbar")}
        both = [
            one.replace(settings={**one.settings, "model": {**one.settings["model"], **ages}})
            for one in both
        ]
    with locked(out) as folder:
        results_in(folder).check(dict.fromkeys(["bridge.csv", bridge_report(folder)]))
        options = batch_options(out, workers, scheduler, seed, False, draws)
        options |= given(b_lim=b_lim, b_trigger=b_trigger, f_target=f_target)
        found = inference.bridge(both[0], both[-1], hindcast=hindcast, **options)
        report = reports.write_bridge(found, out, command=this_command())
    shown = found.steps[list(_SHOWN)].round({"fbar": 3, "f_target": 3, "log_score": 2})
    print_table(shown.dropna(axis="columns", how="all").rename(columns=_SHOWN))
    lines = [f"Warning: {warning}" for warning in both[0].warnings]
    lines += ["", found.headline, "", f"Skrei's reference points. {found.basis}", ""]
    console.print("\n".join([*lines, *(f"- {note}" for note in found.notes)]))
    conclude(next(iter(found.fits.values())), {"runs": found.runs}, report)
