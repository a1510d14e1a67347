"""The feeder: its limits and its power flow."""

import numpy as np
import pytest
from pytest import approx
from support import case, lossless

import neighbourhood as nb
from neighbourhood.model.foresight import foresight_program
from neighbourhood.network import feeder_limits, feeder_tree


def one_line(price, load, line, meter=None, network=None, **keys):
    """At 1 kV, so that 1 Ω takes a share of 0.001 of the voltage for each kW."""
    lines = {"main": {"from": "end", "to": "station", **line}}
    return case(
        np.size(price),
        price,
        meters={"m": {"node": "end", **(meter or {})}},
        network={"voltage_kv": 1, "source": "station", "lines": lines, **(network or {})},
        buildings={"home": {"electricity_kw": load, "meter": "m"}},
        **keys,
    )


BATTERY = {"batteries": {"pack": lossless(500, meter="m")}}


def test_reactive_power_takes_room_on_a_line():
    subject = one_line([1, 2], [0, 7], {"limit_kva": 5}, {"reactive_kvar": 3}, {"model": "linear"}, **BATTERY)
    result = nb.solve(subject)
    assert result.cost == approx(4 + 2 * 3)
    assert result.summary["network"]["max_loading"] == approx(1)


@pytest.mark.parametrize(("model", "most_kw"), [("linear", 95), ("ac", 90)])
def test_the_lowest_voltage_limits_the_load(model, most_kw):
    """The linear model has 1 − 0.9² = 2·P / 1000. The real one has P = 1000·v·(1 − v)."""
    result = nb.solve(one_line([1, 2], [0, 150], {"r_ohm": 1}, network={"model": model}, **BATTERY))
    assert result.peak_kw == approx(most_kw, rel=0.005)
    assert 0.89998 <= result.summary["network"]["min_voltage_pu"] < 0.901
    assert not result.summary["warnings"]


def test_the_highest_voltage_curtails_the_sun():
    sun = {"roof": {"capacity_kw": 200, "profile": 1, "meter": "m"}}
    result = nb.solve(one_line(1, 0, {"r_ohm": 1}, network={"model": "linear"}, pv=sun))
    assert result.export_kwh == approx((1.1**2 - 1) * 500)


def test_the_ac_flow_lets_more_sun_through_than_the_linear_model():
    """The far end gives P = 1000·v·(v − 1), and a current of 0.05 per unit there is 52.5 kW."""
    sun = {"roof": {"capacity_kw": 200, "profile": 1, "meter": "m"}}
    assert nb.solve(one_line(1, 0, {"r_ohm": 1}, pv=sun)).export_kwh == approx(110, rel=1e-3)
    assert nb.solve(one_line(1, 0, {"r_ohm": 1, "limit_kva": 50}, pv=sun)).export_kwh == approx(
        52.5, rel=3e-3
    )


@pytest.mark.parametrize(
    ("line", "network", "grid", "fits_kw", "too_much_kw"),
    [
        ({"r_ohm": 1}, {}, {}, -109.5, -110.5),
        ({"r_ohm": 1, "limit_kva": 50}, {}, {}, -52.3, -52.7),
        ({"limit_kva": 50}, {"source_voltage_pu": 1.04}, {}, 51.9, 52.1),
        ({"r_ohm": 1}, {}, {"export_limit_kw": 50}, -52.3, -52.7),
    ],
)
def test_the_ac_flow_decides_whether_a_fixed_load_fits(line, network, grid, fits_kw, too_much_kw):
    def loaded(kw):
        return one_line(1, 0, line, network={**network, "background": {"end": {"kw": kw}}}, grid=grid)

    assert not nb.solve(loaded(fits_kw)).summary["warnings"]
    assert not nb.solve(loaded(fits_kw), reference=True).breaches
    with pytest.raises(nb.InfeasibleError):
        nb.solve(loaded(too_much_kw))


