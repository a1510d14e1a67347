"""JSON, NetCDF, Parquet, ods, web pages and archives. The services' layouts are imitated, with invented values."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

PRICE, TEMPERATURE, SUN = ({"of": name} for name in ("PRICE", "TEMPERATURE", "IRRADIANCE"))
UTC = ["2024-01-14T23:00:00Z", "2024-01-15T00:00:00Z", "2024-01-15T01:00:00Z"]
LOCAL = ["2024-01-15T00:00", "2024-01-15T01:00", "2024-01-15T02:00"]
EPOCH = [1705273200, 1705276800, 1705280400]
PLAIN = b"time;kW\n2024-01-15 00:00;1,5\n2024-01-15 01:00;2,5\n"
HOURS = [0, 1]

OPEN_METEO = {
    "latitude": 59.9,
    "utc_offset_seconds": 3600,
    "timezone": "Europe/Oslo",
    "hourly_units": {"time": "iso8601", "temperature_2m": "°F", "shortwave_radiation": "W/m²"},
    "hourly": {"time": LOCAL, "temperature_2m": [32, 50, None], "shortwave_radiation": [0, 10, 20]},
    "daily_units": {"temperature_2m_max": "°C"},
    "daily": {"time": ["2024-01-15", "2024-01-16"], "temperature_2m_max": [7, 8]},
}
ELERING = {
    "success": True,
    "data": {
        area: [{"timestamp": EPOCH[hour], "price": base + hour} for hour in HOURS]
        for area, base in (("ee", 10), ("fi", 20))
    },
}
SERVICES = {
    "Nord Pool": (
        {
            "deliveryDateCET": "2024-01-15",
            "updatedAt": "2024-01-14T11:55:00.1234567Z",
            "multiAreaEntries": [
                {
                    "deliveryStart": UTC[h],
                    "deliveryEnd": UTC[h + 1],
                    "entryPerArea": {"NO1": 10.5 + h, "NO2": 1},
                }
                for h in HOURS
            ],
            "blockPriceAggregates": [{"blockName": "Peak", "deliveryStart": UTC[0], "deliveryEnd": UTC[2]}],
            "currency": "EUR",
        },
        PRICE | {"column": "NO1"},
        [0.105, 0.115],
    ),
    "Hva koster strømmen": (
        [
            {"NOK_per_kWh": 1.234 + h, "EXR": 11.5, "time_start": UTC[h], "time_end": UTC[h + 1]}
            for h in HOURS
        ],
        PRICE | {"column": "NOK_per_kWh"},
        [1.234, 2.234],
    ),
    "Energi Data Service": (
        {
            "dataset": "Elspotprices",
            "records": [
                {"HourUTC": UTC[h][:-1], "HourDK": LOCAL[h], "PriceArea": area, "SpotPriceDKK": 100 + 100 * h}
                for h in (1, 0)
                for area in ("DK1", "DK2")
            ],
        },
        PRICE | {"where": {"PriceArea": "DK2"}},
        [0.15, 0.3],
    ),
    "aWATTar": (
        {
            "data": [
                {
                    "start_timestamp": 1000 * EPOCH[h],
                    "end_timestamp": 1000 * EPOCH[h + 1],
                    "marketprice": 10 + h,
                    "unit": "Eur/MWh",
                }
                for h in HOURS
            ]
        },
        PRICE | {"column": "marketprice"},
        [0.1, 0.11],
    ),
    "Energy-Charts": ({"unix_seconds": EPOCH, "price": [10, 20, 30], "unit": "EUR / MWh"}, PRICE, [0.1, 0.2]),
    "SMARD": (
        {"meta_data": {"version": 1}, "series": [[1000 * EPOCH[h], 10.5 + h] for h in HOURS]},
        PRICE | {"unit": "EUR/MWh"},
        [0.105, 0.115],
    ),
    "Elering": (ELERING, PRICE | {"unit": "EUR/MWh", "where": {"group": "fi"}}, [0.2, 0.21]),
    "Tibber": (
        {
            "priceInfo": {
                day: [{"total": 1.5 + h, "energy": 1, "startsAt": UTC[h], "currency": "NOK"}]
                for h, day in enumerate(["today", "tomorrow"])
            }
        },
        PRICE | {"column": "total"},
        [1.5, 2.5],
    ),
    "Open-Meteo, temperature": (OPEN_METEO, TEMPERATURE, [0, 10]),
    "Open-Meteo, sun of the past hour": (OPEN_METEO, SUN, [10, 20]),
    "Open-Meteo, days": (OPEN_METEO, TEMPERATURE | {"sheet": "daily"}, [7, 7]),
    "MET Locationforecast": (
        {
            "properties": {
                "meta": {"updated_at": UTC[0], "units": {"air_temperature": "celsius", "wind_speed": "m/s"}},
                "timeseries": [
                    {
                        "time": UTC[h],
                        "data": {"instant": {"details": {"air_temperature": -h, "wind_speed": 3}}},
                    }
                    for h in HOURS
                ],
            }
        },
        TEMPERATURE,
        [0, -1],
    ),
    "Frost": (
        {
            "createdAt": UTC[2],
            "data": [
                {
                    "referenceTime": UTC[h],
                    "observations": [
                        {
                            "elementId": "air_temperature",
                            "value": h,
                            "unit": "degC",
                            "level": {"unit": "m", "value": 2},
                        },
                        {"elementId": "wind_speed", "value": 9, "unit": "m/s"},
                    ],
                }
                for h in HOURS
            ],
        },
        TEMPERATURE | {"column": "value", "where": {"elementId": "air_temperature"}},
        [0, 1],
    ),
    "SMHI": (
        {
            "value": [{"date": 1000 * EPOCH[h], "value": f"{h}.5", "quality": "G"} for h in HOURS],
            "parameter": {"name": "Lufttemperatur", "unit": "degree celsius"},
        },
        TEMPERATURE,
        [0.5, 1.5],
    ),
    "NASA POWER": (
        {
            "properties": {"parameter": {"T2M": {"2024011423": 1.5, "2024011500": 2.5, "2024011501": -999}}},
            "header": {"time_standard": "UTC", "start": "20240114", "end": "20240115"},
            "parameters": {"T2M": {"units": "C", "longname": "Temperature at 2 Meters"}},
        },
        TEMPERATURE,
        [1.5, 2.5],
    ),
    "Bright Sky": (
        {
            "weather": [{"timestamp": UTC[h], "source_id": 1, "solar": h / 100} for h in range(3)],
            "sources": [{"id": 1, "dwd_station_id": "01766", "first_record": UTC[0]}],
        },
        SUN | {"column": "solar"},
        [10, 20],
    ),
    "PVGIS": (
        {
            "outputs": {
                "hourly": [{"time": "20240114:2310", "P": 100.0}, {"time": "20240115:0010", "P": 200.0}]
            },
            "meta": {
                "outputs": {"hourly": {"variables": {"P": {"description": "PV system power", "units": "W"}}}}
            },
        },
        {"of": "YIELD"},
        [0.1, 0.2],
    ),
    "Renewables.ninja": (
        {
            "data": {str(1000 * EPOCH[h]): {"electricity": 0.1 + h / 10} for h in HOURS},
            "metadata": {"units": {"time": "UTC", "electricity": "kW"}},
        },
        {"of": "YIELD"},
        [0.1, 0.2],
    ),
    "Tibber, without a currency": (
        {"today": [{"total": 1.5 + h, "startsAt": UTC[h]} for h in HOURS]},
        PRICE,
        [1.5, 2.5],
    ),
    "a list of numbers": ([1.5, 2.5], {}, [1.5, 2.5]),
}


@pytest.mark.parametrize("name", SERVICES)
def test_json_of_a_service(read, name):
    document, keys, expected = SERVICES[name]
    reading = read(json.dumps(document), **keys)
    assert reading.values == pytest.approx(expected)
    assert reading.warnings == ()


def test_a_record_counts_once_however_many_records_it_holds(read):
    readings = [{"Timestamp": UTC[h], "Energy": 1 + 4 * h} for h in HOURS]
    charges = [
        {"Start": UTC[0], "End": UTC[2], "Energy": 6, "Details": readings},
        {"Start": UTC[1], "End": UTC[2], "Energy": 1, "Details": []},
    ]
    content = json.dumps({"Data": charges})
    assert list(read(content, column="Energy", unit="kWh").values) == [3, 4]
    assert list(read(content, column="Details.Energy", unit="kWh").values) == [1, 5]
    tagged = [{"Start": UTC[0], "End": UTC[2], "kWh": 6, "tags": [{"name": "a"}, {"name": "b"}]}]
    assert list(read(json.dumps(tagged), sessions=True).values) == [3, 3]


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table", "lines"])
def test_json_from_pandas(read, orient):
    frame = pd.DataFrame({"load_w": [1234.0, 2500.0]}, pd.DatetimeIndex(UTC[:2], name="time"))
    if orient in ("records", "lines"):
        text = frame.reset_index().to_json(orient="records", lines=orient == "lines", date_format="iso")
    else:
        text = frame.to_json(orient=orient, date_format="iso")
    assert list(read(text).values) == [1.234, 2.5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (json.dumps(ELERING), "where: {group: ee}"),
        ('{"error": true, "reason": "Latitude must be in range"}', "Latitude must be in range"),
        ('{"data": []}', "no list of times"),
        ('{"data": [{"time": "2024', "line 1, column 20: this JSON is cut short"),
        ("[" * 100_000, "nested too deeply"),
        ("%PDF-1.7", "PDF document"),
        (b"GRIB\0\0", "Download it as NetCDF"),
        (b"\x89HDF\r\n\x1a\n cut short", "NetCDF file cannot be read"),
        (b"PAR1 cut short", "Parquet file is cut short"),
        (gzip.compress(PLAIN, mtime=0)[:-9], "cut short"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_names_the_true_cause(refusal, content, cause):
    assert cause in refusal(content)


def era5(folder, hours=4, format="NETCDF4", **variables):
    """Four points, of which only the south-western one has the values given."""
    grid = {}
    for name, (values, unit) in variables.items():
        everywhere = np.zeros((hours, 2, 2))
        everywhere[:, 1, 0] = values
        grid[name] = (("valid_time", "latitude", "longitude"), everywhere, {"units": unit})
    times = pd.date_range("2024-01-14 23:00", periods=hours, freq="h")
    dataset = xr.Dataset(grid, {"valid_time": times, "latitude": [60, 59.75], "longitude": [355.5, 355.75]})
    dataset.to_netcdf(folder / "era5.nc", format=format, engine="netcdf4")
    return (folder / "era5.nc").read_bytes()


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_64BIT"])
def test_netcdf_gives_the_nearest_point_in_utc_and_its_own_units(read, refusal, folder, format):
    content = era5(
        folder, format=format, t2m=(273.15 + np.arange(4), "K"), ssrd=([0, 36e3, 72e3, 0], "J m**-2")
    )
    near = {"where": {"lat": 59.8, "lon": -4.45}}
    reading = read(content, **TEMPERATURE, **near)
    assert reading.values == pytest.approx([0, 1])
    assert (reading.understood["sheet"], reading.warnings) == ("latitude 59.75, longitude 355.5", ())
    assert read(content, **SUN, **near).values == pytest.approx([10, 20])
    assert "`where: {latitude: 60, longitude: 355.5}`" in refusal(content, **TEMPERATURE)
    assert "outside the file's" in refusal(content, **TEMPERATURE, where={"lat": 4.45, "lon": 59.8})


def test_era5_lands_sun_is_summed_from_midnight(read, folder):
    hourly = np.tile(np.where(np.arange(24) // 8 == 1, 100.0, 0), 2)
    totals = 3600 * np.concatenate([[800, 800], hourly[:24].cumsum(), hourly[24:].cumsum()])
    content = era5(folder, hours=50, ssrd=(totals, "J m**-2"))
    reading = read(content, 48, "2024-01-15", case_zone="UTC", **SUN, where={"lat": 59.75, "lon": -4.5})
    assert reading.values == pytest.approx(hourly)


def test_netcdf_with_stations_and_bounds(read, refusal, folder):
    edges = pd.DatetimeIndex(UTC).tz_localize(None).to_numpy()
    dataset = xr.Dataset(
        {
            "load": (("station", "time"), [[1.0, 2], [3, 4]], {"units": "kWh"}),
            "time_bounds": (("time", "side"), np.column_stack([edges[:-1], edges[1:]])),
        },
        {"time": ("time", edges[1:], {"bounds": "time_bounds"}), "station": ["east", "west"]},
    )
    dataset.to_netcdf(folder / "load.nc", encoding={"time": {"units": "hours since 2024-01-01"}})
    assert list(read(None, file="load.nc", where={"station": "West"}).values) == [3, 4]
    assert "`where: {station: east}`" in refusal(None, file="load.nc")


@pytest.mark.parametrize("zone", [None, "UTC", "America/New_York"])
@pytest.mark.parametrize("index", [True, False])
def test_parquet(read, zone, index):
    times = pd.DatetimeIndex(LOCAL) if zone is None else pd.DatetimeIndex(UTC).tz_convert(zone)
    frame = pd.DataFrame({"load (W)": [1234.5, 2500, np.nan], "area": "NO1"}, times.as_unit("ns"))
    content = frame.to_parquet() if index else frame.reset_index(names="time").to_parquet()
    assert list(read(content).values) == [1.2345, 2.5]


def test_typed_values_are_kept_to_the_last_digit(read):
    values = [1.234, 0.1 + 0.2]
    frame = pd.DataFrame({"time": pd.DatetimeIndex(LOCAL[:2]), "kW": values})
    records = [{"time": time, "kW": value} for time, value in zip(LOCAL, values, strict=False)]
    for content in (frame.to_parquet(), json.dumps(records)):
        assert list(read(content, decimal="comma").values) == values


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped({"a.csv": data, "Metadaten.txt": ""})],
)
def test_a_packed_file(read, pack):
    assert list(read(pack(PLAIN)).values) == [1.5, 2.5]


def test_an_archive_of_several_files_asks_for_one(read, refusal):
    content = zipped({"2023/a.csv": "", "2024/b.csv": PLAIN})
    assert "Set `sheet` to one of '2023/a.csv', '2024/b.csv'" in refusal(content)
    assert list(read(content, sheet="b.csv").values) == [1.5, 2.5]


@pytest.mark.parametrize("name", ["hours.xls", "hours.ods"])
def test_other_workbooks(read, name):
    """Each has a title, a header, and two rows with a date, a time of day and a number."""
    assert list(read(Path(__file__).with_name(name).read_bytes()).values) == [1.234, 2]


def workbook(cells):
    book = openpyxl.Workbook()
    for place, value in cells.items():
        book.active[place] = value
    book.save(data := io.BytesIO())
    return data.getvalue()


def test_a_text_table_that_was_opened_as_one_column(read):
    lines = PLAIN.decode().splitlines()
    assert list(read(workbook({f"A{row}": line for row, line in enumerate(lines, 1)})).values) == [1.5, 2.5]


def test_a_stray_cell_far_away_does_not_exhaust_the_memory(refusal):
    assert "remove stray cells" in refusal(workbook({"A1": "time", "XFD1000000": 1}))


def test_a_web_page_called_xls(read):
    rows = "".join(
        f"<tr><td>15-01-2024<td>0{h}&nbsp;-&nbsp;0{h + 1}</td><td>{h + 1}0,00</td></tr>" for h in HOURS
    )
    page = (
        f"<html><table><tr><td colspan=3>Prices in EUR/MWh</td></tr><tr><td></td><th>Hours<th>Oslo</tr>{rows}"
    )
    assert read(page, **PRICE).values == pytest.approx([0.1, 0.2])


def test_excels_xml_with_a_cell_left_out(read):
    def row(*cells):
        return "<Row>" + "".join(f"<Cell{keys}><Data>{text}</Data></Cell>" for keys, text in cells) + "</Row>"

    rows = [row(("", "time"), ("", "note"), ("", "kW"))]
    rows += [row(("", LOCAL[h]), (' ss:Index="3"', h + 1.5)) for h in HOURS]
    page = f'<?xml version="1.0"?><Workbook><Worksheet><Table>{"".join(rows)}</Table></Worksheet></Workbook>'
    assert list(read(page, column="kW").values) == [1.5, 2.5]


def test_a_stray_zero_byte_does_not_make_a_file_utf_16(refusal):
    content = b"time,meter,load\n2024-01-15 00:00,a\0b,1\n2024-01-15 01:00,ab,22\n"
    assert "Save it again as plain text" in refusal(content)
