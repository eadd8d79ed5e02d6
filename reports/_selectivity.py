"""The report of a sea trial, and the files beside it."""

import json
import math
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..data._common import csv_text
from ..data._common._lock import locked
from ..data._common._output import remove
from ..inference import SelectivityFit
from ..inference._diagnostics import convergence_table
from ..inference._parallel import meanwhile
from ..inference._trials._notes import description, dispersion, unknown_variation
from ..inference._trials._result import ALL_GEARS, shown
from ._blocks import Block, Column, Notes, Picture, download, picture, table
from ._figures._selectivity import plot_haul_l50, plot_haul_retention, plot_retention
from ._folder import DIAGNOSTICS, REPORT, _has_diagnostics, results_in
from ._page import rendered, styled
from ._results_folder import Content

SAVED, RANKING = "selectivity.nc", "curve_ranking.csv"
_MOST_GEARS_IN_WORDS = 6
# More pictures than this would make the page slow to write and to open.
_MOST_HAULS_DRAWN = 120


def file_names(folder: Path) -> tuple[str, str]:
    """Of the report and the verdict, which do not take the place of an assessment's."""
    is_shared = _has_diagnostics(folder)
    return ("selectivity.html", "selectivity.json") if is_shared else (REPORT, DIAGNOSTICS)


def write_selectivity(
    fit: SelectivityFit,
    out: str | PathLike[str],
    *,
    comparison: pd.DataFrame | None = None,
    command: str | None = None,
) -> Path:
    """Write the folder of ``skrei selectivity``: the saved fit, its tables and ``report.html``.

    In a folder that holds an assessment, the report is ``selectivity.html``.

    Parameters
    ----------
    fit
        From `skrei.inference.fit_selectivity`.
    out, command
        As in `write_report`.
    comparison
        From `skrei.inference.compare_selectivity`. Without it, an earlier ranking is removed.

    Returns
    -------
    pathlib.Path
        The path of the report.
    """
    tables = fit.tables() | ({} if comparison is None else {"curve_ranking": comparison})
    files: dict[str, Content] = {SAVED: fit.save}
    files |= {f"{stem}.csv": csv_text(frame) for stem, frame in tables.items()}
    with styled():
        page = _page(fit, tables, command)
    with locked(out) as folder:
        report, verdict = file_names(folder)
        files |= {verdict: _verdict_json(fit), report: page}
        results = results_in(folder)
        results.check(files)
        if RANKING in results.files:
            remove(folder / RANKING)
        # With no fit named, these and the results of an assessment do not outdate each other.
        results.write(files, command=command)
    return folder / report


def _verdict_json(fit: SelectivityFit) -> str:
    record = fit._record
    verdict = asdict(fit.diagnostics) | record.model_dump(include={"rounds", "seconds", "versions"})
    finite = {
        k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in verdict.items()
    }
    return json.dumps(finite | {"warnings": fit.warnings}, indent=2) + "\n"


def _figures(value: float) -> str:
    return f"{value:#.3g}".rstrip(".") if abs(value) < 1000 else f"{value:,.0f}"


def _page(fit: SelectivityFit, tables: dict[str, pd.DataFrame], command: str | None) -> str:
    verdict, hauls = fit.diagnostics, fit.hauls
    caution = ["Read these warnings first.", *fit.warnings] if fit.warnings else []
    if not verdict.converged:
        heading = "The fit has not converged: do not rely on these results."
        caution = [heading, *verdict.problems, verdict.remedy, *fit.warnings]
    priors = pd.DataFrame({"name": list(fit.priors), "prior": list(map(str, fit.priors.values()))})
    prior_columns: dict[str, Column] = {"name": ("Parameter", str), "prior": ("Prior", str)}
    sections: dict[str, list[Block]] = {
        "The gears": _gears(fit, tables),
        "The hauls": _hauls(fit, tables["haul_curves"]),
        "Ranking of the curves": _ranking(tables.get("curve_ranking")),
        "Checks": _checks(fit),
        "Data and assumptions": [
            Notes("Assumptions", fit.notes),
            table("priors", priors, "The priors", prior_columns, folded=True),
            Notes("To reproduce this report", [command] if command else [], code=True),
            (download("counts", hauls.counts),),
        ],
    }
    return rendered(
        name=hauls.name,
        kind="cod-end selectivity",
        subject=f"Cod-end selectivity: {description(fit)}, with "
        f"{fit._design.fish.sum():,.0f} fish measured.",
        converged=verdict.converged,
        caution=caution,
        answer=_answer(fit, tables),
        sections={title: blocks for title, blocks in sections.items() if blocks},
    )


