"""Read, validate and write stocks."""

from ._common import InputError
from ._formats._tabular import read_table
from ._hauls import Hauls
from ._loading._hauls import read_hauls
from ._loading._load import load_stock
from ._parts._fleets_and_indices import Fleet, Gear, Index, Units
from ._parts._frames import TOTAL
from ._parts._growth import Growth
from ._parts._lengths import Lengths
from ._parts._rows import Observations
from ._parts._samples import Samples
from ._published import published_table
from ._stock import Stock
from ._writing._write import write_stock

__all__ = [
    "TOTAL",
    "Fleet",
    "Gear",
    "Growth",
    "Hauls",
    "Index",
    "InputError",
    "Lengths",
    "Observations",
    "Samples",
    "Stock",
    "Units",
    "load_stock",
    "published_table",
    "read_hauls",
    "read_table",
    "write_stock",
]
