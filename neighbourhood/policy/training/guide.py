"""What perfect foresight tells a training before it starts: where the states will go, and what a breach must cost."""

from dataclasses import dataclass

import numpy as np

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.lp.blocks import block_diagonal
from neighbourhood.lp.boundaries import linked, starting_from
from neighbourhood.lp.linear import solve_lp
from neighbourhood.lp.program import Program, Solution
from neighbourhood.model.assembly import BREACH_PRICE_FACTOR
from neighbourhood.policy.stages import Stages, without_cost_to_go

# Times the usual price; dearer breaches make the problems ill-conditioned.
_HIGHEST_BREACH_PRICE_FACTOR = 1000


@dataclass(frozen=True)
class Guide:
    """What perfect foresight on the likeliest scenarios says about where the policy will go."""

    states: np.ndarray  # [stage, state], at each stage's start
    breach_price: float  # for each kWh; high enough for hard targets to be kept


def program_along(stages: Stages, path: np.ndarray) -> Program:
    """The perfect-foresight problem of one path, with every limit soft."""
    blocks = [without_cost_to_go(row[scenario]) for row, scenario in zip(stages.blocks, path, strict=True)]
    return linked(starting_from(block_diagonal(blocks), stages.layout.start), stages.carried)


def foresight_guide(stages: Stages, scenarios: Scenarios) -> Guide:
    """Solve the likeliest path roughly, with perfect foresight."""
    program = program_along(stages, scenarios.likeliest_path())
    breach_price = stages.layout.breach_price
    solution = solve_lp(program.fixed(program.slack_columns(), 0), rough=True)
    if solution is not None:
        breach_price = _price_that_keeps_targets(program, solution)
    else:
        solution = solve_lp(program, rough=True)
    states = np.tile(stages.start, (len(stages), 1))
    if solution is not None:
        states[1:] = solution.x[program.incoming[1:, stages.carried]]
    return Guide(stages.within_range(states), breach_price)


def _price_that_keeps_targets(program: Program, solution: Solution) -> float:
    """Energy prices put no limit on what a hard target's last unit costs, so breaches go by its shadow price."""
    layout = program.layout
    column_worth = solution.row_duals @ program.matrix
    price = layout.breach_price
    for index, limit in enumerate(layout.limits):
        if limit.kind == "target":
            shadow_price = float(column_worth[program.columns["breach"] == index].max())
            price = max(price, BREACH_PRICE_FACTOR * shadow_price / limit.kwh_per_unit)
    return min(price, _HIGHEST_BREACH_PRICE_FACTOR * layout.breach_price)
