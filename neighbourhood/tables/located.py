"""Where a series is in a table: its column of values and its rows' periods, which depend on each other."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.tables.columns import default_column
from neighbourhood.tables.conventions import column_rule
from neighbourhood.tables.guesses import evident_label
from neighbourhood.tables.hours_across import one_row_for_each_period, period_columns, with_days_as_rows
from neighbourhood.tables.moments import TimeOptions, row_times
from neighbourhood.tables.request import SeriesRequest
from neighbourhood.tables.row_periods import RowPeriods, row_periods
from neighbourhood.tables.stamps import DAY
from neighbourhood.tables.table import Table
from neighbourhood.tables.time_columns import NoDatesError
from neighbourhood.tables.untimed import may_hold_times, untimed_periods


@dataclass(frozen=True)
class Located:
    """A series in a table that has one row for each period."""

    table: Table
    column: int
    timing: RowPeriods
    has_times: bool = True
    usual_unit: str | None = None  # by the publisher's convention


def locate(table: Table, request: SeriesRequest) -> Located:
    """Find the requested column and give each of its rows a period."""
    spec = request.spec
    if spec.column is None:
        table = with_days_as_rows(table)
    column = None if spec.column is None else table.find(spec.column, "column")
    if column is not None and (outer := _in_outer_records(table, column, request)):
        return outer
    options = _time_options(request)
    try:
        if period_columns(table) and _has_a_row_for_each_day(table, options):
            if column in period_columns(table):
                raise InputError(
                    "the hours of each day stand side by side, and `column` names only one. "
                    "Leave it out to read all."
                )
            if column is None:
                table = one_row_for_each_period(table)
                column = len(table.names) - 1
                options = options._replace(columns=(*options.columns, "period") if options.columns else ())
        timing = row_periods(table, options)
    except NoDatesError:
        if spec.time_column or (may_hold_times(table) and not spec.start):
            raise
        return _without_times(table, column, request)
    if spec.start or spec.step:
        raise InputError(
            "`start` and `step` are for values without times, but the file has times. Remove them."
        )
    if timing.times.lacks_year and spec.typical_year is False:
        raise InputError("its dates have no year. Remove `typical_year: false`.")

    if column is None:
        column = default_column(table, timing.rows, timing.times.columns, request.quantity)
        if outer := _in_outer_records(table, column, request):
            return outer
    if column in timing.times.columns:
        raise InputError(f"{table.names[column]!r} holds the times. Set `column` to a column of values.")
    rule = column_rule(table, column, [value for values in request.where.values() for value in values])
    label = spec.label or rule.label or evident_label(timing, request)
    if label != options.label:
        timing = row_periods(table, options._replace(label=label))
    return Located(table, column, timing, usual_unit=rule.unit)


def _in_outer_records(table: Table, column: int, request: SeriesRequest) -> Located | None:
    """Locate a value of nested JSON among the records that own it, so that it counts once for each."""
    if table.outer is None or column >= len(table.outer.names):
        return None
    spec = request.spec.model_copy(update={"column": table.outer.names[column]})
    return locate(table.outer, replace(request, spec=spec))


def rows_share_times(table: Table, request: SeriesRequest) -> bool:
    """Tell whether selected rows have the same time, as two meters' do, or take turns, as registers do."""
    try:
        moments = row_times(table, _time_options(request)).moment
    except NoDatesError:
        return True
    moments = moments[np.isfinite(moments)]
    return len(np.unique(moments)) < len(moments)


def _without_times(table: Table, column: int | None, request: SeriesRequest) -> Located:
    timing = untimed_periods(table, request)
    if column is None:
        column = default_column(table, timing.rows, timing.times.columns, request.quantity)
    return Located(table, column, timing, has_times=False)


@lru_cache(maxsize=8)
def _has_a_row_for_each_day(table: Table, options: TimeOptions) -> bool:
    return not (row_times(table, options).wall % DAY).any()


def _time_options(request: SeriesRequest) -> TimeOptions:
    spec = request.spec
    columns = [spec.time_column] if isinstance(spec.time_column, str) else spec.time_column
    return TimeOptions(
        where=tuple(request.where.items()),
        columns=tuple(columns or ()),
        zone=spec.zone,
        case_zone=request.zone,
        date_order=spec.date_order,
        label=spec.label,
    )
