"""The syntax of SAM's ``model.cfg``: ``$name`` lines, each followed by rows of values."""

import os
from pathlib import Path
from typing import NamedTuple

from .._common import InputError
from ._text import Reading, read_lines

# In place of NA, which SAM takes as it takes -1: no parameter.
NONE = -1


class SamField(NamedTuple):
    """The line of a field's name, and its rows."""

    line: int
    rows: list[list[float | str]]


def is_sam_config(path: Path) -> bool:
    """Whether a file's first line that is not a comment starts a field."""
    if path.suffix.lower() == ".toml" or not os.path.isfile(path):  # noqa: PTH113 (it never raises)
        return False
    try:
        lines = (line.partition("#")[0].strip() for line in read_lines(path, Reading()))
    except InputError:
        return False
    return next((line for line in lines if line), "").startswith("$")


def read_sam_config(path: Path) -> dict[str, SamField]:
    """The fields by name."""
    fields: dict[str, SamField] = {}
    rows: list[list[float | str]] = []
    for number, line in enumerate(read_lines(path, Reading()), 1):
        words = line.partition("#")[0].split()
        if words and words[0].startswith("$"):
            if (name := words.pop(0)[1:]) in fields:
                cause = f"{name} is given twice (see line {fields[name].line})"
                raise InputError(cause, path=path, line=number, remedy="Remove one")
            rows = []
            fields[name] = SamField(number, rows)
        if words:
            rows.append([_value(word) for word in words])
    return fields


def _value(word: str) -> float | str:
    if word == "NA":
        return NONE
    try:
        return float(word)
    except ValueError:
        return word.strip("\"'")


def nearby_configs(data: Path) -> list[str]:
    """SAM configurations in or beside a stock's folder, as paths from that folder."""
    folder = Path(os.path.abspath(data if data.is_dir() else data.parent))  # noqa: PTH100
    places = {"": folder, "conf/": folder / "conf", "../": folder.parent}
    places["../conf/"] = folder.parent / "conf"
    return [
        prefix + path.name
        for prefix, place in places.items()
        for path in sorted(place.glob("*.[cC][fF][gG]"))[:20]
        if is_sam_config(path)
    ]
