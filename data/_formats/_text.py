"""From bytes to lines of text: the one place where an input file is opened and decoded."""

import codecs
import dataclasses
import re
from pathlib import Path

from .._common import InputError, Ledger, check_limit
from .._common._limits import MAX_FILE_BYTES, MAX_ROWS
from .._common._output import CLOSE_IT

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Byte-order marks, zero-width and direction marks, and the end-of-file mark of DOS.
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")


@dataclasses.dataclass
class Reading:
    """What the user has said about the files, and what was noted in reading them."""

    decimal: str | None = None
    encoding: str | None = None
    assumptions: list[str] = dataclasses.field(default_factory=list)
    warnings: list[str] = dataclasses.field(default_factory=list)
    ledger: Ledger = dataclasses.field(default_factory=Ledger)
    opened: set[Path] = dataclasses.field(default_factory=set)

    def aside(self) -> Reading:
        """For a look at a file, which leaves no notes and does not count as reading it."""
        return Reading(self.decimal, self.encoding)


def read_bytes(path: Path) -> bytes:
    """The content of an ordinary file of bearable size."""
    try:
        if not path.is_file():
            cause = "is not an ordinary file" if path.exists() else "there is no such file"
            raise InputError(cause, path=path, remedy="Check the path")
        check_limit(path.stat().st_size, MAX_FILE_BYTES, "bytes", path=path)
        return path.read_bytes()
    except OSError as error:
        remedy = CLOSE_IT if isinstance(error, PermissionError) else None
        raise InputError(f"cannot be read ({error.strerror})", path=path, remedy=remedy) from None


def files_in(folder: Path) -> list[Path]:
    """A folder's files, in the same order on every system."""
    try:
        paths = [path for path in folder.iterdir() if not path.is_dir()]
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", path=folder) from None
    # Hidden files and office lock files carry the names of real ones.
    paths = [path for path in paths if not path.name.startswith((".", "~$"))]
    return sorted(paths, key=lambda path: (path.name.casefold(), path.name))


def read_lines(path: Path, reading: Reading) -> list[str]:
    """The lines of a text file, whatever its encoding and line ends."""
    text = _INVISIBLE.sub("", _decode(read_bytes(path), path, reading)).rstrip("\0")
    reading.opened.add(path.resolve())
    if "\0" in text:
        raise InputError("is not a text file", path=path, remedy="Save it as CSV or .xlsx")
    if not text.strip() and path.suffix.lower() != ".toml":
        raise InputError("is empty", path=path)
    text = re.sub(r"\r{1,2}\n|\r", "\n", text)
    check_limit(text.count("\n"), MAX_ROWS, "lines", path=path)
    return text.split("\n")


def _decode(raw: bytes, path: Path, reading: Reading) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    start = raw[:400]
    if encoding is None and start.count(0) > len(start) / 4:
        # Digits in UTF-16 have every other byte zero, mark or no mark.
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeError:
        encoding = encoding or reading.encoding
    if encoding is None:
        # Numbers are the same in every legacy code page; only names can come out wrong.
        reading.assumptions.append(
            f"{path.name} is not UTF-8: read as Windows-1252. If a name looks wrong, set encoding."
        )
        return raw.decode("cp1252", errors="replace")
    try:
        return raw.decode(encoding)
    except UnicodeError, LookupError:
        cause = f"cannot be read as {encoding}"
        raise InputError(cause, path=path, remedy="Save it as UTF-8") from None
