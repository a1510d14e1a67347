"""The adaptive relax-and-reduce rolling horizon: today exact, and all the rest of the horizon relaxed.

After Avramidis, Capitanescu and Deconinck, "From smart to sustainable to grid-friendly: a generic planning
framework for enabling the transition between smart home archetypes" (2021). The rest of the horizon is solved by
nested Benders decomposition, since one linear program over a year would take minutes each day. Its cuts have
slopes in the forecast's errors too, so they stay valid when the forecast changes, and few passes keep up:
one a day through the next weeks, and one through the whole horizon every tenth day.
"""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from neighbourhood.lp.layout import ForecastSource
from neighbourhood.lp.program import Program
from neighbourhood.policy.cost_to_go import CostToGo, Planes, Subproblem
from neighbourhood.policy.operation.outlook import Moment, Outlook
from neighbourhood.policy.operation.replanning import Controller
from neighbourhood.policy.stage_problem import StageProblem, StageSolution, WarmStart, stage_solver
from neighbourhood.policy.stages import Stages

FORECAST_ERROR = 0.15  # of PV and of the buildings' electricity, at most
_SOURCES: tuple[ForecastSource, ...] = get_args(ForecastSource)
_PERSISTENCE = 0.9  # of a day's error from one forecast to the next; our assumption
_FULL_ERROR_AFTER = 7  # stages ahead; our assumption
_DEVIATIONS_AT_FULL_ERROR = 2  # the normal noise is cut off at so many standard deviations
_MOST_CUTS = 30  # for each stage
_FIRST_PASSES = 25
_STAGE_BUDGET = 100  # for the passes before each decision; with fewer stages left, several passes fit
_MOST_PASSES_A_DAY = 10
_NEAR_STAGES = 14  # that each day's pass reaches
_WHOLE_PASS_EVERY = 10  # days
_LOWEST_COST = -1e9  # a floor under θ until there are cuts


class ForecastErrors:
    """The relative error of the forecast for each source and stage. It is redrawn every day."""

    def __init__(self, stage_count: int, rng: np.random.Generator) -> None:
        self._rng = rng
        self._noise = rng.normal(size=(len(_SOURCES), stage_count))
        self.shares = np.zeros(self._noise.shape)  # [source, stage]

    def redraw(self, today: int) -> None:
        """noise' = ρ·noise + √(1 − ρ²)·N(0, 1). The error grows from 0 today to its full size a week ahead."""
        innovation = self._rng.normal(size=self._noise.shape)
        self._noise = _PERSISTENCE * self._noise + np.sqrt(1 - _PERSISTENCE**2) * innovation
        lead = np.clip((np.arange(self._noise.shape[1]) - today) / _FULL_ERROR_AFTER, 0, 1)
        self.shares = FORECAST_ERROR * lead * np.clip(self._noise / _DEVIATIONS_AT_FULL_ERROR, -1, 1)


class _CutPool:
    """One stage's cuts, θ ≥ intercept + slopes·state + error_slopes·errors, of which few are kept."""

    def __init__(self, state_count: int, error_count: int, floor: float) -> None:
        self.slopes = np.zeros((1, state_count))
        self.error_slopes = np.zeros((1, error_count))
        self.intercepts = np.array([floor], dtype=float)
        self.last_binding = np.zeros(1, int)  # the last pass in which each cut was binding

    def at_errors(self, errors: np.ndarray) -> Planes:
        return Planes.of(self.slopes, self.intercepts + self.error_slopes @ errors)

    def add(self, slopes: np.ndarray, error_slopes: np.ndarray, intercept: float, pass_number: int) -> None:
        """Add a cut. If the pool is full, it replaces the one that has been idle longest."""
        if self.intercepts.size < _MOST_CUTS:
            self.slopes = np.vstack([self.slopes, slopes])
            self.error_slopes = np.vstack([self.error_slopes, error_slopes])
            self.intercepts = np.append(self.intercepts, intercept)
            self.last_binding = np.append(self.last_binding, pass_number)
            return
        idlest = self.last_binding.argmin()
        self.slopes[idlest] = slopes
        self.error_slopes[idlest] = error_slopes
        self.intercepts[idlest] = intercept
        self.last_binding[idlest] = pass_number


@dataclass(frozen=True)
class _ForecastColumns:
    """A block's columns whose bounds scale with a forecast, and their bounds when it has no error."""

    indices: np.ndarray
    source: np.ndarray  # an index into _SOURCES
    lower: np.ndarray
    upper: np.ndarray

    @classmethod
    def of(cls, block: Program) -> "_ForecastColumns":
        source_of_column = np.full(block.column_count, -1)
        for name, source in block.layout.forecast_variables.items():
            source_of_column[block.find(name)] = _SOURCES.index(source)
        indices = np.flatnonzero(source_of_column >= 0)
        return cls(
            indices,
            source_of_column[indices],
            block.columns["lower"][indices],
            block.columns["upper"][indices],
        )


