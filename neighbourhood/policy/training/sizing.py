"""Sizes that hold under uncertainty: they are chosen before the first scenario is known, by the policy's own cuts.

A chosen capacity is a state that never changes, so each cut has a slope in it, and the first stage's cuts bound the
expected cost of any sizes from below. Each iteration makes one forward and one backward pass from trial sizes. The
next trial is by the level method of Lemaréchal, Nemirovskii and Nesterov: the sizes nearest to the best so far whose
bound lies halfway down to the lowest. That keeps the early, coarse cuts from sending them to their extremes.
"""

import itertools
import logging
import time
from dataclasses import dataclass, replace

import numpy as np

from neighbourhood.case.build import with_sizes
from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.core.sizing import BUILT
from neighbourhood.lp.program import Program
from neighbourhood.model.assembly import BREACH_PRICE_FACTOR
from neighbourhood.policy.cost_to_go import Planes
from neighbourhood.policy.sddp import Cuts
from neighbourhood.policy.stages import Stages
from neighbourhood.policy.staging import check_not_cyclic, stages_with_ranges
from neighbourhood.policy.training.guide import foresight_guide
from neighbourhood.policy.training.passes import Trial, pass_through
from neighbourhood.policy.training.sddp_training import first_cuts
from neighbourhood.policy.training.size_choice import SizeChoice
from neighbourhood.policy.training.trial_plan import quasi_random_path
from neighbourhood.progress import report_progress

logger = logging.getLogger(__name__)

_LEVEL_SHARE = 0.5  # of the way from the lowest bound up to that of the best sizes so far
_SHARE_OF_THE_TIME = 0.5  # of policy.time_limit; training goes on with the sizes known
_RECENT_ITERATIONS = 8  # whose Bellman residuals say how far the cuts are below the real cost
_SHARE_OF_THE_GAP = 0.7  # which leaves room for sampling error
_TRACE_SHARE_OF_THE_GAP = 0.1
_SMALLEST_GAP = 1e-9


@dataclass(frozen=True, kw_only=True)
class ChosenSizes:
    """The sizes, and what was learnt in choosing them."""

    sizes: dict[str, float]  # by dotted path
    lower_bound: float  # no sizes and no policy are expected to cost less
    cuts: Cuts  # they hold also once the sizes are known, with every state carried
    states: list[str]  # the names of those that the cuts are in
    breach_price: float
    seconds: float  # that the choice took


