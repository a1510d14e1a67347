"""The range of each state that a case can reach, stage by stage, for a cost table to cover."""

from collections.abc import Iterable

import numpy as np

from neighbourhood.lp.highs import Highs
from neighbourhood.lp.program import Program
from neighbourhood.policy.stage_problem import stage_solver
from neighbourhood.policy.stages import Stages, without_cost_to_go

_INVENTORY_MARGIN = 0.1  # of the range: a stage's extreme is not quite the horizon's
_PUSH_PRICE_SHARE = 0.2  # of the breach price: above any real price, but no reason to breach a limit
_PEAK_TIE_BREAK = 1e-5  # for each kW, so that a peak is no higher than what was drawn


def _solved_values(
    highs: Highs, problems: Iterable[tuple[Program, np.ndarray]], fallback: np.ndarray
) -> np.ndarray:
    """[problem, state]: the values of the given columns in each problem that has a solution."""
    found = [highs.solution().x[columns] for program, columns in problems if highs.load(program).run()]
    return np.array(found or [fallback])


def _end_states(
    highs: Highs, stages: Stages, stage: int, start: np.ndarray, prices: np.ndarray
) -> np.ndarray:
    """[scenario, state]: where a stage ends from `start`, with these prices on its outgoing state."""
    problems = []
    for block in stages.blocks[stage]:
        outgoing = block.outgoing[0, stages.carried]
        program = without_cost_to_go(block).with_added_cost(outgoing, prices)
        problems.append((program.fixed(block.incoming[0, stages.carried], start), outgoing))
    return _solved_values(highs, problems, start)


def _lowest_starts(
    highs: Highs, stages: Stages, stage: int, end_floor: np.ndarray, prices: np.ndarray
) -> np.ndarray:
    """[scenario, state]: the lowest start of the priced states from which a stage can end at `end_floor`."""
    is_priced = prices > 0
    highest = np.array([state.high for state in stages.states])
    problems = []
    for block in stages.blocks[stage]:
        incoming = block.incoming[0, stages.carried]
        outgoing = block.outgoing[0, stages.carried]
        program = without_cost_to_go(block).with_added_cost(incoming, prices)
        program = program.with_values(incoming, lower=0, upper=np.where(is_priced, highest, 0))
        own_floor = program.columns["lower"][outgoing]
        program = program.with_values(
            outgoing, lower=np.where(is_priced, np.maximum(end_floor, own_floor), own_floor)
        )
        problems.append((program, incoming))
    return _solved_values(highs, problems, end_floor)


def reachable_range(stages: Stages) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest value of each state at each stage's start, both as [stage, state].

    The highest come from filling the stores with no regard for peaks and targets, and the lowest from
    emptying them and sparing the inventories. A store also stays where it can still reach its end level.
    """
    highs = stage_solver()
    is_level = np.array([state.is_level for state in stages.states], bool)
    is_peak = np.array([state.sets_demand_charge for state in stages.states], bool)
    is_inventory = np.array([state.is_inventory for state in stages.states], bool)
    push_price = stages.layout.breach_price * _PUSH_PRICE_SHARE

    floors = np.full((len(stages) + 1, is_level.size), -np.inf)
    if is_level.any():
        for stage in range(len(stages) - 1, 0, -1):
            starts = _lowest_starts(highs, stages, stage, floors[stage + 1], push_price * is_level)
            floors[stage, is_level] = starts.max(axis=0)[is_level]

    filling_prices = -push_price * is_level + _PEAK_TIE_BREAK * is_peak
    highest_prices = [
        push_price if state.highest_price is None else state.highest_price for state in stages.states
    ]
    emptying_prices = np.where(is_peak, 0, highest_prices)
    low = np.tile(stages.start, (len(stages), 1))
    high = low.copy()
    for stage in range(len(stages) - 1):
        high[stage + 1] = _end_states(highs, stages, stage, high[stage], filling_prices).max(axis=0)
        emptiest = _end_states(highs, stages, stage, low[stage], emptying_prices).min(axis=0)
        lowest = np.where(is_peak, 0, np.maximum(emptiest, floors[stage + 1]))
        low[stage + 1] = np.minimum(lowest, high[stage + 1])
    margin = _INVENTORY_MARGIN * is_inventory * (high - low)
    return low - margin, high + margin
