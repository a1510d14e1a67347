"""Opening a file. Its format is told by its content, never by its name."""

import io
import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import pandas as pd

from buildings.errors import BuildingError
from buildings.messages import quoted_list
from buildings.text import decode
from neighbourhood.errors import InputError
from neighbourhood.tables.archives import unpack
from neighbourhood.tables.cells import is_number
from neighbourhood.tables.delimited import read_delimited
from neighbourhood.tables.json_tables import read_json
from neighbourhood.tables.layout import NO_TABLE, SAMPLE_ROWS, Rows, find_layout, table_in
from neighbourhood.tables.netcdf import NETCDF_SIGNATURES, NetcdfFile
from neighbourhood.tables.table import Table, refuse_too_many_cells
from neighbourhood.tables.weather import read_weather
from neighbourhood.tables.workbook import WORKBOOK_SIGNATURES, markup_rows, sheets

MAX_MEGABYTES = 100

OpenFile = Table | NetcdfFile

_JSON_START = re.compile(r"\s*(\{\s*[\"}]|\[\s*[-\[\]{\d\"])")
_MARKUP_START = re.compile(r"\s*<[!?a-zA-Z]")
_UNREAD_FORMATS = {
    b"%PDF": "this is a PDF document. Download the data as CSV or xlsx.",
    b"GRIB": "this is a GRIB file. Download it as NetCDF.",
    b"7z\xbc\xaf": "this is a 7z archive. Unpack it first.",
    b"SQLite format": "this is an SQLite database. Export the table as CSV.",
    b"version https://git-lfs": "this only points to a file in Git LFS. Fetch that with `git lfs pull`.",
}
_WEATHER_NAME = re.compile(r"(?i)temperatur|°[CF]|irradian|W/m[2²]")
_SUMMARY_ROWS = 2  # a sheet with no more rows of data than this is a summary, if another has more


def read_bytes(path: Path, limit_mb: int) -> bytes:
    """Read a regular file, unless it is larger than `limit_mb` megabytes."""
    try:
        if not path.is_file():
            fault = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {fault}. Check the name and the folder.")
        if path.stat().st_size > limit_mb * 1_000_000:
            raise InputError(f"the file is larger than the limit of {limit_mb} MB. Split or shorten it.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"the file cannot be opened ({error.strerror}). Close it in other programs and check its rights."
        ) from None


def open_file(path: Path, sheet: str | None, encoding: str | None) -> OpenFile:
    """Read a file of any known format. `sheet` picks a workbook's sheet, or a table among several.

    The result is cached by the file's bytes, because an edit can leave its size and date unchanged.
    """
    return _open_bytes(read_bytes(path, MAX_MEGABYTES), sheet, encoding)


def value_columns(path: Path) -> list[str]:
    """The names of a table's columns that hold numbers, but for weather. The first must hold the time."""
    table = _plain_table(path)
    names = [
        name
        for column, name in list(enumerate(table.names))[1:]
        if not _WEATHER_NAME.search(" ".join(table.headers[column]))
        and any(map(is_number, table.labels(column)))
    ]
    if not names:
        raise InputError("it has no column of numbers after the time.")
    return names


def column_values(path: Path, column: str) -> list[str]:
    """The distinct values in a long table's column, in their order. One that stands in a single row is a footer."""
    table = _plain_table(path)
    position = table.find(column, "column")
    rows = table.rows_by_label(position)
    values = [label for label in rows if len(rows[label]) > 1 and label not in table.headers[position]]
    if not values:
        raise InputError(f"no value stands in several rows of {column!r}. Name the column of meter numbers.")
    return values


def _plain_table(path: Path) -> Table:
    table = open_file(path, None, None)
    if not isinstance(table, Table):
        raise InputError("this is no plain table. Give one with a column or with rows for each customer.")
    return table


@lru_cache(maxsize=32)
def _open_bytes(data: bytes, sheet: str | None, encoding: str | None) -> OpenFile:
    data, sheet = unpack(data, sheet, MAX_MEGABYTES * 1_000_000 + 1)
    if len(data) > MAX_MEGABYTES * 1_000_000:
        raise InputError(f"unpacked, the file is larger than the limit of {MAX_MEGABYTES} MB. Split it.")
    if data.startswith(WORKBOOK_SIGNATURES):
        return _from_sheets(sheets(data, sheet))
    if data.startswith(NETCDF_SIGNATURES):
        return NetcdfFile(data)
    if data.startswith(b"PAR1"):
        return _from_parquet(data)
    for signature, problem in _UNREAD_FORMATS.items():
        if data.startswith(signature):
            raise InputError(problem)
    try:
        text = decode(data, encoding)
    except BuildingError as error:
        advice = "" if encoding else " For old Mac or DOS text, give `encoding`, such as mac_roman or cp850."
        raise InputError(f"{error}{advice}") from None
    if _JSON_START.match(text):
        return read_json(text, sheet)
    if _MARKUP_START.match(text):
        if not find_layout(rows := markup_rows(text)).size:
            raise InputError("this is a web page or XML without a table. Download the data as CSV or xlsx.")
        return table_in(rows)
    return read_weather(text) or read_delimited(text)


def _from_parquet(data: bytes) -> Table:
    from pyarrow import ArrowException, parquet

    try:
        metadata = parquet.read_metadata(io.BytesIO(data))
        refuse_too_many_cells(metadata.num_rows * metadata.num_columns)
        frame = parquet.read_table(io.BytesIO(data), use_threads=False).to_pandas(integer_object_nulls=True)
    except (ArrowException, OSError, OverflowError, KeyError):
        raise InputError("this Parquet file is cut short or damaged. Download or write it again.") from None
    frame = frame.reset_index(drop=isinstance(frame.index, pd.RangeIndex), allow_duplicates=True)
    return Table.of(frame, [[str(name)] for name in frame.columns])


def _from_sheets(rows_by_title: dict[str, Rows]) -> Table:
    tables = {title: table for title, rows in rows_by_title.items() if (table := _from_sheet(rows))}
    sizes = {title: find_layout(table.shown_rows(slice(SAMPLE_ROWS))).size for title, table in tables.items()}
    titles = [title for title, size in sizes.items() if size > _SUMMARY_ROWS] or list(tables)
    if not titles:
        raise InputError(f"{NO_TABLE} If the cells are formulas, open the workbook and save it again.")
    if len(titles) > 1:
        raise InputError(f"several sheets hold a table. Set `sheet` to one of {quoted_list(titles)}.")
    return replace(tables[titles[0]], sheet=titles[0])


def _from_sheet(rows: Rows) -> Table | None:
    """Return a sheet's table, if it has one. A sheet of one column may hold the lines of a text table."""
    with suppress(InputError):
        if all(len(row) == 1 and isinstance(row[0], str) for row in rows):
            return read_delimited("\n".join(row[0] for row in rows))
        return table_in(rows)
    return None
