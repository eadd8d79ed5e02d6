"""The report's sections on the parameters, the fit to the data, and what it all rests on."""

from typing import Any

import pandas as pd
import tomli_w

from ..data._writing._summary import summarise
from ..inference import Advice, Checks, Fit
from ..inference._checks._residuals import one_step
from ..inference._checks._samples import sample_sizes, selectivities, selectivities_at_length
from ..inference._observed import SERIES, observed
from ..models.observations._kinds import is_composition, kind_named
from ._blocks import Block, Column, Notes, Picture, download, picture, table
from ._figures import _observations, _parameters, _samples
from ._words import MISSING, number, span

# The report leaves the parameters of noise and of selectivity to the table.
_NOISE = ("_sd", "_correlation", "_persistence", "_theta", "degrees_of_freedom")
_POOLED = (
    "The mean of the years. A gap between bars and line is most often a misfit of selectivity."
)
_LAST = "The last class follows from the others, and has none."


def parameters(fit: Fit, checks: Checks, pictures: list[Picture]) -> list[Block]:
    """What the data say, the `parameter_pictures`, and every estimate."""
    columns: dict[str, Column] = {"name": ("Parameter", str), "median": ("Posterior", number)}
    return [
        Notes("What the data say", list(checks.prior_sentences.values())),
        pictures,
        table("parameters", fit.parameters(), "All parameters", columns, folded=True),
    ]


def parameter_pictures(fit: Fit) -> list[Picture]:
    """Priors against posteriors, and the biology that follows from them."""
    pictures = []
    for name in _parameters.estimated_parameters(fit):
        if name == "recruitment_sd" or not (
            name.endswith(_NOISE) or name.startswith(("selectivity", "retention", "aged_fish"))
        ):
            caption = "The more the posterior differs from the prior, the more the data have said."
            if fit.data["prior"][name].ndim > 2:
                caption = "Medians and 95% intervals, each prior above its posterior."
            pictures.append(picture(_parameters.plot_prior_posterior(fit, name), caption))
    if fit.kind != "production":
        pictures += [
            picture(
                _parameters.plot_stock_recruitment(fit),
                "Each cross is a year class with its 95% intervals. The band is the 95% interval "
                "of the mean, not of single years.",
            ),
            picture(
                _parameters.plot_natural_mortality(fit),
                "The median and 95% interval of M in the model, beside the stock's own table.",
            ),
            picture(
                _parameters.plot_f_at_age(fit),
                "Which ages are fished hardest, with 95% intervals. A larger mesh moves the rising "
                "part to the right.",
            ),
        ]
    if fit.stock.lengths:
        pictures.append(
            picture(_samples.plot_growth(fit), "The band is the 95% interval of the mean length.")
        )
    caption = "Medians and 95% intervals, with 1 for the fish that are selected most."
    for series in _samples.selective_series(fit):
        pictures.append(picture(_samples.plot_selectivity(fit, series), caption))
    return pictures


def data_fit(fit: Fit) -> list[Block]:
    """Each data series against the model, and its residuals."""
    pictures, pattern = [], "Runs of one sign, along years, ages or year classes, show a misfit."
    for kind, series in observed(fit.data)[SERIES].drop_duplicates().itertuples(index=False):
        caption = "About 19 in 20 points should lie in the band, the 95% predictive interval."
        caption = f"{caption} {kind_named(kind)._caption}".strip()
        if is_composition(kind):
            pictures += [
                picture(_samples.plot_composition(fit, kind, series), _POOLED),
                picture(_samples.plot_mean_age(fit, kind, series), caption),
                picture(_observations.plot_observations(fit, kind, series), caption),
                picture(_observations.plot_residuals(fit, kind, series), f"{pattern} {_LAST}"),
            ]
            continue
        pictures += [
            picture(_observations.plot_observations(fit, kind, series), caption),
            picture(_observations.plot_residuals(fit, kind, series), pattern),
        ]
    found = one_step(fit)
    for process in () if found is None else found.processes["process"].unique():
        pictures.append(picture(_observations.plot_process_residuals(fit, process), pattern))
    meaning = (
        "A one-step-ahead residual is an observation's error when it is predicted from those "
        "before it, in standard deviations. Process residuals are the process errors in one "
        "posterior draw. If the model is right, all are independent and standard normal."
    )
    if found is None:
        meaning = (
            "A residual is the observed minus the fitted value, in standard deviations. The "
            "states follow the data, so these are smaller and less independent than one-step-ahead "
            "residuals."
        )
    return [meaning, *_sample_tables(fit), pictures]


