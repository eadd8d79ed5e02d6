"""The report of a bridge, and the files beside it."""

import io
from os import PathLike
from pathlib import Path

from ..data._common import csv_text
from ..data._common._lock import locked
from ..inference import Bridge
from ..inference._checks._bridge_result import largest_step
from ..inference._checks._bridge_steps import FBAR
from ._blocks import Block, Column, Notes, download, picture, table, weight_column
from ._figures._bridge import END, plot_bridge, plot_bridge_history
from ._folder import bridge_report, results_in
from ._page import rendered, styled
from ._results_folder import Content
from ._words import mean_f, number, share, span, stock_size

_FIGURE = "bridge.png"


def write_bridge(bridge: Bridge, out: str | PathLike[str], *, command: str | None = None) -> Path:
    """Write the folder of ``skrei bridge``: the tables, ``bridge.png`` and ``report.html``.

    In a folder that holds an assessment, the report is ``bridge.html``, beside the assessment's.

    Parameters
    ----------
    bridge
        From `skrei.inference.bridge`.
    out, command
        As in `write_report`.

    Returns
    -------
    pathlib.Path
        The path of the report.
    """
    files: dict[str, Content] = {f"{s}.csv": csv_text(t) for s, t in bridge.tables().items()}
    with styled():
        page, image = _page(bridge, command), io.BytesIO()
        plot_bridge(bridge).savefig(image, format="png", dpi=200)
    with locked(out) as folder:
        report = bridge_report(folder)
        results_in(folder).write(files | {_FIGURE: image.getvalue(), report: page}, command=command)
    return folder / report


def _page(bridge: Bridge, command: str | None) -> str:
    fit, steps = next(iter(bridge.fits.values())), bridge.steps
    is_sound = bool((bridge.runs["status"] == "converged").all())
    caution = [
        "Some fits failed or have not converged.",
        "Do not rely on their steps. The notes and bridge_runs.csv name them.",
    ]
    answer = {"The bridge": bridge.headline, "The stock": _stock_sentence(bridge)}
    if bridge.basis:
        answer["Skrei's reference points"] = bridge.basis
    if steps["log_score"].notna().sum() > 1:
        answer["Past forecasts"] = _hindcast_sentence(bridge)
    changes: dict[str, Column] = {name: (name.capitalize(), str) for name in bridge.changes.columns}
    files = tuple(download(stem, frame) for stem, frame in bridge.tables().items())
    return rendered(
        name=fit.stock.name,
        kind="bridge",
        subject=f"A bridge from {steps['step'][0]} to {END}, by quick fits to the data of "
        f"{span(fit.stock.years[0], fit.stock.years[-1])}.",
        converged=is_sound,
        caution=[] if is_sound else caution,
        answer=answer,
        sections={
            "The steps": [*_steps(bridge), Notes("Notes", bridge.notes)],
            "What each step changes": [
                table("bridge_changes", bridge.changes, "Every setting that differs", changes)
            ],
            "Data and assumptions": [
                Notes("Warnings about the data", fit.stock.warnings),
                Notes("Assumptions in reading them", fit.stock.assumptions),
                Notes("To reproduce this report", [command] if command else [], code=True),
                files,
            ],
        },
    )


def _stock_sentence(bridge: Bridge) -> str:
    """The two ends, with F at the same ages."""
    steps = bridge.steps[bridge.steps["step"] != FBAR].dropna(subset="catch")
    first, last, fit = steps.iloc[0], steps.iloc[-1], next(iter(bridge.fits.values()))

    def moved(name: str) -> str:
        return f"from {number(first[name])} to {number(last[name])}"

    return (
        f"Over all the steps, {stock_size(fit)} in {last['year']:.0f} goes {moved('ssb')} "
        f"{fit.stock.units.biomass}, and {mean_f(fit)}{',' * bool(fit.fbar_ages)} {moved('fbar')}. "
        f"Blim goes {moved('b_lim')}, and the target F {moved('f_target')}."
    )


def _hindcast_sentence(bridge: Bridge) -> str:
    scored = bridge.steps.dropna(subset="log_score")
    first, last, best = (
        scored.iloc[0],
        scored.iloc[-1],
        scored.iloc[int(scored["log_score"].argmax())],
    )
    text = (
        f"Over {first['forecasts']:.0f} forecasts of the indices, the mean log score goes from "
        f"{first['log_score']:z.2f} to {last['log_score']:z.2f} (higher is better), and the share "
        f"within their 95% intervals from {share(first['coverage'])} to {share(last['coverage'])}."
    )
    if best["log_score"] > max(first["log_score"], last["log_score"]):
        text += f' It is highest after "{best["step"]}", at {best["log_score"]:z.2f}.'
    return text


def _steps(bridge: Bridge) -> list[Block]:
    fit, steps = next(iter(bridge.fits.values())), bridge.steps
    size, score = stock_size(fit), "{:z.2f}".format
    year, advised = (f"{steps[name].iloc[-1]:.0f}" for name in ("year", "advice_year"))
    columns: dict[str, Column] = {
        "step": ("Step", str),
        "ssb": weight_column(fit, f"{size} in {year}"),
        "fbar": (f"F in {year}", number),
        "b_lim": weight_column(fit, "Blim"),
        "b_trigger": weight_column(fit, "Btrigger"),
        "f_target": ("Target F", number),
        "advised_f": ("Advised F", number),
        "catch": (f"Catch in {advised} ({fit.stock.units.biomass})", number),
    }
    skill: dict[str, Column] = {
        "step": ("Step", str),
        "log_score": ("Log score", score),
        "baseline_log_score": ("The baseline's", score),
        "coverage": ("In 95% interval", share),
    }
    caption = f"Each row keeps the changes above it, and the last is {END}"
    waterfalls = {
        "catch": "Each bar runs from the value before its step to that after it, which is shown.",
        "f_target": "A target that the group gives is kept until the step target F.",
        "ssb": "Only a step that changes the model can move it.",
        "fbar": "The mean over the Fbar ages of each step.",
    }
    history = "The band is the 95% interval of the first model."
    blocks: list[Block] = [
        table("bridge", steps, caption, columns, marked=largest_step(steps)),
        [
            *(picture(plot_bridge(bridge, one), text) for one, text in waterfalls.items()),
            *(picture(plot_bridge_history(bridge, one), history) for one in ("ssb", "fbar")),
        ],
    ]
    if len(scored := steps.dropna(subset="log_score")):
        caption = "The hindcast of the indices, at each step that changes the model"
        blocks.append(table("bridge_hindcast", scored[list(skill)], caption, skill))
    return blocks
