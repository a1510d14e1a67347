"""The cells of an xlsx workbook, as text."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from neighbourhood.errors import InputError
from neighbourhood.tables.layout import MAX_CELLS
from neighbourhood.tables.text import fold, shown

__all__ = ["sheets"]

MAX_UNPACKED_MEGABYTES = 300


def sheets(data: bytes, wanted: str | None) -> dict[str, list[list[str]]]:
    """The rows of the wanted sheet, or of every visible one, by the sheet's name."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 1_000_000:
                raise InputError(
                    f"unpacked, the workbook is larger than the limit of {MAX_UNPACKED_MEGABYTES} MB. "
                    "Save the sheet as CSV."
                )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return {sheet.title: list(_rows(sheet)) for sheet in _chosen(book.worksheets, wanted)}
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in the zip, XML or openpyxl layer, each in many ways
        raise InputError(
            "this is not a readable xlsx workbook. Unpack it if it is a zip file, or save it again as xlsx."
        ) from None


def _chosen(all_sheets: list[Any], wanted: str | None) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in all_sheets if sheet.sheet_state == "visible"]
    named = [sheet for sheet in all_sheets if fold(sheet.title) == fold(wanted)]
    numbered = [sheet for number, sheet in enumerate(all_sheets, start=1) if str(number) == wanted]
    if not named + numbered:
        titles = shown([sheet.title for sheet in all_sheets])
        raise InputError(f"there is no sheet {wanted!r}. Set `sheet` to one of {titles}.")
    return (named + numbered)[:1]


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs record a wrong size
    count = 0
    for row in sheet.iter_rows(values_only=True):
        count += len(row) + 1
        if count > MAX_CELLS:
            raise InputError(f"a sheet has more than the limit of {MAX_CELLS:,} cells. Shorten it.")
        yield [_text(value) for value in row]


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        if value.is_integer():
            return str(int(value))
        return repr(value) if "e" in repr(value) else f"{value!r}e0"  # an exponent rules out thousands marks
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    elif isinstance(value, datetime.datetime) and value.year <= 1900:  # 24:00 is stored as a whole day
        value = value - datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(seconds=0.5)).isoformat(sep=" ", timespec="seconds")
    return str(value)
