"""``skrei mse``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .. import inference, reports
from ._folder import as_advised, opened
from ._options import (
    ConfigOption,
    FitArgument,
    OutOption,
    console,
    given,
    print_table,
    this_command,
)
from ._retro import SchedulerOption, WorkersOption, conclude

_SHOWN = ["rule", "period", "catch", "ssb", "prob1", "prob2", "prob3", "prob3_se", "failed_refits"]


def mse(
    fit: FitArgument,
    out: OutOption,
    replicates: Annotated[
        int, typer.Option(help="Posterior draws to use as operating models.")
    ] = 100,
    years: Annotated[int, typer.Option(help="Years of advice.")] = 20,
    rule: Annotated[
        list[str] | None,
        typer.Option(
            help="advice, capped, target, status-quo, catch, zero or survey. May be repeated. "
            "Default: the first six."
        ),
    ] = None,
    effort: Annotated[
        list[float] | None,
        typer.Option(help="No TAC, and this multiple of present effort. May be repeated."),
    ] = None,
    l50: Annotated[float | None, typer.Option(help="Try each also with this L50, cm.")] = None,
    mesh_size: Annotated[float | None, typer.Option(help="Or with this mesh, mm.")] = None,
    age_shift: Annotated[
        float | None, typer.Option(help="Or with selection this many years later.")
    ] = None,
    mesh_year: Annotated[int | None, typer.Option(help="The new gear's first year.")] = None,
    truth: Annotated[
        list[Path] | None, typer.Option(help="A fit to use as operating model. May be repeated.")
    ] = None,
    weight: Annotated[list[float] | None, typer.Option(help="The weight of each --truth.")] = None,
    m_trend: Annotated[float, typer.Option(help="True yearly trend in log M.")] = 0.0,
    creep: Annotated[float, typer.Option(help="True yearly trend in log catchability.")] = 0.0,
    unreported: Annotated[
        float, typer.Option(help="Unreported catch, as a share of the reported.")
    ] = 0.0,
    recruitment: Annotated[float, typer.Option(help="A factor on true recruitment.")] = 1.0,
    implementation_sd: Annotated[float, typer.Option(help="Sd of log(catch / TAC).")] = 0.0,
    perfect: Annotated[
        bool, typer.Option("--perfect", help="Give the rules perfect knowledge of the stock.")
    ] = False,
    config: ConfigOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Run a management strategy evaluation that refits the assessment. Resumes if run again."""
    from ..inference._mse._choices import STANDARD

    mesh = given(l50=l50, mesh_size=mesh_size, age_shift=age_shift)
    controls: list[dict[str, Any]] = [{"rule": one} for one in rule or ()]
    controls += [{"effort": one} for one in effort or ()]
    controls = controls or [{"rule": one} for one in STANDARD]
    gears = [{}, given(mesh=mesh or None, mesh_year=mesh_year)] if mesh or mesh_year else [{}]
    procedures = [inference.Procedure(**one, **gear) for gear in gears for one in controls]
    with opened(fit, out) as result:
        result = as_advised(result, out)
        result = result if config is None else inference.apply_config(result, config)
        found = inference.mse(
            result,
            procedures,
            truth=inference.Truth(
                fits=[inference.load_fit(path) for path in truth] if truth else None,
                weights=weight or None,
                m_trend=m_trend,
                creep=creep,
                unreported=unreported,
                recruitment=recruitment,
            ),
            replicates=replicates,
            years=years,
            implementation_sd=implementation_sd,
            perfect=perfect,
            batch=inference.Batch(folder=out / "fits", workers=workers, scheduler=scheduler),
        )
        advice = inference.advise(result)
        report = reports.write_report(result, advice, out, evaluation=found, command=this_command())
    print_table(found.summary[_SHOWN].round(3).rename(columns=lambda name: name.replace("_", " ")))
    console.print("\n".join(["", found.headline, *(f"- {note}" for note in found.notes)]))
    if found.shortcut:
        console.print(
            f"\nTo use that error in the shortcut MSE: skrei advise {fit} --out DIR --config "
            f"{out / 'assessment_error.toml'}"
        )
    conclude(result, {}, report)
