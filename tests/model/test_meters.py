"""Several meters, and the rules of their tariffs, in cases that can be solved by hand."""

import numpy as np
import pytest
from pytest import approx
from support import case, hours, house, lossless

import neighbourhood as nb
from neighbourhood.lp.few_binaries import has_few_binaries, search_binaries
from neighbourhood.lp.highs import Highs
from neighbourhood.model.foresight import find_optimum, foresight_program
from neighbourhood.parallel import Workers

STEPS = {"peaks": 2, "steps": [{"from_kw": 2 * step, "fee": 9 * step} for step in range(6)]}


def solved(subject):
    """The result, after checking that the optimiser and the bill agree."""
    result = nb.solve(subject)
    assert find_optimum(subject, foresight_program(subject)).objective == approx(result.cost)
    return result


def test_equal_meters_share_the_load_and_each_pays_its_own_step():
    steps = {"steps": [{"from_kw": 0, "fee": 10}, {"from_kw": 5, "fee": 70}]}
    shared = case(
        2,
        1,
        grid={"demand_charge": steps},
        meters={"homes": {"count": 3, "monthly_fee": 2}},
        buildings={"all": {"electricity_kw": [12, 3], "meter": "homes"}},
    )
    result = solved(shared)
    assert result.cost == approx(15 + 3 * 12)
    assert result.summary["meters"] == {"homes": approx({"cost": 5 + 12, "peak_kw": 4, "peak_export_kw": 0})}


def test_an_empty_demand_charge_means_none_and_common_exists_only_if_it_is_used():
    keys = {"grid": {"demand_charge": {"rate_per_kw": 10}}, "meters": {"free": {"demand_charge": None}}}
    loads = {"a": {"electricity_kw": 2, "meter": "free"}}
    gas = {"gas": {"capacity_kw": 1, "price": 1}}
    assert list(solved(case(1, 1, buildings=loads, heat_sources=gas, **keys)).summary["meters"]) == ["free"]
    assert solved(case(1, 1, 3, buildings=loads, **keys)).cost == approx(2 + 3 + 30)


def test_a_meter_takes_a_shipped_tariff_and_its_own_keys_go_before_it():
    meters = {"home": {"tariff": "elvia-household", "import_fee": 0.2}}
    home = case(
        hours(1, "2026-08-03"), 1, meters=meters, buildings={"a": {"electricity_kw": 3, "meter": "home"}}
    )
    assert solved(home).cost == approx(1.25 * (3 * 1.2 + 200))


def test_a_meters_own_limit_holds_for_each_of_them():
    keys = {"meters": {"m": {"count": 2, "import_limit_kw": 3}}, "batteries": {"b": lossless(99, meter="m")}}
    fused = case(2, [1, 2], buildings={"a": {"electricity_kw": [0, 10], "meter": "m"}}, **keys)
    assert solved(fused).cost == approx(6 + 2 * 4)
    assert nb.solve(fused, reference=True).breaches[0]["limit"] == "meters.m.import_limit_kw"


def test_a_battery_charges_only_on_its_own_meters_sun():
    keys = {"meters": {"a": {}, "b": {}}, "batteries": {"pack": lossless(9, meter="a", grid_charging=False)}}
    for roof, cost in (("a", 0), ("b", 4 * 2 - 4 * 1)):
        sun = {"roof": {"capacity_kw": 4, "profile": [1, 0], "meter": roof}}
        assert solved(
            case(2, [1, 2], buildings={"home": {"electricity_kw": [0, 4], "meter": "a"}}, pv=sun, **keys)
        ).cost == approx(cost)


def test_netting_takes_the_periods_mean_price_and_the_connection_sees_the_real_flow():
    netted = case(
        hours(1, step="30min"),
        [1, 3],
        [8, -2],
        {"netting": "1h", "export_price": 0, "demand_charge": {"rate_per_kw": 10}},
    )
    assert solved(netted).cost == approx(3 * 2 + 3 * 10)
    with pytest.raises(nb.InfeasibleError, match=r"grid\.import_limit_kw is missed by 3 kW"):
        nb.solve(nb.load_case(netted, {"grid.import_limit_kw": 5}))


