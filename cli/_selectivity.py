"""``skrei selectivity``."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from .. import data, inference, reports
from ..data._common._lock import locked
from ..reports._folder import results_in
from ._options import OutOption, SeedOption, console, given, print_table, this_command

if TYPE_CHECKING:
    import pandas as pd

    from ..inference import SelectivityFit


def selectivity(
    hauls: Annotated[
        str,
        typer.Argument(help="A table with a row for each haul and length, or simulated-cod-hauls."),
    ],
    out: OutOption,
    paired: Annotated[
        bool, typer.Option("--paired", help="n_other is from a control, and not from a cover.")
    ] = False,
    curve: Annotated[str, typer.Option(help="logistic or richards.")] = "logistic",
    pooled: Annotated[
        bool, typer.Option("--pooled", help="Leave out the variation between hauls.")
    ] = False,
    by_mesh: Annotated[
        bool, typer.Option("--by-mesh", help="Make L50 and the range powers of the mesh size.")
    ] = False,
    covariate: Annotated[
        list[str] | None, typer.Option(help="A column that moves the curve. May be repeated.")
    ] = None,
    overdispersion: Annotated[
        bool, typer.Option("--overdispersion", help="Beta-binomial counts within a haul.")
    ] = False,
    split: Annotated[
        float | None, typer.Option(help="Fix the test gear's share of the fish that enter a pair.")
    ] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Rank the curves by leaving out a haul at a time.")
    ] = False,
    column: Annotated[
        list[str] | None, typer.Option(help="Your heading, as length=lgth. May be repeated.")
    ] = None,
    length_unit: Annotated[str | None, typer.Option(help="cm or mm. Default: cm.")] = None,
    seed: SeedOption = None,
    draws: Annotated[int | None, typer.Option(help="Draws a chain. Default: 800.")] = None,
    target_accept: Annotated[
        float | None, typer.Option(help="The acceptance rate of NUTS; higher is safer and slower.")
    ] = None,
) -> None:
    """Fit a cod end's selection curve to covered or paired hauls, for use in skrei mesh."""
    trial = data.read_hauls(hauls, **given(columns=_columns(column), length_unit=length_unit))
    if split is not None and not paired:
        raise data.InputError("only paired hauls have a split", remedy="Add --paired")
    if compare and len(trial.hauls) == 1:
        raise data.InputError("with one haul, none can be left out", remedy="Remove --compare")
    options = given(
        paired=paired,
        curve=curve.casefold(),
        pooled=pooled,
        by_mesh=by_mesh,
        covariates=covariate,
        overdispersion=overdispersion,
        priors=None if split is None else {"split": split},
        seed=seed,
        draws=draws,
        target_accept=target_accept,
    )
    # Imported here, as it loads Matplotlib.
    from ..reports._selectivity import RANKING, SAVED, file_names, ranking_sentence

    with locked(out) as folder:
        names = [SAVED, "gear.csv", "haul_curves.csv", "retention.csv", *file_names(folder)]
        results_in(folder).check(dict.fromkeys(names + [RANKING] * compare))
        fit = inference.fit_selectivity(trial, **options)
        ranking = _ranking(fit, options) if compare else None
        report = reports.write_selectivity(fit, out, comparison=ranking, command=this_command())
    print_table(fit.summary(), f"Lengths in {trial.length_unit}, with 95% intervals")
    if ranking is not None:
        console.print()
        print_table(ranking)
        console.print(ranking_sentence(ranking))
    lines = [*(f"- {note}" for note in fit.notes), *(f"Warning: {one}" for one in fit.warnings)]
    console.print("\n".join(["", *lines, "", f"Wrote {report}, {out / SAVED} and the CSV files."]))
    if not (verdict := fit.diagnostics).converged:
        said = ["The fit has not converged: do not rely on it.", *verdict.problems, verdict.remedy]
        typer.echo(" ".join(said), err=True)
        raise typer.Exit(3)


def _columns(pairs: list[str] | None) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs or ():
        name, _, heading = (part.strip() for part in pair.partition("="))
        if not heading or name in columns:
            remedy = "Give each of skrei's names once, with your heading, as in length=lgth"
            raise data.InputError(f"--column is {pair!r}", remedy=remedy)
        columns[name] = heading
    return columns


def _ranking(fit: SelectivityFit, options: dict[str, Any]) -> pd.DataFrame:
    """The fit against the other curve, and against itself without each covariate."""
    curve, covariates = fit.settings.curve, fit.settings.covariates
    other = "richards" if curve == "logistic" else "logistic"
    changes: dict[str, dict[str, Any]] = {other: {"curve": other}}
    for name in covariates:
        changes[f"{curve} without {name}"] = {"covariates": [c for c in covariates if c != name]}
    fits = {n: inference.fit_selectivity(fit.hauls, **options | c) for n, c in changes.items()}
    return inference.compare_selectivity({curve: fit, **fits})