class _Ranges:
    """Where the open sizes stand in a state vector, and which levels go with them."""

    def __init__(self, stages: Stages) -> None:
        states = stages.states
        self.stages = stages
        self.places = [index for index, state in enumerate(states) if state.is_size and state.start is None]
        self.paths = [states[index].name for index in self.places]
        # The state before the first stage is known_start + start_shares·sizes.
        self.known_start = np.nan_to_num(stages.start)
        self.start_shares = np.zeros((len(states), len(self.places)))
        self.start_shares[self.places] = np.eye(len(self.places))
        self.size_of_level = {}
        for index, state in enumerate(states):
            if state.start_share:
                path, share = state.start_share
                self.size_of_level[index] = self.paths.index(path)
                self.start_shares[index, self.paths.index(path)] = share

    def resized(self, states: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """A path of states with other sizes, in which every store is as full as it was."""
        start = self.known_start + self.start_shares @ sizes
        resized = states.copy()
        resized[:, self.places] = sizes
        for level, size in self.size_of_level.items():
            before = states[-1, self.places[size]]
            fullest = self.stages.states[level].high / self.stages.states[self.places[size]].high
            is_there = before > 0
            resized[:, level] = (
                np.minimum(states[:, level] / before, fullest) * sizes[size] if is_there else start[level]
            )
        resized[0] = start
        return resized

    def cuts_in_sizes(self, cuts: Cuts) -> Planes:
        """The cuts under the expected cost of the whole horizon, as functions of the sizes."""
        expected = cuts.planes[0].weighted_sum(self.stages.graph.transitions[0, 0])
        return Planes.of(expected.slopes @ self.start_shares, expected.heights(self.known_start))


def with_chosen_sizes(case: Case, scenarios: Scenarios) -> tuple[Case, ChosenSizes | None]:
    """The case with each range narrowed to one size, and how they were chosen if there was anything to choose."""
    check_not_cyclic(case)
    is_any_used = any(
        size.is_open and asset.uses_key(name)
        for asset in case.assets().values()
        for name, size in asset.sizes().items()
    )
    chosen = _choose_sizes(case, scenarios) if is_any_used else None
    lowest = {path: size.lowest for path, size in case.sizes().items() if size.is_open}
    return with_sizes(case, lowest | (chosen.sizes if chosen else {})), chosen


def _choose_sizes(case: Case, scenarios: Scenarios) -> ChosenSizes:
    """The sizes with the least expected cost, within `policy.gap` or else half of `policy.time_limit`."""
    settings = case.policy
    began = time.monotonic()
    deadline = began + _SHARE_OF_THE_TIME * settings.time_limit.total_seconds()
    stages = stages_with_ranges(scenarios)
    stages = stages.with_breach_price(_price_that_builds_enough(case, stages))
    guide = foresight_guide(stages, scenarios)
    stages = stages.with_breach_price(guide.breach_price)
    ranges = _Ranges(stages)
    choice = _size_choice(case, stages.blocks[0][0], ranges.paths)
    first_blocks = [_with_sizes_given(block, ranges.paths) for block in stages.blocks[0]]
    stages = replace(stages, blocks=[first_blocks, *stages.blocks[1:]])

    guide_states = np.nan_to_num(guide.states)
    sizes = choice.without_noise(guide_states[-1, ranges.places])
    first = first_cuts(stages, ranges.resized(guide_states, sizes))
    stage_cuts = first.cuts
    bases = first.bases
    sampled_chain = scenarios.with_rare_ones_likelier()
    tried = []
    residuals = []
    for iteration in itertools.count():
        resized = ranges.resized(guide_states, sizes)
        trial = Trial(iteration, resized[0], quasi_random_path(sampled_chain, settings.seed, iteration))
        passes = pass_through(stages, range(len(stages)), stage_cuts, bases, resized, [trial])
        stage_cuts = passes.cuts
        bases = passes.bases
        residuals.append(passes.bellman_residual)
        tried.append(sizes)
        cuts = ranges.cuts_in_sizes(stage_cuts)
        best = min(tried, key=lambda one: choice.cost(cuts, one))
        cost = choice.cost(cuts, best)
        boldest, bound = choice.best(cuts)
        scale = max(abs(cost), float(choice.unit_costs @ (best - choice.lowest))) or 1
        gap = (cost + np.mean(residuals[-_RECENT_ITERATIONS:]) - bound) / scale
        logger.info(
            "Sizing iteration %d: bound %.8g, gap %.3g, at %s.", iteration + 1, bound, gap, best.round(2)
        )
        report_progress(f"Choosing the sizes under uncertainty: gap about {100 * min(gap, 1):.1f} %")
        is_close = len(tried) >= _RECENT_ITERATIONS and gap <= max(
            _SHARE_OF_THE_GAP * settings.gap, _SMALLEST_GAP
        )
        if is_close or len(tried) == settings.iterations or time.monotonic() > deadline:
            break
        nearest = choice.nearest_within(cuts, best, bound + _LEVEL_SHARE * (cost - bound))
        sizes = boldest if nearest is None else nearest
    # Within the gap, a trace of a store is as good as none, and nobody would build it.
    is_store = np.isin(np.arange(best.size), list(ranges.size_of_level.values()))
    is_trace = choice.unit_costs * (best - choice.lowest) < _TRACE_SHARE_OF_THE_GAP * settings.gap * scale
    is_trace &= choice.unit_costs > 0  # the cost of a free store says nothing of its size
    without_traces = np.where(is_store & is_trace, choice.lowest, best)
    if choice.cost(cuts, without_traces) <= cost + _TRACE_SHARE_OF_THE_GAP * settings.gap * scale:
        best = without_traces
    return ChosenSizes(
        sizes=dict(zip(ranges.paths, best.tolist(), strict=True)),
        lower_bound=bound,
        cuts=stage_cuts,
        states=[state.name for state in stages.states],
        breach_price=stages.layout.breach_price,
        seconds=time.monotonic() - began,
    )


def _price_that_builds_enough(case: Case, stages: Stages) -> float:
    """A price of breaches at which one step without enough heat or connection costs more than the capacity for it."""
    if not any(limit.kind in ("heat", "connection") for limit in stages.layout.limits):
        return 0
    kwh_per_unit = {"kW": case.timeline.step_hours, "kWh": 1}
    ranges = case.sizes()
    costs = [
        ranges[state.name].cost_per_year
        * ranges[state.name].years_in(case.timeline)
        / kwh_per_unit[state.unit]
        for state in stages.states
        if state.is_size and state.unit in kwh_per_unit
    ]
    return BREACH_PRICE_FACTOR * max(costs, default=0)


def _size_choice(case: Case, first_block: Program, paths: list[str]) -> SizeChoice:
    def cost_of(name: str) -> float:
        is_there = name in first_block.column_names
        return float(first_block.columns["cost"][first_block.find_one(name)]) if is_there else 0.0

    ranges = [case.sizes()[path] for path in paths]
    return SizeChoice(
        lowest=np.array([size.lowest for size in ranges]),
        highest=np.array([size.max for size in ranges]),
        fixed_costs=np.array([cost_of(f"{path}.{BUILT}") for path in paths]),
        unit_costs=np.array([cost_of(path) for path in paths]),
    )


def _with_sizes_given(block: Program, paths: list[str]) -> Program:
    """The first stage without what `SizeChoice` and `_Ranges` see to: the fixed costs, and the stores' start."""
    row_lower = block.row_lower.copy()
    row_upper = block.row_upper.copy()
    for path in paths:
        if f"{path}.{BUILT}" in block.column_names:
            block = block.with_values(block.find(f"{path}.{BUILT}"), cost=0)
        start = f"{path.rpartition('.')[0]}.start"
        if start in block.row_names:
            row_lower[block.find_rows(start)] = -np.inf
            row_upper[block.find_rows(start)] = np.inf
    return replace(block, row_lower=row_lower, row_upper=row_upper)
