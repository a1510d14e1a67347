"""Why a case has no schedule."""

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.core.timeline import Timeline
from neighbourhood.lp.layout import Limit, LimitKind
from neighbourhood.lp.program import Program
from neighbourhood.lp.soft_limits import minimising_breaches, with_slack
from neighbourhood.model.foresight import find_optimum

# The kinds of limit that are loosened in turn to explain an infeasible case; None is all of them. Those that
# a planner most often sets too tight come first.
_SUSPECTS: tuple[tuple[LimitKind] | None, ...] = (
    ("extension",),
    ("connection",),
    ("target",),
    ("heat",),
    None,
)
_TOLERANCE = 1e-7


def diagnosis(case: Case, program: Program) -> str:
    """Name the least that must be loosened for the case to have a schedule."""
    for kinds in _SUSPECTS:
        soft = minimising_breaches(with_slack(program, kinds))
        solution = find_optimum(case, soft) if soft.column_count > program.column_count else None
        if solution is None:
            continue
        misses = [
            _describe_miss(limit, amounts, case.timeline)
            for limit, amounts in soft.values(solution.x).breaches.items()
            if amounts.max() > _TOLERANCE
        ]
        if misses:
            opening = f"{case.origin.source} has no schedule that keeps every limit. In the closest one:"
            return "\n  ".join([opening, *misses, "Loosen what is named, or add capacity or flexibility."])
    return (
        f"{case.origin.source} has no schedule, even if every limit gives way. Check that PV which is not "
        "curtailable has somewhere to go, and that each store's kW limits can make up for its losses."
    )


def _describe_miss(limit: Limit, amounts: np.ndarray, timeline: Timeline) -> str:
    steps = np.flatnonzero(amounts > _TOLERANCE)
    worst = int(amounts.argmax())
    when = "over the horizon" if limit.kind == "target" else f"at {timeline.label(worst)}"
    if steps.size > 1:
        when += f" ({steps.size} steps in all, the first at {timeline.label(steps[0])})"
    return f"{limit.name} is missed by {amounts[worst]:.6g} {limit.unit} {when}."
