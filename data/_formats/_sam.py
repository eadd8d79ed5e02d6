"""The syntax of SAM's ``model.cfg``: ``$name`` lines, each followed by rows of values."""

import os
from pathlib import Path
from typing import NamedTuple

from .._common import InputError
from ._text import Reading, read_lines

# In place of NA, which SAM takes as it takes -1: no parameter.
NONE = -1
_CONSTANTS = {"NA": NONE, "FALSE": 0, "TRUE": 1}
_CODES = ("ID", "AR", "US", "LN", "ALN")


class SamField(NamedTuple):
    """The line of a field's name, its rows, and the line on which it is named again, if any."""

    line: int
    rows: list[list[float | str]]
    again: int | None = None


def is_sam_config(path: Path) -> bool:
    """Whether a file opens with a field, or has one of SAM's keys after some title."""
    if path.suffix.lower() == ".toml" or not os.path.isfile(path):  # noqa: PTH113 (it never raises)
        return False
    try:
        lines = [words[0] for words in map(_words, read_lines(path, Reading())) if words]
    except InputError:
        return False
    return any(line.startswith("$key" if at else "$") for at, line in enumerate(lines))


def read_sam_config(path: Path) -> dict[str, SamField]:
    """The fields by name."""
    fields: dict[str, SamField] = {}
    beside: dict[str, list[float | str]] = {}
    rows: list[list[float | str]] = []
    for number, words in enumerate(map(_words, read_lines(path, Reading())), 1):
        if words and words[0].startswith("$"):
            name, rows = words[0][1:], []
            if name in fields:
                fields[name] = fields[name]._replace(again=number)
            else:
                fields[name], beside[name] = SamField(number, rows), list(map(_value, words[1:]))
        elif words:
            rows.append([_value(word) for word in words])
    # SAM skips what follows a name. Values that are there and nowhere else are plainly meant.
    for name, values in beside.items():
        is_plain = all(not isinstance(one, str) or one in _CODES for one in values)
        if values and is_plain and not fields[name].rows:
            fields[name].rows.append(values)
    return fields


def _words(line: str) -> list[str]:
    return line.partition("#")[0].split()


def _value(word: str) -> float | str:
    word = word.strip("\"'")
    try:
        return float(_CONSTANTS.get(word, word))
    except ValueError:
        return word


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
