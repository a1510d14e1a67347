"""Making the cuts again at earlier trial states, which is known as experience replay or batch learning.

When later stages turn out dearer, each new cut lies above all the old ones of its stage by that amount. What the old
ones knew about the shape of the cost-to-go is then lost. A backward pass that visits all their states at once raises
them together, and each further state costs only a warm solve.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from neighbourhood.policy.cost_to_go import Planes
from neighbourhood.policy.sddp import Cuts, tangents, with_useful_cuts
from neighbourhood.policy.stage_problem import StageProblem, WarmStart, WarmStarts, stage_solver
from neighbourhood.policy.stages import Stages

MOST_STATES = 6  # that a stage keeps after a replay

NodeResult = tuple[Planes, WarmStart]
SolveNodes = Callable[[list[tuple]], list[NodeResult]]  # calls `solve_node` with the stages and each tuple


@dataclass(frozen=True)
class Replay:
    planes: dict[int, Planes]  # the old and the new cuts of the span's stages
    bases: WarmStarts
    kept_states: dict[int, np.ndarray]  # by stage, [trial, state]: those worth another replay


def solve_node(
    stages: Stages, cuts: Cuts, stage: int, scenario: int, warm_start: WarmStart | None, states: np.ndarray
) -> NodeResult:
    """One node's tangent at each of the states, and its last basis."""
    problem = StageProblem(stage_solver(), stages, cuts, stage, scenario, warm_start)
    return tangents(problem, states), problem.warm_start()


def replay(
    solve_nodes: SolveNodes,
    cuts: Cuts,
    warm_starts: WarmStarts,
    span: range,
    trial_states: Mapping[int, np.ndarray],
    tolerance: float,
) -> Replay:
    """A backward pass with several trial states in each stage.

    Parameters
    ----------
    trial_states
        By stage, [trial, state], with the newest last.
    tolerance
        A state is forgotten if the cuts of the kept ones are within this cost of its own.
    """
    planes = dict(cuts.planes)
    bases = {}
    kept_states = {}
    for stage in reversed(span):
        states = trial_states[stage]
        later_cuts = Cuts({stage + 1: planes[stage + 1]})
        nodes = [(stage, scenario) for scenario in range(len(planes[stage].coefficients))]
        results = solve_nodes([(later_cuts, *node, warm_starts.get(node), states) for node in nodes])
        bases.update({node: basis for node, (_, basis) in zip(nodes, results, strict=True)})
        new_cuts = Planes.by_scenario([scenario_cuts for scenario_cuts, _ in results])
        planes[stage] = with_useful_cuts(planes[stage], new_cuts, states)
        kept_states[stage] = states[most_telling(new_cuts, states, tolerance)]
    return Replay({stage: planes[stage] for stage in span}, bases, kept_states)


def one_for_each_cut(cuts: Planes, states: np.ndarray) -> np.ndarray:
    """Of the states at which the same cut is the highest, only the newest."""
    highest_cuts = cuts.mean_heights(states).argmax(axis=0)
    newest = {cut: index for index, cut in enumerate(highest_cuts)}
    return states[sorted(newest.values())]


def most_telling(cuts: Planes, states: np.ndarray, tolerance: float) -> list[int]:
    """The indices of the states whose cuts best stand for all. Cut i was made at state i.

    It starts with the newest, and adds the state at which the chosen cuts fall shortest, one at a time.
    """
    heights = cuts.mean_heights(states)
    chosen = [len(states) - 1]
    while len(chosen) < MOST_STATES:
        shortfalls = heights.diagonal() - heights[chosen].max(axis=0)
        if shortfalls.max() <= tolerance:
            break
        chosen.append(int(shortfalls.argmax()))
    return sorted(chosen)
