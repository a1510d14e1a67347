"""Whether the state that a day hands on lets the next days keep their limits as well as the plan does.

The cost-to-go puts a price on a later breach. A request must not buy one at that price, which is no money.
"""

from dataclasses import dataclass

import numpy as np

from neighbourhood.lp.blocks import block_diagonal
from neighbourhood.lp.boundaries import linked
from neighbourhood.lp.linear import solve_lp
from neighbourhood.lp.program import Program
from neighbourhood.lp.soft_limits import minimising_breaches
from neighbourhood.policy.cost_to_go import Planes
from neighbourhood.policy.stages import Stages

STAGES_AHEAD = 2
_NEGLIGIBLE_KWH = 1e-5


@dataclass(frozen=True)
class LaterLimits:
    """For each scenario that may follow a node, the program that minimises the next stages' breaches in it.

    Its value B(x), in kWh, is convex in the incoming state x. So B(x) ≤ B(plan) can be imposed by cuts.
    """

    windows: list[Program]
    planned_kwh: list[float]

    @classmethod
    def after(cls, stages: Stages, stage: int, scenario: int, planned_state: np.ndarray) -> "LaterLimits":
        """The stages must carry every state."""
        later_stages = range(stage + 1, min(stage + 1 + STAGES_AHEAD, len(stages)))
        windows = []
        if later_stages:
            for following in np.flatnonzero(stages.graph.transition_probabilities(stage, scenario)).tolist():
                blocks = []
                held = following  # for as long as it can be; and else the likeliest takes over
                for later in later_stages:
                    blocks.append(stages.blocks[later][held].relaxed())
                    chances = stages.graph.transition_probabilities(later, held)
                    held = held if chances[held] else int(chances.argmax())
                windows.append(minimising_breaches(linked(block_diagonal(blocks), stages.carried)))
        return cls(windows, [_least_breach(window, planned_state)[0] for window in windows])

    def cuts_at(self, state: np.ndarray) -> Planes:
        """For each scenario in which this state breaches more than the plan, a plane that must not be above 0."""
        cuts = Planes.of(np.zeros((0, state.size)), np.zeros(0))
        for window, planned_kwh in zip(self.windows, self.planned_kwh, strict=True):
            breach_kwh, slopes = _least_breach(window, state)
            if breach_kwh > planned_kwh + _NEGLIGIBLE_KWH:
                cuts = cuts.extended(Planes.single(slopes, breach_kwh - planned_kwh - slopes @ state))
        return cuts


def _least_breach(window: Program, state: np.ndarray) -> tuple[float, np.ndarray]:
    """B and its slopes at a state."""
    incoming = window.incoming[0]
    ranges = np.array([(entry.low, entry.high) for entry in window.layout.states]).reshape(-1, 2)
    program = window.fixed(incoming, state.clip(*ranges.T))  # a real peak may be above every scenario's
    solution = solve_lp(program)
    assert solution is not None, "every limit is soft"
    return solution.objective, program.reduced_costs(solution)[incoming]
