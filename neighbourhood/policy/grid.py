"""The future cost as a table over the long-term states.

After Thorvaldsen, Bjarghov and Farahmand, "Representing long-term impact of residential building energy
management using stochastic dynamic programming" (2020).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from neighbourhood.model.program import Program, new_columns
from neighbourhood.policy.stages import StageProblem, Stages, stage_solver

Axes = Sequence[np.ndarray]


def points_of(axes: Axes) -> np.ndarray:
    """[point, state], with the last state changing fastest."""
    return np.array(np.meshgrid(*axes, indexing="ij")).reshape(len(axes), math.prod(map(len, axes))).T


@dataclass(frozen=True)
class Grid:
    """values[stage][scenario, point] is the cost from that stage, at the points of axes[stage]."""

    axes: Mapping[int, Axes]
    values: Mapping[int, np.ndarray]
    sos2: bool

    def outlook(self, stages: Stages, stage: int, scenario: int) -> tuple[Program, np.ndarray]:
        """outgoing = Σ weight·point + over − under, and future = Σ weight·value.

        A state beyond the grid pays its steepest slope, so the table never promises too little.
        """
        block, size = stages.blocks[stage][scenario], len(stages.states)
        if stage + 1 == len(stages):
            return block, np.zeros((1, size + 1))
        axes, dear = self.axes[stage + 1], stages.layout.breach_price
        points, values = points_of(axes), stages.chances_after(stage, scenario) @ self.values[stage + 1]
        over = [_price_above(stages, index) for index in range(size)]
        under = [dear * (state.kind == "level") for state in stages.states]
        program = block.with_columns(
            new_columns(len(points) + 2 * size, cost=[*(values - values.min()), *over, *under])
        )
        weights = block.width + np.arange(len(points))
        rows = np.zeros((size + 1, program.width))
        rows[np.arange(size), block.outgoing[0, stages.carried]] = -1
        rows[:size, block.width :] = np.hstack([points.T, np.eye(size), -np.eye(size)])
        rows[size, weights] = 1
        program = program.with_rows(rows, np.eye(size + 1)[size], np.eye(size + 1)[size])
        for index, axis in enumerate(axes if self.sos2 else []):
            if len(axis) > 2:
                program = _only_neighbours(program, weights, np.searchsorted(axis, points[:, index]))
        return program, np.append(np.zeros(size), values.min())[None]

    def estimate(self, stage: int, state: np.ndarray) -> np.ndarray:
        """Multilinear between the points."""
        shares = [
            np.maximum(1 - np.abs(np.arange(len(axis)) - np.interp(value, axis, np.arange(len(axis)))), 0)
            for axis, value in zip(self.axes[stage], state, strict=True)
        ]
        return self.values[stage] @ points_of(shares).prod(axis=1)

    def with_stage(self, stage: int, axes: Axes, values: np.ndarray) -> "Grid":
        return Grid({**self.axes, stage: axes}, {**self.values, stage: values}, self.sos2)


def _price_above(stages: Stages, index: int) -> float:
    state, layout = stages.states[index], stages.layout
    if state.steepest is not None:
        return state.steepest
    return float(layout.breach_prices[state.limit]) if state.limit >= 0 else layout.breach_price


def _only_neighbours(program: Program, weights: np.ndarray, place: np.ndarray) -> Program:
    """SOS2 by binaries: one interval of an axis is chosen, and only the points at its ends have weight."""
    intervals, before = int(place.max()), program.width
    program = program.with_columns(new_columns(intervals, upper=1, integer=True))
    at_place = sparse.coo_array((np.ones(place.size), (place, weights)), shape=(intervals + 1, before))
    ends = sparse.eye_array(intervals + 1, intervals) + sparse.eye_array(intervals + 1, intervals, k=-1)
    program = program.with_rows(sparse.hstack([at_place, -ends]), upper=0)
    return program.with_rows((np.arange(program.width) >= before)[None] * 1.0, 1, 1)


def tabulate(stages: Stages, grid: Grid, stage: int, scenario: int, points: np.ndarray) -> np.ndarray:
    """The cost from each point. With SOS2 the integer rules hold, so the curve may well not be convex."""
    problem = StageProblem(stage_solver(), stages, grid, stage, scenario)
    if grid.sos2:
        return np.array([problem.program.cost(problem.decide(point).x) for point in points])
    return np.array([problem.solve(point).value for point in points])
