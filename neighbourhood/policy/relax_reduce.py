"""The adaptive relax-and-reduce rolling horizon: today exact, and all the rest of the horizon relaxed.

After Avramidis, Capitanescu and Deconinck, "From smart to sustainable to grid-friendly: a generic planning
framework for enabling the transition between smart home archetypes" (2021). The rest of the horizon is solved by
forward and backward passes, for one linear program over a year would take minutes each day. Its cuts have
slopes in the forecast's errors too, so they stay valid when the forecast changes, and a pass a day keeps up.
"""

import numpy as np

from neighbourhood.case.assets import Pv
from neighbourhood.case.schema import Case
from neighbourhood.model.program import Program
from neighbourhood.policy.stages import (
    Decision,
    Outcome,
    StageProblem,
    Stages,
    Warm,
    cut_into_stages,
    stage_solver,
)

FORECAST_ERROR = 0.15  # of PV and of the buildings' electricity, at most
_PERSISTENCE = 0.9  # of a day's error from one forecast to the next; our assumption
_FULL_ERROR_AFTER = 7  # stages ahead; our assumption
_SLACK = "load forecast"
_MOST_CUTS = 30  # for each stage
_FIRST_PASSES = 25
_STAGES_A_DAY = 100  # when fewer are left, there is time for several passes
_FLOOR = -1e9


def with_room_for_errors(case: Case) -> Case:
    """The case with its PV and its buildings' electricity at their highest, and a generator that offsets the load.

    Every forecast is then a matter of the generators' bounds.
    """
    high = 1 + FORECAST_ERROR
    load = sum(
        (one.count * one.electricity_kw.clip(0) for one in case.buildings.values()),
        np.zeros(case.timeline.size),
    )
    pv = {name: one.but(profile=high * one.profile) for name, one in case.pv.items()}
    pv[_SLACK] = Pv.model_construct(capacity_kw=2 * FORECAST_ERROR, profile=load)
    buildings = {
        name: one.but(electricity_kw=one.electricity_kw + FORECAST_ERROR * one.electricity_kw.clip(0))
        for name, one in case.buildings.items()
    }
    return case.but(pv=pv, buildings=buildings)


class RelaxAndReduce:
    """The future of one year, whose stages must be decided in their order by calling this.

    `forecast` is the program of a case with room for errors.
    """

    def __init__(self, forecast: Program, breach_price: float, rng: np.random.Generator) -> None:
        count, names = len(forecast.incoming), forecast.layout.names
        self.rest = cut_into_stages([forecast], np.ones((count, 1, 1)), "all").priced(breach_price)
        self.slack = names.index(f"pv.{_SLACK}.output_kw")
        self.pv = [
            index for index, name in enumerate(names) if name.endswith(".output_kw") and index != self.slack
        ]
        self.rng, self.highs = rng, stage_solver()
        self.noise, self.errors = rng.normal(size=(2, count)), np.zeros((2, count))  # [sun or load, stage]
        size = len(self.rest.states) + 1
        # A cut has slopes in the state, a constant, and then slopes in every error. Row 0 is a floor.
        self.cuts = [np.zeros((1, size + self.errors.size)) for _ in range(count + 1)]
        for cuts in self.cuts[:-1]:
            cuts[0, size - 1] = _FLOOR
        self.last_bound = [np.zeros(1, int) for _ in self.cuts]
        self.warmth: dict[int, Warm] = {}
        self.passes = 0
        self._moving = [self._moving_bounds(row[0]) for row in self.rest.blocks]

    def _moving_bounds(self, block: Program) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The generators' columns, the error that each follows, and their [lower, upper] bounds and slopes."""
        moving = np.flatnonzero(np.isin(block.columns["name"], [*self.pv, self.slack]))
        columns = block.columns[moving]
        is_load = columns["name"] == self.slack
        bounds = np.array([columns["lower"], columns["upper"]]) / (1 + FORECAST_ERROR)
        offset = columns["upper"] / 2
        return (
            moving,
            is_load * 1,
            np.where(is_load, offset, bounds),
            np.where(is_load, -offset / FORECAST_ERROR, bounds),
        )

    def outlook(self, stages: Stages, stage: int, scenario: int) -> tuple[Program, np.ndarray]:
        block, cuts, size = stages.blocks[stage][scenario], self.cuts[stage + 1], len(stages.states) + 1
        if stages is self.rest:
            moving, follows, bounds, slopes = self._moving[stage]
            lower, upper = bounds + slopes * self.errors[follows, stage]
            block = block.with_values(moving, lower=lower, upper=upper)
        present = cuts[:, :size].copy()
        present[:, -1] += cuts[:, size:] @ self.errors.ravel()
        return block, present

    def estimate(self, stage: int, state: np.ndarray) -> float:
        return 0

    def _solve(self, stage: int, state: np.ndarray) -> tuple[StageProblem, Outcome]:
        warm = self.warmth.get(stage, self.warmth.get(stage - 1))
        problem = StageProblem(self.highs, self.rest, self, stage, 0, warm)
        outcome = problem.solve(state)
        self.warmth[stage] = problem.warm
        return problem, outcome

    def _add_cut(self, stage: int, state: np.ndarray) -> None:
        """In the place of the one that has been idle longest, if there are enough."""
        problem, outcome = self._solve(stage, state)
        reduced, weights = problem.duals()
        self.last_bound[stage + 1][weights != 0] = self.passes
        moving, follows, _, slopes = self._moving[stage]
        in_errors = weights @ self.cuts[stage + 1][:, state.size + 1 :]
        own = reduced[moving] * np.where(reduced[moving] > 0, *slopes)
        in_errors.reshape(2, -1)[:, stage] += np.bincount(follows, own, 2)
        constant = outcome.value - outcome.slopes @ state - in_errors @ self.errors.ravel()
        cut = np.concatenate([outcome.slopes, [constant], in_errors])
        if len(self.cuts[stage]) < _MOST_CUTS:
            self.cuts[stage] = np.vstack([self.cuts[stage], cut])
            self.last_bound[stage] = np.append(self.last_bound[stage], self.passes)
        else:
            idlest = self.last_bound[stage].argmin()
            self.cuts[stage][idlest], self.last_bound[stage][idlest] = cut, self.passes

    def _improve(self, first: int, state: np.ndarray) -> None:
        """One pass from this stage to the end, and one back."""
        states, self.passes = [state], self.passes + 1
        for stage in range(first, len(self.rest) - 1):
            states.append(self._solve(stage, states[-1])[1].outgoing)
        for stage in reversed(range(first, len(self.rest))):
            self._add_cut(stage, states[stage - first])

    def __call__(self, problem: StageProblem, stage: int, state: np.ndarray) -> Decision:
        left = len(self.rest) - 1 - stage
        self.noise = _PERSISTENCE * self.noise + np.sqrt(1 - _PERSISTENCE**2) * self.rng.normal(
            size=self.noise.shape
        )
        lead = np.clip((np.arange(len(self.rest)) - stage) / _FULL_ERROR_AFTER, 0, 1)
        self.errors = FORECAST_ERROR * lead * np.clip(self.noise / 2, -1, 1)
        for _ in range(
            0 if not left else _FIRST_PASSES if not stage else np.clip(_STAGES_A_DAY // left, 1, 10)
        ):
            self._improve(stage + 1, problem.reopened().solve(state).outgoing)
        return problem.reopened().decide(state)
