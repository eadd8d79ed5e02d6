"""The plumbing that every package uses: errors, validated settings, limits and safe output."""

from ._collector import uncollected
from ._errors import InputError, nearest, unknown_name, validated
from ._ledger import Ledger, NotUsed
from ._limits import check_limit
from ._output import atomic_path, csv_text, prepare_output, write_text
from ._settings import Settings, overlaid
from ._validated import Validated

__all__ = [
    "InputError",
    "Ledger",
    "NotUsed",
    "Settings",
    "Validated",
    "atomic_path",
    "check_limit",
    "csv_text",
    "nearest",
    "overlaid",
    "prepare_output",
    "uncollected",
    "unknown_name",
    "validated",
    "write_text",
]
