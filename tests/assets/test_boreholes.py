"""Boreholes and ground-source heat pumps, against hand sums and the line source."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import exp1
from support import case, hours

import neighbourhood as nb
from neighbourhood.case.build import with_sizes
from neighbourhood.case.scenarios import scenarios_of

YEAR = hours(8760, "2025-01-01", "1d")


def heated(time, heat_kw, field, **keys):
    """A heat pump with a COP of 4 on the boreholes, and a boiler that costs four times as much to run."""
    pump = {"capacity_kw": 1000, "cop": 4, "boreholes": "rock"}
    return case(
        time,
        buildings={"homes": {"supply": "network", "fixed_heat_kw": heat_kw}},
        heat_sources={"pump": pump, "boiler": {"capacity_kw": 1000, "cop": 1}},
        boreholes={"rock": field},
        **keys,
    )


def output(result, name):
    return result.schedule[f"borehole_field_{name}"].to_numpy().ravel()


def test_a_heat_pumps_cop_follows_its_source():
    """0.5 × 323.15 over a lift of 50 K, and of 40 K."""
    pump = {
        "capacity_kw": 9,
        "heat_pump": {"supply_c": 50, "carnot_share": 0.5},
        "source_temperature": [0, 10],
    }
    ground = case(
        2, buildings={"homes": {"supply": "network", "fixed_heat_kw": 8}}, heat_sources={"pump": pump}
    )
    assert nb.solve(ground).import_kwh == approx(8 * 90 / 161.575)


def test_one_borehole_answers_as_a_line_source_does():
    field = heated(YEAR, 1, {"count": 1}).boreholes["rock"].field(1)
    week_seconds = 168 * 3600
    g = exp1(0.06**2 / (4 * 3 / 2.2e6 * week_seconds)) / 2
    assert field.resistance(168) == approx(1000 * (0.1 + g / (2 * np.pi * 3)) / 250, rel=0.01)


def test_a_field_gives_what_the_ground_makes_up_for_and_the_g_function_agrees():
    """At rest 4 K below the ground, each borehole gives 4 K over its resistance to the undisturbed ground."""
    subject = heated(YEAR, 500, {"count": 9, "start_c": 4, "min_fluid_c": -5})
    week, life = subject.boreholes["rock"].field(9).resistance(np.array([168, 25 * 8760]))
    steady_kw = 9 * 4 / (life - week)
    limited = nb.solve(nb.load_case(subject, {"heat_sources.pump.capacity_kw": steady_kw / 0.75}))
    assert output(limited, "taken_kw") == approx(steady_kw, rel=1e-4)
    assert output(limited, "level_kwh") == approx(output(limited, "level_kwh")[0], rel=1e-5)
    assert output(limited, "last_fluid_c")[-1] == approx(8 - steady_kw / 9 * life, abs=0.01)


def test_the_power_is_what_keeps_the_fluid_above_its_limit():
    subject = heated(1, 500, {"count": 2, "start_c": 8, "end_c": -1})
    week = subject.boreholes["rock"].field(2).resistance(168)
    assert output(nb.solve(subject), "taken_kw") == approx(2 * 9 / week, rel=1e-3)


WINTER = {"by_month": [90, 80, 60, 30, 10, 5, 5, 5, 15, 35, 60, 80]}


@pytest.mark.parametrize("most", [30, 300])
def test_the_count_that_is_chosen_just_carries_a_steady_load_whatever_its_max(most):
    """By the g-function, 4 boreholes give 15 kW for 25 years with the fluid at −0.9 °C."""
    result = nb.solve(heated(YEAR, 20, {"count": {"max": most, "yearly_cost": 100}}))
    assert result.sizes["boreholes.rock.count"] == approx(4, rel=0.02)


@pytest.mark.parametrize("yearly_cost", [100, 20_000], ids=["for the whole load", "for the base load"])
def test_a_chosen_field_takes_the_fluid_to_its_limit_and_can_be_operated(yearly_cost):
    subject = heated(YEAR, WINTER, {"count": {"max": 200, "yearly_cost": yearly_cost}})
    result = nb.solve(subject)
    assert output(result, "last_fluid_c").min() == approx(-1, abs=0.7)
    assert nb.solve(with_sizes(subject, result.sizes)).cost == approx(result.cost, rel=0.03)


@pytest.mark.parametrize("start", ["2025-01-06", "2025-07-07"])
def test_a_field_carries_a_week_as_it_does_in_the_year(start):
    heat_kw = 40 if start < "2025-06" else 8
    assert nb.solve(heated(hours(168, start, "1d"), heat_kw, {"count": 10})).peak_kw == approx(heat_kw / 4)


def test_the_cop_is_that_of_the_fluid_and_not_of_its_limit():
    """By the g-function the fluid ends at 6.0 °C, so the COP is 0.45 × 308.15 / 29, and not 3.85."""
    pump = {"heat_sources.pump.cop": None, "heat_sources.pump.heat_pump": {"carnot_share": 0.45}}
    subject = nb.load_case(heated(YEAR, 20, {"count": 30}), pump)
    assert subject.heat_sources["pump"].cop == approx(4.77, abs=0.02)
    smaller = nb.load_case(subject, {"buildings.homes.count": 3})
    assert smaller.heat_sources["pump"].cop.mean() < 4.3, "a variant with more load must cool the ground"


def test_all_scenarios_start_from_the_same_ground():
    cold = {"probability": 0.5, "set": {"buildings.homes.fixed_heat_kw.scale": 1.5}}
    uncertainty = {"scenarios": {"mild": {"probability": 0.5}, "cold": cold}}
    mild, cold = scenarios_of(heated(48, 20, {"count": 10}, uncertainty=uncertainty)).cases
    assert mild.boreholes["rock"].start_c == cold.boreholes["rock"].start_c


def test_a_field_that_is_mined_gets_a_warning_and_a_sound_one_does_not():
    sound = nb.solve(heated(YEAR, WINTER, {"count": 9}))
    assert sound.summary["warnings"] == []
    assert -1.5 < output(sound, "last_fluid_c").min() < 0.5, (
        "the store is far more cautious than the g-function"
    )
    mined = nb.solve(heated(YEAR, WINTER, {"count": 9, "start_c": 8, "end_c": -1}))
    assert "would fall to" in mined.summary["warnings"][0]


def test_a_field_that_is_heated_year_after_year_gets_a_warning():
    cooler = {"building": "homes", "reference_kw": 500, "boreholes": "rock"}
    field = {"count": 4, "start_c": 8, "end_c": 12, "max_fluid_c": 18}
    assert (
        "would rise to"
        in nb.solve(heated(YEAR, 0, field, cooling={"chiller": cooler})).summary["warnings"][0]
    )


def test_rejected_heat_lets_the_heat_pump_take_as_much_again():
    """Cooling of 12 kW rejects 15, for which the heat pump gives 20 and saves 15 of the boiler's electricity."""
    field = {"count": 9, "start_c": 8}

    def import_kw(**keys):
        cooler = {"building": "homes", "reference_kw": 12, **keys}
        return (
            nb.solve(heated(hours(48, step="1d"), 20, field | {"end_c": 8}, cooling={"c": cooler})).import_kwh
            / 48
        )

    assert (import_kw(), import_kw(boreholes="rock")) == approx((23, 8), rel=1e-3)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"heat_sources.pump.boreholes": "rok"}, "Did you mean rock"),
        ({"heat_sources.pump.cop": None}, "only a heat pump"),
        ({"boreholes.rock.ground_c": -4}, "must lie between"),
    ],
)
def test_bad_keys_are_refused(overrides, words):
    with pytest.raises(nb.InputError, match=words):
        nb.load_case(heated(YEAR, 1, {"count": 1}), overrides)
