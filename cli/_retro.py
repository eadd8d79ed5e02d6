"""``skrei retro``, and what it shares with the other commands that fit in batches."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import pandas as pd
import typer

from .. import inference, reports
from ._folder import as_advised, opened
from ._options import FitArgument, OutOption, SeedOption, console, given, print_table, this_command

if TYPE_CHECKING:
    from ..inference import Checks, Fit

QuickOption = Annotated[
    bool, typer.Option("--quick", help="Fit by Laplace approximation, for a first look.")
]
DrawsOption = Annotated[int | None, typer.Option(help="Draws per chain in a fit's first round.")]
WorkersOption = Annotated[
    int | None, typer.Option(min=1, help="Local processes to fit in. Default: one per core.")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Fit on this Dask scheduler's workers.")
]


def retro(
    fit: FitArgument,
    out: OutOption,
    peels: Annotated[int, typer.Option(min=1, help="The number of retrospective peels.")] = 5,
    seed: SeedOption = None,
    quick: QuickOption = False,
    draws: DrawsOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Refit without the last years of data, and give Mohn's rho. Resumes if run again."""
    with opened(fit, out) as result:
        options = batch_options(out, workers, scheduler, seed, quick, draws)
        peeled = inference.retrospective(result, peels=peels, **options)
        print_table(peeled.mohn)
        console.print(f"\n{peeled.status}: {peeled.finding} {peeled.remedy}")
        write_checks(result, inference.checklist(result, retrospective=peeled), out)


def batch_options(
    out: Path,
    workers: int | None,
    scheduler: str | None,
    seed: int | None,
    quick: bool,
    draws: int | None,
) -> dict[str, Any]:
    """The keywords of a function that fits in a batch. The fits are kept under ``out``."""
    batch = inference.Batch(folder=out / "fits", workers=workers, scheduler=scheduler)
    return given(batch=batch, seed=seed, quick=quick or None, draws=draws)


def write_checks(result: Fit, checks: Checks, out: Path) -> None:
    """Write the report with its checks, and with the advice that the folder had."""
    result = as_advised(result, out)
    advice = inference.advise(result)
    report = reports.write_report(result, advice, out, checks=checks, command=this_command())
    conclude(result, checks.tables(), report)


def conclude(result: Fit, tables: Mapping[str, pd.DataFrame], report: Path) -> None:
    """Exit with 3 if the fit, or one in a table of runs, failed or has not converged."""
    console.print(f"\nWrote {report} and the CSV files beside it.")
    problems = [] if result.diagnostics.converged else ["The fit has not converged."]
    for table in tables.values():
        if "problem" in table:
            rows = table[table["status"] != "converged"].itertuples(index=False)
            problems += [f"{run}: {status}. {problem}" for run, status, problem in rows]
    if problems:
        typer.echo("\n".join([*problems, "Do not rely on results from these fits."]), err=True)
        raise typer.Exit(3)
