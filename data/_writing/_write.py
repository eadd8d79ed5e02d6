"""Write a stock as a CSV folder or as Lowestoft files, with a ``stock.toml`` for the rest."""

import contextlib
import os
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
import tomli_w

from .._common import InputError, atomic_path, csv_text, prepare_output, unknown_name, write_text
from .._common._lock import LOCK, locked
from .._common._output import PARTIAL
from .._formats._tags import SAM_HEADINGS
from .._loading._config import CONFIG_NAME, FORMAT
from .._loading._load import load_stock
from .._loading._names import INDEX, LOWESTOFT
from .._parts._contents import AGE_TABLES
from .._parts._fleets_and_indices import Index
from .._parts._frames import TOTAL
from .._parts._lengths import AGED_FISH, LENGTHS, Lengths
from .._parts._samples import Samples
from .._stock import Stock

Format = Literal["csv", "lowestoft"]


def write_stock(stock: Stock, folder: str | os.PathLike[str], *, to: Format = "csv") -> None:
    """Write a stock so that `load_stock` reads back an equal one.

    Parameters
    ----------
    stock
        The stock.
    folder
        A new or empty folder, since files already there would be read as part of the stock.
    to
        ``"csv"`` or ``"lowestoft"``. Tables that the Lowestoft format has no file for, such
        as effort by fleet, are written as CSV beside the others.
    """
    if to not in get_args(Format):
        raise unknown_name("format", to, get_args(Format))
    for own in stock.observations:
        raise InputError(
            f"{stock.name} has observations of your own kind {own.kind!r}, which no file can hold",
            remedy="Write stock.replace(observations=[]), and add them in your script",
        )
    files = _files(stock, lowestoft=to == "lowestoft")
    path = prepare_output(folder)
    _check_empty(path)
    with locked(path):
        _check_empty(path)
        _write_checked(stock, files, path, to)
    with contextlib.suppress(OSError):
        (path / LOCK).unlink()


def _check_empty(path: Path) -> None:
    if any(not entry.name.startswith(".") for entry in path.iterdir()):
        raise InputError("is not empty", path=path, remedy="Name a new or empty folder")


def _write_checked(stock: Stock, files: dict[str, str], path: Path, to: Format) -> None:
    # Half a stock would load, with defaults for what is missing. So the files are written
    # aside, and moved in only when they are known to hold all of it.
    staging = prepare_output(path / f"{PARTIAL}{os.getpid()}")
    try:
        for name, text in files.items():
            write_text(staging / name, text)
        if load_stock(staging) != stock:
            cause = f"{stock.name} cannot be written as {to} without loss"
            raise InputError(cause, remedy="Give its fleets and series plainer names")
        for name in reversed(files):
            with atomic_path(path / name) as target:
                (staging / name).replace(target)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _files(stock: Stock, *, lowestoft: bool) -> dict[str, str]:
    """The text of every file, by name."""
    files: dict[str, str] = {}
    config = _config(stock)
    plus_age = stock.ages[-1] if stock.plus_group else None
    for role, table in stock.tables.items():
        if lowestoft and role in LOWESTOFT and (role in AGE_TABLES or TOTAL in table):
            (name, *_), code = LOWESTOFT[role]
            files[f"{name}.dat"] = _data_file(f"{stock.name}: {role}", code, table)
        else:
            files[f"{role}.csv"] = _csv(table, plus_age)
    if stock.tags is not None and lowestoft:
        tags = stock.tags.rename(columns=SAM_HEADINGS)
        files["tag.dat"] = tags.to_csv(sep="\t", index=False, lineterminator="\n")
    elif stock.tags is not None:
        files["tags.csv"] = csv_text(stock.tags)
    if stock.lengths:
        files[f"{LENGTHS}.csv"] = csv_text(pd.concat(map(_length_rows, stock.lengths)))
    if stock.aged_fish is not None:
        files[f"{AGED_FISH}.csv"] = csv_text(stock.aged_fish)
    for fleet, table in stock.fleet_catch_numbers.items():
        name = config["fleets"][fleet]["file"] = _file_name(f"catch_numbers_{fleet}", ".csv", files)
        files[name] = _csv(table, plus_age)

    for fleet, tables in stock.fleet_tables.items():
        for role, table in tables.items():
            key = role if role == "catch_weights" else role.removeprefix("catch_")
            name = config["fleets"][fleet][key] = _file_name(f"{role}_{fleet}", ".csv", files)
            files[name] = _csv(table, plus_age)
    for index in stock.indices:
        for key, given in (("log_sd", index.log_sd), ("weighting", index.weighting)):
            if given is not None:
                name = _file_name(f"{INDEX}_{index.name}_{key}", ".csv", files)
                files[name], config["indices"][index.name][key] = _csv(given, None), name

    for own in stock.samples:
        config["samples"][own.name] = _samples(own, files)

    # A name that could pass for a comment or for numbers is kept in stock.toml instead.
    plain = all(re.fullmatch(r"\d*[^\W\d][^;]*", index.name) for index in stock.indices)
    if lowestoft and plain and stock.indices:
        files["survey.dat"] = _tuning_file(
            stock.name, {index.name: index for index in stock.indices}
        )
    for index in () if lowestoft and plain else stock.indices:
        name = _file_name(f"{INDEX}_{index.name}", ".dat" if lowestoft else ".csv", files)
        config["indices"][index.name]["file"] = name
        if lowestoft:
            files[name] = _tuning_file(stock.name, {INDEX: index})
        else:
            files[name] = _csv(index.values, index.ages[-1] if index.plus_group else None)
    try:
        files[CONFIG_NAME] = tomli_w.dumps({k: v for k, v in config.items() if v not in ({}, "")})
    except TypeError:
        raise InputError("a setting is None, which TOML cannot hold", remedy="Remove it") from None
    return files


