"""The future cost as cutting planes, placed where the system goes: stochastic dual dynamic programming."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neighbourhood.model.program import Program
from neighbourhood.policy.stages import StageProblem, Stages, Warm, stage_solver

Warmth = Mapping[tuple[int, int], Warm]  # by stage and scenario


@dataclass(frozen=True)
class Cuts:
    """planes[stage][scenario, cut] holds slopes and a constant: a lower bound on the cost from that stage.

    A cut is made for all of a stage's scenarios at one state, so their weighted sum is a cut on the
    expectation. After the last stage stands the plane 0.
    """

    planes: Mapping[int, np.ndarray]

    @classmethod
    def none(cls, stages: Stages) -> "Cuts":
        scenarios, size = stages.transitions.shape[2], len(stages.states) + 1
        return cls(
            {
                stage: np.zeros((scenarios, int(stage == len(stages)), size))
                for stage in range(len(stages) + 1)
            }
        )

    def outlook(self, stages: Stages, stage: int, scenario: int) -> tuple[Program, np.ndarray]:
        planes = self.planes[stage + 1]
        expected = stages.chances_after(stage, scenario) @ planes.reshape(len(planes), -1)
        return stages.blocks[stage][scenario], expected.reshape(planes.shape[1:])

    def estimate(self, stage: int, state: np.ndarray) -> np.ndarray:
        planes = self.planes[stage]
        return (planes[:, :, :-1] @ state + planes[:, :, -1]).max(axis=1)

    def updated(self, planes: Mapping[int, np.ndarray]) -> "Cuts":
        return Cuts({**self.planes, **planes})


def forward(
    stages: Stages, cuts: Cuts, warmth: Warmth, span: range, state: np.ndarray, path: np.ndarray
) -> tuple[np.ndarray, float, Warmth]:
    """The states along one path through a span of stages, and how far the cuts fell short on the way."""
    highs, states, shortfall, warmer = stage_solver(), [state], 0.0, {}
    for stage in span:
        key = stage, int(path[stage])
        problem = StageProblem(highs, stages, cuts, *key, warmth.get(key))
        outcome = problem.solve(states[-1])
        shortfall += outcome.value - cuts.estimate(stage, states[-1])[key[1]]
        states.append(outcome.outgoing)
        warmer[key] = problem.warm
    return np.array(states), shortfall, warmer


def backward(
    stages: Stages, cuts: Cuts, warmth: Warmth, span: range, states: np.ndarray
) -> tuple[dict[int, np.ndarray], Warmth]:
    """The span's planes with a cut at each of states[stage − span.start, point], last stage first."""
    highs, planes, warmer, latest = stage_solver(), dict(cuts.planes), {}, None
    for stage in reversed(span):
        points = states[stage - span.start]
        new = np.zeros((len(planes[stage]), len(points), points.shape[1] + 1))
        for scenario in range(len(new)):
            problem = StageProblem(
                highs, stages, Cuts(planes), stage, scenario, warmth.get((stage, scenario), latest)
            )
            for index, point in enumerate(points):
                outcome = problem.solve(point)
                new[scenario, index] = *outcome.slopes, outcome.value - outcome.slopes @ point
            warmer[stage, scenario] = latest = problem.warm
        if planes[stage].size:  # keep only what raises the estimate
            places = np.column_stack([points, np.ones(len(points))])
            before, after = (
                (planes[stage].sum(axis=0) @ places.T).max(axis=0),
                (new.sum(axis=0) * places).sum(axis=1),
            )
            new = new[:, after - before > 1e-11 * np.abs(after)]
        planes[stage] = np.concatenate([planes[stage], new], axis=1)
    return {stage: planes[stage] for stage in span}, warmer
