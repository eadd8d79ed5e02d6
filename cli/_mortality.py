"""``skrei mortality``."""

from typing import Annotated

import typer

from . import _methods as shared
from . import _mortality_at_age as at_age
from . import _mortality_from_catches as from_catches
from ._methods import Method, Stated, uncertain
from ._options import ConfigOption, JsonOption, SeedOption, YearsOption

_METHODS: dict[str, Method] = {
    "survival": from_catches.survival,
    "effort": from_catches.on_effort,
    "standard-effort": from_catches.standard_effort,
    "cpue-ratio": from_catches.cpue_ratio,
    "tretyak": at_age.life_history,
    "tretyak-year-classes": at_age.year_classes,
    "tretyak-fit": at_age.fitted_curve,
    "maturity-trend": at_age.maturity_trend,
    "regression": at_age.regression,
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
    terminal_f: Annotated[float | None, typer.Option(help="For the VPA. Default 0.8.")] = None,
    cpue: Annotated[str | None, typer.Option(help="A table of CPUE by year.")] = None,
    years_apart: Annotated[float | None, typer.Option(help="Between the two areas.")] = None,
    effort: Annotated[Stated | None, uncertain("The effort at which F is wanted.")] = None,
    z: Annotated[Stated | None, uncertain("Total mortality at that effort.")] = None,
    m: shared.MOption = None,
    maturity_age: shared.MaturityAgeOption = None,
    virtual_population: Annotated[
        Stated | None, uncertain("A year class's catch, in fish.")
    ] = None,
    lifespan: Annotated[Stated | None, uncertain("Greatest possible age, years.")] = None,
    largest_length: Annotated[Stated | None, uncertain("Of any known fish, cm.")] = None,
    peak_age: Annotated[Stated | None, uncertain("Age of greatest biomass, if known.")] = None,
    recruit_age: Annotated[int | None, typer.Option(min=1, help="Default 3.")] = None,
    k: shared.KOption = None,
    t0: shared.T0Option = None,
    l_infinity: shared.LInfinityOption = None,
    exponent: shared.ExponentOption = None,
    harmonics: Annotated[int | None, typer.Option(min=0, help="How many. Default 0.")] = None,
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
    shared.run(_METHODS, locals())
