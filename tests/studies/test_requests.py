"""A day of 10 kW at price 1, with a half-full 20 kWh battery of 5 kW."""

import numpy as np
import pytest
from pytest import approx
from support import case, hours, lossless

import neighbourhood as nb

DATE = "2025-01-06"
LOAD = {"by_hour": [10] * 18 + [20, 14] + [10] * 4}


def days(count=1, price=1, grid=None, **battery):
    return case(
        24 * count,
        price,
        LOAD,
        grid,
        batteries={"pack": lossless(20, start_level=0.5, kw_per_kwh=0.25) | battery},
    )


def cheap_at_18():
    """The plan charges 5 kW at 18:00. Each kW less costs 0.5, up to the 10 from charging to discharging."""
    return days(price={"by_hour": [1] * 18 + [0.5] + [1] * 5})


@pytest.mark.parametrize(
    ("terms", "delivered"),
    [
        ({}, 0),
        ({"payment_per_kwh": 0.6}, 8),
        ({"tolerance": 2 / 241.5}, 4),
        ({"tolerance": 1 / 241.5, "payment_per_kwh": 0.3}, 5),
    ],
)
def test_a_request_is_delivered_as_far_as_tolerance_and_payment_cover_it(terms, delivered):
    summary = nb.request(cheap_at_18(), DATE, "18:00", 8, **terms).summary
    assert (summary["delivered_kw"], summary["extra_cost"]) == approx((delivered, delivered / 2), abs=1e-4)
    assert summary["payment"] == approx(delivered * terms.get("payment_per_kwh", 0), abs=1e-4)


def test_a_request_adds_no_net_energy():
    """A lossy battery that the plan leaves idle cannot help without importing more."""
    assert nb.request(days(charge_efficiency=0.9), DATE, 18, 3, tolerance=1).summary["delivered_kw"] == 0


def test_a_request_makes_no_new_peak():
    """With only 19:00 left to recharge in, each kW shed comes back there, up to the 16 kW that were asked for."""
    late = days(
        charge_kw={"by_hour": [0] * 19 + [5] + [0] * 4},
        charge_efficiency=1,
        discharge_kw={"by_hour": [0] * 18 + [5] + [0] * 5},
    )
    study = nb.request(
        nb.load_case(late, {"grid.price": {"by_hour": [1] * 19 + [1.1] + [1] * 4}}), DATE, 18, 4, tolerance=1
    )
    assert study.summary["delivered_kw"] == approx(2, abs=1e-4)
    assert study.tables["Net import"].loc["19:00", "adjusted_kw"] == approx(16, abs=1e-4)


def test_the_offer_for_each_hour():
    """The battery gives 5 kW for an hour or two, but only 20 kWh over five. A kWh back costs 1 / 0.8."""
    offers = nb.flexibility(days(charge_efficiency=0.8), DATE, [1, 5]).data
    shed = offers.sel(direction="shed", hour="12:00")
    assert shed["power_kw"].to_numpy() == approx([5, 4], abs=1e-5)
    assert shed["extra_cost"].to_numpy() == approx([1.25, 5], abs=1e-4)
    assert shed["rebound_kwh"].to_numpy() == approx([6.25, 25], abs=1e-4)
    assert offers["power_kw"].sel(direction="shed", hour="00:00", duration_h=5).item() == approx(2, abs=1e-5)


def test_with_a_policy_the_cost_includes_the_months_peak():
    """The month will peak at 15 kW anyway. Adding 5 kW at 19:00, on top of 14, costs 4 kW of peak."""
    policy = nb.train(
        nb.load_case(
            days(2, grid={"demand_charge": {"rate_per_kw": 7}}, charge_efficiency=0.99), {"policy.gap": 1e-7}
        )
    )
    added = nb.flexibility(policy, DATE, [1]).data.sel(direction="add", duration_h=1)
    assert added["extra_cost"].sel(hour="19:00").item() == approx(4 * 7, abs=0.1)
    assert added["extra_cost"].sel(hour="03:00").item() == approx(0, abs=0.1)


