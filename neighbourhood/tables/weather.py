"""EPW and TMY3 weather files, read by pvlib. Their hours are on a clock without summer time."""

import io
import warnings
from dataclasses import replace

import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.sunlight import TIME_OFFSET
from neighbourhood.tables.table import Table
from neighbourhood.tables.zones import offset_name

# Each column's unit and other names, and the number from which on EPW means a missing value.
_COLUMNS = {
    "temp_air": (["°C", "temperature", "Dry-bulb (C)"], 99.9),
    "temp_dew": (["°C"], 99.9),
    "ghi": (["W/m²", "irradiance", "GHI (W/m^2)"], 9999),
    "dni": (["W/m²"], 9999),
    "dhi": (["W/m²"], 9999),
    "relative_humidity": (["%"], 999),
    "wind_speed": (["m/s"], 999),
}
_HEADER_CHARACTERS = 20_000
_PVGIS_DOUBT = "PVGIS may label UTC hours as local time in EPW files. Prefer its CSV, or give `zone: UTC`."


def read_weather(text: str) -> Table | None:
    """Read the text of an EPW or TMY3 file. Return None for any other text."""
    head = text[:_HEADER_CHARACTERS].upper()
    first_line, _, later_lines = head.partition("\n")
    is_epw = first_line.startswith("LOCATION,") and "\nDATA PERIODS" in head
    if not is_epw and not later_lines.startswith("DATE (MM/DD/YYYY),TIME (HH:MM),ETR"):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            hours, zone = _hours(text, is_epw)
        if hours.index.hasnans or hours.index.has_duplicates:
            raise ValueError("it must have one row for each hour")
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        reason = str(error).partition("\n")[0][:100]
        kind = "EPW" if is_epw else "TMY3"
        raise InputError(f"this {kind} file cannot be read ({reason}). Download it again.") from None
    frame = pd.DataFrame({"start": hours.index, "end": hours.index + pd.Timedelta(hours=1)})
    for name, (_, missing_from) in _COLUMNS.items():
        values = pd.to_numeric(hours[name], errors="coerce").reset_index(drop=True)
        frame[name] = values.where((values > -999) & (values < missing_from))  # TMY3 writes -9900

    # Where PVGIS states its time offset, the hours are UTC's whatever zone it names.
    offset = TIME_OFFSET.search(head)
    may_be_utc = not offset and ("PVGIS" in head or "ECMWF/ERA" in first_line)
    headers = [[name, "UTC" if offset else zone] for name in ("start", "end")]
    headers += [[name, *others] for name, (others, _) in _COLUMNS.items()]
    return replace(
        Table.of(frame, headers),
        preamble=[[offset[0]]] if offset else [],
        is_weather_year=True,
        zone_doubt=_PVGIS_DOUBT if may_be_utc else None,
    )


def _hours(text: str, is_epw: bool) -> tuple[pd.DataFrame, str]:
    """Return the columns by the start of each hour, and the zone."""
    from pvlib.iotools import read_epw, read_tmy3

    if is_epw:
        frame, site = read_epw(io.StringIO(text))
        return frame[list(_COLUMNS)].tz_localize(None), offset_name(site["TZ"])
    frame, site = read_tmy3(io.StringIO(text), map_variables=True)
    # pvlib's own index moves the end of 28 February to 1 March in leap years, so the hours are recounted.
    days = pd.to_datetime(frame["Date (MM/DD/YYYY)"], format="%m/%d/%Y")
    starts = days + pd.to_timedelta(frame["Time (HH:MM)"] + ":00") - pd.Timedelta(hours=1)
    return frame[list(_COLUMNS)].set_axis(pd.DatetimeIndex(starts)), offset_name(site["TZ"])