def _answer(fit: SelectivityFit, tables: dict[str, pd.DataFrame]) -> dict[str, str]:
    found = tables["gear"].set_index(["quantity", "gear"]).to_dict("index")
    gears, unit = fit.hauls.gears, f" {fit.hauls.length_unit}"

    def said(quantity: str, gear: str = ALL_GEARS, unit: str = "", scale: float = 1) -> str:
        median, low, high = (
            _figures(scale * found[quantity, gear][k]) for k in ("median", "low", "high")
        )
        return f"{median}{unit}" + ("" if low == high else f" ({low} to {high})")

    def sentence(gear: str) -> str:
        text = (
            f"L50 is {said('l50', gear, unit)}, and the selection range "
            f"{said('selection_range', gear, unit)}."
        )
        for quantity in ("selection_factor", "split"):
            if (quantity, gear) in found:
                text += f" The {quantity.replace('_', ' ')} is {said(quantity, gear)}."
        return text

    told = gears if len(gears) <= _MOST_GEARS_IN_WORDS else (gears[0], gears[-1])
    answer = {f"Gear {gear}": sentence(gear) for gear in told}
    answer["Between hauls"] = unknown_variation(fit) or (
        f"L50 varies with a standard deviation of {said('l50_haul_sd', unit='%', scale=100)}, and "
        f"the selection range with {said('selection_range_haul_sd', unit='%', scale=100)}."
    )
    for name in fit._design.covariate_scales.index:
        answer[f"Effect of {name}"] = (
            f"For each unit, L50 changes by {said(f'l50_pct_per_unit[{name}]', unit='%')}, and the "
            f"selection range by {said(f'selection_range_pct_per_unit[{name}]', unit='%')}."
        )
    if (ranking := tables.get("curve_ranking")) is not None:
        answer["The best curve"] = ranking_sentence(ranking)
    return answer


def ranking_sentence(ranking: pd.DataFrame) -> str:
    """Which model predicts best, and whether the hauls can tell."""
    best, rest = ranking.iloc[0], ranking.iloc[1:]
    # A difference under 4 is small whatever its standard error, which is then unreliable.
    close = rest["model"][-rest["difference"] < (2 * rest["difference_se"]).clip(lower=4)]
    text = f'The model "{best["model"]}" best predicts a haul that is left out'
    if len(close):
        text += ", but not clearly better than " + " or ".join(f'"{name}"' for name in close)
    is_sound = ranking["converged"].all() and not ranking["unreliable"].any()
    return f"{text}." + " Some scores are unreliable: see the table." * (not is_sound)


def _gears(fit: SelectivityFit, tables: dict[str, pd.DataFrame]) -> list[Block]:
    summary, hauls, unit = tables["gear"], fit.hauls, fit.hauls.length_unit
    wide = pd.DataFrame({"gear": hauls.gears})
    wide["hauls"] = wide["gear"].map(hauls.hauls["gear"].value_counts())
    if hauls.mesh_sizes is not None:
        wide["mesh_mm"] = wide["gear"].map(hauls.mesh_sizes)
    columns: dict[str, Column] = {
        "gear": ("Gear", str),
        "mesh_mm": ("Mesh (mm)", "{:.4g}".format),
        "hauls": ("Hauls", str),
        "l50": (f"L50 ({unit})", _figures),
        "selection_range": (f"Selection range ({unit})", _figures),
        "selection_factor": ("Selection factor", _figures),
        "split": ("Split", _figures),
        "mean_curve_l50": (f"Mean curve's L50 ({unit})", _figures),
        "mean_curve_range": (f"Mean curve's range ({unit})", _figures),
    }
    of_gears = summary["quantity"].isin(columns)
    for name, own in summary[of_gears].groupby("quantity", sort=False):
        wide[[name, f"{name}_low", f"{name}_high"]] = own[["median", "low", "high"]].to_numpy()
    data = download("retention", tables["retention"])
    caption = "The mean over hauls, which is what a fishery retains. A band is its 95% interval."
    named = [None, *hauls.gears] if len(hauls.gears) > 1 else [None]
    blocks: list[Block] = [
        table("gear_curves", wide, "The curve of each gear's typical haul", columns),
        [picture(plot_retention(fit, gear), caption, data) for gear in named[:1]]
        + [picture(plot_retention(fit, gear), caption) for gear in named[1:]],
    ]
    if not of_gears.all():
        shared: dict[str, Column] = {"quantity": ("Parameter", str), "median": ("Value", _figures)}
        caption = "What all gears share. An sd between hauls is of the logarithm, or the log odds"
        blocks.append(table("gear_shared", summary[~of_gears], caption, shared))
    return [*blocks, (download("gear", summary),)]


