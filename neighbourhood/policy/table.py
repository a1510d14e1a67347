"""The cost-to-go as a table over a grid of the long-term states: classic stochastic dynamic programming.

After Thorvaldsen, Bjarghov and Farahmand, "Representing long-term impact of residential building energy
management using stochastic dynamic programming" (2020).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from neighbourhood.lp.layout import Layout, State
from neighbourhood.lp.program import Program
from neighbourhood.policy.cost_to_go import Planes, Subproblem
from neighbourhood.policy.stage_problem import StageProblem, stage_solver
from neighbourhood.policy.stages import Stages

Axes = Sequence[np.ndarray]  # for each state, its values on the grid
_ANY_VALUE = np.array([-1e6, 1e6])  # the axis of a state on which the cost does not depend


def grid_points(axes: Axes) -> np.ndarray:
    """[point, state]: every combination of the axes' values, with the last state changing fastest."""
    point_count = math.prod(len(axis) for axis in axes)
    return np.array(np.meshgrid(*axes, indexing="ij")).reshape(len(axes), point_count).T


@dataclass(frozen=True)
class CostTable:
    """values[stage][scenario, point] is the cost from that stage, at the grid points of axes[stage].

    Between the points it is the lower convex hull, or with `sos2` an interpolation between neighbours.
    """

    axes: Mapping[int, Axes]
    values: Mapping[int, np.ndarray]
    sos2: bool

    def subproblem(self, stages: Stages, stage: int, scenario: int) -> Subproblem:
        """outgoing = Σ weight·point + over − under, with Σ weight = 1, at the cost Σ weight·value.

        A state beyond the grid pays its highest price, so the table never promises too little. The least value
        goes into θ, which keeps the weights' costs small.
        """
        program = stages.blocks[stage][scenario]
        state_count = len(stages.states)
        if stage + 1 == len(stages):
            return Subproblem(program, Planes.constant(state_count))
        axes = self.axes[stage + 1]
        points = grid_points(axes)
        values = stages.graph.transition_probabilities(stage, scenario) @ self.values[stage + 1]
        layout = stages.layout
        price_over = [_price_above(state, layout) for state in stages.states]
        price_under = [layout.breach_price if state.is_level else 0 for state in stages.states]
        program = program.with_columns("grid_weight", len(points), cost=values - values.min())
        program = program.with_columns("over_grid", state_count, cost=price_over)
        program = program.with_columns("under_grid", state_count, cost=price_under)
        weights = program.find("grid_weight")

        state_rows = np.zeros((state_count, program.column_count))
        state_rows[:, weights] = points.T
        each_state = np.arange(state_count)
        state_rows[each_state, program.outgoing[0, stages.carried]] = -1
        state_rows[each_state, program.find("over_grid")] = 1
        state_rows[each_state, program.find("under_grid")] = -1
        program = _with_sum_of_one(program.with_rows("grid_state", state_rows, 0, 0), "grid_weights", weights)
        if self.sos2:
            for index, axis in enumerate(axes):
                program = _with_sos2(program, index, weights, np.searchsorted(axis, points[:, index]))
        return Subproblem(program, Planes.constant(state_count, values.min()))

    def estimate(self, stage: int, state: np.ndarray) -> np.ndarray:
        """For each scenario, the multilinear interpolation between the points."""
        weights_by_axis = []
        for axis, value in zip(self.axes[stage], state, strict=True):
            indices = np.arange(len(axis))
            position = np.interp(value, axis, indices)
            weights_by_axis.append(np.maximum(1 - np.abs(indices - position), 0))
        return self.values[stage] @ grid_points(weights_by_axis).prod(axis=1)

    def with_stage(self, stage: int, axes: Axes, values: np.ndarray) -> "CostTable":
        """A copy in which one stage has this grid and these values."""
        return CostTable({**self.axes, stage: axes}, {**self.values, stage: values}, self.sos2)

    def with_state_order(self, order: list[int]) -> "CostTable":
        """The table for a state vector whose entry i is the present one's entry order[i], or new if that is −1."""
        new_axes = {
            stage: [[*axes, _ANY_VALUE][index] for index in order] for stage, axes in self.axes.items()
        }
        new_values = {}
        for stage, values in self.values.items():
            by_axis = values.reshape(len(values), *(len(axis) for axis in self.axes[stage]))
            by_axis = by_axis.transpose(0, *(1 + index for index in order if index >= 0))
            by_axis = np.expand_dims(by_axis, [1 + place for place, index in enumerate(order) if index < 0])
            by_axis = np.broadcast_to(by_axis, (len(values), *map(len, new_axes[stage])))
            new_values[stage] = by_axis.reshape(len(values), -1)
        return CostTable(new_axes, new_values, self.sos2)


def _price_above(state: State, layout: Layout) -> float:
    return layout.price_of(state.limit) if state.highest_price is None else state.highest_price


def _with_sum_of_one(program: Program, name: str, columns: np.ndarray) -> Program:
    row = np.zeros((1, program.column_count))
    row[0, columns] = 1
    return program.with_rows(name, row, 1, 1)


def _with_sos2(program: Program, axis: int, weights: np.ndarray, position: np.ndarray) -> Program:
    """SOS2 by binaries: one interval of an axis is chosen, and only the points at its ends have weight.

    `position` is the index on the axis of each weight's point.
    """
    interval_count = int(position.max())
    if interval_count < 2:
        return program
    name = f"grid_interval_{axis}"
    program = program.with_columns(name, interval_count, upper=1, integer=True)
    intervals = program.find(name)
    left_ends = np.arange(interval_count)
    # Row i is: Σ weights at position i − the binaries of the intervals on either side of it ≤ 0.
    rows = np.concatenate([position, left_ends, left_ends + 1])
    columns = np.concatenate([weights, intervals, intervals])
    entries = np.concatenate([np.ones(weights.size), -np.ones(2 * interval_count)])
    matrix = sparse.coo_array((entries, (rows, columns)), shape=(interval_count + 1, program.column_count))
    return _with_sum_of_one(program.with_rows(f"{name}.ends", matrix, upper=0), f"{name}.one", intervals)


def tabulate(stages: Stages, table: CostTable, stage: int, scenario: int, points: np.ndarray) -> np.ndarray:
    """A node's value at each point. With SOS2 the integer rules hold, so the curve may well not be convex."""
    problem = StageProblem(stage_solver(), stages, table, stage, scenario)
    if table.sos2:
        return np.array([problem.program.cost(problem.decide(point).x) for point in points])
    return np.array([problem.solve(point).value for point in points])
