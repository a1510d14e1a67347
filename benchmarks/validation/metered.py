"""Metered buildings in weather that their readings have not seen."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import measured
import numpy as np
import pandas as pd
from measured import Meter, Year
from page import change, table
from typical import regressors

import neighbourhood as nb
from neighbourhood.assets.buildings import Building

PEAK_YEAR = 2021
COLD_DAY_C = -5
_HEATINGS = {
    "direct": "Direct electric",
    "heat pump": "Heat pump",
    "district": "District",
    "unknown": "Homes, unknown",
}


def _buildings(readings: Mapping[str, pd.Series], metered: Year, later: Year) -> list[Building]:
    """What a case for the later year makes of readings from the metered one."""
    case = {
        "time": {"start": f"{later.number}-01-01", "end": f"{later.number + 1}-01-01"}
        | {"zone": measured.ZONE, "country": "NO"},
        "weather": {"temperature": later.conditions.outdoor_c, "metered_temperature": _outdoor_c(metered)},
        "grid": {"price": 0.1},
        "buildings": {name: {"metered_kw": load_kw} for name, load_kw in readings.items()},
    }
    with warnings.catch_warnings(action="ignore"):
        return list(nb.load_case(case).buildings.values())


def _outdoor_c(year: Year) -> pd.Series:
    return pd.Series(year.conditions.outdoor_c, year.conditions.times)


def _read_kw(year: Year) -> pd.Series:
    return pd.Series(year.electricity_kw, year.conditions.times)


def _complete_kw(year: Year) -> np.ndarray:
    return _read_kw(year).interpolate(limit_direction="both").to_numpy()


def _summed_kw(buildings: Sequence[Building]) -> np.ndarray:
    return np.sum([group.electricity_kw + group.reference_heat_kw for group in buildings], axis=0)


def _predictions(meter: Meter, first: int) -> dict[str, np.ndarray] | None:
    years = {year.number: year for year in meter.years}
    if first not in years or PEAK_YEAR not in years:
        return None
    metered, later = years[first], years[PEAK_YEAR]
    coefficients, *_ = np.linalg.lstsq(regressors(metered.conditions), _complete_kw(metered))
    return {
        "measured": _complete_kw(later),
        "as read": _complete_kw(metered),
        "regression": regressors(later.conditions) @ coefficients,
        "ours": _summed_kw(_buildings({meter.name: _read_kw(metered)}, metered, later)),
    }


def _public_figures(meters: Sequence[Meter]) -> dict[str, Any]:
    """The form of the fit and its thresholds were chosen on the buildings with even numbers."""
    groups = {
        "Kept aside": [meter for meter in meters if int(meter.name) % 2],
        "Used to choose the method": [meter for meter in meters if not int(meter.name) % 2],
        "All directly heated": [meter for meter in meters if meter.heating == "direct"],
    }
    found = {
        (meter.name, first): _predictions(meter, first) for meter in meters for first in (2020, 2019, 2018)
    }
    rows = []
    for title, group in groups.items():
        for first in (2020, 2019, 2018):
            own = [loads for meter in group if (loads := found[meter.name, first])]
            real_kw, *peaks_kw = (sum(loads[name] for loads in own).max() for name in own[0])
            errors = [f"{change(peak_kw, real_kw):+.1f}" for peak_kw in peaks_kw]
            rows.append([title, len(own), first, f"{real_kw:,.0f}", *errors])
    singles = [
        change(loads["ours"].max(), loads["measured"].max())
        for (name, _), loads in found.items()
        if loads and int(name) % 2
    ]
    header = [
        "Buildings",
        "Number",
        "Readings of",
        "Peak in 2021, kW",
        "As read, %",
        "Regression, %",
        "Ours, %",
    ]
    return {"metered_peaks": table(header, rows), "metered_single": np.median(np.abs(singles))}


def _feeder_table(data: Path, year: Year) -> str:
    """All customers of the rural feeder, from parts of their only year."""
    loads_kw = (
        measured.feeder_loads_kw(data).reindex(year.conditions.times).interpolate(limit_direction="both")
    )
    times = year.conditions.times
    parts = {
        f"All days warmer than {COLD_DAY_C} °C": _outdoor_c(year).resample("D").transform("mean")
        > COLD_DAY_C,
        "March to October": (times.month >= 3) & (times.month <= 10),
        "Four weeks from 1 March": (times.month == 3) & (times.day <= 28),
        "Four weeks from 1 November": (times.month == 11) & (times.day <= 28),
    }
    real_kw = loads_kw.sum(axis=1).max()
    rows = []
    for title, is_seen in parts.items():
        seen_kw = loads_kw.mul(np.where(is_seen, 1, np.nan), axis=0)
        buildings = _buildings(dict(seen_kw.items()), year, year)
        evidence = Counter(group.metered.fit.evidence.name for group in buildings)
        peaks_kw = (seen_kw.sum(axis=1).max(), _summed_kw(buildings).max())
        counts = (evidence[name] for name in ("HEATED", "BORROWED", "INSENSITIVE"))
        rows.append([title.replace("-", "−"), *counts, *(f"{change(kw, real_kw):+.1f}" for kw in peaks_kw)])
    return table(["Readings", "Own fit", "Borrowed", "No heating", "As read, %", "Ours, %"], rows)


def _evidence_table(meters: Sequence[Meter]) -> str:
    """Whether each year of electricity is taken for flexible heating, by how the building is really heated."""
    rows = []
    for heating, label in _HEATINGS.items():
        own = [meter for meter in meters if meter.heating == heating]
        years = [year for meter in own for year in meter.years]
        flexible = sum(_buildings({"one": _read_kw(year)}, year, year)[0].is_flexible for year in years)
        rows.append([f"{label} ({len(own)})", flexible, len(years) - flexible])
    return table(["Heating (buildings)", "Flexible", "Not flexible"], rows)


def figures(data: Path) -> dict[str, Any]:
    public = measured.public_buildings(data, with_pandemic=True)
    homes = measured.homes(data)
    return _public_figures(public) | {
        "metered_feeder": _feeder_table(data, homes[0].years[0]),
        "heating_evidence": _evidence_table(public + homes),
    }
