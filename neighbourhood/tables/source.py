"""One file's part of a series, as periods in the model's unit."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import lru_cache

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.tables.columns import (
    default_column,
    refuse_hours_across,
    refuse_unreadable,
    telling_column,
    unit_clues,
)
from neighbourhood.tables.moments import RowTimes, TimeOptions, row_times
from neighbourhood.tables.periods import Periods, describe_lengths, is_typical_year, lay_onto, spans
from neighbourhood.tables.quantities import Quantity
from neighbourhood.tables.spec import FileSeries
from neighbourhood.tables.stamps import DAY, HOUR
from neighbourhood.tables.table import Table
from neighbourhood.tables.units import Money, Unit, UnitClues, choose_unit
from neighbourhood.tables.weather import WeatherYear
from neighbourhood.tables.zones import local_time, parse_zone, when, winter_offset

__all__ = ["Request", "Source", "read_source"]

_ENERGY_NAME = re.compile(
    r"(?i)volum|energ|consum|quantity|usage|f[oö]rbru[kg]|verbr[au]|kulutus|m[eæä]ngd|menge|määrä"
)
_MET_PERIOD = re.compile(r"\((?:1 [th]|10 min)\)| PT\d+[HM]\)")
_SUN_NAME = re.compile(r"(?:radiation|irradiance)(?!_instant)")


@dataclass(frozen=True)
class Request:
    """What the case wants: a quantity from `first` to `last`, in UTC seconds."""

    spec: FileSeries
    quantity: Quantity
    money: Money
    zone: str
    first: float
    last: float


@dataclass(frozen=True)
class Source:
    periods: Periods
    understood: dict[str, str]
    warnings: list[str]


@dataclass(frozen=True)
class _Timeline:
    """The rows that exist on the clock, sorted, with their periods."""

    times: RowTimes
    rows: np.ndarray
    start: np.ndarray
    end: np.ndarray
    note: str
    typical: bool


def read_source(content: Table | WeatherYear, request: Request) -> Source:
    if isinstance(content, WeatherYear):
        return _from_weather(content, request)
    return _from_table(content, request)


def _from_weather(weather: WeatherYear, request: Request) -> Source:
    spec = request.spec
    name, own_unit, values = weather.column(spec.column, request.quantity)
    unit = choose_unit(spec.unit, UnitClues([name, own_unit], [], []), request.quantity, request.money)
    zone = parse_zone(spec.zone or weather.zone)
    start = weather.wall - winter_offset(weather.wall[0], zone)
    order = np.argsort(start)
    periods = Periods(start, start + HOUR, unit.convert(values, np.ones(len(values)))).take(order)
    understood = {
        "column": name,
        "time column": f"the hours of the {weather.kind} format, labelled by their ends",
        "zone": f"{spec.zone}, from `zone`" if spec.zone else f"{weather.zone}, from the file",
        "unit": unit.name,
    }
    source = Source(periods, understood, [*weather.warnings, *unit.warnings])
    return _covering(source, request, zone, spec.typical_year is not False)


def _from_table(table: Table, request: Request) -> Source:
    spec = request.spec
    column = table.find(spec.column, "column") if spec.column is not None else None
    time_columns = [spec.time_column] if isinstance(spec.time_column, str) else spec.time_column or []
    where = tuple((name, str(value)) for name, value in spec.where.items())
    options = TimeOptions(where, tuple(time_columns), spec.zone, request.zone, spec.date_order, spec.label)
    line = _timeline(table, options)
    if (line.end - line.start).min() >= DAY - HOUR:
        refuse_hours_across(table)
    if column is None:
        column = default_column(table, line.rows, line.times.columns, request.quantity)
    if spec.label is None and _is_of_past_period(table, [table.names[column], *dict(where).values()]):
        line = _timeline(table, options._replace(label="end"))
    times = line.times
    if column in times.columns:
        raise InputError(f"{table.names[column]!r} holds the times. Set `column` to a column of values.")
    typical = line.typical if spec.typical_year is None else spec.typical_year
    needed = typical | ((line.end > request.first) & (line.start < request.last))

    numbers = table.numbers(column, spec.decimal)
    refuse_unreadable(table, column, line.rows[needed & numbers.unreadable[line.rows]])
    _refuse_skipped_hour(table, times, numbers.values, zone_given=spec.zone is not None)
    periods = _without_repeats(table, line, column, numbers.values[line.rows], needed)
    unit = choose_unit(spec.unit, unit_clues(table, column, line.rows), request.quantity, request.money)
    warnings = [*times.warnings, *numbers.warnings, *unit.warnings]
    if (short := line.rows[needed & (table.short & np.isfinite(numbers.values))[line.rows]]).size:
        warnings.append(f"{table.place(short.min())} has fewer cells than most. Check that none has slipped.")
    if spec.cumulative:
        periods = _differences(periods, unit, times.label)
    else:
        warnings += _doubts(table.names[column], periods, unit, request)
    if (times.guessed & (times.moment >= request.first) & (times.moment < request.last)).any():
        warnings.append("the rows are in no order, so the two passes of the repeated hour may be swapped.")
    periods = replace(periods, values=unit.convert(periods.values, (periods.end - periods.start) / HOUR))
    understood = {
        "sheet": table.sheet or "",
        "column": table.names[column],
        "rows": ", ".join(f"{name} = {value}" for name, value in where),
        "time column": " + ".join(table.names[c] for c in times.columns) + line.note,
        "zone": times.zone_note,
        "unit": unit.name + (", divided by each row's hours" if unit.per_row else ""),
    }
    return _covering(Source(periods, understood, warnings), request, times.zone, typical)


def _is_of_past_period(table: Table, names: list[str]) -> bool:
    """Weather services stamp a mean with its end: Open-Meteo its radiation, MET Norway all with a period."""
    if any("utc_offset_seconds" in row for row in table.preamble):
        return any(map(_SUN_NAME.search, names))
    is_met = any(re.match(r"referenceTime|(?:Tid|Time) ?\(nor", name) for name in table.names)
    return is_met and any(map(_MET_PERIOD.search, names))


@lru_cache(maxsize=32)
def _timeline(table: Table, options: TimeOptions) -> _Timeline:
    times = row_times(table, options)
    order = np.argsort(times.moment, kind="stable")[: np.isfinite(times.moment).sum()]
    if not order.size:
        raise InputError(f"none of the times exists in {times.zone}. Give `zone`, such as UTC.")
    moment, given_end = times.moment[order], times.end[order]
    start, end, note = moment, given_end, ""
    if np.isnan(given_end).any():
        moment = _on_time(moment)
        start, end = spans(moment, times.label, times.zone)
        end = np.where(np.isnan(given_end), end, given_end)
        note = ", each row's end" if times.label == "end" else ", each row's start"
        past = _on_time(times.wall[order]) % HOUR
        is_whole_in_case = local_time(start[0], parse_zone(options.case_zone)).minute == 0
        if past[0] and (past == past[0]).all() and (end - start == HOUR).all() and not is_whole_in_case:
            start = moment - past - (HOUR if times.label == "end" and past[0] < HOUR / 2 else 0)
            end = start + HOUR
            note = f", {past[0] / 60:g} min past the hour and moved to whole hours"
    if (end <= start).any():
        place = table.place(times.rows[order][np.argmax(end <= start)])
        raise InputError(
            f"{place} does not end after it starts. Mend it, or name the start in `time_column`."
        )
    return _Timeline(times, times.rows[order], start, end, note, is_typical_year(times.wall))


def _on_time(moments: np.ndarray) -> np.ndarray:
    """Without the seconds by which a logger is late, if it always writes in a whole fifth minute."""
    late = moments % 300
    if late.any() and (late < 60).all() and len(np.unique(moments - late)) == len(np.unique(moments)):
        return moments - late
    return moments


def _refuse_skipped_hour(table: Table, times: RowTimes, values: np.ndarray, zone_given: bool) -> None:
    """A value in the hour that clocks skip shows that the file is on another clock."""
    skipped = times.rows[np.isnan(times.moment)]
    skipped = skipped[np.isfinite(values[skipped]) & ((values[skipped] != 0) | (not zone_given))]
    if skipped.size:
        stamp = " ".join(table.row(skipped[0])[column] for column in times.columns)
        raise InputError(
            f"{table.place(skipped[0])}: {stamp} does not exist in {times.zone}, as clocks go forward. "
            "If the file has no summer time, give `zone`, such as UTC or UTC+1; else empty that cell."
        )


def _without_repeats(
    table: Table, line: _Timeline, column: int, values: np.ndarray, needed: np.ndarray
) -> Periods:
    """Rows may repeat but not contradict each other: in the case's period, or anywhere if stations differ."""
    periods = Periods(line.start, line.end, values)
    if not (line.start[1:] < line.end[:-1]).any():
        return periods
    skip = [column, *line.times.columns]
    alike = (
        (values[1:] == values[:-1]) & (line.start[1:] == line.start[:-1]) & (line.end[1:] == line.end[:-1])
    )
    doubled = np.flatnonzero(
        (line.start[1:] < line.end[:-1]) & ~alike & ~np.isnan(np.fmax(values[1:], values[:-1]))
    )
    advice = telling_column(table, line.rows[doubled[0] :][:2], skip) if doubled.size else None
    if advice:
        clash = doubled[:1], doubled[:1] + 1
    else:
        known = np.flatnonzero(np.isfinite(values))
        periods = periods.take(known)
        same = periods.repeats()
        known, periods = known[~same], periods.take(~same)
        overlaps = np.flatnonzero((periods.start[1:] < periods.end[:-1]) & needed[known[1:]])
        clash = known[overlaps], known[overlaps + 1]
    if clash[0].size:
        one, other = sorted(line.rows[index[0]] for index in clash)
        advice = advice or "Remove one, pick rows with `where`, or check `zone` and `time_column`."
        raise InputError(
            f"{table.place(one)} and {table.place(other)} give different values for "
            f"{when(line.start[clash[1][0]], line.times.zone)}. {advice}"
        )
    return periods


