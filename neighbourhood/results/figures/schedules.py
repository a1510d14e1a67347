"""Plots of whole schedules: by month, sorted by load, by day and hour, and their stores."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.results.figures.plot import (
    Plot,
    Trace,
    axis,
    date_axis,
    evenly,
    extremes,
    line,
    literal,
    numbers,
    stamps,
)
from neighbourhood.results.labels import heading
from neighbourhood.results.result import Result
from neighbourhood.results.schedule import local_times, total

_MOST_POINTS = 1500
_MOST_DAYS = 1100  # columns of a map: three years
_DURATION_POINTS = 600  # evenly spaced along a duration curve
_DURATION_END_STEPS = 100  # the curve is steepest at its ends, so these keep every step
# From so many days on, the peaks are those of these spans of time.
_PEAK_GROUPS = {
    366: ("Month", "M", "%b %Y"),
    63: ("Month", "M", "%b"),
    1: ("Day", "D", "%d %b"),
    0: ("Hour", "h", "%H:00"),
}
_MOST_PEAK_TICKS = 13
_HOUR_S = 3600
_SMALLEST_SCALE_KW = 1e-3  # so that a schedule without import still has a colour scale
_IMPORT_COLOURS = ("#fffbe8", "#fbd5a5", "#ee8a6b", "#b73779", "#5a167e", "#120d31")
_EXPORT_COLOUR = "#1b8a7a"


def net_import_kw(schedule: xr.Dataset) -> np.ndarray:
    """Import less export, for each step."""
    return np.asarray(schedule["import_kw"].to_numpy() - schedule["export_kw"].to_numpy())


def step_of(schedule: xr.Dataset) -> pd.Timedelta:
    """The length of the schedule's steps."""
    return pd.Timedelta(seconds=round(_HOUR_S * schedule.attrs["step_hours"]))


def month_labels(months: Iterable[str]) -> dict[str, str]:
    """A label for each month such as "2025-01", in order. The year is left out if all months share it."""
    starts = {month: pd.Timestamp(month) for month in sorted(set(months))}
    years = {start.year for start in starts.values()}
    pattern = "%b" if len(years) == 1 else "%b %Y"
    return {month: start.strftime(pattern) for month, start in starts.items()}


def peaks_plot(results: Mapping[str, Result], colours: Mapping[str, str]) -> Plot:
    """Bars of the highest import, and below zero the highest export, of each month, day or hour."""
    traces = []
    for name, result in results.items():
        times = local_times(result.schedule).tz_localize(None)
        title, frequency, pattern = next(
            found for days, found in _PEAK_GROUPS.items() if (times[-1] - times[0]).days >= days
        )
        groups = pd.Series(net_import_kw(result.schedule)).groupby(times.to_period(frequency))
        bars: Trace = {
            "type": "bar",
            "name": literal(name),
            "legendgroup": name,
            "offsetgroup": name,
            "marker": {"color": colours[name]},
        }
        highest_kw = groups.max().clip(lower=0)
        x = list(highest_kw.index.strftime(pattern))
        traces.append(bars | {"x": x, "y": numbers(highest_kw)})
        if groups.min().min() < -_SMALLEST_SCALE_KW:
            traces.append(bars | {"x": x, "y": numbers(groups.min().clip(upper=0)), "showlegend": False})
    has_export = len(traces) > len(results)
    layout = {
        "xaxis": axis(title, type="category", showgrid=False, nticks=_MOST_PEAK_TICKS),
        "yaxis": axis("Export (−) and import (+), kW" if has_export else "Import, kW", hoverformat=",.1f"),
        "showlegend": True,
    }
    return Plot(traces, layout)


def monthly_plot(
    results: Mapping[str, Result], colours: Mapping[str, str], column: str, currency: str
) -> Plot:
    """Bars of one column of `Result.monthly`, with a colour for each schedule."""
    by_month = {name: result.monthly[column] for name, result in results.items()}
    labels = month_labels(month for values in by_month.values() for month in values.index)
    traces = [
        {
            "type": "bar",
            "name": literal(name),
            "x": [labels[month] for month in values.index],
            "y": numbers(values),
            "marker": {"color": colours[name]},
        }
        for name, values in by_month.items()
    ]
    layout = {
        "xaxis": axis("Month", type="category", showgrid=False, categoryarray=list(labels.values())),
        "yaxis": axis(heading(column, currency), hoverformat=",.1f"),
        "showlegend": True,
    }
    return Plot(traces, layout)


def duration_plot(results: Mapping[str, Result], colours: Mapping[str, str]) -> Plot:
    """The load duration curve of each schedule: its net import sorted from the highest to the lowest."""
    traces = []
    for name, result in results.items():
        power_kw = np.sort(net_import_kw(result.schedule))[::-1]
        power_kw = np.append(power_kw, power_kw[-1])  # so that the last step has a width too
        positions = np.arange(power_kw.size)
        ends = np.concatenate([positions[:_DURATION_END_STEPS], positions[-_DURATION_END_STEPS:]])
        kept = np.union1d(ends, evenly(power_kw.size, _DURATION_POINTS))
        hours = numbers(kept * result.schedule.attrs["step_hours"])
        shape = "hv" if kept.size < _DURATION_POINTS else "linear"  # stairs, if every step is drawn
        traces.append(line(name, hours, power_kw[kept], colours[name], shape=shape))
    layout = {
        "xaxis": axis("Time at or above this load, h", showgrid=False),
        "yaxis": axis("Net import, kW", hoverformat=",.1f"),
        "showlegend": True,
    }
    return Plot(traces, layout)


