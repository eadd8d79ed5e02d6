"""``skrei compare``."""

from typing import Annotated

import typer

from .. import inference, reports
from ._folder import holding
from ._options import (
    ConfigOption,
    OutOption,
    SeedOption,
    StockArgument,
    YearsOption,
    console,
    given,
    print_table,
    read_stock,
    this_command,
)
from ._retro import (
    DrawsOption,
    QuickOption,
    SchedulerOption,
    WorkersOption,
    batch_options,
    conclude,
)

_SHOWN = ["model", "elpd_diff", "diff_se", "weight", "log_score", "mase", "coverage"]


def compare(
    stock: StockArgument,
    out: OutOption,
    config: ConfigOption = None,
    years: YearsOption = None,
    forecast_years: Annotated[
        int | None, typer.Option(min=0, help="Years to forecast, each from a refit. Default: 3.")
    ] = None,
    full_forecasts: Annotated[
        bool, typer.Option("--full-forecasts", help="Use MCMC for those refits, not quick fits.")
    ] = False,
    steps: Annotated[
        bool, typer.Option("--steps", help="Rank the models on the steps of skrei bridge.")
    ] = False,
    seed: SeedOption = None,
    quick: QuickOption = False,
    draws: DrawsOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Rank the models listed in stock.toml, or the standard forms. Resumes if run again."""
    loaded = read_stock(stock, config, years)
    with holding(out, with_fit=True):
        options = batch_options(out, workers, scheduler, seed, quick, draws)
        options |= given(steps=steps or None)
        found = inference.compare(
            loaded, forecast_years=forecast_years, full_forecasts=full_forecasts or None, **options
        )
        print_table(found.comparison.filter(_SHOWN))
        console.print(f"\n{found.headline}")
        for note in found.notes:
            console.print(f"- {note}")

        report = reports.write_comparison(found, out, command=this_command())
    if found.advice is not None:
        console.print(f"\nAveraged over the models, in {out / 'averaged'}: {found.advice.headline}")
    console.print(f'fit.nc and the report are of "{next(iter(found.fits))}".')
    conclude(found.best, found.tables(), report)
