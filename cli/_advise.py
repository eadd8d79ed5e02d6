"""``skrei advise``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .. import inference, reports
from ..data import InputError
from ..reports._terms import standard_terms
from . import _forecast_options as flags
from ._folder import as_advised, opened
from ._options import (
    ConfigOption,
    FitArgument,
    OutOption,
    console,
    given,
    parse_range,
    print_table,
    this_command,
)

if TYPE_CHECKING:
    from ..inference import Advice, Fit


def advise(
    fit: FitArgument,
    out: OutOption,
    config: ConfigOption = None,
    b_lim: Annotated[
        str | None,
        typer.Option(help="Blim: a weight, good-recruitment, lowest, breakpoint or unfished."),
    ] = None,
    b_trigger: Annotated[float | None, typer.Option(help="Btrigger, as a weight.")] = None,
    f_target: Annotated[float | None, typer.Option(help="The advice rule's target F.")] = None,
    intermediate_catch: Annotated[
        float | None, typer.Option(help="Catch in the intermediate year. Default: status quo F.")
    ] = None,
    intermediate_f: Annotated[
        float | None, typer.Option(help="Fbar in the intermediate year.")
    ] = None,
    catch: Annotated[
        list[float] | None, typer.Option(help="A catch to add to the options. May be repeated.")
    ] = None,
    f: Annotated[
        list[float] | None, typer.Option(help="An Fbar to add to the options. May be repeated.")
    ] = None,
    option_years: Annotated[
        int | None, typer.Option(help="Years to project the catch options. Default: 5.")
    ] = None,
    fractile: Annotated[
        float | None, typer.Option(help="The quantile of the rule's catch to advise, as 0.35.")
    ] = None,
    recruitment_years: Annotated[
        str | None, typer.Option(help="The years that set future recruitment, as in 2002-2017.")
    ] = None,
    defaults: Annotated[
        str | None, typer.Option(help="0.1 or 0.2: that release's advice. Default: the model's.")
    ] = None,
    b_pa: Annotated[float | None, typer.Option(help="Bpa, as a weight.")] = None,
    intermediate_year: flags.IntermediateYear = None,
    intermediate_landings: flags.IntermediateLandings = None,
    intermediate_fleets: flags.IntermediateFleets = None,
    average_years: flags.AverageYears = None,
    at_age: flags.AtAge = None,
    forecast_recruitment: flags.Recruitment = None,
    forecast_recruitment_years: flags.RecruitmentYears = None,
    recruits: flags.Recruits = None,
    survival_bias_correction: flags.BiasCorrection = None,
    landings: flags.Landings = None,
    last_quota: flags.LastQuota = None,
    last_advice: flags.LastAdvice = None,
    quota_change: flags.QuotaChange = None,
    advice_change: flags.AdviceChange = None,
    ssb_target: flags.SsbTarget = None,
    ssb_probability: flags.SsbProbability = None,
    f_cap: flags.FCap = None,
    fleet_option: flags.FleetOption = None,
    rebuilding_steps: Annotated[
        int | None, typer.Option(help="Years over which a deep cut is also spread. Default: 3.")
    ] = None,
) -> None:
    """Give reference points, catch options and harvest rules from a saved fit."""
    options = given(
        b_lim=_weight_or_method(b_lim),
        b_trigger=b_trigger,
        f_target=f_target,
        intermediate_catch=intermediate_catch,
        intermediate_f=intermediate_f,
        catches=catch,
        fbars=f,
        option_years=option_years,
        fractile=fractile,
        recruitment_years=recruitment_years
        and parse_range(recruitment_years, "--recruitment-years"),
        defaults=defaults,
        b_pa=b_pa,
        intermediate_year=intermediate_year,
        intermediate_landings=intermediate_landings,
        intermediate_fleets=intermediate_fleets
        and flags.fleet_limits(intermediate_fleets, "--intermediate-fleets"),
        average_years=flags.average_years(average_years),
        forecast_at_age=flags.at_age(at_age),
        forecast_recruitment=forecast_recruitment,
        forecast_recruitment_years=forecast_recruitment_years
        and parse_range(forecast_recruitment_years, "--forecast-recruitment-years"),
        recruits=flags.recruits(recruits),
        survival_bias_correction=survival_bias_correction,
        landings=landings,
        last_quota=last_quota,
        last_advice=last_advice,
        quota_changes=quota_change,
        advice_changes=advice_change,
        ssb_targets=[_weight_or_method(one) for one in ssb_target or ()],
        ssb_probability=ssb_probability,
        f_cap=f_cap,
        fleet_options=fleet_option
        and {one: flags.fleet_limits(one, "--fleet-option") for one in fleet_option},
        rebuilding_steps=rebuilding_steps,
    )
    result, advice = write_advice(fit, config, out, options, "advice")
    assert advice.advice_table is not None
    shown = advice.advice_table[["option", "fbar", "catch", "ssb", "p_below_blim"]]
    print_table(shown.assign(option=shown["option"].map(standard_terms)))
    lines = [*advice.cautions, advice.headline, advice.rebuilding_sentence]
    console.print("\n".join(["", *filter(None, lines)]))
    finish(result, advice.notes, out)


def _weight_or_method(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def write_advice(
    path: Path, config: Path | None, out: Path, options: dict[str, Any], table: str
) -> tuple[Fit, Advice]:
    """Write the report of a saved fit. Of the folder's earlier settings, ``table`` is set anew."""
    with opened(path, out) as result:
        result = as_advised(result, out, but=table)
        if config is not None:
            result = inference.apply_config(result, config)
            console.print(
                f"Taken from {config}: [advice], [mesh], [growth] and gear. The rest needs a refit."
            )
        if table == "mesh" and result.kind == "production":
            raise InputError(
                "holds a production model, which has no ages or sizes for a mesh to select",
                path=path,
                remedy="Use skrei advise for its catch options",
            )
        advice = inference.advise(result, **options)
        reports.write_report(result, advice, out, command=this_command())
    return result, advice


def finish(result: Fit, notes: tuple[str, ...], out: Path) -> None:
    """Print the assumptions, and exit with 3 if the fit had not converged."""
    for note in notes:
        console.print(f"- {note}")
    if result.method == "laplace":
        console.print("- The fit is a Laplace approximation, not a sampled posterior.")
    console.print(f"\nWrote {out / 'report.html'} and the CSV files beside it.")
    if not result.diagnostics.converged:
        typer.echo("The fit has not converged: do not rely on these results.", err=True)
        raise typer.Exit(3)
