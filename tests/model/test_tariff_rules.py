"""The shipped tariffs, the default step, and the cap on support, against hand sums."""

import pytest
from pytest import approx
from support import case, hours, lossless

import neighbourhood as nb

pytestmark = pytest.mark.filterwarnings("ignore::neighbourhood.CaseWarning")
FIXED_PRICE = {"threshold": 0.4, "symmetric": True}


@pytest.mark.parametrize("month", ["07", "10"])
def test_elvias_business_tariff_has_its_levy_once_and_summer_until_october(month):
    shop = {"shop": {"meter": "shop", "electricity_kw": 10}}
    subject = case(
        hours(744, f"2022-{month}-01", "1d"), 0, meters={"shop": {"tariff": "elvia-business"}}, buildings=shop
    )
    assert nb.solve(subject).cost == approx(1.25 * (7440 * 0.1313 + 400 + 340))


def test_a_tariff_that_is_silent_on_netting_keeps_the_grids():
    subject = case(
        hours(1, "2026-08-03", "30min"),
        grid={"netting": "1h"},
        meters={"home": {"tariff": "elvia-household"}},
        buildings={"home": {"meter": "home", "electricity_kw": [4, 0]}},
        pv={"roof": {"meter": "home", "capacity_kw": 4, "profile": [0, 1]}},
    )
    assert nb.solve(subject).cost == approx(120 * 1.25)


def test_an_expired_tariff_is_among_what_to_watch():
    study = nb.compare_tariffs(case(hours(24, "2022-07-01"), load=1), ["elvia-business"])
    assert any("“elvia-business” expired on 2022-07-31" in line for line in study.presentation.findings.watch)


@pytest.mark.parametrize("place", ["grid", "meter", "tariff"])
def test_without_a_step_a_case_is_as_fine_as_its_settlement(place, tmp_path):
    """A list may still have a value for each hour."""
    charge = {"demand_charge": {"rate_per_kw": 10, "settlement": "15min"}}
    (tmp_path / "t.yaml").write_text(f"{charge | {'currency': 'NOK', 'energy_fee': 0}}")
    keys = {
        "grid": {"grid": charge},
        "meter": {"meters": {"common": charge}},
        "tariff": {"meters": {"common": {"tariff": str(tmp_path / "t.yaml")}}},
    }
    subject = case(hours(2, step=None), [0, 1], [20, 160, 20, 20, 4, 4, 4, 4], **keys[place])
    assert nb.solve(subject).cost == approx(1600 + 4)


def test_a_tariff_that_is_compared_sets_the_step_too(tmp_path):
    tariff = {"currency": "NOK", "energy_fee": 0, "demand_charge": {"rate_per_kw": 10, "settlement": "15min"}}
    (tmp_path / "t.yaml").write_text(str(tariff))
    rows = [f"2025-01-06T00:{15 * quarter:02}Z,{kw}" for quarter, kw in enumerate([20, 160, 20, 20])]
    (tmp_path / "load.csv").write_text("\n".join(["time,kW", *rows]))
    subject = case(hours(1, step=None), 0, {"file": str(tmp_path / "load.csv")})
    assert nb.compare_tariffs(subject, [tmp_path / "t.yaml"]).table["customers_cost"].item() == approx(1600)


@pytest.mark.parametrize(
    ("homes", "meters", "supported_kwh"),
    [
        ({"count": 20}, {}, 200),
        ({"count": 20}, {"common": {"count": 4}}, 200),
        ({"count": 2, "dwellings": 3}, {}, 60),
        ({"count": 2, "archetype": "apartments", "floor_area_m2": 700}, {}, 200),
    ],
)
def test_each_dwelling_has_its_own_cap(homes, meters, supported_kwh):
    subject = case(
        24,
        1.4,
        grid={"support": FIXED_PRICE | {"cap_kwh": 10}},
        weather={"temperature": 0, "irradiance": 0},
        meters=meters,
        buildings={"homes": homes | {"electricity_kw": 20}},
    )
    assert nb.solve(subject, reference=True).costs["support"] == approx(-supported_kwh)


def capped(start="2025-01-06", **keys):
    """Four days of 240 kWh, at 1 by night and 3 by day. A month's first 240 kWh cost 0.4."""
    grid = {"export_price": 0, "support": FIXED_PRICE | {"cap_kwh": 240}}
    return case(hours(96, start, "12h"), [1, 3] * 4, 10, grid, batteries={"pack": lossless(120)}, **keys)


@pytest.mark.parametrize(("start", "cost"), [("2025-01-06", 96 + 720), ("2025-01-30", 2 * (96 + 240))])
def test_the_policy_carries_the_cap_and_buys_the_rest_by_night(start, cost):
    subject = capped(start)
    policy = nb.train(subject)
    assert (nb.solve(subject).cost, policy.expected_cost) == approx((cost, cost))
    assert policy.lower_bound <= cost + 1e-6
    assert nb.replay(policy, subject).results["policy"].cost == approx(cost)


def test_a_policy_supports_the_first_kwh_and_not_the_dearest():
    """The first day's 24 kWh take the cap, although the customer pays in on them."""
    subject = case(hours(48, step="12h"), [0.1, 0.1, 3, 3], 1, {"support": FIXED_PRICE | {"cap_kwh": 24}})
    assert nb.train(subject).expected_cost == approx(24 * 0.4 + 24 * 3)


@pytest.mark.parametrize("method", ["cuts", "grid"])
def test_a_policy_from_before_the_cap_was_a_state_still_acts(method, tmp_path, monkeypatch):
    subject = capped(policy={"method": method})
    with monkeypatch.context() as earlier:
        earlier.setattr("neighbourhood.model.assembly._months_near_caps", lambda cases: {})
        nb.train(subject).save(tmp_path / "policy.npz")
    policy = nb.load_policy(tmp_path, subject)
    assert "supported_kwh" in policy.states
    assert 816 - 1e-6 <= nb.replay(policy, subject).results["policy"].cost <= 96 + 3 * 480
