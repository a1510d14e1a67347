"""A strategy costs the same in every study, since one runner runs them all."""

import json
from functools import cache

import numpy as np
import pytest
from pytest import approx
from studies.random_cases import UNCERTAINTY, random_case
from support import ROOT, case, command, hours, lossless

import neighbourhood as nb
from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.policy.operation import operators
from neighbourhood.policy.operation.strategies import REFERENCE, STRATEGIES
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import saving_of
from neighbourhood.runs.runner import running
from neighbourhood.runs.years import expectation

AS_IT_IS = {"grid.price.scale": [1]}


@cache
def uncertain(seed):
    """A tree that is small enough to be gone through whole. The mix has the case's own counts at its middle."""
    changes = {
        "uncertainty": UNCERTAINTY,
        "targets": {},
        "policy": {"gap": 1e-7},
        "grid.import_limit_kw": 1000,
        "buildings.homes.count": 2,
        "buildings.flats.count": 2,
    }
    return random_case(seed, changes)


def costs_on_own_series(subject, policy, name):
    """By study."""
    compared = nb.compare(policy, real=subject, strategies=[name])
    way, operation = ("reference", "foresight") if name == "reference" else ("coordinated", name)
    totals = compared.results[name].record.costs
    not_billed = totals.discomfort + totals.operating
    return {
        "compare": compared.table.loc[name, "cost"],
        "congestion": nb.congestion(subject, years=0, operation=operation).summary["operation"][way]["cost"],
        "tariffs": nb.compare_tariffs(subject, ["case"], operation=name).table["customers_cost"].item()
        + not_billed,
    }


def costs_of_variants(subject, name):
    """By study: on the case's own series with foresight, and else the expected cost."""
    return {
        "sweep": nb.sweep(subject, AS_IT_IS, operation=name).table["cost"].item(),
        "mix": nb.mix(subject, keep="count", points=3, operation=name).table.loc[0.5, "cost"],
    }


@pytest.mark.parametrize("seed", [1, 2])
def test_the_reference_foresight_and_the_policy_each_cost_the_same_in_every_study(seed):
    subject = uncertain(seed)
    study = nb.run(subject, years=2, battery_equivalent=False)
    policy = study.policy
    for name in ("reference", "foresight", "policy"):
        costs = costs_on_own_series(subject, policy, name)
        if name == "policy":
            costs["replay"] = nb.replay(policy, subject).summary["cost"]
        else:
            costs |= costs_of_variants(subject, name)
            costs["solve"] = nb.solve(subject, reference=name == "reference").cost
        assert costs == approx(dict.fromkeys(costs, study.table.loc[name, "cost"]), rel=1e-4), name
    as_in_training = nb.load_case(subject, {"operation": {"prices": "today", "loads": "today"}})
    expected = costs_of_variants(as_in_training, "policy")
    assert expected == approx(dict.fromkeys(expected, policy.expected_cost), rel=1e-3)


def street(**keys):
    """The second day is dear with a chance of a quarter. A full battery then saves 24 × (9 − 1)."""
    dear = {"probability": 0.25, "set": {"grid.price": [1, 1, 9, 9]}}
    return case(
        hours(48, step="12h"),
        **{
            "price": [1, 1, 0.5, 0.5],
            "grid": {"export_price": 0, "import_limit_kw": 100},
            "buildings": {"a": {"electricity_kw": 0.5}, "b": {"electricity_kw": 0.5}},
            "batteries": {"pack": lossless(24)},
            "uncertainty": {"scenarios": {"cheap": {"probability": 0.75}, "dear": dear}},
        }
        | keys,
    )


def test_the_policy_s_saving_is_the_same_in_every_study_of_variants():
    """It fills the battery, which loses 12 on a cheap day and gains 192 on a dear one. Foresight would not."""
    saving = 0.25 * 192 - 0.75 * 12
    assert nb.sweep(street(), AS_IT_IS, operation="policy").summary["runs"][0]["saving"]["cost"] == approx(
        saving
    )
    mixes = nb.mix(street(), points=2, operation="policy").table
    assert list(mixes["saving"]) == approx([saving] * 2)
    assert list(mixes["reference_cost"]) == approx([24 + 0.75 * 12 + 0.25 * 216] * 2)
    assert list(nb.asset_worth(street(), operation="policy").table["alone_worth"]) == approx([saving] * 2)
    assert nb.sweep(street(), AS_IT_IS).table["saving"].item() == approx(0)


