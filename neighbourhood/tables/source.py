"""One file's part of a series, as periods in the model's unit."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.tables.cells import fold
from neighbourhood.tables.columns import unit_clues
from neighbourhood.tables.faults import check_rows
from neighbourhood.tables.formats import OpenFile
from neighbourhood.tables.guesses import (
    check_rate,
    refuse_events_without_ends,
    refuse_running_total,
    zone_doubt,
)
from neighbourhood.tables.located import Located, locate, rows_share_times
from neighbourhood.tables.netcdf import NetcdfFile
from neighbourhood.tables.periods import Periods, add_up, concatenate_periods, describe_lengths, repeat_yearly
from neighbourhood.tables.quantities import Quantity
from neighbourhood.tables.request import SeriesRequest
from neighbourhood.tables.row_periods import RowPeriods, without_repeats
from neighbourhood.tables.sessions import are_sessions, total_of_sessions, with_session_ends
from neighbourhood.tables.stamps import HOUR
from neighbourhood.tables.sunlight import Sunlight, sunlight_of
from neighbourhood.tables.table import Table
from neighbourhood.tables.unit_names import Unit
from neighbourhood.tables.units import choose_unit
from neighbourhood.tables.zones import format_time, parse_zone

_ABSOLUTE_ZERO_C = -273.15


@dataclass(frozen=True)
class SeriesPart:
    """What one file contributes to a series."""

    periods: Periods
    understood: dict[str, str]  # how the file was read, by topic, in words for the user
    warnings: list[str]
    is_sum: bool = False  # the periods are cut from overlapping rows, so their lengths mean nothing
    sunlight: Sunlight | None = None
    zone_doubt: str | None = None
    is_typical_year: bool = False
    is_dated: bool = True  # its times are its own, and not the horizon's


def read_source(content: OpenFile, request: SeriesRequest) -> SeriesPart:
    """Take the requested series from an opened file. Periods without a value are left out."""
    if isinstance(content, NetcdfFile):
        place = content.table({name: ", ".join(values) for name, values in request.where.items()})
        return _from_table(place, _with_where(request, {}))
    is_several = any(len(values) > 1 for values in request.where.values())
    adds_up = is_several and request.quantity.is_power
    if adds_up and (request.spec.cumulative or rows_share_times(content, request)):
        return _sum_of_selections(content, request)
    return _from_table(content, request)


def _with_where(request: SeriesRequest, where: dict[str, str]) -> SeriesRequest:
    return replace(request, spec=request.spec.model_copy(update={"where": where}))


def _from_table(table: Table, request: SeriesRequest) -> SeriesPart:
    spec = request.spec
    located = locate(table, request)
    table = located.table
    timing = located.timing
    as_sessions = _reads_as_sessions(timing, request)
    guessed_ends = np.zeros(len(timing.rows), dtype=bool)
    if as_sessions:
        timing, guessed_ends = with_session_ends(timing)
    repeat = timing.is_typical_year if spec.typical_year is None else spec.typical_year
    numbers = table.numbers(located.column, spec.decimal)
    periods = Periods(timing.start, timing.end, numbers.values[timing.rows])
    # Faults matter only in the rows that the case needs.
    horizon = (request.first, request.last)
    if repeat or (request.whole and not periods.overlaps(*horizon).any()):
        horizon = (-np.inf, np.inf)
    needed = periods.overlaps(*horizon)

    warnings = list(timing.times.warnings)
    warnings += check_rows(
        table, located.column, timing, numbers, horizon, zone_is_given=spec.zone is not None
    )
    if not as_sessions:
        periods = without_repeats(table, timing, located.column, periods.values, needed)
    clues = unit_clues(table, located.column, timing.rows[needed] if needed.any() else timing.rows)
    unit = choose_unit(spec.unit, replace(clues, usual=located.usual_unit), request.quantity, request.money)
    name = table.names[located.column]
    warnings += unit.warnings
    if spec.cumulative:
        has_ends = spec.label != "start" and not timing.lacks_end.all()
        periods = _energy_between_readings(periods, unit, "end" if has_ends else timing.times.label)
    elif request.quantity.is_power and not as_sessions:
        if spec.cumulative is None and (unit.per_row or unit.is_assumed):
            refuse_running_total(name, periods.values)
        if spec.sessions is None and unit.per_row:
            refuse_events_without_ends(name, timing)
    warnings += check_rate(name, periods.take(periods.overlaps(*horizon)), unit, request)
    if (unknown := timing.rows[guessed_ends & needed]).size:
        warnings.append(
            f"sessions without a valid end, given the usual length: {unknown.size}. "
            f"The first is {table.place(unknown.min())}."
        )

    periods = replace(periods, values=unit.convert(periods.values, hours=periods.lengths / HOUR))
    if request.quantity is Quantity.TEMPERATURE:
        periods, mended = _without_absolute_zero(periods)
        if (mended & periods.overlaps(*horizon)).any():
            time = format_time(
                periods.start[mended & periods.overlaps(*horizon)][0], parse_zone(request.zone)
            )
            warnings.append(
                f"a lone value of 0 K, first at {time}, is replaced by the mean of its neighbours."
            )
    if as_sessions:
        periods = total_of_sessions(periods, zero_between=spec.fill in (None, "zero", 0))
    doubt = None if spec.zone else table.zone_doubt or zone_doubt(timing, request.quantity)
    part = SeriesPart(periods, _understood(located, unit, request), warnings, as_sessions, zone_doubt=doubt)
    part = replace(
        part, is_typical_year=repeat, is_dated=not repeat and (located.has_times or bool(spec.start))
    )
    part = _with_coverage(part, request, timing.times.zone, repeat=repeat)
    if as_sessions:
        part.understood["resolution"] = f"{len(timing.rows):,} sessions, each spread evenly over its time"
    if request.quantity is Quantity.IRRADIANCE:
        part = replace(part, sunlight=sunlight_of(table, located.column, timing, part.periods))
    return part


def _without_absolute_zero(periods: Periods) -> tuple[Periods, np.ndarray]:
    """Take 0 K for a gap, as weather services mean it. Close those of one row, and tell which they were."""
    is_zero = np.abs(periods.values - _ABSOLUTE_ZERO_C) < 0.2  # as rounded to whole degrees
    values = np.where(is_zero, np.nan, periods.values)
    padded = np.pad(values, 1, constant_values=np.nan)
    values = np.where(is_zero, (padded[:-2] + padded[2:]) / 2, values)
    return replace(periods, values=values), is_zero & np.isfinite(values)


def _reads_as_sessions(timing: RowPeriods, request: SeriesRequest) -> bool:
    spec = request.spec
    if spec.sessions is None:
        return request.quantity.is_power and not spec.cumulative and are_sessions(timing)
    if spec.sessions and timing.lacks_end.all():
        raise InputError("`sessions` needs each row's end. Name both columns: `time_column: [Start, End]`.")
    return spec.sessions


def _understood(located: Located, unit: Unit, request: SeriesRequest) -> dict[str, str]:
    table = located.table
    times = located.timing.times
    time_names = " + ".join(table.names[column] for column in times.columns) if located.has_times else ""
    return {
        "sheet": table.sheet or "",
        "column": table.names[located.column],
        "rows": _describe_rows(request),
        "time column": time_names + located.timing.note,
        "zone": times.zone_note,
        "unit": f"{unit.name}, divided by each row's hours" if unit.per_row else unit.name,
    }


def _describe_rows(request: SeriesRequest) -> str:
    return ", ".join(f"{name} = {' + '.join(values)}" for name, values in request.where.items())


def _sum_of_selections(table: Table, request: SeriesRequest) -> SeriesPart:
    """Read each combination of the values in `where` as a series of its own, and add them up."""
    rows = table.select(request.where)
    labels = [table.labels(table.find(name, "where"))[rows] for name in request.where]
    parts = [
        _from_table(table, _with_where(request, dict(zip(request.where, values, strict=True))))
        for values in {
            tuple(map(fold, row)): row for row in dict.fromkeys(zip(*labels, strict=True))
        }.values()
    ]
    total, count = add_up(concatenate_periods([part.periods for part in parts]))
    warnings = [warning for part in parts for warning in part.warnings]
    incomplete = total.take((count > 0) & (count < len(parts)) & total.overlaps(request.first, request.last))
    if incomplete.start.size and request.spec.fill not in ("zero", 0):
        raise InputError(
            f"for {incomplete.lengths.sum() / HOUR:g} h, first at "
            f"{format_time(incomplete.start[0], parse_zone(request.zone))}, only some of the values in `where` "
            "have a row. Give `fill: zero` if the others used nothing then; else add their rows."
        )
    understood = parts[0].understood | {"rows": _describe_rows(request)}
    return SeriesPart(total.take(count > 0), understood, list(dict.fromkeys(warnings)), is_sum=True)


def _energy_between_readings(totals: Periods, unit: Unit, label: str) -> Periods:
    """Take the differences of a meter's running total.

    Where it falls the meter was reset or misread, which is a gap. So is the jump back after a misreading.
    """
    if not unit.per_row:
        raise InputError("`cumulative` needs a unit of energy. Give `unit`, such as kWh.")
    totals = totals.take(np.isfinite(totals.values))
    moments = totals.end if label == "end" else totals.start
    energy = np.diff(totals.values)
    changes = np.flatnonzero(energy)
    before, after = changes[:-1], changes[1:]
    is_dip = (energy[before] < 0) & (energy[after] >= -energy[before])
    for fall, jump_back in zip(before[is_dip], after[is_dip], strict=True):
        energy[fall : jump_back + 1] = np.nan
    return Periods(moments[:-1], moments[1:], np.where(energy < 0, np.nan, energy))


def _with_coverage(part: SeriesPart, request: SeriesRequest, zone: tzinfo, *, repeat: bool) -> SeriesPart:
    """Drop missing values and note what the file covers. With `repeat`, use its year for every year."""
    periods = part.periods.take(np.isfinite(part.periods.values))
    if not periods.start.size:
        raise InputError(f"{part.understood['column']!r} holds no numbers. Check `column` and `where`.")
    resolution = ", then ".join(describe_lengths(periods.lengths))
    if repeat:
        periods = repeat_yearly(periods, zone, request.first, request.last)
        coverage = "one year, laid onto any year"
    else:
        case_zone = parse_zone(request.zone)
        coverage = f"{format_time(periods.start[0], case_zone)} to {format_time(periods.end[-1], case_zone)}"
    return replace(
        part, periods=periods, understood=part.understood | {"resolution": resolution, "coverage": coverage}
    )
