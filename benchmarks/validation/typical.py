"""The typical buildings beside meters that were left out of their fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import measured
import numpy as np
import pandas as pd
from fit_buildings import Shape, archetype_of, delivered_kw, fit_shape, typical_shape, with_yearly_use
from matplotlib.figure import Figure
from measured import Meter, Year
from page import CODE_COLOUR, MEASURED_COLOUR, MODEL_COLOUR, save_picture, table

from buildings.archetypes import Archetype, library
from buildings.profiles import Conditions

COLD_DAY_C = -5
MODELS = ("Typical", "Building code", "Regression")
_CODE_CATEGORIES = {"kindergarten": "school", "nursing_home": "apartments"}
_BALANCE_C = 15  # of the regression


def _code_archetype(meter: Meter) -> Archetype:
    category = _CODE_CATEGORIES.get(meter.type, meter.type)
    return next(
        one.scaled(meter.floor_area_m2)
        for one in library().values()
        if one.category == category and one.built and one.built[0] <= meter.built <= one.built[1]
    )


def regressors(conditions: Conditions) -> np.ndarray:
    """A level and a slope against cold for each hour of workdays and of other days."""
    slots = np.eye(48)[conditions.times.hour + 24 * conditions.workday]
    return np.hstack([slots, slots * np.maximum(_BALANCE_C - conditions.outdoor_c, 0)[:, None]])


def _regression(meter: Meter) -> np.ndarray:
    columns = np.vstack([regressors(year.conditions) for year in meter.years])
    load = np.concatenate([year.delivered_kw / np.nanmean(year.delivered_kw) for year in meter.years])
    known = columns[np.isfinite(load)]
    return np.linalg.solve(known.T @ known, known.T @ load[np.isfinite(load)])


def _modelled_kw(archetype: Archetype, year: Year) -> np.ndarray:
    return delivered_kw(with_yearly_use(archetype, year.kwh, year.conditions), year.conditions)


def _left_out(meters: Sequence[Meter], shapes: Mapping[str, Shape]) -> pd.DataFrame:
    """A row for each hour of each directly heated building whose type has others, with every model's load."""
    regressions = {meter.name: _regression(meter) for meter in meters}
    frames = []
    for meter in meters:
        others = [other for other in meters if other.type == meter.type and other is not meter]
        if meter.heating != "direct" or not others:
            continue
        typical = archetype_of(typical_shape(others, shapes), meter.type).scaled(meter.floor_area_m2)
        own = archetype_of(shapes[meter.name], meter.type).scaled(meter.floor_area_m2)
        for year in meter.years:
            regressed = regressors(year.conditions) @ np.mean(
                [regressions[one.name] for one in others], axis=0
            )
            loads = {
                "Meter": year.delivered_kw,
                "Typical": _modelled_kw(typical, year),
                "Building code": _modelled_kw(_code_archetype(meter), year),
                "Regression": regressed * year.kwh / regressed.sum(),
                "Own fit": _modelled_kw(own, year),
            }
            frame = pd.DataFrame(loads, year.conditions.times)
            frames.append(frame.assign(type=meter.type, name=meter.name, year=year.number))
    return pd.concat(frames)


def _errors(hours: pd.DataFrame, model: str) -> pd.DataFrame:
    """The CV(RMSE) and the error of the peak in each building's each year, in per cent."""
    years = hours.assign(squared=(hours[model] - hours["Meter"]) ** 2).groupby(["type", "name", "year"])
    cv = years["squared"].mean() ** 0.5 / years["Meter"].mean()
    return 100 * pd.DataFrame({"cv": cv, "peak": years[model].max() / years["Meter"].max() - 1})


