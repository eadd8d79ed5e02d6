"""The table of the papers' results beside ours."""

import pandas as pd

from ...inference._papers import recomputed


def published_results() -> pd.DataFrame:
    """Recompute the five papers' results from their own data.

    Returns
    -------
    DataFrame
        ``source``, ``quantity``, ``paper``, ``paper_high`` (where the paper gives a range),
        ``ours`` and ``difference``, which is ours minus the paper's, and 0 inside a range.
    """
    table = pd.DataFrame(
        [
            (source, row.quantity, float(row.paper), row.paper_high, float(row.ours))
            for source, rows in recomputed().items()
            for row in rows
        ],
        columns=["source", "quantity", "paper", "paper_high", "ours"],
    )
    nearest = table["ours"].clip(table["paper"], table["paper_high"].fillna(table["paper"]))
    return table.assign(difference=table["ours"] - nearest)