def _samples(own: Samples, files: dict[str, str]) -> dict[str, Any]:
    """Add the files of a series of totals and compositions. Returns its table of settings."""
    table = own.totals if own.composition is None else own.totals.join(own.composition)
    matrix = None if own.ageing_error is None else own.ageing_error.rename_axis("true_age")
    tables = {
        "file": table,
        "weights": own.weights,
        "released": own.released,
        "ageing_error": matrix,
    }
    stated = {k: v for k, v in own._to_dict().items() if v is not None and not isinstance(v, dict)}
    del stated["name"]
    stated |= {} if own.is_catch or own.timing is not None else {"timing": "mean"}
    for key, given in tables.items():
        if given is not None:
            stem = f"samples_{own.name}" + f"_{key}" * (key != "file")
            stated[key] = name = _file_name(stem, ".csv", files)
            files[name] = _csv(given, None)
    return stated


def _length_rows(own: Lengths) -> pd.DataFrame:
    rows = own.counts.stack().rename("count").reset_index().join(own._sizes, on="year")  # type: ignore[call-overload]
    labelled: pd.DataFrame = rows.assign(series=own.name, of=own.of, timing=own.timing)
    return labelled[["year", "series", "length", "count", "sample_size", "of", "timing"]]


def _config(stock: Stock) -> dict[str, Any]:
    records = {"growth": stock.growth, "gear": stock.gear}
    options = ("timing", "kind", "plus_group", "fleet")
    return {
        "format": FORMAT,
        "name": stock.name,
        "sources": stock.sources,
        **({"plus_group": stock.plus_group} if stock.has_ages else {}),
        **({"ages": list(stock.age_range)} if stock.age_range else {}),
        "units": stock.units.model_dump(),
        **{key: part.model_dump(exclude_none=True) for key, part in records.items() if part},
        "fleets": {
            name: fleet.model_dump(exclude_none=True) for name, fleet in stock.fleets.items()
        },
        "indices": {
            index.name: {
                key: value for key in options if (value := getattr(index, key)) is not None
            }
            | ({"ages": list(index.biomass_ages)} if index.biomass_ages else {})
            for index in stock.indices
        },
        "samples": {},
        **stock.settings,
    }


def _file_name(wanted: str, suffix: str, taken: Iterable[str]) -> str:
    """A name that every file system takes and that no other file has, whatever the case."""
    stem = re.sub(r"[^A-Za-z0-9_-]+", "_", wanted)[:80]
    used = {Path(name).stem.lower() for name in taken}
    while stem.lower() in used:
        stem += "_"
    return stem + suffix


def _number(value: float, missing: str) -> str:
    # repr is the shortest text that reads back as the same number.
    return missing if np.isnan(value) else repr(value).removesuffix(".0")


def _csv(table: pd.DataFrame, plus_age: int | None) -> str:
    cells = table.map(lambda value: _number(float(value), "NA"))
    # Not text, or the guard against formulas would quote the negative ones.
    cells = table if (table < 0).any(axis=None) else cells
    if plus_age in table.columns[-1:]:
        cells = cells.set_axis([*table.columns[:-1], f"{plus_age}+"], axis=1)
    return csv_text(cells.reset_index(allow_duplicates=True))


def _rows(table: pd.DataFrame, start: str = "") -> list[str]:
    rows = table.to_numpy().tolist()
    return [start + "\t".join(_number(value, "-1") for value in row) for row in rows]


def _ends(labels: pd.Index) -> str:
    return "-1 -1" if isinstance(labels[0], str) else f"{labels[0]} {labels[-1]}"


def _data_file(title: str, code: int, table: pd.DataFrame) -> str:
    layout = "5" if TOTAL in table else "1"
    header = [title, f"1 {code}", _ends(table.index), _ends(table.columns), layout]
    return "\n".join([*header, *_rows(table), ""])


def _tuning_file(title: str, indices: dict[str, Index]) -> str:
    lines = [title, str(100 + len(indices))]
    for name, index in indices.items():
        when = f"1 1 {index.timing!r} {index.timing!r}"
        lines += [name, _ends(index.values.index), when, _ends(index.values.columns)]
        lines += _rows(index.values, start="1\t")
    return "\n".join([*lines, ""])
