"""Put the sections together as one HTML page that needs no other file."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import resources
from typing import Any, NamedTuple

import jinja2
import matplotlib

from ..inference import Advice, Checks, Comparison, Evaluation, Fit
from ..inference._parallel import meanwhile
from . import _advice_sections, _check_sections, _evaluation_section, _model_sections
from ._answer import answer, caution
from ._blocks import Block, Picture
from ._figures._style import FONT
from ._terms import standard_terms
from ._words import span


class FitFigures(NamedTuple):
    """The half of the figures that needs neither the advice nor the checks."""

    parameters: list[Picture]
    data_fit: list[Block]

    @classmethod
    def of(cls, fit: Fit) -> FitFigures:
        with styled():
            return cls(_model_sections.parameter_pictures(fit), _model_sections.data_fit(fit))


@contextmanager
def styled() -> Iterator[None]:
    """The report looks the same whatever style the user has set, and is the same every time."""
    style: dict[Any, Any] = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
    style |= {"svg.fonttype": "none", "svg.hashsalt": "skrei"}
    style["font.sans-serif"] = [FONT, "Verdana"]
    with matplotlib.rc_context(style), warnings.catch_warnings():
        # The browser sets the text, with fonts that Matplotlib may not have.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def page(
    fit: Fit,
    advice: Advice,
    checks: Checks,
    comparison: Comparison | None,
    command: str | None,
    evaluation: Evaluation | None,
    drawn: Callable[[], FitFigures],
) -> str:
    """The report's HTML."""

    def opening() -> dict[str, list[Block]]:
        return {
            "History": _advice_sections.history(fit, advice),
            "Catch options": _advice_sections.catch_options(fit, advice),
            "Closed loop": _evaluation_section.section(fit, evaluation) if evaluation else [],
            "Status and reference points": _advice_sections.status(fit, advice),
            "Yield": _advice_sections.long_term_yield(fit, advice),
        }

    with styled(), meanwhile(opening) as opened:
        mesh = _advice_sections.mesh_change(fit, advice.mesh) if advice.mesh else []
        checked, figures = _check_sections.diagnostics(fit, checks), drawn()
        rest = {
            "Mesh change": mesh,
            "Parameters": _model_sections.parameters(fit, checks, figures.parameters),
            "Checks": checked,
            "Fit to the data": figures.data_fit,
            "Model comparison": _check_sections.comparison(fit, comparison) if comparison else [],
            "Data and assumptions": _model_sections.basis(fit, advice, command),
        }
        sections = opened() | rest
    years = span(fit.stock.years[0], fit.stock.years[-1])
    return rendered(
        name=fit.stock.name,
        kind="stock assessment",
        subject=f"Stock assessment, {years}. Model: {fit.settings.describe()}.",
        converged=fit.diagnostics.converged,
        caution=caution(fit),
        answer=answer(fit, advice, checks, comparison, evaluation),
        sections={title: blocks for title, blocks in sections.items() if blocks},
    )


def rendered(**parts: Any) -> str:
    """The page of a report, from the parts that its template names."""
    templates = resources.files(__package__) / "templates"
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (templates / name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["standard_terms"] = standard_terms
    return environment.get_template("report.html").render(parts)
