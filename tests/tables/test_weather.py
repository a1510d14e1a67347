"""Weather files and typical years. Irradiance is the hour's number, and temperature the day of the month."""

import pandas as pd
import pytest

YEAR = pd.date_range("2019-01-01", periods=8760, freq="h")
HOURS = [(2008 + time.month, time.month, time.day, time.hour + 1) for time in YEAR]
EPW = "\n".join(
    [
        "LOCATION,Town,-,NOR,TMYx,0,59.9,10.7,1.0,96",
        *["COMMENTS,0"] * 6,
        "DATA PERIODS,1,1,Data,Sunday,1/ 1,12/31",
        *(f"{y},{m},{d},{h},0,?,{d},0,90,101000,0,0,280,{h}" + ",0" * 21 for y, m, d, h in HOURS),
    ]
)
TMY3 = "\n".join(
    [
        "1,TOWN,NO,1.0,59.9,10.7,96",
        "Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Dry-bulb (C),"
        "Dew-point (C),RHum (%),Wspd (m/s)",
        *(f"{m:02}/{d:02}/{y + 2},{h:02}:00,0,{h},0,0,{d},0,90,1" for y, m, d, h in HOURS),
    ]
)
PVGIS = "\n".join(
    [
        "Latitude (decimal degrees): 59.900\nmonth,year",
        *(f"{month},{2008 + month}" for month in range(1, 13)),
        "time(UTC),T2m,RH,G(h),Gb(n)",
        *(f"{y}{m:02}{d:02}:{h - 1:02}00,{d}.0,90.0,{h + 1}.0,0.0" for y, m, d, h in HOURS),
        "\nT2m: 2-m air temperature (degree Celsius)\nG(h): Global irradiance on the horizontal plane (W/m2)",
    ]
)
each_format = pytest.mark.parametrize("content", [EPW, TMY3, PVGIS], ids=["EPW", "TMY3", "PVGIS"])


@each_format
def test_noon_is_the_13th_hour_in_winter_and_the_12th_in_summer(read, content):
    assert read(content, 1, "2025-01-15 12:00", of="IRRADIANCE").values[0] == 13
    assert read(content, 1, "2025-07-15 12:00", of="IRRADIANCE").values[0] == 12


@each_format
def test_a_leap_day_repeats_the_day_before_and_shifts_nothing(read, content):
    assert list(read(content, 72, "2024-02-28", of="TEMPERATURE").values[12::24]) == [28, 28, 1]
    assert list(read(content, 48, "2025-02-28", of="TEMPERATURE").values[12::24]) == [28, 1]


@each_format
def test_a_typical_year_wraps_at_new_year(read, content):
    assert list(read(content, 48, "2024-12-31", of="TEMPERATURE").values[12::24]) == [31, 1]


def test_the_code_for_a_missing_value_is_a_gap(refusal):
    content = EPW.replace("2009,1,15,2,0,?,15,", "2009,1,15,2,0,?,99.9,")
    assert "first at 2024-01-15 01:00" in refusal(content, of="TEMPERATURE")


def test_refusals(refusal):
    assert "set `column`" in refusal(EPW, of="PRICE")
    assert "is in °C, but W/m² is needed" in refusal(EPW, of="IRRADIANCE", column="temperature")
    assert "EPW file cannot be read" in refusal(EPW.replace("2009,1,15,2,", "2009,1,45,2,"), of="IRRADIANCE")


def test_an_ordinary_year_is_moved_only_on_request(read, refusal):
    days = pd.date_range("2020-01-01", "2020-12-31")
    content = "\n".join(["day,kW", *(f"{day:%Y-%m-%d},{day.day}" for day in days)])
    assert "`typical_year: true`" in refusal(content)
    assert list(read(content, 2, "2025-02-28", "24h", typical_year=True).values) == [28, 1]
    assert "more than one year" in refusal(content + "\n2021-01-01,1", typical_year=True)
