"""What the file says around its values is used, and one odd row refuses nothing."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from neighbourhood.tables.sun_check import check_against_sun


def table(header, start="2024-01-15", rows=8, step="15min", spelling="%Y-%m-%d %H:%M"):
    times = pd.date_range(start, periods=rows, freq=step)
    return "\n".join([header, *(f"{time:{spelling}};{number % 7}" for number, time in enumerate(times))])


@pytest.mark.parametrize(
    "above",
    [
        "UOM;kWh",
        "Enhet: kWh",
        "Måleenhed;KWH",
        "Zählpunkt;Maßeinheit;Richtung\nDE1;kWh;Bezug\n",
        "Yksikkö;kWh",
        "Stromverbrauch kWh",
        "Alle Werte in Kilowattstunden",
        "# 2. value. What the meter counted (kWh)",
    ],
)
def test_a_unit_above_the_table(read, above):
    reading = read(table(f"{above}\n\ntime;value"), step="15min")
    assert (list(reading.values), reading.warnings) == ([0, 4], ())


@pytest.mark.parametrize(
    ("remark", "hours_ahead"),
    [
        ("# Time reference: Universal time (UT)", 0),
        ("Zeitangaben in Weltzeit", 0),
        ("Aikavyöhyke: UTC", 0),
        ("Tider i svensk normaltid", 1),
        ("Alle tidspunkter er i dansk tid", 2),
        ("Ajat ovat Suomen aikaa", 3),
    ],
)
def test_a_zone_above_or_below_the_table(read, remark, hours_ahead):
    rows = table("time;°C", "2024-07-15", step="1h")
    for content in (f"{remark}\n{rows}", f"{rows}\n\n{remark}"):
        reading = read(content, 1, "2024-07-15 02:00", of="TEMPERATURE")
        assert (reading.values[0], reading.zone_doubt) == (hours_ahead, None)


@pytest.mark.parametrize(
    "remark",
    [
        "Zeitstempel: Ende des Intervalls",
        "Zeit = Intervallende",
        "Tidspunktet angir slutten av timen",
        "Tiden avser periodens slut",
    ],
)
def test_a_remark_that_times_mark_ends(read, remark):
    assert list(read(table(f"{remark}\ntime;kW"), step="15min").values) == [1, 2]


def test_dwd_means_utc_joules_and_the_hours_end_and_follows_solar_time(read):
    stamps = ["2024011500:05", "2024011501:05", "2024011502:06", "2024011503:06"]
    content = "STATIONS_ID;MESS_DATUM;FG_LBERG;eor\n" + "\n".join(f"1;{stamp};36.0;eor" for stamp in stamps)
    reading = read(content, 3, "2024-01-15 01:00", of="IRRADIANCE")
    assert reading.values == pytest.approx([100] * 3, rel=0.02)
    assert reading.warnings == ()


def test_knmi_means_utc_and_tenths_of_a_degree(read):
    rows = [f"  260,20240115,{hour:5},{10 * hour:5},{36 * hour:5}" for hour in range(1, 25)]
    content = "\n".join(["# STN,YYYYMMDD,   HH,    T,    Q", *rows])
    assert list(read(content, 2, "2024-01-15 01:00", of="TEMPERATURE", column="T").values) == [1, 2]
    assert read(content, 2, "2024-01-15 01:00", of="IRRADIANCE", column="Q").values == pytest.approx(
        [100, 200]
    )


def test_an_offset_as_a_bare_number(read):
    above = table("Source;Time Zone;Elevation\nNSRDB;-1;20\ntime;kW", "2024-01-14 22:00", step="1h")
    beside = "time;UTC offset;kW\n2024-01-14 22:00;-01:00;0\n2024-01-14 23:00;-01:00;1"
    assert list(read(above).values) == list(read(beside).values) == [0, 1]


def test_a_unit_in_every_cell(read, refusal):
    content = "time;value\n2024-01-15 00:00;1,5 kWh\n2024-01-15 00:30;2 kWh\n2024-01-15 01:00;300 Wh"
    assert list(read(content, step="30min").values) == [3, 4]
    assert "'300 Wh' is not a number" in refusal(content, 3, step="30min")


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850"])
def test_mac_and_dos_text_need_their_encoding(read, refusal, encoding):
    content = "Dato;Timer;Tromsø;Ås\n15-01-2024;00\xa0-\xa001;1;0\n15-01-2024;01\xa0-\xa002;2;0".encode(
        encoding
    )
    assert "`encoding`" in refusal(content, column="Tromsø")
    assert list(read(content, column="Tromsø", encoding=encoding).values) == [1, 2]


def test_times_of_day_that_are_not_understood_are_named_as_the_cause(refusal):
    content = "Date;Slot;kW\n" + "\n".join(f"2024-01-15;{hour}h00m;{hour}" for hour in range(4))
    assert "no time of day was recognised among '2024-01-15', '1h00m'" in refusal(content)


@pytest.mark.parametrize(
    ("odd", "cause"),
    [
        ("2024-01-15 25:00Z,1,kW,ok", "is not a valid time"),
        ("2024-01-15 10:00,1,kW,ok", "has no offset"),
        ("2024-01-15 10:00Z,1,5,kW,ok", "has 5 cells"),
        ("2024-01-15 10:00Z,1,MW,ok", "the rows are in"),
        ("2024-01-15 10:00Z,1,kW,ok\n2024-01-15 10:00Z,2,kW,estimated", "different values"),
    ],
)
def test_an_odd_row_matters_only_inside_the_period(read, refusal, odd, cause):
    rows = [odd if hour == 10 else f"2024-01-15 {hour:02}:00Z,{hour % 5},kW,ok" for hour in range(24)]
    content = "\n".join(["time,value,unit,quality", *rows])
    reading = read(content, case_zone="UTC", column="value")
    assert (list(reading.values), reading.warnings) == ([0, 1], ())
    assert cause in refusal(content, 24, case_zone="UTC", column="value")


def test_a_row_that_ends_before_it_starts_lasts_until_the_next(read):
    content = (
        "Datum von;Datum bis;kW\n31.03.2024 00:00;31.03.2024 01:00;1\n"
        "31.03.2024 01:00;30.03.2024 02:00;2\n31.03.2024 03:00;31.03.2024 04:00;3"
    )
    assert list(read(content, 3, "2024-03-31").values) == [1, 2, 3]


def cloudy_sun(days):
    """Hourly means at 60° N, 10° E from 1 April, as rows in UTC that are labelled by their starts."""
    times = pd.date_range("2024-04-01", periods=24 * days, freq="h", tz="UTC")
    zenith = pvlib.solarposition.ephemeris(times + pd.Timedelta("30min"), 60, 10)["apparent_zenith"]
    values = pvlib.clearsky.haurwitz(zenith)["ghi"] * np.random.default_rng(0).uniform(0.3, 1, len(times))
    return "time;W/m2\n" + "\n".join(
        f"{time:%Y-%m-%d %H:%M};{value:.1f}" for time, value in zip(times, values, strict=True)
    )


@pytest.mark.parametrize(
    ("days", "keys", "place", "finding"),
    [
        (3, {"zone": "UTC"}, (60, 10), None),
        (60, {"zone": "UTC"}, (60, 10), None),
        (3, {}, (60, 10), "2 h before"),
        (60, {"zone": "UTC", "label": "end"}, (60, 10), "1 h before"),
        (60, {"zone": "UTC"}, (60, -10), "1.25 h before"),
        (60, {"zone": "UTC"}, (-60, 10), "weather.latitude"),
        (60, {"zone": "UTC", "unit": "J/cm2"}, (60, 10), "`unit`"),
    ],
)
def test_the_sun_finds_a_wrong_zone_label_or_place(read, days, keys, place, finding):
    check = check_against_sun(
        read(cloudy_sun(days), 24, "2024-04-02", of="IRRADIANCE", **keys).sunlight, *place
    )
    assert check.confirms == (finding is None)
    assert check.warning is None if finding is None else finding in check.warning
