"""Simulating a strategy: acting stage by stage along paths of scenarios, with no knowledge of later stages."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import scipy

from neighbourhood.lp.blocks import block_diagonal
from neighbourhood.lp.program import SolvedValues
from neighbourhood.lp.soft_limits import NEGLIGIBLE_BREACH
from neighbourhood.policy.cost_to_go import CostToGo, TieBreak
from neighbourhood.policy.stage_problem import Decision, StageProblem, WarmStart, WarmStarts, stage_solver
from neighbourhood.policy.stages import COST_TO_GO, Stages

Decide = Callable[[StageProblem, np.ndarray], Decision]  # from a node's problem and the incoming state
_UPPER_QUANTILE = 0.975  # of a two-sided 95 % interval


@dataclass(kw_only=True)
class Trajectory:
    """What happened along one path, which is usually a year. `simulate_paths` fills it in, stage by stage."""

    path: np.ndarray  # the scenario of each stage
    states: np.ndarray  # [stage boundary, state]
    slopes: np.ndarray  # [stage, state]: what one more unit at the stage's start adds to the cost
    breach_sizes: np.ndarray  # [limit]: the largest breach
    breach_steps: np.ndarray  # [limit]: in how many steps it is breached
    breach_sums: np.ndarray  # [limit]: its breaches, summed over the steps
    cost: float = 0  # with the price of breaches
    control_variate: float = 0  # what the draws of scenarios added to the cost; its expectation is 0
    turnover: float = 0  # costs and income, both counted as positive
    needed_integer_search: bool = False
    solutions: list[np.ndarray] = field(default_factory=list)  # of each stage's block, if they were kept

    def without_solutions(self) -> "Trajectory":
        return replace(self, solutions=[])

    def values(self, stages: Stages) -> SolvedValues:
        """The kept solutions as one, over the whole horizon."""
        blocks = [row[scenario] for row, scenario in zip(stages.blocks, self.path, strict=True)]
        return block_diagonal(blocks).values(np.concatenate(self.solutions))


def new_trajectory(stages: Stages, path: np.ndarray) -> Trajectory:
    """One that has not yet left the start."""
    states = np.zeros((len(stages) + 1, len(stages.states)))
    states[0] = stages.start
    return Trajectory(
        path=path,
        states=states,
        slopes=np.zeros((len(stages), len(stages.states))),
        breach_sizes=np.zeros(len(stages.layout.limits)),
        breach_steps=np.zeros(len(stages.layout.limits)),
        breach_sums=np.zeros(len(stages.layout.limits)),
    )


def record_decision(
    trajectory: Trajectory, stages: Stages, stage: int, decision: Decision, keep_solution: bool
) -> None:
    """Add one stage's decision to a trajectory."""
    block = stages.blocks[stage][trajectory.path[stage]]
    x = decision.x[: block.column_count].copy()
    x[block.find_one(COST_TO_GO)] = 0  # only the stage's own cost is paid
    trajectory.states[stage + 1] = stages.without_drift(x[block.outgoing[0][stages.carried]])
    trajectory.slopes[stage] = decision.slopes
    trajectory.needed_integer_search |= decision.needed_integer_search

    payments = block.columns["cost"] * x
    slack = block.slack_columns()
    trajectory.cost += payments.sum()
    trajectory.turnover += np.abs(payments).sum() - payments[slack].sum()
    breached = slack[x[slack] > NEGLIGIBLE_BREACH]
    if breached.size:
        limits = block.columns["breach"][breached]
        np.maximum.at(trajectory.breach_sizes, limits, x[breached])
        np.add.at(trajectory.breach_steps, limits, 1)
        np.add.at(trajectory.breach_sums, limits, x[breached])
    if keep_solution:
        trajectory.solutions.append(x)


def control_variate(
    stages: Stages, cost_to_go: CostToGo, path: np.ndarray, stage: int, state: np.ndarray
) -> float:
    """V̂[t, s](x) − Σ_s' P(s' | the scenario before)·V̂[t, s'](x), for the drawn scenario s and the state x.

    The state is fixed before the draw, so this has expectation 0 however wrong the estimate V̂ is. The better
    V̂ is, the more of the cost's variance goes when these terms are taken from it.
    """
    estimates = np.broadcast_to(cost_to_go.estimate(stage, state), stages.graph.scenario_count)
    # In the first stage, any gives the same probabilities.
    scenario_before = path[max(stage - 1, 0)]
    return estimates[path[stage]] - stages.graph.transitions[stage, scenario_before] @ estimates


def simulate_paths(
    stages: Stages,
    cost_to_go: CostToGo,
    paths: np.ndarray,
    warm_starts: WarmStarts | None = None,
    *,
    keep_solutions: bool = False,
    decide: Decide = StageProblem.decide,
) -> list[Trajectory]:
    """Act along each path. All paths pass a stage together, so that each node's problem is loaded once.

    Parameters
    ----------
    paths
        [path, stage]: the scenarios. They may end before the horizon does.
    keep_solutions
        Whether to keep every stage's solution, from which `Trajectory.values` makes a schedule.
    decide
        Makes each decision. By default it is the subproblem's best solution.
    """
    highs = stage_solver()
    tie_broken = TieBreak(cost_to_go)
    trajectories = [new_trajectory(stages, path) for path in paths]
    latest_basis: WarmStart | None = None
    for stage in range(paths.shape[1]):
        for scenario in np.unique(paths[:, stage]).tolist():
            warm_start = (warm_starts or {}).get((stage, scenario), latest_basis)
            problem = StageProblem(highs, stages, tie_broken, stage, scenario, warm_start)
            decision_by_state: dict[bytes, Decision] = {}  # paths that share a history share a decision
            for index in np.flatnonzero(paths[:, stage] == scenario):
                trajectory = trajectories[index]
                state = trajectory.states[stage]
                if state.tobytes() not in decision_by_state:
                    decision_by_state[state.tobytes()] = decide(problem, state)
                record_decision(trajectory, stages, stage, decision_by_state[state.tobytes()], keep_solutions)
                trajectory.control_variate += control_variate(
                    stages, cost_to_go, trajectory.path, stage, state
                )
            latest_basis = problem.warm_start()
    return trajectories


def simulate_batch(
    stages: Stages, cost_to_go: CostToGo, warm_starts: WarmStarts, paths: np.ndarray
) -> list[Trajectory]:
    """`simulate_paths` as a worker's task, which takes the shared arguments first."""
    return simulate_paths(stages, cost_to_go, paths, warm_starts)


def every_path(transitions: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray] | None:
    """All paths through the scenario tree and their probabilities, or None if there are more than `most`."""
    paths = np.zeros((1, 1), int)  # each starts with a dummy scenario before the first stage
    probabilities = np.ones(1)
    for matrix in transitions:
        parents, scenarios = np.nonzero(matrix[paths[:, -1]])
        if parents.size > most:
            return None
        probabilities = probabilities[parents] * matrix[paths[parents, -1], scenarios]
        paths = np.column_stack([paths[parents], scenarios])
    return paths[:, 1:], probabilities


def ci95(samples: Iterable[float]) -> float:
    """Half the width of the 95 % confidence interval of the mean: t(n − 1, 0.975)·s / √n. NaN if n is 1."""
    values = np.array(list(samples))
    if values.size < 2:
        return np.nan
    return float(
        scipy.special.stdtrit(values.size - 1, _UPPER_QUANTILE) * values.std(ddof=1) / np.sqrt(values.size)
    )
