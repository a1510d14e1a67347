"""Numbers with either decimal sign, with or without thousands separators."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError

__all__ = ["Numbers", "is_missing", "is_number", "parse_numbers"]

_MISSING = {"", "-", "--", "–", "—", ".", "..", "...", "?", "x"}
_MISSING |= {"na", "n/a", "n.a.", "n/e", "nan", "null", "none"}
_MISSING |= {"#n/a", "#i/t", "#nv", "<na>", "missing", "unknown", "unavailable"}
_MISSING_CODES = [-999, -999.9, -9999, -9999.9, -99999]
_OTHER = {".": ",", ",": "."}
_PLAIN = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "−": "-", "–": "-", "\n": "¶"})
_LOOKS_NUMERIC = re.compile(r"[-+−–]?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?")


def _patterns(mark: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """Every number with this decimal sign, and the lines that can have no other."""
    sign, other = re.escape(mark), re.escape(_OTHER[mark])
    grouped = rf"[1-9]\d{{0,2}}(?:[ '{other}]\d{{3}})+"
    valid = rf"[-+]?(?:\d+(?:{sign}\d*)?|{sign}\d+|{grouped}(?:{sign}\d*)?)"
    telling = (
        rf"^[-+]?(?:(?:0|\d{{4,}}|{grouped})?{sign}\d+|\d+{sign}(?:\d\d?|\d{{4,}})"
        rf"|[1-9]\d{{0,2}}(?:{other}\d{{3}}){{2,}})$"
    )
    return re.compile(valid, re.ASCII), re.compile(telling, re.MULTILINE)


_VALID, _TELLING = ({mark: _patterns(mark)[kind] for mark in ".,"} for kind in (0, 1))
_EXPONENT = re.compile(r"[-+]?\d+[.,]?\d*[eE][-+]?\d+", re.ASCII)
_OPEN = re.compile(r"^[-+]?[1-9]\d{0,2}([.,])\d{3}$", re.MULTILINE)


class Numbers(NamedTuple):
    values: np.ndarray  # NaN where a cell is missing or unreadable
    unreadable: np.ndarray
    warnings: tuple[str, ...]


def is_number(cell: str) -> bool:
    return _LOOKS_NUMERIC.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def parse_numbers(
    cells: Sequence[str], decimal: str | None, separator: str | None, neighbours: Iterable[Sequence[str]]
) -> Numbers:
    """A column's numbers. The neighbouring columns are consulted if it leaves its decimal sign open."""
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    text = _as_lines(distinct)
    mark, warnings = (decimal, ()) if decimal else _decimal_sign(text, separator, neighbours)
    valid, plain = _VALID[mark].fullmatch, str.maketrans(mark, ".", f" '{_OTHER[mark]}")
    values = np.array(
        [float(cell.translate(plain)) if valid(cell) else _with_exponent(cell) for cell in text.split("\n")]
    )
    unreadable = ~np.isfinite(values) | (np.abs(values) > 1e30)
    if not decimal:
        unreadable |= _stray_thousands(text, values, _OTHER[mark])
    values[unreadable | np.isin(values, _MISSING_CODES)] = np.nan
    unreadable[unreadable] = [not is_missing(cell) for cell in distinct[unreadable]]
    return Numbers(values[codes], unreadable[codes], warnings)


def _stray_thousands(text: str, values: np.ndarray, separator: str) -> np.ndarray:
    """A 1,250 among 1.5 and 0.75 was more likely typed with the other decimal sign than meant as 1250."""
    if separator not in text:
        return np.zeros(len(values), dtype=bool)
    cells = text.split("\n")
    grouped = np.array([separator in cell and _OPEN.match(cell) is not None for cell in cells])
    others = np.abs(values[~grouped & np.isfinite(values)])
    return grouped & (others.size > 0 and others.max() < 100)


def _as_lines(cells: Iterable[str]) -> str:
    return "\0".join(cells).translate(_PLAIN).replace("\0", "\n")


def _with_exponent(cell: str) -> float:
    return float(cell.replace(",", ".")) if _EXPONENT.fullmatch(cell) else math.nan


def _evident_sign(text: str) -> str | None:
    if "," not in text:
        return "." if _TELLING["."].search(text) else None
    points, commas = (len(_TELLING[mark].findall(text)) for mark in ".,")
    return None if not points + commas else "." if points >= commas else ","


def _decimal_sign(
    text: str, separator: str | None, neighbours: Iterable[Sequence[str]]
) -> tuple[str, tuple[str, ...]]:
    if mark := _evident_sign(text):
        return mark, ()
    if not (doubt := _OPEN.search(text)):
        return ".", ()
    texts = (_as_lines(cells[:2000]) for cells in neighbours)
    # A leading zero betrays a column of clock times such as 09.30, which says nothing about numbers.
    marks = {mark for other in texts if not re.search(r"(?m)^0\d", other) and (mark := _evident_sign(other))}
    if len(marks) == 1:
        return marks.pop(), ()
    if (separator, doubt[1]) == (",", "."):
        return ".", ()
    if (separator, doubt[1]) == (";", ",") and not re.search(r"(?m)^-?[1-9]\d*$", text):
        return ",", (f"the comma in {doubt[0]} is read as a decimal sign. Give `decimal` to settle it.",)
    raise InputError(
        f"in {doubt[0]} the '{doubt[1]}' may be a decimal sign or a thousands separator. "
        "Give `decimal: point` or `decimal: comma`."
    )
