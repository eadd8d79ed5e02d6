"""``skrei assess``."""

import gc
import shlex
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..data._common import prepare_output, validated, write_text
from ..reports._stale import NOTE, result_files, set_stale_files, stale_files
from ._advise import given
from ._options import (
    ConfigOption,
    OutOption,
    SeedOption,
    StockArgument,
    YearsOption,
    console,
    parse_range,
    read_stock,
)

if TYPE_CHECKING:
    from ..inference import Advice, Checks, Fit
    from ..models import Model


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
    quick: Annotated[
        bool, typer.Option("--quick", help="A Laplace approximation, for a first look.")
    ] = False,
    draws: Annotated[int | None, typer.Option(help="Draws a chain in the first round.")] = None,
    max_rounds: Annotated[
        int | None, typer.Option(help="Most rounds of sampling; 1 samples once.")
    ] = None,
) -> None:
    """Fit a stock, give advice and write the report. Exits with 3 if the fit has not converged."""
    forms = given(
        natural_mortality=natural_mortality, recruitment=recruitment, production=production
    )
    ages = {} if fbar is None else {"fbar": parse_range(fbar, "--fbar")}
    sampler = given(seed=seed, quick=quick or None, draws=draws, max_rounds=max_rounds)
    seconds: dict[str, float] = {}

    # A mistake in the files is reported before the slow imports, and any other before sampling.
    with _timed(seconds, "read"):
        loaded = read_stock(stock, config, years)
        prepare_output(out)
    with _timed(seconds, "import"):
        from ..inference import SamplerSettings, advise, checklist, fit
        from ..inference._advice._settings import check_settings
        from ..models import build_model
        from ..reports import write_report
        from ..reports._write import diagnostics_json

        # The libraries' objects live to the end, so the collector need not keep scanning them.
        gc.freeze()
    with _timed(seconds, "build"):
        validated(SamplerSettings, {**loaded.settings.get("sampler", {}), **sampler}, "[sampler]")
        check_settings(loaded)
        model = build_model(loaded, **forms, **ages)
        if not quick and any(loaded.settings.get(table) for table in ("advice", "mesh")):
            _rehearse(model)
    result = fit(model, **sampler)
    seconds |= result.seconds

    with _timed(seconds, "save"):
        _save(result, out)
    options = given(out=out, config=config, years=years, fbar=fbar) | forms | sampler
    try:
        with _timed(seconds, "advise"):
            advice = advise(result)
        with _timed(seconds, "check"):
            checks = checklist(result)
        with _timed(seconds, "report"):
            command = _command(stock, options | {"seed": result.seed})
            report = write_report(result, advice, out, checks=checks, command=command)
        write_text(out / "diagnostics.json", diagnostics_json(result, seconds))
    except BaseException:
        saved = shlex.quote(str(out / "fit.nc"))
        state = "" if result.diagnostics.converged else ", which has not converged,"
        typer.echo(
            f"The fit{state} is saved, but not its report. To finish without fitting again: "
            f"skrei advise {saved} --out {shlex.quote(str(out))}",
            err=True,
        )
        raise
    finally:
        if stale := stale_files(out):
            listed = ", ".join(stale)
            typer.echo(f"Left from an earlier run, as {out / NOTE} says: {listed}", err=True)
    _conclude(result, advice, checks, report)


@contextmanager
def _timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    began = time.perf_counter()
    yield
    seconds[stage] = time.perf_counter() - began


def _rehearse(model: "Model") -> None:
    """Advise on a quick fit, to find settings that do not suit the stock, such as a fleet."""
    from ..inference import advise, fit

    rough = fit(model, quick=True, progress=False)
    if rough.diagnostics.converged:
        # With the target given, nothing can fail that only the real posterior could decide.
        advise(rough, f_target=0, simulation_draws=10, rule_draws=10)


def _save(result: "Fit", out: Path) -> None:
    """Write fit.nc, having first noted that any results beside it are not its own."""
    before = stale_files(out)
    set_stale_files(out, result_files(out))
    try:
        result.save(out / "fit.nc")
    except BaseException:
        set_stale_files(out, before)
        raise


def _command(stock: str, options: Mapping[str, Any]) -> str:
    words = ["skrei", "assess", stock]
    for name, value in options.items():
        words += [f"--{name.replace('_', '-')}", *([] if value is True else [str(value)])]
    return shlex.join(words)


def _conclude(result: "Fit", advice: "Advice", checks: "Checks", report: Path) -> None:
    from ..reports._answer import answer, caution

    for warning in result.stock.warnings:
        console.print(f"Warning: {warning}")
    for heading, text in answer(result, advice, checks).items():
        console.print(f"\n{heading}. {text}")
    if lines := caution(result):
        typer.echo("\n".join(["", *lines]), err=True)
    console.print(f"\nReport: {report}")
    if not result.diagnostics.converged:
        raise typer.Exit(3)
