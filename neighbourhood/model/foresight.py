"""The whole horizon as one problem: perfect foresight, the reference, and why there is no schedule."""

from collections.abc import Sequence

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.errors import InfeasibleError
from neighbourhood.model.assembly import build_programs
from neighbourhood.model.boundaries import Carry, whole_horizon
from neighbourhood.model.exact import keeps_rules, solve_exactly, solve_relaxed
from neighbourhood.model.months import solve_by_months
from neighbourhood.model.program import Program, Solution

GIVE_WAY = ("connection", "target")  # in the reference
_BY_MONTHS_FROM = 20_000  # columns
_NEGLIGIBLE = 1e-7


def foresight_program(case: Case, carry: Carry = "all") -> Program:
    return whole_horizon(build_programs([case])[0], cyclic=case.time.cyclic, carry=carry)


def optimum(case: Case, program: Program) -> Solution | None:
    """The best solution of a program over the case's horizon; None if there is none."""
    seconds = case.policy.time_limit.total_seconds()
    if (relaxed := solve_relaxed(program)) is None:
        return None
    if program.width < _BY_MONTHS_FROM or keeps_rules(program, relaxed.x):
        return solve_exactly(program, seconds, relaxed)
    return solve_by_months(program, relaxed, case.timeline.month, seconds, case.policy.gap)


def solved(case: Case, program: Program) -> Solution:
    """The best solution, or InfeasibleError with the limits that are in the way."""
    if solution := optimum(case, program):
        return solution
    raise InfeasibleError(_diagnosis(case, program))


def solved_leniently(
    case: Case, program: Program, kinds: Sequence[str] = GIVE_WAY
) -> tuple[Program, Solution]:
    """As `solved`, but these kinds of limit give way, by as little as they can."""
    lenient = program.softened(kinds, priced=False)
    if lenient.width == program.width:
        return program, solved(case, program)
    if solution := optimum(case, program):
        return program, solution
    least = solved(case, _only_breaches(lenient))
    weights = _only_breaches(lenient).columns["cost"]
    lenient = lenient.with_rows(weights[None], upper=least.objective * (1 + 1e-7) + 1e-7)
    return lenient, solved(case, lenient)


def _only_breaches(program: Program) -> Program:
    """The program that minimises its breaches, in kWh, and nothing else."""
    kwh = np.array([*(limit.kwh_per_unit for limit in program.layout.limits), 0])
    return program.with_values(slice(None), cost=kwh[program.columns["breach"]])


def _diagnosis(case: Case, program: Program) -> str:
    """Find the least that must give way, trying first the limits that a planner most often sets too tight."""
    for kinds in (("connection",), ("target",), ("heat",), None):
        soft = _only_breaches(program.softened(kinds=kinds))
        if soft.width > program.width and (solution := optimum(case, soft)):
            values, lines = soft.values(solution.x), []
            for limit in program.layout.limits:
                amounts = values[f"breach: {limit.name}"]
                if (steps := np.flatnonzero(amounts > _NEGLIGIBLE)).size:
                    worst = int(amounts.argmax())
                    when = (
                        "over the horizon" if limit.kind == "target" else f"at {case.timeline.label(worst)}"
                    )
                    more = f" ({steps.size} steps in all, the first at {case.timeline.label(steps[0])})"
                    lines.append(
                        f"{limit.name} is missed by {amounts[worst]:.6g} {limit.unit} {when}{more * (steps.size > 1)}."
                    )
            if lines:
                return "\n  ".join(
                    [
                        f"{case.origin.source} has no schedule that keeps every limit. In the closest one:",
                        *lines,
                        "Loosen what is named, or add capacity or flexibility.",
                    ]
                )
    return (
        f"{case.origin.source} has no schedule, even if every limit gives way. Check that PV which is not "
        "curtailable has somewhere to go, and that each store's kW limits can make up for its losses."
    )
