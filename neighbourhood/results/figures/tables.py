"""Lines, bars and heat maps of a study's tables."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.results.figures.plot import (
    OTHERS,
    WAYS,
    Plot,
    axis,
    colours,
    evenly,
    extremes,
    line,
    literal,
    numbers,
)
from neighbourhood.results.labels import cell, heading, number, unit_of

_MOST_POINTS, _MOST_BARS, _MOST_SERIES, _MOST_CELLS_ACROSS = 3000, 800, 9, 100
_MOST_LABELLED = 12  # bars, or cells across, that have room for their numbers
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?")
_THINNED = "There are too many points to draw, so each stretch shows its lowest and highest."


def _values(rows: pd.DataFrame, name: str) -> np.ndarray:
    values = rows[name].to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan) * (100 if name.endswith("_share") else 1)


def _categories(column: Sequence[Any] | pd.Series | pd.Index) -> list[str]:
    return ["<br>".join(map(literal, textwrap.wrap(cell(value), 26))) for value in column]


def _places(column: pd.Series, *, numeric: bool) -> tuple[str, list[Any]]:
    """The type of the axis, and each row's place on it."""
    if numeric and column.dtype.kind in "iuf":
        return "linear", column.tolist()
    moments = [_MOMENT.match(str(value)) for value in column]
    if len(moments) > _MOST_LABELLED * (not numeric) and all(moments):
        return "date", [moment[0] for moment in moments if moment]
    return "category", _categories(column)


def _series_names(rows: pd.DataFrame, levels: list[str], x: str, by: str | None, currency: str) -> list[str]:
    """Each row's series. Rows that would land on one point are told apart by the index's other levels."""
    keys = [by] if by else []
    if rows.duplicated([x, *keys]).any():
        keys += [level for level in levels if level not in (x, by)]
    parts = [
        [
            cell(value) if isinstance(value, str) else f"{heading(key, currency)}: {cell(value)}"
            for value in rows[key]
        ]
        for key in keys
    ]
    return [", ".join(part) for part in zip(*parts, strict=True)] if parts else [""] * len(rows)


def _heatmap(rows: pd.DataFrame, x: str, y: str, by: str, names: list[str], currency: str) -> Plot:
    """`names` labels each row of the table with its row in the picture."""
    across, columns = pd.factorize(rows[x].map(cell))
    down, lines = pd.factorize(pd.Series(names))
    grid = np.full((len(lines), len(columns)), np.nan)
    grid[down, across] = _values(rows, y)
    kept = [evenly(size, _MOST_CELLS_ACROSS) for size in grid.shape]
    shown = grid[np.ix_(*kept)]
    trace = {
        "type": "heatmap",
        "x": _categories(columns[kept[1]]),
        "y": _categories([name.removeprefix(f"{heading(by, currency)}: ") for name in lines[kept[0]]]),
        "z": numbers(shown),
        "colorscale": "Viridis",
        "reversescale": True,
        "hoverongaps": False,
        "hovertemplate": "%{x}, %{y}: %{z:,}<extra></extra>",
        "colorbar": {
            "title": {"text": literal(heading(y, currency)), "side": "right"},
            "thickness": 12,
            "exponentformat": "none",
            "separatethousands": True,
        },
    }
    if max(shown.shape) <= _MOST_LABELLED:
        texts = [["" if np.isnan(value) else number(value) for value in row] for row in shown]
        trace |= {"text": texts, "texttemplate": "%{text}"}
    layout = {
        "xaxis": axis(heading(x, currency), type="category", showgrid=False),
        "yaxis": axis(heading(by, currency), type="category", showgrid=False),
        "hovermode": "closest",
    }
    note = f"Evenly spaced rows and columns are shown, {shown.size:,} of {grid.size:,} cells."
    return Plot([trace], layout, note * (shown.size < grid.size))


