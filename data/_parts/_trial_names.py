"""How the settings of a gear name a saved sea trial, and a gear in it."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator


def _absolute(path: object) -> str:
    """A fit that holds the path may be opened from any folder."""
    if not (isinstance(path, str | os.PathLike) and os.fspath(path)):
        raise ValueError("must be the path of a selectivity.nc")
    return os.path.normpath(Path(path).absolute())


def _as_text(name: object) -> object:
    """Gears are often named by their mesh size."""
    return f"{name:.15g}" if isinstance(name, int | float) and not isinstance(name, bool) else name


TrialFile = Annotated[str, BeforeValidator(_absolute)]
GearName = Annotated[str, BeforeValidator(_as_text)]
