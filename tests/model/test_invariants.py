"""What must hold for any case, on seeded random ones."""

import highspy
import numpy as np
import piqp
import pytest
from pytest import approx
from support import case, hours, house

import neighbourhood as nb
from neighbourhood.lp.highs import Highs
from neighbourhood.lp.integer import branch_and_bound, is_integer_feasible, solve_milp
from neighbourhood.lp.interior import solve_interior
from neighbourhood.lp.linear import solve_lp
from neighbourhood.model import foresight
from neighbourhood.model.operation import Operation
from neighbourhood.results.result import result_of
from neighbourhood.results.schedule import total


def random_case(seed, days=2, split=False):
    rng, size = np.random.default_rng(seed), days * 8

    def series(low, high):
        return rng.uniform(low, high, size)

    homes = house(
        count=6,
        electricity_kw=series(0.2, 1.5),
        reference_heat_kw=series(0.5, 3),
        min_temperature=20,
        cop=series(1, 3),
    )
    steps = [{"from_kw": kw, "fee": 10 * kw + 5} for kw in (0, 10, 15, 20)]
    charge = {"peaks": int(rng.integers(1, 4)), "counts": str(rng.choice(["import", "both"]))}
    charge |= {"steps": steps} if seed % 2 else {"rate_per_kw": 8}
    groups = {"a": homes | {"count": 2}, "b": homes | {"count": 4}} if split else {"a": homes}
    return case(
        hours(24 * days, "2025-01-31", "3h", cyclic=seed % 3 == 2),
        series(-0.4, 2),
        grid={
            "import_fee": 0.2,
            "vat": 0.25,
            "co2_kg_per_kwh": series(0, 0.4),
            "demand_charge": charge,
            "support": {"threshold": 1, "share": 0.5},
        },
        buildings=groups
        | {"flats": house(count=2, supply="network", fixed_heat_kw=0.5, discomfort_price=0.01)},
        pv={"roof": {"capacity_kw": 25, "profile": series(0, 1)}},
        batteries={"pack": {"capacity_kwh": 20, "loss_per_hour": 0.002, "end_value_per_kwh": 0.6}},
        vehicles={
            "cars": {
                "count": 2,
                "capacity_kwh": 40,
                "charge_kw": 4,
                "discharge_kw": 3,
                "away": "09:00-15:00",
                "driving_kw": 1,
            }
        },
        heat_sources={
            "pump": {"capacity_kw": 4, "cop": series(2, 4)},
            "district": {"capacity_kw": 30, "price": 0.9, "co2_kg_per_kwh": 0.1},
        },
        heat_stores={"tank": {"capacity_kwh": 30, "loss_per_hour": 0.01}},
        targets={"co2_kg": {"limit": 20, "penalty": 0.5}, "net_import_kwh": {"limit": 100, "penalty": 0.1}},
    )


@pytest.fixture(scope="module", params=range(4))
def solved(request):
    random = random_case(request.param)
    program = foresight.foresight_program(random)
    solution = foresight.find_schedule(random, program)
    return request.param, solution, result_of(Operation.of(random, program, solution))


def test_electricity_and_heat_balance(solved):
    schedule = solved[2].schedule
    drawn = total(
        schedule,
        "building_electricity_kw",
        "heat_source_electricity_kw",
        "battery_charge_kw",
        "vehicle_charge_kw",
    )
    given = total(schedule, "pv_output_kw", "battery_discharge_kw", "vehicle_discharge_kw")
    assert (schedule["import_kw"] - schedule["export_kw"]).to_numpy() == approx(drawn - given, abs=1e-6)
    heat = total(schedule, "heat_source_heat_kw", "heat_store_discharge_kw") - total(
        schedule, "heat_store_charge_kw"
    )
    assert heat == approx(schedule["building_heat_kw"].sel(building="flats").to_numpy(), abs=1e-6)


