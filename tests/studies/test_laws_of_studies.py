"""On seeded random cases, every study's sentences agree with its table, and its figures with `solve`."""

import re
from functools import cache

import numpy as np
from pytest import approx
from studies.random_cases import SECOND_DAY, UNCERTAINTY, on_random_cases, random_case

import neighbourhood as nb
from neighbourhood.results.names import plain_name

pytestmark = on_random_cases

# To add load for hours, a store with losses would run both ways, and ruling that out is a long search.
LOSSLESS = {
    f"{store}.{direction}_efficiency": 1
    for store in ("batteries.pack", "vehicles.cars")
    for direction in ("charge", "discharge")
}


@cache
def solved(seed, reference=False):
    return nb.solve(random_case(seed), reference=reference)


@cache
def ran(seed):
    return nb.run(random_case(seed, {"uncertainty": UNCERTAINTY}), years=4, battery_equivalent=False)


@cache
def hourly(seed):
    """Requests need hours. The appliances and the heat network are left out, to keep it quick."""
    left_out = ("appliances", "heat_stores", "heat_sources", "solar_collectors", "buildings.flats")
    return random_case(seed, dict.fromkeys(left_out) | LOSSLESS, step_h=1)


def says(study, sentence, *values):
    """Assert that a finding holds the sentence, in which each # is one of the values, rounded as it is shown."""
    pattern = re.escape(sentence).replace(r"\#", r"(-?[\d,]*\d(?:\.\d+)?)")
    found = re.search(pattern, " ".join(study.findings))
    assert found, study.findings
    for text, value in zip(found.groups(), values, strict=True):
        decimals = len(text.partition(".")[2])
        three_digits = 0.00501
        assert float(text.replace(",", "")) == approx(value, three_digits, 0.501 * 10**-decimals), found[0]


def test_run(seed):
    study = ran(seed)
    saving = study.summary["saving"]
    reference, policy = study.table.loc["reference"], study.table.loc["policy"]
    assert saving["cost"] - saving["stored_energy"] == approx(reference["cost"] - policy["cost"])
    assert saving["peak_kw"] == approx(reference["peak_kw"] - policy["peak_kw"])
    verb = "lowers" if saving["cost"] > 0 else "raises"
    says(study, f"Flexibility {verb} the cost by # NOK", abs(saving["cost"]))
    says(study, "and takes the peak from # to # kW", reference["peak_kw"], policy["peak_kw"])
    if reference["cost"] > 0:
        says(study, "NOK (# %)", 100 * abs(saving["cost"]) / reference["cost"])
    says(study, "expected cost is #", study.summary["policy"]["expected_cost"])
    assert (reference["cost"], study.table.loc["foresight", "cost"]) == approx(
        (solved(seed, True).cost, solved(seed).cost)
    )


def test_simulate_and_replay(seed):
    policy = ran(seed).policy
    study = nb.simulate(policy, 4)
    says(study, "The expected cost is #", study.summary["expected_cost"])
    says(study, "in ten cost # to # NOK", *study.table.loc[["p05", "p95"], "cost"])
    study = nb.replay(policy, policy.case)
    says(study, "It costs # NOK, with a peak of # kW", *ran(seed).table.loc["policy", ["cost", "peak_kw"]])


def test_compare(seed):
    policy = ran(seed).policy
    strategies = ["minimise-peak", "policy", "pinned-foresight", "foresight"]
    study = nb.compare(policy, real=policy.case, strategies=strategies)
    cost = study.table["cost"]
    assert cost["policy"] == approx(ran(seed).table.loc["policy", "cost"])
    extra = study.table["extra_cost"]
    if "as good as" in study.findings[0]:
        says(study, "differs by # NOK", abs(extra["minimise-peak"]))
    elif extra["minimise-peak"] > 0:
        says(
            study,
            "The policy beats the best simpler rule, day by day, minimising the peak, by #",
            extra.iloc[0],
        )
    else:
        says(study, "minimising the peak costs # NOK", -extra["minimise-peak"])
    says(study, "instead of carrying them costs # NOK", cost["pinned-foresight"] - cost["foresight"])


def test_asset_worth(seed):
    """Three assets stay flexible. Freedom is never worth less than nothing, but for what stores must do."""
    rigid = ("buildings.flats", "heat_stores.pit", "vehicles.cars")
    changes = {"appliances": None, "grid.demand_charge": None} | {f"{path}.flexible": False for path in rigid}
    subject = random_case(seed, changes)
    study = nb.asset_worth(subject)
    worth = study.table.loc["energy only"]
    saving = (
        nb.solve(subject, reference=True).record.comparable_cost - nb.solve(subject).record.comparable_cost
    )
    assert worth.loc["all together", "alone_worth"] == approx(saving)
    alone = worth["alone_worth"].drop("all together")
    says(study, "flexibility is worth # NOK", saving)
    says(
        study,
        f"{plain_name(alone.idxmax())} is worth most, # NOK, and the assets' worths sum to #",
        alone.max(),
        alone.sum(),
    )
    assert (worth.loc[["buildings.homes", "hot_water_tanks.tanks"], "alone_worth"] >= -1e-4).all()


