"""The school archetype against a metered school, for docs/how-to/buildings.md: python benchmarks/school.py TABLE"""

import sys

import holidays
import numpy as np
import pandas as pd

from buildings.archetypes import library
from buildings.profiles import Conditions, reference_profiles

table = pd.read_csv(sys.argv[1], index_col="time", parse_dates=True).tz_convert("Europe/Oslo")
school = library()["school_TEK87"].scaled(4706)
for year in (2021, 2022):
    rows = table[table.index.year == year]
    free = np.isin(rows.index.date, list(holidays.country_holidays("NO", years=year)))
    workday = (rows.index.day_of_week < 5) & ~free
    weather = Conditions(rows.index, 1.0, rows.temperature.to_numpy(), rows.irradiance.to_numpy(), workday)
    ours = reference_profiles(school, weather, diversity=False)
    heat = ours.reference_heat_kw + ours.fixed_heat_kw
    for name, model in (("heat", heat), ("electricity", ours.electricity_kw)):
        pair = pd.DataFrame({"meter": rows[f"school_{name}"], "model": model}).dropna()
        energy, peak = pair.sum() / 1000, pair.max()
        error = np.sqrt(np.mean((pair.model - pair.meter) ** 2)) / pair.meter.mean()
        print(
            f"| {year} | {name} | {energy.meter:.0f} | {energy.model:.0f} | {peak.meter:.0f} "
            f"| {peak.model:.0f} | {error:.0%} | {pair.meter.corr(pair.model):.2f} |"
        )
