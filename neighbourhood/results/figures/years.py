"""Plots of a policy: its sampled years, and its training."""

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.results.figures.plot import (
    INK,
    OTHERS,
    WAYS,
    Plot,
    Trace,
    axis,
    band,
    date_axis,
    evenly,
    extremes,
    faded,
    line,
    numbers,
)
from neighbourhood.results.figures.schedules import month_labels
from neighbourhood.results.figures.tables import table_plot

_MOST_POINTS = 400
_COLOUR = WAYS["policy"]


def _fan(x: list[str], years: np.ndarray) -> list[Trace]:
    """`years` has a row for each year."""
    if len(years) == 1:
        return [line("policy", x, years[0], _COLOUR)]
    lowest, low, median, high, highest = np.quantile(years, [0, 0.25, 0.5, 0.75, 1], axis=0)
    return [
        *band("all years", x, lowest, highest, faded(_COLOUR, 0.15)),
        *band("middle half", x, low, high, faded(_COLOUR, 0.3)),
        line("median", x, median, _COLOUR),
    ]


def fan_plot(dates: pd.DatetimeIndex, years: np.ndarray, title: str, target: float | None = None) -> Plot:
    """`years` has a row for each year and a column for each date. `target` holds on the last date."""
    kept = np.union1d(extremes(years.min(axis=0), _MOST_POINTS), extremes(years.max(axis=0), _MOST_POINTS))
    x = dates[kept].strftime("%Y-%m-%d").tolist()
    traces = _fan(x, years[:, kept])
    if target is not None:
        traces.append(line("target", [x[0], x[-1]], [target] * 2, INK, dash="dash", width=1))
    layout = {
        "xaxis": date_axis("Date", (dates[-1] - dates[0]).days),
        "yaxis": axis(title, rangemode="tozero"),
        "showlegend": True,
    }
    return Plot(traces, layout, "Each stretch of dates shows its extremes." * (kept.size < dates.size))


def sampled_peaks_plot(data: xr.Dataset) -> Plot:
    labels = month_labels(data["month"].to_numpy().tolist())
    peaks = data["monthly_peak_kw"].transpose("year", "month").to_numpy()
    spread = np.quantile(peaks, [0, 0.25, 0.5, 0.75, 1], axis=0)
    trace = {
        "type": "box",
        "name": "policy",
        "x": list(labels.values()),
        **dict(zip(("lowerfence", "q1", "median", "q3", "upperfence"), numbers(spread), strict=True)),
        "line": {"color": _COLOUR, "width": 1.4},
        "fillcolor": faded(_COLOUR, 0.3),
    }
    layout = {
        "xaxis": axis("Month", type="category"),
        "yaxis": axis("Peak, kW", rangemode="tozero", hoverformat=",.1f"),
        "hovermode": "closest",
    }
    return Plot([trace], layout, "A box holds the middle half of the years, and its whiskers all of them.")


def sampled_costs_plot(data: xr.Dataset, currency: str) -> Plot:
    costs = np.sort(data["cost"].to_numpy())
    kept = evenly(costs.size, _MOST_POINTS)
    trace = line("policy", numbers(costs[kept]), 100 * (kept + 1) / costs.size, _COLOUR, shape="hv")
    layout = {
        "xaxis": axis(f"Cost, {currency}", nticks=5, hoverformat=",.0f"),
        "yaxis": axis("Years that cost at most this, %", range=[0, 103]),
    }
    return Plot([trace | {"mode": "lines+markers", "marker": {"size": 5}}], layout)


def scenarios_plot(data: xr.Dataset) -> Plot:
    names = [name for key, name in data.attrs.items() if key.startswith("scenario_")]
    counts = np.bincount(data["scenario"].to_numpy().ravel(), minlength=len(names))
    table = pd.DataFrame({"stages_share": counts / counts.sum()}, pd.Index(names, name="scenario"))
    return table_plot(table, "", "bar", "scenario", ["stages_share"], known={})


def convergence_plot(data: xr.Dataset, currency: str) -> Plot:
    iterations, bound, cost = (
        data[name].to_numpy() for name in ("iteration", "lower_bound", "expected_cost")
    )
    kept, tested = evenly(bound.size, _MOST_POINTS), np.isfinite(cost)
    simulated = line(
        "simulated cost, with its 95 % interval", iterations[tested].tolist(), cost[tested], _COLOUR
    )
    widths = {"array": numbers(np.nan_to_num(data["ci95"].to_numpy()[tested])), "thickness": 1.4}
    traces = [
        line("lower bound", iterations[kept].tolist(), bound[kept], OTHERS[1]),
        simulated | {"mode": "markers", "marker": {"size": 8}, "error_y": widths},
    ]
    layout = {
        "xaxis": axis("Round of training", showgrid=False, **{"dtick": 1} if bound.size < 8 else {}),
        "yaxis": axis(f"Expected cost, {currency}"),
    }
    return Plot(traces, layout)