def _sample_tables(fit: Fit) -> list[Block]:
    """What the compositions are worth, and the selectivities to download."""
    columns: dict[str, Column] = {
        "series": ("Composition", str),
        "classes": ("Of", str),
        "errors": ("Errors", str),
        "years": ("Years", str),
        "stated": ("Stated size", number),
        "fitted": ("Size in the model", number),
        "francis": ("Size by its mean", number),
    }
    caption = (
        "Sample sizes, in the median year. If the last is far below the model's, the samples have "
        "too much weight (Francis 2011)"
    )
    sizes = sample_sizes(fit)
    curves = {
        "selectivity": selectivities(fit),
        "selectivity_at_length": selectivities_at_length(fit),
    }
    files = tuple(download(name, own) for name, own in curves.items() if len(own))
    blocks: list[Block] = [table("sample_sizes", sizes, caption, columns)] if len(sizes) else []
    return blocks + ([files] if files else [])


def basis(fit: Fit, advice: Advice, command: str | None) -> list[Block]:
    """The data, assumptions, priors, sources and versions, and how to make the report again."""
    stock, summary = fit.stock, summarise(fit.stock)
    rows = []
    for name, part in summary["tables"].items():
        columns: list[Any] = list(stock.tables[name].columns)
        holds = f"ages {span(columns[0], columns[-1])}" if set(columns) <= set(stock.ages) else ""
        rows.append((name, _years(part), holds or ", ".join(map(str, columns))))
    sampled = summary.get("samples", []) if fit.settings._samples(stock) else []
    for own in sampled:
        holds = f"{own['of']}: {own['totals']} totals and {own['compositions']} compositions"
        rows.append((own["name"], _years(own), f"{holds} of ages {span(*own['ages'])}"))
    names = {own["name"] for own in sampled if own["of"] == "index"}
    for index in (one for one in summary["indices"] if one["name"] not in names):
        ages = f" at ages {span(*index['ages'])}" if index["ages"] else ""
        holds = f"index of {index['kind'].replace('_', ' ')}{ages}"
        rows.append((index["name"], _years(index), holds))
    for own in summary.get("lengths", []):
        holds = f"{own['of']}: {own['compositions']} compositions of length"
        rows.append((own["name"], _years(own), holds))
    if fish := summary.get("aged_fish"):
        rows.append(("aged fish", MISSING, f"the lengths of {fish['count']:,.0f}"))
    if tags := summary.get("tags"):
        holds = f"{tags['recaptured']:,.0f} recaptures in {tags['rows']:,} rows"
        rows.append(("tags", _years(tags), holds))
    for own in stock.observations:
        years, count = own.table["year"], own.table["value"].count()
        title = kind_named(own.kind).title(own.name)
        rows.append((title, span(years.min(), years.max()), f"{count} values"))
    data = pd.DataFrame(rows, columns=["name", "years", "holds"])
    priors = pd.DataFrame({"parameter": list(fit.priors), "prior": map(str, fit.priors.values())})
    settings = {
        "model": fit.settings.model_dump(
            exclude_defaults=True, exclude_none=True, exclude={"priors"}
        ),
        "priors": {n: p.model_dump(exclude_none=True) for n, p in fit.settings.priors.items()},
        "sampler": fit.sampler.model_dump(exclude_none=True),
    }
    toml = tomli_w.dumps({name: keys for name, keys in settings.items() if keys})
    versions = ", ".join(f"{name} {version}" for name, version in fit.versions.items())
    return [
        table("data", data, "The data that were read", _as_text(data)),
        Notes("Warnings about the data", stock.warnings),
        Notes("Assumptions about the data", stock.assumptions),
        Notes("Assumptions of the model", fit.assumptions),
        Notes("Assumptions of the advice", advice.notes),
        Notes("Assumptions of the mesh scenarios", advice.mesh.notes if advice.mesh else ()),
        table(
            "priors",
            priors,
            "Priors. The sd of a lognormal is of its logarithm",
            _as_text(priors),
            folded=True,
        ),
        Notes("Sources", [stock.sources] if stock.sources else []),
        Notes("Versions", [versions]),
        Notes("The command that reproduces this report", [command] if command else [], code=True),
        Notes("The settings of the fit, as in stock.toml", toml.splitlines(), code=True),
    ]


def _years(part: dict[str, Any]) -> str:
    return span(*part["years"]) if part["years"] else MISSING


def _as_text(frame: pd.DataFrame) -> dict[str, Column]:
    return {name: (name.capitalize(), str) for name in frame.columns}
