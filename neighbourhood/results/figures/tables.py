"""Lines, bars and heat maps of a study's tables."""

import re
import textwrap
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.policy.operation.strategies import STRATEGIES
from neighbourhood.results.figures.plot import (
    OTHERS,
    WAYS,
    Plot,
    Trace,
    axis,
    colours,
    evenly,
    extremes,
    line,
    literal,
    numbers,
)
from neighbourhood.results.figures.tree import tree_plot
from neighbourhood.results.labels import (
    heading,
    is_share,
    label_text,
    number,
    rounded_together,
    row_label,
    unit_of,
)
from neighbourhood.results.presentation import Chart

# What one plot can show. More is thinned, and the plot's note says so.
_MOST_POINTS = 3000
_MOST_BARS = 800
_MOST_SERIES = len(OTHERS)  # each needs a colour of its own
_MOST_CELLS_ACROSS = 100
_MOST_LABELLED = 12  # bars, or cells across, that have room for their numbers
_MOST_MARKED_POINTS = 49  # a longer line is drawn without markers
_MOST_CATEGORY_TICKS = 13

_LABEL_CHARACTERS = 26  # in one line of a category's label
_AXIS_CHARACTERS = 36  # an upright axis has room for so long a title, and else shows only its unit
_LABEL_LINE_PX = 16
_LEAST_BAR_PX = 34
_BAR_AXIS_PX = 70
_ROOM_BEYOND_BARS = 1.001  # times the longest, so that its whisker is not clipped

_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?")


@dataclass(frozen=True)
class _Series:
    """One line, or one colour of bars."""

    rows: np.ndarray  # positions in the table, in the order in which they are drawn
    column: str


def table_plot(
    table: pd.DataFrame,
    chart: Chart,
    currency: str,
    *,
    known_colours: Mapping[str, str] = WAYS,
    interval_columns: Mapping[str, str] = MappingProxyType({}),
    reference_columns: Collection[str] = (),
) -> Plot:
    """Draw a chart of a table.

    `known_colours` holds the colours that some names already have. `interval_columns` and
    `reference_columns` are as in `Presentation`.
    """
    rows = table.reset_index()
    if chart.kind == "tree":
        return tree_plot(rows, chart, _values(rows, chart.y[0]), currency)
    levels = [str(level) for level in table.index.names if level]
    names = _series_names(rows, levels, chart, currency)
    if chart.kind == "heatmap":
        return _heatmap(rows, chart, names, currency)
    is_one_series = len(chart.y) == 1 and not any(names)
    if chart.kind == "bar" and is_one_series and len(rows) <= _MOST_LABELLED:
        return _labelled_bars(rows, chart, currency, known_colours, interval_columns)
    return _series_plot(rows, chart, names, currency, known_colours, reference_columns)


def _values(rows: pd.DataFrame, column: str) -> np.ndarray:
    """A column as it is drawn: with shares as percentages, and NaN for what is not finite."""
    values = rows[column].to_numpy(dtype=float, na_value=np.nan)
    values = np.where(np.isfinite(values), values, np.nan)
    return 100 * values if is_share(column) else values


def _in_words(level: str, value: Any) -> str:
    """A label in the reader's words. A strategy is called by its description."""
    return STRATEGIES[value].description if value in STRATEGIES else row_label(level, value)


def _categories(values: Iterable[Any], level: str = "") -> list[str]:
    """Labels for a category axis, broken into short lines."""
    return [
        "<br>".join(map(literal, textwrap.wrap(_in_words(level, value), _LABEL_CHARACTERS)))
        for value in values
    ]


def _x_positions(column: pd.Series, *, is_line: bool) -> tuple[str, list[Any]]:
    """The type of the x axis, and each row's position on it. A few bars keep their dates as categories."""
    if is_line and column.dtype.kind in "iuf":
        return "linear", (100 * column if is_share(str(column.name)) else column).tolist()
    matches = [_TIMESTAMP.match(str(value)) for value in column]
    most_as_categories = 0 if is_line else _MOST_LABELLED
    if len(matches) > most_as_categories and all(matches):
        return "date", [match.group() for match in matches if match]
    return "category", _categories(column)


