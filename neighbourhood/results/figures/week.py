"""The week around the peak, in panels that zoom together."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.results.figures.plot import INK, Plot, Trace, axis, band, extremes, line, literal, stamps
from neighbourhood.results.figures.schedules import net_import_kw, step_of
from neighbourhood.results.result import Result
from neighbourhood.results.schedule import local_times, total

_MOST_POINTS, _MOST_GROUPS = 700, 3
_PAGE_HEIGHT = 840  # pixels that fit on paper under a heading
_WEEK = pd.Timedelta(days=7)
_COMFORT = "rgba(68,170,153,0.16)"
_STORES = {"battery_level_kwh": "Batteries", "vehicle_level_kwh": "Vehicles"}


@dataclass(frozen=True)
class _Panel:
    title: str
    unit: str
    traces: list[Trace]
    height: int = 120


def peak_time(schedule: xr.Dataset) -> pd.Timestamp:
    return local_times(schedule)[int(schedule["import_kw"].to_numpy().argmax())]


def _window(schedule: xr.Dataset) -> slice:
    """Seven days with the peak in the middle, moved to lie inside the horizon. In UTC."""
    times, peak = local_times(schedule), peak_time(schedule)
    midnight = peak - (peak.tz_localize(None) - peak.tz_localize(None).normalize())
    start = max(min(midnight - pd.Timedelta(days=3), times[-1] + step_of(schedule) - _WEEK), times[0])
    return slice(start.tz_convert(None), (start + _WEEK).tz_convert(None) - pd.Timedelta(seconds=1))


def _means(name: str, week: xr.Dataset, values: np.ndarray, colour: str, **style: Any) -> Trace:
    """Values that hold through each step."""
    times = local_times(week)
    times, values = times.append(times[-1:] + step_of(week)), np.append(values, values[-1])
    kept = extremes(values, _MOST_POINTS)
    shape = "hv" if kept.size == values.size else "linear"
    return line(name, stamps(times[kept]), values[kept], colour, shape=shape, **style)


def _levels(name: str, week: xr.Dataset, values: np.ndarray, colour: str) -> Trace:
    """Values that hold at the end of each step."""
    kept = extremes(values, _MOST_POINTS)
    return line(name, stamps(local_times(week)[kept] + step_of(week)), values[kept], colour)


def _groups(schedule: xr.Dataset) -> list[str]:
    """The groups of buildings that have a temperature, those that use most heat first."""
    if "building_temperature" not in schedule:
        return []
    known = np.isfinite(schedule["building_temperature"].to_numpy()).any(axis=0)
    order = np.argsort(-schedule["building_heat_kw"].to_numpy().sum(axis=0), kind="stable")
    return [str(name) for name in schedule["building"].to_numpy()[order[known[order]]]]


def _indoors(weeks: Mapping[str, xr.Dataset], colours: Mapping[str, str], main: str, group: str) -> _Panel:
    chosen = {name: week.sel(building=group) for name, week in weeks.items() if group in _groups(week)}
    low, high = (chosen[main][f"building_{end}_temperature"].to_numpy() for end in ("min", "max"))
    kept = np.union1d(extremes(low, _MOST_POINTS), extremes(high, _MOST_POINTS))
    ends = stamps(local_times(weeks[main])[kept] + step_of(weeks[main]))
    traces = band("comfort band", ends, low[kept], high[kept], _COMFORT)
    traces += [
        _levels(name, week, week["building_temperature"].to_numpy(), colours[name])
        for name, week in chosen.items()
    ]
    return _Panel(f"Indoors: {group}", "°C", traces)


def _panels(
    weeks: Mapping[str, xr.Dataset], colours: Mapping[str, str], main: str, currency: str
) -> list[_Panel]:
    own = weeks[main]
    power = [_means(name, week, net_import_kw(week), colours[name]) for name, week in weeks.items()]
    if "import_limit_kw" in own:
        power.append(
            _means("import limit", own, own["import_limit_kw"].to_numpy(), INK, dash="dash", width=1)
        )
    panels = [_Panel("Net import", "kW", power, 220)]
    panels += [_indoors(weeks, colours, main, group) for group in _groups(own)[:_MOST_GROUPS]]
    for variable, title in _STORES.items():
        levels = {name: total(week, variable) for name, week in weeks.items()}
        traces = [_levels(name, weeks[name], one, colours[name]) for name, one in levels.items() if one.any()]
        panels += [_Panel(title, "kWh", traces, 90)] * bool(traces)
    given = {"price": ("Price before fees", f"{currency}/kWh"), "outdoor_temperature": ("Outdoors", "°C")}
    for variable, (title, unit) in given.items():
        if variable in own:
            trace = _means(title, own, own[variable].to_numpy(), INK, width=1.2) | {"showlegend": False}
            panels.append(_Panel(title, unit, [trace], 75))
    return panels


def peak_week_plot(
    results: Mapping[str, Result], colours: Mapping[str, str], main: str, currency: str
) -> Plot:
    """Around the first schedule's highest import. Prices, weather and limits are those of `main`."""
    window = _window(next(iter(results.values())).schedule)
    weeks = {name: result.schedule.sel(time=window) for name, result in results.items()}
    weeks = {name: week for name, week in weeks.items() if week.sizes["time"]}
    main = main if main in weeks else next(iter(weeks))
    panels, heading_room = _panels(weeks, colours, main, currency), 30
    height = top = sum(panel.height + heading_room for panel in panels)
    layout: dict[str, Any] = {"height": min(height + 90, _PAGE_HEIGHT), "annotations": [], "showlegend": True}
    traces, named = [], set()
    for position, panel in enumerate(panels, 1):
        suffix, top = str(position) * (position > 1), top - heading_room
        domain = [(top - panel.height) / height, top / height]
        layout[f"yaxis{suffix}"] = axis(
            panel.unit, domain=domain, nticks=6, fixedrange=True, hoverformat=",.2f"
        )
        layout["annotations"].append(
            {"text": f"<b>{literal(panel.title)}</b>", "showarrow": False, "xref": "paper", "yref": "paper"}
            | {"x": 0, "y": domain[1], "xanchor": "left", "yanchor": "bottom"}
        )
        for trace in panel.traces:
            shared = {"legendgroup": trace["name"], "showlegend": trace["name"] not in named}
            traces.append(shared | trace | {"yaxis": f"y{suffix}"})
            named.add(trace["name"])
        top -= panel.height
    layout["xaxis"] = axis(
        "Local time", type="date", anchor=f"y{len(panels)}", hoverformat="%a %-d %b, %H:%M"
    )
    layout["yaxis"]["rangemode"] = "tozero"
    layout["legend"] = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"}
    layout |= {"modebar": {"orientation": "v"}, "margin": {"l": 10, "r": 30, "t": 12, "b": 10}}
    groups = len(_groups(weeks[main]))
    notes = {
        f"Of {groups:,} groups of buildings, the {_MOST_GROUPS} that use most heat are shown.": groups
        > _MOST_GROUPS,
        "There are too many steps to draw, so each stretch shows its lowest and highest value.": any(
            week.sizes["time"] >= _MOST_POINTS for week in weeks.values()
        ),
    }
    return Plot(traces, layout, " ".join(note for note, applies in notes.items() if applies))
