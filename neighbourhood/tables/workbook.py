"""The cells of a workbook: xlsx, xls or ods, or the HTML or XML that some portals deliver under the name xls."""

import datetime
import io
import re
import zipfile

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from buildings.messages import quoted_list
from neighbourhood.errors import InputError
from neighbourhood.tables.cells import fold
from neighbourhood.tables.layout import Rows
from neighbourhood.tables.table import refuse_too_many_cells

MAX_UNPACKED_MEGABYTES = 300
ZIP_SIGNATURE = b"PK\x03\x04"  # xlsx and ods
WORKBOOK_SIGNATURES = (ZIP_SIGNATURE, b"\xd0\xcf\x11\xe0")  # the second is that of xls

# Cells of an xlsx sheet that are not empty: one beyond column Z, and any.
_FAR_CELL = re.compile(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_CELL_ROW = re.compile(rb' r="[A-Z]{1,3}(\d+)"[^>]*(?<!/)>')
_DAY_ZERO = datetime.datetime(1899, 12, 31)  # 24:00 is stored as day number 1, and so read as a date in 1900
_WIDEST_SPAN = 1000  # columns


def sheets(data: bytes, wanted: str | None) -> dict[str, Rows]:
    """Return the rows of each visible sheet by its title, or only those of the `wanted` title or number."""
    try:
        if data.startswith(ZIP_SIGNATURE):
            _refuse_too_large(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {title: _rows(book, title) for title in _choose_sheets(book, wanted)}
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise InputError("the workbook is locked with a password. Save it without one.") from None
    except BaseException:  # damage shows in many ways, and a panic in calamine is not even an Exception
        raise InputError(
            "this is not a readable xlsx, xls or ods workbook. It may be damaged or locked with a password. "
            "Save it as xlsx or CSV."
        ) from None


def _refuse_too_large(data: bytes) -> None:
    """Check the size before calamine reserves memory for the whole rectangle around a sheet's cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 1_000_000:
            raise InputError(
                f"unpacked, the workbook is larger than the limit of {MAX_UNPACKED_MEGABYTES} MB. "
                "Save the sheet as CSV."
            )
        for name in archive.namelist():
            xml = archive.read(name) if "worksheets/" in name else b""
            if far_columns := set(_FAR_CELL.findall(xml)):
                width = max(map(_column_number, far_columns))
                refuse_too_many_cells(width * max(map(int, _CELL_ROW.findall(xml))))


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _choose_sheets(book: CalamineWorkbook, wanted: str | None) -> list[str]:
    worksheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [sheet.name for sheet in worksheets if sheet.visible == SheetVisibleEnum.Visible]
    titles = [sheet.name for sheet in worksheets]
    by_name = {str(number): title for number, title in enumerate(titles, start=1)}
    by_name |= {fold(title): title for title in titles}
    if fold(wanted) not in by_name:
        raise InputError(f"there is no sheet {wanted!r}. Set `sheet` to one of {quoted_list(titles)}.")
    return [by_name[fold(wanted)]]


def _rows(book: CalamineWorkbook, title: str) -> Rows:
    sheet = book.get_sheet_by_name(title)
    last_row, last_column = sheet.end or (0, 0)
    refuse_too_many_cells((last_row + 1) * (last_column + 1))
    rows = sheet.to_python(skip_empty_area=False) if sheet.end else []
    return [tuple(map(_with_times_as_durations, row)) for row in rows]


def _with_times_as_durations(cell: object) -> object:
    """Turn a time of day into the time since midnight, which can also be 24:00."""
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(_DAY_ZERO, cell)
    elif type(cell) is datetime.date:
        cell = datetime.datetime.combine(cell, datetime.time())
    return cell - _DAY_ZERO if isinstance(cell, datetime.datetime) and cell.year <= 1900 else cell


def markup_rows(text: str) -> Rows:
    """Return the rows of all tables in HTML or Excel's XML. `pandas.read_html` would guess at their numbers."""
    from lxml import etree

    page = etree.HTML(text.encode(), etree.HTMLParser(encoding="utf-8"))
    rows = []
    for element in [] if page is None else page.iter("tr", "row", "ss:row"):
        row: list[str] = []
        for cell in element.iter("td", "th", "cell", "ss:cell"):
            spans = {name: min(int(value), _WIDEST_SPAN) for name, value in cell.items() if value.isdecimal()}
            row += [""] * (spans.get("ss:index", 0) - 1 - len(row))
            row.append(" ".join("".join(cell.itertext()).split()))
            row += [""] * max(spans.get("colspan", 1) - 1, spans.get("ss:mergeacross", 0))
        rows.append(row)
    width = max(map(len, rows), default=0)
    refuse_too_many_cells(width * len(rows))
    return [row + [""] * (width - len(row)) for row in rows]