def _series_names(rows: pd.DataFrame, levels: list[str], chart: Chart, currency: str) -> list[str]:
    """The name of each row's series. Rows that would land on one point are told apart by the other levels."""
    keys = [chart.by] if chart.by else []
    if rows.duplicated([chart.x, *keys]).any():
        keys += [level for level in levels if level not in (chart.x, chart.by)]
    if not keys:
        return [""] * len(rows)

    def label(key: str, value: Any) -> str:
        return value if isinstance(value, str) else f"{heading(key, currency)}: {label_text(value)}"

    labels_by_key = [[label(key, value) for value in rows[key]] for key in keys]
    return [", ".join(labels) for labels in zip(*labels_by_key, strict=True)]


def _heatmap(rows: pd.DataFrame, chart: Chart, names: list[str], currency: str) -> Plot:
    """A heat map, in which `names` gives each row of the table its row in the picture."""
    column = chart.y[0]
    y_title = heading(chart.by or "", currency)
    x_index, x_labels = pd.factorize(rows[chart.x].map(label_text))
    y_index, y_labels = pd.factorize(pd.Series(names))
    cells = np.full((len(y_labels), len(x_labels)), np.nan)
    cells[y_index, x_index] = _values(rows, column)
    kept_x = evenly(len(x_labels), _MOST_CELLS_ACROSS)
    kept_y = evenly(len(y_labels), _MOST_CELLS_ACROSS)
    shown = cells[np.ix_(kept_y, kept_x)]
    trace = {
        "type": "heatmap",
        "x": _categories(x_labels[kept_x]),
        "y": _categories(name.removeprefix(f"{y_title}: ") for name in y_labels[kept_y]),
        "z": numbers(shown),
        "colorscale": "Viridis",
        "reversescale": True,
        "hoverongaps": False,
        "hovertemplate": "%{x}, %{y}: %{z:,}<extra></extra>",
        "colorbar": {
            "title": {"text": literal(heading(column, currency)), "side": "right"},
            "thickness": 12,
            "exponentformat": "none",
            "separatethousands": True,
        },
    }
    if max(shown.shape) <= _MOST_LABELLED:
        trace["text"] = [["" if np.isnan(value) else number(value) for value in row] for row in shown]
        trace["texttemplate"] = "%{text}"
    layout = {
        "xaxis": axis(heading(chart.x, currency), type="category", showgrid=False),
        "yaxis": axis(y_title, type="category", showgrid=False),
        "hovermode": "closest",
    }
    note = ""
    if shown.size < cells.size:
        note = f"Evenly spaced rows and columns are shown, {shown.size:,} of {cells.size:,} cells."
    return Plot([trace], layout, note)


