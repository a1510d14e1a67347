"""Simple ways to operate, for the policy to be compared with. Each is a future that a stage may look at."""

from dataclasses import dataclass

import numpy as np

from neighbourhood.model.program import Program, new_columns, rows_of, side_by_side
from neighbourhood.policy.stages import Stages


def _peak_prices(stages: Stages) -> np.ndarray:
    return np.array([state.price for state in stages.states])


class _NoEstimate:
    def estimate(self, stage: int, state: np.ndarray) -> float:
        return 0


@dataclass(frozen=True)
class DayByDay(_NoEstimate):
    """Each stage for itself. If it minds the peak, it pays for every kW above the month's highest so far."""

    minds_peak: bool

    def outlook(self, stages: Stages, stage: int, scenario: int) -> tuple[Program, np.ndarray]:
        block = stages.blocks[stage][scenario]
        if not self.minds_peak:
            for name in {"billed_kw", "fee_step"} & set(block.layout.names):
                block = block.with_values(block.find(name), cost=0)
        return block, np.append(_peak_prices(stages) * self.minds_peak, 0)[None]


@dataclass(frozen=True)
class RollingHorizon(_NoEstimate):
    """The stage and some after it, in the scenarios that are then likeliest. Only the first is carried out.

    The forecast ends as a stage does when no store is carried, and pays for its peak.
    """

    forecasts: list[list[Program]]  # [stage][scenario], with every state carried
    ahead: int

    def outlook(self, stages: Stages, stage: int, scenario: int) -> tuple[Program, np.ndarray]:
        blocks, chances = [stages.blocks[stage][scenario]], np.eye(stages.transitions.shape[2])[scenario]
        for later in range(stage + 1, min(stage + 1 + self.ahead, len(stages))):
            chances = chances @ stages.transitions[later]
            blocks.append(self.forecasts[later][chances.argmax()].relaxed().fixed(np.array([-1]), 0))
        window = side_by_side(blocks).linked(stages.carried)
        if stage + len(blocks) < len(stages):
            ends = window.outgoing[-1, stages.carried]
            window = window.with_values(ends, cost=window.columns["cost"][ends] + _peak_prices(stages))
            held = [
                (end, state)
                for end, state in zip(ends, stages.states, strict=True)
                if state.pinned_floor > -np.inf
            ]
            if held:
                prices = stages.layout.breach_prices[[state.limit for _, state in held]]
                short = window.width + np.arange(len(held))
                window = window.with_columns(new_columns(len(held), cost=prices))
                rows = rows_of(window.width, (np.array([end for end, _ in held]), 1), (short, 1))
                window = window.with_rows(rows, [state.pinned_floor for _, state in held])
        return window, np.zeros((1, len(stages.states) + 1))
