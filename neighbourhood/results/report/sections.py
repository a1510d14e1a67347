"""Which pictures a study gets, and the words that go with them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neighbourhood.results.figures import schedules, years
from neighbourhood.results.figures.plot import Plot, colours
from neighbourhood.results.figures.tables import table_plot
from neighbourhood.results.figures.week import peak_time, peak_week_plot
from neighbourhood.results.report.basis import schedule_basis, table_basis, years_basis
from neighbourhood.results.result import Result
from neighbourhood.results.schedule import total
from neighbourhood.results.study import Study, plot_of

_MOST_CHARTS, _MOST_SCHEDULES, _MOST_STORES = 16, 4, 4
_ACCOUNTS = {"co2_kg": "CO₂", "net_import_kwh": "Net import"}


@dataclass(frozen=True)
class Picture:
    title: str
    basis: str  # the series that it rests on
    plot: Plot
    text: str = ""  # how to read it
    wide: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    pictures: list[Picture]
    note: str = ""


def _charts(study: Study) -> Iterator[Picture]:
    basis = table_basis(study)
    for chart in study.charts[:_MOST_CHARTS]:
        if len(study.tables[chart.table] if chart.table else study.table):
            text = "Beyond the cost of the policy." * (study.kind == "compare" and chart.y == ["extra_cost"])
            yield Picture(chart.title, basis, plot_of(study, chart), text)
    if study.kind == "run":
        totals, currency = study.table.loc[list(study.results)], study.inputs["currency"]
        for column, title in (("cost", "Cost"), ("peak_kw", "Highest peak")):
            yield Picture(title, basis, table_plot(totals, currency, "bar", str(totals.index.name), [column]))


def _chosen(study: Study) -> dict[str, Result]:
    """The schedules to draw: more than a few would hide each other."""
    whole = {name: result for name, result in study.results.items() if "import_kw" in result.schedule}
    usual = [name for name in ("reference", "policy", "foresight") if name in whole]
    names = usual if len(whole) > _MOST_SCHEDULES and len(usual) > 1 else list(whole)[:_MOST_SCHEDULES]
    return {name: whole[name] for name in names}


def _schedule_sections(study: Study) -> Iterator[Section]:
    if not (results := _chosen(study)):
        return
    currency, basis, (first, *_, last) = study.inputs["currency"], schedule_basis(study), [*results] * 2
    main = next((name for name in ("policy", "foresight", "thermal mass") if name in results), last)
    known = colours(study.results)
    left_out = len(study.results) - len(results)
    note = f"Of {len(study.results):,} schedules, these are drawn: {', '.join(results)}." * bool(left_out)
    fine = "A step can lie above the peak that is billed, which is a mean over a settlement period. "
    fine *= any(
        result.schedule["import_kw"].max().item() > 1.001 * result.peak_kw for result in results.values()
    )
    months = {
        "peak_kw": ("Monthly peaks", "The highest mean import of any settlement period."),
        "bill": ("Monthly bills", "Energy, heat and the demand charge, less income from export."),
    }
    yield Section(
        "Peaks and bills",
        [
            Picture(title, basis, schedules.monthly_plot(results, known, column, currency), text)
            for column, (title, text) in months.items()
        ],
        note,
    )

    text = "Every step's load, sorted from the highest to the lowest. Below zero is export. " + fine
    load = [Picture("Load duration", basis, schedules.duration_plot(results, known), text, wide=True)]
    mapped = {
        name: results[name]
        for name in (first, main)
        if (schedule := results[name].schedule).attrs["step_hours"] < 24
        and schedule.attrs["step_hours"] * schedule.sizes["time"] >= 48
    }
    text = "Hourly means: dark is high import, and green is export." + " Both maps share a scale." * (
        len(mapped) > 1
    )
    for name, plot in (schedules.day_hour_plots(mapped) if mapped else {}).items():
        load.append(Picture(f"Day by day, hour by hour: {name}", basis, plot, text, wide=True))
    if stored := {
        name: one for name, one in results.items() if total(one.schedule, "heat_store_level_kwh").any()
    }:
        plot = schedules.stored_heat_plot(stored, known)
        load.append(Picture("Stored heat", basis, plot, "All heat stores together.", wide=True))
    yield Section("The load on the grid", load)

    peak = peak_time(results[first].schedule)
    title = f"Around the highest import of “{first}”, on {peak.day} {peak:%B %Y at %H:%M}"
    text = f"Prices, weather and limits are those of “{main}”. " * (
        study.kind not in ("run", "solve", "replay")
    )
    text += fine
    plot = peak_week_plot(results, known, main, currency)
    yield Section(
        "The peak week", [Picture(title, basis, plot, text + "Drag to zoom, double-click to return.", True)]
    )


def _long_term(study: Study, kind: str) -> list[str]:
    data = study.data
    return [
        str(name)
        for name in data["state"].to_numpy()[(data["long_term"] & (data["kind"] == kind)).to_numpy()]
    ]


def _store_name(state: str) -> str:
    return state.partition(".")[2].removesuffix(".level_kwh")


def _years(study: Study) -> Iterator[Picture]:
    data, basis = study.data, years_basis(study)
    if data.sizes["year"] > 1:
        text = "The cost of the whole horizon, with any penalty for a missed target."
        yield Picture(
            "What a year costs", basis, years.sampled_costs_plot(data, study.inputs["currency"]), text
        )
        yield Picture("Monthly peaks", basis, years.sampled_peaks_plot(data))
    dates = pd.DatetimeIndex([*data["date"].to_numpy(), pd.Timestamp(study.inputs["end"]).tz_localize(None)])
    targets = study.inputs["case"].get("targets") or {}
    for state in (*_long_term(study, "level")[:_MOST_STORES], *_long_term(study, "inventory")):
        one = data.sel(state=state)
        levels = np.column_stack([one["at"].transpose("year", "date"), one["final"]])
        title = (
            f"{_ACCOUNTS[state]} so far" if state in _ACCOUNTS else f"Seasonal store: {_store_name(state)}"
        )
        label = f"{_ACCOUNTS.get(state, 'Stored')}, {one['unit'].item()}"
        limit = (targets.get(state) or {}).get("limit")
        text = "The target applies at the end." * (limit is not None)
        yield Picture(title, basis, years.fan_plot(dates, levels, label, limit), text)
    if "scenario_1" in data.attrs:
        how = "were most like" if study.kind == "replay" else "were drawn as"
        text = f"The share of stages, usually days, that {how} each scenario."
        yield Picture("Scenarios", basis, years.scenarios_plot(data), text)


def _values(study: Study) -> Iterator[Picture]:
    data, peaks = study.data, _long_term(study, "peak")
    level = (
        "the month's peak so far" if len(peaks) == 1 else f"the sum of the month's {len(peaks)} highest days"
    )
    shown = dict.fromkeys(
        peaks[-1:],
        (
            "The cost of a kW of peak",
            f"What one more kW on {level} adds. It is low while a higher peak is likely to come.",
            1,
        ),
    )
    for state in _long_term(study, "inventory"):
        name = "a kg of CO₂" if state == "co2_kg" else "a kWh of net import"
        shown[state] = (f"The cost of {name}", "What one more adds. It is zero while the target is safe.", 1)
    for state in _long_term(study, "level")[:_MOST_STORES]:
        shown[state] = (
            f"The worth of a stored kWh: {_store_name(state)}",
            "What one more kWh in store saves.",
            -1,
        )
    for state, (title, text, sign) in shown.items():
        slopes = data["slope"].sel(state=state).transpose("year", "date")
        unit = f"{study.inputs['currency']}/{slopes['unit'].item()}"
        plot = years.fan_plot(pd.DatetimeIndex(data["date"].to_numpy()), sign * slopes.to_numpy(), unit)
        yield Picture(title, years_basis(study), plot, text, wide=state in peaks)


def _policy_sections(study: Study) -> Iterator[Section]:
    if "slope" in study.data and "year" in study.data.dims:
        stores = len(_long_term(study, "level"))
        note = f"The first {_MOST_STORES} of {stores} seasonal stores are shown." * (stores > _MOST_STORES)
        title = "Through the horizon" if study.kind == "replay" else "The policy in sampled years"
        yield Section(title, list(_years(study)), note)
        note = "The policy's own estimates, by which it steers."
        yield Section("What one more unit is worth", list(_values(study)), note)
    if "iteration" in study.data.dims and study.data["lower_bound"].notnull().any():
        text = "The nearer the bound comes to the simulated cost, the less is left to gain."
        plot = years.convergence_plot(study.data, study.inputs["currency"])
        yield Section("Training", [Picture("Convergence", "The case's scenarios", plot, text, wide=True)])


def sections_of(study: Study) -> list[Section]:
    """Those that apply."""
    note = f"The first {_MOST_CHARTS} of {len(study.charts)} charts." * (len(study.charts) > _MOST_CHARTS)
    title = "Side by side" if len(study.results) > 1 else "In pictures"
    sections = [
        Section(title, list(_charts(study)), note),
        *_schedule_sections(study),
        *_policy_sections(study),
    ]
    return [section for section in sections if section.pictures]