def test_a_rating_limits_the_current_and_losses_are_reported():
    """50 kVA is a current of 0.05 per unit, at which the far end has 0.95 of the voltage."""
    result = nb.solve(one_line([1, 2], [0, 60], {"r_ohm": 1, "limit_kva": 50}, **BATTERY))
    assert result.peak_kw == approx(47.5, rel=0.005)
    assert result.summary["network"]["max_loading"] <= 1.0002
    assert nb.solve(one_line(1, 47.5, {"r_ohm": 1})).summary["network"]["losses_kwh"] == approx(2.5)


def test_a_policy_keeps_the_ac_limits_by_a_margin():
    subject = one_line([1, 2], [0, 150], {"r_ohm": 1}, **BATTERY)
    assert nb.replay(nb.train(subject), subject).summary["network"]["min_voltage_pu"] == approx(0.9, abs=1e-4)


def test_a_transformer_off_its_ratio_raises_the_voltage_whichever_way_it_is_written():
    for line in ({"from": "station", "to": "end", "ratio": 1.05}, {"ratio": 1 / 1.05}):
        for model in ("ac", "linear"):
            network = nb.solve(one_line(1, 0.001, line, network={"model": model})).summary["network"]
            assert network["max_voltage_pu"] == approx(1.05)


def test_an_overloaded_reference_names_the_place_and_a_collapse_is_told():
    result = nb.solve(one_line([1, 1], [160, 300], {"r_ohm": 1, "limit_kva": 100}), reference=True)
    warnings = " ".join(result.summary["warnings"])
    assert (
        "no solution for 1 h, as at 2025-01-06 01:00: the voltage collapses towards the node end" in warnings
    )
    assert "The line main carries 300.0 % of its rating" in warnings


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            {
                "network.lines.main.r_ohm": 1,
                "network.lines.on": {"from": "end", "to": "far", "r_ohm": 1},
                "network.lines.back": {"from": "station", "to": "far", "r_ohm": 1},
            },
            "the line on closes a loop",
        ),
        ({"network.lines.far": {"from": "x", "to": "y"}}, "the line far, from x to y, is an island"),
        ({"meters.m.node": "ned"}, r"meters\.m\.node: no line of the network reaches ned.*end"),
        ({"network.source": "nowhere"}, r"network\.source: no line reaches nowhere"),
        ({"network.file": "missing.json"}, r"network\.file: There is no file"),
    ],
)
def test_faulty_networks(overrides, message):
    with pytest.raises(nb.InputError, match=message):
        nb.load_case(one_line(1, 1, {}), overrides)


def test_a_rating_in_mva_gets_a_warning():
    with pytest.warns(nb.CaseWarning, match=r"network\.lines\.main\.limit_kva: 0\.4 kVA is not plausible"):
        one_line(1, 0.1, {"limit_kva": 0.4})


def test_a_fuse_without_impedance_changes_no_voltage_and_has_its_own_loading():
    keys = {"voltage_kv": 0.23}
    loads = np.linspace(2, 7.29, 24)
    plain = one_line(np.ones(24), loads, {"r_ohm": 0.6, "x_ohm": 0.1}, network=keys)
    expected = nb.solve(plain).summary["network"]
    for ohms in (0, 1e-12, 1e-9, 1e-6):
        fuse = {"from": "end", "to": "house", "r_ohm": ohms, "limit_kva": 25}
        result = nb.solve(nb.load_case(plain, {"network.lines.fuse": fuse, "meters.m.node": "house"}))
        assert not result.summary["warnings"]
        assert result.summary["network"] == approx(expected | {"max_loading": 7.29 / 0.90891 / 25}, rel=1e-5)


@pytest.mark.parametrize("model", ["linear", "ac"])
def test_lines_side_by_side_share_the_flow_by_their_impedances(model):
    """The line of 1 mΩ takes two thirds, so that it is full at 30 kW."""
    subject = one_line(
        [1, 2], [0, 50], {"r_ohm": 0.002, "limit_kva": 20}, network={"model": model}, **BATTERY
    )
    beside = {"from": "station", "to": "end", "r_ohm": 0.001, "limit_kva": 20}
    assert nb.solve(nb.load_case(subject, {"network.lines.new": beside})).peak_kw == approx(30, rel=1e-3)


