"""Which columns hold the time, and what the header says about their clock."""

import re
from dataclasses import dataclass, replace

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.tables.stamps import DAY, is_stamp
from neighbourhood.tables.table import Table
from neighbourhood.tables.text import fold, shown
from neighbourhood.tables.zones import parse_zone, zone_in

__all__ = ["NoDatesError", "TimeText", "find_time", "header_zone", "unclear_zone"]


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")


_END = _words(r"end|ending|ends|endtime|enddate|to|til|till|tom|until|bis|ende|slutt?(?:tid)?|stop|he")
_START = _words(r"start\w*|begin\w*|from|fra|från|von")
_ASIDE = re.compile(r"updat|creat|regist|publish|modifi|export|oppdat")
_HOUR = _words(r"hours?|hr|hh?|he|time[rn]?|timme|stunde|tunti|uur|heure|hora|kl|klokkeslett|period")
_TIME = re.compile(r"time|date|dato|datum|tid|zeit|epoch|unix|^ts$|^dt$|start")
_ZONE_KEY = re.compile(r"time ?zone|tidssone|tidszon|zeitzone|^tz$")
_PARTS = {
    "year": re.compile(r"year|yr|yyyy|år|jahr|vuosi"),
    "month": re.compile(r"month|mo|mon|mm?|måned|månad|monat|kk|kuukausi"),
    "day": re.compile(r"day|dy|dd?|dag|tag|pv|päivä"),
    "minute": re.compile(r"minutes?|min|minutt"),
}
_CLOCK = re.compile(
    r"(?i)(?:kl\.? ?)?\d\d?(?:[ab]?:\d\d.{0,30}|(?:\.\d\d)?\s?[-–]\s?\d\d?(?:\.\d\d)?| ?[ap]m)"
)
_CLOCK_OR_HOUR = re.compile(r"[Hh]?(?:[01]?\d|2[0-5])(?:[.:]\d\d)?")
_HOUR_LETTERS = re.compile(r"^[Hh](?=\d)|(?<=\d)[ABab]\b(?!\.)")  # H3, and 2A and 2B for the repeated hour
_UNCLEAR_ZONE = re.compile(r"\bLST\b|(?i:(?:standard|solar|winter|normal|vinter) ?(?:time|tid|zeit)\b)")
_MIDNIGHT = re.compile(r"[T ]0?0:00(?::00)?$")
_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?(?:Z|UTC|[-+]\d\d:?\d\d)$")
_ALSO_WORDS = ("WEST", "WET", "EST")
_SPREADSHEET_1970 = 25569  # the day number of 1970-01-01


class NoDatesError(InputError):
    """No column holds dates."""


@dataclass(frozen=True)
class TimeText:
    """Each row's time as one text."""

    columns: list[int]
    stamps: list[str]
    named_end: bool = False
    zone: str | None = None  # what the spelling itself implies
    hours: np.ndarray | None = None  # numbered hours, still to be added to the stamps' dates
    ends: list[str] | None = None


def find_time(table: Table, rows: np.ndarray, given: tuple[str, ...], zone: str | None) -> TimeText:
    """The time of the given rows, from the columns that the case names or else from the likeliest."""
    survey = _Survey(table, rows, bool(given))
    columns = [table.find(name, "time_column") for name in given] or list(range(len(table.names)))
    stamped = [column for column in columns if survey.holds_stamps(column)]
    if stamped:
        start = stamped[0] if given else min(stamped, key=lambda column: survey.rank(column, zone))
        later = [c for c in stamped if c > start and survey.is_end(c) and not survey.is_end(start)]
        text = survey.with_clock(start, survey.cells(start), columns)
        if (ends := stamped[1:] if given else later) and len(text.columns) == 1:
            end = min(ends, key=lambda column: survey.zone(column) != survey.zone(start))
            if survey.zone(end) in (None, survey.zone(start)):
                return replace(text, columns=[start, end], ends=survey.cells(end), named_end=False)
        return text
    found = survey.from_parts(columns) or survey.from_counts(columns)
    if found is None:
        raise NoDatesError(
            f"no dates were found under {shown([table.names[column] for column in columns])}. "
            "Each row needs a time such as 2024-01-31 13:00; name its column with `time_column`."
        )
    return found


