"""Timestamps and ranges of them, as seconds on the writer's clock.

A cell is cut into its dates, times of day and zones, because pandas knows neither ranges nor 24:00. pandas
then reads each distinct part, always with a format: without one it takes 01/02/2024 for January in silence.
"""

import datetime
import re
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import product

import numpy as np
import pandas as pd
import pyarrow
from pyarrow import compute

from neighbourhood.errors import InputError
from neighbourhood.tables.cells import TEXT, shown
from neighbourhood.tables.zones import ABBREVIATIONS, offset_seconds

MINUTE = 60
HOUR = 60 * MINUTE
DAY = 24 * HOUR
TIME_UNITS = {"s": 1, "min": MINUTE, "h": HOUR, "d": DAY}

_YEARS = (1800, 2200)
_LONGEST_DASHED_RANGE = 2 * HOUR
_RANGE_SAMPLE_CELLS = 200
_MOST_OFFSETS = 3  # different offsets from UTC that one file can plausibly have
_LANGUAGES = ("en", "nb", "nn", "sv", "da", "de", "fi", "nl", "fr", "es", "it", "pt", "is", "et", "pl")

_UNIT_WORDS = re.compile(
    r"(?<![a-z])(?:(?P<s>s|se[ck](?:[ou]nd\w*|s)?)|(?P<min>min(?:ut\w*|s)?)"
    r"|(?P<h>h|hrs?|hours?|timer|timmar|std|stunden|(?<=[(\[])t)|(?P<d>d|days?))(?![a-z])"
)

_WORD = "[a-zß-ž]+"
_DATE = (
    rf"(?:{_WORD}[.,]* )?"  # the weekday
    r"(?:(?:19|20)\d\d[01]\d[0-3]\d|\d{4}[-/.] ?\d\d?[-/.] ?\d\d?\.?"
    r"|\d\d?[-/.] ?\d\d?(?:[-/. ] ?\d{4}|[-/.] ?\d\d)|\d{4}-\d\d"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[- /]?{_WORD}\.?[-,/]? ?\d\d(?:\d\d)?|{_WORD}\.? \d\d?(?:st|nd|rd|th)?,? \d{{4}})"
)
_CLOCK = r"\d\d?(?:[:.]?\d\d(?:[:.]?\d\d(?:[.,]\d+)?)?)?(?: ?[ap]\.?m\.?)?"
_ZONE = rf"(?: ?\(?(?:{'|'.join(ABBREVIATIONS)})?(?:[-+]\d\d?(?:[:.]?\d\d)?)?\)?)(?:\[[a-z_/]+\])?"
_UNTIL = "(?: *[-/] *| (?:to|til|bis) )"
_DATES = re.compile(f"((?:^|{_UNTIL}){_DATE})")
_TIME = re.compile(
    rf"^(?:[t:_]|,? *(?:(?:klo?\.?|at|-) *)?)(?P<clock>{_CLOCK})(?: uhr)?(?P<zone>{_ZONE})"
    rf"(?:{_UNTIL}(?P<end>{_CLOCK})(?: uhr)?(?P<end_zone>{_ZONE}))?$"
)
# A date and a time without a year: 01/31 13:00, 31.01. 13:00 or Jan 31, 1:00 pm.
YEARLESS = re.compile(
    r"(?i)(\d\d?[-/.]\d\d?\.?|[a-z]{3,9}\.? \d\d?|\d\d?\.? ?[a-z]{3,9}\.?)[,T ]+(\d\d?:\d\d.{0,8})"
)
_PLAIN = str.maketrans("–—−\xa0\u202f", "---  ")

# Formats for dates whose parts are joined by dashes, with a month's name as "m" and its number.
_PLAIN_FORMATS = ("%Y-%m-%d", "%Y%m%d", "%Y-%m", "%d-m%m-%Y", "%d-m%m-%y", "m%m-%d-%Y")
_OPEN_FORMATS = {
    "day_first": ("%d-%m-%Y", "%d-%m-%y"),
    "month_first": ("%m-%d-%Y", "%m-%d-%y"),
    "year_first": ("%d-%m-%Y", "%y-%m-%d"),
}


