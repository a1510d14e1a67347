import numpy as np
import pytest
from pytest import approx
from support import case, hours, lossless, peak_problem, small_tree

import neighbourhood as nb
from neighbourhood.progress import listening


def test_nested_grids_fall_towards_the_bound_of_cuts_and_never_below():
    bound = nb.train(small_tree(policy={"carry": "long_term", "gap": 1e-7})).lower_bound
    values = np.array(
        [nb.train(small_tree(policy={"method": "grid", "points": n})).expected_cost for n in (2, 3, 5, 17)]
    )
    assert np.all(np.diff(values) < 0)
    assert bound - 1e-6 <= values[-1] < bound * 1.002


def test_three_states_with_points_for_each_and_the_count_told_in_advance():
    points = {"default": 3, "peak_kw": 7}
    problem = peak_problem(
        policy={"method": "grid", "points": points}, targets={"net_import_kwh": {"limit": 500, "penalty": 1}}
    )
    told = []
    with listening(lambda text, _: told.append(text)):
        policy = nb.train(problem)
    assert f"The grid has {2 + 2 * 3 * 7 * 3} problems to solve." in told
    assert 12 * 46 - 1e-6 <= policy.expected_cost < 12 * 47
    assert (policy.lower_bound, policy.stopped_by) == (None, "complete")


def test_sos2_follows_a_stepped_fee_that_a_convex_curve_misses():
    """Today's 3 kW can be cut below 2 kW, which saves a fee of 100 for 36 of dear charging."""
    steps = [{"from_kw": 0, "fee": 0}, {"from_kw": 2, "fee": 100}, {"from_kw": 20, "fee": 101}]

    def simulated(interpolation):
        keys = {
            "batteries": {"pack": lossless(24)},
            "policy": {"method": "grid", "points": 61, "interpolation": interpolation},
        }
        stepped = case(
            hours(48, step="12h"),
            [4, 1, 1, 1],
            [0, 3, 0, 0],
            {"demand_charge": {"steps": steps}, "export_price": 0},
            **keys,
        )
        return nb.train(stepped).summary["simulated_cost"]

    assert simulated("convex") == approx(36 + 100)
    assert 36 + 36 <= simulated("sos2") < 36 + 39


@pytest.mark.parametrize(
    ("points", "message"),
    [(5000, r"150,000,000 problems.*Use policy.method: cuts"), ({"peak": 5}, "Did you mean peak_kw")],
)
def test_a_hopeless_or_misspelt_grid_is_refused(points, message):
    with pytest.raises(nb.InputError, match=message):
        nb.train(small_tree(policy={"method": "grid", "points": points}))


@pytest.mark.parametrize("settings", [{"gap": 1e-7}, {"method": "grid", "points": 3}])
def test_the_future_cost_and_its_slopes_on_the_last_day(settings):
    """With 12 kWh stored the high day needs 5.5 kW. A kW beyond that costs 120, and a stored kWh saves 1 + 5."""
    policy = nb.train(peak_problem(policy=settings))
    data = nb.future_cost(policy, "2025-01-07", {"peak_kw": [3, 8], "batteries.pack.level_kwh": 12}).squeeze(
        "date"
    )
    high = data.sel(scenario="high")
    assert high["cost"].to_numpy() == approx([132 + 120 * 5.5, 132 + 120 * 8])
    assert high["slope"].sel(state="peak_kw").to_numpy() == approx([0, 120])
    assert high["slope"].sel(state="batteries.pack.level_kwh").to_numpy() == approx([-6, -1])


def test_cuts_are_sharpened_where_the_policy_has_never_been():
    """From a peak far above any need, each kW costs the whole rate, and the rest is as without January's charge."""
    policy = nb.train(small_tree())
    data = nb.future_cost(policy, "2025-01-29", {"peak_kw": 500})
    by_month = [0] + [20] * 11
    free = nb.train(nb.load_case(policy.case, {"grid.demand_charge.rate_per_kw": {"by_month": by_month}}))
    assert (data["cost"] * data["probability"]).sum().item() == approx(free.lower_bound + 20 * 500, rel=1e-4)
    assert data["slope"].sel(state="peak_kw").to_numpy() == approx(20)
