"""Dates, times and ranges of them, from text to seconds on the writer's clock.

A column has many cells but few shapes (a cell with every digit replaced by 0). Each shape is matched
once, and the digits of all its cells are then picked by position.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.zones import ABBREVIATIONS

__all__ = ["DAY", "HOUR", "Moments", "is_stamp", "parse_stamps"]

HOUR = 3600
DAY = 24 * HOUR

_MONTH_NAMES = "jan feb mar|m?r|mrz apr may|mai|maj jun jul aug sep oct|okt nov dec|des|dez"
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES.split(), 1) for name in names.split("|")}
_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|man|ti|on|to|l\?|s\?|di|mi|do|so)[a-z]{0,7}[.,]{0,2} )?"
_MONTH = rf"(?P<name>{'|'.join(map(re.escape, _MONTHS))})[a-z]*\.?"
_CLOCK = (
    r"(?P<hour>00?)(?:[:.]?(?P<minute>00)(?:[:.]?(?P<second>00)(?:[.,](?P<fraction>0+))?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?| uhr)?"
    rf"(?: ?\(?(?P<zone>{'|'.join(ABBREVIATIONS)})?"
    r"(?:(?P<sign>[-+])(?P<offset_hour>00?)(?::?(?P<offset_minute>00))?)?\)?)(?:\[[a-z_/]+\])?"
)
_THEN_CLOCK = rf"(?:(?:[t:_]|,? +(?:(?:klo?\.?|at|-) *)?){_CLOCK})?"
_STAMPS = [
    re.compile(_WEEKDAY + spelling)
    for spelling in (
        r"(?P<year>0000)(?:[-/]|\. ?)(?P<month>00?)(?:[-/]|\. ?)(?P<day>00?)\.?" + _THEN_CLOCK,
        rf"(?P<year>0000)(?P<month>00)(?P<day>00)(?:[t:_ ]?(?=00){_CLOCK})?",
        r"(?P<day>00?)(?P<mark>[-/.]) ?(?P<month>00?)(?P=mark) ?(?P<year>0000|00)" + _THEN_CLOCK,
        rf"(?P<day>00?)(?:st|nd|rd|th|\.)?[- /]?{_MONTH}[-,/]? ?(?P<year>0000|00)" + _THEN_CLOCK,
        rf"{_MONTH} (?P<day>00?)(?:st|nd|rd|th)?,? (?P<year>0000)" + _THEN_CLOCK,
        r"(?P<year>0000)-(?P<month>00)",
    )
]
_CLOCK_ALONE = re.compile(_CLOCK)
_RANGE_MARK = re.compile(r" *[-/] *| (?:to|til|bis) ")
_DASHED_CLOCKS = re.compile(r"(?:^|[^:.\d])(\d\d?)(?:[:.](\d\d))?-(\d\d?)(?:[:.](\d\d))?$")
_ZEROS = bytes.maketrans(b"123456789", b"000000000")


@dataclass(frozen=True)
class Moments:
    """One moment for each cell."""

    wall: np.ndarray  # seconds since 1970 on the writer's clock; NaN where the cell has none
    offset: np.ndarray  # seconds ahead of UTC; NaN where the cell does not say
    clock: np.ndarray  # seconds since the date's midnight as written, up to 24:00
    zone: str | None  # the zone that the cells' abbreviations stand for

    def take(self, rows: np.ndarray) -> "Moments":
        return Moments(self.wall[rows], self.offset[rows], self.clock[rows], self.zone)


def is_stamp(cell: str) -> bool:
    """Whether the cell is spelled like a date, with or without a time, or like a range."""
    return _match(_ascii(cell).translate(_ZEROS), False) is not None


def parse_stamps(cells: Sequence[str], date_order: str | None) -> tuple[Moments, Moments]:
    """Each cell's moment and, where it holds a range, the end."""
    data = _ascii("\0".join(cells))
    digits = np.frombuffer(data + b"\0", dtype=np.uint8)
    first_byte = np.append(0, np.flatnonzero(digits == 0)[:-1] + 1)
    codes, shapes = pd.factorize(np.array(data.translate(_ZEROS).split(b"\0"), dtype=object))
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    dash_is_range = _dash_is_range(cells)
    starts, ends = _Fields(len(cells)), _Fields(len(cells))
    for shape, rows in zip(shapes, groups, strict=True):
        for fields, match in zip((starts, ends), _match(shape, dash_is_range) or (), strict=False):
            fields.read(match, rows, _number_reader(match, digits, first_byte[rows]))
    order = date_order or _date_order(starts, cells)
    summer = any(ABBREVIATIONS[name].summer for name in starts.names | ends.names)
    start, end = starts.moments(order, summer), ends.moments(order, summer)

    # An end without a date is on the start's day or the next, or up to an hour earlier when clocks go back.
    length = end.clock - start.clock
    undated = np.isnan(ends.year)
    end.wall[undated] = (start.wall + np.where(length <= -HOUR, length + DAY, length))[undated]
    return start, end


def _ascii(text: str) -> bytes:
    for odd, plain in (("–", "-"), ("—", "-"), ("−", "-"), ("\xa0", " "), ("\u202f", " ")):
        text = text.replace(odd, plain)
    return text.encode("ascii", "replace").lower()


def _dash_is_range(cells: Sequence[str]) -> bool:
    """In 03:00-04:00 the second time may be an offset from UTC; an end keeps close behind the start."""
    sample = [m for cell in cells[:200] if (m := _DASHED_CLOCKS.search(cell))]
    minutes = [[int(part or 0) for part in match.groups()] for match in sample]
    close = [(60 * (h2 - h1) + m2 - m1) % 1440 <= 120 for h1, m1, h2, m2 in minutes]
    varied = len({match.group(3, 4) for match in sample})
    return varied > 3 or (bool(close) and all(close) and varied >= min(2, len(close)))


