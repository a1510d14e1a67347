"""The buildings' thermal mass in the optimiser, against its closed form."""

import numpy as np
import pytest
from pytest import approx
from support import case, hours, house

import neighbourhood as nb


def step_response(hours_on, extra_kw):
    return extra_kw / 0.120 * (1 - 0.83 * np.exp(-hours_on / 32.7) - 0.17 * np.exp(-hours_on / 0.252))


@pytest.mark.parametrize(("step", "per_hour"), [("72s", 50), ("15min", 4), ("1h", 1), ("6h", 1 / 6)])
def test_the_step_response_is_exact_at_any_step(step, per_hour):
    """A negative price holds the heater at its limit, 0.5 kW above the reference, over a stage's end."""
    warm = house(heater_kw=2.5, max_temperature=40)
    result = nb.solve(case(hours(12, "2025-01-06T18:00", step), -1, buildings={"home": warm}))
    ends = np.arange(1, 12 * per_hour + 1) / per_hour
    assert result.schedule["building_deviation_k"].to_numpy()[:, 0] == approx(
        step_response(ends, 0.5), abs=1e-6
    )


ONE_MODE = {"u_w_per_k": 100, "tau1_h": 10, "tau2_h": 1, "alpha": 1}


def test_preheating_pays_for_its_loss():
    """To leave out 1 kWh in the dear hour, the hour before must add 1 / exp(−0.1) kWh."""
    home = house(thermal=ONE_MODE, reference_heat_kw=1, count=3, cop=2)
    result = nb.solve(case(2, [1, 5], buildings={"home": home}))
    assert result.cost == approx(3 / 2 * (1 + np.exp(0.1)))
    figures = result.indicators["buildings"]["home"]
    assert figures["thermal_loading_kwh"] == approx(3 * np.exp(0.1))
    assert figures["preheating_loss_kwh"] == approx(3 * (np.exp(0.1) - 1))
    assert figures["mean_temperature_rise_k"] == approx(10 * (1 - np.exp(-0.1)) * np.exp(0.1) / 2)


def test_the_comfort_limit_bounds_preheating_and_headroom_remains_above_a_warm_reference():
    def highest(**keys):
        home = house(thermal=ONE_MODE, **keys)
        return (
            nb.solve(case(2, [1, 5], buildings={"home": home})).schedule["building_deviation_k"].max().item()
        )

    assert highest(max_temperature=21.5) == approx(0.5)
    assert highest(reference_temperature=26) == approx(0.1)


def test_a_building_ends_no_colder_than_its_reference():
    """Else it would coast down to 19 °C and save the last hours' heat."""
    home = house(thermal=ONE_MODE, min_temperature=19)
    assert nb.solve(case(1, buildings={"home": home})).cost == approx(2)


def test_a_cold_start_is_no_error():
    """The reference climbs from 19 °C to the floor of 21, and following it is always allowed."""
    home = house(reference_temperature=[20, 21], min_temperature=21, reference_heat_kw=4.44)
    assert nb.solve(case(2, buildings={"home": home})).schedule[
        "building_temperature"
    ].values.ravel() == approx([20, 21])


@pytest.mark.parametrize(("price", "preheats"), [(3.6, True), (3.8, False)])
def test_discomfort_is_weighed_against_the_saving(price, preheats):
    """Preheating saves 5 − 1.105 = 3.895 for 1.052 kelvin-hours, so it pays up to 3.70 for each."""
    home = house(thermal=ONE_MODE, reference_heat_kw=1, discomfort_price=price)
    result = nb.solve(case(2, [1, 5], buildings={"home": home}))
    assert result.costs["discomfort"] == approx(preheats * price * 1.0517, abs=1e-3)
