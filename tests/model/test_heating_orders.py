"""The set points and the caps on power by which a schedule is given to a building."""

import numpy as np
from pytest import approx
from support import case, hours, house

import neighbourhood as nb

SLOW = {"u_w_per_k": 100, "tau1_h": 10, "tau2_h": 1, "alpha": 1}
CHARGE = {"demand_charge": {"rate_per_kw": 10}}
LEVEL_KW = 2 / (1 + np.exp(-0.1))  # preheating levels 0 and 2 kW at this


def orders(subject):
    schedule = nb.solve(subject).schedule
    return schedule["building_setpoint_c"].to_numpy().T, schedule["building_power_cap_kw"].to_numpy().T


def test_the_set_point_is_the_planned_temperature_and_the_cap_keeps_the_planned_peak():
    home = house(thermal=SLOW, reference_heat_kw=[0, 2, 0.2], electricity_kw=[0, 0, 0.3])
    [setpoints_c], [caps_kw] = orders(case(3, grid=CHARGE, buildings={"home": home}))
    assert setpoints_c == approx([21 + LEVEL_KW * 10 * (1 - np.exp(-0.1)), 21, 21])
    assert caps_kw == approx([LEVEL_KW] * 3)


def test_groups_share_the_room_under_the_peak_and_a_heat_pumps_cap_is_electric():
    """The peak is 9 kW, so 6 are free. The heaters can draw 9 and 3 kW."""
    steady = {"thermal": SLOW, "max_temperature": 21, "headroom": 0}
    homes = {"direct": house(**steady, heater_kw=9), "pump": house(**steady, heater_kw=6, cop=2)}
    _, caps_kw = orders(case(2, load=[6, 0], grid=CHARGE, buildings=homes))
    assert caps_kw[1:] == approx(np.array([[2, 2 + 4.5], [1, 1 + 1.5]]))


def test_a_cap_keeps_a_meters_own_peak_and_that_of_the_connection():
    steady = house(
        thermal=SLOW, max_temperature=21, headroom=0, heater_kw=9, electricity_kw=[3, 0, 0], meter="home"
    )
    _, caps_kw = orders(case(3, load=[2, 0, 4], grid=CHARGE, meters={"home": {}}, buildings={"home": steady}))
    assert caps_kw[1] == approx([5, 5, 3])


def test_operate_gives_both_and_may_use_the_months_peak_so_far():
    home = house(thermal=SLOW, max_temperature=21, headroom=0, heater_kw=9)
    policy = nb.train(case(hours(72, step="12h"), grid=CHARGE, buildings={"home": home}))
    state = dict.fromkeys(policy.states, 0) | {"peak_kw": 5}
    study = nb.operate(policy, "2025-01-07", state)
    assert study.summary["schedule"]["buildings.home.setpoint_c"] == approx([21, 21])
    assert study.summary["schedule"]["buildings.home.power_cap_kw"] == approx([5, 5], abs=1e-4)
    assert any("a cap on its power" in line for line in study.findings)
