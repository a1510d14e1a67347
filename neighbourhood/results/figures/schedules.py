"""Plots of whole schedules: by month, sorted by load, by day and hour, and their stores."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.results.figures.plot import (
    Plot,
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

_MOST_POINTS, _MOST_DAYS = 1500, 1100
_IMPORT_COLOURS = ("#fffbe8", "#fbd5a5", "#ee8a6b", "#b73779", "#5a167e", "#120d31")
_EXPORT_COLOUR = "#1b8a7a"


def net_import_kw(schedule: xr.Dataset) -> np.ndarray:
    return np.asarray(schedule["import_kw"].to_numpy() - schedule["export_kw"].to_numpy())


def step_of(schedule: xr.Dataset) -> pd.Timedelta:
    return pd.Timedelta(seconds=round(3600 * schedule.attrs["step_hours"]))


def month_labels(months: Iterable[str]) -> dict[str, str]:
    """Without the year where all months share it."""
    ordered = sorted(set(months))
    pattern = "%b" if ordered[0][:4] == ordered[-1][:4] else "%b %Y"
    return {month: pd.Timestamp(month).strftime(pattern) for month in ordered}


def monthly_plot(
    results: Mapping[str, Result], colours: Mapping[str, str], column: str, currency: str
) -> Plot:
    labels = month_labels(month for result in results.values() for month in result.summary["monthly"])
    traces = [
        {
            "type": "bar",
            "name": literal(name),
            "x": [labels[month] for month in result.summary["monthly"]],
            "y": numbers([month[column] for month in result.summary["monthly"].values()]),
            "marker": {"color": colours[name]},
        }
        for name, result in results.items()
    ]
    return Plot(
        traces,
        {
            "xaxis": axis("Month", type="category", showgrid=False, categoryarray=list(labels.values())),
            "yaxis": axis(heading(column, currency), hoverformat=",.1f"),
            "showlegend": True,
        },
    )


def duration_plot(results: Mapping[str, Result], colours: Mapping[str, str]) -> Plot:
    traces = []
    for name, result in results.items():
        power = np.sort(net_import_kw(result.schedule))[::-1]
        power = np.append(power, power[-1])
        # The curve is steepest at its ends, so those keep every step.
        positions = np.arange(power.size)
        kept = np.unique([*positions[:100], *evenly(power.size, 600), *positions[-100:]])
        hours = numbers(kept * result.schedule.attrs["step_hours"])
        traces.append(
            line(name, hours, power[kept], colours[name], shape="hv" if kept.size < 600 else "linear")
        )
    return Plot(
        traces,
        {
            "xaxis": axis("Time at or above this load, h", showgrid=False),
            "yaxis": axis("Net import, kW", hoverformat=",.1f"),
            "showlegend": True,
        },
    )


def by_day_and_hour(schedule: xr.Dataset) -> pd.DataFrame:
    """Mean net import with a row for each local hour and a column for each day, whatever the step."""
    start, power = local_times(schedule)[0], net_import_kw(schedule)
    steps = np.arange(power.size + 1) * step_of(schedule).total_seconds()
    hours = np.arange(-60 * start.minute - start.second, steps[-1], 3600)
    edges = np.append(hours, steps[-1]).clip(0)
    energy = np.interp(edges, steps, np.append(0, np.cumsum(power * np.diff(steps))))
    wall = (start + pd.to_timedelta(hours, unit="s")).tz_localize(None)
    means = pd.Series(np.diff(energy) / np.diff(edges)).groupby([wall.hour, wall.normalize()]).mean()
    return means.unstack().reindex(range(24))


def day_hour_plots(results: Mapping[str, Result]) -> dict[str, Plot]:
    """On one colour scale, which is palest where import turns into export."""
    grids = {name: by_day_and_hour(result.schedule) for name, result in results.items()}
    low = min(0.0, *(float(grid.min(axis=None)) for grid in grids.values()))
    high = max(1e-3, *(float(grid.max(axis=None)) for grid in grids.values()))
    stops = np.linspace(-low / (high - low), 1, len(_IMPORT_COLOURS)).tolist()
    scale = [[0, _EXPORT_COLOUR]] * (low < 0) + [
        list(pair) for pair in zip(stops, _IMPORT_COLOURS, strict=True)
    ]
    plots = {}
    for name, grid in grids.items():
        days = -(-grid.shape[1] // _MOST_DAYS)
        trace = {
            "type": "heatmap",
            "x": [f"{day:%Y-%m-%d}" for day in grid.columns[::days]],
            "y": list(range(25)),
            "z": numbers(np.fmax.reduceat(grid.to_numpy(), np.arange(0, grid.shape[1], days), axis=1)),
            "zmin": low,
            "zmax": high,
            "colorscale": scale,
            "colorbar": {"title": {"text": "Net import, kW", "side": "right"}, "thickness": 12},
            "hoverongaps": False,
            "hovertemplate": "%{x|%a %-d %b %Y}: %{z:,.1f} kW<extra></extra>",
        }
        layout = {
            "xaxis": date_axis("Day", grid.shape[1]),
            "yaxis": axis("Hour, local time", tickvals=[0, 6, 12, 18, 24], showgrid=False, zeroline=False),
            "height": 250,
            "hovermode": "closest",
        }
        plots[name] = Plot([trace], layout, f"Each column shows the highest of {days} days." * (days > 1))
    return plots


def stored_heat_plot(results: Mapping[str, Result], colours: Mapping[str, str]) -> Plot:
    traces, thinned = [], False
    for name, result in results.items():
        level = total(result.schedule, "heat_store_level_kwh")
        kept = extremes(level, _MOST_POINTS)
        thinned |= kept.size < level.size
        ends = local_times(result.schedule)[kept] + step_of(result.schedule)
        traces.append(line(name, stamps(ends), level[kept], colours[name]))
    layout = {
        "xaxis": axis("Local time", type="date", showgrid=False),
        "yaxis": axis("Stored heat, kWh", rangemode="tozero", hoverformat=",.0f"),
        "showlegend": True,
    }
    return Plot(traces, layout, "Each stretch of time shows its lowest and highest level." * thinned)
