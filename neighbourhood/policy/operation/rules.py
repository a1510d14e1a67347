"""Simple ways to operate, for the policy to be compared with. Each is a cost-to-go that needs no training."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from neighbourhood.lp.program import Program
from neighbourhood.network.charge_in_plans import prefixes_with, with_charge_so_far, without_demand_charge
from neighbourhood.network.demand_charge import BILLED_LEVEL, peak_indices
from neighbourhood.policy.cost_to_go import Planes, Subproblem
from neighbourhood.policy.operation.lookahead import joined
from neighbourhood.policy.pinning import with_floors
from neighbourhood.policy.stages import Stages


def _with_peak_so_far_billed(program: Program, stages: Stages, last_stage: int, scenario: int) -> Program:
    """Let a plan that ends with `last_stage` pay this month's demand charge on the peaks that it hands on."""
    states = stages.layout.states
    closing_stage = stages.graph.month_end(last_stage)
    if closing_stage == last_stage or not any(state.is_meter_peak for state in states):
        return program
    month_end = stages.blocks[closing_stage][scenario]
    first_day = date.fromisoformat(stages.graph.dates[0])
    next_day = date.fromisoformat(stages.graph.dates[last_stage + 1])
    for prefix in prefixes_with(month_end, BILLED_LEVEL):
        peaks = peak_indices(states, prefix)
        days_so_far = next_day.day - 1
        if next_day.replace(day=1) <= first_day:
            earlier_peaks_kw = np.diff(stages.layout.start[peaks], prepend=0)
            days_so_far = (next_day - first_day).days + int(np.count_nonzero(earlier_peaks_kw))
        program = with_charge_so_far(program, prefix, program.outgoing[-1, peaks], month_end, days_so_far)
    return program


@dataclass(frozen=True)
class DayByDay:
    """Each stage for itself, with every store ending it at its pinned floor or above. All states are carried.

    If it minds the peak, it pays the month's demand charge on the peaks so far.
    """

    minds_peak: bool

    def subproblem(self, stages: Stages, stage: int, scenario: int) -> Subproblem:
        program = stages.blocks[stage][scenario]
        if self.minds_peak:
            program = _with_peak_so_far_billed(program, stages, stage, scenario)
        else:
            program = without_demand_charge(program)
        if stage + 1 < len(stages):
            program = with_floors(program, stages)
        return Subproblem(program, Planes.constant(len(stages.states)))

    def estimate(self, stage: int, state: np.ndarray) -> float:
        return 0


@dataclass(frozen=True)
class RollingHorizon:
    """Plan this stage and some after it, and carry out only this one.

    A window that ends before the horizon pays for its peak, and ends with every store at its pinned floor or above.
    """

    ahead: int  # how many stages after the present one it plans

    def subproblem(self, stages: Stages, stage: int, scenario: int) -> Subproblem:
        stop = min(stage + 1 + self.ahead, len(stages))
        blocks = [stages.blocks[index][scenario] for index in range(stage, stop)]
        window = joined(blocks, stages.carried)
        if stop < len(stages):
            window = with_floors(_with_peak_so_far_billed(window, stages, stop - 1, scenario), stages)
        return Subproblem(window, Planes.constant(len(stages.states)))

    def estimate(self, stage: int, state: np.ndarray) -> float:
        return 0