def by_day_and_hour(schedule: xr.Dataset) -> pd.DataFrame:
    """Mean net import in kW, with a row for each local hour and a column for each day.

    The cumulative energy is interpolated at the edges of the clock hours, which works for any step.
    """
    start = local_times(schedule)[0]
    power_kw = net_import_kw(schedule)
    step_edges_s = np.arange(power_kw.size + 1) * step_of(schedule).total_seconds()
    horizon_s = step_edges_s[-1]
    into_first_hour_s = 60 * start.minute + start.second
    hour_starts_s = np.arange(-into_first_hour_s, horizon_s, _HOUR_S)
    hour_edges_s = np.append(hour_starts_s, horizon_s).clip(0)
    cumulative_kws = np.append(0, np.cumsum(power_kw * np.diff(step_edges_s)))
    hourly_kw = np.diff(np.interp(hour_edges_s, step_edges_s, cumulative_kws)) / np.diff(hour_edges_s)
    wall_clock = (start + pd.to_timedelta(hour_starts_s, unit="s")).tz_localize(None)
    means = pd.Series(hourly_kw).groupby([wall_clock.hour, wall_clock.normalize()]).mean()
    return means.unstack().reindex(range(24))


def day_hour_plots(results: Mapping[str, Result]) -> dict[str, Plot]:
    """A heat map of net import by day and hour for each schedule, all on one colour scale."""
    tables = {name: by_day_and_hour(result.schedule) for name, result in results.items()}
    low_kw = min(0.0, *(float(table.min(axis=None)) for table in tables.values()))
    high_kw = max(_SMALLEST_SCALE_KW, *(float(table.max(axis=None)) for table in tables.values()))
    return {name: _day_hour_plot(table, low_kw, high_kw) for name, table in tables.items()}


def _colour_scale(low_kw: float, high_kw: float) -> list[list[float | str]]:
    """Pairs of a place from 0 to 1 and its colour. The scale is palest where import turns into export."""
    place_of_zero = -low_kw / (high_kw - low_kw)
    places = np.linspace(place_of_zero, 1, len(_IMPORT_COLOURS)).tolist()
    scale: list[list[float | str]] = [[0, _EXPORT_COLOUR]] if low_kw < 0 else []
    return scale + [[place, colour] for place, colour in zip(places, _IMPORT_COLOURS, strict=True)]


def _day_hour_plot(table: pd.DataFrame, low_kw: float, high_kw: float) -> Plot:
    days = len(table.columns)
    days_per_column = math.ceil(days / _MOST_DAYS)
    first_days = np.arange(0, days, days_per_column)
    trace = {
        "type": "heatmap",
        "x": [f"{day:%Y-%m-%d}" for day in table.columns[first_days]],
        "y": list(range(24 + 1)),  # the edges of the hours
        "z": numbers(np.fmax.reduceat(table.to_numpy(), first_days, axis=1)),
        "zmin": low_kw,
        "zmax": high_kw,
        "colorscale": _colour_scale(low_kw, high_kw),
        "colorbar": {"title": {"text": "Net import, kW", "side": "right"}, "thickness": 12},
        "hoverongaps": False,
        "hovertemplate": "%{x|%a %-d %b %Y}: %{z:,.1f} kW<extra></extra>",
    }
    layout = {
        "xaxis": date_axis("Day", days),
        "yaxis": axis("Hour, local time", tickvals=[0, 6, 12, 18, 24], showgrid=False, zeroline=False),
        "height": 250,
        "hovermode": "closest",
    }
    note = f"Each column shows the highest of {days_per_column} days." if days_per_column > 1 else ""
    return Plot([trace], layout, note)


def total_level_plot(
    results: Mapping[str, Result], colours: Mapping[str, str], variable: str, label: str
) -> Plot:
    """A variable of the schedules that is a level, summed over the assets, through the whole horizon."""
    traces = []
    thinned = False
    for name, result in results.items():
        level = total(result.schedule, variable)
        kept = extremes(level, _MOST_POINTS)
        thinned |= kept.size < level.size
        ends = local_times(result.schedule)[kept] + step_of(result.schedule)
        traces.append(line(name, stamps(ends), level[kept], colours[name]))
    layout = {
        "xaxis": axis("Local time", type="date", showgrid=False),
        "yaxis": axis(label, rangemode="tozero", hoverformat=",.0f"),
        "showlegend": True,
    }
    return Plot(traces, layout, "Each stretch of time shows its lowest and highest level." if thinned else "")
