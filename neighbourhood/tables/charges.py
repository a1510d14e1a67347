"""A log of charges: for each, when the car was plugged in and out, its energy and which car it was."""

from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from buildings.charging import Sessions
from neighbourhood.errors import InputError
from neighbourhood.tables.columns import unit_clues
from neighbourhood.tables.faults import check_rows
from neighbourhood.tables.formats import open_file
from neighbourhood.tables.located import locate
from neighbourhood.tables.quantities import Quantity
from neighbourhood.tables.request import SeriesRequest
from neighbourhood.tables.sessions import with_session_ends
from neighbourhood.tables.spec import FileSeries
from neighbourhood.tables.stamps import HOUR
from neighbourhood.tables.table import Table
from neighbourhood.tables.unit_names import Money
from neighbourhood.tables.units import choose_unit

_LARGEST_USUAL_KWH = 300  # if the median session is larger, the unit is wrong
_ALL_TIME = (-np.inf, np.inf)


def read_charges(
    spec: FileSeries, car_column: str | None, *, folder: Path, zone: str
) -> tuple[Sessions, tuple[str, ...]]:
    """Return the log's sessions, and warnings. Without `car_column` they are all of car 0."""
    name = spec.file
    if not isinstance(name, str):
        raise InputError("`file` is a list, but a log of charges is one file. Join them.")
    try:
        table = open_file(folder / name.replace("\\", "/"), spec.sheet, spec.encoding)
        if not isinstance(table, Table):
            raise InputError("is no table of charges. Give a CSV file or a workbook with a row for each.")
        sessions, warnings = _sessions_in(table, spec, car_column, zone)
    except InputError as error:
        raise InputError(f"{name}: {problem}" for problem in error.problems) from None
    return sessions, tuple(f"{name}: {warning}" for warning in warnings)


@lru_cache(maxsize=8)
def _sessions_in(
    table: Table, spec: FileSeries, car_column: str | None, zone: str
) -> tuple[Sessions, list[str]]:
    request = SeriesRequest(spec, Quantity.POWER, Money("", ()), zone, *_ALL_TIME)
    located = locate(table, request)
    table = located.table
    if not located.has_times or located.timing.lacks_end.all():
        raise InputError(
            "a charge needs the times of plugging in and out. Name both columns: `time_column: [Start, End]`."
        )
    timing, lacks_end = with_session_ends(located.timing)
    rows = timing.rows
    numbers = table.numbers(located.column, spec.decimal)
    warnings = list(timing.times.warnings)
    warnings += check_rows(
        table, located.column, timing, numbers, _ALL_TIME, zone_is_given=spec.zone is not None
    )

    column = table.names[located.column]
    unit = choose_unit(spec.unit, unit_clues(table, located.column, rows), Quantity.POWER, request.money)
    if not unit.per_row and not unit.is_assumed:
        raise InputError(f"{column!r} is a power, in {unit.name}. Set `column` to each charge's energy.")
    energy_kwh = numbers.values[rows] * unit.factor
    is_known = np.isfinite(energy_kwh)
    if not is_known.any():
        raise InputError(f"{column!r} holds no numbers. Check `column` and `where`.")
    if (negative := rows[energy_kwh < 0]).size:
        raise InputError(
            f"{table.place(negative.min())} has a negative energy. Correct it, or remove the row."
        )
    if (usual_kwh := np.median(energy_kwh[is_known])) > _LARGEST_USUAL_KWH:
        raise InputError(
            f"the usual charge in {column!r} is {usual_kwh:,.0f} kWh. If it is in Wh, give `unit: Wh`."
        )

    cars = np.zeros(len(rows), dtype=str)
    if car_column is not None:
        cars = table.labels(table.find(car_column, "car_column"))[rows]
    is_repeat = pd.MultiIndex.from_arrays([timing.start, timing.end, energy_kwh, cars]).duplicated()
    is_repeat &= car_column is not None  # two unnamed cars may well charge alike
    is_unnamed = (cars == "") & (car_column is not None)
    for faulty, what in (
        (~is_known, "without an energy, left out"),
        (is_repeat & is_known, "that repeat another, left out"),
        (is_unnamed & is_known, "without a car, all taken for one car's"),
        (lacks_end & is_known, "without a valid end, given the usual length"),
    ):
        if faulty.any():
            warnings.append(
                f"charges {what}: {faulty.sum()}. The first is {table.place(rows[faulty].min())}."
            )
    kept = is_known & ~is_repeat
    car, _ = pd.factorize(cars[kept])
    sessions = Sessions(timing.start[kept] / HOUR, timing.end[kept] / HOUR, energy_kwh[kept], car)
    return sessions, [*warnings, *unit.warnings]
