"""A kind of asset that a user registers works as the shipped ones do. The kind is that of the manual."""

import re

import pytest
import yaml
from pytest import approx
from support import ROOT, hours, linopy_optimum

import neighbourhood as nb
from neighbourhood.assets import SECTIONS
from neighbourhood.extending import Asset
from neighbourhood.parallel.processes import processes

TOWER = {"pump_kw": 3, "capacity_kwh": 24, "draw_kw": 1}
# The tower starts half full, so it can move each day's 12 dear kWh to the cheap half of the day.
DOCUMENT = {
    "currency": "NOK",
    "time": hours(48, step="12h"),
    "grid": {"price": [1, 3, 1, 3]},
    "water_towers": {"hill": TOWER},
}


@pytest.fixture
def water_tower():
    """It is defined as in a notebook, where no worker can import it."""
    page = (ROOT / "docs/how-to/extend.md").read_text(encoding="utf-8")
    [code] = re.findall(r"```python\n(import numpy.*?)nb.register_asset", page, re.S)
    names = {"__name__": "__main__"}
    exec(code, names)
    nb.register_asset("water_towers", names["WaterTower"])
    return names["WaterTower"]


def test_it_is_read_solved_and_billed(water_tower, tmp_path):
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(DOCUMENT))
    subject = nb.load_case(tmp_path / "case.yaml")
    result = nb.solve(subject)
    assert result.schedule["water_tower_electricity_kw"].sel(water_tower="hill").to_numpy() == approx(
        [2, 0, 2, 0], abs=1e-6
    )
    assert (result.cost, linopy_optimum(subject)) == approx((48, 48))
    assert nb.solve(subject, reference=True).cost == approx(96)
    assert nb.build_model(subject).variables["water_tower_level_kwh"].dims == ("time", "water_tower")
    with pytest.raises(nb.InputError, match=r"water_towers.hill.pumpkw: unknown key. Did you mean pump_kw"):
        nb.load_case(subject, {"water_towers.hill.pumpkw": 1})


def test_scenarios_change_it_and_a_policy_carries_it(water_tower, tmp_path):
    dry = {"probability": 0.5, "set": {"water_towers.hill.draw_kw.scale": 0.5}}
    subject = nb.load_case(
        DOCUMENT | {"uncertainty": {"scenarios": {"usual": {"probability": 0.5}, "dry": dry}}}
    )
    policy = nb.train(subject)
    assert (policy.states, policy.expected_cost) == (["water_towers.hill.level_kwh"], approx(36))
    policy.save(tmp_path / "policy.npz")
    loaded = nb.load_policy(tmp_path / "policy.npz", subject)
    assert nb.replay(loaded, subject).results["policy"].cost == approx(48)
    with pytest.raises(nb.InputError, match=r"water_towers.hill.pump_kw differs"):
        nb.load_policy(tmp_path / "policy.npz", nb.load_case(subject, {"water_towers.hill.pump_kw": 2}))


def test_customers_can_have_it(water_tower):
    subject = nb.load_case(
        DOCUMENT | {"water_towers": None, "customers": {"farm": {"count": 2, "water_towers": TOWER}}}
    )
    assert nb.solve(subject).summary["meters"]["farm 2"]["cost"] == approx(48)


def test_its_results_open_where_it_is_not_registered(water_tower, tmp_path):
    nb.save_results(nb.run(nb.load_case(DOCUMENT)), tmp_path / "here")
    assert "Water in the towers" in (tmp_path / "here/report.html").read_text(encoding="utf-8")
    del SECTIONS["water_towers"]
    study = nb.load_results(tmp_path / "here")
    assert study.results["foresight"].schedule["water_tower_level_kwh"].max() == approx(24)
    nb.save_results(study, tmp_path / "there")
    assert "water_towers.hill.level_kwh" in (tmp_path / "there/schedule-foresight.csv").read_text(
        encoding="utf-8"
    )


def test_it_reaches_child_processes_and_dask(water_tower):
    with processes() as children:
        for workers in (children, 2):
            study = nb.sweep(
                nb.load_case(DOCUMENT), {"water_towers.hill.capacity_kwh": [0, 24]}, workers=workers
            )
            assert study.table["cost"].tolist() == approx([96, 48])


def test_an_earlier_case_outlives_a_registration(request):
    earlier = nb.load_case(
        {"time": hours(2), "grid": {"price": 1}, "buildings": {"shed": {"electricity_kw": 1}}}
    )
    request.getfixturevalue("water_tower")
    assert nb.run(earlier).results["reference"].cost == approx(2)


def test_a_kind_that_cannot_work_is_refused(water_tower):
    class Unfinished(Asset):
        dimension = "battery"

    with pytest.raises(nb.InputError) as caught:
        nb.register_asset("grid", Unfinished)
    faults = [problem.partition(":")[0] for problem in caught.value.problems]
    assert faults == ["section", "outputs", "account", "add_to", "scaled", "schedule", "dimension"]
    with pytest.raises(nb.InputError, match="must be a subclass"):
        nb.register_asset("pumps", dict)
