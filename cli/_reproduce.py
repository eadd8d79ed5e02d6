"""``skrei reproduce``."""

import io
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from ..data._common import csv_text, prepare_output
from ..reports._results_folder import Content
from ..reports._terms import standard_terms
from ._folder import write_files
from ._options import JsonOption, console, print_table


def reproduce(
    out: Annotated[Path | None, typer.Option(help="Folder for papers.csv and the figures.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Recompute the five source papers' results, and show them beside the printed ones."""
    from ..reports import published_results

    folder = None if out is None else prepare_output(out)
    results = published_results()
    if as_json:
        print(results.to_json(orient="records", indent=2))
    else:
        high = results["paper_high"].map(lambda value: "" if np.isnan(value) else f" to {value:g}")
        shown = results.assign(paper=results["paper"].map("{:g}".format) + high).round(
            {"difference": 4}
        )
        shown["quantity"] = shown["quantity"].map(standard_terms)
        for source, rows in shown.groupby("source", sort=False):
            print_table(rows[["quantity", "paper", "ours", "difference"]], str(source))
            console.print()
    if folder is not None:
        from ..reports import paper_figures

        files: dict[str, Content] = {"papers.csv": csv_text(results)}
        for name, figure in paper_figures().items():
            figure.savefig(image := io.BytesIO(), dpi=110, format="png")
            files[f"{name}.png"] = image.getvalue()
        write_files(folder, files)
    if not as_json:
        console.print(
            f"Wrote papers.csv and the figures to {folder}"
            if folder
            else "Give --out DIR to draw the papers' figures."
        )
