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
    replicates: Annotated[int, typer.Option(help="Draws to take as the truth.")] = 100,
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
        typer.Option(help="No quota, and this multiple of present effort. May be repeated."),
    ] = None,
    l50: Annotated[float | None, typer.Option(help="Try each also with this L50, cm.")] = None,
    mesh_size: Annotated[float | None, typer.Option(help="Or with this mesh, mm.")] = None,
    age_shift: Annotated[float | None, typer.Option(help="Or with capture put off, years.")] = None,
    mesh_year: Annotated[int | None, typer.Option(help="The new gear's first year.")] = None,
    truth: Annotated[
        list[Path] | None, typer.Option(help="A fit to draw the truth from. May be repeated.")
    ] = None,
    weight: Annotated[list[float] | None, typer.Option(help="The weight of each --truth.")] = None,
    m_trend: Annotated[float, typer.Option(help="The true rise in log M a year.")] = 0.0,
    creep: Annotated[float, typer.Option(help="The true rise in log catchability a year.")] = 0.0,
    unreported: Annotated[float, typer.Option(help="Hidden catch over reported catch.")] = 0.0,
    recruitment: Annotated[float, typer.Option(help="A factor on true recruitment.")] = 1.0,
    implementation_sd: Annotated[float, typer.Option(help="Of log catch over quota.")] = 0.0,
    perfect: Annotated[bool, typer.Option("--perfect", help="Tell the rules the truth.")] = False,
    config: ConfigOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Test harvest rules in a closed loop that refits the assessment. Resumes if run again."""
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
            f"\nTo give the shortcut that error: skrei advise {fit} --out DIR --config "
            f"{out / 'assessment_error.toml'}"
        )
    conclude(result, {}, report)