def test_a_horizon_of_requests():
    """At the limit a request is certain, and in January it is for 25 to 50 % of the 20 kW at 18:00."""
    week = days(
        7, price={"by_hour": [1] * 18 + [0.5] + [1] * 5}, charge_kw={"by_hour": [5] * 18 + [0] + [5] * 5}
    )
    study = nb.request_year(week, payment_per_kwh=1, limit_kw=20)
    requests = study.tables["Requests"]
    assert len(requests) == 7
    assert requests["requested_kw"].between(5, 10).all()
    assert requests["delivered_kw"].to_numpy() == approx(np.full(7, 5), abs=1e-4)
    assert (study.summary["extra_cost"], study.summary["payment"]) == approx((17.5, 35), abs=1e-3)
    assert nb.request_year(week, limit_kw=1e6).summary["requests"] == 0


def test_requests_are_smaller_in_spring_and_their_share_is_counted():
    """In April a request is for 10 to 20 % of the 20 kW, and the battery can deliver 1 kW of it."""
    cheap_evening = {"by_hour": [1] * 18 + [0.9] + [1] * 5}
    battery = {"charge_kw": {"by_hour": [1] * 18 + [0] + [1] * 5}, "discharge_kw": 1}
    april = nb.load_case(days(3, cheap_evening, **battery), {"time": hours(72, "2025-04-07")})
    study = nb.request_year(april, payment_per_kwh=1, limit_kw=20)
    requested_kw = study.tables["Requests"]["requested_kw"]
    assert requested_kw.between(2, 4).all()
    assert study.summary["delivered_share"] == approx(3 / requested_kw.sum(), rel=1e-4)


def spring(charge, **battery):
    """100 kW from the last day of March, with a battery that gives 10 kW."""
    pack = lossless(20, start_level=0.5, kw_per_kwh=0.5) | battery
    return case(hours(96, "2025-03-31"), 1, 100, {"demand_charge": charge}, batteries={"pack": pack})


def shedding(subject, date, hour, operation="minimise-peak"):
    offers = nb.flexibility(subject, date, [1], operation=operation).data
    return offers.sel(direction="shed", duration_h=1, hour=hour)


def test_day_by_day_a_kw_costs_its_own_months_rate():
    """Shedding 10 kW for an hour raises the other 23 by 10/23 kW, at April's 40."""
    april = spring({"rate_per_kw": {"by_month": [90] * 3 + [40] * 9}})
    assert shedding(april, "2025-04-02", "00:00")["extra_cost"].item() == approx(400 / 23, rel=1e-4)


@pytest.mark.parametrize(("next_step_kw", "cost"), [(110, 0), (100.2, 70)])
def test_day_by_day_a_rise_costs_the_step_that_it_crosses(next_step_kw, cost):
    steps = [{"from_kw": 0, "fee": 0}, {"from_kw": 1, "fee": 500}, {"from_kw": next_step_kw, "fee": 570}]
    assert shedding(spring({"steps": steps}), "2025-04-02", "00:00")["extra_cost"].item() == approx(
        cost, abs=1e-3
    )


@pytest.mark.parametrize("date", ["2025-01-30", "2025-01-31"])
def test_the_tolerance_is_a_share_of_the_days_energy_cost_also_on_the_last(date):
    """The day costs 640 and each kWh that is moved costs 1, so 1 % allows 6.4 kW."""
    price = {"by_hour": [2] * 18 + [1] + [2] * 5}
    load = {"by_hour": [10] * 12 + [100] + [10] * 5 + [100] + [10] * 5}
    grid = {"demand_charge": {"rate_per_kw": 90, "peak_so_far_kw": 200}}
    pack = lossless(200, start_level=0.5, kw_per_kwh=0.5)
    month_end = case(hours(72, "2025-01-30"), price, load, grid, batteries={"pack": pack})
    summary = nb.request(month_end, date, 18, 100, tolerance=0.01, operation="minimise-peak").summary
    assert (summary["delivered_kw"], summary["limited_by"]) == (approx(6.4, rel=1e-4), ["cost"])


