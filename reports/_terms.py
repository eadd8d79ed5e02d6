"""The standard terms for keys that the CSV files and data frames keep as they were released."""

import re

_TERMS = {"stand-in": "proxy", "year effect": "survival deviation"}
_REFERENCE_POINT = re.compile(r"\b([BF]) (msy|lim|pa|p05|trigger|max|crash|spr|target)\b")


def standard_terms(text: str) -> str:
    """A key as a reader is shown it: ``rebuild to Blim`` for ``rebuild to B lim``."""
    for key, term in _TERMS.items():
        text = text.replace(key, term)
    return _REFERENCE_POINT.sub(r"\1\2", text)
