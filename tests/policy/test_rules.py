"""The simpler strategies and the statistics, in cases that can be solved by hand."""

import numpy as np
import pytest
from pytest import approx
from support import case, hours, lossless, peak_problem, small_tree

import neighbourhood as nb
from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.model.assembly import build_programs
from neighbourhood.policy.estimate import Estimate, estimate_cost
from neighbourhood.policy.operation.relax_reduce import FORECAST_ERROR, ForecastErrors, RelaxAndReduce
from neighbourhood.policy.operation.rules import DayByDay
from neighbourhood.policy.simulation import Trajectory, ci95, simulate_paths
from neighbourhood.policy.staging import certain_graph, stages_of, stages_of_year
from neighbourhood.policy.stopping import ConvergenceMonitor


def operated(subject, strategy, **options):
    """The result of one strategy on the case's own series."""
    return nb.compare(nb.train(subject), real=subject, strategies=[strategy], **options).results[strategy]


def levels(result):
    return result.schedule["battery_level_kwh"].to_numpy().ravel()


def trajectory(cost, control_variate=0.0, **fields):
    arrays = dict.fromkeys(
        ["path", "states", "slopes", "breach_sizes", "breach_steps", "breach_sums"], np.zeros(0)
    )
    return Trajectory(**arrays, cost=cost, control_variate=control_variate, **{"turnover": cost} | fields)


def test_the_interval_is_students_at_95_per_cent():
    """The standard deviation is √2.5, and t(4, 0.975) is 2.776 in any table."""
    assert ci95([1, 2, 3, 4, 5]) == approx(2.776 * np.sqrt(2.5 / 5), rel=1e-3)
    assert np.isnan(ci95([1]))


def test_an_estimate_takes_away_the_control_variate_and_weighs_a_whole_tree():
    sample = [trajectory(9, -2), trajectory(15, 2)]
    assert (Estimate(sample, None).cost, Estimate(sample, None).ci95) == approx((12, 12.706), rel=1e-4)
    whole_tree = Estimate(sample, np.array([0.75, 0.25]), is_exact=True)
    assert (whole_tree.cost, whole_tree.ci95) == (11.5, 0)


def test_sampling_goes_on_until_the_interval_is_as_narrow_as_wanted():
    spread = {"spread": {"grid.price.scale": 0.5}}
    scenarios = nb.train(
        case(hours(24 * 40, step="1d"), load=1, uncertainty=spread)
    ).scenarios  # it has no limit

    def simulate(batches):
        return [trajectory(100 + path.sum()) for paths in batches for path in paths]

    estimate = estimate_cost(scenarios, np.random.default_rng(0), simulate, lambda _: 0.5)
    assert 0.4 < estimate.ci95 <= 0.5
    assert estimate.cost == approx(140, abs=1)


def test_the_gap_is_closed_only_when_the_interval_fits_into_it_too():
    monitor = ConvergenceMonitor(0.01)
    monitor.record(100, 0)
    assert monitor.reason_to_stop(Estimate([trajectory(100.5), trajectory(100.52)], None)) == "gap"
    assert monitor.reason_to_stop(Estimate([trajectory(100.4), trajectory(100.6)], None)) is None


@pytest.mark.parametrize(("chance_of_dear", "stored_kwh"), [(0.7, 10), (0.3, 0)])
def test_the_rolling_horizon_plans_for_the_likeliest_scenario(chance_of_dear, stored_kwh):
    """Today costs 2, and tomorrow 1 or 3. It stores today only if 3 is the likelier."""
    scenarios = {
        "cheap": {"probability": 1 - chance_of_dear},
        "dear": {"probability": chance_of_dear, "set": {"grid.price": [2, 3]}},
    }
    two_days = case(
        hours(48, step="1d"),
        [2, 1],
        1,
        batteries={"pack": lossless(10)},
        uncertainty={"scenarios": scenarios},
    )
    assert levels(operated(two_days, "rolling", ahead=1))[0] == approx(stored_kwh)


def test_the_rolling_horizon_forecasts_from_the_present_scenario():
    """Dear days are rare, but follow each other. On a dear day at 2, it stores for tomorrow's 3."""
    uncertainty = {
        "scenarios": {
            "cheap": {"probability": 0.9, "set": {"grid.price": [1.5, 1]}},
            "dear": {"probability": 0.1},
        },
        "transitions": {"cheap": {"cheap": 1}, "dear": {"dear": 0.8, "cheap": 0.2}},
    }
    two_days = case(
        hours(48, step="1d"), [2, 3], 1, batteries={"pack": lossless(10)}, uncertainty=uncertainty
    )
    assert levels(operated(two_days, "rolling", ahead=1))[0] == approx(10)


@pytest.mark.parametrize(("ahead", "expected"), [(0, [10, 10, 10]), (1, [10, 10, 10]), (2, [10, 0, 10])])
def test_a_rolling_window_ends_with_its_stores_as_full_as_they_began(ahead, expected):
    """Without that, a window would sell the store at once. With a longer one, it sells at 3 and buys back at 1."""
    prices = [2, 2.5, 9] if ahead < 2 else [2, 3, 1]
    three_days = case(hours(72, step="1d"), prices, 1, batteries={"pack": lossless(10, start_level=1)})
    assert levels(operated(three_days, "rolling", ahead=ahead)) == approx(expected)


