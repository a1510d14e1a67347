"""What a table's header and metadata say about the zone of its times."""

import re
from itertools import pairwise, zip_longest

from neighbourhood.tables.cells import fold, split_words
from neighbourhood.tables.table import Table
from neighbourhood.tables.zones import MAX_OFFSET_HOURS, offset_name, parse_zone, zone_in

TIME_WORD = re.compile(r"time|date|dato|datum|tid|zeit|aika|yymm|epoch|unix|^ts$|^dt$|start")

_ZONE_KEY = re.compile(
    r"time ?(?:zone|standard|reference)|tidssone|tidszon|zeitzone|zeitbezug|aikavyöhyke|tijdzone|^tz$"
)
_OFFSET_KEY = re.compile(r"time.?zone|(?:utc|gmt).?offset|tz")
_STANDARD_TIME = re.compile(r"\bLST\b|(?i:(?:standard|solar|winter|normal|vinter) ?(?:time|tid|zeit)\b)")
_BRACKETED_ABBREVIATION = re.compile(r"(?<=[(\[])[A-Z]{2,3}T(?=[)\]/])")  # Time (AEST)
_LOCAL_TIME = re.compile(
    r"\blocal ?(?:date ?)?time|time ?\(?local|\blokal ?(?:tid|zeit)|ortszeit|paikallis?(?:ta|nen)? ?aika"
)
_TIME_OF_DAY = re.compile(r"(?<![-+\d])\d\d?:\d\d")
_ZONES_THAT_ARE_WORDS = ("WEST", "WET", "EST")


def header_zone(table: Table, columns: list[int]) -> str | None:
    """Return the zone named over the time `columns`, in a column of its own, or above the table."""
    if zone := zone_in(_header_text(table, columns)):
        return zone
    for column in _zone_columns(table):
        zones = _zones_under(table, column)
        if len(zones) == 1:
            return zones[0]
    if zone := _open_meteo_offset(table.preamble) or _bare_offset(table):
        return zone
    for remark in _remarks_on_time(table.preamble, table.names[columns[0]]):
        if zone := zone_in(remark):
            return zone
    for line in (" ".join(row) for row in table.remarks[len(table.preamble) :]):
        if TIME_WORD.search(line.lower()) and not _TIME_OF_DAY.search(line) and (zone := zone_in(line)):
            return zone
    return None


def says_local_time(table: Table, columns: list[int]) -> bool:
    """Tell whether the header or the metadata says that the times are local, without naming the place."""
    lines = [_header_text(table, columns), *(" ".join(row) for row in table.preamble)]
    return any(_LOCAL_TIME.search(split_words(line)) for line in lines)


def unclear_zone(table: Table, columns: list[int]) -> str | None:
    """Return words that speak of a clock without settling it: standard time, an unknown zone or several."""
    header = _header_text(table, columns)
    lines = [" ".join(row) for row in table.preamble]
    match = _BRACKETED_ABBREVIATION.search(header) or _STANDARD_TIME.search(" ".join([header, *lines]))
    if match:
        return match[0]
    zones = [zone for column in _zone_columns(table) for zone in _zones_under(table, column)]
    return " and ".join(zones) or None


def _header_text(table: Table, columns: list[int]) -> str:
    return " ".join(cell for column in columns for cell in table.headers[column])


def _is_zone_key(name: str) -> bool:
    return _ZONE_KEY.search(split_words(name)) is not None


def _zone_columns(table: Table) -> list[int]:
    return [column for column, name in enumerate(table.names) if _is_zone_key(name)]


def _zones_under(table: Table, column: int) -> list[str]:
    """Return the different zones in a column of zones. CET and CEST count as one."""
    names = {zone_in(cell) for cell in set(table.labels(column))}
    name_by_zone = {str(parse_zone(name)): name for name in sorted(filter(None, names), reverse=True)}
    return list(name_by_zone.values())


def _open_meteo_offset(preamble: list[list[str]]) -> str | None:
    """Return the one offset that Open-Meteo applies to a whole file, whichever zone it names."""
    for keys, values in pairwise(preamble):
        seconds = dict(zip(keys, values, strict=False)).get("utc_offset_seconds", "")
        if re.fullmatch(r"-?[0-4]?\d{1,4}", seconds):
            return offset_name(int(seconds) / 3600)
    return None


def _bare_offset(table: Table) -> str | None:
    """Return an offset such as -7 or +01:00 that a key of the metadata has, or a whole column."""
    columns = [column for column, name in enumerate(table.names) if _OFFSET_KEY.fullmatch(split_words(name))]
    distinct = [set(table.labels(column)) - {""} for column in columns]
    constants = [cells.pop() for cells in distinct if len(cells) == 1]
    for value in constants + table.metadata(_OFFSET_KEY):
        match = re.fullmatch(r"(?P<sign>[-+]?)(?P<hours>\d\d?(?:\.\d+)?)(?::(?P<minutes>\d\d))?", value)
        if match and float(match["hours"]) <= MAX_OFFSET_HOURS:
            hours = float(match["hours"]) + int(match["minutes"] or 0) / 60
            return offset_name(-hours if match["sign"] == "-" else hours)
    return None


def _remarks_on_time(preamble: list[list[str]], time_name: str) -> list[str]:
    """Return the text above the table that may name the zone of the time column, the most specific first."""
    lines = [" ".join(row) for row in preamble]
    legend = re.compile(rf"(?<!\w){re.escape(time_name)}(?:\":)? (?:in |\")(\S+)")  # time in UTC
    remarks = [match[1] for match in map(legend.search, lines) if match]

    # The value of a key such as "time zone" stands to its right or below it.
    for row, below in zip_longest(preamble, preamble[1:], fillvalue=list[str]()):
        for position, cell in enumerate(row):
            if _is_zone_key(cell):
                remarks.append(" ".join(row[position:] + below[position : position + 1]))

    if "local" not in fold(time_name):
        # A line with a time of day tells when the file was made, not which clock its rows follow.
        titles = [line for line in lines if not _TIME_OF_DAY.search(line)]
        for title in titles:
            if TIME_WORD.search(title.lower()) or zone_in(title) not in _ZONES_THAT_ARE_WORDS:
                remarks.append(title)
    return remarks
