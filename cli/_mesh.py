"""``skrei mesh``."""

from pathlib import Path
from typing import Annotated

import typer

from ..data import InputError
from ._advise import finish, write_advice
from ._options import ConfigOption, FitArgument, OutOption, given, print_table

_SHOWN = ["gear", "l50", "immediate_pct", "long_term_pct", "p_gain", "break_even_years"]


def mesh(
    fit: FitArgument,
    out: OutOption,
    config: ConfigOption = None,
    l50: Annotated[
        list[float] | None, typer.Option(help="A new 50% selection length, cm. May be repeated.")
    ] = None,
    mesh_size: Annotated[
        list[float] | None, typer.Option(help="A new mesh size, mm. May be repeated.")
    ] = None,
    age_shift: Annotated[
        list[float] | None,
        typer.Option(help="A rise in the age at 50% selection. May be repeated."),
    ] = None,
    twine: Annotated[str | None, typer.Option(help="The new twine: manila or nylon.")] = None,
    chafer: Annotated[
        bool | None, typer.Option("--chafer/--no-chafer", help="Whether the new mesh has one.")
    ] = None,
    present_l50: Annotated[
        float | None, typer.Option(help="Take the present L50 to be exactly this, cm.")
    ] = None,
    fleet: Annotated[
        list[str] | None, typer.Option(help="A fleet that changes gear. May be repeated.")
    ] = None,
    effort: Annotated[
        list[float] | None, typer.Option(help="A multiple of present effort. May be repeated.")
    ] = None,
    trial: Annotated[
        Path | None,
        typer.Option(help="A selectivity.nc, for the new gear and by default the present one."),
    ] = None,
    gear: Annotated[
        list[str] | None, typer.Option(help="A gear of the trial, as the new one. May be repeated.")
    ] = None,
    present_trial: Annotated[
        Path | None, typer.Option(help="A selectivity.nc for the present gear.")
    ] = None,
    present_gear: Annotated[
        str | None, typer.Option(help="The gear of the trial that is the present one.")
    ] = None,
    present_mesh_size: Annotated[
        float | None, typer.Option(help="The present mesh size, mm.")
    ] = None,
) -> None:
    """Show what a change of mesh or effort would bring, from a saved fit."""
    present = given(trial=present_trial, trial_gear=present_gear, mesh_size=present_mesh_size)
    if present_l50 is not None:
        if present_trial or present_gear:
            raise InputError(
                "--present-l50 and a trial both give the present gear", remedy="Give one"
            )
        present |= {"l50": present_l50, "l50_sd": 0.0}
    options = given(
        l50=l50,
        mesh_size=mesh_size,
        age_shift=age_shift,
        twine=twine,
        chafer=chafer,
        present=present or None,
        trial=trial,
        trial_gear=gear,
        fleets=fleet,
        effort=effort,
    )
    result, advice = write_advice(fit, config, out, {"mesh": options}, "mesh")
    scenarios = advice.mesh
    assert scenarios is not None
    title = f"Change in landings, by 50% selection in {scenarios.unit}"
    print_table(scenarios.mesh_change.filter(_SHOWN), title)
    finish(result, scenarios.notes, out)
