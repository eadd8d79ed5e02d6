"""``skrei check``."""

import json
from typing import Any

import pandas as pd

from .. import inference
from ._options import (
    ConfigOption,
    JsonOption,
    StockArgument,
    YearsOption,
    console,
    print_table,
    read_stock,
)


def check(
    stock: StockArgument,
    as_json: JsonOption = False,
    config: ConfigOption = None,
    years: YearsOption = None,
) -> None:
    """Say what was read of a stock, what was assumed or not used, and what looks wrong."""
    loaded = read_stock(stock, config, years)
    summary = inference.check_stock(loaded)
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    ages = f"ages {_span(summary, 'ages')}" if loaded.has_ages else "no ages (a production stock)"
    console.print(f"{loaded.name}: {_span(summary, 'years')}, {ages}")
    if loaded.fleets:
        console.print(f"Fleets: {', '.join(loaded.fleets)}")
    tables = [(name, _span(t, "years"), t["total"]) for name, t in summary["tables"].items()]
    console.print()
    print_table(pd.DataFrame(tables, columns=["table", "years", "sum"]))
    if samples := summary.get("samples", []):
        keys = ["of", "unit", "years", "ages", "totals", "compositions", "sample_size"]
        rows = [one | {key: _span(one, key) for key in ("years", "ages")} for one in samples]
        console.print()
        print_table(
            pd.DataFrame(rows)[["name", *keys]].rename(
                columns={"name": "samples", "sample_size": "n"}
            )
        )
    if lengths := summary.get("lengths", []):
        columns = ["lengths", "of", "years", "cm", "compositions", "n"]
        measured = [
            (
                k["name"],
                k["of"],
                _span(k, "years"),
                _span(k, "lengths"),
                k["compositions"],
                k["sample_size"],
            )
            for k in lengths
        ]
        console.print()
        print_table(pd.DataFrame(measured, columns=columns))
    if fish := summary.get("aged_fish"):
        console.print(f"\nAged fish: {fish['count']:,.0f}, of mean age {fish['mean_age']:.1f}")
    sampled = {one["name"] for one in samples if one["of"] == "index"}
    if indices := [
        (i["name"], i["kind"], _span(i, "years"), _span(i, "ages"), i["timing"], i["observations"])
        for i in summary["indices"]
        if i["name"] not in sampled
    ]:
        console.print()
        print_table(pd.DataFrame(indices, columns=["index", "of", "years", "ages", "timing", "n"]))
    if tags := summary.get("tags"):
        console.print(
            f"\nTags: {tags['rows']} rows of {_span(tags, 'years')}, with "
            f"{tags['recaptured']:,.0f} recaptures, of type {', '.join(tags['types'])}"
        )
    idle = [str(one) for one in loaded.not_used if not one.matters]
    sections = {"Assumptions": [note for note in summary["assumptions"] if note not in idle]}
    sections |= {"Not used, with no effect on the result": idle} if idle else {}
    for heading, notes in (sections | {"Warnings": summary["warnings"]}).items():
        console.print(f"\n{heading}:" if notes else f"\n{heading}: none")
        for note in notes:
            console.print(f"- {note}")


def _span(part: dict[str, Any], key: str) -> str:
    if part[key] is None:
        return "-"
    first, last = part[key]
    plus = "+" if key == "ages" and part["plus_group"] else ""
    return f"{first}{plus}" if first == last else f"{first}-{last}{plus}"