def test_a_request_says_why_it_delivers_less_than_is_offered():
    """The battery charges 10 kW in the cheap hour and could give 10 instead, but that would cost more."""
    pack = lossless(20, start_level=0.5, kw_per_kwh=0.5)
    day = case(24, {"by_hour": [2] * 18 + [1] + [2] * 5}, 100, batteries={"pack": pack})
    study = nb.request(day, "2025-01-06", 18, 20)
    offer = nb.flexibility(day, "2025-01-06", [1]).table.loc["18:00", "shed_kw"]
    assert (study.summary["delivered_kw"], study.summary["offered_kw"], offer) == approx(
        (0, 20, 20), abs=1e-3
    )
    assert any("which is what `flexibility` offers" in sentence for sentence in study.findings)


def test_the_rebound_goes_on_after_midnight():
    """What the battery gives in the last hour can only be put back the next day."""
    policy = nb.train(case(72, 1, 50, batteries={"pack": {"capacity_kwh": 40}}))
    offer = shedding(policy, "2025-01-07", "23:00", "policy")
    assert offer["power_kw"].item() == approx(20)
    assert offer["rebound_kwh"].item() == approx(20 / 0.95**2, rel=1e-4)


def tight_tomorrow():
    """The next day may be at the limit all along, and 6 kW over in one hour. Energy is dearer then."""
    tight = {"buildings.load.electricity_kw": [10] * 24 + [26] + [20] * 23}
    scenarios = {"usual": {"probability": 0.9}, "tight": {"probability": 0.1, "set": tight}}
    pack = lossless(10, start_level=1, end_level=0, charge_kw=0)
    keys = {"batteries": {"pack": pack}, "uncertainty": {"scenarios": scenarios}, "policy": {"gap": 1e-7}}
    return nb.train(case(48, [1] * 24 + [1.5] * 24, 10, {"import_limit_kw": 20}, **keys))


def test_no_request_buys_tomorrows_overload_at_the_price_of_a_breach():
    """Of the battery's 10 kWh, 6 must be kept for tomorrow. The other 4 would have earned 0.5 more then."""
    policy = tight_tomorrow()
    offer = nb.flexibility(policy, DATE, [24]).data.sel(direction="shed").squeeze()
    assert (24 * offer["power_kw"].item(), offer["extra_cost"].item()) == approx((4, 2), abs=1e-3)
    summary = nb.request(policy, DATE, 18, 10, payment_per_kwh=1000).summary
    assert (summary["delivered_kw"], summary["extra_cost"]) == approx((4, 2), abs=1e-3)


def test_a_request_names_what_stopped_it():
    lossy = days(charge_efficiency=0.9)
    assert nb.request(lossy, DATE, 18, 3, tolerance=1).summary["limited_by"] == ["energy"]
    assert nb.request(lossy, DATE, 18, 3).summary["limited_by"] == ["cost", "energy"]
    study = nb.request(case(24, 1, 10), DATE, 18, 3)
    assert "No more is delivered because the assets have no more to give" in study.findings[2]
    assert nb.request(days(), DATE, 18, 3).summary["limited_by"] == []


def test_the_offer_is_told_for_the_strained_hour_and_not_for_the_cheap_one():
    """The plan charges up to the limit at 03:00, but it is 18:00 that would be overloaded."""
    price = {"by_hour": [1] * 3 + [0.1] + [1] * 20}
    day = days(price=price, grid={"import_limit_kw": 18}, kw_per_kwh=1)
    assert "At 18:00, the most strained" in nb.flexibility(day, DATE, [1]).findings[0]


@pytest.mark.parametrize("operation", ["operator", "minimise-peak"])
def test_no_offer_rests_on_a_refill_that_only_the_days_end_asks_for(operation):
    """A day that is planned for itself would heat the tank at 2 kW before midnight, and offer to shed that."""
    tank = {"building": "load", "draw_kw": 0.3, "heater_kw": 2}
    price = {"by_hour": [1] * 6 + [2] * 15 + [1.5, 2, 2]}
    study = nb.flexibility(
        case(72, price, 1, hot_water_tanks={"tank": tank}), "2025-01-07", durations=[1], operation=operation
    )
    assert study.table.loc["21:00", "shed_kw"] == approx(3 * 0.362, abs=0.01), (
        "what three hours draw and lose"
    )
    assert study.table.loc["23:00", "shed_kw"] == approx(0, abs=1e-4)