def _labelled_bars(rows: pd.DataFrame, x: str, y: str, currency: str, known: Mapping[str, str]) -> Plot:
    """Lying down, so that long names can be read. A column `ci95` right after `y` is its interval."""
    values, columns = _values(rows, y), list(rows)
    largest = np.abs(np.nan_to_num(values)).max(initial=0)
    widths = np.zeros(values.size)
    if columns[columns.index(y) + 1 :][:1] == ["ci95"]:
        widths = np.nan_to_num(_values(rows, "ci95"))
    places, ends = _categories(rows[x]), np.maximum(np.nan_to_num(values) + widths, 0)
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": numbers(values),
        "y": places,
        "marker": {"color": [known.get(str(name), OTHERS[0]) for name in rows[x]]},
        "error_x": {"array": numbers(widths), "visible": bool(widths.any()), "thickness": 1.2},
        "hoverinfo": "skip",
    }
    labels = {
        "type": "scatter",
        "mode": "text",
        "x": numbers(ends),
        "y": places,
        "text": [" –" if np.isnan(value) else f" {number(value, largest)}" for value in values],
        "textposition": "middle right",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    lowest = np.nan_to_num(values - widths).min(initial=0)
    span = [float(lowest), 1.001 * float(ends.max(initial=0)) or float(lowest == 0)]
    layout = {
        "xaxis": axis(heading(y, currency), range=span, nticks=4, tickangle=0, fixedrange=True),
        "yaxis": axis("", type="category", autorange="reversed", ticksuffix=" ", showgrid=False),
        "height": 70
        + max(34, 16 * max((place.count("<br>") + 1 for place in places), default=1)) * len(rows),
        "margin": {"l": 10, "r": 72, "t": 4, "b": 10},
        "showlegend": False,
    }
    return Plot([bars, labels], layout, "Whiskers show the 95 % interval." * bool(widths.any()))


def table_plot(
    table: pd.DataFrame,
    currency: str,
    kind: str,
    x: str,
    y: Sequence[str],
    by: str | None = None,
    known: Mapping[str, str] = WAYS,
) -> Plot:
    """The arguments are those of `Chart`. `known` holds the colours that names already have."""
    rows = table.reset_index()
    names = _series_names(rows, [str(level) for level in table.index.names if level], x, by, currency)
    if kind == "heatmap":
        return _heatmap(rows, x, y[0], by or "", names, currency)
    if kind == "bar" and len(y) == 1 and not any(names) and len(rows) <= _MOST_LABELLED:
        return _labelled_bars(rows, x, y[0], currency, known)

    scale, places = _places(rows[x], numeric=kind == "line")
    series = {}
    for name, members in rows.groupby(np.array(names), sort=False).indices.items():
        ordered = members[np.argsort(rows[x].to_numpy()[members])] if scale == "linear" else members
        for column in y:
            short = heading(column, currency).removesuffix(f", {unit_of(column, currency)}")
            series[f"{name}: {short}" if name and len(y) > 1 else str(name) or short] = ordered, column
    shown = [list(series)[position] for position in evenly(len(series), _MOST_SERIES)]
    most = (_MOST_BARS if kind == "bar" else _MOST_POINTS) // max(len(shown), 1)
    notes = {f"Evenly spaced series are shown, {len(shown)} of {len(series):,}.": len(shown) < len(series)}
    traces, used = [], set()
    for name, colour in colours(shown).items():
        members, column = series[name]
        values = _values(rows, column)[members]
        kept = extremes(values, most)
        notes[_THINNED] = notes.get(_THINNED, False) or kept.size < values.size
        at, colour = [places[row] for row in members[kept]], known.get(name, colour)
        colour = WAYS["reference"] if column.startswith("reference_") and len(shown) <= 2 else colour
        used.update(at)
        if kind == "bar":
            trace = {"type": "bar", "name": literal(name), "x": at, "y": numbers(values[kept])}
            traces.append(trace | {"marker": {"color": colour, "line": {"color": colour, "width": 0.5}}})
        else:
            traces.append(
                line(name, at, values[kept], colour) | {"mode": "lines" + "+markers" * (len(at) < 50)}
            )
    order = {"categoryarray": [place for place in dict.fromkeys(places) if place in used], "nticks": 13}
    title = heading(y[0], currency) if len(y) == 1 else unit_of(y[0], currency)
    layout = {
        "xaxis": axis(
            heading(x, currency), type=scale, showgrid=False, **order if scale == "category" else {}
        ),
        "yaxis": axis(title, **{"rangemode": "tozero"} if kind == "bar" else {}),
    }
    return Plot(traces, layout, " ".join(note for note, applies in notes.items() if applies))