def test_battery_equivalent(seed):
    study = nb.battery_equivalent(random_case(seed))
    cost = study.table["cost"]
    shifting = nb.load_case(random_case(seed), {"buildings.homes.min_temperature": 21})
    assert cost["thermal mass"] == approx(nb.solve(shifting).cost)
    says(study, "flexibility, the thermal mass saves at most # NOK", study.summary["on_top"]["saving"])
    assert study.summary["on_top"]["saving"] == approx(
        cost["neither"] - cost["thermal mass"], rel=0.05, abs=0.1
    )
    if study.summary["capacity_kwh"]:
        assert study.table.loc["battery", "battery_kwh"] == study.summary["on_top"]["capacity_kwh"]
        assert cost["battery"] == approx(cost["thermal mass"], abs=1e-3 * (cost["neither"] - cost["battery"]))


def test_smallest_connection(seed):
    study = nb.smallest_connection(random_case(seed))
    flexible, rigid = (study.table.loc["the case", which] for which in ("with", "without"))
    says(
        study,
        "needs # kW with flexibility, and # kW without",
        flexible["connection_kw"],
        rigid["connection_kw"],
    )
    limited_cost = study.results["with flexibility"].record.comparable_cost
    says(study, "costs # NOK more than having no limit", limited_cost - solved(seed).record.comparable_cost)
    assert (
        study.results["with flexibility"].peak_kw <= flexible["connection_kw"] <= solved(seed).peak_kw + 0.01
    )


def test_lowest_net_import(seed):
    study = nb.lowest_net_import(random_case(seed))
    net_kwh = study.table["net_import_kwh"]
    says(study, "is # kWh. Without a target it is # kWh", study.summary["lowest_kwh"], net_kwh["no target"])
    assert study.summary["lowest_kwh"] - 1e-4 <= net_kwh["lowest target"] <= net_kwh["no target"] + 1e-3
    assert study.table.loc["no target", "cost"] == approx(solved(seed).cost)


def test_mix_and_sweep(seed):
    study = nb.mix(random_case(seed), keep="count", points=2)
    cost = study.table["cost"]
    says(study, "The cost is lowest, # NOK, when “flats” has # %", cost.min(), 100 * cost.idxmin())
    counts = {"buildings.homes.count": [5], "buildings.flats.count": [0, 2]}
    study = nb.sweep(random_case(seed), counts)
    assert study.table["cost"].iloc[0] == approx(cost[0])
    says(study, "The cost is # to # NOK", study.table["cost"].min(), study.table["cost"].max())


def test_compare_tariffs(seed):
    subject = random_case(seed, {"targets": {}})
    study = nb.compare_tariffs(subject, ["case", "elvia-business"])
    costs = study.table["customers_cost"].droplevel("metering")
    name = "the case's own tariff" if costs.idxmin() == "case" else f"“{costs.idxmin()}”"
    says(study, f"the customers pay least under {name}, # NOK", costs.min())
    solved = nb.solve(subject)
    assert costs["case"] == approx(solved.bill + solved.record.costs.end_value)


def test_request(seed):
    study = nb.request(hourly(seed), SECOND_DAY, 19, 4, tolerance=0.02, payment_per_kwh=0.5)
    delivery = study.table.iloc[0]
    says(study, "# kW is shed", delivery["delivered_kw"])
    says(study, "It costs the neighbourhood # NOK, and is paid # NOK", *delivery[["extra_cost", "payment"]])
    shed_kw = study.tables["Net import"].eval("planned_kw - adjusted_kw")
    assert shed_kw["19:00"] >= delivery["delivered_kw"] - 1e-4
    assert shed_kw.sum() >= -1e-4
    assert delivery["extra_cost"] >= -1e-3


def test_flexibility(seed):
    study = nb.flexibility(hourly(seed), SECOND_DAY, [23])
    row = study.table.loc[re.search(r"At (\d\d:00)", study.findings[0])[1]]
    says(
        study,
        "# of the planned # kW can be shed for 23 h, at a cost of # NOK",
        *row[["shed_kw", "planned_kw", "shed_cost"]],
    )
    assert np.nanmin(study.data["extra_cost"]) >= -1e-3


def test_request_year(seed):
    study = nb.request_year(hourly(seed), payment_per_kwh=1, limit_kw=1)
    totals = study.tables["Totals"]
    change = totals.loc["with requests"] - totals.loc["without requests"]
    says(study, "The cost changes by # NOK before payments of # NOK", change["cost"], change["payment"])
    requests = study.tables["Requests"].abs().sum()
    share = requests["delivered_kw"] / requests["requested_kw"]
    says(study, "Of # kWh in 3 requests, # % is delivered", requests["requested_kw"], 100 * share)
    assert not study.results["with requests"].record.breaches
