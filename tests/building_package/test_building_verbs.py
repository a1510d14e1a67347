import json
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import Point
from support import SHARED, needs_shared
from typer.testing import CliRunner

import neighbourhood as nb
from buildings.archetypes import library
from buildings.thermal import Thermal
from neighbourhood.case.load import load_case
from neighbourhood.case.yaml_text import load_yaml, parse_yaml
from neighbourhood.cli import app
from neighbourhood.errors import InputError
from neighbourhood.results.setting import describe_data


def run(*words):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def as_json(*words):
    return json.loads(run(*words, "--json").stdout)


@pytest.fixture
def log(tmp_path):
    """Five days of a house with U 120 W/K and τ1 30 h, heated from 07 to 23; the heat is in W."""
    hours = np.arange(-480, 120, 0.5)
    heat = 4.0 * ((hours % 24 >= 7) & (hours % 24 < 23))
    indoor = -2 + Thermal(120, 30, 0.5, 0.85).respond(heat, 0.5)
    indoor += np.random.default_rng(0).normal(0, 0.03, len(hours))
    table = pd.DataFrame({"hours": hours, "Ti": indoor.round(2), "To": -2.0, "P": 1000 * heat})
    table[hours >= 0].to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"


def test_the_options_load_no_heavy_library():
    code = "import sys, neighbourhood.cli.building_verbs; print({'numpy', 'geopandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_archetypes_lists_own_ones_too(tmp_path):
    (tmp_path / "own.yaml").write_text("'[red]cabin': {based_on: TEK87, floor_area_m2: 81}")
    text = run("archetypes", "--archetypes", tmp_path / "own.yaml").stdout
    assert all(name in text for name in [*library(), "[red]cabin", "suits homes best"])
    assert as_json("archetypes", "PH")["archetypes"]["PH"]["thermal"]["tau1_h"] == 90.6


def test_one_archetype_is_shown_as_yaml_with_its_sources():
    text = run("archetypes", "school_TEK87").stdout
    assert "# NVE, ebm 1.2.0, lighting.\nlighting_kwh_per_m2: 19.35\n" in text
    assert library({"copy": parse_yaml(text)})["copy"] == library()["school_TEK87"]


def test_a_fault_in_an_archetype_file_names_the_file(tmp_path):
    (tmp_path / "own.yaml").write_text("a: {based_on: TEK87, heater: 2}\nb: {based_on: TEK78}")
    with pytest.raises(InputError, match=r"own\.yaml has 2 problems"):
        run("archetypes", "--archetypes", tmp_path / "own.yaml")


@pytest.mark.parametrize(("route", "method"), [(["--outdoor", "To"], "grey-box"), (["--u", 120], "decay")])
def test_identify_prints_and_writes_the_same_parameters(log, tmp_path, route, method):
    found = as_json(
        "identify", log, "--indoor", "Ti", "--heat", "P", "--heat-unit", "W", *route, "--out", tmp_path
    )
    assert found["method"] == method
    assert (found["u_w_per_k"], found["tau1_h"]) == pytest.approx((120, 30), rel=0.05)
    assert set(found["scores"]) == {"mbe_k", "rmse_k", "nmbe", "cvrmse", "nrmse_fit"}
    block = load_yaml(tmp_path / "thermal.yaml")["thermal"]
    assert block == pytest.approx({key: found[key] for key in vars(library()["PH"].thermal)}, rel=1e-3)
    assert (tmp_path / "fit.svg").read_text(encoding="utf-8").startswith("<svg")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--indoor Ti --heat P --outdoor To", r"log\.csv has 1 problem:\n.*watts taken for kilowatts"),
        ("--indoor Ti --heat P --u 120", "watts taken for kilowatts"),
        ("--indoor To --heat P --u 120", "temperature is constant"),
        ("--indoor Ti --heat P", "Give --u in W/K, or name the --outdoor"),
        ("--indoor Ti --outdoor To", "--heat COLUMN"),
        ("--indoor Ti --heat P --outdoor Ti", "same column"),
        ("--r-ie 1", "either a log or"),
    ],
)
def test_identify_names_the_cause(log, words, cause):
    with pytest.raises(InputError, match=cause):
        run("identify", log, *words.split())


