"""Archetype buildings behind meters of their own get habits."""

import numpy as np
import pytest
from pytest import approx
from support import case

import neighbourhood as nb

COMMON = {"weather": {"temperature": 0, "irradiance": 0}, "grid": {"demand_charge": {"rate_per_kw": 100}}}
HOME = {"archetype": "house"}


def street(count=6, hours=168, home=HOME, **keys):
    homes = {"homes": home | {"count": count, "meter": "homes"}}
    return case(hours, **COMMON, meters={"homes": {"count": count}}, buildings=homes, **keys)


def test_homes_pay_for_their_own_peaks_which_do_not_coincide():
    listed = case(168, **COMMON, customers={"home": {"count": 6, "buildings": HOME}})
    smooth, counted, listed = (
        nb.solve(subject, reference=True)
        for subject in (street(home=HOME | {"habits": False}), street(), listed)
    )
    assert counted.costs["demand_charge"] == approx(listed.costs["demand_charge"], rel=0.15)
    assert counted.costs["demand_charge"] > 1.5 * smooth.costs["demand_charge"]
    assert counted.peak_kw < 0.8 * counted.costs["demand_charge"] / 100
    assert counted.import_kwh == approx(smooth.import_kwh, rel=0.05)


def test_meters_stay_equal_where_the_case_gives_the_loads():
    loads = {"electricity_kw": 1, "fixed_heat_kw": 1, "reference_heat_kw": 1}
    assert list(street(home=HOME | loads).meters) == ["homes"]


def test_the_parts_have_all_the_equipment_in_whole_cars_and_follow_overrides():
    subject = street(
        hours=48,
        charging={"cars": {"count": 4, "meter": "homes"}},
        batteries={"packs": {"capacity_kwh": 30, "meter": "homes"}},
        hot_water_tanks={"tanks": {"building": "homes"}},
    )
    assert [cars.count for cars in subject.charging.values()] == [1] * 4
    assert [pack.capacity_kwh for pack in subject.batteries.values()] == approx([5] * 6)
    assert [subject.meter_of(tank) for tank in subject.hot_water_tanks.values()] == list(subject.meters)
    assert nb.solve(subject).cost < nb.solve(subject, reference=True).cost
    for path in ("buildings.homes.heater_kw", "buildings.homes #2.heater_kw"):
        assert {home.heater_kw for home in nb.load_case(subject, {path: 9}).buildings.values()} == {9}


def test_the_same_case_draws_the_same_homes():
    first, second = (street(hours=24).buildings["homes #1"].electricity_kw for _ in range(2))
    assert np.array_equal(first, second)


def test_a_policy_from_before_the_draws_keeps_its_equal_meters(tmp_path, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("neighbourhood.case.own_meters._can_be_drawn", lambda group: False)
        policy = nb.train(street(2, 48, policy={"iterations": 2}))
        policy.save(tmp_path / "policy.npz")
    with pytest.warns(nb.CaseWarning, match="habits: false"):
        loaded = nb.load_policy(tmp_path, street(2, 48))
    assert loaded.states == policy.states


@pytest.mark.filterwarnings("error:The override")
def test_an_override_of_what_is_split_among_meters_counts_as_a_change():
    subject = street(3, 24, pv={"roofs": {"capacity_kw": 3, "profile": 0.1, "meter": "homes"}})
    larger = nb.load_case(subject, {"pv.roofs.capacity_kw": 30})
    assert [roof.capacity_kw for roof in larger.pv.values()] == approx([10] * 3)
