"""``skrei assess``."""

import gc
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..data._common import prepare_output, uncollected
from ..reports._timing import timed
from ._folder import holding
from ._forecast_options import IntermediateYear
from ._options import (
    ConfigOption,
    OutOption,
    SeedOption,
    StockArgument,
    YearsOption,
    console,
    given,
    parse_range,
    read_stock,
)

if TYPE_CHECKING:
    from ..reports import Assessment


def assess(
    stock: StockArgument,
    out: OutOption = Path("results"),
    config: ConfigOption = None,
    seed: SeedOption = None,
    years: YearsOption = None,
    fbar: Annotated[str | None, typer.Option(help="The ages of mean F, as in 4-7.")] = None,
    natural_mortality: Annotated[
        str | None, typer.Option(help="fixed, estimated, constant, lorenzen or tretyak.")
    ] = None,
    recruitment: Annotated[
        str | None, typer.Option(help="beverton-holt, ricker, hockey-stick, mean or random-walk.")
    ] = None,
    production: Annotated[
        str | None, typer.Option(help="For a stock without ages: schaefer, fox or pella-tomlinson.")
    ] = None,
    compositions: Annotated[
        str | None,
        typer.Option(help="dirichlet-multinomial, multinomial, logistic-normal or unused."),
    ] = None,
    survival_error: Annotated[
        bool | None, typer.Option(help="A process error in survival.")
    ] = None,
    defaults: Annotated[
        str | None, typer.Option(help="0.1 for the model and advice of that release.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="A Laplace approximation, for a first look.")
    ] = False,
    draws: Annotated[int | None, typer.Option(help="Draws per chain, in round 1.")] = None,
    max_rounds: Annotated[
        int | None, typer.Option(help="The limit on rounds of sampling; 1 samples once.")
    ] = None,
    refits: Annotated[
        bool, typer.Option(help="Run the retrospective and the hindcast, with quick refits.")
    ] = True,
    intermediate_year: IntermediateYear = None,
) -> None:
    """Fit a stock, give advice and write the report. Exits with 3 if the fit has not converged."""
    forms = given(
        natural_mortality=natural_mortality,
        recruitment=recruitment,
        production=production,
        compositions=compositions,
        defaults=defaults,
    )
    ages = given(fbar=None if fbar is None else parse_range(fbar, "--fbar"))
    sampler = given(seed=seed, quick=quick or None, draws=draws, max_rounds=max_rounds)
    seconds: dict[str, float] = {}

    # A mistake in the files is reported before the slow imports.
    with timed(seconds, "read"):
        loaded = read_stock(stock, config, years)
        if intermediate_year is not None:
            advice = {**loaded.settings["advice"], "intermediate_year": intermediate_year}
            loaded = loaded.replace(settings={**loaded.settings, "advice": advice})
        prepare_output(out)
    with timed(seconds, "import"), uncollected():
        from ..inference import SamplerSettings
        from ..models import build_model
        from ..reports import assess as run

        # The libraries' objects live to the end, so the collector need not keep scanning them.
        gc.freeze()
    options = given(out=out, config=config, years=years, fbar=fbar) | forms | sampler
    options |= {} if refits else {"no_refits": True}
    switches = given(intermediate_year=intermediate_year, survival_error=survival_error)
    options |= {name if is_on else f"no_{name}": True for name, is_on in switches.items()}
    options["seed"] = SamplerSettings._resolve(loaded.settings, sampler).seed
    with timed(seconds, "build"):
        model = build_model(loaded, **forms, **ages, **given(survival_error=survival_error))
    with holding(out, with_fit=True):
        try:
            command = _command(stock, options)
            done = run(model, out, refits=refits, command=command, seconds=seconds, **sampler)
        except BaseException as error:
            for note in getattr(error, "__notes__", ()):
                typer.echo(note, err=True)
            raise
    _conclude(done)


def _command(stock: str, options: Mapping[str, Any]) -> str:
    words = ["skrei", "assess", stock]
    for name, value in options.items():
        words += [f"--{name.replace('_', '-')}", *([] if value is True else [str(value)])]
    return shlex.join(words)


def _conclude(done: Assessment) -> None:
    for warning in done.fit.stock.warnings:
        console.print(f"Warning: {warning}")
    for heading, text in done.conclusions.items():
        console.print(f"\n{heading}. {text}")
    if done.cautions:
        typer.echo("\n".join(["", *done.cautions]), err=True)
    console.print(f"\nReport: {done.report}")
    if not done.fit.diagnostics.converged:
        raise typer.Exit(3)
