"""A share of the customers get a whole asset each."""

import pytest
from pytest import approx
from support import case

import neighbourhood as nb

pytestmark = pytest.mark.filterwarnings("ignore::neighbourhood.CaseWarning")

CAR = {"capacity_kwh": 60, "charge_kw": 7.2, "away": "08:00-16:00", "driving_kw": 2}


def street(count=20, share=0.6, seed=0, **kind):
    kind = {"count": count, "vehicles": CAR | {"share": share}, **kind}
    return case(48, customers={"home": kind}, policy={"seed": seed})


def test_three_of_five_get_a_whole_car():
    """Five cars of 0.6 each would have the same peak, but 4.3 kW behind each meter."""
    five = street(5)
    assert nb.solve(five, reference=True).peak_kw == approx(21.6)
    assert [car.count for car in five.vehicles.values()] == [1, 1, 1]


@pytest.mark.parametrize(("count", "share", "owners"), [(5, 0.5, 3), (10, 0.35, 4), (10, 0.04, 0), (7, 1, 7)])
def test_the_share_is_rounded(count, share, owners):
    assert len(street(count, share).vehicles) == owners


def test_the_seed_decides_and_a_larger_share_keeps_the_owners():
    owners = set(street().vehicles)
    assert owners == set(street().vehicles) != set(street(seed=1).vehicles)
    assert set(street(share=0.3).vehicles) < owners < set(street(share=0.9).vehicles)


def test_a_loaded_case_can_take_another_seed_and_then_another_share():
    reseeded = nb.load_case(street(), {"policy.seed": 1})
    assert set(reseeded.vehicles) == set(street(seed=1).vehicles)
    grown = nb.load_case(reseeded, {"customers.home.vehicles.share": 0.9})
    assert set(grown.vehicles) == set(street(share=0.9, seed=1).vehicles)
    assert not [text for text in grown.origin.warnings if "nothing is behind" in text]


def test_each_asset_and_a_heat_pump_have_their_own_owners():
    building = {"fixed_heat_kw": 1, "heat_pump": {"share": 0.25, "supply_c": 45}}
    kind = {"count": 20, "buildings": building, "batteries": {"share": 0.25, "capacity_kwh": 5}}
    found = case(24, weather={"temperature": 0}, customers={"home": kind})
    with_pump = {name for name, group in found.buildings.items() if group.heat_pump}
    assert (len(found.buildings), len(with_pump), len(found.batteries)) == (20, 5, 5)
    assert with_pump != set(found.batteries)


def test_a_share_in_per_cent_is_refused():
    with pytest.raises(
        nb.InputError, match=r"customers\.home\.vehicles\.share: is 60\. Give a number from 0 to 1"
    ):
        street(share=60)