@pytest.mark.parametrize("name", STRATEGIES)
def test_every_study_of_variants_takes_every_strategy(name):
    subject = street()
    expected = nb.sweep(subject, AS_IT_IS, operation=name).table["cost"].item()
    assert list(nb.mix(subject, points=2, operation=name).table["cost"]) == approx([expected] * 2)
    runs = nb.asset_worth(subject, operation=name).tables["Runs"]
    assert runs.loc[("energy only", "all"), "cost"] == approx(expected)

    on_own_series = nb.compare(nb.train(subject), real=subject, strategies=[name]).table["cost"].item()
    assert nb.compare_tariffs(subject, ["case"], operation=name).table["customers_cost"].item() == approx(
        on_own_series
    )
    if name not in ("reference", "own-bills"):
        ways = nb.congestion(subject, years=2, operation=name).summary["operation"]
        assert [ways[way]["cost"] for way in ("own-bills", "coordinated")] == approx([on_own_series] * 2)


def test_spread_runs_under_the_policy():
    cold = {"probability": 0.5, "set": {"weather.temperature.add": -5}}
    subject = case(
        hours(48, step="6h"),
        [1, 3] * 4,
        weather={"temperature": 0, "irradiance": 0},
        buildings={"homes": {"archetype": "TEK87"}},
        uncertainty={"scenarios": {"mild": {"probability": 0.5}, "cold": cold}},
    )
    row = nb.spread(subject, operation="policy").table.loc["as given"]
    swept = nb.sweep(subject, AS_IT_IS, operation="policy").table.iloc[0]
    assert row[["cost", "saving"]].tolist() == approx(swept[["cost", "saving"]].tolist())
    assert row["saving"] > 0


def test_the_policy_on_own_bills_is_blind_to_the_limit_and_the_coordinated_one_keeps_it():
    """Filling the battery in the first 12 h takes 3 kW. Within 2 kW, half of it must wait for the price of 2."""
    dear = {"probability": 0.5, "set": {"grid.price": [1, 2, 9, 9]}}
    subject = street(
        price=[1, 2, 8, 8],
        grid={"export_price": 0, "import_limit_kw": 2},
        uncertainty={"scenarios": {"usual": {"probability": 0.5}, "dear": dear}},
    )
    summary = nb.congestion(subject, years=3, operation="policy").summary
    assert [way["peak_kw"] for way in summary["operation"].values()] == approx([1, 3, 2])
    assert (summary["compensation"], summary["enough"]) == (approx(12), True)
    assert [risk["overloaded_share"] for risk in summary["risk"].values()] == [0, 1, 0]
    assert summary["foresight"]["cost"] == approx(summary["operation"]["coordinated"]["cost"])


def test_separate_meters_each_train_on_their_own_share_of_the_scenarios():
    """Each home gets half the battery and fills it, so together they pay what one meter does."""
    table = nb.compare_tariffs(street(), ["case"], metering="both", operation="policy").table
    assert list(table["customers_cost"]) == approx([48, 48])


def test_a_reference_that_lacks_heat_is_the_same_in_every_study():
    """The pump gives 10 kW of the 15 that one hour needs. Only the store can give the rest."""
    subject = case(
        2,
        buildings={"school": {"fixed_heat_kw": [0, 15], "supply": "network"}},
        heat_sources={"pump": {"capacity_kw": 10, "cop": 2}},
        heat_stores={"tank": lossless(10)},
    )
    reference = nb.solve(subject, reference=True)
    assert (reference.cost, reference.breaches[0]["largest"]) == approx((5, 5))
    assert nb.run(subject).summary["reference"]["cost"] == approx(5)
    swept = nb.sweep(subject, AS_IT_IS, operation="reference").table.iloc[0]
    assert (swept["cost"], swept["status"]) == (approx(5), "misses a limit")
    assert nb.asset_worth(subject).tables["Runs"].loc[("energy only", "none"), "cost"] == approx(5)