def _public_figures(meters: Sequence[Meter], shapes: Mapping[str, Shape]) -> dict[str, Any]:
    hours = _left_out(meters, shapes)
    errors = {model: _errors(hours, model) for model in (*MODELS, "Own fit")}
    common = hours[hours.groupby("year")["name"].transform("nunique") > 1].dropna()
    sums = common.groupby(level=0)[["Meter", *MODELS]].sum()
    peaks = sums.groupby(sums.index.year).max()

    rows = [["Median hourly CV(RMSE), %", *(f"{errors[model]['cv'].median():.1f}" for model in MODELS)]]
    for kind, own in errors["Typical"].groupby("type"):
        label = f"… of {kind.replace('_', ' ')}s ({own.index.unique('name').size})"
        rows.append([label, *(f"{errors[model].loc[kind, 'cv'].median():.1f}" for model in MODELS)])
    rows.append(
        ["Median error of the yearly peak, %", *(f"{errors[m]['peak'].abs().median():.1f}" for m in MODELS)]
    )
    rows.append(["Largest such error, %", *(f"{errors[m]['peak'].abs().max():.0f}" for m in MODELS)])
    for year, peak in peaks.iterrows():
        label = f"Peak of their sum in {year}, kW ({peak['Meter']:,.0f})"
        rows.append(
            [label, *(f"{peak[m]:,.0f}, {100 * (peak[m] / peak['Meter'] - 1):+.0f} %" for m in MODELS)]
        )

    picture = Figure(figsize=(10, 3.2), layout="constrained")
    week, scatter = picture.subplots(1, 2, width_ratios=(2.2, 1))
    highest = sums["Meter"].idxmax().normalize()
    monday = highest - pd.Timedelta(days=highest.day_of_week)
    shown = sums[monday : monday + pd.Timedelta(hours=167)]
    for name, colour in (
        ("Building code", CODE_COLOUR),
        ("Typical", MODEL_COLOUR),
        ("Meter", MEASURED_COLOUR),
    ):
        week.plot((shown.index - monday) / pd.Timedelta(days=1), shown[name], color=colour, label=name)
        if name != "Meter":
            scatter.plot(errors[name]["cv"], errors[name]["peak"], "o", color=colour, markersize=4)
    week.set_xticks(np.arange(7) + 0.5, ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"])
    week.set(title=f"Their sum in the week of its peak, from {monday:%Y-%m-%d}", ylabel="kW", ylim=0)
    week.legend(frameon=False, ncols=3, loc="lower left")
    scatter.axhline(0, color=MEASURED_COLOUR, linewidth=0.5)
    scatter.set(title="Each building's each year", xlabel="Hourly CV(RMSE), %", ylabel="Error of the peak, %")
    save_picture(picture, "buildings")
    return {
        "left_out": table(["", *MODELS], rows),
        "left_out_buildings": hours["name"].nunique(),
        "left_out_years": len(errors["Typical"]),
        "left_out_cv": errors["Typical"]["cv"].median(),
        "own_fit_cv": errors["Own fit"]["cv"].median(),
    }


def _use_figures(meters: Sequence[Meter]) -> dict[str, Any]:
    """The yearly use that the floor area gives: by the mean of the type's other buildings, and by the code."""
    use = pd.DataFrame(
        {
            "type": meter.type,
            "metered": np.mean([year.kwh for year in meter.years]) / meter.floor_area_m2,
            "code": np.mean(
                [delivered_kw(_code_archetype(meter), year.conditions).sum() for year in meter.years]
            )
            / meter.floor_area_m2,
        }
        for meter in meters
    )
    use["others"] = use.groupby("type")["metered"].transform(lambda own: (own.sum() - own) / (len(own) - 1))
    errors = 100 * (use[["others", "code"]].div(use["metered"], axis=0) - 1).abs()
    rows = [
        [
            f"`{kind}`",
            len(own),
            f"{own['metered'].mean():.0f}",
            f"{own['code'].mean():.0f}",
            *("" if np.isnan(error) else f"{error:.0f}" for error in errors.loc[own.index].mean()),
        ]
        for kind, own in use.groupby("type")
    ]
    header = [
        "Type",
        "Buildings",
        "Metered, kWh/m²",
        "Building code, kWh/m²",
        "Mean error, typical, %",
        "Code, %",
    ]
    for_children = use[use["type"].isin(["school", "kindergarten"])]
    return {
        "yearly_use": table(header, rows),
        "use_correlation": for_children["metered"].corr(for_children["code"]),
        "use_buildings": len(for_children),
    }


def _day_shape(load_kw: np.ndarray, conditions: Conditions, chosen: np.ndarray) -> np.ndarray:
    means = pd.Series(load_kw[chosen]).groupby(conditions.times.hour[chosen]).mean()
    return (means / means.mean()).to_numpy()


def _home_figures(homes: Sequence[Meter]) -> dict[str, Any]:
    """The homes are fitted on even weeks and judged on odd ones. Then each is also left out of that fit."""
    conditions = homes[0].years[0].conditions
    is_seen = conditions.times.isocalendar()["week"].to_numpy(int) % 2 == 0
    daily_c = pd.Series(conditions.outdoor_c, conditions.times).resample("D").transform("mean").to_numpy()
    cold = (daily_c < COLD_DAY_C) & conditions.workday & ~is_seen
    seen = [
        replace(
            home,
            years=(
                replace(home.years[0], delivered_kw=np.where(is_seen, home.years[0].delivered_kw, np.nan)),
            ),
        )
        for home in homes
    ]
    shapes = {home.name: fit_shape(home) for home in seen}
    metered_kw = [home.years[0].delivered_kw for home in homes]
    left_out_kw = [
        _modelled_kw(archetype_of(typical_shape([*seen[:n], *seen[n + 1 :]], shapes), "house"), home.years[0])
        for n, home in enumerate(homes)
    ]
    loads_kw = {
        "Meters": sum(metered_kw),
        "`house`": sum(left_out_kw),
        **{f"`{name}`": delivered_kw(library()[name], conditions) for name in ("house_TEK87", "TEK87")},
    }
    days = {name: _day_shape(load, conditions, cold) for name, load in loads_kw.items()}
    rows = [
        [
            name,
            f"{day[:6].mean():.2f}",
            f"{100 * np.abs(day / days['Meters'] - 1).max():.0f}",
            f"{np.nanmean(loads_kw[name][cold]) / np.nanmean(loads_kw[name]):.2f}",
            f"{np.nanmax(loads_kw[name]) / np.nanmean(loads_kw[name]):.2f}",
        ]
        for name, day in days.items()
    ]
    singles = [_day_shape(load, conditions, cold) for load in metered_kw]
    worst = [
        np.abs(_day_shape(load, conditions, cold) / single - 1).max()
        for load, single in zip(left_out_kw, singles, strict=True)
    ]

    picture = Figure(figsize=(7, 3.2), layout="constrained")
    axes = picture.subplots()
    axes.plot(np.transpose(singles), color="#dddddd", linewidth=0.8)[0].set_label("Single homes")
    styles = ((MEASURED_COLOUR, "-"), (MODEL_COLOUR, "-"), (CODE_COLOUR, "-"), (CODE_COLOUR, "--"))
    for (name, day), (colour, style) in zip(days.items(), styles, strict=True):
        axes.plot(day, style, color=colour, label=name.strip("`"))
    axes.set(title="Homes on a cold workday", xlabel="Hour", ylabel="Load over the day's mean", ylim=0)
    axes.legend(frameon=False, ncols=3, loc="lower right")
    save_picture(picture, "homes")
    header = [
        "",
        "Night over the day's mean",
        "Worst hour's error, %",
        "Cold day over the year's mean",
        "Peak over it",
    ]
    return {
        "home_shapes": table(header, rows),
        "cold_days": cold.sum() // 24,
        "single_home": 100 * np.median(worst),
    }


def figures(data: Path) -> dict[str, Any]:
    public = measured.public_buildings(data)
    homes = measured.homes(data)
    meters = [meter for meter in public if meter.heating != "heat pump"]
    shapes = {meter.name: fit_shape(meter) for meter in meters}
    return _public_figures(meters, shapes) | _use_figures(meters) | _home_figures(homes)
