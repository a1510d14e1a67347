"""Cooling, solar collectors, the demand charge on heat, and PV's snow, in cases that can be solved by hand."""

import math

import pytest
from pytest import approx
from support import case, hours, house, lossless

import neighbourhood as nb

NETWORK = {"homes": {"supply": "network", "fixed_heat_kw": 10}}


def test_cooling_in_advance_loses_what_leaks_in_meanwhile():
    """One mode keeps a = exp(−1/10) of its coolness an hour, so 1/a kW in the cheap hour replace 1 in the dear."""
    room = house(thermal={"u_w_per_k": 100, "tau1_h": 10, "tau2_h": 1, "alpha": 1}, reference_heat_kw=0)
    cooler = {"building": "office", "reference_kw": [0, 1], "cop": 2}
    subject = case(2, [1, 5], buildings={"office": room | {"count": 3}}, cooling={"chiller": cooler})
    assert nb.solve(subject, reference=True).cost == approx(3 * 5 / 2)
    assert nb.solve(subject).cost == approx(3 * math.exp(0.1) / 2)
    half_kelvin_kw = 0.5 / (10 * -math.expm1(-0.1))
    narrow = nb.solve(nb.load_case(subject, {"cooling.chiller.precool_k": 0.5}))
    assert narrow.cost == approx(3 * (half_kelvin_kw + 5 * (1 - half_kelvin_kw * math.exp(-0.1))) / 2)


def test_an_archetypes_cooling_grows_by_its_heat_loss_and_windows_serve_in_cool_weather():
    def cooling_kw(outdoor_c, irradiance=0):
        subject = case(
            hours(24 * 14, "2025-07-07"),
            weather={"temperature": outdoor_c, "irradiance": irradiance},
            buildings={"homes": {"archetype": "TEK87"}},
            cooling={"chiller": {"building": "homes"}},
        )
        return subject.cooling["chiller"].reference_kw.mean()

    assert cooling_kw(40) - cooling_kw(35) == approx(5 * 0.120, rel=1e-3)
    assert cooling_kw(15, irradiance=800) > cooling_kw(13, irradiance=800) == 0


def test_cooling_needs_a_reference():
    with pytest.raises(nb.InputError, match="needs reference_kw"):
        case(2, load=1, cooling={"chiller": {"building": "load"}})


def test_a_collector_follows_its_efficiency_curve():
    """Lying flat under 600 W/m² and 40 K above the air, it gives 450 − 140 − 24 W/m²."""
    subject = case(
        hours(2, "2025-06-21T11:00"),
        weather={"latitude": 50, "longitude": 0, "temperature": 10, "irradiance": [600, 100]},
        buildings=NETWORK,
        heat_sources={"boiler": {"capacity_kw": 10, "price": 1}},
        solar_collectors={"roof": {"area_m2": 20, "tilt": 0, "angle_loss": 0}},
    )
    assert nb.solve(subject).cost == approx(20 - 20 * 0.286, rel=1e-4)


def test_collectors_are_built_until_their_heat_finds_no_use():
    collectors = {"area_m2": {"max": 100, "yearly_cost": 0.3 * 8760}, "profile": [0.5, 0.2]}
    sources = {"boiler": {"capacity_kw": 10, "price": 1}}
    result = nb.solve(case(2, buildings=NETWORK, heat_sources=sources, solar_collectors={"roof": collectors}))
    assert result.sizes == approx({"solar_collectors.roof.area_m2": 20})


def district(**keys):
    """Two days in each of two months. A kW of peak costs 60 in January and 24 in February."""
    charge = {"rate_per_kw": {"by_month": [60] + [24] * 11}}
    return case(
        hours(96, "2025-01-30", "1d"),
        buildings={"homes": {"supply": "network", "fixed_heat_kw": [4, 10, 2, 6]}},
        heat_sources={
            "district": {"capacity_kw": 20, "price": 1, "demand_charge": charge},
            "boiler": {"capacity_kw": 20, "price": 2.5},
        },
        policy={"gap": 1e-7},
        **keys,
    )


def test_the_demand_charge_on_heat_is_shaved_where_the_boiler_is_cheaper():
    """A kW from the boiler costs 36 more a day, so it shaves January's top day and none of February."""
    months = [24 * 8 + 60 * 4 + 24 * 6 * 2.5, 24 * 8 + 24 * 6]
    assert list(nb.solve(district()).monthly["heat"]) == approx(months)
    assert nb.train(district()).expected_cost == approx(sum(months))


def test_a_store_evens_out_the_peak_of_heat():
    result = nb.solve(district(heat_stores={"tank": lossless(1000)}))
    assert result.cost == approx(24 * 22 + 60 * 7 + 24 * 4)


def test_snow_and_soiling_lower_the_yield():
    panels = {"capacity_kw": 10, "profile": 0.5, "snow_loss": [0.6, 0], "soiling_loss": 0.1}
    result = nb.solve(case(2, pv={"roof": panels}))
    assert result.indicators["pv_yield_kwh_per_kw"] == approx(0.5 * 1.4 * 0.9)
    assert result.export_kwh == approx(10 * 0.5 * 1.4 * 0.9)
