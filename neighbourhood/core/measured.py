"""Series of which every row counts, and not only the horizon: a meter's readings and their weather."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.core.series import Deferred, Patch, ReadingContext, SeriesReader, SeriesRule, is_number
from neighbourhood.core.timed_values import timed_periods
from neighbourhood.core.timeline import Timeline
from neighbourhood.tables.periods import Periods
from neighbourhood.tables.resample import cut, fill_gaps


@dataclass(frozen=True, eq=False)
class Measured:
    """A series with all its rows. One that has no dates of its own, such as a list, has the horizon's."""

    periods: Periods
    stated: np.ndarray  # in each step, what a list, a pattern or a forecast says; else NaN
    is_dated: bool = True
    is_typical_year: bool = False

    def on(self, timeline: Timeline) -> np.ndarray:
        """The mean in each step, or NaN where the rows leave a gap."""
        edges = seconds_of(timeline.edges)
        return cut(self.periods, edges).means(edges)


def seconds_of(times: pd.DatetimeIndex) -> np.ndarray:
    """Times as UTC seconds since 1970."""
    return times.as_unit("us").asi8 / 1e6


def moments_in_files(context: ReadingContext) -> np.ndarray:
    """The second from which files are read for each step. A `data_year` or an earlier year moves it."""
    assert context.timeline is not None
    edges, row_of_step = context.steps_in_file(context.timeline)
    return seconds_of(edges)[row_of_step]


@dataclass(frozen=True)
class MeasuredRule(SeriesRule):
    """Marks a key as a series that is read as `Measured`. Outside the horizon, values out of range are gaps."""

    def read(self, raw: Any, context: ReadingContext) -> Any:
        timeline = context.timeline
        if timeline is None:
            return np.zeros(1)
        reader = SeriesReader(context, timeline, self.quantity)
        measured = _read(raw, reader)
        if isinstance(measured, Deferred):
            return measured
        reader.refuse_implausible()
        edges, row_of_step = context.steps_in_file(timeline)
        own = cut(measured.periods, seconds_of(edges)).means(seconds_of(edges))[row_of_step]
        own = np.where(np.isnan(measured.stated), own, measured.stated)
        self._checked(np.nan_to_num(own, nan=max(self.low, 0)), timeline)
        values = measured.periods.values
        measured = replace(
            measured, periods=measured.periods.take((values >= self.low) & (values <= self.high))
        )
        context.readings.append((measured, reader.readings))
        if reader.readings or (isinstance(raw, dict) and "times" in raw):
            context.measured.append(measured)
        return measured


def _read(raw: Any, reader: SeriesReader) -> Measured | Deferred:
    if isinstance(raw, Patch) and isinstance(old := _read(raw.old, reader), Measured):
        stated = old.stated.copy()
        stated[raw.first : raw.stop] = reader.read_complete(replace(raw, old=0))[raw.first : raw.stop]
        return replace(old, stated=stated)
    if not isinstance(raw, dict):
        return _undated(reader.read(raw), reader)
    form = dict(raw)
    scale, add = form.pop("scale", 1), form.pop("add", 0)
    is_measured = "file" in form or sorted(form) in (["value"], ["times", "values"])
    if not (is_measured and is_number(scale) and is_number(add)):
        return _undated(reader.read(raw), reader)

    known = len(reader.suspects)
    if "file" in form:
        inner = _from_file(form, reader)
    elif "value" in form:
        inner = _read(form["value"], reader)
    else:
        periods = timed_periods(form["times"], form["values"], reader.timeline.zone)
        inner = Measured(periods, np.full(reader.timeline.size, np.nan))
    if isinstance(inner, Deferred):
        return inner
    reader.suspects[known:] = [(place, values * scale + add) for place, values in reader.suspects[known:]]
    periods = replace(inner.periods, values=inner.periods.values * scale + add)
    return replace(inner, periods=periods, stated=inner.stated * scale + add)


def _from_file(form: dict[str, Any], reader: SeriesReader) -> Measured | Deferred:
    values = reader.file(form, whole=True)
    reading = reader.readings[-1]
    periods = reading.periods
    if periods is None:
        undated = _undated(values, reader)
        assert isinstance(undated, Measured)
        return replace(undated, is_typical_year=reading.is_typical_year)
    if form.get("fill") is not None:
        pieces = fill_gaps(cut(periods, np.array([periods.start[0], periods.end[-1]])), periods, form["fill"])
        periods = Periods(pieces.bounds[:-1], pieces.bounds[1:], pieces.values)
    return Measured(periods, np.full(reader.timeline.size, np.nan))


def _undated(values: np.ndarray | Deferred, reader: SeriesReader) -> Measured | Deferred:
    if isinstance(values, Deferred):
        return values
    starts, steps = np.unique(moments_in_files(replace(reader.context, day_shifts=None)), return_index=True)
    periods = Periods(starts, starts + reader.timeline.step.total_seconds(), values[steps])
    return Measured(periods, values, is_dated=False)
