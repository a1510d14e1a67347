"""The range of each state that a case can reach, stage by stage, for the grid to cover."""

import numpy as np

from neighbourhood.model.highs import Highs
from neighbourhood.policy.stages import Stages, stage_solver

_INVENTORY_MARGIN = 0.1  # of the range: a stage's extreme is not quite the horizon's


def _pushed(
    highs: Highs, stages: Stages, stage: int, given: np.ndarray, prices: np.ndarray, backward: bool = False
) -> np.ndarray:
    """[scenario, state]: one end of a stage under extra prices, when its other end is given."""
    found = []
    for block in stages.blocks[stage]:
        incoming, outgoing = block.incoming[0, stages.carried], block.outgoing[0, stages.carried]
        program, priced = block.fixed(np.array([-1]), 0), incoming if backward else outgoing
        program = program.with_values(priced, cost=program.columns["cost"][priced] + prices)
        if backward:
            free = prices > 0
            high = np.array([state.high for state in stages.states])
            program = program.with_values(incoming, lower=0, upper=np.where(free, high, 0))
            lower = program.columns["lower"][outgoing]
            program = program.with_values(outgoing, lower=np.where(free, np.maximum(given, lower), lower))
        else:
            program = program.fixed(incoming, given)
        if highs.load(program).run():
            found.append(highs.solution().x[priced])
    return np.array(found or [given])


def reachable(stages: Stages) -> tuple[np.ndarray, np.ndarray]:
    """[stage, state] twice: the lowest and the highest value at each stage's start.

    The highest come from filling the stores with no regard for peaks and targets, and the lowest from
    emptying them and sparing the inventories. A store also stays where it can still reach its end level.
    """
    kinds, highs = np.array([state.kind for state in stages.states]), stage_solver()
    levels, peaks, inventories = kinds == "level", kinds == "peak", kinds == "inventory"
    dear = stages.layout.breach_price / 5
    steepest = np.array([dear if state.steepest is None else state.steepest for state in stages.states])
    floor = np.full((len(stages) + 1, kinds.size), -np.inf)
    for stage in range(len(stages) - 1, 0, -1) if levels.any() else []:
        floor[stage, levels] = _pushed(highs, stages, stage, floor[stage + 1], dear * levels, True).max(
            axis=0
        )[levels]
    low, high = [stages.start], [stages.start]
    for stage in range(len(stages) - 1):
        high.append(_pushed(highs, stages, stage, high[-1], -dear * levels + 1e-5 * peaks).max(axis=0))
        lowest = _pushed(highs, stages, stage, low[-1], steepest * ~peaks).min(axis=0)
        low.append(np.minimum(np.where(peaks, 0, np.maximum(lowest, floor[stage + 1])), high[-1]))
    margin = _INVENTORY_MARGIN * inventories * (np.array(high) - low)
    return low - margin, high + margin