def by_month(peaks_kw, charge, **keys):
    days = [31, 28, 31, 30, 31][: len(peaks_kw)]
    return case(
        hours(24 * sum(days), "2025-01-01", "1d"),
        0,
        np.repeat(peaks_kw, days),
        {"demand_charge": charge},
        **keys,
    )


@pytest.mark.parametrize(
    ("months", "levels"), [(1, [8, 4, 1, 3, 1.5]), (2, [8, 4, 4, 3, 1.5]), (11, [8, 4, 4, 4, 4])]
)
def test_a_ratchet_lasts_so_many_months_and_does_not_feed_on_itself(months, levels):
    subject = by_month(
        [8, 2, 1, 3, 1],
        {"rate_per_kw": 1, "ratchet": {"share": 0.5, "months": months}},
        uncertainty={"stage": "16d"},
    )
    assert list(solved(subject).billed_kw.values()) == approx(levels)
    assert nb.train(subject).lower_bound == approx(sum(levels))


def test_rising_and_falling_tiers_are_paid_for_the_kw_inside_them():
    tiers = [
        {"from_kw": 0, "rate_per_kw": 5},
        {"from_kw": 2, "rate_per_kw": 9},
        {"from_kw": 4, "rate_per_kw": 1},
    ]
    fees = solved(by_month([1, 3, 7], {"tiers": tiers})).monthly["demand_charge"]
    assert list(fees) == approx([5, 10 + 9, 10 + 18 + 3])


def test_a_rating_in_kva_limits_the_kw():
    rated = case(2, [1, 2], [0, 10], {"limit_kva": 10, "power_factor": 0.6}, batteries={"b": lossless(99)})
    assert solved(rated).peak_kw == approx(6)


def street(count, days=2, **keys):
    """Homes with their own meters, loads and batteries, behind a limit that their own bills would pass."""
    rng = np.random.default_rng(2)
    names = [f"m{index}" for index in range(count)]
    return case(
        hours(24 * days, "2025-01-30", "3h"),
        rng.uniform(0.2, 2, 8 * days),
        grid={"demand_charge": STEPS, "import_limit_kw": 3.6 * count, "export_fee": 0.3},
        meters={name: {"import_fee": float(rng.uniform(0, 0.3))} for name in names},
        buildings={
            name: house(reference_heat_kw=1, electricity_kw=rng.uniform(0.5, 2.5, 8 * days), meter=name)
            for name in names
        },
        batteries={name: {"capacity_kwh": 20, "meter": name} for name in names},
        **keys,
    )


@pytest.mark.parametrize("targets", [{}, {"net_import_kwh": {"limit": 0, "penalty": 0.2}}])
def test_meters_solved_apart_bracket_the_optimum_of_the_whole(monkeypatch, targets):
    subject = street(3, 3, targets=targets)
    whole = nb.solve(subject)
    monkeypatch.setattr("neighbourhood.model.by_meters._FROM_COLUMNS", 0)
    apart = nb.solve(subject)
    assert apart.peak_kw == approx(3 * 3.6)
    assert apart.cost * (1 - apart.summary["gap"]) - 0.01 <= whole.cost <= apart.cost + 1e-4
    assert apart.cost < 1.01 * whole.cost


@pytest.mark.parametrize("grid", [{}, {"overload_price_per_kwh": 0.3}])
def test_meters_that_mend_in_groups_keep_the_limit_and_bracket_the_optimum(monkeypatch, grid):
    subject = street(4, 3)
    subject = nb.load_case(subject, {"grid.demand_charge": None} | {f"grid.{key}": grid[key] for key in grid})
    whole = nb.solve(subject)
    monkeypatch.setattr("neighbourhood.model.by_meters._FROM_COLUMNS", 0)
    monkeypatch.setattr("neighbourhood.lp.shared_rows.GROUP_SIZES", (2,))
    in_groups = nb.solve(subject, workers=Workers(2))
    assert (in_groups.peak_kw > 4 * 3.6 + 1e-5) == bool(grid)
    assert in_groups.cost * (1 - in_groups.summary["gap"]) - 0.01 <= whole.cost <= in_groups.cost + 1e-4
    assert in_groups.cost < 1.01 * whole.cost
    assert in_groups.summary == nb.solve(subject).summary


