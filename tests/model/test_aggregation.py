"""Many buildings behind one meter are planned in clusters, and billed one by one."""

import numpy as np
import pytest

import neighbourhood as nb
from buildings.thermal import Thermal, in_parallel
from neighbourhood import examples
from neighbourhood.case import aggregation
from neighbourhood.case.unknowns import unknown_series
from neighbourhood.errors import InputError
from neighbourhood.results import schedule as tables

HOURS = 72
EXACT = {"policy.aggregate": False}
UNCERTAIN = {
    "uncertainty": {"spread": {"buildings.h0.reference_heat_kw.scale": 0.3, "grid.price.scale": 0.1}},
    "policy": {"iterations": 4},
}


@pytest.fixture(autouse=True)
def few_are_many(monkeypatch):
    monkeypatch.setattr(aggregation, "MOST_EXACT_GROUPS", 4)
    monkeypatch.setattr(aggregation, "AFFORDABLE_STEPS", {True: 0, False: 0})
    monkeypatch.setattr(aggregation, "CLUSTER_COUNTS", {True: (4, 4), False: (2, 2)})


def street(count=12, **keys):
    rng = np.random.default_rng(0)
    hour = np.arange(HOURS) % 24
    buildings = {}
    for index in range(count):
        loss = rng.uniform(100, 200)
        buildings[f"h{index}"] = {
            "count": 1 + index % 2,
            "thermal": {"u_w_per_k": loss, "tau1_h": rng.uniform(15, 90), "tau2_h": 0.3, "alpha": 0.85},
            "heater_kw": loss * rng.uniform(0.035, 0.05),
            "reference_heat_kw": (loss * (0.02 + 0.005 * np.cos(hour / 24 * 2 * np.pi))).tolist(),
            "electricity_kw": (rng.gamma(4, 0.1, HOURS) + 2 * (hour == 18)).tolist(),
            "reference_temperature": 21,
            "min_temperature": 20 if index % 4 == 0 else 21,
            "max_temperature": rng.uniform(23, 25),
            "cop": 3 if index % 3 == 0 else 1,
        }
    return {
        "currency": "NOK",
        "time": {"start": "2025-01-06", "end": "2025-01-09"},
        "grid": {"price": (1.0 + (hour > 7) + (hour == 17)).tolist(), "demand_charge": {"rate_per_kw": 10}},
        "buildings": buildings,
        **keys,
    }


def assert_each_building_is_real(case, result):
    """Its temperature follows from its own heat, both keep its limits, and the meter has the sum."""
    schedule = result.schedule
    assert list(schedule["building"].values) == list(case.buildings)
    for name, group in case.buildings.items():
        own = schedule.sel(building=name)
        extra_kw = own["building_extra_heat_kw"].values / group.count
        assert own["building_deviation_k"].values == pytest.approx(
            group.response.respond(extra_kw, 1), abs=1e-6
        )
        assert np.all(own["building_temperature"] >= group.min_temperature - 1e-5)
        assert np.all(own["building_temperature"] <= group.max_temperature + 1e-5)
        assert np.all(extra_kw + group.reference_heat_kw >= -1e-6)
        assert np.all(extra_kw + group.reference_heat_kw <= group.heater_kw + 1e-6)
    drawn = [name for name in schedule if name.endswith("_electricity_kw")]
    drawn_kw = sum(schedule[name].values.sum(axis=1) for name in drawn)
    assert (schedule["import_kw"] - schedule["export_kw"]).values == pytest.approx(drawn_kw, abs=1e-5)


def test_equal_lags_merge_exactly():
    """Both have the lag 0.2·30 + 0.8·0.5, so at one temperature their heat is that of the joint building."""
    first = Thermal(100, 30, 0.5, 0.8)
    assert vars(in_parallel([first, first], [1, 2])) == pytest.approx(vars(Thermal(300, 30, 0.5, 0.8)))
    second = Thermal(200, 59.5, 0.5, 0.9)

    def heat_per_kelvin(one, s):
        return one.u_w_per_k / (one.alpha / (1 + s * one.tau1_h) + (1 - one.alpha) / (1 + s * one.tau2_h))

    for s in (0, 0.1, 3):
        joint = heat_per_kelvin(in_parallel([first, second], [1, 1]), s)
        assert joint == pytest.approx(heat_per_kelvin(first, s) + heat_per_kelvin(second, s))


