"""Write files so that an interruption or a full disk leaves earlier results whole."""

import contextlib
import errno
import os
import re
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ._errors import InputError

# A spreadsheet runs a cell that starts like this; an apostrophe in front keeps it text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
PARTIAL = ".partial-"
CLOSE_IT = "It may be open in another program, such as Excel: close it there, and run again"


@contextlib.contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces ``path`` if the block succeeds."""
    target = Path(path)
    # The same folder makes the rename atomic; the same suffix keeps writers' format detection.
    temporary = target.with_name(f"{PARTIAL}{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        with _unless_held(target):
            temporary.replace(target)
    except OSError as error:
        raise unwritable(target, error) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


@contextlib.contextmanager
def _unless_held(path: Path) -> Iterator[None]:
    """Windows refuses to replace or remove a file that another program has open."""
    try:
        yield
    except OSError as error:
        if not (isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)):
            raise unwritable(path, error) from error
        cause = f"cannot be replaced ({error.strerror or error})"
        raise InputError(cause, path=path, remedy=CLOSE_IT) from error


def remove(path: Path) -> None:
    """Remove a file, if it is there."""
    if path.is_file():
        with _unless_held(path):
            path.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def csv_text(frame: pd.DataFrame) -> str:
    """A table as CSV, without its index, and with no text that a spreadsheet would run."""
    guarded = frame.rename(columns=guard)
    for position, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            guarded.isetitem(position, frame.iloc[:, position].map(guard).to_numpy())
    text = guarded.to_csv(index=False, lineterminator="\n")
    # Excel takes a file for UTF-8 only if it starts with this mark.
    return text if text.isascii() else f"\ufeff{text}"


def guard(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguard(cell: str) -> str:
    """Undo `guard`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def prepare_output(folder: str | os.PathLike[str]) -> Path:
    """Create an output folder and prove that it takes a file, before any long work starts."""
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=path) as probe:
            probe.write(b"\n")
    except FileExistsError as error:
        raise InputError("is a file, not a folder", path=path, remedy="Name a folder") from error
    except OSError as error:
        raise unwritable(path, error) from error
    return path


def unwritable(path: Path, error: OSError) -> InputError:
    """The error for a file or folder that cannot be written."""
    return InputError(
        f"cannot be written ({error.strerror or error})",
        path=path,
        remedy="Choose a folder that you may write to and that has space",
    )
