"""A guess that could change the answer is refused, and every remedy that a refusal names gives the right one."""

import json
import re

import numpy as np
import pandas as pd
import pvlib
import pytest
import yaml

import neighbourhood as nb


def table(header, values, start="2024-01-15", step="1h"):
    times = pd.date_range(start, periods=len(values), freq=step)
    return "\n".join([header, *(f"{time};{value}" for time, value in zip(times, values, strict=True))])


QUARTERS = {"step": "15min"}
WAVE = [3, 1, 4, 2] * 25
YEAR = "\n".join(["kW", *(str(hour % 24) for hour in range(8760))])
METERS = "time;meter;kW\n" + "\n".join(
    f"2024-01-15 0{hour}:00;{meter};1" for meter, hours in (("a", 4), ("b", 3)) for hour in range(hours)
)
IRREGULAR = "When;kWh\n" + "\n".join(
    f"2024-01-15 {time};6" for time in ("00:00", "02:00", "02:30", "08:30", "09:50", "23:00")
)

# The file, how it is read, and the values that each remedy in the refusal must give.
GUESSES = {
    "quarters without a unit": (
        table("time;levering", [1, 2], step="15min"),
        QUARTERS,
        {"unit: kWh": [4, 8], "unit: kW": [1, 2]},
    ),
    "days without a unit": (
        table("time;load", [24, 48], step="1D"),
        {"step": "24h"},
        {"unit: kWh": [1, 2], "unit: kW": [24, 48]},
    ),
    "use in the case's own long steps": (
        table("time;consumption", [3, 6], step="3h"),
        {"step": "3h"},
        {"unit: kWh": [1, 2], "unit: kW": [3, 6]},
    ),
    "sun without a unit": (
        table("time (UTC+1);sun", [1, 2], step="15min"),
        QUARTERS | {"of": "IRRADIANCE"},
        {"unit: Wh/m2": [4, 8], "unit: W/m2": [1, 2]},
    ),
    "reactive power without a unit": (
        table("time;q", [1, 2], step="15min"),
        QUARTERS | {"of": "REACTIVE_POWER"},
        {"unit: kvarh": [4, 8], "unit: kvar": [1, 2]},
    ),
    "money for an unknown amount": (
        table("time;Price (EUR)", [1, 2]),
        {"of": "PRICE"},
        {"unit: EUR/MWh": [0.01, 0.02], "unit: EUR/kWh": [10, 20]},
    ),
    "a publisher's records without their envelope": (
        json.dumps([{"HourUTC": f"2024-01-15T0{h}:00", "SpotPriceDKK": 100 + 100 * h} for h in (0, 1)]),
        {"of": "PRICE", "case_zone": "UTC"},
        {"unit: DKK/MWh": [0.15, 0.3], "unit: DKK/kWh": [150, 300]},
    ),
    "a running total": (
        table("time;kWh", range(0, 60, 2)),
        {},
        {"cumulative: true": [2, 2], "cumulative: false": [0, 2]},
    ),
    "a short running total": (
        table("time;kWh", [50_000, 50_001, 50_003, 50_004]),
        {},
        {"cumulative: true": [1, 2], "cumulative: false": [50_000, 50_001]},
    ),
    "a total for each day": (
        table("time;kWh", [*range(0, 48, 2)] * 3),
        {},
        {"cumulative: true": [2, 2], "cumulative: false": [0, 2]},
    ),
    "hours from 01:00 to 00:00": (
        table("time;kW", WAVE[:24], "2024-01-15 01:00"),
        {"start": "2024-01-15 01:00"},
        {"label: end": [1, 4], "label: start": [3, 1]},
    ),
    "quarters from 00:15": (
        table("time;kW", WAVE, "2024-01-15 00:15", "15min"),
        QUARTERS | {"start": "2024-01-15 00:15"},
        {"label: end": [1, 4], "label: start": [3, 1]},
    ),
    "a value in the skipped hour, far from the horizon": (
        table("time;kW", WAVE, "2024-03-30"),
        {"start": "2024-03-30 01:00"},
        {"zone: UTC": [3, 1], "zone: UTC+1": [1, 4]},
    ),
    "a year without times": (YEAR, {"start": "2024-01-15 12:00"}, {"typical_year: true": [12, 13]}),
    "a year without times for a case from July": (
        YEAR,
        {"start": "2023-07-01 12:00", "steps": 8760},
        {"typical_year: true": [11, 12]},
    ),
    "rows of unknown length": (
        "kW\n" + "1\n3\n" * 4,
        {"keys": {"start": "2024-01-15"}},
        {"step: 15min": [2, 2], "step: 1h": [1, 3]},
    ),
    "a meter that lacks a row": (
        METERS,
        {"where": {"meter": ["a", "b"]}, "start": "2024-01-15 02:00"},
        {"fill: zero": [2, 1]},
    ),
    "energy at irregular times": (IRREGULAR, {"fill": "zero"}, {"sessions: false": [3, 3]}),
    "a number with three decimals": (
        table("time;kW", ["1,234", "2,500"]),
        {},
        {"decimal: comma": [1.234, 2.5], "decimal: point": [1234, 2500]},
    ),
}