@pytest.mark.parametrize("seed", range(3))
def test_the_search_of_a_few_fee_steps_agrees_with_the_solvers_own(seed):
    rng = np.random.default_rng(seed)
    keys = {"batteries": {"pack": lossless(30)}}
    subject = case(
        hours(96, step="3h"), rng.uniform(0, 2, 32), rng.uniform(0, 6, 32), {"demand_charge": STEPS}, **keys
    )
    program = foresight_program(subject)
    highs = Highs(mip_rel_gap=0).load(program, integer=True)
    assert has_few_binaries(program) and highs.run()
    assert search_binaries(program, 0).objective == approx(highs.objective)
    rough = search_binaries(program, 0.2)
    assert rough.bound - 1e-6 <= highs.objective <= rough.objective + 1e-6


def test_every_strategy_runs_several_meters_and_none_beats_foresight():
    subject = street(
        2,
        3,
        uncertainty={"spread": {"grid.price.add": 0.1}},
        policy={"iterations": 3},
        operation={"prices": "day_ahead"},
    )
    policy = nb.train(subject)
    table = nb.compare(
        policy,
        real=subject,
    ).table
    assert table["extra_cost"].idxmin() in ("foresight", "policy", "mpc")
    assert table.loc["policy", "kept_share"] > 0.8
    assert not table["missed_limits"].any()
    first = nb.operate(policy, "2025-01-30")
    assert "meters.m1.top_2_peaks_kw" in nb.operate(policy, "2025-01-31", first.summary).summary["state"]


def test_one_named_meter_is_the_same_as_none():
    keys = {"grid": {"demand_charge": {"rate_per_kw": 5}}, "batteries": {"pack": {"capacity_kwh": 3}}}
    plain = case(24, [1, 2, 3, 1] * 6, buildings={"a": house()}, **keys)
    named = nb.load_case(plain, {"meters.m": {}, "buildings.a.meter": "m", "batteries.pack.meter": "m"})
    first, second = (nb.run(subject).summary for subject in (plain, named))
    assert second["saving"]["cost"] == approx(first["saving"]["cost"])
    assert second["battery_equivalent_kwh"] == approx(first["battery_equivalent_kwh"], rel=1e-4)
    first, second = (nb.asset_worth(subject).table["alone_worth"] for subject in (plain, named))
    assert list(second) == approx(list(first))
    first, second = (nb.smallest_connection(subject).summary["connection_kw"] for subject in (plain, named))
    assert second == approx(first)
    first, second = (
        nb.request(subject, "2025-01-06", 18, 1).table["extra_cost"].item() for subject in (plain, named)
    )
    assert second == approx(first, abs=1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"meters": {"home": {}}, "buildings": {"a": {"electricity_kw": 1, "meter": "hom"}}},
            r"buildings\.a\.meter: there is no meter hom.*home",
        ),
        ({"meters": {"a": {"node": 3}}}, r"meters\.a\.node: the case has no network"),
        ({"meters": {"a": {"tariff": "elvia"}}}, r"meters\.a\.tariff: There is no tariff"),
        ({"meters": {"a": {"netting": "90min"}}}, r"meters\.a\.netting: .* not a whole number of steps"),
        (
            {"grid": {"demand_charge": {"tiers": [{"from_kw": 5, "rate_per_kw": 1}]}}},
            "tiers must begin with from_kw: 0",
        ),
    ],
)
def test_faulty_meters(keys, message):
    with pytest.raises(nb.InputError, match=message):
        case(3, 1, 1, **keys)