@lru_cache(maxsize=4096)
def _match(shape: bytes, dash_is_range: bool) -> tuple[re.Match[str], ...] | None:
    text = shape.decode()
    if len(text) > 100 or text.count("0") < 3:
        return None
    whole = _match_part(_STAMPS, text, 0, len(text))
    if whole and not (dash_is_range and whole.groupdict().get("sign") == "-"):
        return (whole,)
    for mark in _RANGE_MARK.finditer(text):
        start = _match_part(_STAMPS, text, 0, mark.start())
        end = start and _match_part([*_STAMPS, _CLOCK_ALONE], text, mark.end(), len(text))
        if start and end:
            return start, end
    return (whole,) if whole else None


def _match_part(patterns: list[re.Pattern[str]], text: str, start: int, end: int) -> re.Match[str] | None:
    return next((match for pattern in patterns if (match := pattern.fullmatch(text, start, end))), None)


def _number_reader(
    match: re.Match[str], digits: np.ndarray, first: np.ndarray
) -> Callable[[str], np.ndarray]:
    def number(group: str) -> np.ndarray:
        value = np.zeros(len(first))
        for position in range(*match.span(group)) if group in match.re.groupindex else ():
            value = value * 10 + (digits[first + position] - ord("0"))
        return value

    return number


class _Fields:
    """The parts of each cell's moment, with day and month as if the day came first."""

    def __init__(self, size: int) -> None:
        self.year, self.month, self.day, self.clock, self.offset, self.named_offset = np.full(
            (6, size), np.nan
        )
        self.open_order, self.dotted, self.short_year = np.zeros((3, size), dtype=bool)
        self.names: set[str] = set()

    def read(self, match: re.Match[str], rows: np.ndarray, number: Callable[[str], np.ndarray]) -> None:
        found = match.groupdict()
        if "year" in found:
            self.year[rows] = number("year")
            self.month[rows] = _MONTHS[found["name"]] if "name" in found else number("month")
            self.day[rows] = number("day") if "day" in found else 1
            self.open_order[rows] = "mark" in found
            self.dotted[rows] = found.get("mark") == "."
            self.short_year[rows] = len(found["year"]) == 2
        hour, minute, second = number("hour"), number("minute"), number("second")
        if found.get("half"):
            hour = np.where(hour > 12, hour, hour % 12 + (12 if found["half"] == "p" else 0))
        clock = hour * HOUR + minute * 60 + second
        clock += number("fraction") / 10.0 ** len(found.get("fraction") or "")
        self.clock[rows] = np.where((minute < 60) & (second < 60) & (clock <= DAY), clock, np.nan)
        if found.get("sign"):
            offset = number("offset_hour") * HOUR + number("offset_minute") * 60
            self.offset[rows] = offset if found["sign"] == "+" else -offset
            self.clock[rows[offset > 14 * HOUR]] = np.nan
        elif name := found.get("zone"):
            self.names.add(name)
            target = self.offset if ABBREVIATIONS[name].zone == "UTC" else self.named_offset
            target[rows] = ABBREVIATIONS[name].hours * HOUR

    def moments(self, order: str, names_are_offsets: bool) -> Moments:
        """CET alone often means the wall clock. It is a fixed offset only in a file that also says CEST."""
        year, month, day = self.year, self.month, self.day
        if order == "month_first":
            month, day = np.where(self.open_order, [day, month], [month, day])
        elif order == "year_first":
            year, day = np.where(self.open_order & self.short_year, [day, year], [year, day])
        year = np.where(self.short_year, year + np.where(year < 70, 2000, 1900), year)
        valid = (year >= 1800) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
        months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
        first, following = (
            (months + ahead).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
            for ahead in (0, 1)
        )
        wall = np.where(valid & (day <= following - first), (first + day - 1) * DAY + self.clock, np.nan)
        clock = self.clock
        if (clock % 1 > 0).any() and len(np.unique(wall.round())) == len(np.unique(wall)):
            wall, clock = wall.round(), clock.round()  # fractions are kept only to tell rows apart
        offset = np.fmax(self.offset, self.named_offset) if names_are_offsets else self.offset
        zone = min((ABBREVIATIONS[name].zone for name in self.names), default=None)
        return Moments(wall, offset, clock, zone)


def _date_order(fields: _Fields, cells: Sequence[str]) -> str:
    rows = np.flatnonzero(fields.open_order)
    if not rows.size:
        return "day_first"
    first, second, third = fields.day[rows], fields.month[rows], fields.year[rows]
    dotted = fields.dotted[rows].all()
    question = f"the date in {cells[rows[np.argmax(first != second)]]!r} can be read in more than one way. "
    if fields.short_year[rows].all() and not dotted:
        seen = [len(np.unique(part)) for part in (first, second, third)]
        if seen[2] > max(seen[:2]) or ("-" in cells[rows[0]] and seen[2] == max(seen[:2])):
            raise InputError(question + "Give `date_order`: day_first, month_first or year_first.")
    not_month_first, not_day_first = (first > 12).sum(), (second > 12).sum()
    if not_day_first > not_month_first and not (dotted and not_day_first < 2):
        return "month_first"
    if dotted or not_month_first or (first == second).all():
        return "day_first"
    raise InputError(question + "Give `date_order: day_first` or `date_order: month_first`.")
