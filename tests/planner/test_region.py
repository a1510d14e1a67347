"""`screen`, on a region that can be reckoned by hand."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import command, hours

import neighbourhood as nb
from neighbourhood import examples
from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.studies.congestion.cold_spell import with_cold_spell
from neighbourhood.studies.region import splitting, substation

TIMES = pd.date_range("2025-01-06", periods=48, freq="h", tz="UTC", name="time")
EVENING = np.isin(TIMES.hour, [17, 18])
METERS = {"7010": "Hill", "7011": "Hill", "7020": "Mill", "7021": "Mill", "7030": "Quay", "7031": "Quay"}
# Hill takes 40 of 100 kW. Mill takes a steady 60 of 50. Quay takes 55 of 50 for two hours each evening.
READINGS = pd.DataFrame(
    dict(zip(METERS, [20.0, 20.0, 30.0, 30.0, 10 + 20.0 * EVENING, 10 + 15.0 * EVENING], strict=True)), TIMES
)
SUBSTATIONS = (
    "substation,limit_kva,latitude,longitude\nHill,100,59.91,10.71\nMill,50,59.92,10.74\nQuay,50,59.9,10.75\n"
)
EXPECTED = {
    "Mill": {
        "rank": 1,
        "peak_kw": 60,
        "loading": 1.2,
        "overload_hours": 48,
        "needed_kw": 10,
        "enough": False,
    },
    "Quay": {"rank": 2, "peak_kw": 55, "loading": 1.1, "overload_hours": 4, "needed_kw": 5, "enough": True},
    "Hill": {"rank": 3, "peak_kw": 40, "loading": 0.4, "overload_hours": 0, "needed_kw": 0, "enough": True},
}


def long(readings):
    return readings.stack().rename_axis(["time", "meter"]).rename("kWh").reset_index()


@pytest.fixture
def region(tmp_path):
    """The case file. Its readings are a folder with one wide table."""
    (tmp_path / "readings").mkdir()
    READINGS.to_csv(tmp_path / "readings/all.csv")
    (tmp_path / "substations.csv").write_text(SUBSTATIONS)
    pd.Series(METERS, name="substation").rename_axis("meter").to_csv(tmp_path / "meters.csv")
    tables = {
        "substations": "substations.csv",
        "meters": "meters.csv",
        "readings": {"file": "readings", "unit": "kWh"},
    }
    document = {
        "time": hours(48),
        "grid": {"price": 1, "power_factor": 1},
        "region": tables | {"each": {"batteries": {"capacity_kwh": 20}}},
    }
    (tmp_path / "region.yaml").write_text(dump_yaml(document))
    return tmp_path / "region.yaml"


def screened(region, overrides=None, **options):
    return nb.screen(nb.load_case(region, overrides), operation="foresight", **options)


def assert_as_expected(study, names=EXPECTED):
    for name in names:
        found = study.summary["substations"][name]
        assert {key: found[key] for key in EXPECTED[name]} == approx(EXPECTED[name])


def test_the_ranking_the_report_and_the_map_layer(region, tmp_path, capsys):
    out = tmp_path / "out"
    assert command(capsys, "screen", region, "--with", "foresight", "--out", out)[0] == 0
    study = nb.load_results(out)
    assert_as_expected(study)
    assert study.findings[0].startswith("2 of 3 substations are at risk of overload.")
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "The substations, by rank" in page.partition("<nav>")[0]
    assert "Map of the substations" in page
    mill = json.loads((out / "map-layer.geojson").read_text())["features"][1]
    assert (mill["geometry"]["coordinates"], mill["properties"]["verdict"]) == ([10.74, 59.92], "not enough")


def test_overrides_scale_and_add_to_every_meter_s_readings(region):
    study = screened(region, {"region.readings.add": 5, "region.readings.scale": 0.5})
    assert study.summary["substations"]["Hill"]["peak_kw"] == approx(2 * (20 + 5) * 0.5)


def write_monthly(folder):
    for day in (0, 1):
        long(READINGS[24 * day :][:24]).to_csv(folder / f"day {day}.csv", index=False)


def write_by_meter(folder):
    for meter, series in READINGS.items():
        series.rename("kWh").to_csv(folder / f"{meter}.csv")


def write_as_in_norway(folder):
    table = long(READINGS).set_axis(["Fra", "Målepunkt-ID", "Volum (kWh)"], axis=1)
    style = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M", "encoding": "cp1252"}
    table.to_csv(folder / "elhub.csv", index=False, **style)


LAYOUTS = {
    "wide": lambda folder: READINGS.to_csv(folder / "wide.csv"),
    "wide Parquet": lambda folder: READINGS.to_parquet(folder / "wide.parquet"),
    "long Parquet": lambda folder: long(READINGS).astype({"meter": int}).to_parquet(folder / "long.parquet"),
    "by period": write_monthly,
    "by meter": write_by_meter,
    "Norwegian": write_as_in_norway,
}


@pytest.mark.parametrize("is_split", [False, True], ids=["small", "large"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_loads(layout, is_split, region, monkeypatch):
    if is_split:
        monkeypatch.setattr(splitting, "SPLIT_FROM_BYTES", 0)
        monkeypatch.setattr(splitting, "_BATCH_CELLS", 100)
    monkeypatch.setattr(substation, "relief", lambda *_: (False, False))
    (region.parent / "readings/all.csv").unlink()
    LAYOUTS[layout](region.parent / "readings")
    found = screened(region).summary["substations"]
    assert {name: (one["peak_kw"], one["needed_kwh"]) for name, one in found.items()} == {
        "Mill": approx((60, 480)),
        "Quay": approx((55, 20)),
        "Hill": approx((40, 0)),
    }


def test_a_register_as_a_spreadsheet_saves_it_or_as_a_map(region):
    folder = region.parent
    text = "Substation;Limit kVA;Note\r\nHill;100,0;på toppen\r\nMill;50;\r\nQuay; 50;\r\n;;\r\n"
    (folder / "substations.csv").write_bytes(text.encode("cp1252"))
    assert_as_expected(screened(region))
    features = [
        {
            "type": "Feature",
            "properties": {"substation": name, "limit_kva": kva},
            "geometry": {"type": "Point", "coordinates": [10.7, 59.9]},
        }
        for name, kva in (("Hill", 100), ("Mill", 50), ("Quay", 50))
    ]
    (folder / "stations.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    study = screened(region, {"region.substations": "stations.geojson"})
    assert_as_expected(study)
    assert study.map["features"][0]["geometry"]["coordinates"] == approx([10.7, 59.9])


def test_one_bad_substation_stops_nothing_and_its_meter_is_not_in_the_report(region, tmp_path):
    READINGS.drop(columns="7011").assign(**{"9999": 1.0}).to_csv(region.parent / "readings/all.csv")
    (region.parent / "substations.csv").write_text(SUBSTATIONS + "Vale,unknown,,\n")
    study = screened(region)
    assert_as_expected(study, ["Mill", "Quay"])
    assert "1 of its 2 meters have no readings, such as '7011'" in study.summary["failed"]["Hill"]
    assert "limit_kva" in study.summary["failed"]["Vale"]
    assert any("The readings of 1 meters are left out" in sentence for sentence in study.findings)
    nb.save_results(study, tmp_path / "out")
    assert "7011" not in (tmp_path / "out/report.html").read_text(encoding="utf-8").partition("<script>")[0]


def test_it_resumes_and_repeats_only_what_has_changed(region, tmp_path, monkeypatch):
    screened(region, folder=tmp_path / "out")
    read = []
    original = substation.readings_of
    monkeypatch.setattr(
        substation, "readings_of", lambda *given: read.append(list(given[1])) or original(*given)
    )
    assert_as_expected(screened(region, folder=tmp_path / "out"))
    (region.parent / "substations.csv").write_text(SUBSTATIONS.replace("Hill,100", "Hill,80"))
    assert screened(region, folder=tmp_path / "out").summary["substations"]["Hill"]["loading"] == approx(0.5)
    assert read == [["7010", "7011"]]


CAR = {"capacity_kwh": 60, "charge_kw": 11, "away": "08:00-12:00", "driving_kw": 6, "time_spread_h": 0}


def test_whole_cars_are_placed_on_a_feeder(region):
    """One of Hill's two customers gets a car of 11 kW. Only the weak line, of 25 kVA, cannot carry that."""
    (region.parent / "hill.m").write_text(
        "function mpc = hill\nmpc.version = '2';\nmpc.baseMVA = 1;\n"
        "mpc.bus = [1 3 0 0 0 0 1 1 0 0.4 1 1.1 0.9; 2 1 0 0 0 0 1 1 0 0.4 1 1.1 0.9;"
        " 3 1 0 0 0 0 1 1 0 0.4 1 1.1 0.9];\nmpc.gen = [1 0 0 1 -1 1 1 1 1 0];\n"
        "mpc.branch = [1 2 0.001 0 0 0.04 0 0 0 0 1 -360 360; 1 3 0.001 0 0 0.025 0 0 0 0 1 -360 360];\n"
    )
    (region.parent / "substations.csv").write_text("substation,limit_kva,feeder\nHill,100,hill.m\n")
    (region.parent / "meters.csv").write_text("meter,substation,node\n7010,Hill,2\n7011,Hill,3\n")
    cars = {"region.each": {"vehicles": CAR | {"share": 0.5}}}
    study = screened(region, cars, draws=40)
    hill = study.summary["substations"]["Hill"]
    assert 0.25 < hill["overload_probability"] < 0.75
    assert (hill["peak_kw"], hill["loading"], hill["needed_kw"]) == approx((51, 31 / 25, 6), rel=1e-3)
    assert hill["enough"]

    case = nb.load_case(nb.substation_case(nb.load_case(region, cars), "Hill", region.parent / "hill"))
    risk = nb.congestion(case, draws=8, operation="foresight").summary["placements"]
    assert 0 < risk["reference"]["overloaded_share"] < 1
    assert risk["coordinated"]["overloaded_share"] == 0