@pytest.mark.parametrize("name", GUESSES)
def test_each_remedy_gives_the_right_values(read, refusal, name):
    content, keys, remedies = GUESSES[name]
    message = refusal(content, **keys)
    assert set(re.findall(r"`(\w+: [^`\[]+)`", message)) <= set(remedies)
    for remedy, expected in remedies.items():
        key, value = remedy.split(": ")
        assert f"`{key}" in message
        assert value in message
        reading = read(content, **keys | {"keys": keys.get("keys", {}) | yaml.safe_load(remedy)})
        assert reading.values[:2] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("header", "of", "unit", "expected"),
    [
        ("load (kVA)", "POWER", "kW", 32),
        ("Load (1000 kWh)", "POWER", "MWh", 32_000),
        ("KWH/hh", "POWER", "kWh", 32),
        ("Temp F", "TEMPERATURE", "°F", 0),
    ],
)
def test_an_unknown_unit_is_asked_for(read, refusal, header, of, unit, expected):
    content = table(f"time;{header}", [32, 32])
    assert "is not known. Give `unit`" in refusal(content, of=of)
    assert read(content, of=of, unit=unit).values == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    ("content", "keys", "expected"),
    [
        (table("time;load", [1, 2]), {}, [1, 2]),
        (table("time;Effekt", [1, 2], step="15min"), QUARTERS, [1, 2]),
        (table("time;price", [1, 2], step="15min"), QUARTERS | {"of": "PRICE"}, [1, 2]),
        (table("time;kW", range(48)), {}, [0, 1]),
        (table("time;kW", WAVE[:96], "2024-01-15 00:15", "15min"), QUARTERS, [3, 1]),
        (
            table("time;°C", WAVE[:24], "2024-01-15 01:00"),
            {"of": "TEMPERATURE", "start": "2024-01-15 01:00"},
            [3, 1],
        ),
    ],
)
def test_what_is_plain_is_read_without_a_word(read, content, keys, expected):
    reading = read(content, **keys)
    assert (list(reading.values), reading.warnings) == (expected, ())


@pytest.fixture
def case(tmp_path):
    """A case of two April days in Oslo, with this text as data.csv."""

    def case(content, **sections):
        (tmp_path / "data.csv").write_text(content, encoding="utf-8")
        time = {"start": "2024-04-02", "end": "2024-04-04", "zone": "Europe/Oslo"}
        document = {"currency": "NOK", "time": time, "grid": {"price": 1}} | sections
        document.setdefault("buildings", {"home": {"electricity_kw": 1}})
        (tmp_path / "case.yaml").write_text(yaml.safe_dump(document), encoding="utf-8")
        return nb.load_case(tmp_path / "case.yaml")

    return case


def series(column, **keys):
    return {"file": "data.csv", "column": column, **keys}


