"""What all plots share: colours, layout, safe labels, and thinning that keeps the extremes.

Plots are plain dicts in plotly's format, so that a report is written without importing plotly.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from itertools import cycle, pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neighbourhood.policy.operation.strategies import STRATEGIES
from neighbourhood.results.labels import without_negative_zero

Trace = dict[str, Any]

INK = "#1f2933"
GREY = STRATEGIES["reference"].colour
GRID_LINE = "#e6e9ed"
_BASELINES = (
    "baseline",
    "neither",
    "without",
    "without flexibility",
    "without requests",
)  # what studies call a reference
# Schedules of these names always have the same colour. All others take one of Paul Tol's, which like the
# strategies' suit colour-blind readers.
WAYS = {name: strategy.colour for name, strategy in STRATEGIES.items()} | dict.fromkeys(_BASELINES, GREY)
WAYS["design"] = WAYS["foresight"]
OTHERS = ("#332288", "#44aa99", "#cc6677", "#999933", "#88ccee", "#882255", "#117733", "#ddcc77", "#aa4499")

_DAY_MS = 86_400_000  # plotly measures a date axis in milliseconds
_MOST_DAYS_WITH_DAILY_TICKS = 7
_DAYS_WITH_MONTH_NAMES = range(201, 367)  # long enough for monthly ticks, and no month comes twice
_DIGITS = 7  # of the largest value in a trace; more would only enlarge the page
_SMALLEST_SCALE = 1e-3  # so that a trace of nothing but the solver's noise is rounded to zeros


@dataclass(frozen=True)
class Plot:
    """The traces and the layout of one figure."""

    traces: list[Trace]
    layout: dict[str, Any]
    note: str = ""  # what the reader must know: what was left out or merged, and what a mark means

    def figure(self) -> dict[str, Any]:
        """The figure as plotly takes it, in the style that all plots share."""
        layout = {
            "height": 320,
            "margin": {"l": 10, "r": 12, "t": 12, "b": 10},
            "font": {"family": "Segoe UI, Helvetica, Arial, sans-serif", "size": 12, "color": INK},
            "paper_bgcolor": "#fff",
            "plot_bgcolor": "#fff",
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            "hovermode": "x unified",
            "hoverlabel": {"namelength": -1},
        }
        # The policy's line often coincides with that of foresight, and must not be the one that is hidden.
        traces = [trace | {"legendrank": rank} for rank, trace in enumerate(self.traces)]
        traces.sort(key=lambda trace: trace["type"] == "scatter" and trace.get("name") == "policy")
        return {"data": traces, "layout": layout | self.layout}


def literal(name: object) -> str:
    """A label that plotly shows as it is written, instead of reading the tags and links in it."""
    return escape(str(name), quote=False)


def axis(title: str, **settings: Any) -> dict[str, Any]:
    """An axis in the shared style. `settings` are further keys of plotly's."""
    return {
        "title": {"text": literal(title), "standoff": 8},
        "automargin": True,
        "gridcolor": GRID_LINE,
        "zerolinecolor": "#b8bec6",
        "ticklabelstandoff": 3,
        "exponentformat": "none",
        "separatethousands": True,
    } | settings


def date_axis(title: str, days: int) -> dict[str, Any]:
    """An axis with ticks on whole days or months, for a horizon of so many days."""
    ticks: dict[str, Any] = {}
    if days <= _MOST_DAYS_WITH_DAILY_TICKS:
        ticks = {"dtick": _DAY_MS, "tickformat": "%-d %b"}
    elif days in _DAYS_WITH_MONTH_NAMES:
        stops = [{"dtickrange": ["M1", None], "value": "%b"}]
        ticks = {"tickformatstops": stops, "nticks": 8, "hoverformat": "%-d %b %Y"}
    return axis(title, type="date", showgrid=False, **ticks)


def colours(names: Iterable[str]) -> dict[str, str]:
    """A colour for each name: its own if it is a strategy, and else the next of the spare ones."""
    spare = cycle(OTHERS)
    return {name: WAYS.get(name) or next(spare) for name in names}


def faded(colour: str, opacity: float) -> str:
    """A colour such as "#0072b2" with an opacity from 0 to 1."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def numbers(values: ArrayLike) -> list[Any]:
    """The values as rounded lists for JSON. What is not finite becomes None, which plotly draws as a gap."""
    array = np.asarray(values, dtype=float)
    known = np.isfinite(array)
    largest = np.abs(array[known]).max(initial=_SMALLEST_SCALE)
    whole_digits = int(np.floor(np.log10(largest))) + 1
    decimals = max(_DIGITS - whole_digits, 0)
    cells = without_negative_zero(array.round(decimals)).astype(object)
    cells[~known] = None
    return list(cells.tolist())


def stamps(times: pd.DatetimeIndex) -> list[str]:
    """The times as text, as the wall clock shows them, since plotly knows no zones."""
    return list(np.datetime_as_string(times.tz_localize(None).to_numpy(), "s").tolist())


def line(name: str, x: list[Any], y: ArrayLike, colour: str, **style: Any) -> Trace:
    """A line, or a marker if there is only one point. `style` holds further keys of plotly's `line`."""
    return {
        "type": "scatter",
        "mode": "lines" if len(x) > 1 else "markers",
        "name": literal(name),
        "x": x,
        "y": numbers(y),
        "line": {"color": colour, "width": 1.8} | style,
    }


def band(name: str, x: list[Any], low: ArrayLike, high: ArrayLike, fill: str) -> list[Trace]:
    """The area between `low` and `high` in the colour `fill`, as two traces with one entry in the legend."""
    group = {"legendgroup": literal(name)}
    lower_edge = line(f"{name}, from", x, low, fill, width=0) | {"showlegend": False}
    upper_edge = line(name, x, high, fill, width=0) | {"fill": "tonexty", "fillcolor": fill}
    return [lower_edge | group, upper_edge | group]


def extremes(values: np.ndarray, most: int) -> np.ndarray:
    """At most `most` positions: the ends, and the lowest and highest value of each equal stretch."""
    if values.size <= most:
        return np.arange(values.size)
    lows = np.where(np.isnan(values), np.inf, values)
    highs = np.where(np.isnan(values), -np.inf, values)
    kept = [0, values.size - 1]
    for first, end in pairwise(np.linspace(0, values.size, most // 2).astype(int)):
        kept += [first + lows[first:end].argmin(), first + highs[first:end].argmax()]
    return np.unique(kept)


def evenly(size: int, most: int) -> np.ndarray:
    """At most `most` evenly spaced positions out of `size`, with the first and the last among them."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(int)
