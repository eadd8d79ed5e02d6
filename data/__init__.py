"""Read, validate and write stocks."""

from ._errors import InputError
from ._growth import Growth
from ._load import load_stock
from ._parts import Fleet, Gear, Index, Units
from ._published import published_table
from ._stock import Stock
from ._tabular import read_table
from ._write import write_stock

__all__ = [
    "Fleet",
    "Gear",
    "Growth",
    "Index",
    "InputError",
    "Stock",
    "Units",
    "load_stock",
    "published_table",
    "read_table",
    "write_stock",
]
