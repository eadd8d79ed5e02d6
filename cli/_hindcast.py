"""``skrei hindcast``."""

from typing import Annotated

import typer

from .. import inference
from ._folder import opened
from ._options import FitArgument, OutOption, SeedOption, console, print_table
from ._retro import DrawsOption, SchedulerOption, WorkersOption, batch_options, write_checks


def hindcast(
    fit: FitArgument,
    out: OutOption,
    cuts: Annotated[
        int | None, typer.Option(min=1, help="How many years back to forecast from. Default: 9.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick/--full", help="Refit by Laplace approximation, or by MCMC.")
    ] = True,
    seed: SeedOption = None,
    draws: DrawsOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Forecast from earlier years under the real catches, and score it. Resumes if run again."""
    with opened(fit, out) as result:
        options = batch_options(out, workers, scheduler, seed, quick, draws)
        options["quick"] = quick
        found = inference.hindcast(result, cuts=cuts, **options)
        print_table(found.summary)
        console.print(f"\n{found.status}: {found.finding} {found.remedy}")
        write_checks(result, inference.checklist(result, hindcast=found), out)
