"""Faulty rows. They refuse a file only if the case needs them, or if they show that all rows are misread."""

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.tables.columns import refuse_unreadable
from neighbourhood.tables.guesses import repeats_autumn_hour
from neighbourhood.tables.moments import RowTimes
from neighbourhood.tables.numbers import Numbers
from neighbourhood.tables.row_periods import RowPeriods
from neighbourhood.tables.stamps import HOUR
from neighbourhood.tables.table import Table


def check_rows(
    table: Table,
    column: int,
    timing: RowPeriods,
    numbers: Numbers,
    horizon: tuple[float, float],
    *,
    zone_is_given: bool,
) -> list[str]:
    """Refuse a fault within the `horizon`, in UTC seconds. Return warnings about lesser ones."""
    first, last = horizon
    times = timing.times
    needed = timing.rows[(timing.end > first) & (timing.start < last)]
    for row, problem in times.faults.items():
        if _may_lie_within(row, times, horizon):
            raise InputError(problem)
    with_values = needed[np.isfinite(numbers.values[needed])]
    for faults, rows in ((table.misaligned, needed), (table.short_rows, with_values)):
        if faults and (faulty := table.frame.index[rows].intersection(list(faults))).size:
            raise InputError(faults[faulty.min()])
    refuse_unreadable(table, column, needed[numbers.unreadable[needed]])
    _refuse_skipped_hour(table, times, numbers.values, horizon, zone_is_given)
    if (times.guessed & (times.moment >= first) & (times.moment < last)).any():
        return ["the rows are in no order, so the two passes of the repeated hour may be swapped."]
    return []


def _may_lie_within(row: int, times: RowTimes, horizon: tuple[float, float]) -> bool:
    """Place a row that has no valid time between its neighbours, or within an hour of its only neighbour."""
    exists = np.isfinite(times.moment)
    position = np.searchsorted(times.rows[exists], row)
    neighbours = times.moment[exists][max(position - 1, 0) : position + 1]
    margin = 2 * HOUR if len(neighbours) == 1 else 0
    first, last = horizon
    return bool(neighbours.max() + margin > first and neighbours.min() - margin < last)


def _refuse_skipped_hour(
    table: Table, times: RowTimes, values: np.ndarray, horizon: tuple[float, float], zone_is_given: bool
) -> None:
    """Refuse a value in the hour that clocks skip, because it suggests that the file is on another clock."""
    skipped = times.rows[np.isnan(times.moment)]
    skipped = skipped[np.isfinite(values[skipped])]
    if zone_is_given:  # a zero there only pads the day to 24 rows
        skipped = skipped[values[skipped] != 0]
    if skipped.size and repeats_autumn_hour(times, unreached=zone_is_given):  # then it is only a slip
        skipped = skipped[[_may_lie_within(row, times, horizon) for row in skipped]]
    if skipped.size:
        stamp = " ".join(table.labels(column)[skipped[0]] for column in times.columns)
        raise InputError(
            f"{table.place(skipped[0])}: {stamp} does not exist in {times.zone}, as clocks go forward. "
            "If the file has no summer time, give `zone`, such as UTC or UTC+1; else empty that cell."
        )
