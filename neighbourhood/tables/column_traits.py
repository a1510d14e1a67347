"""What a column's name and a sample of its cells suggest that it holds: dates, times of day, starts or ends."""

import re

import numpy as np

from neighbourhood.tables.cells import fold, split_words
from neighbourhood.tables.header_zones import TIME_WORD
from neighbourhood.tables.stamps import YEARLESS, is_stamp
from neighbourhood.tables.table import Table
from neighbourhood.tables.zones import zone_in

FIRST_ROWS = 40
_SAMPLE_STRIDE = 997  # a prime, so that the sample does not land on the same hour of every day
_ROWS_OF_A_COUNT = 23
_COUNT_SHARE = 0.8  # of the cells must look like a count since an epoch, which other numbers may resemble


def _whole_words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")


# Words in the names of columns.
_END = _whole_words(
    r"end(?:s|e[dt]?|ing|time|date|zeit\w*|datum)?|to|til|till|tot|tom|until|bis|(?:av)?slut\w*|stop\w*|he"
    r"|finish\w*|beendet|plug ?out|plugged out|unplug\w*|disconnect\w*|frakoblet|departure|loppu\w*|päätty\w*"
)
_START = _whole_words(r"start\w*|begin\w*|from|fra|från|von|van|alku\w*")
_NUMBER_OF_PERIOD = _whole_words(r"(?:settlement |trading )?periode?|interval+|position|mtu|ptu|isp|sp")
_HOUR = _whole_words(
    rf"hours?|hr|hh?|he|time[rn]?|timme|stunde|tunti|uur|heure|hora|kl|klokkeslett|{_NUMBER_OF_PERIOD.pattern}"
)
_QUARTER = _whole_words(r"quarter(?:[ -]hour)?|qh?|kvarte?r?|viertelstunde|vartti|kwartier")
_HOUR_QUALIFIERS = re.compile(r"\(.*|\[.*|\b(?:delivery|of day|utc|local|cet|no|nr|number)\b")
BOOKKEEPING_NAME = re.compile(r"updat|creat|regist|publish|modifi|export|oppdat")  # when the row was written
_DURATION = re.compile(r"duration|varighe[td]|varaktighet|dauer|kesto|laadduur")
_DATE_PARTS = {
    "year": re.compile(r"year|yr|yyyy|år|jahr|vuosi"),
    "month": re.compile(r"month|mo|mon|mm?|måned|månad|monat|kk|kuukausi"),
    "day": re.compile(r"day|dy|dd?|dag|tag|pv|päivä"),
    "minute": re.compile(r"minutes?|min|minutt"),
}

# Spellings of cells.
_DIGITS = re.compile(r"\d+")
_COMPACT_STAMP = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:\d\d){0,3}")  # 2024013113
_CLOCK = re.compile(  # 13:00, 13-14 or 1 pm
    r"(?i)(?:kl\.? ?)?\d\d?(?:[ab]?:\d\d.{0,30}|(?:\.\d\d)?\s?[-–]\s?\d\d?(?:\.\d\d)?| ?[ap]m)"
)
_CLOCK_OR_NUMBER = re.compile(r"[Hh]?(?:[01]?\d|2[0-5])(?:[.:]\d\d|\.0)?")  # 13 or 13.00
NUMBERED_HOUR = re.compile(r"[HhQq]?\d{1,3}(?:[ABab]|\.0|Q[1-4])?")
_WITH_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?(?:Z|UTC|[-+]\d\d:?\d\d)$")


