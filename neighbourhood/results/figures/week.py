"""The week around the peak, in panels that zoom together. Each kind of asset declares its own panels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.assets import SECTIONS
from neighbourhood.core.asset import Asset, BandPlot, TotalPlot
from neighbourhood.results.figures.plot import INK, Plot, Trace, axis, band, extremes, line, literal, stamps
from neighbourhood.results.figures.schedules import net_import_kw, step_of
from neighbourhood.results.result import Result
from neighbourhood.results.schedule import local_times, total

_MOST_POINTS = 700
_MOST_BAND_PANELS = 3  # of each kind
_WEEK = pd.Timedelta(days=7)
_BEFORE_THE_PEAK_DAY = pd.Timedelta(days=3)
_BAND_COLOUR = "rgba(68,170,153,0.16)"
_THINNED = "There are too many steps to draw, so each stretch shows its lowest and highest value."

# Heights in pixels
_IMPORT_HEIGHT = 220
_BAND_HEIGHT = 120
_TOTAL_HEIGHT = 90
_INPUT_HEIGHT = 75
_HEADING_HEIGHT = 30
_LEGEND_AND_AXIS_HEIGHT = 90
_PAGE_HEIGHT = 840  # what fits on paper under a heading


@dataclass(frozen=True)
class _Panel:
    title: str
    unit: str
    traces: list[Trace]
    height: int


@dataclass(frozen=True)
class _Weeks:
    """The same week of several schedules."""

    by_name: Mapping[str, xr.Dataset]
    colours: Mapping[str, str]
    main: xr.Dataset  # whose prices, weather and limits are shown


def peak_time(schedule: xr.Dataset) -> pd.Timestamp:
    """The local time of the step with the highest import."""
    return local_times(schedule)[int(schedule["import_kw"].to_numpy().argmax())]


def _window(schedule: xr.Dataset) -> slice:
    """Seven days with the peak in the middle, moved to lie inside the horizon. In UTC."""
    times = local_times(schedule)
    peak = peak_time(schedule)
    wall_clock = peak.tz_localize(None)
    midnight = peak - (wall_clock - wall_clock.normalize())
    latest_start = times[-1] + step_of(schedule) - _WEEK
    start = max(min(midnight - _BEFORE_THE_PEAK_DAY, latest_start), times[0]).tz_convert(None)
    return slice(start, start + _WEEK - pd.Timedelta(seconds=1))


def _means(name: str, week: xr.Dataset, values: np.ndarray, colour: str, **style: Any) -> Trace:
    """Values that hold through each step."""
    starts = local_times(week)
    edges = starts.append(starts[-1:] + step_of(week))
    values = np.append(values, values[-1])
    kept = extremes(values, _MOST_POINTS)
    shape = "hv" if kept.size == values.size else "linear"
    return line(name, stamps(edges[kept]), values[kept], colour, shape=shape, **style)


def _levels(name: str, week: xr.Dataset, values: np.ndarray, colour: str) -> Trace:
    """Values that hold at the end of each step."""
    kept = extremes(values, _MOST_POINTS)
    return line(name, stamps(local_times(week)[kept] + step_of(week)), values[kept], colour)


def _import_panel(weeks: _Weeks) -> _Panel:
    traces = [
        _means(name, week, net_import_kw(week), weeks.colours[name]) for name, week in weeks.by_name.items()
    ]
    if "import_limit_kw" in weeks.main:
        limit_kw = weeks.main["import_limit_kw"].to_numpy()
        if (
            "source_room_kw" in weeks.main
        ):  # the meters get what the feeder's other loads and its losses leave
            limit_kw = net_import_kw(weeks.main) + weeks.main["source_room_kw"].to_numpy()
        traces.append(_means("import limit", weeks.main, limit_kw, INK, dash="dash", width=1))
    return _Panel("Net import", "kW", traces, _IMPORT_HEIGHT)


def _ranked_assets(week: xr.Dataset, kind: type[Asset], plot: BandPlot) -> list[str]:
    """The names of the kind's assets that have the plotted output, the most important first."""
    if kind.variable_name(plot.output) not in week:
        return []
    has_output = np.isfinite(week[kind.variable_name(plot.output)].to_numpy()).any(axis=0)
    order = np.argsort(-week[kind.variable_name(plot.ranked_by)].to_numpy().sum(axis=0), kind="stable")
    return [str(name) for name in week[kind.dimension].to_numpy()[order[has_output[order]]]]