def test_the_dealt_schedule_is_real_and_nearly_the_best():
    case = nb.load_case(street())
    result = nb.solve(case)
    exact = nb.solve(nb.load_case(case, EXACT))
    reference = nb.solve(case, reference=True)
    assert result.summary["aggregation"] == {"groups": 12, "clusters": 4}
    assert "aggregation" not in exact.summary and "aggregation" not in reference.summary
    assert reference.cost == pytest.approx(nb.solve(nb.load_case(case, EXACT), reference=True).cost)
    assert not result.breaches
    assert 0.95 < (reference.cost - result.cost) / (reference.cost - exact.cost) <= 1 + 1e-6
    assert_each_building_is_real(case, result)


def test_what_stays_exact():
    def cap(model, case):
        model.add_constraints(model.variables["import_kw"] <= 1000, name="cap")

    assert not aggregation.clusters_of(nb.load_case(street(4)), has_foresight=True)
    assert not aggregation.clusters_of(nb.load_case(street(), extend=cap), has_foresight=True)
    assert not aggregation.clusters_of(nb.load_case(street(), {"time.cyclic": True}), has_foresight=True)
    variables = nb.build_model(nb.load_case(street())).variables
    assert {variables[name].sizes.get("building") for name in variables} >= {12}


def test_a_limit_that_binds_is_kept():
    """The clusters keep it just so, and the buildings would draw a little more."""
    unlimited = nb.load_case(street(), {"grid.demand_charge": None})
    limit_kw = 1.02 * nb.solve(nb.load_case(street())).peak_kw
    result = nb.solve(nb.load_case(unlimited, {"grid.import_limit_kw": limit_kw}))
    assert result.peak_kw <= limit_kw + 1e-4
    assert not result.breaches


def test_the_heat_network_balances_and_tanks_stay_in_their_buildings():
    keys = street(
        meters={"street": {}},
        heat_sources={"pump": {"capacity_kw": 15, "cop": 3}, "oil": {"capacity_kw": 50, "price": 2}},
        hot_water_tanks={"tank": {"building": "h1", "draw_kw": 0.3}},
    )
    for index, group in enumerate(keys["buildings"].values()):
        group |= {"meter": "street"} | ({"supply": "network", "cop": None} if index % 2 else {})
    case = nb.load_case(keys)
    result = nb.solve(case)
    schedule = result.schedule
    assert_each_building_is_real(case, result)
    needed_kw = schedule["building_heat_kw"].values[:, 1::2].sum(axis=1)
    assert schedule["heat_source_heat_kw"].values.sum(axis=1) == pytest.approx(needed_kw, abs=1e-5)
    common_kw = schedule["meter_import_kw"].sel(meter="common").values
    assert common_kw == pytest.approx(schedule["heat_source_electricity_kw"].values.sum(axis=1), abs=1e-5)


def test_a_cluster_s_series_is_unknown_if_any_member_s_is():
    case = nb.load_case(street())
    case._origin = type(case.origin)(
        **vars(case.origin) | {"measured": frozenset({"buildings.h5.reference_heat_kw"})}
    )
    clusters = aggregation.clusters_of(case, has_foresight=False)
    [name] = [name for name, members in clusters.items() if "h5" in members]
    unknown = unknown_series(aggregation.aggregated(case, clusters))
    assert {f"buildings.{name}.reference_heat_kw", f"buildings.{name}.spare_kw"} <= unknown
    assert not any(path.endswith("electricity_kw") for path in unknown)


@pytest.fixture
def policy():
    return nb.train(nb.load_case(street(**UNCERTAIN)))