def test_one_command_makes_a_substation_an_ordinary_case(region, tmp_path, capsys):
    assert command(capsys, "new", tmp_path / "quay", "--region", region, "--substation", "Quay")[0] == 0
    summary = nb.congestion(tmp_path / "quay/case.yaml", operation="foresight").summary
    assert (summary["enough"], summary["operation"]["reference"]["peak_kw"]) == (True, approx(55))
    status, _, error = command(capsys, "solve", region)
    assert (status, "is for `screen`" in error) == (2, True)


@pytest.mark.filterwarnings("ignore::neighbourhood.errors.CaseWarning")
def test_metered_loads_follow_a_cold_spell_and_a_heat_pump_as_in_an_ordinary_case(tmp_path):
    each = {
        "buildings": {"new_heat_pump": {"share": 0.5}},
        "pv": {"capacity_kw": 3, "profile": 0.1, "share": 0.3},
    }
    case = nb.load_case(examples.folder() / "region.yaml", {"region.each": each, "grid.power_factor": 1})
    (tmp_path / "one.csv").write_text("meter,substation\n" + "".join(f"70000{n},Quay\n" for n in range(1, 5)))
    case = nb.load_case(case, {"region.meters": str(tmp_path / "one.csv")})
    mild, cold = (
        nb.screen(case, draws=1, cold_spell=spell).summary["substations"]["Quay"] for spell in (None, -25)
    )
    assert cold["peak_kw"] > 1.2 * mild["peak_kw"]
    ordinary = nb.load_case(nb.substation_case(case, "Quay", tmp_path / "quay"))
    assert nb.solve(with_cold_spell(ordinary, -25), reference=True).peak_kw == approx(
        cold["peak_kw"], rel=1e-4
    )


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("meters.csv", "meter,station\n1,Hill\n", "no column 'substation'"),
        (
            "meters.csv",
            "meter,substation\n7010,Hill\n7010,Mill\n",
            "the meter 7010 stands in rows that differ",
        ),
        (
            "readings/all.csv",
            "time,kWh\n2025-01-06T00:00Z,1\n2025-01-06T01:00Z,1\n",
            "No substation can be screened",
        ),
    ],
)
def test_a_faulty_register_is_refused(file, text, message, region):
    (region.parent / file).write_text(text)
    with pytest.raises(nb.InputError, match=message):
        screened(region)