@dataclass(frozen=True)
class Moments:
    """A column of times, with one entry of each array for each cell."""

    wall: np.ndarray  # seconds since 1970 on the writer's clock; NaN where the cell has none
    offset: np.ndarray  # seconds ahead of UTC; NaN where the cell does not say
    clock: np.ndarray  # seconds since the date's midnight as written, up to 24:00
    zone: str | None = None  # the zone that the cells' abbreviations stand for

    @classmethod
    def at(cls, wall: np.ndarray, offset: np.ndarray | float = np.nan) -> "Moments":
        """Return the moments at these seconds on the writer's clock."""
        return cls(wall, np.full(len(wall), offset), wall % DAY)

    def take(self, rows: np.ndarray | slice) -> "Moments":
        """Return the moments that an index, a mask or a slice selects."""
        return Moments(self.wall[rows], self.offset[rows], self.clock[rows], self.zone)

    def halves(self) -> tuple["Moments", "Moments"]:
        """Part starts and ends that were read together, since either alone may not show the order of a date."""
        size = len(self.wall) // 2
        return self.take(slice(size)), self.take(slice(size, None))

    def on(self, days: np.ndarray) -> "Moments":
        """Return the same times of day on the days that begin at these seconds."""
        return replace(self, wall=days + self.clock)


def time_unit_in(name: str) -> str | None:
    """Return the key of `TIME_UNITS` that a column's name has, as in "Duration (min)"."""
    match = _UNIT_WORDS.search(name.lower())
    return match.lastgroup if match else None


def is_stamp(text: str) -> bool:
    """Tell whether the text is spelt like a date, with or without a time, or like a range of them."""
    before, *pieces = _DATES.split(text[:100].lower().translate(_PLAIN))
    if before or len(pieces) not in (2, 4):
        return False
    return "?" not in _dashed(pieces[0]) and all(not time or _TIME.match(time) for time in pieces[1::2])


def read_stamps(cells: pd.Series, date_order: str | None) -> tuple[Moments, Moments]:
    """Return each cell's moment, and its end, which is NaN unless the cell holds a range.

    `date_order` is "day_first", "month_first" or "year_first", or None to infer it. A time of day without a
    date has only a `clock`.
    """
    if cells.dtype == TEXT:
        return _read_texts(tuple(cells.to_numpy(object)), date_order)
    return _read_cells(cells, date_order)


@lru_cache(maxsize=2)
def _read_texts(texts: tuple[str, ...], date_order: str | None) -> tuple[Moments, Moments]:
    """The meters of a long table mostly have the same times, hence the cache."""
    return _read_cells(pd.Series(texts, dtype=TEXT), date_order)


def _read_cells(cells: pd.Series, date_order: str | None) -> tuple[Moments, Moments]:
    if cells.dtype.kind == "M":
        return _typed_moments(cells), Moments.at(np.full(len(cells), np.nan))
    is_typed = np.zeros(len(cells), dtype=bool)
    texts = cells
    if cells.dtype != TEXT:  # a number such as 2024013113 is a spelling like any other
        is_typed = np.array([isinstance(cell, datetime.date) for cell in cells], dtype=bool)
        texts = pd.Series(
            ["" if typed else shown(cell) for cell, typed in zip(cells, is_typed, strict=True)], dtype=TEXT
        )
    dates, times = _cut(texts)
    days = _days(dates.dictionary.to_pylist(), date_order)[dates.indices]
    distinct = pd.Series(times.dictionary, dtype=TEXT)
    parts = distinct.str.extract(_TIME.pattern).fillna("")
    if _dash_is_range(parts):
        is_dashed = parts["zone"].str.startswith("-")
        parts["end"] = parts["end"].mask(is_dashed, parts["zone"].str[1:])
        parts["zone"] = parts["zone"].mask(is_dashed, "")

    # The distinct times come first, and then the ends that follow them without a date.
    offsets, is_valid, zone = _offsets(pd.concat([parts["zone"], parts["end_zone"]]))
    clocks = np.where(is_valid, _seconds(pd.concat([parts["clock"], parts["end"]])), np.nan)
    starts, ends = np.split(times.indices.to_numpy(), 2)
    codes = np.append(starts, np.where(np.isnan(days[len(cells) :]), starts + len(distinct), ends))
    is_bare_date = np.isfinite(days) & (distinct == "").to_numpy(bool)[times.indices]
    clocks = np.where(is_bare_date, 0, clocks[codes])
    start, end = Moments(days + clocks, offsets[codes], clocks, zone).halves()
    if is_typed.any():
        typed = _typed_moments(pd.to_datetime(cells[is_typed]))
        start.wall[is_typed], start.clock[is_typed] = typed.wall, typed.clock
    return _without_idle_fractions(start), with_end_days(start, end, *np.split(days, 2))


