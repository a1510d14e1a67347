"""What perfect foresight minimises, and what it holds meanwhile.

Both are quantities. Each is the highest of some linear rows, and most have only one:

    cost                      the horizon's whole cost
    co2_kg, net_import_kwh    the inventory at the horizon's end; the case must have a target on it
    peak_kw                   the mean import of any settlement period
    import_overload_kw        what passes the source beyond its limit in any step; overload must have a price
    export_overload_kw        likewise
    overload_kw               either of those
    a size's dotted path      that capacity
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import scipy.sparse as sparse

from neighbourhood.case.schema import Case
from neighbourhood.lp.program import Program, Solution
from neighbourhood.model.build_or_not import with_choices
from neighbourhood.model.tie_break import period_means
from neighbourhood.network.balances import IMPORT

_OVERLOADS = ("import_overload_kw", "export_overload_kw")
_HIGHEST = "highest"
_EXCESS = "excess"
_FLOW_MARGIN_KW = 1e-5  # room for the solver's tolerances
_LEAST_TYPICAL_KW = 1e-3  # a column's scale must not be 0
_TRACE_OF_COST = 1e-4  # in kW, for a kW of a store's flow throughout the horizon


@dataclass(frozen=True)
class Excess:
    """The terms on which a held quantity may be passed, so that "it cannot be held" is an answer."""

    price: float  # for each unit, in the unit of what is minimised
    typical: float  # its usual size, by which the solver scales it


@dataclass(frozen=True)
class Goal:
    """What a schedule is chosen for.

    Attributes
    ----------
    minimise
        A quantity.
    holding
        The most that other quantities may be, unless `excess` lets them pass it.
    flows
        Variables that must run as given, in kW for each step.
    built
        By a size's dotted path, whether its fixed investment is made. The others are chosen.
    precision
        "exact" keeps every rule. "relaxed" keeps only the choices of what to build whole, and takes the feeder as
        linear. "rough" is relaxed too, and only good to about 1 % on a long horizon.
    is_trial
        Whether to give up at once where there is no schedule, or none that is easily found.
    prefers_early
        Whether the earliest of equally cheap schedules is taken, and not the one with the lowest peak.
    """

    minimise: str = "cost"
    holding: Mapping[str, float] = field(default_factory=dict)
    excess: Excess | None = None
    flows: Mapping[str, np.ndarray] = field(default_factory=dict)
    built: Mapping[str, bool] = field(default_factory=dict)
    precision: Literal["exact", "relaxed", "rough"] = "exact"
    is_trial: bool = False
    prefers_early: bool = False


COST = Goal()


@dataclass(frozen=True)
class Reached:
    """How low a goal's quantity came."""

    value: float
    bound: float  # no better integer choices could bring it below this
    excess: float  # by which the held quantities are passed


def _rows(case: Case, program: Program, quantity: str) -> sparse.csr_array:
    if quantity == "cost":
        return sparse.csr_array(program.columns["cost"][None])
    if quantity == "peak_kw":
        return period_means(program, case.timeline.periods(case.grid.peak_period))
    if names := [name for name in _OVERLOADS if name.endswith(quantity)]:
        return program.rows_from((np.concatenate([program.find(name) for name in names]), 1))
    columns = program.find(quantity)
    return program.rows_from((columns[:1] if quantity in case.sizes() else columns[-1:], 1))


def _less(program: Program, rows: sparse.csr_array, name: str) -> sparse.csr_array:
    """Each of the rows, less the one column of this name."""
    return program.widened(rows) - program.rows_from((np.full(rows.shape[0], program.find_one(name)), 1))


def with_goal(case: Case, program: Program, goal: Goal) -> Program:
    """The case's program over the whole horizon, changed so that its optimum meets the goal."""
    program = with_choices(_with_flows_held(program, goal.flows), goal.built)
    held = {quantity: _rows(case, program, quantity) for quantity in goal.holding}
    last_step = case.timeline.size - 1

    if goal.minimise != "cost":
        rows = _rows(case, program, goal.minimise)
        program = program.without_costs()
        if rows.nnz == 1:
            program = program.with_values(rows.indices, cost=1)
        else:
            typical_kw = max(program.columns["upper"][program.find(IMPORT)].mean(), _LEAST_TYPICAL_KW)
            program = program.with_columns(_HIGHEST, cost=1, typical=typical_kw, step=last_step)
            program = program.with_rows(_HIGHEST, _less(program, rows, _HIGHEST), upper=0)
            if goal.precision == "exact":  # most steps are free, and there stores would run both ways
                opposed = np.concatenate([program.pairs["first"], program.pairs["second"]])
                program = program.with_values(opposed, cost=_TRACE_OF_COST / case.timeline.size)

    if goal.excess:
        program = program.with_columns(
            _EXCESS, cost=goal.excess.price, typical=goal.excess.typical, step=last_step
        )
    for quantity, rows in held.items():
        rows = _less(program, rows, _EXCESS) if goal.excess else program.widened(rows)
        program = program.with_rows(f"held {quantity}", rows, upper=goal.holding[quantity])
    return program


def reached(case: Case, program: Program, solution: Solution, goal: Goal) -> Reached:
    """What a solution of `with_goal`'s program achieves."""
    value = solution.objective
    if goal.minimise != "cost":
        value = float((_rows(case, program, goal.minimise) @ solution.x).max())
    excess = float(solution.x[program.find_one(_EXCESS)]) if goal.excess else 0.0
    return Reached(value, value - max(solution.objective - solution.bound, 0), excess)


def _with_flows_held(program: Program, flows: Mapping[str, np.ndarray]) -> Program:
    for name in flows.keys() & set(program.column_names):
        columns = program.find(name)
        bounds = program.columns["lower"][columns], program.columns["upper"][columns]
        program = program.with_values(
            columns,
            lower=np.clip(flows[name] - _FLOW_MARGIN_KW, *bounds),
            upper=np.clip(flows[name] + _FLOW_MARGIN_KW, *bounds),
        )
    return program