def _differences(periods: Periods, unit: Unit, label: str) -> Periods:
    """The energy between a meter's readings. Where the total falls, the meter was reset: that is a gap."""
    if not unit.per_row:
        raise InputError("`cumulative` needs a unit of energy. Give `unit`, such as kWh.")
    periods = periods.take(np.isfinite(periods.values))
    moments = periods.end if label == "end" else periods.start
    used = np.diff(periods.values)
    return Periods(moments[:-1], moments[1:], np.where(used < 0, np.nan, used))


def _doubts(name: str, periods: Periods, unit: Unit, request: Request) -> list[str]:
    """Signs that energy is taken for power, or a running total for energy."""
    if request.quantity is not Quantity.POWER:
        return []
    doubts = []
    rises = np.diff(periods.values[np.isfinite(periods.values)])
    if (rises > 0).sum() >= 20 and (rises < 0).sum() <= len(rises) / 500:
        doubts.append(f"{name!r} only rises. If it is a meter's running total, give `cumulative: true`.")
    hourly = (periods.end - periods.start == HOUR).all()
    if "assumed" in unit.name and _ENERGY_NAME.search(name) and not hourly:
        doubts.append(f"{name!r} is read as kW. If it is the energy in each row, give `unit: kWh`.")
    return doubts


def _covering(source: Source, request: Request, zone: tzinfo, typical: bool) -> Source:
    """Say what the file covers, and lay a typical year onto the case's."""
    periods = source.periods.take(np.isfinite(source.periods.values))
    if not periods.start.size:
        raise InputError(f"{source.understood['column']!r} holds no numbers. Check `column` and `where`.")
    shown_in = parse_zone(request.zone)
    coverage = f"{when(periods.start[0], shown_in)} to {when(periods.end[-1], shown_in)}"
    resolution = ", then ".join(describe_lengths(periods.end - periods.start))
    if typical:
        periods, coverage = (
            lay_onto(periods, zone, request.first, request.last),
            "one year, laid onto any year",
        )
    return Source(
        periods, source.understood | {"resolution": resolution, "coverage": coverage}, source.warnings
    )