def _hauls(fit: SelectivityFit, curves: pd.DataFrame) -> list[Block]:
    unit = fit.hauls.length_unit
    columns: dict[str, Column] = {
        "haul": ("Haul", str),
        "gear": ("Gear", str),
        "fish": ("Fish measured", "{:,.0f}".format),
        "l50": (f"L50 ({unit})", _figures),
        "selection_range": (f"Selection range ({unit})", _figures),
        "split": ("Split", _figures),
    }
    ordered = curves.iloc[fit._design.gear.argsort(kind="stable")]
    drawn = ordered[["haul", "fish"]].to_numpy()[:_MOST_HAULS_DRAWN]

    def pictures_of(hauls: Any) -> list[Picture]:
        return [picture(plot_haul_retention(fit, h), f"Fish measured: {n:,.0f}.") for h, n in hauls]

    with meanwhile(lambda: pictures_of(drawn[len(drawn) // 2 :])) as rest:
        pictures = pictures_of(drawn[: len(drawn) // 2]) + rest()
    if fit._design.varies and len(ordered) <= _MOST_HAULS_DRAWN:
        pictures.insert(0, picture(plot_haul_l50(fit), "Lines are 95% intervals."))
    text = (
        "In each haul's figure, a point is the share of a length's raised catch that was in the "
        "cod end under test, and its area shows the fish measured. The band is the 95% interval "
        "of the haul's own curve."
    )
    if len(ordered) > _MOST_HAULS_DRAWN:
        text += f" The first {_MOST_HAULS_DRAWN} hauls are drawn; plot_haul_retention draws any."
    return [table("haul_curves", curves, "Each haul's curve", columns, folded=True), text, pictures]


def _ranking(ranking: pd.DataFrame | None) -> list[Block]:
    if ranking is None:
        return []
    score = "{:z.1f}".format
    columns: dict[str, Column] = {
        "model": ("Model", str),
        "elpd": ("Log score (elpd)", score),
        "difference": ("Difference from the best", score),
        "difference_se": ("Its standard error", score),
        "refits": ("Hauls refitted", str),
        "unreliable": ("Unreliable hauls", str),
        "converged": ("Converged", lambda is_so: "yes" if is_so else "no"),
    }
    caption = "Each haul is predicted from the others, and a higher score is better"
    return [table("curve_ranking", ranking, caption, columns)]


def _checks(fit: SelectivityFit) -> list[Block]:
    verdict, (ratio, cells) = fit.diagnostics, dispersion(fit)
    least = min(verdict.min_ess_bulk or 0, verdict.min_ess_tail or 0)
    lines = [
        f"The fit has {'' if verdict.converged else 'not '}converged. The largest R-hat is "
        f"{verdict.max_rhat:.3f}, the least effective sample size {least:,.0f}, and "
        f"{verdict.divergences} of {verdict.draws:,} draws diverged.",
        f"Pearson's chi-square is {ratio:.2f} a cell, where 1 is expected, in the {cells} cells "
        "of haul and length that expect at least 3 fish in each catch."
        if cells
        else "There are too few fish at each length to check their scatter about the curves.",
    ]
    statistics = convergence_table(fit.data["posterior"].to_dataset(), shown(fit.data))
    return [*lines, (download("convergence", statistics.rename_axis("name").reset_index()),)]
