"""The files beside a stock that were not read, and what each of them is."""

from collections.abc import Iterable
from pathlib import Path

from .._formats._asap import is_asap
from .._formats._foreign import FORMATS, foreign
from .._formats._sam import is_sam_config
from .._formats._synthesis import is_synthesis
from ._sources import Sources
from ._unnamed import Unnamed

# These never hold a stock's data, and are listed together.
_NO_DATA = {".md", ".r", ".rmd", ".qmd", ".py", ".ipynb", ".html", ".png", ".jpg", ".svg", ".bib"}
_NO_DATA |= {".rproj", ".log", ".pdf", ".docx"}
_MOST_NAMED = 8


def refuse_foreign(files: Iterable[Path]) -> None:
    """Raise for a file in a format that skrei knows by sight and does not read."""
    found = [(FORMATS.index(kind), path) for path in files if (kind := foreign(path))]
    if found:
        rank, path = min(found)
        raise FORMATS[rank].refusal(path)


def account_for_rest(sources: Sources, files: Iterable[Path], instead: Path | None = None) -> None:
    """Put in the ledger each file that is not there yet, and was not read.

    ``instead`` is the file that gives or lists the whole stock, if one does.
    """
    reading, plain = sources.reading, []
    listed = {one.source for one in reading.ledger.not_used if not one.item}
    for path in files:
        if path.resolve() in reading.opened or path.name in listed or path == instead:
            continue
        if path.suffix.lower() == ".toml" or is_sam_config(path):
            continue
        one, matters = Unnamed(path.name, path, reading), False
        if sources.ignores(path.name):
            reason = "stock.toml ignores it"
        elif path.suffix.lower() in _NO_DATA:
            plain.append(path.name)
            continue
        elif is_synthesis(path):
            reason = "it is a data file of Stock Synthesis, and other files give the stock"
        elif kind := foreign(path):
            reason = f"it is {kind.title}"
        elif instead is not None and (one.is_table or one.guess):
            reason, matters = f"the stock is that of {instead.name}", not one.is_result
        elif is_asap(path):
            reason = "it is an ASAP file, and the folder has tables of its own"
        else:
            reason = "it is in no format that skrei reads"
        reading.ledger.leave_out(path.name, "", reason, matters=matters)
    if plain:
        names = ", ".join(plain[:_MOST_NAMED]) + " and so on" * (len(plain) > _MOST_NAMED)
        reading.ledger.leave_out(names, "", "skrei reads no notes, code or figures", matters=False)
