"""EPW and TMY3 weather files, read by pvlib."""

import io
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.quantities import Quantity
from neighbourhood.tables.text import fold, shown

__all__ = ["WeatherYear", "read_weather"]

_DEFAULT_COLUMNS = {Quantity.TEMPERATURE: "temp_air", Quantity.IRRADIANCE: "ghi"}
_OTHER_NAMES = {
    "temperature": "temp_air",
    "dry-bulb (c)": "temp_air",
    "irradiance": "ghi",
    "ghi (w/m^2)": "ghi",
}
# Each column's unit, and the value from which on EPW means "missing". TMY3 writes -9900.
_COLUMNS = {
    "temp_air": ("°C", 99.9),
    "temp_dew": ("°C", 99.9),
    "ghi": ("W/m²", 9999),
    "dni": ("W/m²", 9999),
    "dhi": ("W/m²", 9999),
    "relative_humidity": ("%", 999),
    "wind_speed": ("m/s", 999),
}


@dataclass(frozen=True, eq=False)
class WeatherYear:
    """Hourly weather on a clock without summer time."""

    kind: str
    frame: pd.DataFrame
    wall: np.ndarray  # each hour's start, in seconds since 1970 on that clock
    zone: str
    warnings: tuple[str, ...]

    def column(self, name: str | None, quantity: Quantity) -> tuple[str, str, np.ndarray]:
        """The name, unit and values of the column that is asked for, or of the quantity's usual one."""
        found = _OTHER_NAMES.get(fold(name), fold(name)) if name else _DEFAULT_COLUMNS.get(quantity)
        if found is None or found not in _COLUMNS:
            raise InputError(f"set `column` to one of this weather file's {shown(list(_COLUMNS))}.")
        unit, missing = _COLUMNS[found]
        values = pd.to_numeric(self.frame[found], errors="coerce").to_numpy(dtype=float)
        return found, unit, np.where((values >= missing) | (values <= -999), np.nan, values)


def read_weather(text: str) -> WeatherYear | None:
    """The weather in an EPW or TMY3 file; None for any other text."""
    head = text[:20_000].upper()
    if head.startswith("LOCATION,") and "\nDATA PERIODS" in head:
        kind = "EPW"
    elif head.partition("\n")[2].startswith("DATE (MM/DD/YYYY),TIME (HH:MM),ETR"):
        kind = "TMY3"
    else:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            frame, starts, hours = _read_epw(text) if kind == "EPW" else _read_tmy3(text)
        minutes = round(hours * 60)
        wall = starts.as_unit("s").asi8
        if starts.hasnans or starts.has_duplicates or starts.empty:
            raise ValueError("it must have one row for each hour")
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        reason = str(error).partition("\n")[0][:100]
        raise InputError(f"this {kind} file cannot be read ({reason}). Download it again.") from None
    notes: tuple[str, ...] = ()
    if "PVGIS" in head or "ECMWF/ERA" in head.partition("\n")[0]:
        notes += (
            "PVGIS may label UTC hours as local time in EPW files. Prefer its CSV, or give `zone: UTC`.",
        )
    zone = f"UTC{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
    return WeatherYear(kind, frame[list(_COLUMNS)], wall, zone, notes)


def _read_epw(text: str) -> tuple[pd.DataFrame, pd.DatetimeIndex, float]:
    from pvlib.iotools import read_epw

    frame, site = read_epw(io.StringIO(text))
    return frame[list(_COLUMNS)], frame.index.tz_localize(None), site["TZ"]


def _read_tmy3(text: str) -> tuple[pd.DataFrame, pd.DatetimeIndex, float]:
    """pvlib's own index moves the end of 28 February to 1 March in leap years, so the hours are recounted."""
    from pvlib.iotools import read_tmy3

    frame, site = read_tmy3(io.StringIO(text), map_variables=True)
    days = pd.to_datetime(frame["Date (MM/DD/YYYY)"], format="%m/%d/%Y")
    ends = days + pd.to_timedelta(frame["Time (HH:MM)"] + ":00")
    return frame[list(_COLUMNS)], pd.DatetimeIndex(ends - pd.Timedelta(hours=1)), site["TZ"]
