"""What a file says of its irradiance besides the values: the plane, and when in each row it was sampled."""

import re
from dataclasses import dataclass

import numpy as np

from neighbourhood.tables.periods import Periods
from neighbourhood.tables.row_periods import RowPeriods
from neighbourhood.tables.stamps import HOUR
from neighbourhood.tables.table import Table

_TILTED_NAME = re.compile(r"(?i)^G[bdr]?\(i\)|\b(?:poa|gti)(?![a-z])|tilted|inclined|plane.of.(?:the.)?array")
_PVGIS = re.compile(r"PVGIS|Latitude \(decimal degrees\)")
_NUMBER = r"(-?\d+(?:\.\d+)?)"
# As PVGIS writes them in CSV, JSON and EPW.
TIME_OFFSET = re.compile(rf"(?i)irradiance.time.offset(?: \(h\))?:?\s*{_NUMBER}")
_SLOPE = re.compile(rf"(?im)^slope(?:\.value)?:?\s*{_NUMBER}")
_AZIMUTH = re.compile(rf"(?im)^azimuth(?:\.value)?:?\s*{_NUMBER}")
_PVGIS_SOUTH = 180  # PVGIS counts azimuths from the south, and we from the north


@dataclass(frozen=True)
class Plane:
    """A surface that is not horizontal. Its angles, in degrees, are None if the file does not give them."""

    tilt: float | None = None
    azimuth: float | None = None  # clockwise from north


@dataclass(frozen=True, eq=False)
class Sunlight:
    """A file's irradiance, before it is put on a case's steps."""

    periods: Periods
    plane: Plane | None = None  # None for the horizontal
    sample_offset: float = 0  # the seconds from a row's middle to the moment for which its value holds


def sunlight_of(table: Table, column: int, timing: RowPeriods, periods: Periods) -> Sunlight:
    """Describe a column of irradiance. PVGIS's values are a satellite's snapshots, not hourly means."""
    metadata = "\n".join(" ".join(row) for row in table.remarks)
    plane = _plane(metadata) if any(map(_TILTED_NAME.search, table.headers[column])) else None
    stated = TIME_OFFSET.search(metadata)
    is_hourly = np.median(timing.end - timing.start) == HOUR
    if not is_hourly or (stated is None and not _PVGIS.search(metadata)):
        return Sunlight(periods, plane)
    stamp = timing.end[0] if table.is_weather_year else np.nanmin(timing.times.moment)  # EPW labels ends
    sampled = stamp + (float(stated[1]) * HOUR if stated else 0)
    return Sunlight(periods, plane, float(sampled - timing.start[0] - HOUR / 2))


def _plane(metadata: str) -> Plane | None:
    slope = _SLOPE.search(metadata)
    azimuth = _AZIMUTH.search(metadata)
    if slope and float(slope[1]) == 0:
        return None
    if slope and azimuth and _PVGIS.search(metadata):
        return Plane(float(slope[1]), (float(azimuth[1]) + _PVGIS_SOUTH) % 360)
    return Plane()
