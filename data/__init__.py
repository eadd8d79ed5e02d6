"""Read, validate and write stocks."""

from ._errors import InputError
from ._growth import Growth
from ._published import published_table

__all__ = ["Growth", "InputError", "published_table"]
