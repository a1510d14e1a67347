"""The connection and its tariff, in cases that can be solved by hand."""

import numpy as np
import pytest
from pytest import approx
from support import case, hours, lossless

import neighbourhood as nb

STEPS = [{"from_kw": 0, "fee": 150}, {"from_kw": 2, "fee": 250}, {"from_kw": 5, "fee": 420}]


def oslo(start, end, step="1h"):
    return {"start": start, "end": end, "step": step, "zone": "Europe/Oslo"}


def test_vat_is_on_import_and_the_demand_charge_but_not_on_export():
    grid = {"import_fee": 0.5, "export_fee": 0.1, "vat": 0.25, "demand_charge": {"rate_per_kw": 10}}
    result = nb.solve(case(2, load=[2, -3], grid=grid))
    assert result.costs["import"] == approx(2 * 1.5 * 1.25)
    assert result.costs["export"] == approx(-3 * 0.9)
    assert result.cost == approx(3.75 - 2.7 + 25)


@pytest.mark.parametrize(
    ("time", "kwh"),
    [
        (oslo("2026-03-29", "2026-03-30", "15min"), 23),
        (oslo("2026-10-25", "2026-10-26", "15min"), 25),
        (oslo("2024-02-01", "2024-03-01"), 696),
    ],
)
def test_clock_changes_and_leap_days_keep_their_hours(time, kwh):
    assert nb.solve(case(time, load=1)).import_kwh == approx(kwh)


def test_each_local_month_has_its_own_peak():
    """10 kW in January's last hour and 8 in February's first. One peak gives 500, and months in UTC 550."""
    time = oslo("2025-01-31T22:00", "2025-02-01T02:00")
    result = nb.solve(case(time, 0, [1, 10, 8, 1], {"demand_charge": {"rate_per_kw": 50}}))
    assert result.cost == approx(900)
    assert result.billed_kw == approx({"2025-01": 10, "2025-02": 8})


def test_a_spike_after_a_leap_day_is_billed_in_its_own_month():
    load = np.ones(34)
    load[31] = 5
    time = {"start": "2024-02-29", "end": "2024-04-03", "step": "1d"}
    assert nb.solve(case(time, 0, load)).billed_kw == approx({"2024-02": 1, "2024-03": 5, "2024-04": 1})


def test_the_peak_is_a_mean_over_the_settlement_period():
    """4 kW in one quarter is a billed hour of 1 kW. The quarter costs 0.40, or 1.00 at the hour's mean price."""
    time, charge = hours(1, step="15min"), {"demand_charge": {"rate_per_kw": 50}}
    result = nb.solve(case(time, [0.4, 0.8, 1.2, 1.6], [4, 0, 0, 0], charge))
    assert (result.peak_kw, result.costs["demand_charge"], result.costs["import"]) == approx((1, 50, 0.4))


def test_three_peaks_are_three_days_and_not_three_hours():
    """(9 + 3 + 2.4) / 3 = 4.8 kW costs 250. The three highest hours would give 8 kW and 420."""
    load = np.ones(96)
    load[[10, 11, 12, 30, 60]] = 9, 8, 7, 3, 2.4
    result = nb.solve(case(96, 0, load, {"demand_charge": {"steps": STEPS, "peaks": 3}}))
    assert (result.billed_kw["2025-01"], result.cost) == approx((4.8, 250))


@pytest.mark.parametrize(("so_far", "level"), [(0, 3), (3.5, 3.5), ([9, 1], (9 + 4 + 2) / 3)])
def test_peaks_so_far_count_in_the_first_month(so_far, level):
    charge = {"rate_per_kw": 1, "peaks": 3, "peak_so_far_kw": so_far}
    assert nb.solve(case(hours(48, step="1d"), 0, [4, 2], {"demand_charge": charge})).cost == approx(level)


def test_a_level_on_a_step_pays_that_step_and_a_battery_stays_just_below():
    grid = {"demand_charge": {"steps": STEPS}}
    assert nb.solve(case(2, 0, [0, 5], grid)).cost == 420
    result = nb.solve(case(2, [2, 1], [0, 5], grid, batteries={"pack": lossless(1)}))
    assert (result.costs["demand_charge"], result.peak_kw) == approx((250, 4.9999), abs=1e-6)


def test_a_fee_that_flattens_is_not_paid_in_a_cheaper_tier():
    """A mixture of the lowest and the highest step would cost 66, where 3 kW costs 100."""
    steps = [{"from_kw": 0, "fee": 50}, {"from_kw": 2, "fee": 100}, {"from_kw": 4, "fee": 110}]
    assert nb.solve(case(1, 0, 3, {"demand_charge": {"steps": steps}})).cost == 100


def test_counting_both_ways_bills_export():
    grid = {"demand_charge": {"rate_per_kw": 1, "counts": "both"}}
    assert nb.solve(case(2, 0, [2, -7], grid)).billed_kw == approx({"2025-01": 7})


def test_the_meter_never_runs_both_ways():
    """Buying at 0.964 to sell at 2 through a 10 kW connection would earn 10.36."""
    grid = {"export_price": 2, "import_limit_kw": 10, "export_limit_kw": 10}
    result = nb.solve(case(1, 0.964, grid=grid, batteries={"pack": lossless(10, start_level=0.5)}))
    assert result.cost == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("keys", "cost"), [({}, 0), ({"curtailable": False}, 0.8), ({"max_curtailment": 0.2}, 0.6)]
)
def test_pv_is_curtailed_at_a_negative_price_as_far_as_it_may(keys, cost):
    pv = {"roof": {"capacity_kw": 5, "profile": 1, **keys}}
    assert nb.solve(case(1, 0.3, 1, {"export_price": -0.2}, pv=pv)).cost == approx(cost, abs=1e-9)


@pytest.mark.parametrize(
    ("support", "bill"),
    [
        ({"threshold": 0.77, "share": 0.9}, 10 * (0.2 + 1.77 - 0.9) * 1.25),
        ({"threshold": 0.4, "symmetric": True}, 20 * 0.4 * 1.25),
        ({"threshold": 0.4, "symmetric": True, "cap_kwh": 15}, (15 * 0.4 + 5 * 1.77) * 1.25),
    ],
)
def test_support_schemes(support, bill):
    assert nb.solve(case(2, [0.2, 1.77], 10, {"vat": 0.25, "support": support})).bill == approx(bill)


def test_an_impossible_limit_is_named_with_its_time_and_amount():
    load = [1] * 18 + [6] + [1] * 5
    with pytest.raises(
        nb.InfeasibleError, match=r"grid.import_limit_kw is missed by 1 kW at 2025-01-06 18:00"
    ):
        nb.solve(case(24, load=load, grid={"import_limit_kw": 5}))


def test_the_reference_may_overload_the_connection_and_says_by_how_much():
    tight = case(4, load=[1, 7, 6, 1], grid={"import_limit_kw": 5}, batteries={"pack": lossless(3)})
    [breach] = nb.solve(tight, reference=True).breaches
    assert (breach["limit"], breach["at"]) == ("grid.import_limit_kw", "2025-01-06 01:00")
    assert (breach["largest"], breach["hours"]) == approx((2, 2))
    assert nb.solve(tight).peak_kw == approx(5)
