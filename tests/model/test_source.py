"""The limits under `grid` count all that passes the source."""

import numpy as np
import pytest
from pytest import approx
from support import case, lossless

import neighbourhood as nb

BATTERY = {"batteries": {"pack": lossless(500, meter="m")}}


def street(price, load, grid, ohms=0, background=None, meter=None, **keys):
    """At 1 kV, so that a source that gives S kVA loses ohms·S² / 1000 kW in the line."""
    lines = {"main": {"from": "station", "to": "end", "r_ohm": ohms}}
    others = {"background": {"end": background}} if background else {}
    return case(
        np.size(price),
        price,
        grid=grid,
        meters={"m": {"node": "end", **(meter or {})}},
        network={"voltage_kv": 1, "source": "station", "lines": lines, "min_voltage_pu": 0.8, **others},
        buildings={"home": {"electricity_kw": load, "meter": "m"}},
        **keys,
    )


def works(price, load, kvar, grid, **keys):
    return case(
        np.size(price),
        price,
        grid=grid,
        meters={"m": {"reactive_kvar": kvar}},
        buildings={"works": {"electricity_kw": load, "meter": "m"}},
        **keys,
    )


def test_loads_behind_no_meter_load_the_transformer():
    subject = street([1, 1], 60, {"limit_kva": 100}, background={"kw": 60})
    result = nb.solve(subject, reference=True)
    assert result.summary["source"] == approx(
        {
            "peak_kw": 120,
            "peak_export_kw": 0,
            "peak_kva": 120 / 0.95,
            "max_loading": 120 / 95,
            "overload_hours": 2,
            "largest_overload_kw": 25,
            "overload_kwh": 50,
        }
    )
    assert [(breach["limit"], breach["largest"]) for breach in result.breaches] == [
        ("grid.import_limit_kw", approx(25))
    ]
    assert "The source is overloaded at 2025-01-06 00:00" in result.summary["warnings"][0]
    with pytest.raises(nb.InfeasibleError, match="import"):
        nb.solve(subject)


def test_reactive_power_loads_the_transformer():
    result = nb.solve(works([1, 1], 90, 80, {"limit_kva": 100}), reference=True)
    assert result.schedule["source_kva"].to_numpy() == approx(np.hypot(90, 80))
    assert result.schedule["source_loading"].to_numpy() == approx(1.20416, abs=1e-5)
    assert result.schedule["source_overload_kw"].to_numpy() == approx(30)


def test_reactive_power_alone_can_overload_it():
    source = nb.solve(works(1, 0, 110, {"limit_kva": 100}), reference=True).summary["source"]
    assert (source["max_loading"], source["overload_hours"]) == approx((1.1, 1))


@pytest.mark.parametrize(
    ("grid", "kvar", "most_kw"),
    [({"limit_kva": 100}, 60, 80), ({"limit_kva": 100}, 0, 100), ({"import_limit_kw": 100}, 60, 100)],
)
def test_given_reactive_power_replaces_the_power_factor(grid, kvar, most_kw):
    subject = works([1, 2], [0, 150], kvar, grid, **BATTERY)
    assert nb.solve(subject).peak_kw == approx(most_kw)
    assert nb.replay(nb.train(subject), subject).summary["peak_kw"] == approx(most_kw)


def test_without_reactive_power_the_power_factor_holds_in_both_directions():
    result = nb.solve(case(2, [1, 2], grid={"limit_kva": 100}, batteries={"pack": lossless(500)}))
    assert result.schedule["source_kw"].to_numpy() == approx([95, -95])
    assert result.schedule["source_loading"].to_numpy() == approx([1, 1])


def test_the_losses_take_room_from_import():
    """100 kW at the source lose 5 kW on the way."""
    subject = street([1, 2], [0, 150], {"import_limit_kw": 100}, ohms=0.5, **BATTERY)
    result = nb.solve(subject)
    assert (result.peak_kw, result.summary["source"]["peak_kw"]) == approx((95, 100), rel=5e-4)
    assert 90 < nb.replay(nb.train(subject), subject).summary["peak_kw"] <= 95
    assert nb.solve(nb.load_case(subject, {"network.model": "linear"})).peak_kw == approx(100)


def test_a_load_that_fits_with_its_losses_is_no_overload():
    result = nb.solve(
        street([1] * 4, [94.9, 300, 85, 95.1], {"import_limit_kw": 100}, ohms=0.5), reference=True
    )
    assert (result.schedule["source_overload_kw"].to_numpy() > 0).tolist() == [False, True, False, True]
    assert (result.breaches[0]["hours"], result.breaches[0]["largest"]) == approx((2, 205))


def test_the_losses_give_room_to_export():
    sun = {"roof": {"capacity_kw": 200, "profile": 1, "meter": "m"}}
    result = nb.solve(street(1, 0, {"export_limit_kw": 100}, ohms=0.5, pv=sun))
    assert (result.export_kwh, result.summary["source"]["peak_export_kw"]) == approx((105, 100), rel=5e-4)


def test_the_meters_must_export_if_the_other_loads_alone_are_too_many():
    battery = {"pack": lossless(100, meter="m", start_level=0.5, end_level=0)}
    subject = street([1, 9], 0, {"import_limit_kw": 100}, background={"kw": 120}, batteries=battery)
    assert nb.solve(subject).schedule["export_kw"].to_numpy() == approx([20, 30])


def test_generation_behind_no_meter_gives_room():
    subject = street([1, 2], [0, 300], {"import_limit_kw": 100}, background={"kw": -60}, **BATTERY)
    assert nb.solve(subject).peak_kw == approx(160)


def test_the_price_of_overload_is_paid_on_all_that_passes():
    grid = {"import_limit_kw": 100, "overload_price_per_kwh": 3}
    result = nb.solve(street([1, 2], [0, 100], grid, background={"kw": 60}, **BATTERY))
    assert result.schedule["source_kw"].to_numpy() == approx([120, 100])
    assert result.costs["overload"] == approx(3 * 20)