class ColumnTraits:
    """Judges the columns of a table by their names and by a sample of these rows."""

    def __init__(self, table: Table, rows: np.ndarray, *, columns_are_given: bool) -> None:
        self.table = table
        self.columns_are_given = columns_are_given
        self.names = [split_words(name) for name in table.names]
        sample = table.shown_rows(np.union1d(rows[:FIRST_ROWS], rows[::_SAMPLE_STRIDE]))
        sample = [row for row in sample if sum(map(bool, row)) > 1] or sample  # without remarks
        self.samples = [list(filter(_DIGITS.search, cells)) for cells in zip(*sample, strict=True)]

    def mostly(self, column: int, pattern: re.Pattern[str] | str, share: float = 0.5) -> bool:
        """Tell whether more than this share of the column's sample matches the pattern."""
        sample = self.samples[column]
        return len(list(filter(re.compile(pattern).fullmatch, sample))) > len(sample) * share

    def holds_stamps(self, column: int) -> bool:
        if self.mostly(column, YEARLESS):
            return False
        if self.mostly(column, _DIGITS):
            # Digits alone are dates only in the first column or under a fitting name.
            is_likely_place = column == 0 or TIME_WORD.search(self.names[column]) is not None
            return is_likely_place and self.mostly(column, _COMPACT_STAMP)
        sample = self.samples[column]
        return sum(map(is_stamp, sample)) > len(sample) / 2

    def holds_counts(self, column: int, pattern: str) -> bool:
        """Tell whether a column that may be a time holds counts of this size."""
        is_named = TIME_WORD.search(self.names[column]) or self.is_end(column)
        return bool(is_named or self.columns_are_given) and self.mostly(column, pattern, _COUNT_SHARE)

    def clock_columns(self, columns: list[int], first_days: np.ndarray) -> list[int]:
        """Return the columns with times of day, or else those that count periods, whatever they are called."""
        days = first_days[:_ROWS_OF_A_COUNT]
        distinct_days = len(np.unique(days[np.isfinite(days)]))
        clocks = [
            column for column in columns if self._holds_times_of_day(column) and not self.is_duration(column)
        ]
        clocks = [column for column in clocks if self._may_be_clock(column, distinct_days < len(days))]
        if clocks or distinct_days != 1:
            return clocks
        counts = [[str(start + row) for row in range(_ROWS_OF_A_COUNT)] for start in (0, 1)]
        return [column for column in columns if self.samples[column][:_ROWS_OF_A_COUNT] in counts]

    def _holds_times_of_day(self, column: int) -> bool:
        if self.mostly(column, _CLOCK):
            return True
        is_expected = self.columns_are_given or self._is_named_as_hours(column)
        if not is_expected:
            return False
        is_plain_time = self.names[column] in ("time", "tid")  # which may count anything
        return self.mostly(column, _CLOCK_OR_NUMBER) or (
            not is_plain_time and self.mostly(column, NUMBERED_HOUR)
        )

    def _may_be_clock(self, column: int, dates_repeat: bool) -> bool:
        """Rule out a setting, a season or a measurement under a name such as "Interval", "Quarter" or "SP"."""
        name = self.names[column]
        is_vague = _NUMBER_OF_PERIOD.search(name) or _QUARTER.search(name)
        if not is_vague or self.columns_are_given or self.mostly(column, _CLOCK):
            return True
        return dates_repeat and len(set(self.samples[column][:FIRST_ROWS])) > 1

    def _is_named_as_hours(self, column: int) -> bool:
        """Tell whether the name has only words of time, like "Hour ending (UTC)" but not "kWh per hour"."""
        name = _HOUR_QUALIFIERS.sub("", self.names[column])
        other_words = name
        for words in (_QUARTER, _HOUR, _END, _START):
            other_words = words.sub("", other_words)
        return bool(name.strip()) and not other_words.strip(" -.")

    def zone(self, column: int) -> str | None:
        return zone_in(" ".join(self.table.headers[column]))

    def is_start(self, column: int) -> bool:
        return bool(_START.search(self.names[column]))

    def is_end(self, column: int) -> bool:
        return bool(_END.search(self.names[column])) and not self.is_start(column)

    def is_quarter(self, column: int) -> bool:
        return bool(_QUARTER.search(self.names[column]))

    def is_duration(self, column: int) -> bool:
        return bool(_DURATION.search(self.names[column]))

    def _is_outer(self, column: int) -> bool:
        """Tell whether, in nested JSON, a column belongs to the records around the rows."""
        return self.table.outer is not None and column < len(self.table.outer.names)

    def ends_for(self, start: int, columns: list[int]) -> list[int]:
        """Return the columns that are named as ends. One to the left counts only if `start` is named so."""
        ends = [
            column for column in columns if self.is_end(column) and (column > start or self.is_start(start))
        ]
        ends = [column for column in ends if self._is_outer(column) == self._is_outer(start)]
        return [] if self.is_end(start) else sorted(ends, key=lambda column: column < start)

    def part_column(self, part: str, columns: list[int]) -> int | None:
        return next((column for column in columns if _DATE_PARTS[part].fullmatch(self.names[column])), None)

    def rank(self, column: int, zone: str | None) -> tuple[bool, ...]:
        """List a column's drawbacks as the rows' time, the gravest first, so that the best sorts lowest."""
        name = self.names[column]
        wants_local = zone is not None and fold(zone) not in ("utc", "gmt")
        says_local = "local" in name
        may_be_local = says_local or self.zone(column) not in ("UTC", "GMT")
        return (
            bool(BOOKKEEPING_NAME.search(name)),
            self._is_outer(column),
            self.is_end(column),
            not _WITH_OFFSET.search(self.samples[column][0]),
            may_be_local != wants_local,
            says_local != wants_local,
        )

    def rank_as_clock(self, column: int) -> tuple[bool, ...]:
        """Prefer starts to ends, times of day to numbers, and hours to the quarters within them."""
        return self.is_end(column), self.mostly(column, NUMBERED_HOUR), self.is_quarter(column)
