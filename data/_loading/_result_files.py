"""Tell the results that skrei wrote to a folder from a stock's own files beside them."""

import hashlib
import json
from pathlib import Path
from typing import Any

from .._common import InputError
from .._common._output import CLOSE_IT

RECORD = "skrei-files.json"


def recorded_results(folder: Path) -> list[str]:
    """The files of a folder that skrei wrote as results, and so are no part of a stock."""
    return sorted(read_record(folder).get("files", {}))


def read_record(folder: Path) -> dict[str, Any]:
    """The record, without the files that are gone or that a user has replaced; empty if none."""
    record = _stored_record(folder)
    files = {
        name: entry
        for name, entry in record.get("files", {}).items()
        if (first_line := heading_of_file(folder / name))
        and (entry.get("unfinished") or entry.get("heading") == first_line)
    }
    return record and record | {"files": files}


def _stored_record(folder: Path) -> dict[str, Any]:
    """Empty if it is absent or damaged."""
    try:
        record: dict[str, Any] = json.loads((folder / RECORD).read_bytes())
        parts = [record["latest"], record["settings"], *record["files"].values()]
        keys = [record["latest"], *record["files"].values()]
        is_whole = all(isinstance(part, dict) for part in parts) and all(
            isinstance(one.get("settings"), str | None) for one in keys
        )
    except OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError:
        return {}
    inside = (Path(name) for name in record["files"])
    return record if is_whole and not any(p.anchor or ".." in p.parts for p in inside) else {}


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def heading(content: object) -> str | None:
    """A digest of the first line of text or bytes; None for anything else."""
    if not isinstance(content, str | bytes):
        return None
    start = (content.encode() if isinstance(content, str) else content)[:4096]
    return digest(start.removeprefix(b"\xef\xbb\xbf").partition(b"\n")[0].rstrip(b"\r"))


def heading_of_file(path: Path) -> str:
    """Empty for what is no file. One that cannot be opened may be held by another program."""
    try:
        with path.open("rb") as file:
            return heading(file.read(4096)) or ""
    except PermissionError as error:
        if path.is_dir():
            return ""
        raise InputError(f"cannot be read ({error.strerror})", path=path, remedy=CLOSE_IT) from None
    except OSError, ValueError:
        return ""
