"""The folder that a command writes its results to."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from .. import inference
from ..data._common._lock import locked
from ..reports._folder import check_free, results_in
from ..reports._results_folder import NOTE, Content, ResultsFolder
from ._options import this_command

if TYPE_CHECKING:
    from ..inference import Fit


@contextlib.contextmanager
def holding(out: Path, *, with_fit: bool = False) -> Iterator[None]:
    """Keep other runs out of the folder, and in the end say what in it is out of date."""
    with locked(out):
        check_free(out, with_fit=with_fit)
        try:
            yield
        finally:
            if stale := ResultsFolder(out).stale:
                listed = ", ".join(stale)
                typer.echo(f"Left from an earlier run, as {out / NOTE} says: {listed}", err=True)


@contextlib.contextmanager
def opened(path: Path, out: Path) -> Iterator[Fit]:
    """Hold the folder for a saved fit. It is read last, as a run in the folder may replace it."""
    with holding(out) if path.is_file() else contextlib.nullcontext():
        yield inference.load_fit(path)


def as_advised(fit: Fit, out: Path, *, but: str | None = None) -> Fit:
    """The fit with the settings of its latest advice in the folder, ``but`` for one table."""
    from ..inference._advice._config import settings_of, with_settings

    recorded: Mapping[str, Any] | None = ResultsFolder(out).settings_of(fit._identity)
    own = settings_of(fit.stock, {}, {})
    if recorded is None or not (kept := [n for n in own if n != but and recorded.get(n) != own[n]]):
        return fit
    changes = {
        f"{name}.{key} = {value}" if name in ("advice", "mesh") else name
        for name in kept
        for key, value in (recorded.get(name) or {"": None}).items()
        if (own[name] or {}).get(key) != value
    }
    typer.echo(f"Kept from the earlier advice in {out}: {', '.join(sorted(changes))}")
    return with_settings(fit, own | {name: recorded.get(name) for name in kept})


def write_files(out: Path, files: Mapping[str, Content]) -> None:
    """Write results that come from no saved fit."""
    with locked(out):
        results_in(out).write(files, command=this_command())
