"""Series that Python gives with their times. They are laid onto a case's steps as the rows of a file are."""

from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.tables.periods import Periods, spans
from neighbourhood.tables.resample import cut
from neighbourhood.tables.zones import format_time, parse_zone


def written_form(series: pd.Series, zone: str | None = None) -> list[Any] | dict[str, list[Any]]:
    """A series as a case would write it: with its times if its index holds any, and else as a list.

    `zone` is that of times which have none, if it is known.
    """
    index = series.index
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex):
        if pd.api.types.is_numeric_dtype(index):
            return series.tolist()
    elif zone is not None and index.tz is None:
        index = index.tz_localize(zone)
    values = [None if pd.isna(value) else value for value in series.tolist()]
    return {"times": [str(time) for time in index], "values": values}


def step_means(times: Any, values: Any, edges: pd.DatetimeIndex, zone: str) -> np.ndarray:
    """The mean over each step between the `edges`. A value holds from its time on, in any order of the rows.

    Times without an offset are in `zone`. Raises ValueError if a step is not covered.
    """
    periods = timed_periods(times, values, zone)
    clock = parse_zone(zone)
    edge_seconds = edges.as_unit("us").asi8 / 1e6
    pieces = cut(periods, edge_seconds)
    missing = np.isnan(pieces.values)
    if missing.any():
        raise ValueError(
            f"has no value for {format_time(pieces.bounds[missing.argmax()], clock)}; its times run from "
            f"{format_time(periods.start[0], clock)} to {format_time(periods.end[-1], clock)}. Fill the gap, "
            "change the case's time, or give the values alone, one for each step."
        )
    return pieces.means(edge_seconds)


def timed_periods(times: Any, values: Any, zone: str) -> Periods:
    """The values, each with the time for which it holds. Raises ValueError if they are faulty."""
    if not (isinstance(times, list) and isinstance(values, list) and len(times) == len(values) > 1):
        raise ValueError(
            "needs as many times as values, and at least two, to tell how long each value lasts."
        )
    seconds = _utc_seconds(times, zone)
    order = np.argsort(seconds, kind="stable")
    seconds = seconds[order]
    try:
        numbers = np.array(values, dtype=float)[order]
    except (TypeError, ValueError):
        raise ValueError("has values that are no numbers. Convert them first.") from None
    clock = parse_zone(zone)
    repeated = np.flatnonzero(np.diff(seconds) == 0)
    if repeated.size:
        raise ValueError(f"has two values for {format_time(seconds[repeated[0]], clock)}. Keep one.")

    return Periods(*spans(seconds, "start", clock), numbers)


def _utc_seconds(times: list[Any], zone: str) -> np.ndarray:
    try:
        has_offsets = pd.Timestamp(str(times[0])).tz is not None
        index = pd.DatetimeIndex(
            pd.to_datetime([str(time) for time in times], format="ISO8601", utc=has_offsets)
        )
    except ValueError:
        index = pd.DatetimeIndex([pd.NaT])
    if index.hasnans:
        raise ValueError(
            "has an index that is not times such as 2025-01-31 18:00. Convert it, or give a list."
        )
    if not has_offsets:
        # Of an hour that the clock repeats, the earlier row is in summer time.
        is_summer_time = ~index.duplicated(keep="first" if index[0] <= index[-1] else "last")
        local = index.tz_localize(zone, ambiguous=is_summer_time, nonexistent="NaT")
        if local.hasnans:
            raise ValueError(
                f"has the time {index[local.isna()][0]}, which clocks skip in {zone}. Give its index a time zone."
            )
        index = local
    return index.as_unit("us").asi8 / 1e6
