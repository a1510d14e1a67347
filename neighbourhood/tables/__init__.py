"""Series and measurements from the tables and weather files that people really have.

`read_series` takes a file through these modules:

1. `formats` tells the format, and makes a `table` of it, whose cells are a DataFrame: through `layout`,
   `workbook`, `json_tables` or `netcdf`. `weather` reads EPW and TMY3 files instead.
2. `located` finds the series in it. `time_columns` finds the time, `stamps` reads it, and `moments` converts
   it to UTC with `zones`. `hours_across` and `untimed` serve tables of other shapes.
3. `columns` picks the values, `numbers` reads them, and `units` converts them.
4. `source` combines times and values into one file's `periods`. `faults` refuses faulty rows, `guesses` refuses
   what the file leaves open, and `conventions` knows what publishers leave unsaid.
5. `series` joins the files, and `resample` puts them on the case's steps.

`read_log` shares steps 1 to 3, and keeps the file's own times. Inside the package, times are seconds since
1970: in UTC, or on the writer's wall clock where they are called `wall`.
"""

from neighbourhood.tables.formats import column_values, read_bytes, value_columns
from neighbourhood.tables.log import read_log
from neighbourhood.tables.quantities import Quantity, implausible
from neighbourhood.tables.series import Reading, read_series
from neighbourhood.tables.spec import FileSeries

__all__ = [
    "FileSeries",
    "Quantity",
    "Reading",
    "column_values",
    "implausible",
    "read_bytes",
    "read_log",
    "read_series",
    "value_columns",
]
