"""What every kind of asset in the registry must keep to. Each is tried with the `examples` that it declares."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from support import hours, linopy_optimum

import neighbourhood as nb
from neighbourhood.assets import SECTIONS
from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.core.asset import BandPlot
from neighbourhood.model.foresight import find_optimum, foresight_program
from neighbourhood.policy.operation.rules import DayByDay
from neighbourhood.policy.stage_problem import StageProblem, stage_solver
from neighbourhood.policy.staging import stages_of
from neighbourhood.results.bill import Bill
from neighbourhood.results.schedule import outputs_by_asset
from neighbourhood.studies.meters import separate_meters

pytestmark = [
    pytest.mark.parametrize("section", SECTIONS),
    pytest.mark.filterwarnings("ignore:boreholes.*nothing uses them"),
]

# Steps of half an hour show up any confusion of kW with kWh.
PRICE = np.tile(np.repeat([0.3, 1.5, 0.6, 2.5, 0.5], [12, 8, 12, 8, 8]), 2) + np.linspace(0, 0.05, 96)
SUN = {"by_hour": 400 * np.sin(np.linspace(-np.pi / 2, 3 * np.pi / 2, 24)).clip(0)}
# The examples may refer to these assets, none of which is flexible.
SURROUNDINGS = {
    "currency": "NOK",
    "time": hours(48, "2025-03-10", "30min"),
    "weather": {"latitude": 60, "longitude": 0, "temperature": -3, "irradiance": SUN},
    "grid": {"price": PRICE, "export_price": 0.1, "vat": 0.25, "demand_charge": {"rate_per_kw": 5}},
    "targets": {"co2_kg": {"limit": 0, "penalty": 0.5}},
    "buildings": {
        "homes": {"archetype": "house_TEK87", "count": 4, "flexible": False},
        "flats": {"supply": "network", "electricity_kw": 2, "fixed_heat_kw": 4},
    },
    "heat_sources": {"plant": {"capacity_kw": 40, "cop": 1}},
    "policy": {"gap": 1e-7},
}
BOREHOLES = {"boreholes": {"field": {"count": 1, "end_c": 0}}}  # for the examples that name them
FROM_THE_BUILDER = {"outgoing", "unchanged"}  # the constraints of every state, and of every chosen capacity


@cache
def example(section):
    assets = SURROUNDINGS.get(section, {}) | SECTIONS[section].examples
    needed = BOREHOLES if any("boreholes" in keys for keys in assets.values()) else {}
    return nb.load_case(SURROUNDINGS | needed | {section: assets})


@cache
def solved(section):
    return nb.solve(example(section))


@cache
def with_known_sizes(section):
    """Each range is replaced by its upper end."""
    return nb.load_case(example(section), {path: size.max for path, size in example(section).sizes().items()})


def own_outputs(section, result):
    return {
        path: series for path, series in outputs_by_asset(result.schedule).items() if path.section == section
    }


def test_the_reference_does_not_answer_prices(section):
    case = example(section)
    assert not any(asset.is_flexible for asset in case.without_flexibility().assets().values())
    if SECTIONS[section].dispatched_in_reference:
        return
    other_prices = nb.load_case(case, {"grid.price": PRICE[::-1]})
    first, second = (
        own_outputs(section, nb.solve(priced, reference=True)) for priced in (case, other_prices)
    )
    np.testing.assert_equal(first, second)


def test_a_saving_shows_exactly_where_there_is_flexibility(section):
    case = example(section)
    saving = nb.solve(case, reference=True).cost - solved(section).cost
    if any(asset.is_flexible for asset in case.assets().values()):
        assert saving > 0.01
    else:
        assert saving == approx(0, abs=1e-6)


@pytest.mark.parametrize("reference", [False, True], ids=["flexible", "reference"])
def test_the_bill_equals_the_objective(section, reference):
    case = example(section).without_flexibility() if reference else example(section)
    objective = find_optimum(case, foresight_program(case)).objective
    assert nb.solve(case).cost == approx(objective, rel=1e-7), "account and add_to do not agree on a cost"


@pytest.mark.parametrize("reference", [False, True], ids=["flexible", "reference"])
def test_both_networks_balance_in_every_step(section, reference):
    bill = Bill(example(section), nb.solve(example(section), reference=reference).schedule)
    drawn_kw = sum(account.electricity_kw for account in bill.accounts)
    assert bill.import_kw - bill.export_kw == approx(drawn_kw, abs=1e-6)
    assert sum(account.heat_kw for account in bill.accounts) == approx(0, abs=1e-6)


def test_linopys_own_optimum_equals_solve(section):
    assert linopy_optimum(example(section)) == approx(solved(section).cost, rel=1e-6)


def test_the_policy_without_uncertainty_equals_solve(section):
    case = with_known_sizes(section)
    policy = nb.train(case)
    best = nb.solve(case).cost
    assert policy.lower_bound == approx(best, rel=1e-6)
    if section != "charging":  # Its cars arrive by chance, so they are never known in advance.
        assert nb.replay(policy, case).results["policy"].cost == approx(best, rel=1e-5)


def test_a_stage_has_a_schedule_from_any_state(section):
    """If this fails, a bound that a state can put out of reach has not been softened."""
    stages = stages_of(scenarios_of(with_known_sizes(section)), "all")
    ranges = np.nan_to_num([(state.low, state.high) for state in stages.states], posinf=0, neginf=0)
    for stage in range(len(stages)):
        problem = StageProblem(stage_solver(), stages, DayByDay(minds_peak=True), stage, 0)
        assert all(np.isfinite(problem.solve(extreme).value) for extreme in ranges.T)


def test_every_constraint_has_its_equation_and_every_equation_is_used(section):
    names = foresight_program(example(section)).row_names
    built = {name.rpartition(".")[2] for name in names if name.startswith(f"{section}.")}
    assert built - FROM_THE_BUILDER == set(SECTIONS[section].equations)


def test_outputs_and_plots_are_as_declared(section):
    kind = SECTIONS[section]
    case = example(section)
    program = foresight_program(case)
    variables = program.values(find_optimum(case, program).x).variables
    assets = {path: asset for path, asset in case.assets().items() if path.section == section}
    given = {
        output for path, asset in assets.items() for output in asset.schedule(variables, path, case.site)
    }
    assert given == set(kind.outputs)
    for plot in kind.plots:
        used = {plot.lower, plot.upper, plot.ranked_by} if isinstance(plot, BandPlot) else set()
        assert {plot.output, *used} <= given


def test_separate_meters_together_have_the_whole_asset(section):
    """The tolerance is for the few homes and vehicles that are drawn, which differ from the mean."""
    case = with_known_sizes(section)

    def net_kwh(metered):
        result = nb.solve(metered, reference=True)
        return sum(
            np.sum(asset.account(outputs, metered.site).electricity_kw)
            for (path, outputs), asset in zip(
                outputs_by_asset(result.schedule).items(), metered.assets().values(), strict=True
            )
            if path.section == section
        )

    meters = separate_meters(case, homes=4, common=[], seed=0)
    assert sum(meter.count * net_kwh(meter.case(case)) for meter in meters) == approx(net_kwh(case), rel=0.15)