def header_zone(table: Table, columns: list[int]) -> str | None:
    """The zone named over the time columns, in a column of its own, or in the lines above the table."""
    name = table.names[columns[0]]
    if zone := zone_in(" ".join(cell for column in columns for cell in table.headers[column])):
        return zone
    for column, other in enumerate(table.names):
        if _ZONE_KEY.search(_spaced(other)) and len(zones := _zones_under(table, column)) == 1:
            return zones[0]
    for row, below in zip(table.preamble, table.preamble[1:], strict=False):
        seconds = dict(zip(row, below, strict=False)).get("utc_offset_seconds", "")
        if re.fullmatch(r"-?\d{1,5}", seconds):  # one offset for the whole file, whatever zone is named
            minutes = abs(int(seconds)) // 60
            return f"UTC{'-' if seconds[0] == '-' else '+'}{minutes // 60:02}:{minutes % 60:02}"
    lines = [" ".join(row) for row in table.preamble]
    own = re.compile(rf"(?<!\w){re.escape(name)}(?:\":)? (?:in |\")(\S+)")
    about_time = [match[1] for line in lines if (match := own.search(line))]
    for row, below in zip(table.preamble, [*table.preamble[1:], []], strict=False):
        keys = [number for number, cell in enumerate(row) if _ZONE_KEY.search(_spaced(cell))]
        about_time += [" ".join(row[key:] + below[key : key + 1]) for key in keys]
    if "local" not in fold(name):  # a line with a time of day tells when the file was made
        titles = [line for line in lines if not re.search(r"(?<![-+\d])\d\d?:\d\d", line)]
        about_time += [t for t in titles if _TIME.search(t.lower()) or zone_in(t) not in _ALSO_WORDS]
    return next(filter(None, map(zone_in, about_time)), None)


def unclear_zone(table: Table, columns: list[int]) -> str | None:
    """Words that speak of a clock without saying which: standard time, an unknown zone or several."""
    header = " ".join(cell for column in columns for cell in table.headers[column])
    text = " ".join([header, *(" ".join(row) for row in table.preamble)])
    match = re.search(r"(?<=[(\[])[A-Z]{2,3}T(?=[)\]/])", header) or _UNCLEAR_ZONE.search(text)
    named = [column for column, name in enumerate(table.names) if _ZONE_KEY.search(_spaced(name))]
    several = " and ".join(zone for column in named for zone in _zones_under(table, column))
    return match[0] if match else several or None


def _zones_under(table: Table, column: int) -> list[str]:
    """The different zones in a column of them. CET and CEST are one."""
    names = sorted({zone for cell in set(table.columns[column]) if (zone := zone_in(cell))}, reverse=True)
    return list({str(parse_zone(name)): name for name in names}.values())


def _spaced(name: str) -> str:
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name))


