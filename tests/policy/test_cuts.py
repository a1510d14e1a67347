"""Training by cuts, against the whole scenario tree as one problem and against known answers."""

import numpy as np
import pytest
from policy.tree import whole_tree
from pytest import approx
from support import case, hours, lossless, peak_problem, small_tree

import neighbourhood as nb
from neighbourhood.parallel import Workers
from neighbourhood.policy.cost_to_go import Planes
from neighbourhood.policy.simulation import every_path, simulate_paths
from neighbourhood.policy.training.replay import most_telling

TOP_THREE = {"demand_charge": {"rate_per_kw": 20, "peaks": 3}, "co2_kg_per_kwh": 0.25}


@pytest.mark.parametrize("keys", [{}, {"policy": {"gap": 1e-6, "carry": "long_term"}}, {"grid": TOP_THREE}])
def test_the_policy_equals_the_whole_tree(keys):
    policy = nb.train(small_tree(**keys))
    best = whole_tree(policy.case)
    assert (policy.stopped_by, policy.ci95) == ("gap", 0)
    assert policy.lower_bound == approx(best, rel=2e-6)
    assert policy.expected_cost == approx(best, rel=2e-6)
    assert policy.history["lower_bound"].max() <= best * (1 + 1e-9)


def test_the_policy_does_not_know_whether_the_peak_will_come():
    assert nb.train(peak_problem()).lower_bound == approx(12 * 46)


def test_without_uncertainty_the_policy_equals_foresight():
    certain = small_tree(uncertainty=None)
    assert nb.train(certain).lower_bound == approx(nb.solve(certain).cost, rel=2e-6)


def test_the_future_may_earn_money():
    """A floor of 0 on the future cost would give −10."""
    assert nb.train(case(hours(72, step="1d"), load=-10 / 24)).lower_bound == approx(-30)


def test_an_end_level_is_worked_towards_from_the_first_stage():
    store = lossless(10, charge_kw=4 / 24, end_level=1)
    policy = nb.train(case(hours(72, step="1d"), batteries={"pack": store}, policy={"gap": 1e-6}))
    assert (policy.expected_cost, policy.breaches) == (approx(10), [])


def test_a_limit_that_one_scenario_cannot_keep_is_reported():
    tight = peak_problem(grid={"import_limit_kw": 4.5})
    [breach] = nb.train(tight).breaches
    assert breach["limit"] == "grid.import_limit_kw"
    assert breach["share_of_years"] == approx(0.5)


def test_a_hard_target_is_kept_even_where_its_last_kg_is_very_dear():
    """Clean heat saves 1 g for each kWh, so a kg costs 1,000: far above what the prices suggest."""
    sources = {
        "a": {"capacity_kw": 9, "price": 1, "co2_kg_per_kwh": 1},
        "b": {"capacity_kw": 9, "price": 2, "co2_kg_per_kwh": 0.999},
    }
    flats = {"flats": {"supply": "network", "fixed_heat_kw": 1}}
    dear = case(
        hours(48, step="1d"), buildings=flats, heat_sources=sources, targets={"co2_kg": {"limit": 47.976}}
    )
    policy = nb.train(dear)
    assert (policy.expected_cost, policy.breaches) == (approx(72), [])


def test_integer_rules_hold_in_simulation_and_the_bound_stalls_below_them():
    steps = [{"from_kw": 0, "fee": 0}, {"from_kw": 2, "fee": 100}, {"from_kw": 8, "fee": 120}]
    policy = nb.train(case(hours(48, step="1d"), 0, 3, {"demand_charge": {"steps": steps}}))
    assert (policy.expected_cost, policy.stopped_by) == (approx(100), "stall")
    assert policy.lower_bound == approx(100 / 6, rel=1e-3)


def test_the_control_variate_adds_no_bias_and_narrows_the_spread():
    policy = nb.train(small_tree(policy={"iterations": 3}))
    paths, chances = every_path(policy.scenarios.transitions, 100)
    years = simulate_paths(policy.stages, policy.cost_to_go, paths)
    costs, variates = np.array([(year.cost, year.control_variate) for year in years]).T
    assert chances @ variates == approx(0, abs=1e-8)
    assert np.std(costs - variates) < np.std(costs) / 4


def long_case(**policy):
    rng = np.random.default_rng(0)
    spread = {"spread": {"buildings.load.electricity_kw.scale": 0.3}}
    keys = {"batteries": {"pack": {"capacity_kwh": 20}}, "uncertainty": spread, "policy": policy}
    return case(
        hours(24 * 60, step="6h"),
        rng.uniform(0.5, 2, 240),
        rng.uniform(1, 5, 240),
        {"demand_charge": {"rate_per_kw": 30}},
        **keys,
    )


def test_a_long_horizon_closes_its_gap_with_the_horizon_in_parts():
    policy = nb.train(long_case(gap=0.002))
    assert policy.stopped_by == "gap"
    assert (
        -policy.ci95
        <= policy.expected_cost - policy.lower_bound
        <= 0.002 * policy.expected_cost - policy.ci95
    )


def test_results_depend_on_the_trial_paths_and_not_on_the_workers(monkeypatch):
    """Twelve workers leave some idle, which then take over the replay."""
    monkeypatch.setattr("neighbourhood.policy.training.sddp_training._SENT_AWAY_FROM", 0)
    two_paths = long_case(iterations=5, gap=0, paths=2)
    one, many = (nb.train(two_paths, workers=Workers(count)) for count in (1, 12))
    assert one.summary == many.summary
    assert (one.stopped_by, one.summary["iterations"]) == ("iterations", 5)
    one_path = nb.train(long_case(iterations=5, gap=0))
    assert len(one_path.cost_to_go.planes[20]) < len(one.cost_to_go.planes[20])
    assert one_path.lower_bound <= one.expected_cost + one.ci95


def test_a_replay_keeps_the_states_whose_cuts_differ():
    """Tangents of |x| at −2, −1, 1 and 3. The newest, and one on the other side, say all that there is."""
    states = np.array([[-2.0], [-1], [1], [3]])
    cuts = Planes.of(np.sign(states)[None], np.zeros((1, 4)))
    assert most_telling(cuts, states, tolerance=0.1) == [0, 3]
    assert most_telling(cuts, states, tolerance=4) == [3]


def test_a_time_limit_leaves_a_usable_policy():
    policy = nb.train(long_case(time_limit="0.001s"))
    assert policy.stopped_by == "time_limit"
    assert policy.lower_bound < policy.expected_cost < np.inf


def test_what_only_foresight_can_do_is_refused():
    with pytest.raises(nb.InputError, match="cyclic: is for `solve` only"):
        nb.train(peak_problem(time=hours(48, step="12h", cyclic=True)))