def test_a_table_gives_a_customer_for_each_column(tmp_path):
    (tmp_path / "loads.csv").write_text("time,7,north\n2025-01-06T00:00Z,1,2\n2025-01-06T01:00Z,3,1\n")
    file = str(tmp_path / "loads.csv")
    farms = {
        "columns_of": file,
        "meter": {"demand_charge": {"rate_per_kw": 10}},
        "buildings": {"electricity_kw": {"file": file, "column": "$name"}},
    }
    subject = case(2, 1, customers={"farm": farms})
    assert {name: meter["cost"] for name, meter in solved(subject).summary["meters"].items()} == approx(
        {"farm 7": 34, "farm north": 23}
    )
    assert nb.solve(nb.load_case(subject, {"buildings.farm 7.electricity_kw.scale": 2})).cost == approx(
        68 + 23
    )


def test_each_home_has_habits_of_its_own():
    homes = {"count": 3, "buildings": {"archetype": "house", "habits": "$number", "flexible": False}}
    result = nb.solve(case(48, weather={"temperature": 0, "irradiance": 0}, customers={"home": homes}))
    peaks_kw = [meter["peak_kw"] for meter in result.summary["meters"].values()]
    assert len(set(peaks_kw)) == 3
    assert result.peak_kw < 0.98 * sum(peaks_kw)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "give one of count"),
        ({"count": 2, "bildings": {}}, "buildings"),
        ({"columns_of": "none.csv"}, r"columns_of: none\.csv"),
    ],
)
def test_faulty_customers(keys, message):
    with pytest.raises(nb.InputError, match=rf"(?s)customers\.home.*{message}"):
        case(2, customers={"home": keys})


def test_groups_can_have_tariffs_of_their_own():
    groups = {"home": {"electricity_kw": 3}, "shop": {"electricity_kw": 1, "meter": "shop"}}
    subject = case(hours(1, "2026-08-02"), 1, meters={"shop": {"import_fee": 5}}, buildings=groups)
    table = nb.compare_tariffs(subject, ["case", "case,home=elvia-household"], metering="separate").table
    assert list(table["customers_cost"]) == approx([3 + 6, 1.25 * (3 * (1 + 0.1699 + 0.0813) + 200) + 6])


def test_tariffs_keep_the_cases_own_meters_and_take_one_for_each_kind_of_customer():
    """Two homes of 3 kW, and two shops of 1 kW behind equal meters. The heat is on no electricity bill."""
    subject = case(
        hours(1, "2026-08-02"),
        1,
        customers={"home": {"count": 2, "buildings": {"electricity_kw": 3}}},
        meters={"shop": {"import_fee": 5, "count": 2}},
        buildings={"shops": {"electricity_kw": 2, "meter": "shop", "supply": "network", "fixed_heat_kw": 4}},
        heat_sources={"district": {"capacity_kw": 9, "price": 0.5}},
    )
    study = nb.compare_tariffs(subject, ["case", "case,home=elvia-household"], metering="both")
    separate = study.table.xs("separate", level="metering")
    household = 1.25 * (3 * (1 + 0.1699 + 0.0813) + 200)
    assert list(separate["customers_cost"]) == approx([6 + 12 + 2, 2 * household + 12 + 2])
    assert list(separate["dso_income"]) == approx([10, 10 + 2 * (3 * 0.1699 + 200)])
    assert list(study.table["node_peak_kw"]) == approx([8] * 4)
    assert separate.loc["case", "customers_cost"] == approx(nb.solve(subject).cost)
    meters = study.tables["Meters"].loc["case", "separate"]
    assert list(meters.index.get_level_values("group")) == ["shop", "home 1", "home 2", "other costs"]


@pytest.mark.parametrize("days", [2, 30])
def test_foresight_plans_for_the_cap_on_support(days):
    """The price is fixed at 1 for the first 24 kWh. After that it pays to move half of each day's to the night."""
    support = {"threshold": 1, "symmetric": True, "cap_kwh": 24}
    keys = {
        "grid": {"support": support, "export_limit_kw": 0},
        "batteries": {"pack": lossless(12, charge_efficiency=0.96)},
    }
    result = nb.solve(case(hours(24 * days, "2025-01-01", "6h"), [2, 2, 3, 3] * days, 1, **keys))
    assert result.summary["support_capped"]
    assert result.cost == approx(24 + (days - 1) * 2 * (12 + 12 / 0.96))
