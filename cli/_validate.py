"""``skrei validate``."""

from typing import Annotated

import typer

from .. import inference
from ..data import InputError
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
    if calibration == 1:
        raise InputError("--calibration is 1; a test of ranks needs at least 2 stocks")
    result = inference.load_fit(fit)
    options = batch_options(out, workers, scheduler, seed, quick, draws)
    checks = inference.checklist(
        result,
        retrospective=inference.retrospective(result, peels=peels, **options) if peels else None,
        cross_validation=inference.cross_validate(result),
        leave_out=inference.leave_out(result, **options) if leave_out else None,
        self_test=inference.self_test(result, runs=self_tests, **options) if self_tests else None,
        calibration=inference.calibrate(result, runs=calibration, **options)
        if calibration
        else None,
    )
    for check in checks.results:
        console.print(f"{check.status:8}{check.name}. {check.finding} {check.remedy}")
    write_checks(result, checks, out)