def _band_panel(weeks: _Weeks, kind: type[Asset], plot: BandPlot, asset: str) -> _Panel:
    def series(week: xr.Dataset, output: str) -> np.ndarray:
        return week[kind.variable_name(output)].sel({kind.dimension: asset}).to_numpy()

    lower = series(weeks.main, plot.lower)
    upper = series(weeks.main, plot.upper)
    kept = np.union1d(extremes(lower, _MOST_POINTS), extremes(upper, _MOST_POINTS))
    step_ends = stamps(local_times(weeks.main)[kept] + step_of(weeks.main))
    traces = band(plot.band, step_ends, lower[kept], upper[kept], _BAND_COLOUR)
    traces += [
        _levels(name, week, series(week, plot.output), weeks.colours[name])
        for name, week in weeks.by_name.items()
        if asset in _ranked_assets(week, kind, plot)
    ]
    return _Panel(f"{plot.title}: {asset}", kind.outputs[plot.output].unit, traces, _BAND_HEIGHT)


def _total_panel(weeks: _Weeks, kind: type[Asset], plot: TotalPlot) -> _Panel:
    traces = []
    for name, week in weeks.by_name.items():
        level = total(week, kind.variable_name(plot.output))
        if level.any():
            traces.append(_levels(name, week, level, weeks.colours[name]))
    return _Panel(plot.title, kind.outputs[plot.output].unit, traces, _TOTAL_HEIGHT)


def _asset_panels(weeks: _Weeks) -> tuple[list[_Panel], list[str]]:
    """The panels that the kinds declare, and notes on the assets that are left out."""
    panels = []
    notes = []
    for kind in SECTIONS.values():
        for plot in kind.plots:
            if isinstance(plot, BandPlot):
                assets = _ranked_assets(weeks.main, kind, plot)
                panels += [_band_panel(weeks, kind, plot, asset) for asset in assets[:_MOST_BAND_PANELS]]
                if len(assets) > _MOST_BAND_PANELS:
                    notes.append(plot.selection.format(count=len(assets), shown=_MOST_BAND_PANELS))
            elif plot.span == "peak week":
                panels.append(_total_panel(weeks, kind, plot))
    return [panel for panel in panels if panel.traces], notes


def _input_panels(week: xr.Dataset, currency: str) -> list[_Panel]:
    inputs = {"price": ("Price before fees", f"{currency}/kWh"), "outdoor_temperature": ("Outdoors", "°C")}
    panels = []
    for variable, (title, unit) in inputs.items():
        if variable in week:
            trace = _means(title, week, week[variable].to_numpy(), INK, width=1.2) | {"showlegend": False}
            panels.append(_Panel(title, unit, [trace], _INPUT_HEIGHT))
    return panels


def _heading(title: str, top: float) -> dict[str, Any]:
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
    return {"text": f"<b>{literal(title)}</b>", "showarrow": False, **place}


def _stacked(panels: list[_Panel], note: str) -> Plot:
    """The panels above each other, on one time axis and with one legend."""
    height = sum(panel.height + _HEADING_HEIGHT for panel in panels)
    layout: dict[str, Any] = {
        "height": min(height + _LEGEND_AND_AXIS_HEIGHT, _PAGE_HEIGHT),
        "annotations": [],
        "showlegend": True,
        "xaxis": axis("Local time", type="date", anchor=f"y{len(panels)}", hoverformat="%a %-d %b, %H:%M"),
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "modebar": {"orientation": "v"},
        "margin": {"l": 10, "r": 30, "t": 12, "b": 10},
    }
    traces = []
    in_legend = set()
    top = height
    for number, panel in enumerate(panels, 1):
        suffix = "" if number == 1 else str(number)  # plotly's axes are y, y2, y3 and so on
        top -= _HEADING_HEIGHT
        domain = [(top - panel.height) / height, top / height]
        layout[f"yaxis{suffix}"] = axis(
            panel.unit, domain=domain, nticks=6, fixedrange=True, hoverformat=",.2f"
        )
        layout["annotations"].append(_heading(panel.title, top / height))
        for trace in panel.traces:
            legend = {"legendgroup": trace["name"], "showlegend": trace["name"] not in in_legend}
            traces.append(legend | trace | {"yaxis": f"y{suffix}"})
            in_legend.add(trace["name"])
        top -= panel.height
    layout["yaxis"]["rangemode"] = "tozero"
    return Plot(traces, layout, note)


def peak_week_plot(
    results: Mapping[str, Result], colours: Mapping[str, str], main: str, currency: str
) -> Plot:
    """The week around the first schedule's highest import. Prices, weather and limits are those of `main`."""
    window = _window(next(iter(results.values())).schedule)
    by_name = {name: result.schedule.sel(time=window) for name, result in results.items()}
    by_name = {name: week for name, week in by_name.items() if week.sizes["time"]}
    weeks = _Weeks(by_name, colours, by_name.get(main, next(iter(by_name.values()))))
    asset_panels, notes = _asset_panels(weeks)
    if any(week.sizes["time"] >= _MOST_POINTS for week in by_name.values()):
        notes.append(_THINNED)
    panels = [_import_panel(weeks), *asset_panels, *_input_panels(weeks.main, currency)]
    return _stacked(panels, " ".join(notes))
