"""A cost-to-go from one plan: its shadow prices, and a further price on leaving it."""

from dataclasses import dataclass

import numpy as np

from neighbourhood.policy.cost_to_go import Planes, Subproblem
from neighbourhood.policy.pinning import with_floors
from neighbourhood.policy.stages import Stages

# Of a state's shadow price. Leaving the plan costs so much more than that price says, so that a small change in
# prices does not send a store from one extreme to the other.
_DEPARTURE_SHARE = 0.25
_DEPARTURE = "departure_from_plan"


@dataclass(frozen=True)
class Steering:
    """λ·x + above·(x − x̂)⁺ + below·(x̂ − x)⁺. The arrays are [stage, state], for the stage's end."""

    states: np.ndarray  # x̂
    slopes: np.ndarray  # λ
    above: np.ndarray
    below: np.ndarray
    has_floor: np.ndarray | bool = False  # for each state, whether it must end at its pinned floor or above

    @classmethod
    def along(
        cls, states: np.ndarray, slopes: np.ndarray, has_floor: np.ndarray | bool = False
    ) -> "Steering":
        """With the usual price on leaving the plan."""
        return cls(
            states, slopes, _DEPARTURE_SHARE * np.abs(slopes), _DEPARTURE_SHARE * np.abs(slopes), has_floor
        )

    def subproblem(self, stages: Stages, stage: int, scenario: int) -> Subproblem:
        program = stages.blocks[stage][scenario]
        if stage + 1 == len(stages):
            return Subproblem(program, Planes.constant(len(stages.states)))
        program = with_floors(program, stages, self.has_floor)
        held = np.flatnonzero(self.above[stage] + self.below[stage])
        if held.size:
            prices = np.concatenate([self.above[stage, held], self.below[stage, held]])
            program = program.with_columns(_DEPARTURE, prices.size, cost=prices)
            above, below = program.find(_DEPARTURE).reshape(2, -1)
            rows = program.rows_from((program.outgoing[0, held], 1), (above, -1), (below, 1))
            program = program.with_rows(_DEPARTURE, rows, self.states[stage, held], self.states[stage, held])
        return Subproblem(program, Planes.single(self.slopes[stage]))

    def estimate(self, stage: int, state: np.ndarray) -> float:
        return 0
