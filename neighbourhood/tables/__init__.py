"""Series and measurements from the tables and weather files that people really have."""

from neighbourhood.tables.log import read_log
from neighbourhood.tables.quantities import Quantity, implausible
from neighbourhood.tables.series import Reading, read_series
from neighbourhood.tables.spec import FileSeries
from neighbourhood.tables.text import decode, read_bytes

__all__ = [
    "FileSeries",
    "Quantity",
    "Reading",
    "decode",
    "implausible",
    "read_bytes",
    "read_log",
    "read_series",
]
