"""Among equally cheap schedules, the answer is no accident of the solver."""

import numpy as np
import pytest
from pytest import approx
from support import SHARED, case, hours, lossless, needs_shared

import neighbourhood as nb
from neighbourhood.lp import linear
from neighbourhood.lp.interior import solve_interior
from neighbourhood.model import tie_break
from neighbourhood.model.foresight import foresight_program

ROOF = {"roof": {"capacity_kw": 5, "profile": {"by_hour": [0] * 10 + [1] * 4 + [0] * 10}}}


@pytest.fixture(params=["simplex", "interior point"])
def either_solver(request, monkeypatch):
    if request.param == "interior point":
        monkeypatch.setattr(linear, "_INTERIOR_POINT_FROM", 0)
        monkeypatch.setattr(tie_break, "_MOST_COLUMNS_OF_A_SHORT_HORIZON", 0)


def test_free_export_is_not_curtailed(either_solver):
    result = nb.solve(case(24, 1, 1, {"export_price": 0, "co2_kg_per_kwh": 0.1}, pv=ROOF))
    assert (result.export_kwh, result.co2_kg) == approx((16, 0.4), abs=1e-4)


def test_a_policy_does_not_curtail_free_export_or_cycle_for_nothing():
    days = case(48, 1, 1, {"export_price": 0}, pv=ROOF, batteries={"pack": lossless(4)})
    schedule = nb.replay(nb.train(days), days).results["policy"].schedule
    assert schedule["pv_curtailed_kw"].sum().item() == approx(0, abs=1e-6)
    assert schedule["battery_discharge_kw"].sum().item() == approx(8)


def test_a_battery_rests_rather_than_lower_a_peak_that_costs_nothing(either_solver):
    result = nb.solve(
        case(4, 1, [1, 1, 5, 1], batteries={"pack": lossless(4, start_level=0.5, kw_per_kwh=1)})
    )
    assert result.schedule["battery_discharge_kw"].sum().item() == approx(0, abs=1e-4)
    assert result.peak_kw == approx(5, abs=1e-4)


def test_charging_is_spread_over_equally_cheap_hours(either_solver):
    result = nb.solve(case(4, [1, 1, 1, 2], [0, 1, 0, 5], batteries={"pack": lossless(5, kw_per_kwh=1)}))
    assert (result.cost, result.peak_kw) == approx((6, 2), abs=1e-4)


def test_an_appliance_avoids_the_peak_at_a_flat_price():
    washer = {"kind": "uninterruptible", "profile_kw": [2]}
    assert nb.solve(case(24, 1, [3] * 9 + [1] + [3] * 14, appliances={"washer": washer})).peak_kw == approx(3)


@needs_shared
@pytest.mark.parametrize("largest", [1e8, 1e12])
def test_a_generous_maximum_changes_nothing(largest):
    path = SHARED / "acceptance/faults/generous-max.yaml"
    with_range = nb.load_case(path, {"batteries.new.capacity_kwh.max": largest})
    assert nb.solve(with_range).cost == approx(2805.85, rel=1e-4)


@pytest.mark.parametrize("largest", [1e3, 1e9, 1e12])
def test_a_generous_maximum_lets_no_battery_burn_energy_at_a_negative_price(largest):
    """It charges the 40 kW that the limit leaves at −2, and what else the last two hours' 20 kWh need, at −1.

    Any more would only stay in the battery, and its capacity costs more than that earns.
    """
    battery = lossless({"max": largest, "yearly_cost": 8760 * 0.75}, charge_efficiency=0.4)
    grid = {"import_limit_kw": 50, "export_limit_kw": 0}
    result = nb.solve(case(4, [-1, -2, 3, 3], 10, grid, batteries={"pack": battery | {"kw_per_kwh": 100}}))
    charge_kw, discharge_kw, level_kwh = (
        result.schedule[f"battery_{name}"].squeeze().to_numpy()
        for name in ("charge_kw", "discharge_kw", "level_kwh")
    )
    assert level_kwh == approx((0.4 * charge_kw - discharge_kw).cumsum(), abs=1e-5)
    assert result.cost == approx(-20 - 100 + 3 * 20, abs=1e-4)


def test_every_caller_gets_a_verified_interior_point(monkeypatch):
    """An answer that is feasible but not the best is not passed on."""
    program = foresight_program(case(2, [1, 3], 1, {"export_limit_kw": 0}, batteries={"pack": lossless(1)}))
    idle = linear.solve_lp(program.fixed(program.find("batteries.pack.charge_kw"), 0))
    monkeypatch.setattr(linear, "_INTERIOR_POINT_FROM", 0)
    monkeypatch.setattr(linear, "solve_interior", lambda program: idle)
    assert (idle.objective, linear.solve_lp(program).objective) == approx((4, 2))


def test_stepped_fees_leave_every_trial_state_a_solution():
    """Below the top of a step a higher peak is free, so nothing keeps the first passes' peaks low."""
    steps = [{"from_kw": 0, "fee": 10}, {"from_kw": 2, "fee": 10}]
    days = case(
        hours(24 * 35, "2025-01-30", "12h"),
        1,
        3,
        {"demand_charge": {"peaks": 3, "steps": steps}},
        batteries={"pack": lossless(2, kw_per_kwh=1)},
    )
    assert nb.train(days).expected_cost == approx(nb.solve(days).cost)


def test_a_row_without_bounds_changes_nothing_and_prints_nothing(capfd):
    program = foresight_program(case(2, load=3, batteries={"pack": lossless(1)}))
    loose = program.with_rows("loose", np.ones((1, program.column_count)), lower=-np.inf, upper=np.inf)
    assert solve_interior(loose).objective == approx(solve_interior(program).objective)
    assert capfd.readouterr() == ("", "")