def random_feeder(seed, count=30, model="linear"):
    """Streets with taps, fuses, lines side by side and other loads, and batteries that would overload them."""
    rng = np.random.default_rng(seed)
    lines = {}
    for node in range(1, count):
        ends = {"from": rng.integers(max(node - 4, 0), node).item(), "to": node}
        kind = rng.choice(["line", "fuse", "tap", "pair"], p=[0.6, 0.15, 0.1, 0.15])
        for name in ("a", "b")[: 1 + (kind == "pair")]:
            ohms = (
                {} if kind == "fuse" else {"r_ohm": rng.uniform(0.005, 0.04), "x_ohm": rng.uniform(0, 0.02)}
            )
            ratio = rng.uniform(0.99, 1.01) if kind == "tap" else 1
            lines[f"{node}{name}"] = {**ends, **ohms, "ratio": ratio, "limit_kva": rng.uniform(60, 200)}
    background = {str(node): {"kw": rng.uniform(-2, 4), "kvar": 0.5} for node in rng.choice(count, 10)}
    meters = {f"m{index}": {"node": int(node)} for index, node in enumerate(rng.choice(count, 5))}
    return case(
        4,
        [1, 3, 0.5, 4],
        grid={"limit_kva": rng.uniform(80, 250)},
        network={"source": 0, "lines": lines, "background": background, "model": model},
        meters=meters,
        buildings={name: {"electricity_kw": 3, "meter": name} for name in meters},
        batteries={name: lossless(rng.uniform(20, 150), meter=name) for name in meters},
    )


@pytest.mark.parametrize("seed", range(8))
def test_leaving_out_rows_changes_no_optimum(seed, monkeypatch):
    subject = random_feeder(seed)
    result = nb.solve(subject)
    assert not result.summary["warnings"]

    def everywhere(feeder, *_):
        return np.arange(len(feeder.tree.lines)), np.arange(1, len(feeder.tree.nodes))

    monkeypatch.setattr(feeder_limits, "_places_at_risk", everywhere)
    assert result.cost == approx(nb.solve(subject).cost)
    assert result.cost > nb.solve(subject.replace(network=None, grid=subject.grid.without_limits())).cost + 1


@pytest.mark.parametrize("seed", range(8))
def test_foresight_and_a_policy_keep_every_limit_in_the_ac_flow(seed):
    subject = random_feeder(seed, model="ac")
    foresight = nb.solve(subject)
    by_policy = nb.replay(nb.train(subject), subject)
    assert foresight.summary["warnings"] == by_policy.summary["warnings"] == []
    assert foresight.cost <= by_policy.summary["cost"] + 1e-3 * abs(foresight.cost)


def test_working_in_portions_changes_nothing(monkeypatch):
    subject = random_feeder(0, model="ac")
    whole = nb.solve(subject)
    monkeypatch.setattr(feeder_tree, "_VALUES_AT_ONCE", 100)
    assert nb.solve(subject).summary["network"] == approx(whole.summary["network"])


def test_a_long_cable_needs_one_row_for_each_limit():
    lines = {f"l{n}": {"from": n, "to": n + 1, "r_ohm": 0.001, "limit_kva": 200 + n} for n in range(1000)}
    subject = case(
        2,
        [1, 2],
        network={"voltage_kv": 1, "source": 0, "lines": lines},
        meters={"m": {"node": 1000}},
        buildings={"home": {"electricity_kw": [0, 150], "meter": "m"}},
        **BATTERY,
    )
    assert nb.solve(subject).peak_kw == approx(90, rel=0.005)
    assert sum(name.startswith("network.") for name in foresight_program(subject).row_names) == 4


def test_too_many_nodes_for_the_horizon_are_refused(monkeypatch):
    monkeypatch.setattr(feeder_tree, "MOST_NODE_STEPS", 5)
    with pytest.raises(nb.InputError, match=r"2 nodes can be followed for at most 2 steps.*Shorten it"):
        one_line([1, 1, 1], 1, {})
