"""Acting through sampled years, stage by stage, with nothing known of the later stages."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from neighbourhood.model.program import NEGLIGIBLE_BREACH, side_by_side
from neighbourhood.policy.stages import Acting, Decision, Future, StageProblem, Stages, Warm, stage_solver

Decide = Callable[[StageProblem, int, np.ndarray], Decision]  # from a problem, its stage and the state


@dataclass(frozen=True)
class Year:
    path: np.ndarray  # the scenario of each stage
    cost: float  # with the price of breaches
    luck: float  # what the draws added to the cost, by the future's estimate; 0 on average
    gross: float  # costs and income, both counted as positive
    states: np.ndarray  # [stage boundary, state]
    slopes: np.ndarray  # [stage, state]: what one more unit at the stage's start adds to the cost
    breach_sizes: np.ndarray  # [limit]: the largest
    breach_steps: np.ndarray  # [limit]: how many
    rounded: bool  # whether the integer rules changed a decision
    solutions: list[np.ndarray]  # [stage], if they were kept

    def without_solutions(self) -> "Year":
        return replace(self, solutions=[])

    def values(self, stages: Stages) -> dict[str, np.ndarray]:
        whole = side_by_side([row[scenario] for row, scenario in zip(stages.blocks, self.path, strict=True)])
        return whole.values(np.concatenate([np.append(x, 0) for x in self.solutions]))


def play(
    stages: Stages,
    future: Future,
    paths: np.ndarray,
    warm: Mapping[tuple[int, int], Warm] | None = None,
    *,
    keep: bool = False,
    decide: Decide | None = None,
) -> list[Year]:
    """One year for each path. All pass a stage together, so that its problem is loaded once."""
    highs, acting, count, limits = stage_solver(), Acting(future), len(paths), len(stages.layout.limits)
    states = np.zeros((count, len(stages) + 1, len(stages.states)))
    states[:, 0] = stages.start
    slopes, breaches = np.zeros_like(states[:, 1:]), np.zeros((count, 2, limits))
    cost, luck, gross = np.zeros((3, count))
    rounded, latest = np.zeros(count, bool), None
    solutions: list[list[np.ndarray]] = [[] for _ in paths]
    for stage in range(paths.shape[1]):
        for scenario in np.unique(paths[:, stage]).tolist():
            problem = StageProblem(
                highs, stages, acting, stage, scenario, (warm or {}).get((stage, scenario), latest)
            )
            columns, decided = stages.blocks[stage][scenario].columns[:-1], {}
            soft, prices = np.flatnonzero(columns["breach"] >= 0), columns["cost"].copy()
            for year in np.flatnonzero(paths[:, stage] == scenario):
                state = states[year, stage]
                if (key := state.tobytes()) not in decided:
                    decided[key] = decide(problem, stage, state) if decide else problem.decide(state)
                decision = decided[key]
                states[year, stage + 1], x = decision.x[problem.outgoing], decision.x[: problem.width]
                slopes[year, stage] = decision.slopes
                rounded[year] |= decision.rounded
                cost[year] += prices @ x
                gross[year] += np.abs(prices * x).sum() - prices[soft] @ x[soft]
                if (broken := soft[x[soft] > NEGLIGIBLE_BREACH]).size:
                    np.maximum.at(breaches[year, 0], columns["breach"][broken], x[broken])
                    np.add.at(breaches[year, 1], columns["breach"][broken], 1)
                ahead = future.estimate(stage, state) + np.zeros(stages.transitions.shape[2])
                luck[year] += (
                    ahead[scenario] - stages.transitions[stage, paths[year, max(stage - 1, 0)]] @ ahead
                )
                solutions[year] += [x] if keep else []
            latest = problem.warm
    return [
        Year(
            paths[year],
            cost[year],
            luck[year],
            gross[year],
            states[year],
            slopes[year],
            breaches[year, 0],
            breaches[year, 1],
            rounded[year],
            solutions[year],
        )
        for year in range(count)
    ]


def every_path(transitions: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray] | None:
    """All paths through the scenario tree with their probabilities, unless there are more than `most`."""
    paths, chances = np.zeros((1, 1), int), np.ones(1)
    for matrix in transitions:
        parents, scenarios = np.nonzero(matrix[paths[:, -1]])
        if parents.size > most:
            return None
        chances = chances[parents] * matrix[paths[parents, -1], scenarios]
        paths = np.column_stack([paths[parents], scenarios])
    return paths[:, 1:], chances


def ci95(samples: Iterable[float]) -> float:
    """Half the width of the 95 % interval of the mean, by Student's t; NaN for a single sample."""
    values = np.array(list(samples))
    if values.size < 2:
        return np.nan
    return float(stdtrit(values.size - 1, 0.975) * values.std(ddof=1) / np.sqrt(values.size))
