"""The source papers' tables, bundled with the package."""

from pathlib import Path

import pandas as pd

from ._common import unknown_name

_FOLDER = Path(__file__).parent / "published"


def published_table(name: str) -> pd.DataFrame:
    """A table from one of the source papers, with the columns of its file.

    Parameters
    ----------
    name
        Such as ``"cod-landings"``. ``published/SOURCES.md`` describes every table.
    """
    files = {path.stem: path for path in sorted(_FOLDER.glob("*.csv"))}
    if name not in files:
        raise unknown_name("published table", name, files)
    return pd.read_csv(files[name])