def test_nothing_runs_both_ways(solved):
    schedule = solved[2].schedule
    pairs = [("import_kw", "export_kw")] + [
        (f"{one}_charge_kw", f"{one}_discharge_kw") for one in ("battery", "vehicle", "heat_store")
    ]
    assert max(np.minimum(schedule[first], schedule[second]).max().item() for first, second in pairs) == 0


def test_the_bill_equals_the_objective(solved):
    _, solution, result = solved
    assert result.cost == approx(solution.objective, abs=1e-5)


def test_flexible_buildings_never_cost_more_than_their_reference(solved):
    seed, _, result = solved
    assert result.cost < nb.solve(random_case(seed).with_items("buildings", flexible=False)).cost


def test_splitting_a_group_changes_nothing(solved):
    seed, _, result = solved
    assert nb.solve(random_case(seed, split=True)).cost == approx(result.cost, rel=1e-5)


def test_the_interior_point_method_agrees_with_simplex():
    program = foresight.foresight_program(random_case(0, days=20))
    highs = Highs().load(program)
    assert highs.run()
    found = solve_interior(program, rough=False)
    assert found.objective == approx(highs.objective, rel=1e-6)
    # Duals need not be unique, but any optimal ones price every column consistently.
    reduced, columns = program.reduced_costs(found), program.columns
    inside = (found.x > columns["lower"] + 0.01) & (found.x < columns["upper"] - 0.01)
    assert np.abs(reduced[inside]).max() < 1e-3


def test_a_false_verdict_of_infeasible_is_tried_again_with_refinement(monkeypatch):
    class WrongUnlessRefined(piqp.SparseSolver):
        def solve(self):
            is_refined = self.settings.iterative_refinement_max_iter > 0
            self.settings.max_iter = 300 if is_refined else 1
            status = super().solve()
            return status if is_refined else piqp.PIQP_PRIMAL_INFEASIBLE

    program = foresight.foresight_program(random_case(0))
    monkeypatch.setattr(piqp, "SparseSolver", WrongUnlessRefined)
    assert solve_interior(program).objective == approx(solve_lp(program).objective, rel=1e-5)


class WithoutVerdict:
    """A HiGHS instance that never says how a solve ended."""

    def __init__(self, highs):
        self.highs = highs

    def __getattr__(self, name):
        return getattr(self.highs, name)

    def getModelStatus(self):
        return highspy.HighsModelStatus.kNotset


def test_without_a_verdict_only_a_problem_whose_rows_must_break_is_called_infeasible():
    feasible = foresight.foresight_program(random_case(0))
    one_import = feasible.rows_from((feasible.find("import_kw")[:1], 1))
    solvers = [
        Highs().load(program) for program in (feasible, feasible.with_rows("low", one_import, upper=-1))
    ]
    for solver in solvers:
        solver._highs = WithoutVerdict(solver._highs)
    with pytest.raises(nb.SolverError, match="Not Set"):
        solvers[0].run()
    assert solvers[1].run() is False


def test_month_by_month_is_as_good_as_it_proves(monkeypatch):
    random = random_case(1, days=3)
    program = foresight.foresight_program(random)
    best = solve_milp(program).objective
    monkeypatch.setattr(foresight, "_BY_MONTHS_FROM", 0)
    monkeypatch.setattr(
        "neighbourhood.lp.months.branch_and_bound",
        lambda part, *rest: branch_and_bound(part, *rest) if part is not program else None,
    )
    found = foresight.find_optimum(random, program)
    assert is_integer_feasible(program, found.x)
    assert solve_lp(program).objective < found.bound <= best + 1e-6 <= found.objective + 2e-6
    assert found.objective == approx(best, rel=0.02)


def test_a_case_too_large_for_the_machine_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr("neighbourhood.model.memory.available_bytes", lambda: 10**8)
    with pytest.raises(
        nb.InputError,
        match=r"43,200 steps of 1min .* need about 0.5 GB, but 0.1 GB are free. Lengthen time.step",
    ):
        nb.solve(case(hours(720, step="1min"), buildings={"home": house()}))
