"""What every strategy hands a stage: a cost-to-go, which is its estimate of the later stages' cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from neighbourhood.lp.program import EVERY_COLUMN, Program
from neighbourhood.model.tie_break import CURTAILMENT_WEIGHT, discharge_columns, movable_weights, sun_columns
from neighbourhood.policy.stages import Stages

_TIE_BREAK_SHARE = 1e-8  # of the breach price, which sets the scale of the problem's costs
# The least is ten times the solver's tolerance on reduced costs, and the most is far below any real price.
_TIE_BREAK_RANGE = (1e-6, 1e-5)
_DISCHARGE_WEIGHT = 4  # times the peak's


@dataclass(frozen=True)
class Planes:
    """Affine functions of the state, slopes·x + intercept. As cuts, each is a lower bound on a cost-to-go.

    They are kept in one array, [..., plane, slopes and then the intercept], so that a weighted sum of planes
    is one product. Only this class knows that order.
    """

    coefficients: np.ndarray

    @classmethod
    def of(cls, slopes: np.ndarray, intercepts: np.ndarray) -> "Planes":
        """From slopes [..., plane, state] and intercepts [..., plane]."""
        return cls(np.concatenate([slopes, intercepts[..., None]], axis=-1))

    @classmethod
    def single(cls, slopes: np.ndarray, intercept: float = 0) -> "Planes":
        return cls.of(slopes[None], np.array([intercept], dtype=float))

    @classmethod
    def constant(cls, state_count: int, value: float = 0) -> "Planes":
        """One level plane."""
        return cls.single(np.zeros(state_count), value)

    @classmethod
    def by_scenario(cls, planes: Sequence["Planes"]) -> "Planes":
        """[scenario, plane], from equally many planes for each scenario."""
        return cls(np.stack([scenario_planes.coefficients for scenario_planes in planes]))

    def __len__(self) -> int:
        return self.coefficients.shape[-2]

    @property
    def slopes(self) -> np.ndarray:
        return self.coefficients[..., :-1]

    @property
    def intercepts(self) -> np.ndarray:
        return self.coefficients[..., -1]

    @property
    def row_weights(self) -> np.ndarray:
        """The weights on the state and θ in the rows θ − slopes·x ≥ intercept."""
        weights = np.ones(self.coefficients.shape)
        weights[:, :-1] = -self.slopes
        return weights

    def added_to(self, program: Program, columns: np.ndarray) -> Program:
        """The program with those rows, on these columns of the state and θ."""
        rows = np.zeros((len(self), program.column_count))
        rows[:, columns] = self.row_weights
        return program.with_rows("cut", rows, self.intercepts)

    def heights(self, state: np.ndarray) -> np.ndarray:
        """[..., plane]: each plane's value at a state."""
        return self.slopes @ state + self.intercepts

    def mean_heights(self, states: np.ndarray) -> np.ndarray:
        """Of planes by scenario, [plane, trial]: the scenarios' mean value at each of the states [trial, state]."""
        mean = Planes(self.coefficients.mean(axis=0))
        return mean.slopes @ states.T + mean.intercepts[:, None]

    def take(self, chosen: Any) -> "Planes":
        """The planes at these indices, or those that a mask marks."""
        return Planes(self.coefficients[..., chosen, :])

    def extended(self, more: "Planes") -> "Planes":
        return Planes(np.concatenate([self.coefficients, more.coefficients], axis=-2))

    def weighted_sum(self, weights: np.ndarray) -> "Planes":
        """Of planes by scenario: Σ_s weights[s]·planes[s], plane by plane."""
        flat = self.coefficients.reshape(len(weights), -1)
        return Planes((weights @ flat).reshape(self.coefficients.shape[1:]))

    def with_state_order(self, order: list[int]) -> "Planes":
        """The planes for a state vector whose entry i is the present one's entry order[i], or new if that is −1."""
        return Planes.of(
            np.insert(self.slopes, self.slopes.shape[-1], 0, axis=-1)[..., order], self.intercepts
        )


@dataclass(frozen=True)
class Subproblem:
    """Minimise the program's cost, subject also to θ ≥ slopes·(outgoing state) + intercept for every cut."""

    program: Program  # the node's block, and after it any columns and rows that the strategy adds
    cuts: Planes
    tie_costs: np.ndarray | float = 0.0  # the part of each column's cost that only chooses between equals


class CostToGo(Protocol):
    """The expected cost of the later stages, as a function of the state.

    A strategy that looks ahead adds the stages that it sees to the subproblem, as `RollingHorizon` does.
    """

    def subproblem(self, stages: Stages, stage: int, scenario: int) -> Subproblem:
        """What is solved in this node."""

    def estimate(self, stage: int, state: np.ndarray) -> np.ndarray | float:
        """For each scenario, the cost from the start of this stage. It need not be exact, and may be 0."""


@dataclass(frozen=True)
class TieBreak:
    """A cost-to-go with tiny prices that choose between equally cheap decisions.

    They prefer less curtailment, then less discharge, and let no stage hand on a higher peak than it reached.
    Customers on their own bills then take the earliest of so many `early_steps`.
    """

    cost_to_go: CostToGo
    early_steps: int = 0

    def subproblem(self, stages: Stages, stage: int, scenario: int) -> Subproblem:
        inner = self.cost_to_go.subproblem(stages, stage, scenario)
        block = stages.blocks[stage][scenario]
        is_peak = [state.sets_demand_charge for state in stages.layout.states]
        epsilon = np.clip(_TIE_BREAK_SHARE * stages.layout.breach_price, *_TIE_BREAK_RANGE)
        tie_costs = np.zeros(inner.program.column_count)
        tie_costs[block.outgoing[0, is_peak]] = epsilon
        if self.early_steps:
            lateness = (inner.program.columns["step"] - block.row_steps().min()).clip(0, self.early_steps)
            tie_costs += _TIE_BREAK_RANGE[0] * movable_weights(inner.program) * (1 + lateness)
        tie_costs[discharge_columns(block)] += _DISCHARGE_WEIGHT * epsilon
        tie_costs[sun_columns(block)] = -CURTAILMENT_WEIGHT * _DISCHARGE_WEIGHT * epsilon
        return Subproblem(inner.program.with_added_cost(EVERY_COLUMN, tie_costs), inner.cuts, tie_costs)

    def estimate(self, stage: int, state: np.ndarray) -> np.ndarray | float:
        return self.cost_to_go.estimate(stage, state)
