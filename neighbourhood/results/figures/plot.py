"""What all plots share: colours, layout, safe labels and honest thinning."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from itertools import cycle, pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

Trace = dict[str, Any]

INK, GREY, RULE = "#1f2933", "#8a9099", "#e6e9ed"
# Ways to operate have Okabe and Ito's colours, and all else Paul Tol's. Both suit colour-blind readers.
WAYS = {
    "reference": GREY,
    "neither": GREY,
    "without": GREY,
    "without flexibility": GREY,
    "without requests": GREY,
    "policy": "#0072b2",
    "foresight": "#e69f00",
    "pinned-foresight": "#d55e00",
    "rolling": "#56b4e9",
    "relax-and-reduce": "#009e73",
    "minimise-peak": "#cc79a7",
    "ignore-peak": "#8c6d31",
}
OTHERS = ("#332288", "#44aa99", "#cc6677", "#999933", "#88ccee", "#882255", "#117733", "#ddcc77", "#aa4499")


@dataclass(frozen=True)
class Plot:
    traces: list[Trace]
    layout: dict[str, Any]
    note: str = ""  # what the reader must know: what was left out or merged, and what a mark means

    def figure(self) -> dict[str, Any]:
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
    """Plotly reads tags and links in its labels. This makes it show them as they are written."""
    return escape(str(name), quote=False)


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {
        "title": {"text": literal(title), "standoff": 8},
        "automargin": True,
        "gridcolor": RULE,
        "zerolinecolor": "#b8bec6",
        "ticklabelstandoff": 3,
        "exponentformat": "none",
        "separatethousands": True,
    } | settings


def date_axis(title: str, days: float) -> dict[str, Any]:
    """Ticks on whole days or months, for a horizon of so many days."""
    ticks: dict[str, Any] = {}
    if days < 8:
        ticks = {"dtick": 86_400_000, "tickformat": "%-d %b"}
    elif 200 < days <= 366:
        stops = [{"dtickrange": ["M1", None], "value": "%b"}]
        ticks = {"tickformatstops": stops, "nticks": 8, "hoverformat": "%-d %b %Y"}
    return axis(title, type="date", showgrid=False, **ticks)


def colours(names: Iterable[str]) -> dict[str, str]:
    spare = cycle(OTHERS)
    return {name: WAYS.get(name) or next(spare) for name in names}


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def numbers(values: ArrayLike) -> list[Any]:
    """Seven digits of the largest value, which keeps the page small. What is not finite becomes a gap."""
    array = np.asarray(values, dtype=float)
    known = np.isfinite(array)
    largest = np.abs(array[known]).max(initial=1e-3)
    cells = (array.round(max(6 - int(np.floor(np.log10(largest))), 0)) + 0.0).astype(object)
    cells[~known] = None
    return list(cells.tolist())


def stamps(times: pd.DatetimeIndex) -> list[str]:
    """As the wall clock shows them, since plotly knows no zones."""
    return list(np.datetime_as_string(times.tz_localize(None).to_numpy(), "s").tolist())


def line(name: str, x: list[Any], y: ArrayLike, colour: str, **style: Any) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines" if len(x) > 1 else "markers",
        "name": literal(name),
        "x": x,
        "y": numbers(y),
        "line": {"color": colour, "width": 1.8} | style,
    }


def band(name: str, x: list[Any], low: ArrayLike, high: ArrayLike, fill: str) -> list[Trace]:
    return [
        line(f"{name}, from", x, low, fill, width=0) | {"showlegend": False, "legendgroup": literal(name)},
        line(name, x, high, fill, width=0)
        | {"fill": "tonexty", "fillcolor": fill, "legendgroup": literal(name)},
    ]


def extremes(values: np.ndarray, most: int) -> np.ndarray:
    """At most `most` positions: the ends, and the lowest and highest value of each equal stretch."""
    if values.size <= most:
        return np.arange(values.size)
    lows, highs = (np.where(np.isnan(values), gap, values) for gap in (np.inf, -np.inf))
    kept = [0, values.size - 1]
    for first, end in pairwise(np.linspace(0, values.size, most // 2).astype(int)):
        kept += [first + lows[first:end].argmin(), first + highs[first:end].argmax()]
    return np.unique(kept)


def evenly(size: int, most: int) -> np.ndarray:
    """At most `most` positions, the first and the last among them."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(int)
