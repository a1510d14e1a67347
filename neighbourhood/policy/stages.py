"""A program for each stage and scenario, which is all that a worker needs for a training.

This module and those that solve the stages import nothing of the case. That saves each worker 100 MB.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from neighbourhood.lp.layout import Layout, State
from neighbourhood.lp.program import Program
from neighbourhood.lp.soft_limits import with_breach_price

_MOST_DRIFT = 1e-4  # of a level, in its own unit
COST_TO_GO = "cost_to_go"  # the name of θ, the column that stands for the cost of all later stages


@dataclass(frozen=True)
class PolicyGraph:
    """The stages and the Markov chain over their scenarios. A node is one scenario in one stage."""

    dates: tuple[str, ...]  # on which each stage starts
    scenario_names: tuple[str, ...]
    transitions: np.ndarray  # [stage, scenario before, scenario]

    @property
    def scenario_count(self) -> int:
        return len(self.scenario_names)

    def month_end(self, stage: int) -> int:
        """The last stage of this stage's month. No stage reaches into another month."""
        month = self.dates[stage][:7]
        return bisect_right(self.dates, month, key=lambda date: date[:7]) - 1

    def transition_probabilities(self, stage: int, scenario: int) -> np.ndarray:
        """Of the next stage's scenarios. After the last stage any will do, since nothing more is paid."""
        return self.transitions[min(stage + 1, len(self.dates) - 1), scenario]


@dataclass(frozen=True)
class Stages:
    """A program for each node. Every limit is soft, so each has a solution from any incoming state."""

    blocks: Sequence[list[Program]]  # [stage][scenario], each with a free column COST_TO_GO that costs 1
    graph: PolicyGraph
    carried: np.ndarray  # for each of the layout's states, whether it passes between stages

    def __len__(self) -> int:
        return len(self.blocks)

    @property
    def layout(self) -> Layout:
        return self.blocks[0][0].layout

    @cached_property
    def states(self) -> list[State]:
        """The carried states. A state vector has one entry for each, in this order."""
        return [
            state for state, is_carried in zip(self.layout.states, self.carried, strict=True) if is_carried
        ]

    @property
    def start(self) -> np.ndarray:
        """The state vector before the first stage."""
        return self.layout.start[self.carried]

    def within_range(self, states: np.ndarray) -> np.ndarray:
        """State vectors, clipped to the range from which every stage has a solution."""
        return self.without_drift(states.clip(*self._range))

    def without_drift(self, states: np.ndarray) -> np.ndarray:
        """State vectors in which no store is fuller than its chosen capacity by the solver's tolerance.

        That tolerance adds up over the steps, and a store of size 0 has no way to lose what it holds.
        """
        states = states.copy()
        for level, capacity, fullest in self._sized_levels:
            fitting = states[..., level].clip(0, fullest * np.maximum(states[..., capacity], 0))
            is_drift = np.abs(states[..., level] - fitting) < _MOST_DRIFT
            states[..., level] = np.where(is_drift, fitting, states[..., level])
        return states

    @cached_property
    def _sized_levels(self) -> list[tuple[int, int, float]]:
        """Each such level's index, that of its capacity, and the most that it holds for a unit of that."""
        states = self.states
        index_of = {state.name: index for index, state in enumerate(states) if state.high > 0}
        pairs = [
            (index, index_of[state.start_share[0]])
            for index, state in enumerate(states)
            if state.start_share and state.start_share[0] in index_of
        ]
        return [(level, capacity, states[level].high / states[capacity].high) for level, capacity in pairs]

    @cached_property
    def _range(self) -> np.ndarray:
        return np.array([[state.low for state in self.states], [state.high for state in self.states]], float)

    def with_breach_price(self, breach_price: float) -> "Stages":
        """The stages with each kWh of breach costing at least so much."""
        if breach_price <= self.layout.breach_price:
            return self
        blocks = [[with_breach_price(block, breach_price) for block in row] for row in self.blocks]
        return replace(self, blocks=blocks)


def without_cost_to_go(block: Program) -> Program:
    """A stage's block with θ fixed at 0, so that it stands alone or inside a longer program."""
    return block.fixed(block.find(COST_TO_GO), 0)
