"""Laws of meters, feeders, `congestion` and `appraise`, on small seeded random cases."""

import numpy as np
import pytest
from pytest import approx
from support import case, hours

import neighbourhood as nb

pytestmark = pytest.mark.parametrize("seed", range(4))

STEPS = 8
NODES = ["a", "b", "c"]


def street(seed, *, has_feeder=True):
    """Three customers with a load and a battery each, on a random tree whose limits are near the highest load."""
    dice = np.random.default_rng(seed)
    loads_kw = dice.uniform(2, 10, (len(NODES), STEPS)).round(1)
    lines = {
        node: {
            "from": ["source", *NODES][dice.integers(position + 1)],
            "to": node,
            "r_ohm": dice.uniform(0.01, 0.15),
            "limit_kva": dice.uniform(18, 30),
        }
        for position, node in enumerate(NODES)
    }
    return case(
        STEPS,
        dice.integers(1, 4, STEPS).tolist(),
        grid={"import_limit_kw": loads_kw.sum(axis=0).max() * dice.uniform(0.7, 1.1), "export_price": 0},
        network={"source": "source", "voltage_kv": 0.4, "lines": lines} if has_feeder else None,
        meters={node: {"node": node} if has_feeder else {} for node in NODES},
        buildings={
            node: {"electricity_kw": kw, "meter": node} for node, kw in zip(NODES, loads_kw, strict=True)
        },
        batteries={
            node: {"capacity_kwh": dice.uniform(2, 12), "wear_cost_per_kwh": 0.05, "meter": node}
            for node in NODES
        },
    )


def test_on_own_bills_each_meter_pays_what_it_would_alone(seed):
    subject = street(seed)
    together = nb.congestion(subject).results["own-bills"].record.meters
    for node in NODES:
        alone = case(
            STEPS,
            subject.grid.price,
            subject.buildings[node].electricity_kw,
            {"export_price": 0},
            batteries={"own": subject.origin.document["batteries"][node] | {"meter": None}},
        )
        assert together[node].cost == approx(nb.solve(alone).bill, rel=1e-5)


def test_one_meter_for_all_is_never_dearer(seed):
    apart = nb.load_case(street(seed, has_feeder=False), {"grid.import_limit_kw": None})
    joined = {f"{section}.{node}.meter": None for section in ("buildings", "batteries") for node in NODES}
    assert nb.solve(nb.load_case(apart, joined | {"meters": None})).cost <= nb.solve(apart).cost + 1e-6


def test_the_compensation_is_the_sum_of_the_meters_and_the_tender_fits_the_hours(seed):
    summary = nb.congestion(street(seed)).summary
    assert summary["compensation"] == approx(sum(summary["compensation_by_meter"].values()), abs=1e-5)
    assert summary["compensation"] >= -1e-5
    tender = summary["tender"]
    overload_h = summary["operation"]["own-bills"]["overload_hours"]
    assert tender["longest_h"] <= overload_h <= tender["activations"] * tender["longest_h"]
    assert tender["needed_kw"] <= tender["needed_kwh"] <= tender["needed_kw"] * overload_h + 1e-9


def test_a_limit_that_counts_more_load_is_never_easier_to_keep(seed):
    """First the feeder's losses and limits come on top of the meters, and then a further load."""
    with_feeder = street(seed)
    with_background = nb.load_case(with_feeder, {"network.background.a.kw": 2})
    answers = [
        nb.congestion(one).summary for one in (street(seed, has_feeder=False), with_feeder, with_background)
    ]
    enough = [answer["enough"] for answer in answers]
    assert enough == sorted(enough, reverse=True)
    assert np.all(np.diff([answer["tender"]["needed_kwh"] for answer in answers]) >= -1e-6)


def test_a_tiny_change_of_the_prices_changes_no_verdict(seed):
    subject = street(seed)
    nudged = subject.grid.price + np.random.default_rng(seed).uniform(0, 1e-4, STEPS)
    before, after = (
        nb.congestion(one).summary for one in (subject, nb.load_case(subject, {"grid.price": nudged}))
    )
    assert before["enough"] == after["enough"]
    assert before["operation"]["coordinated"]["cost"] == approx(
        after["operation"]["coordinated"]["cost"], rel=1e-3
    )


def test_the_largest_size_that_fits_is_the_last_that_is_enough(seed):
    subject = nb.load_case(street(seed, has_feeder=False), {"grid.import_limit_kw.scale": 2})
    path = "buildings.a.count"
    largest = nb.congestion(subject, grow=path).summary["growth"]["largest"]["coordinated"]
    enough = [
        nb.congestion(nb.load_case(subject, {path: largest + more})).summary["enough"] for more in (0, 1)
    ]
    assert enough == [True, False]


def test_with_a_known_future_the_chosen_design_is_worth_at_least_any_other(seed):
    dice = np.random.default_rng(seed)

    def size(price):
        return {
            "max": 80,
            "existing": float(dice.choice([0, 10])),
            "investment": price * dice.uniform(0.6, 1.2),
            "lifetime_years": int(dice.integers(8, 60)),
        }

    subject = case(
        hours(8760, "2025-01-01", "12h"),
        {"by_hour": [2] * 12 + [1] * 12},
        5,
        {"export_price": 0.1},
        economics={"years": int(dice.integers(15, 40)), "interest": dice.uniform(0, 0.08)},
        pv={"roof": {"capacity_kw": size(9000), "profile": {"by_hour": [0] * 12 + [0.2] * 12}}},
        batteries={"pack": {"capacity_kwh": size(3000)}},
    )
    best = nb.appraise(subject).summary
    assert best["npv"] >= -1
    other = {}
    for path, chosen in best["sizes"].items():
        changed = np.clip(chosen + dice.uniform(-8, 8), subject.sizes()[path].existing, 80)
        other |= {f"{path}.min": changed, f"{path}.max": changed}
    assert nb.appraise(nb.load_case(subject, other)).summary["npv"] <= best["npv"] + 1