class _Survey:
    """Judges columns by their names and by a sample of their cells."""

    def __init__(self, table: Table, rows: np.ndarray, given: bool) -> None:
        self.table = table
        self.given = given
        self.rows = rows.tolist()
        self.names = [_spaced(name) for name in table.names]
        # A prime stride keeps the sample from landing on the same hour of every day.
        picked = sorted({*self.rows[:40], *self.rows[::997]})
        picked = [row for row in picked if sum(map(bool, table.row(row))) > 1] or picked
        self.samples = [
            [cell for row in picked if any(map(str.isdigit, cell := column[row].strip().strip("='\"")))]
            for column in table.columns
        ]

    def cells(self, column: int) -> list[str]:
        cells = self.table.cells(column)
        return cells if len(cells) == len(self.rows) else [cells[row] for row in self.rows]

    def mostly(self, column: int, pattern: re.Pattern[str], share: float = 0.5) -> bool:
        sample = self.samples[column]
        return sum(bool(pattern.fullmatch(cell)) for cell in sample) > len(sample) * share

    def holds_stamps(self, column: int) -> bool:
        """Digits alone are a date only if they can be one, in the first column or under a fitting name."""
        sample = self.samples[column]
        if self.mostly(column, re.compile(r"\d+")):
            compact = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:\d\d){0,3}")
            return self.mostly(column, compact) and (column == 0 or bool(_TIME.search(self.names[column])))
        return sum(map(is_stamp, sample)) > len(sample) / 2

    def zone(self, column: int) -> str | None:
        return zone_in(" ".join(self.table.headers[column]))

    def is_end(self, column: int) -> bool:
        return bool(_END.search(self.names[column])) and not _START.search(self.names[column])

    def rank(self, column: int, zone: str | None) -> tuple[bool, ...]:
        """Lowest is best. A zone in the case speaks of the local column, if there is also a UTC one."""
        name, sample = self.names[column], self.samples[column]
        wants_local = zone is not None and fold(zone) not in ("utc", "gmt")
        is_local = "local" in name or self.zone(column) not in ("UTC", "GMT")
        return (
            bool(_ASIDE.search(name)),
            self.is_end(column),
            not _OFFSET.search(sample[0]),
            is_local != wants_local,
            ("local" in name) != wants_local,
        )

    def with_clock(self, date: int, stamps: list[str], columns: list[int]) -> TimeText:
        """Complete a column of bare dates with a column of times of day, or two for start and end."""
        zone = "UTC" if self.mostly(date, re.compile(r"\d{8}:\d{4}")) else None  # the spelling of PVGIS
        plain = TimeText([date], stamps, self.is_end(date), zone)
        if any(":" in _MIDNIGHT.sub("", cell) for cell in self.samples[date]):
            return plain
        clocks = [
            column
            for column in columns
            if column != date
            and (
                self.mostly(column, _CLOCK)
                or (self.mostly(column, _CLOCK_OR_HOUR) and (self.given or self.names_hours(column)))
            )
        ]
        if not clocks:
            return plain
        clock = min(clocks, key=self.is_end)
        times = self.cells(clock)
        bare = {time: _HOUR_LETTERS.sub("", time) for time in set(times)}
        times = [bare[time] for time in times]
        dates, last = [], ""  # a date may be written on its day's first row only
        for stamp, time in zip(stamps, times, strict=True):
            last = _MIDNIGHT.sub("", stamp) or (last if time else "")
            dates.append(last)
        used = [date, clock]
        minute = self.part("minute", columns)
        if ends := [column for column in clocks if column > clock and self.is_end(column)]:
            used.append(ends[0])
            times = [f"{start} - {end}" for start, end in zip(times, self.cells(ends[0]), strict=True)]
        elif self.mostly(clock, re.compile(r"[Hh]?\d+")):
            if minute is None:
                hours = np.array([int(t) if re.fullmatch(r"[0-9]{1,3}", t) else np.nan for t in times])
                if (hours > 25).any():
                    raise InputError(
                        f"{self.table.names[clock]!r} counts to {np.nanmax(hours):g}, too far for hours. "
                        "Give each row its time of day, such as 13:15."
                    )
                return TimeText(used, dates, self.is_end(clock), hours=hours)
            used.append(minute)
            times = [f"{hour}:{part:0>2}" for hour, part in zip(times, self.cells(minute), strict=True)]
        stamps = [f"{day} {time}" if time else f"{day} ?" for day, time in zip(dates, times, strict=True)]
        return TimeText(used, stamps, self.is_end(clock))

    def names_hours(self, column: int) -> bool:
        """`Hour` and `Hour ending (UTC)` do; `kWh per hour` does not."""
        name = re.sub(r"\(.*|\[.*|\b(?:delivery|of day|utc|local|cet)\b", "", self.names[column])
        rest = _START.sub("", _END.sub("", _HOUR.sub("", name)))
        return bool(name.strip()) and not rest.strip(" -.")

    def part(self, part: str, columns: list[int]) -> int | None:
        return next((column for column in columns if _PARTS[part].fullmatch(self.names[column])), None)

    def from_parts(self, columns: list[int]) -> TimeText | None:
        """Year, month and day in a column each."""
        parts = [
            column for name in ("year", "month", "day") if (column := self.part(name, columns)) is not None
        ]
        if len(parts) < 3:
            return None
        dates = ["-".join(date).strip("-") for date in zip(*map(self.cells, parts), strict=True)]
        text = self.with_clock(parts[0], dates, [column for column in columns if column not in parts])
        return replace(text, columns=parts + text.columns[1:])

    def from_counts(self, columns: list[int]) -> TimeText | None:
        """Seconds or milliseconds since 1970, or a spreadsheet's day numbers."""
        for column in columns:
            if not self.given and not _TIME.search(self.names[column]):
                continue
            for pattern, seconds, zero, zone in (
                (r"[12]\d{9}(?:[.,]\d+)?(?:e0)?", 1, 0, "UTC"),
                (r"[12]\d{12}", 1e-3, 0, "UTC"),
                (r"[3-6]\d{4}(?:[.,]\d+)?(?:e0)?", DAY, _SPREADSHEET_1970, None),
            ):
                if self.mostly(column, number := re.compile(pattern, re.ASCII), share=0.8):
                    cells = self.cells(column)
                    counts = np.array(
                        [float(c.replace(",", ".")) if number.fullmatch(c) else 0 for c in cells]
                    )
                    exact = 60 if seconds == DAY else 1  # day numbers are often saved with five decimals
                    moments = (np.round((counts - zero) * seconds / exact) * exact).astype("datetime64[s]")
                    suffix = "Z" if zone else ""
                    stamps = [
                        f"{m}{suffix}" if n else c for m, n, c in zip(moments, counts, cells, strict=True)
                    ]
                    return self.with_clock(column, stamps, [column] if zone else columns)
        return None
