"""A file's table as a DataFrame, with what stands around it, whichever format it came from."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import zip_longest

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar

from buildings.messages import quoted_list
from neighbourhood.errors import InputError
from neighbourhood.tables.cells import as_column, encoding_hint, fold, is_number, shown
from neighbourhood.tables.numbers import Numbers, evident_sign, read_numbers

MAX_CELLS = 20_000_000
MAX_LISTED_COLUMNS = 30  # in a message

_FOOTER_SEARCH_ROWS = 60
_ODD_SHARE = 0.02
_LONGEST_METADATA_VALUE = 200  # characters
_SUFFIX_SAMPLE_ROWS = 50
_SIGN_SAMPLE_ROWS = 2000
_WITH_UNIT = re.compile(r"[-+−]?\d[\d.,\xa0 ]*?\s?(?P<unit>[kM]?Wh?(?:/m[2²])?|°[CF]|[^\s\d.,]+/[kM]Wh)")
_DECIMAL_SIGNS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_LAST_BRACKETS = re.compile(r"\s*[(\[][^(\[]*[)\]]$")


def are_few(faulty: int, rows: int) -> bool:
    """Tell whether so many faulty rows are slips in a sound table, and not a sign that it is misread."""
    return faulty <= max(1, _ODD_SHARE * rows) and 2 * faulty < rows


def refuse_too_many_cells(cells: int) -> None:
    """Raise an error if a table of this size would take too much memory."""
    if cells > MAX_CELLS:
        raise InputError(
            f"the table has more than the limit of {MAX_CELLS:,} cells. Shorten it, or remove stray cells."
        )


@dataclass(frozen=True, eq=False)
class Table:
    """All rows below a file's header, including footers and empty rows. Rows and columns count from 0."""

    frame: pd.DataFrame  # the cells in their own types, indexed by the numbers that a spreadsheet shows
    headers: list[list[str]]  # each column's cells in all header rows, its name first
    preamble: list[list[str]] = field(default_factory=list)  # the titles and metadata above the names
    separator: str | None = (
        ","  # None in a workbook; a format with types writes numbers as CSV with commas does
    )
    sheet: str | None = None
    misaligned: dict[int, str] = field(default_factory=dict)  # how a few rows' cells have slipped, by index
    short_rows: dict[int, str] = field(default_factory=dict)  # likewise, the few that lack cells
    row_word: str = "row"  # what the rows are in the file
    is_weather_year: bool = False  # it is a typical year without summer time, as EPW and TMY3 are
    zone_doubt: str | None = None  # why the zone in its header may be wrong
    outer: "Table | None" = None  # in nested JSON, the records that hold these rows

    @classmethod
    def of(cls, frame: pd.DataFrame, headers: list[list[str]], sheet: str | None = None) -> "Table":
        """Build the table of a format that names its columns."""
        if frame.empty:
            raise InputError("the table has no rows. Check that the download has data.")
        refuse_too_many_cells(frame.size)
        columns = [cells for _, cells in frame.reset_index(drop=True).items()]
        for number, cells in enumerate(columns):
            if cells.dtype.kind not in "fiuM":
                columns[number] = as_column([cell if is_scalar(cell) else "" for cell in cells.tolist()])
        frame = pd.DataFrame(dict(enumerate(columns))).set_axis(range(1, len(frame) + 1))
        return cls(frame, headers, sheet=sheet)

    @cached_property
    def names(self) -> list[str]:
        return [header[0] for header in self.headers]

    def cells(self, column: int, rows: np.ndarray) -> pd.Series:
        """Return a column's cells in these rows, numbered from 0."""
        return self.frame[column].iloc[rows].reset_index(drop=True)

    def labels(self, column: int) -> np.ndarray:
        """Return a column's cells as they are shown, for a column that names meters, areas or units."""
        return _labels(self, column)

    def shown_rows(self, rows: np.ndarray | list[int] | slice) -> list[list[str]]:
        """Return some rows' cells as they are shown."""
        return [list(map(shown, row)) for row in self.frame.iloc[rows].to_numpy(object).tolist()]

    def place(self, row: int) -> str:
        """Name a row for a message, as a spreadsheet numbers it."""
        return f"{self.row_word} {self.frame.index[row]}"

    @cached_property
    def remarks(self) -> list[list[str]]:
        """The rows above the table, and those of text below its last row with a number."""
        last_rows = self.shown_rows(slice(-_FOOTER_SEARCH_ROWS, None))
        ends = [number + 1 for number, row in enumerate(last_rows) if any(map(is_number, row))]
        return self.preamble + [row for row in last_rows[max(ends, default=0) :] if any(row)]

    def metadata(self, keys: re.Pattern[str]) -> list[str]:
        """Return what stands after a key above or below the table: behind a colon, to its right, or below."""
        values = []
        for row, below in zip_longest(self.remarks, self.remarks[1:], fillvalue=list[str]()):
            for position, cell in enumerate(row):
                key, *rest = re.split("[:=]", cell, maxsplit=1)
                if keys.fullmatch(fold(key).lstrip("# ")):
                    values += [*rest, *row[position + 1 : position + 2], *below[position : position + 1]]
        return [value.strip(' "')[:_LONGEST_METADATA_VALUE] for value in values if value.strip()]

    @cached_property
    def unit_suffixes(self) -> list[str | None]:
        """For each column, the unit that most of its first cells have after their number, as in "1.5 kWh"."""
        suffixes = []
        for cells in zip(*self.shown_rows(slice(_SUFFIX_SAMPLE_ROWS)), strict=True):
            units = [match["unit"] for match in map(_WITH_UNIT.fullmatch, cells) if match]
            suffixes.append(max(units, key=units.count) if 2 * len(units) > sum(map(bool, cells)) else None)
        return suffixes

    @cached_property
    def _columns_by_name(self) -> dict[tuple[int, str], list[int]]:
        """The columns that answer to each name, under the rank of that way to name them."""
        columns: dict[tuple[int, str], list[int]] = {}
        for column, header in enumerate(self.headers):
            name = fold(header[0])
            strictest_first = (
                {header[0]},
                {name},
                set(map(fold, header)),
                {_LAST_BRACKETS.sub("", name), fold(" ".join(header))},
                {re.split(r"[(\[]", name)[0].strip()},
            )
            for rank, spellings in enumerate(strictest_first):
                for spelling in spellings:
                    columns.setdefault((rank, spelling), []).append(column)
        return columns

    def find(self, name: str, key: str) -> int:
        """Return the column with this name, or this number from 1. Errors tell the user to change `key`."""
        wanted = fold(name)
        for ranked in enumerate([name.strip(), wanted, wanted, wanted, wanted]):
            if found := self._columns_by_name.get(ranked):
                return found[0] if len(found) == 1 else self._only_filled(found, name, key)
        if re.fullmatch("[0-9]{1,5}", wanted) and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        by_folded_name = {fold(known): known for known in self.names}
        close = difflib.get_close_matches(wanted, by_folded_name, n=1)
        hint = f"Did you mean {by_folded_name[close[0]]!r}? " if close else ""
        choices = quoted_list(self.names, MAX_LISTED_COLUMNS)
        raise InputError(
            f"there is no column {name!r}. {hint}Set `{key}` to one of {choices}.{encoding_hint(name)}"
        )

    def _only_filled(self, found: list[int], name: str, key: str) -> int:
        """Pick among columns of the same name, which is possible if the others are empty or copies."""
        filled = [column for column in found if any(self.labels(column))] or found
        if any((self.labels(column) != self.labels(filled[0])).any() for column in filled):
            numbers = " or ".join(str(column + 1) for column in filled)
            raise InputError(f"several columns are called {name!r}. Set `{key}` to a number: {numbers}.")
        return filled[0]

    def select(self, where: Mapping[str, str | tuple[str, ...]]) -> np.ndarray:
        """Return the rows that have, in each column named in `where`, the value or one of the values there."""
        rows = None
        for name, wanted in where.items():
            column = self.find(name, "where")
            rows_of = self.rows_by_label(column)
            present = list(rows_of if rows is None else filter(None, pd.unique(self.labels(column)[rows])))
            matching = []
            for value in [wanted] if isinstance(wanted, str) else wanted:
                folded = fold(value)
                spellings = [label for label in present if fold(label) == folded]
                spellings = spellings or [label for label in present if _bare(label) == _bare(value)]
                if not spellings:
                    advice = f"Set `where` to one of {quoted_list(present)}." if present else "It is empty."
                    raise InputError(f"no row has {value!r} under {name!r}. {advice}{encoding_hint(value)}")
                matching += [rows_of[label] for label in spellings]
            found = np.unique(np.concatenate(matching))
            rows = found if rows is None else rows[np.isin(rows, found, kind="table")]
        return np.arange(len(self.frame)) if rows is None else rows

    def rows_by_label(self, column: int) -> dict[str, np.ndarray]:
        """Return the rows of each value in a column that names meters or areas. Empty cells are left out."""
        return _rows_by_label(self, column)

    def numbers(self, column: int, decimal: str | None) -> Numbers:
        """Read a column. `decimal` is the sign, its name ("point" or "comma"), or None to infer it."""
        return _numbers(self, column, _DECIMAL_SIGNS.get(decimal or ""))

    @cached_property
    def decimal_sign(self) -> str | None:
        """The sign on which the columns that show one agree."""
        signs = set()
        for cells in self.frame.iloc[:_SIGN_SAMPLE_ROWS].to_numpy(object).T:
            texts = list({cell for cell in cells if isinstance(cell, str)})
            # A leading zero shows a column of clock times such as 09.30, which says nothing about numbers.
            if texts and not any(re.match(r"0\d", text) for text in texts):
                signs.add(evident_sign(texts))
        signs.discard(None)
        return signs.pop() if len(signs) == 1 else None


