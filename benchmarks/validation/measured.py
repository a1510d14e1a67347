"""Readers of the measurements that the typical buildings and the home-charging habits are fitted to."""

import lzma
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from buildings.charging import Sessions
from buildings.profiles import Conditions
from neighbourhood.core.timeline import HOUR, Timeline
from neighbourhood.core.workdays import workdays
from neighbourhood.tables import FileSeries
from neighbourhood.tables.charges import read_charges

ZONE = "Europe/Oslo"
COFACTOR = "measured/cofactor"
HOMES = "grids/cineldi-50/p_load.csv"
CHARGES = "measured/trondheim_charging_reports.csv"
WEATHER = "oslo-2019-2022.csv"
FILES = (COFACTOR, HOMES, CHARGES, WEATHER)

HOME_M2 = 160  # our assumption: the homes' areas are not published
HOME_KWH = (8_000, 30_000)  # other customers are taken for cabins and farms
PANDEMIC_YEAR = 2020  # schools and kindergartens were closed for a part of it
_SMALLEST_COVERAGE = 0.95  # of a year's hours
_TYPES = {"Kdg": "kindergarten", "Sch": "school", "Nsh": "nursing_home", "Off": "office"}


@dataclass(frozen=True)
class Year:
    """A calendar year by the hour. Hours without a reading are NaN."""

    conditions: Conditions
    delivered_kw: np.ndarray  # electricity and district heat
    electricity_kw: np.ndarray

    @property
    def number(self) -> int:
        return self.conditions.times[0].year

    @property
    def kwh(self) -> float:
        return float(np.nanmean(self.delivered_kw)) * len(self.delivered_kw)


@dataclass(frozen=True)
class Meter:
    """One building."""

    name: str
    type: str
    floor_area_m2: float
    built: int | None
    heating: str  # direct, district or heat pump; unknown for homes
    years: tuple[Year, ...]


def conditions_of(year: int, weather: pd.DataFrame) -> Conditions:
    """That year, from an hourly table of `temperature` and `irradiance` whose index has a zone."""
    start = pd.Timestamp(year, 1, 1, tz=ZONE)
    hours = (start + pd.DateOffset(years=1) - start) // HOUR
    timeline = Timeline(start.tz_convert("UTC"), HOUR, hours, ZONE, "NO")
    filled = weather.reindex(timeline.local).interpolate(limit_direction="both")
    outdoor_c = filled["temperature"].to_numpy()
    return Conditions(timeline.local, 1.0, outdoor_c, filled["irradiance"].to_numpy(), timeline.workday)


def public_buildings(data: Path, *, with_pandemic: bool = False) -> list[Meter]:
    """The buildings of SINTEF's COFACTOR files, plain or compressed, with their nearly complete years."""
    meters = [_public_building(path, with_pandemic) for path in sorted((data / COFACTOR).glob("*.txt*"))]
    return [meter for meter in meters if meter.years and meter.type]


def _public_building(path: Path, with_pandemic: bool) -> Meter:
    content = lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
    lines = content.decode(errors="replace").splitlines()
    header = next(row for row, line in enumerate(lines) if line.startswith("TimeStamp"))
    facts = dict(line.split(";")[:2] for line in lines[:header] if ";" in line)
    table = pd.read_csv(path, sep=";", skiprows=header, index_col=0, encoding_errors="replace")
    table.index = pd.to_datetime(table.index, utc=True, format="ISO8601").tz_convert(ZONE)
    table = table[~table.index.duplicated()]
    sources = facts["sh_heat_source"] + facts.get("ventilation_heat_source", "")
    heating = "heat pump" if "HP" in sources else "district" if "DH" in sources else "direct"

    meter_works = table["ElImp"].resample("D").transform("max") > 0
    electricity_kw = table["ElImp"].where(meter_works) / 1000
    delivered_kw = electricity_kw + (table["HtDH"] / 1000 if heating == "district" else 0)
    weather = table.rename(columns={"Tout": "temperature", "SolGlob": "irradiance"})
    years = []
    for number, readings in delivered_kw.groupby(table.index.year):
        if (with_pandemic or number != PANDEMIC_YEAR) and readings.count() >= _SMALLEST_COVERAGE * 8760:
            conditions = conditions_of(number, weather[["temperature", "irradiance"]])
            loads = (load.reindex(conditions.times).to_numpy() for load in (delivered_kw, electricity_kw))
            years.append(Year(conditions, *loads))
    return Meter(
        name=facts["building_id"],
        type=_TYPES.get(facts["building_category"], ""),
        floor_area_m2=float(facts["floor_area"]),
        built=int(facts["year_of_construction"]),
        heating=heating,
        years=tuple(years),
    )


def feeder_loads_kw(data: Path) -> pd.DataFrame:
    """The customers of CINELDI's rural feeder. Their zone is not given: we assume UTC+1."""
    return 1000 * pd.read_csv(data / HOMES, index_col=0, parse_dates=True).tz_localize("Etc/GMT-1")


def homes(data: Path) -> list[Meter]:
    """The homes among them. Their place is not given: we assume Oslo's weather."""
    loads_kw = feeder_loads_kw(data)
    weather = pd.read_csv(data / WEATHER, index_col=0, parse_dates=True)
    conditions = conditions_of(loads_kw.index[0].year, weather[["temperature", "irradiance"]])
    meters = []
    for name, load in loads_kw.loc[:, loads_kw.sum().between(*HOME_KWH)].items():
        load_kw = load.reindex(conditions.times).to_numpy()
        meters.append(
            Meter(str(name), "house", HOME_M2, None, "unknown", (Year(conditions, load_kw, load_kw),))
        )
    return meters


def home_charges(data: Path, *, shared_too: bool = False) -> Sessions:
    """The sessions at private chargers in the log of Sørensen and others."""
    spec = FileSeries(
        file=CHARGES,
        column="El_kWh",
        time_column=["Start_plugin", "End_plugout"],
        where={} if shared_too else {"User_type": "Private"},
    )
    return read_charges(spec, "User_ID", folder=data, zone=ZONE)[0]


def norwegian_workdays(dates: pd.DatetimeIndex) -> np.ndarray:
    return np.array(workdays("NO", tuple(dates.date)))