def test_the_published_armadillo_network_converts_to_its_published_modes():
    result = run("identify", "--r-ie", 1.984, "--r-eo", 17.593, "--c-i", 1.637 / 3.6, "--c-e", 14.65 / 3.6)
    assert list(parse_yaml(result.stdout)["thermal"].values()) == pytest.approx(
        [51.1, 79.7, 0.81, 0.918], rel=1e-3
    )
    in_si_units = run("identify", "--r-ie", 0.001984, "--r-eo", 0.017593, "--c-i", 1.637e6, "--c-e", 14.65e6)
    assert "must be in K/kW" in in_si_units.stderr


@needs_shared
def test_identify_reads_the_armadillo_log_as_it_is():
    words = ["--indoor", "T_int", "--outdoor", "T_ext", "--heat", "P_hea", "--heat-unit", "W"]
    text = run("identify", SHARED / "data/measured/armadillo_data_H2.csv", *words).stdout
    thermal = parse_yaml(text.splitlines()[-1])["thermal"]
    assert "To paste" in text
    assert (thermal["u_w_per_k"], thermal["tau1_h"]) == pytest.approx((51.1, 79.7), rel=0.05)


def test_stock_writes_a_case_that_loads_with_its_map(map_file, tmp_path):
    (tmp_path / "own.yaml").write_text("mine: {based_on: PH, category: house, built: [2020, 2050]}")
    path = map_file(
        [10, 20, 10, 10], crs=3857, building=["house"] * 3 + ["garage"], start_date=[0, 0, 2021, 0]
    )
    found = as_json("stock", path, "--archetypes", tmp_path / "own.yaml", "--out", tmp_path / "out")
    assert (found["buildings"], found["footprint_m2"]) == pytest.approx((4, 700), rel=1e-3)
    case = load_case(tmp_path / "out/case.yaml")
    floors = {name: (group.count, round(group.floor_area_m2)) for name, group in case.buildings.items()}
    assert floors == {"house": (2, 338), "mine": (1, 135)}
    assert (case.timeline.size, case.pv["roofs"].capacity_kw) == (8760, 48)
    assert "SYNTHETIC" in (tmp_path / "out/case.yaml").read_text(encoding="utf-8")
    layer = gpd.read_file(tmp_path / "out" / case.map)
    assert (layer.crs.to_epsg(), list(layer.archetype)) == (4326, ["house"] * 2 + ["mine", "unheated"])


@needs_shared
@pytest.mark.filterwarnings("ignore:.*suits homes best")
def test_the_helsinki_case_solves(tmp_path):
    """Two days of it, to be quick. Old, electrically heated buildings draw some 40 W/m² in winter."""
    found = as_json("stock", SHARED / "data/maps/helsinki_buildings.geojson", "--out", tmp_path)
    solved = as_json("solve", tmp_path / "case.yaml", "--set", "time.end=2025-01-03")
    assert 20 < 1000 * solved["peak_kw"] / found["heated_m2"] < 80


def test_each_substation_gets_its_own_case_inside_the_folder(map_file, tmp_path):
    path, out = map_file([10] * 4), tmp_path / "out"
    points = map_file([Point(0, 0), Point(100, 0), Point(250, 0)], "grid.gpkg", name=["../up", "T1", "t1"])
    found = as_json("stock", path, "--substations", points, "--out", out)
    counts = [load_yaml(out / name)["buildings"]["house"]["count"] for name in found["cases"]]
    assert counts == [4, 1, 1, 2]
    assert len({file.name.casefold() for file in out.glob("*.yaml")}) == 4
    run("stock", path, "--out", out)
    assert not list(out.glob("substation*"))


def test_an_edited_case_is_not_overwritten(map_file, tmp_path):
    run("stock", map_file(), "--out", tmp_path / "out")
    (tmp_path / "out/case.yaml").write_text("mine")
    with pytest.raises(InputError, match="has been edited"):
        run("stock", map_file(), "--out", tmp_path / "out")


