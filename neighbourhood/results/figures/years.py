"""Plots of a policy: its trajectories through sampled years, and its training."""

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
from neighbourhood.results.presentation import Chart

_MOST_POINTS = 400
_MOST_NUMBERED_ITERATIONS = 7  # with so few, plotly would put ticks between whole numbers
_POLICY_COLOUR = WAYS["policy"]
_BOUND_COLOUR = OTHERS[1]
_QUARTILES = (0, 0.25, 0.5, 0.75, 1)


def scenario_attribute(index: int) -> str:
    """The attribute of a dataset of trajectories that holds the name of this scenario."""
    return f"scenario_{index}"


def scenario_names(data: xr.Dataset) -> list[str]:
    """The names of the scenarios that the variable `scenario` numbers."""
    names: list[str] = []
    while (attribute := scenario_attribute(len(names))) in data.attrs:
        names.append(data.attrs[attribute])
    return names


def _fan(x: list[str], years: np.ndarray) -> list[Trace]:
    """The range, the middle half and the median of `years`, which has a row for each year."""
    if len(years) == 1:
        return [line("policy", x, years[0], _POLICY_COLOUR)]
    lowest, low, median, high, highest = np.quantile(years, _QUARTILES, axis=0)
    return [
        *band("all samples", x, lowest, highest, faded(_POLICY_COLOUR, 0.15)),
        *band("middle half", x, low, high, faded(_POLICY_COLOUR, 0.3)),
        line("median", x, median, _POLICY_COLOUR),
    ]


def fan_plot(dates: pd.DatetimeIndex, years: np.ndarray, title: str, target: float | None = None) -> Plot:
    """The spread of a quantity over the years, date by date.

    `years` has a row for each year and a column for each date. `title` labels the quantity's axis, and
    `target`, in its unit, is drawn as a dashed line.
    """
    kept = np.union1d(extremes(years.min(axis=0), _MOST_POINTS), extremes(years.max(axis=0), _MOST_POINTS))
    x = dates[kept].strftime("%Y-%m-%d").tolist()
    traces = _fan(x, years[:, kept])
    if target is not None:
        traces.append(line("target", [x[0], x[-1]], [target, target], INK, dash="dash", width=1))
    layout = {
        "xaxis": date_axis("Date", (dates[-1] - dates[0]).days),
        "yaxis": axis(title, rangemode="tozero"),
        "showlegend": True,
    }
    note = "Each stretch of dates shows its extremes." if kept.size < dates.size else ""
    return Plot(traces, layout, note)


def sampled_peaks_plot(data: xr.Dataset) -> Plot:
    """A box plot of each month's peak over the sampled years."""
    labels = month_labels(data["month"].to_numpy().tolist())
    peaks = data["monthly_peak_kw"].transpose("year", "month").to_numpy()
    lowest, low, median, high, highest = numbers(np.quantile(peaks, _QUARTILES, axis=0))
    trace = {
        "type": "box",
        "name": "policy",
        "x": list(labels.values()),
        "lowerfence": lowest,
        "q1": low,
        "median": median,
        "q3": high,
        "upperfence": highest,
        "line": {"color": _POLICY_COLOUR, "width": 1.4},
        "fillcolor": faded(_POLICY_COLOUR, 0.3),
    }
    layout = {
        "xaxis": axis("Month", type="category"),
        "yaxis": axis("Peak, kW", rangemode="tozero", hoverformat=",.1f"),
        "hovermode": "closest",
    }
    return Plot([trace], layout, "A box holds the middle half of the samples, and its whiskers all of them.")


def sampled_costs_plot(data: xr.Dataset, currency: str, noun: str) -> Plot:
    """The empirical distribution function of a year's cost."""
    costs = np.sort(data["cost"].to_numpy())
    kept = evenly(costs.size, _MOST_POINTS)
    trace = line("policy", numbers(costs[kept]), 100 * (kept + 1) / costs.size, _POLICY_COLOUR, shape="hv")
    layout = {
        "xaxis": axis(f"Cost, {currency}", nticks=5, hoverformat=",.0f"),
        "yaxis": axis(f"{noun.capitalize()}s that cost at most this, %", range=[0, 103]),
    }
    return Plot([trace | {"mode": "lines+markers", "marker": {"size": 5}}], layout)


def scenarios_plot(data: xr.Dataset) -> Plot:
    """The share of all stages that each scenario has."""
    names = scenario_names(data)
    counts = np.bincount(data["scenario"].to_numpy().ravel(), minlength=len(names))
    table = pd.DataFrame({"days_share": counts / counts.sum()}, pd.Index(names, name="scenario"))
    return table_plot(table, Chart("Scenarios", "bar", "scenario", ["days_share"]), "", known_colours={})


def convergence_plot(data: xr.Dataset, currency: str) -> Plot:
    """The lower bound by iteration of SDDP, and the simulated cost at the iterations that estimated it."""
    iterations = data["iteration"].to_numpy()
    bound = data["lower_bound"].to_numpy()
    cost = data["expected_cost"].to_numpy()
    kept = evenly(bound.size, _MOST_POINTS)
    tested = np.isfinite(cost)
    ticks = {"dtick": 1} if bound.size <= _MOST_NUMBERED_ITERATIONS else {}
    simulated = line(
        "simulated cost, with its 95 % interval", iterations[tested].tolist(), cost[tested], _POLICY_COLOUR
    )
    widths = {"array": numbers(np.nan_to_num(data["ci95"].to_numpy()[tested])), "thickness": 1.4}
    traces = [
        line("lowest possible cost", iterations[kept].tolist(), bound[kept], _BOUND_COLOUR),
        simulated | {"mode": "markers", "marker": {"size": 8}, "error_y": widths},
    ]
    layout = {
        "xaxis": axis("Round of training", showgrid=False, **ticks),
        "yaxis": axis(f"Expected cost, {currency}"),
    }
    return Plot(traces, layout)