def _labelled_bars(
    rows: pd.DataFrame,
    chart: Chart,
    currency: str,
    known_colours: Mapping[str, str],
    interval_columns: Mapping[str, str],
) -> Plot:
    """A few bars with their numbers. They lie down, so that long names can be read."""
    [column] = chart.y
    values = _values(rows, column)
    whiskers = np.zeros(values.size)
    if interval_columns.get(column) in rows.columns:
        whiskers = np.nan_to_num(_values(rows, interval_columns[column]))
    categories = _categories(rows[chart.x])
    right_ends = np.maximum(np.nan_to_num(values) + whiskers, 0)
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": numbers(values),
        "y": categories,
        "marker": {"color": [known_colours.get(str(name), OTHERS[0]) for name in rows[chart.x]]},
        "error_x": {"array": numbers(whiskers), "visible": bool(whiskers.any()), "thickness": 1.2},
        "hoverinfo": "skip",
    }
    labels = {
        "type": "scatter",
        "mode": "text",
        "x": numbers(right_ends),
        "y": categories,
        "text": [f" {text}" for text in rounded_together(*values)],
        "textposition": "middle right",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    left = float(np.nan_to_num(values - whiskers).min(initial=0))
    right = _ROOM_BEYOND_BARS * float(right_ends.max(initial=0))
    if left == right == 0:
        right = 1.0  # an axis needs some width
    label_lines = max((category.count("<br>") + 1 for category in categories), default=1)
    bar_px = max(_LEAST_BAR_PX, _LABEL_LINE_PX * label_lines)
    layout = {
        "xaxis": axis(heading(column, currency), range=[left, right], nticks=4, tickangle=0, fixedrange=True),
        "yaxis": axis("", type="category", autorange="reversed", ticksuffix=" ", showgrid=False),
        "height": _BAR_AXIS_PX + bar_px * len(rows),
        "margin": {"l": 10, "r": 72, "t": 4, "b": 10},
        "showlegend": False,
    }
    note = "Whiskers show the 95 % interval." if whiskers.any() else ""
    return Plot([bars, labels], layout, note)


def _split_into_series(
    rows: pd.DataFrame, chart: Chart, names: list[str], currency: str, *, sort_by_x: bool
) -> dict[str, _Series]:
    """One series for each name and each column that is drawn, by its label in the legend."""
    series = {}
    for name, members in rows.groupby(np.array(names), sort=False).indices.items():
        if sort_by_x:
            members = members[np.argsort(rows[chart.x].to_numpy()[members])]
        for column in chart.y:
            quantity = heading(column, currency).removesuffix(f", {unit_of(column, currency)}")
            if not name:
                label = quantity
            elif len(chart.y) > 1:
                label = f"{name}: {quantity}"
            else:
                label = str(name)
            series[label] = _Series(members, column)
    return series


def _trace(chart: Chart, label: str, x: list[Any], values: np.ndarray, colour: str) -> Trace:
    if chart.kind == "bar":
        marker = {"color": colour, "line": {"color": colour, "width": 0.5}}
        return {"type": "bar", "name": literal(label), "x": x, "y": numbers(values), "marker": marker}
    mode = "lines+markers" if len(x) <= _MOST_MARKED_POINTS else "lines"
    return line(label, x, values, colour) | {"mode": mode}


def _series_plot(
    rows: pd.DataFrame,
    chart: Chart,
    names: list[str],
    currency: str,
    known_colours: Mapping[str, str],
    reference_columns: Collection[str],
) -> Plot:
    """Lines, or upright bars, with a legend."""
    axis_type, positions = _x_positions(rows[chart.x], is_line=chart.kind == "line")
    series = _split_into_series(rows, chart, names, currency, sort_by_x=axis_type == "linear")
    labels = list(series)
    shown = [labels[index] for index in evenly(len(labels), _MOST_SERIES)]
    most_points = (_MOST_BARS if chart.kind == "bar" else _MOST_POINTS) // max(len(shown), 1)

    traces = []
    thinned = False
    for label, spare_colour in colours(shown).items():
        drawn = series[label]
        values = _values(rows, drawn.column)[drawn.rows]
        kept = extremes(values, most_points)
        thinned |= kept.size < values.size
        colour = known_colours.get(label, spare_colour)
        # Among more than a pair of series, several could be references, and would look alike in grey.
        if drawn.column in reference_columns and len(shown) <= 2:
            colour = WAYS["reference"]
        x = [positions[row] for row in drawn.rows[kept]]
        traces.append(_trace(chart, _in_words("", label), x, values[kept], colour))

    x_axis = axis(heading(chart.x, currency), type=axis_type, showgrid=False)
    if axis_type == "category":
        used = {position for trace in traces for position in trace["x"]}
        x_axis["categoryarray"] = [position for position in dict.fromkeys(positions) if position in used]
        x_axis["nticks"] = _MOST_CATEGORY_TICKS
    y_title = heading(chart.y[0], currency)
    if len(chart.y) > 1 or len(y_title) > _AXIS_CHARACTERS:
        y_title = y_title.rpartition(", ")[2]
    y_axis = axis(y_title)
    if chart.kind == "bar":
        y_axis["rangemode"] = "tozero"
    notes = []
    if len(shown) < len(series):
        notes.append(f"Evenly spaced lines or colours are shown, {len(shown)} of {len(series):,}.")
    if thinned:
        notes.append("There are too many points to draw, so each stretch shows its lowest and highest.")
    return Plot(traces, {"xaxis": x_axis, "yaxis": y_axis}, " ".join(notes))
