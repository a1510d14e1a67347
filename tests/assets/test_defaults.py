"""What equipment and buildings do by default, against hand sums."""

import numpy as np
import pytest
from pytest import approx
from support import case, hours

import neighbourhood as nb

YEAR = hours(8760, "2025-01-01", "1d")
SEASONS = {"temperature": {"by_month": [-3, -3, 1, 6, 11, 15, 18, 16, 12, 6, 2, -2]}, "irradiance": 0}
FROST = {"temperature": 0, "irradiance": 0}
THERMAL = {"u_w_per_k": 200, "tau1_h": 30, "tau2_h": 1, "alpha": 0.8}


def test_an_investment_bears_interest_without_economics():
    """A kW saves 876 a year. It costs 1,157 at 4 %, and 667 without interest."""
    size = {"max": 5, "investment": 20_000, "lifetime_years": 30}
    subject = case(YEAR, load=10, pv={"roof": {"capacity_kw": size, "profile": 0.1}})
    assert nb.solve(subject).sizes["pv.roof.capacity_kw"] == approx(0, abs=1e-6)


def test_the_ground_gives_a_higher_cop_than_air_at_the_same_lift():
    """Staffell's curves at 36 K."""
    pump = {"capacity_kw": 1, "heat_pump": {}}
    sources = {"air": pump, "ground": pump | {"source_temperature": -1}}
    subject = case(1, weather={"temperature": -1}, heat_sources=sources)
    assert [source.cop[0] for source in subject.heat_sources.values()] == approx([3.27, 4.32], abs=0.005)


@pytest.mark.parametrize(
    "keys", [{}, {"reference_temperature": 24}, {"habits": 3}], ids=["usual", "warm", "drawn"]
)
def test_a_house_buys_its_yearly_use_although_its_tank_heats_by_resistance(keys):
    home = {"archetype": "house", "yearly_kwh": 15_000, "heat_pump": {}, **keys}
    tank = {"building": "home", "loss_w_per_k": 0}
    subject = case(YEAR, weather=SEASONS, buildings={"home": home}, hot_water_tanks={"tank": tank})
    assert nb.solve(subject, reference=True).import_kwh == approx(
        15_000, rel=0.03 if "habits" in keys else 1e-3
    )


@pytest.mark.parametrize(
    ("cooler", "warmer"),
    [(21, 24), (None, {"add": 3}), (21, [21] * 24 + [24] * 48)],
    ids=["level", "added", "series"],
)
def test_warmer_rooms_take_more_heat(cooler, warmer):
    """3 K more at 200 W/K are 0.6 kW. After a rise, the structure takes more for a while."""

    def heat_kw(temperature):
        home = {
            "archetype": "house",
            "thermal": THERMAL,
            "heater_kw": 20,
            "reference_temperature": temperature,
        }
        return case(72, weather=FROST, buildings={"home": home}).buildings["home"].reference_heat_kw

    more_kw = heat_kw(warmer) - heat_kw(cooler)
    assert more_kw[-6:] == approx(0.6, abs=0.02)
    assert more_kw[:12] == approx(0 if isinstance(warmer, list) else 0.6, abs=0.02)


def test_a_tank_stays_too_hot_for_legionella_unless_the_case_says_otherwise():
    subject = case(72, load=1, hot_water_tanks={"tank": {"building": "load", "draw_kw": 0.3}})
    assert nb.solve(subject).schedule["hot_water_tank_temperature"].min() == approx(60)
    with pytest.warns(nb.CaseWarning, match="legionella"):
        nb.load_case(subject, {"hot_water_tanks.tank.min_temperature": 50})


@pytest.mark.parametrize(
    "sources",
    [
        {"boiler": {"capacity_kw": 10, "price": 1}},
        {"waste": {"capacity_kw": 4, "price": 0.1}, "boiler": {"capacity_kw": 10, "price": 1}},
    ],
    ids=["one source", "a cheap one too"],
)
def test_emptying_a_heat_store_beside_collectors_saves_nothing(sources):
    """Its 10 kWh replace the boiler's heat, at 1."""
    subject = case(
        4,
        buildings={"homes": {"fixed_heat_kw": 10, "supply": "network"}},
        heat_sources=sources,
        solar_collectors={"roof": {"area_m2": 20, "profile": [0.5, 0.5, 0, 0]}},
        heat_stores={"tank": {"capacity_kwh": 10, "start_level": 1, "end_level": 0}},
    )
    reference, flexible = (nb.solve(subject, reference=flag).record for flag in (True, False))
    assert reference.cost - flexible.cost == approx(10)
    assert reference.comparable_cost == approx(flexible.comparable_cost)


def sunny(temperature, **assets):
    sun = {"by_hour": 500 * np.sin(np.linspace(-np.pi / 2, 3 * np.pi / 2, 24)).clip(0)}
    weather = {"latitude": 55, "longitude": 0, "temperature": temperature, "irradiance": sun}
    return case(hours(24, "2025-03-20"), weather=weather, **assets)


@pytest.mark.parametrize(
    ("outdoor_c", "tilt", "kept"), [(-5, 30, 0.4), (0, 30, 0.7), (5, 30, 1), (-5, 90, 1)]
)
def test_snow_lies_on_panels_in_frost(outdoor_c, tilt, kept):
    panels = {"capacity_kw": 1, "tilt": tilt}
    pv = sunny(outdoor_c, pv={"usual": panels, "swept": panels | {"snow_loss": 0}}).pv
    assert pv["usual"].profile == approx(kept * pv["swept"].profile)


def test_a_collector_reflects_light_that_falls_aslant():
    """The sun is at least 55° from the zenith, where 1 − 0.1·(1/cos θ − 1) is 0.926."""
    flat = {"area_m2": 1, "tilt": 0, "fluid_c": 10}
    collectors = sunny(
        10, solar_collectors={"usual": flat, "ideal": flat | {"angle_loss": 0}}
    ).solar_collectors
    assert 0.8 < collectors["usual"].profile.sum() / collectors["ideal"].profile.sum() < 0.926


def test_the_prosumers_limit_is_for_each_meter():
    def findings(count):
        pv = {"roofs": {"capacity_kw": 300, "profile": 0.5, "meter": "homes"}}
        return " ".join(nb.run(case(2, meters={"homes": {"count": count}}, pv=pv)).findings)

    assert "150 kW at one meter, but a Norwegian prosumer" in findings(1)
    assert "prosumer" not in findings(10)