def with_end_days(start: Moments, end: Moments, days: np.ndarray, end_days: np.ndarray) -> Moments:
    """Date the ends. One without a date is on its start's day or the next, or earlier when clocks go back."""
    next_day = np.where(end.clock - start.clock <= -HOUR, DAY, 0)
    return _without_idle_fractions(end.on(np.where(np.isnan(end_days), days + next_day, end_days)))


def _typed_moments(times: pd.Series) -> Moments:
    wall = _since_1970(times.dt.tz_localize(None))
    offset = np.nan if times.dt.tz is None else np.round(wall - _since_1970(times.dt.tz_convert(None)))
    return _without_idle_fractions(Moments.at(wall, offset))


def _since_1970(times: pd.Series) -> np.ndarray:
    seconds = times.to_numpy("datetime64[us]").astype(np.int64) / 1e6
    return np.where(times.dt.year.between(*_YEARS), seconds, np.nan)


def _without_idle_fractions(times: Moments) -> Moments:
    """Keep fractions of a second only if they tell rows apart."""
    if not (times.clock % 1 > 0).any() or len(np.unique(times.wall.round())) < len(np.unique(times.wall)):
        return times
    return replace(times, wall=times.wall.round(), clock=times.wall.round() % DAY)


def _cut(cells: pd.Series) -> tuple[pyarrow.DictionaryArray, pyarrow.DictionaryArray]:
    """Return the cells' dates and what follows them, for the starts and then the ends. Any may be empty."""
    text = compute.ascii_lower(pyarrow.table({"cells": cells})[0].combine_chunks())
    if not compute.all(compute.string_is_ascii(text)).as_py():
        text = pyarrow.array([cell.lower().translate(_PLAIN) for cell in text.to_pylist()])
    text = compute.replace_substring_regex(text, _DATES.pattern, "\x1f\\0\x1f")
    pieces = compute.split_pattern(compute.binary_join_element_wise(text, "\x1f" * 4, ""), "\x1f")
    before, date, time, end_date, end_time = (compute.list_element(pieces, number) for number in range(5))
    dates = pyarrow.concat_arrays([date, end_date])
    times = pyarrow.concat_arrays([compute.binary_join_element_wise(before, time, ""), end_time])
    return dates.dictionary_encode(), times.dictionary_encode()


@cache
def _calendar_words() -> dict[str, str]:
    """Map the names of months to "m" and their number, and those of weekdays to nothing."""
    from babel.dates import get_day_names, get_month_names

    words = dict.fromkeys(["st", "nd", "rd", "th", "til", "bis"], "") | {"mrz": "m3"}
    for names_in, spelling in ((get_month_names, "m{}"), (get_day_names, "")):
        for language, width, context in product(
            _LANGUAGES, ("wide", "abbreviated"), ("format", "stand-alone")
        ):
            for number, name in names_in(width, context, language).items():  # type: ignore[arg-type]
                for length in (None, 4, 3) if spelling else (None, 4, 3, 2):
                    words.setdefault(name.lower().rstrip(".")[:length], spelling.format(number))
    return words


def _dashed(date: str) -> str:
    """Join a date's parts by dashes, without its weekday. A word that is not known becomes "?"."""
    parts = re.findall(rf"\d+|{_WORD}", date)
    if len(parts) > 3 and parts[0] in ("mar", "ma"):  # Tuesday in French, and not March
        del parts[0]
    return "-".join(
        filter(None, (part if part.isdigit() else _calendar_words().get(part, "?") for part in parts))
    )


def _days(dates: list[str], order: str | None) -> np.ndarray:
    """Return the second at which each date begins, or NaN if there is no such date."""
    dashed = pd.Series([_dashed(date) for date in dates], dtype=object)
    is_open = dashed.str.fullmatch(r"\d\d?-\d\d?-\d+").to_numpy(bool)
    order = order or _date_order(dashed[is_open], np.array(dates, dtype=object)[is_open].tolist())
    days = np.full(len(dates), np.nan)
    for rows, formats in ((is_open, _OPEN_FORMATS[order]), (~is_open & (dashed != ""), _PLAIN_FORMATS)):
        for format in formats:
            if (unread := np.asarray(rows) & np.isnan(days)).any():
                days[unread] = _since_1970(pd.to_datetime(dashed[unread], format=format, errors="coerce"))
    return days


