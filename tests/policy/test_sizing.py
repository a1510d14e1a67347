"""Sizes that are chosen before the first stage, against the whole tree."""

import numpy as np
import pytest
from policy.tree import whole_tree
from pytest import approx
from support import case, hours, small_tree

import neighbourhood as nb
from neighbourhood import examples
from neighbourhood.case.build import with_sizes
from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.policy.staging import stages_with_ranges

BATTERY = "batteries.pack.capacity_kwh"


def ranged(battery=None, **keys):
    size = {"max": 400, "investment": 1000, "lifetime_years": 10, **(battery or {})}
    panels = {"capacity_kw": {"max": 200, "yearly_cost": 2500}, "profile": [0, 0.3, 0.5, 0] * 4}
    return small_tree(
        batteries={"pack": {"capacity_kwh": size, "min_level": 0.1}},
        pv={"roof": panels},
        grid={"export_price": 0, "demand_charge": {"rate_per_kw": 20}},
        targets=None,
        **{"policy": {"gap": 1e-4}} | keys,
    )


def test_the_sizes_and_their_policy_cost_what_the_whole_tree_does(tmp_path):
    subject = ranged()
    policy = nb.train(subject)
    sizing = policy.summary["sizing"]
    best = whole_tree(subject)
    assert all(0 < size < 200 for size in sizing["chosen"].values())
    assert sizing["lower_bound"] <= best * (1 + 1e-9)
    assert policy.expected_cost == approx(best, rel=2e-4)
    assert whole_tree(with_sizes(subject, nb.solve(subject).sizes)) > 1.0005 * best
    policy.save(tmp_path / "policy.npz")
    assert nb.load_policy(tmp_path, subject).summary["sizing"] == sizing


@pytest.mark.parametrize("fixed_investment", [3000, 2e6])
def test_a_fixed_investment_is_paid_only_if_the_tree_gains_by_it(fixed_investment):
    best = min(
        whole_tree(ranged({"fixed_investment": fixed_investment, **end}))
        for end in ({"max": 0}, {"min": 0.001})
    )
    policy = nb.train(ranged({"fixed_investment": fixed_investment}, policy={"gap": 1e-3}))
    assert policy.expected_cost == approx(best, rel=2e-3)
    assert (policy.summary["sizing"]["chosen"][BATTERY] > 0) == (fixed_investment < 1e6)


def test_a_heat_source_is_sized_for_the_cold_that_may_come():
    cold = {"probability": 0.2, "set": {"buildings.homes.fixed_heat_kw": 16}}
    subject = case(
        hours(48, step="12h"),
        0.01,
        buildings={"homes": {"supply": "network", "fixed_heat_kw": 10}},
        heat_sources={"boiler": {"capacity_kw": {"max": 50, "yearly_cost": 5000}, "cop": 1}},
        uncertainty={"scenarios": {"mild": {"probability": 0.8}, "cold": cold}},
        policy={"gap": 1e-6},
    )
    study = nb.run(subject, years=2)
    assert study.results["foresight"].sizes == approx({"heat_sources.boiler.capacity_kw": 10})
    assert study.results["policy"].sizes == approx({"heat_sources.boiler.capacity_kw": 16}, rel=1e-4)


def test_a_store_that_is_not_built_hands_on_none_of_the_solver_s_tolerance():
    subject = case(48, batteries={"pack": {"capacity_kwh": {"max": 500, "yearly_cost": 100}}})
    stages = stages_with_ranges(scenarios_of(subject))
    is_level = np.array([state.is_level for state in stages.states])
    assert not stages.within_range(8e-7 * is_level).any()
    assert stages.within_range(np.where(is_level, 3.0, 5.0))[is_level] == approx([3])


def test_a_policy_chooses_its_boreholes_and_is_then_trained_with_them():
    overrides = {"time.step": "1d", "policy.iterations": 2, "uncertainty": None}
    policy = nb.train(nb.load_case(examples.folder() / "invest.yaml", overrides))
    assert 0 < policy.training.sizing.chosen["boreholes.field.count"] <= 80
    assert np.isfinite(policy.training.expected_cost)