def _bare(label: str) -> str:
    """Spell a number without the zeros that do not count, since YAML drops them."""
    label = label.replace(",", ".").lstrip("0")
    return label.rstrip("0").rstrip(".") if "." in label else label


@lru_cache(maxsize=32)
def _labels(table: Table, column: int) -> np.ndarray:
    codes, distinct = pd.factorize(table.frame[column], use_na_sentinel=False)
    return np.array([shown(cell) for cell in distinct.tolist()], dtype=object)[codes]


@lru_cache(maxsize=8)
def _rows_by_label(table: Table, column: int) -> dict[str, np.ndarray]:
    """A long table is selected from once for each meter, hence the cache."""
    codes, labels = pd.factorize(table.labels(column))
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return {label: own for label, own in zip(labels, rows, strict=True) if label}


@lru_cache(maxsize=128)
def _numbers(table: Table, column: int, sign: str | None) -> Numbers:
    cells = table.frame[column]
    if unit := table.unit_suffixes[column]:  # a cell with another unit stays unreadable
        cells = cells.map(lambda cell: cell.removesuffix(unit).strip() if isinstance(cell, str) else cell)

    def usual_sign() -> str | None:
        has_bare_points = table.separator == "," and not any("," in shown(cell) for cell in cells.tolist())
        return table.decimal_sign or ("." if has_bare_points else None)

    try:
        return read_numbers(cells, sign, usual_sign)
    except InputError as error:
        raise InputError(f"column {table.names[column]!r}: {error}") from None
