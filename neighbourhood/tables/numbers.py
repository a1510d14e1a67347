"""A column's numbers. Text is read with each decimal sign, and the sign that reads more of it is right."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow
from pyarrow import compute

from neighbourhood.errors import InputError
from neighbourhood.tables.cells import is_missing, shown

_MISSING_CODES = [-999, -999.9, -9999, -9999.9, -99999]
_LARGEST_VALUE = 1e30  # anything larger is a fill value or a fault, not a measurement
_SMALL_VALUE = 100  # among values below this, a single one in the thousands is a slip of the pen

# For each decimal sign. A reader would drop a separator of thousands wherever it stands, and so take 1,5 for 15.
_SEPARATOR = {".": "[ \xa0\u202f\u2009’',]", ",": "[ \xa0\u202f\u2009’'.]"}
_NUMBER = {
    sign: rf"^[-+−–]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{separator}\d{{3}})+)(?:[{sign}]\d*)?|[{sign}]\d+)(?:[eE][-+]?\d+)?$"
    for sign, separator in _SEPARATOR.items()
}


class Numbers(NamedTuple):
    """A column's numbers, with one entry of each array for each cell."""

    values: np.ndarray  # NaN where a cell is missing or unreadable
    unreadable: np.ndarray  # whether a cell is neither a number nor marked as missing


def read_numbers(cells: pd.Series, sign: str | None, usual_sign: Callable[[], str | None]) -> Numbers:
    """Read a column with this decimal sign, or else with the one that it shows, or else the table's usual one."""
    if cells.dtype.kind in "fiu":
        values = np.array(cells.to_numpy(float, na_value=np.nan))
        is_written = ~np.isnan(values)
    else:
        codes, uniques = pd.factorize(cells.array, use_na_sentinel=False)
        distinct = np.asarray(uniques, dtype=object)
        values = np.array(
            [cell if type(cell) in (float, int, Decimal) else np.nan for cell in distinct], float
        )
        is_text = np.array([isinstance(cell, str) for cell in distinct], dtype=bool)
        if is_text.any():
            texts = distinct[is_text].tolist()
            values[is_text] = _with_sign(texts, sign) if sign else _with_evident_sign(texts, usual_sign)
        is_written = ~np.isnan(values)
        is_written[~is_written] = [not is_missing(shown(cell)) for cell in distinct[~is_written]]
        values, is_written = values[codes], is_written[codes]
    unreadable = is_written & ~(np.abs(values) <= _LARGEST_VALUE)
    values[unreadable | np.isin(values, _MISSING_CODES)] = np.nan
    return Numbers(values, unreadable)


def small_numbers(cells: pd.Series) -> np.ndarray:
    """Read numbers that never have thousands separators, such as days, hours and counts since an epoch."""
    with_points = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells.tolist()]
    return read_numbers(pd.Series(with_points, dtype=object), ".", lambda: None).values


def evident_sign(texts: list[str]) -> str | None:
    """Return the decimal sign with which more of the texts are numbers, if there is one."""
    return _better_sign({sign: _with_sign(texts, sign) for sign in ".,"})


def _better_sign(readings: dict[str, np.ndarray]) -> str | None:
    only_point = (np.isnan(readings[","]) & ~np.isnan(readings["."])).sum()
    only_comma = (np.isnan(readings["."]) & ~np.isnan(readings[","])).sum()
    if not only_point and not only_comma:
        return None
    return "." if only_point >= only_comma else ","


def _with_sign(texts: list[str], sign: str) -> np.ndarray:
    """Return each text's number, or NaN."""
    cells = pyarrow.array(texts, pyarrow.string())
    numbers = compute.if_else(compute.match_substring_regex(cells, _NUMBER[sign]), cells, None)
    numbers = compute.replace_substring_regex(numbers, _SEPARATOR[sign], "")
    for written, plain in ((",", "."), ("−", "-"), ("–", "-")):
        numbers = compute.replace_substring(numbers, written, plain)
    return numbers.cast(pyarrow.float64()).to_numpy(zero_copy_only=False)


def _with_evident_sign(texts: list[str], usual_sign: Callable[[], str | None]) -> np.ndarray:
    readings = {sign: _with_sign(texts, sign) for sign in ".,"}
    is_ambiguous = np.abs(readings["."]) > np.abs(readings[","])  # 1,234
    is_ambiguous |= np.abs(readings["."]) < np.abs(readings[","])  # 1.234
    sign = _better_sign(readings) or (usual_sign() if is_ambiguous.any() else ".")
    if sign is None:
        raise InputError(
            f"{texts[np.argmax(is_ambiguous)]} may have a decimal sign or a thousands separator. "
            "Give `decimal: point` or `decimal: comma`."
        )
    # A cell such as 1,250 among 1.5 and 0.75 was probably typed with the other sign.
    sizes = np.abs(readings[sign])
    in_thousands = is_ambiguous & (sizes >= 1000)
    others = sizes[~in_thousands & ~np.isnan(sizes)]
    is_stray = in_thousands & bool(others.size and others.max() < _SMALL_VALUE)
    return np.where(is_stray, np.nan, readings[sign])
