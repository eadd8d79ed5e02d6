"""``skrei validate``."""

from typing import Annotated

import typer

from .. import inference
from ..reports._terms import standard_terms
from ._folder import opened
from ._options import FitArgument, OutOption, SeedOption, console
from ._retro import (
    DrawsOption,
    QuickOption,
    SchedulerOption,
    WorkersOption,
    batch_options,
    write_checks,
)


def validate(
    fit: FitArgument,
    out: OutOption,
    peels: Annotated[int, typer.Option(min=0, help="Retrospective peels; 0 for none.")] = 5,
    hindcast: Annotated[bool, typer.Option(help="Score past forecasts, with quick refits.")] = True,
    leave_out: Annotated[bool, typer.Option(help="Refit without each index in turn.")] = True,
    self_tests: Annotated[
        int, typer.Option(min=0, help="Stocks to simulate from the fit; 0 for none.")
    ] = 10,
    calibration: Annotated[
        int, typer.Option(min=0, help="Stocks to simulate from the prior; 100 is a fair number.")
    ] = 0,
    seed: SeedOption = None,
    quick: QuickOption = False,
    draws: DrawsOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Run the checks that a review panel asks for. Resumes if run again."""
    with opened(fit, out) as result:
        options = batch_options(out, workers, scheduler, seed, quick, draws)
        checks = inference.validate(
            result,
            peels=peels,
            hindcast=hindcast,
            leave_out=leave_out,
            self_tests=self_tests,
            calibration=calibration,
            **options,
        )
        for check in checks.results:
            finding = standard_terms(check.finding)
            console.print(f"{check.status:8}{check.name}. {finding} {check.remedy}")
        write_checks(result, checks, out)
