"""Play `solve`'s schedules in NREL's simulator OCHRE, and set what they promise against what they deliver.

Usage: python benchmarks/closed_loop DATA OCHRE_PYTHON [HOUSE:FIRST_DAY ...]

It prints the tables of the validation page, which says what DATA holds. OCHRE_PYTHON is a Python that has OCHRE, as
`simulate_with_ochre.py` says. A trial takes about five minutes, and the simulator's runs are kept under build/.
"""

import argparse
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from houses import Trial

import neighbourhood as nb
from buildings.identification import Log, fit_grey_box
from buildings.thermal import Thermal

LOWEST_C, HIGHEST_C = 21.0, 24.0
FEE_PER_KWH = 0.25
RATE_PER_KW = 90.0
AFTER_H = [1, 4, 12, 24]


def identified(trial: Trial) -> Thermal:
    log = trial.log.rename(columns={"sun": "solar"}).drop(columns="total")
    return fit_grey_box(
        Log.from_frame(log.set_axis((log.index - log.index[0]) / pd.Timedelta(hours=1)))
    ).thermal


def plan(trial: Trial, building: dict[str, Any]) -> pd.DataFrame:
    """The building's columns of the cheapest schedule."""
    hourly = trial.reference.resample("h").mean()
    case = {
        "currency": "NOK",
        "time": {
            "start": str(trial.start.date()),
            "end": str((trial.hours[-1] + pd.Timedelta(hours=1)).date()),
        },
        "weather": {"temperature": hourly["outdoor"].tolist()},
        "grid": {
            "price": trial.real_years["price"][trial.hours].tolist(),
            "import_fee": FEE_PER_KWH,
            "demand_charge": {"rate_per_kw": RATE_PER_KW},
        },
        "buildings": {"house": building},
    }
    with warnings.catch_warnings(action="ignore", category=nb.CaseWarning):
        schedule = nb.solve(nb.load_case(case)).schedule.sel(building="house")
    names = ("extra_heat_kw", "setpoint_c", "power_cap_kw")
    return pd.DataFrame({name: schedule[f"building_{name}"].to_numpy() for name in names}, trial.hours)


def gains(trial: Trial, total_kw: pd.Series) -> str:
    """The saving in NOK and the peak cut in kW, against the house under its thermostat."""
    before_kw, after_kw = (power.resample("h").mean() for power in (trial.reference["total"], total_kw))
    cut_kw = before_kw.max() - after_kw.max()
    saving = (before_kw - after_kw) @ (
        trial.real_years["price"][trial.hours] + FEE_PER_KWH
    ) + RATE_PER_KW * cut_kw
    return f"{saving:.0f}, {cut_kw:.2f}"


def too_cold(trial: Trial, run: pd.DataFrame) -> str:
    """The kelvin-hours below the set point, or below the reference where that does not reach it."""
    below_k = (trial.reference["indoor"].clip(upper=LOWEST_C) - run["indoor"]).clip(lower=0)
    return f"{below_k.mean() * len(trial.hours):.0f}"


def delivered(trial: Trial, schedule: pd.DataFrame) -> list[str]:
    hourly = trial.reference.resample("h").mean()
    set_points = pd.DataFrame({"Setpoint": schedule["setpoint_c"]})
    left_kw = schedule["power_cap_kw"] - (hourly["total"] - hourly["heat"])
    capped = trial.run(set_points.assign(**{"Max Capacity Fraction": (left_kw / trial.heater_kw).clip(0, 1)}))
    heat_kw = (hourly["heat"] + schedule["extra_heat_kw"]).clip(0, trial.heater_kw)
    return [
        gains(trial, hourly["total"] + schedule["extra_heat_kw"]),
        gains(trial, trial.run(set_points)["total"]),
        gains(trial, capped["total"]),
        too_cold(trial, capped),
        too_cold(trial, trial.run(pd.DataFrame({"Capacity": 1000 * heat_kw}))),
    ]


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Set promised against delivered, in a building simulator.")
    parser.add_argument(
        "data", type=Path, help="the folder with oslo-2019-2022.csv, and an EPW file in downloads/"
    )
    parser.add_argument("python", type=Path, help="a Python that has OCHRE")
    parser.add_argument(
        "trials", nargs="*", default=["A:2021-02-01", "B:2022-12-01"], help="such as A:2021-02-01"
    )
    parser.add_argument("--cache", type=Path, default=Path("build/closed-loop"), help="where runs are kept")
    options = parser.parse_args()
    options.cache.mkdir(parents=True, exist_ok=True)
    oslo = pd.read_csv(options.data / "oslo-2019-2022.csv", index_col=0, parse_dates=True)
    oslo = oslo.tz_convert("Etc/GMT-1").tz_localize(None)
    typical_year = next(options.data.glob("downloads/NOR_OS*.epw"))
    trials = [
        Trial(house, pd.Timestamp(first_day), options.python, typical_year, oslo, options.cache)
        for house, first_day in (trial.split(":") for trial in options.trials)
    ]

    print_row("House and first day", *(f"After {hours} h" for hours in AFTER_H))
    for trial in trials:
        rises = zip(identified(trial).rise_k(np.array(AFTER_H)), trial.true_rise_k(AFTER_H), strict=True)
        print_row(
            f"{trial.house}, {trial.start.date()}", *(f"{ours:.2f} ({true:.2f})" for ours, true in rises)
        )

    print()
    print_row(
        "House, first day and source", "Promised", "Set points alone", "With the cap", "K·h", "K·h as power"
    )
    for trial in trials:
        hourly = trial.reference.resample("h").mean()
        known = {
            "thermal": asdict(identified(trial)),
            "heater_kw": trial.heater_kw,
            "electricity_kw": (hourly["total"] - hourly["heat"]).tolist(),
            "reference_heat_kw": hourly["heat"].tolist(),
            "reference_temperature": LOWEST_C,
            "max_temperature": np.minimum(HIGHEST_C + LOWEST_C - hourly["indoor"], HIGHEST_C).tolist(),
        }
        buildings = {"`identify`": known, "its meter": {"metered_kw": hourly["total"].tolist()}}
        for source, building in buildings.items():
            print_row(
                f"{trial.house}, {trial.start.date()}, {source}", *delivered(trial, plan(trial, building))
            )


if __name__ == "__main__":
    main()