@pytest.mark.parametrize(("strategy", "peak_kw"), [("rolling", 2), ("minimise-peak", 2), ("ignore-peak", 4)])
def test_a_window_that_ends_inside_a_month_pays_for_its_peak(strategy, peak_kw):
    """Buying the dear half-day's 24 kWh beforehand saves 24, and raises the peak by 2 kW at 100 each."""
    grid = {"demand_charge": {"rate_per_kw": 100}, "export_limit_kw": 0}
    two_days = case(hours(48, step="12h"), [1, 2, 1, 1], [2, 2, 0, 0], grid, batteries={"pack": lossless(24)})
    assert operated(two_days, strategy, ahead=0).peak_kw == approx(peak_kw)


def test_forecast_errors_grow_from_nothing_today_to_their_full_size_in_a_week_and_persist():
    errors = ForecastErrors(2000, np.random.default_rng(0))
    errors.redraw(today=3)
    yesterday = errors.shares
    assert not yesterday[:, :4].any()
    assert 0 < np.abs(yesterday[:, 4]).max() <= FORECAST_ERROR / 7
    assert np.abs(yesterday).max() == approx(0.15)
    assert yesterday[:, 10:].std() == approx(0.072, rel=0.05)  # of a normal distribution cut off at ± 2
    errors.redraw(today=4)
    assert np.corrcoef(yesterday[0, 20:], errors.shares[0, 20:])[0, 1] == approx(0.9, abs=0.02)


@pytest.mark.parametrize("source", ["load", "sun"])
def test_relax_and_reduce_plans_on_its_erring_forecast(source):
    """Only the first day is cheap, so it stores exactly what it believes that the nine others will need."""
    load_kw, sun_kw = (1, 0) if source == "load" else (0, 1)
    ten_days = case(
        hours(240, step="1d"),
        [1] + [5] * 9,
        load_kw,
        {"export_limit_kw": 0},
        buildings={"pump": {"fixed_heat_kw": 2}},
        pv={"roof": {"capacity_kw": sun_kw, "profile": 1}},
        batteries={"pack": lossless(1000)},
    )
    graph = certain_graph(ten_days, "only")
    [forecast] = build_programs([ten_days], forecast_error=FORECAST_ERROR)
    planner = RelaxAndReduce(stages_of_year(forecast, graph, "all"), np.random.default_rng(1))
    stages = stages_of_year(build_programs([ten_days])[0], graph, "all")
    planner.update(stages, 0, 0, stages.start)
    [first_day] = simulate_paths(stages, planner, np.zeros((1, 1), int))
    sun_error, load_error = planner.errors.shares[:, 1:]
    believed_kwh = 24 * (2 + load_kw * (1 + load_error) - sun_kw * (1 + sun_error)).sum()
    assert first_day.states[1] == approx([believed_kwh])
    assert abs(believed_kwh - 24 * 9 * (2 + load_kw - sun_kw)) > 0.1

    # The cuts follow a new forecast with no further pass. From an empty store, all is bought at 5.
    planner.errors.redraw(today=0)
    sun_error, load_error = planner.errors.shares[:, 1:]
    believed_kwh = 24 * (2 + load_kw * (1 + load_error) - sun_kw * (1 + sun_error)).sum()
    assert planner.subproblem(stages, 0, 0).cuts.heights(np.zeros(1)).max() == approx(5 * believed_kwh)


def test_in_a_comparison_relax_and_reduce_pays_for_its_errors():
    ten_days = case(
        hours(240, step="1d"), [1] + [5] * 9, 1, {"export_limit_kw": 0}, batteries={"pack": lossless(1000)}
    )
    assert operated(ten_days, "relax-and-reduce").cost > 240 + 0.5


def test_pinned_foresight_cannot_carry_a_battery_over_midnight():
    two_days = case(hours(48, step="1d"), [1, 3], 1, batteries={"pack": lossless(10)})
    assert operated(two_days, "foresight").cost == approx(96 - 20)
    assert operated(two_days, "pinned-foresight").cost == approx(96)


def test_no_stage_hands_on_a_higher_peak_than_it_reached():
    """To a rule that ignores the peak, every peak is as good as the true one."""
    stages = stages_of(scenarios_of(peak_problem(batteries={})), "all")
    [year] = simulate_paths(stages, DayByDay(minds_peak=False), np.zeros((1, 2), int))
    assert year.states[1] == approx([1])


def test_a_failed_stage_names_its_day_and_scenario_and_saves_its_problem(monkeypatch, tmp_path):
    import highspy

    from neighbourhood.policy.stage_problem import StageProblem

    solve = StageProblem._solve

    def failing(problem, state):
        if (problem.stage, problem.scenario) == (2, 1):
            raise nb.SolverError("HiGHS gave up.")
        return solve(problem, state)

    monkeypatch.setattr(StageProblem, "_solve", failing)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(
        nb.SolverError, match="starts on 2025-01-31, in the scenario cold: HiGHS gave up"
    ) as caught:
        nb.train(small_tree())
    assert str(caught.value.problem_file) in str(caught.value)
    assert "batteries.pack.balance(0)" in caught.value.problem_file.read_text()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(caught.value.problem_file))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