def test_stock_does_not_replace_the_map_that_it_reads(map_file, tmp_path):
    run("stock", map_file(), "--out", tmp_path / "out")
    with pytest.raises(InputError, match=r"buildings\.geojson is an input"):
        run("stock", tmp_path / "out/buildings.geojson", "--out", tmp_path / "out")


def test_a_map_of_garages_gives_no_case(map_file, tmp_path):
    path = map_file(building=["garage"])
    assert as_json("stock", path)["heated"] == 0
    with pytest.raises(InputError, match=r"map\.geojson has 1 problem:\n  none of its buildings is heated"):
        run("stock", path, "--out", tmp_path / "out")


def test_stock_takes_the_typical_buildings_unless_asked_for_the_codes(map_file):
    path = map_file([10, 30, 30], building=["house", "kindergarten", "nursing_home"])
    assert set(as_json("stock", path, "--building-codes")["groups"]) == {
        "house_TEK69",
        "school_TEK69",
        "apartments_TEK69",
    }
    assert set(as_json("stock", path)["groups"]) == {"house", "kindergarten", "nursing_home"}


def test_the_report_of_a_map_s_case_says_what_share_was_guessed(map_file, tmp_path):
    path = map_file([10, 10], building=["house", "yes"], levels=[1, 3])
    found = as_json("stock", path, "--out", tmp_path / "out")
    assert found["guessed_share"] == pytest.approx({"type": 0.75, "storeys": 0, "year": 0}, abs=1e-3)
    result = nb.solve(nb.load_case(tmp_path / "out/case.yaml", {"time.end": "2025-01-02"}))
    assert "we guessed the type for 75 %" in describe_data(result.case_inputs).watch[0]


def test_a_map_s_yearly_use_and_heating_reach_the_case(map_file, tmp_path):
    path = map_file(
        [10] * 5,
        building=["house"] * 5,
        use=["18 000 kWh", "22000", None, "9000", None],
        heating=["electric", None, "fjernvarme", "Heat pump", "magic"],
    )
    with pytest.warns(nb.CaseWarning) as caught:
        case = nb.case_from_map(path, tmp_path / "out", typical=True, columns={"energy": "use"})
    assert any("no known source of heat" in str(warning.message) for warning in caught)
    groups = {
        name: (group.count, group.yearly_kwh, group.supply, group.heat_pump is not None)
        for name, group in case.buildings.items()
    }
    assert groups == {
        "house": (1, None, "electric", False),
        "house_known_use": (2, 20_000, "electric", False),
        "house_district": (1, None, "network", False),
        "house_heat_pump_known_use": (1, 9000, "electric", True),
    }
    run("stock", path, "--typical", "--energy-column", "use", "--out", tmp_path / "same")
    assert load_yaml(tmp_path / "same/case.yaml") == load_yaml(tmp_path / "out/case.yaml")
    with pytest.raises(InputError, match=r"columns has no 'energi'.*energy"):
        nb.case_from_map(path, tmp_path / "other", columns={"energi": "use"})


def test_identify_offers_nothing_to_paste_from_a_log_that_cannot_determine_it(log, tmp_path):
    words = [
        "--indoor",
        "Ti",
        "--heat",
        "P",
        "--heat-unit",
        "W",
        "--outdoor",
        "To",
        "--out",
        tmp_path / "fit",
    ]
    table = pd.read_csv(log)[::2]
    table["Ti"] = -2 + Thermal(120, 30, 0.05, 0.85).respond(table["P"].to_numpy() / 1000, 1)
    table["Ti"] += np.random.default_rng(0).normal(0, 0.03, len(table))
    table.to_csv(log, index=False)  # hourly rows cannot show a fast mode of three minutes
    text = run("identify", log, *words).stdout
    assert "paste" not in text and "the log cannot determine tau2_h" in text
    assert "tau2_h" in json.loads((tmp_path / "fit/fit.json").read_text(encoding="utf-8"))["undetermined"]
    assert not (tmp_path / "fit/thermal.yaml").exists()