@pytest.mark.parametrize("in_horizon", [950, 9.5])
def test_a_price_for_each_mwh_is_refused_until_its_unit_or_scale_is_given(case, in_horizon):
    content = table("time;price", [in_horizon] * 48 + [950] * 96, "2024-04-02")
    with pytest.raises(nb.InputError, match=r"950 NOK/kWh is not plausible.*`unit` or `scale`"):
        case(content, grid={"price": series("price")})
    for price in (
        series("price", unit="NOK/MWh"),
        series("price", scale=0.001),
        {"value": series("price"), "scale": 0.001},
    ):
        assert case(content, grid={"price": price}).grid.price == pytest.approx(in_horizon / 1000)


def test_a_price_that_is_typed_or_scaled_up_on_purpose_is_taken_as_it_is(case):
    content = table("time;price", [1] * 48, "2024-04-02")
    for price in (950, series("price", scale=950)):
        with pytest.warns(nb.CaseWarning, match="not plausible"):
            assert case(content, grid={"price": price}).grid.price == pytest.approx(950)


def test_weather_without_a_zone_is_refused(case):
    content = table("time;air", [hour % 24 for hour in range(96)], "2024-04-01")
    with pytest.raises(nb.InputError, match="Give `zone: UTC`, or `zone: Europe/Oslo`"):
        case(content, weather={"temperature": series("air")})
    for zone, at_midnight in (("UTC", 22), ("Europe/Oslo", 0)):
        weather = {"temperature": series("air", zone=zone)}
        assert case(content, weather=weather).weather.temperature[0] == at_midnight


def test_weather_beside_the_loads_or_across_a_clock_change_is_on_the_cases_clock(case):
    beside = table("time;air;kW", [f"{hour % 24};1" for hour in range(96)], "2024-04-01")
    home = {"home": {"electricity_kw": series("kW")}}
    assert case(beside, weather={"temperature": series("air")}, buildings=home).weather.temperature[0] == 0
    times = pd.date_range("2024-03-30", "2024-04-05", freq="h", tz="Europe/Oslo")
    across = "\n".join(["time;air", *(f"{time:%Y-%m-%d %H:%M};{time.hour}" for time in times)])
    assert case(across, weather={"temperature": series("air")}).weather.temperature[0] == 0


def test_the_sun_vouches_for_the_zone_of_its_file_or_does_not(case):
    def clear_days(zone):
        times = pd.date_range("2024-04-01", periods=96, freq="h", tz=zone)
        zenith = pvlib.solarposition.ephemeris(times + pd.Timedelta("30min"), 60, 10)["apparent_zenith"]
        sun = np.round(pvlib.clearsky.haurwitz(zenith)["ghi"], 1)
        return table("time;air;sun", [f"5;{value}" for value in sun], "2024-04-01")

    weather = {"latitude": 60, "longitude": 10, "temperature": series("air"), "irradiance": series("sun")}
    assert case(clear_days("Europe/Oslo"), weather=weather).weather.irradiance[:24].argmax() == 13
    with pytest.raises(nb.InputError, match="`zone: UTC`"):
        case(clear_days("UTC"), weather=weather)


def test_reactive_power_is_read_in_mvar(case):
    content = table("time;Q (Mvar)", [0.003] * 48, "2024-04-02")
    read = case(
        content,
        meters={"flats": {"reactive_kvar": series("Q")}},
        buildings={"home": {"electricity_kw": 1, "meter": "flats"}},
    )
    assert read.meters["flats"].reactive_kvar == pytest.approx(3)


def test_absolute_zero_is_no_temperature(read, refusal):
    def weather(*values):
        return "time,°C\n" + "".join(
            f"2024-01-15T0{hour}:00+01:00,{value}\n" for hour, value in enumerate(values)
        )

    reading = read(weather(1, -273.2, 3, 4), 4, of="TEMPERATURE")
    assert list(reading.values) == [1, 2, 3, 4]
    assert "0 K, first at 2024-01-15 01:00" in reading.warnings[0]
    assert "no value for 2 of 4 steps" in refusal(weather(1, -273.15, -273.15, 4), 4, of="TEMPERATURE")