def _date_order(dashed: pd.Series, written: list[str]) -> str:
    """Infer how to read dates such as 01/02/2024, or refuse if the column does not show it."""
    if not written:
        return "day_first"
    first, second, third = dashed.str.split("-", expand=True).astype(int).to_numpy().T
    dotted = all(re.search(r"\d\. ?\d", date) for date in written)  # who writes dots puts the day first
    problem = f"the date {written[np.argmax(first != second)]!r} can be read in more than one way. "
    if third.max() < 100 and not dotted:
        # The last number may be the day, as in 24-01-31, if it varies the most.
        more_variety = len(set(third)) - max(len(set(first)), len(set(second)))
        if more_variety > 0 or (more_variety == 0 and "-" in written[0]):
            raise InputError(problem + "Give `date_order`: day_first, month_first or year_first.")
    must_be_day_first = (first > 12).sum()
    must_be_month_first = (second > 12).sum()
    is_single_slip = dotted and must_be_month_first == 1 and len(written) > 1
    if must_be_month_first > must_be_day_first and not is_single_slip:
        return "month_first"
    if dotted or must_be_day_first or (first == second).all():
        return "day_first"
    raise InputError(problem + "Give `date_order: day_first` or `date_order: month_first`.")


def _seconds(clocks: pd.Series) -> np.ndarray:
    """Return the seconds since midnight, or NaN if there is no such time of day."""
    iso = clocks.str.replace(r" ?[ap]\.?m\.?$", "", regex=True).str.replace(",", ".")
    iso = iso.str.replace(r"^(\d(?:\d\d)?(?:[:.].*)?)$", r"0\1", regex=True)  # 1:30 and 130
    iso = iso.str.replace(r"^(\d\d)[:.](\d\d)[:.]", r"\1:\2:", regex=True)
    iso = iso.str.replace(r"^(\d\d)\.", r"\1:", regex=True)
    stamps = ("1970-01-01T" + iso).str.replace("01T24", "02T00").where(clocks != "", "")
    seconds = _since_1970(pd.to_datetime(stamps.astype(object), format="ISO8601", errors="coerce"))
    is_pm = clocks.str.contains("p").to_numpy(bool)
    has_half = clocks.str.contains("m").to_numpy(bool) & (seconds < 13 * HOUR)
    seconds = np.where(has_half, seconds % (12 * HOUR) + is_pm * 12 * HOUR, seconds)
    return np.where(seconds <= DAY, seconds, np.nan)


def _dash_is_range(parts: pd.DataFrame) -> bool:
    """Tell whether the second time in 03:00-04:00 is the row's end rather than an offset from UTC.

    An end changes from row to row and follows soon after the start. An offset does neither.
    """
    dashed = parts[parts["zone"].str.fullmatch(r"-\d\d?(?:[:.]\d\d)?")].head(_RANGE_SAMPLE_CELLS)
    if dashed.empty:
        return False
    ends = _seconds(dashed["zone"].str[1:])
    variety = len(np.unique(ends))
    follows_soon = ((ends - _seconds(dashed["clock"])) % DAY <= _LONGEST_DASHED_RANGE).all()
    return variety > _MOST_OFFSETS or bool(follows_soon and (variety > 1 or len(dashed) == 1))


def _offsets(zones: pd.Series) -> tuple[np.ndarray, np.ndarray, str | None]:
    """Return the seconds ahead of UTC, whether each is possible, and the zone that abbreviations stand for."""
    codes, distinct = pd.factorize(zones)
    names = [text.partition("[")[0].strip(" ()") for text in distinct]
    named = [ABBREVIATIONS[name] for name in names if name in ABBREVIATIONS]
    # CET alone often means the wall clock. It is a fixed offset only in a file that also says CEST.
    names_summer = any(abbreviation.summer for abbreviation in named)
    offsets = np.array([offset_seconds(name.lstrip("abcdeghmpstuwz")) for name in names], dtype=float)
    is_valid = np.isfinite(offsets) | [not name or name in ABBREVIATIONS for name in names]
    for number, name in enumerate(names):
        if name in ABBREVIATIONS and (names_summer or ABBREVIATIONS[name].zone == "UTC"):
            offsets[number] = ABBREVIATIONS[name].hours * HOUR
    return offsets[codes], is_valid[codes], min((abbreviation.zone for abbreviation in named), default=None)