class RelaxAndReduce:
    """The cost-to-go of one year, which must be updated at the start of each stage.

    Parameters
    ----------
    forecast
        The stages of the expected year, built with room for FORECAST_ERROR and with every state carried.
    """

    def __init__(self, forecast: Stages, rng: np.random.Generator) -> None:
        self.forecast = forecast
        self.errors = ForecastErrors(len(forecast), rng)
        floors = [_LOWEST_COST] * len(forecast) + [0]
        self._pools = [_CutPool(len(forecast.states), self.errors.shares.size, floor) for floor in floors]
        self._forecast_columns = [_ForecastColumns.of(row[0]) for row in forecast.blocks]
        self._highs = stage_solver()
        self._warm_starts: dict[int, WarmStart] = {}
        self._pass_number = 0

    def subproblem(self, stages: Stages, stage: int, scenario: int) -> Subproblem:
        block = stages.blocks[stage][scenario]
        if stages is self.forecast:
            columns = self._forecast_columns[stage]
            factor = 1 + self.errors.shares[columns.source, stage]
            block = block.with_values(
                columns.indices, lower=columns.lower * factor, upper=columns.upper * factor
            )
        return Subproblem(block, self._pools[stage + 1].at_errors(self.errors.shares.ravel()))

    def estimate(self, stage: int, state: np.ndarray) -> float:
        return 0

    def update(self, stages: Stages, stage: int, scenario: int, state: np.ndarray) -> None:
        """Take the forecast of this stage's start, and bring the cuts up to date with it."""
        self.errors.redraw(stage)
        end = len(self.forecast)
        if stage % _WHOLE_PASS_EVERY and end - stage > _STAGE_BUDGET // 2:
            end = stage + 1 + _NEAR_STAGES
        for _ in range(self._passes_on(stage)):
            today = StageProblem(self._highs, stages, self, stage, scenario)
            self._forward_and_backward(range(stage + 1, end), today.solve(state).outgoing)

    def _passes_on(self, today: int) -> int:
        stages_left = len(self.forecast) - 1 - today
        if stages_left == 0:
            return 0
        if today == 0:
            return _FIRST_PASSES
        return int(np.clip(_STAGE_BUDGET // stages_left, 1, _MOST_PASSES_A_DAY))

    def _forward_and_backward(self, span: range, state: np.ndarray) -> None:
        self._pass_number += 1
        trial_states = {span.start: state}
        for stage in span[:-1]:
            _, solution = self._solve(stage, trial_states[stage])
            trial_states[stage + 1] = solution.outgoing
        for stage in reversed(trial_states):
            self._add_cut(stage, trial_states[stage])

    def _solve(self, stage: int, state: np.ndarray) -> tuple[StageProblem, StageSolution]:
        warm_start = self._warm_starts.get(stage, self._warm_starts.get(stage - 1))
        problem = StageProblem(self._highs, self.forecast, self, stage, 0, warm_start)
        solution = problem.solve(state)
        self._warm_starts[stage] = problem.warm_start()
        return problem, solution

    def _add_cut(self, stage: int, state: np.ndarray) -> None:
        """Add V(x, e) ≥ v + λ·(x − x̂) + μ·(e − ê), for the state x and the errors e.

        μ has two parts: the next stage's error slopes, weighted by its cuts' duals, and for this stage's own
        errors Σ reduced cost × the binding bound, since each bound is its forecast × (1 + e).
        """
        problem, solution = self._solve(stage, state)
        reduced_costs, cut_weights = problem.duals()
        next_pool = self._pools[stage + 1]
        next_pool.last_binding[cut_weights != 0] = self._pass_number

        columns = self._forecast_columns[stage]
        own_costs = reduced_costs[columns.indices]
        binding_bounds = np.where(own_costs > 0, columns.lower, columns.upper)
        error_slopes = (cut_weights @ next_pool.error_slopes).reshape(self.errors.shares.shape)
        error_slopes[:, stage] += np.bincount(columns.source, own_costs * binding_bounds, len(_SOURCES))
        error_slopes = error_slopes.ravel()
        intercept = solution.value - solution.slopes @ state - error_slopes @ self.errors.shares.ravel()
        self._pools[stage].add(solution.slopes, error_slopes, intercept, self._pass_number)


class RelaxingAndReducing(Controller):
    """Relax and reduce through one year."""

    cost_to_go: RelaxAndReduce

    def __init__(self, outlook: Outlook, forecast: Stages, seed: int) -> None:
        # Each sampled year gets errors of its own. A real year's must not depend on what is to come.
        path = outlook.true_path * outlook.is_sampled
        super().__init__(outlook, RelaxAndReduce(forecast, np.random.default_rng([seed, *path])))
        self._updated_stage = -1

    def cost_to_go_at(self, moment: Moment, state: np.ndarray) -> CostToGo:
        stage = moment.stage
        if stage > self._updated_stage:
            self.cost_to_go.update(self.outlook.view(moment), stage, int(self.outlook.path[stage]), state)
            self._updated_stage = stage
        return self.cost_to_go