def test_no_building_goes_cold_for_the_grid_s_sake():
    """At a COP of a half, a kWh of heat less would spare two of overload."""
    subject = case(
        1,
        grid={"import_limit_kw": 10},
        buildings={"school": {"fixed_heat_kw": 8, "supply": "network"}},
        heat_sources={"boiler": {"capacity_kw": 10, "cop": 0.5}},
    )
    [breach] = nb.solve(subject, reference=True).breaches
    assert (breach["limit"], breach["largest"]) == ("grid.import_limit_kw", approx(6))


def test_requests_start_from_what_the_operator_knows():
    changes = {"time.step": "1h", "operation": {"loads": "now", "prices": "day_ahead"}, "policy.gap": 0.01}
    policy = nb.train(nb.load_case(ROOT / "tests/recorded/inputs/district.yaml", changes))
    study = nb.request_year(policy, payment_per_kwh=5, limit_kw=1)
    assert study.summary["without"]["cost"] == approx(nb.replay(policy, policy.case).summary["cost"])
    requests = study.tables["Requests"].abs()
    assert 0 < requests["delivered_kw"].sum() <= requests["requested_kw"].sum() + 1e-6


@pytest.mark.parametrize(("real_kw", "delivered_kw"), [(4, None), (9, 0)])
def test_a_promise_is_held_in_later_plans_as_far_as_the_loads_allow(real_kw, delivered_kw):
    """The plan expects 4 kW at 18:00. The battery can take up to 2 kW off that, but not 5 more."""
    expected = [1] * 18 + [4] + [1] * 5
    subject = case(
        24,
        [1] * 18 + [0.9] + [1] * 5,
        [1] * 18 + [real_kw] + [1] * 5,
        {"export_price": 0},
        batteries={"pack": lossless(4, start_level=0.5, kw_per_kwh=0.5, charge_efficiency=0.999)},
        operation={
            "loads": "now",
            "forecasts": [{"days_ahead": 0, "set": {"buildings.load.electricity_kw": expected}}],
        },
    )
    study = nb.request_year(subject, payment_per_kwh=5, limit_kw=1)
    [request] = study.tables["Requests"].to_dict("records")
    assert request["delivered_kw"] == approx(
        request["requested_kw"] if delivered_kw is None else delivered_kw
    )
    before, after = (result.schedule["import_kw"][18].item() for result in study.results.values())
    assert before - after >= request["delivered_kw"] - 1e-5


def test_a_rare_scenario_counts_by_its_weight():
    """One day in 200 costs 100 times as much. Twenty plain draws of ten days would often have none."""
    dear = {"probability": 0.005, "set": {"grid.price": 100}}
    subject = case(
        hours(240, step="1d"),
        1,
        1,
        uncertainty={"scenarios": {"usual": {"probability": 0.995}, "dear": dear}},
    )
    found = []
    for seed in range(8):
        with running() as runner:
            run = runner.run_one(
                Job(nb.load_case(subject, {"policy.seed": seed}), REFERENCE, expectation(subject))
            )
        found.append(run.totals.cost)
        assert saving_of(run, run).cost == 0
    assert min(found) > 240
    assert np.mean(found) == approx(240 * (0.995 + 0.5), rel=0.1)


@pytest.mark.parametrize(
    "words",
    [
        ["mix", "--points", "2", "--with", "mpc"],
        ["assets", "--with", "policy"],
        ["tariffs", "--tariff", "case", "--metering", "both"],
    ],
)
def test_a_study_resumes_from_its_folder(words, tmp_path, capsys, monkeypatch):
    (tmp_path / "case.yaml").write_text(dump_yaml(street().origin.document))
    verb, *options = words
    words = verb, tmp_path / "case.yaml", *options, "--out", tmp_path / "out", "--json"
    first = json.loads(command(capsys, *words)[1])
    monkeypatch.delattr(operators.Operator, "operate_all")
    monkeypatch.delattr(operators.ByCuts, "operate_all")
    assert json.loads(command(capsys, *words)[1]) == first
    assert "taken from an earlier study" in " ".join(nb.load_results(tmp_path / "out").findings)


def test_an_unknown_strategy_is_refused_with_the_nearest():
    with pytest.raises(nb.InputError, match="Did you mean policy"):
        nb.mix(street(), operation="polcy")
