"""Limits on input, far above real use, so that a damaged file is refused at once."""

from os import PathLike

from ._errors import InputError

MAX_FILE_BYTES = 10_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 1_000
MAX_CELLS = 1_000_000
MAX_YEARS = 500
LAST_YEAR = 9999
OLDEST_AGE = 200
MAX_FLEETS = 50
MAX_INDICES = 100
MAX_NAME_LENGTH = 200


def check_limit(
    count: int,
    limit: int,
    what: str,
    *,
    path: str | PathLike[str] | None = None,
    line: int | None = None,
) -> None:
    """Refuse more than ``limit`` of ``what``."""
    if count > limit:
        raise InputError(
            f"{count:,} {what} is more than the limit of {limit:,}",
            path=path,
            line=line,
            remedy="Check that this is the right input, and look for a mistyped number",
        )