def test_the_operator_s_schedule_is_real_and_does_not_depend_on_later_loads(policy):
    def replayed(later_factor):
        heat_kw = policy.case.buildings["h3"].reference_heat_kw * np.where(
            np.arange(HOURS) < 40, 1, later_factor
        )
        real = nb.load_case(policy.case, {"buildings.h3.reference_heat_kw": heat_kw.tolist()})
        result = nb.replay(policy, real).results["policy"]
        assert_each_building_is_real(real, result)
        return result.schedule["building_extra_heat_kw"].values

    usual, milder = replayed(1), replayed(0.1)
    assert milder[:40] == pytest.approx(usual[:40], abs=1e-5)
    assert milder[40:] != pytest.approx(usual[40:], abs=1e-5)


def test_a_stored_policy_keeps_its_clusters_and_hands_on_each_building_s_state(policy, tmp_path, monkeypatch):
    policy.save(tmp_path / "policy.npz")
    monkeypatch.setattr(aggregation, "MOST_EXACT_GROUPS", 100)
    loaded = nb.load_policy(tmp_path / "policy.npz", nb.load_case(street(**UNCERTAIN)))
    assert loaded.states == policy.states
    first = nb.operate(loaded, "2025-01-06")
    second = nb.operate(loaded, "2025-01-07", first.summary)
    extra_kw, deviation_k = (
        np.concatenate([day.data[name].sel(building="h2") for day in (first, second)])
        for name in ("building_extra_heat_kw", "building_deviation_k")
    )
    assert deviation_k.any()
    assert deviation_k == pytest.approx(loaded.case.buildings["h2"].response.respond(extra_kw, 1), abs=1e-6)
    for other in (street(11, **UNCERTAIN), nb.load_case(policy.case, {"buildings.h7.heater_kw": 9})):
        with pytest.raises(InputError, match="another case"):
            nb.load_policy(tmp_path / "policy.npz", other)


def test_run_says_that_it_aggregated():
    study = nb.run(nb.load_case(street(**UNCERTAIN)), years=2)
    assert study.summary["operator"]["aggregation"] == {"groups": 12, "clusters": 2}
    assert 0 < study.summary["saving"]["cost"] <= study.summary["foresight_saving"]
    assert any("aggregated" in sentence for sentence in study.findings)


def test_a_huge_table_leaves_out_only_the_kind_of_which_there_are_very_many(monkeypatch):
    result = nb.solve(nb.load_case(street(batteries={"pack": {"capacity_kwh": 5}})))
    assert "buildings.h0.heat_kw" in tables.schedule_table(result.schedule)
    monkeypatch.setattr(tables, "_MOST_CELLS", 1000)
    monkeypatch.setattr(tables, "_VERY_MANY", 10)
    columns = set(tables.schedule_table(result.schedule))
    assert {"import_kw", "batteries.pack.charge_kw"} <= columns
    assert "buildings.h0.heat_kw" not in columns


def test_history_and_requests_work_on_clusters():
    def column(name):
        return {"file": str(examples.folder() / examples.YEAR_FILE), "column": name}

    keys = {
        "currency": "NOK",
        "time": {"start": "2026-01-06", "end": "2026-01-09", "zone": "Europe/Oslo", "data_year": 2025},
        "weather": {"temperature": column("temperature"), "irradiance": column("irradiance")},
        "grid": street()["grid"],
        "buildings": {
            f"h{index}": {"archetype": "house", "time_constant_h": 20 + 9 * index} for index in range(6)
        },
        "uncertainty": {"history": {"years": [2025], "scenarios": 2}},
        "policy": {"iterations": 4},
    }
    policy = nb.train(nb.load_case(keys))
    assert "buildings.cluster_1.spare_kw" in policy.scenarios.earlier_years.varying
    result = nb.replay(policy, policy.case).results["policy"]
    assert result.summary["aggregation"] == {"groups": 6, "clusters": 2}
    assert_each_building_is_real(policy.case, result)
    assert nb.flexibility(nb.load_case(street()), "2025-01-07").table.size
