"""Cases that are built, shown and saved from Python, and results on their maps."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shapely import box
from support import case, hours, lossless

import neighbourhood as nb
from neighbourhood import progress
from neighbourhood.results.report import render_report

pytestmark = pytest.mark.filterwarnings("ignore:.*(SYNTHETIC|guess|assum):neighbourhood.errors.CaseWarning")


def footprints(**columns):
    sides = [10, 20, 30][: len(next(iter(columns.values())))]
    shapes = [
        box(6e5 + 50 * place, 6.64e6, 6e5 + 50 * place + side, 6.64e6 + 10)
        for place, side in enumerate(sides)
    ]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=25832)


def test_a_case_is_built_dumped_saved_and_loaded_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "load.csv").write_text("time,kW\n2025-01-06T00:00Z,3\n2025-01-06T01:00Z,4\n")
    price = pd.Series([1.0, 2.0], pd.date_range("2025-01-06", periods=2, freq="h", tz="UTC"))
    homes = {"count": 2, "buildings": {"electricity_kw": {"file": "load.csv", "column": "kW"}}}
    built = nb.Case(time=hours(2), grid={"price": price}, customers={"homes": homes})
    built.save("elsewhere/street.yaml")
    monkeypatch.chdir(tmp_path / "elsewhere")
    copies = [nb.load_case("street.yaml"), nb.Case(**built.to_dict()), nb.load_case(built.model_dump())]
    copies.append(nb.Case.model_validate(json.loads(built.model_dump_json())))
    assert [nb.solve(one).cost for one in (built, *copies)] == approx([22] * 5)
    assert nb.solve(nb.load_case("street.yaml", {"customers.homes.count": 1})).cost == approx(11)
    with pytest.raises(nb.InputError, match="grid: is missing"):
        nb.Case(time=hours(2))


def test_saving_tells_of_what_a_file_cannot_hold(tmp_path):
    extended = nb.load_case(case(2, [1, 5], [0, 8]), extend=lambda model, _: None)
    with pytest.warns(nb.CaseWarning, match="its extension"):
        extended.save(tmp_path / "case.yaml")


def test_a_case_shows_its_keys_as_text():
    shown = case(48, [1, 2] * 24, buildings={"<b>": {"electricity_kw": 2}})._repr_html_()
    assert "&lt;b&gt;" in shown and "<b>" not in shown and "price: a series" in shown


def test_empty_cells_mean_the_default():
    table = pd.DataFrame(
        {"electricity_kw": [1, 2], "count": [3, np.nan], "archetype": [None, pd.NA]}, ["a", "b"]
    )
    for buildings in (table, table.to_dict("index"), table.rename_axis("name").reset_index()):
        assert nb.solve(nb.Case(time=hours(1), grid={"price": 1}, buildings=buildings)).cost == approx(5)
    assert nb.solve(nb.load_case(case(1), {"buildings": table})).cost == approx(5)
    with pytest.raises(nb.InputError, match="no name of its own"):
        nb.Case(time=hours(1), grid={"price": 1}, buildings=table.set_axis(["a", "a"]))


def test_only_a_long_call_shows_its_progress(monkeypatch, capsys):
    street = case(2, [1, 5], [0, 8])
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 1000)
    nb.sweep(street, {"grid.vat": [0, 0.25]})
    assert not capsys.readouterr().err
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    nb.sweep(street, {"grid.vat": [0, 0.25]})
    assert "Solving: 2 of" in capsys.readouterr().err


@pytest.mark.parametrize("on_network", [False, True])
def test_a_joint_saving_is_divided_by_who_shifts(tmp_path, on_network):
    """The battery moves 2 kWh and the group 1 kWh from the price 5 to the price 1. Each kW off the peak saves 10."""
    layer = footprints(case_group=["flexible", "flexible", "rigid"], heated_m2=[100, 300, 500])
    layer.to_crs(4326).to_file(tmp_path / "map.geojson")
    thermal = {"u_w_per_k": 1, "tau1_h": 1000, "tau2_h": 1, "alpha": 1}
    flexible = {"reference_heat_kw": [0, 1], "heater_kw": 1, "thermal": thermal, "reference_temperature": 20}
    flexible |= {"supply": "network"} if on_network else {}
    groups = {"flexible": flexible | {"max_temperature": 24}, "rigid": {"electricity_kw": [0, 8]}}
    street = case(
        2,
        [1, 5],
        grid={"demand_charge": {"rate_per_kw": 10}},
        buildings=groups,
        batteries={"pack": lossless(2)},
        heat_sources={"boiler": {"capacity_kw": 5, "cop": 1}} if on_network else {},
        map=str(tmp_path / "map.geojson"),
    )
    study = nb.run(street, battery_equivalent=False)
    found = study.buildings
    assert list(found["saving"]) == approx([3.5, 10.5, 0, 28], abs=0.05)
    assert list(found["peak_cut_kw"]) == approx([0.25, 0.75, 0, 2], abs=0.01)
    assert list(found["shifted_kwh"]) == approx([0.25, 0.75, 0, 2], abs=0.01)
    assert found["saving"].sum() == approx(study.summary["saving"]["cost"])
    assert "Each building&#39;s saving, NOK" in render_report(study)


def test_a_frame_becomes_a_case_whose_results_add_up_on_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = footprints(building=["house", "house", "garage"], heating=["heat pump", None, None])
    district = nb.case_from_map(frame.set_axis(pd.Index([7, 8, 9], name="id")))
    assert not list(tmp_path.iterdir())
    nb.load_case(district, {"time.end": "2025-01-03"}).save("kept/case.yaml")
    assert "neighbourhood-" not in (tmp_path / "kept/case.yaml").read_text()
    study = nb.run("kept/case.yaml", battery_equivalent=False)
    nb.save_results(study, "out")
    found = nb.load_results("out").buildings.set_index("id")
    assert list(found["case_group"][:3]) == ["house_heat_pump", "house", "unheated"]
    assert found.loc[9, "saving"] == 0 and found.loc[[7, 8], "shifted_kwh"].min() > 0
    saving = study.summary["saving"]
    assert list(found[["saving", "peak_cut_kw"]].sum()) == approx([saving["cost"], saving["peak_kw"]])
    with pytest.raises(nb.InputError, match="has no shapes"):
        nb.case_from_map(pd.DataFrame({"building": ["house"]}))
