"""``skrei mortality``."""

from typing import Annotated

import typer

from ..inference import classical
from ..inference.classical import Uncertain
from . import _methods as shared
from ._methods import Method, optional_range, uncertain
from ._options import ConfigOption, JsonOption, SeedOption, YearsOption

_METHODS = {
    "survival": Method(
        classical.catch_curve, "Aasen's power series, and others, from an age composition."
    ),
    "effort": Method(
        classical.natural_mortality_from_effort,
        "M and q from mortality on effort; TABLE is a stock.",
    ),
    "standard-effort": Method(
        classical.effort_by_region,
        "Effort, relative CPUE and regional shares from landings by region.",
    ),
    "cpue-ratio": Method(
        classical.mortality_from_cpue_ratio,
        "Mean F from year classes' CPUE in two areas; columns young, old, effort.",
    ),
    "tretyak": Method(
        classical.tretyak_mortality,
        "M at age from a year class's life history, and its biomass beside that at a constant M.",
    ),
    "tretyak-year-classes": Method(
        classical.tretyak_mortality_by_year,
        "M by fishing year; columns year_class, maturity_age, virtual_population, lifespan or k.",
    ),
    "tretyak-fit": Method(
        classical.fit_tretyak_curve,
        "Tretyak's curve through estimates of M; columns age, mortality.",
    ),
    "maturity-trend": Method(
        classical.fit_maturity_trend,
        "A logistic trend with harmonics; columns year_class, maturity_age.",
    ),
    "regression": Method(
        classical.fit_mortality_regression,
        "M at one age from covariates; columns year_class, weight, temperature, mortality.",
    ),
}


def mortality(
    table: Annotated[
        str | None, typer.Argument(help="A file, or a published table such as herring-ages.")
    ] = None,
    method: Annotated[str, shared.method_option(_METHODS)] = "survival",
    from_age: Annotated[int | None, typer.Option(min=0, help="First fully recruited age.")] = None,
    split_age: Annotated[int | None, typer.Option(help="First age of the older group.")] = None,
    last_age: Annotated[int | None, typer.Option(min=0, max=999, help="Last age to use.")] = None,
    sample_size: shared.SampleSizeOption = None,
    ages: Annotated[str | None, typer.Option(help="Ages to regress, as in 6-7.")] = None,
    fleet: Annotated[str | None, typer.Option(help="Whose effort or CPUE to use.")] = None,
    terminal_f: Annotated[
        float | None, typer.Option(help="Terminal F of the VPA. Default 0.8.")
    ] = None,
    cpue: Annotated[str | None, typer.Option(help="A table of CPUE by year.")] = None,
    years_apart: Annotated[
        float | None, typer.Option(help="Years between the two areas' CPUE.")
    ] = None,
    effort: Annotated[Uncertain | None, uncertain("The effort at which F is wanted.")] = None,
    z: Annotated[Uncertain | None, uncertain("Total mortality at that effort.")] = None,
    m: shared.MOption = None,
    maturity_age: shared.MaturityAgeOption = None,
    virtual_population: Annotated[
        Uncertain | None, uncertain("A year class's catch, in fish.")
    ] = None,
    lifespan: Annotated[Uncertain | None, uncertain("Greatest possible age, years.")] = None,
    largest_length: Annotated[
        Uncertain | None, uncertain("Length of the largest known fish, cm.")
    ] = None,
    peak_age: Annotated[Uncertain | None, uncertain("Age of greatest biomass, if known.")] = None,
    recruit_age: Annotated[
        int | None, typer.Option(min=1, help="Age at recruitment. Default 3.")
    ] = None,
    k: shared.KOption = None,
    t0: shared.T0Option = None,
    l_infinity: shared.LInfinityOption = None,
    exponent: shared.ExponentOption = None,
    harmonics: Annotated[
        int | None, typer.Option(min=0, help="Cycles to add to the trend. Default 0.")
    ] = None,
    cv: shared.CvOption = None,
    posterior: Annotated[bool, typer.Option("--posterior", help="Add the Bayesian form.")] = False,
    years: YearsOption = None,
    config: ConfigOption = None,
    seed: SeedOption = None,
    out: shared.FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """Estimate survival or natural mortality by a classical method.

    Write a value as 0.2+-0.05, or give --sample-size, --cv or --posterior, for 95% limits.
    """
    options = {
        "from_age": from_age,
        "split_age": split_age,
        "last_age": last_age,
        "sample_size": sample_size,
        "ages": optional_range(f"{ages}-{ages}" if ages and ages.isdigit() else ages, "--ages"),
        "fleet": fleet,
        "terminal_f": terminal_f,
        "cpue": cpue,
        "years_apart": years_apart,
        "effort": effort,
        "total_mortality": z,
        "natural_mortality": m,
        "maturity_age": maturity_age,
        "virtual_population": virtual_population,
        "lifespan": lifespan,
        "largest_length": largest_length,
        "peak_age": peak_age,
        "recruit_age": recruit_age,
        "k": k,
        "t0": t0,
        "l_infinity": l_infinity,
        "exponent": exponent,
        "harmonics": harmonics,
        "cv": cv,
        "posterior": posterior,
        "years": optional_range(years, "--years"),
        "config": config,
    }
    shared.put_out(shared.method_call(_METHODS, method, table, options, seed), out, as_json=as_json)
