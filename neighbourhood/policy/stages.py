"""The stage wrapper: the one model, cut into a block for each stage and scenario."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.core.timeline import first_indices
from neighbourhood.errors import InputError
from neighbourhood.lp.blocks import split_by_stage
from neighbourhood.lp.boundaries import Carry, carried_states, with_end_conditions
from neighbourhood.lp.layout import Layout, State
from neighbourhood.lp.program import Program
from neighbourhood.lp.soft_limits import with_breach_price, with_slack
from neighbourhood.model.assembly import build_programs

COST_TO_GO = "cost_to_go"  # the name of θ, the column that stands for the cost of all later stages


@dataclass(frozen=True)
class PolicyGraph:
    """The stages and the Markov chain over their scenarios. A node is one scenario in one stage."""

    dates: tuple[str, ...]  # on which each stage starts
    scenario_names: tuple[str, ...]
    transitions: np.ndarray  # [stage, scenario before, scenario]

    @classmethod
    def of(cls, scenarios: Scenarios) -> "PolicyGraph":
        case = scenarios.cases[0]
        dates = case.timeline.wall[first_indices(case.stage)].strftime("%Y-%m-%d")
        return cls(tuple(dates), scenarios.names, scenarios.transitions)

    @classmethod
    def certain(cls, case: Case, name: str) -> "PolicyGraph":
        """The stages of a case, with one scenario of this name."""
        stage_count = int(case.stage[-1]) + 1
        return cls.of(Scenarios((name,), (case,), np.ones((stage_count, 1, 1))))

    @property
    def scenario_count(self) -> int:
        return len(self.scenario_names)

    def month_end(self, stage: int) -> int:
        """The last stage of this stage's month. No stage reaches into another month."""
        month = self.dates[stage][:7]
        return bisect_right(self.dates, month, key=lambda date: date[:7]) - 1

    def transition_probabilities(self, stage: int, scenario: int) -> np.ndarray:
        """Of the next stage's scenarios. After the last stage any will do, since nothing more is paid."""
        return self.transitions[min(stage + 1, len(self.dates) - 1), scenario]


@dataclass(frozen=True)
class Stages:
    """A program for each node. Every limit is soft, so each has a solution from any incoming state."""

    blocks: Sequence[list[Program]]  # [stage][scenario], each with a free column COST_TO_GO that costs 1
    graph: PolicyGraph
    carried: np.ndarray  # for each of the layout's states, whether it passes between stages

    def __len__(self) -> int:
        return len(self.blocks)

    @property
    def layout(self) -> Layout:
        return self.blocks[0][0].layout

    @cached_property
    def states(self) -> list[State]:
        """The carried states. A state vector has one entry for each, in this order."""
        return [
            state for state, is_carried in zip(self.layout.states, self.carried, strict=True) if is_carried
        ]

    @property
    def start(self) -> np.ndarray:
        """The state vector before the first stage."""
        return self.layout.start[self.carried]

    def within_range(self, states: np.ndarray) -> np.ndarray:
        """State vectors, clipped to the range from which every stage has a solution."""
        return states.clip(*self._range)

    @cached_property
    def _range(self) -> np.ndarray:
        return np.array([[state.low for state in self.states], [state.high for state in self.states]], float)

    def with_breach_price(self, breach_price: float) -> "Stages":
        """The stages with each kWh of breach costing at least so much."""
        if breach_price <= self.layout.breach_price:
            return self
        blocks = [[with_breach_price(block, breach_price) for block in row] for row in self.blocks]
        return replace(self, blocks=blocks)


def without_cost_to_go(block: Program) -> Program:
    """A stage's block with θ fixed at 0, so that it stands alone or inside a longer program."""
    return block.fixed(block.find(COST_TO_GO), 0)


def check_stageable(case: Case) -> None:
    """Raise InputError if the case asks for something that only perfect foresight can do."""
    problems = [
        f"{path}: is a range, but this needs known equipment. Let `appraise` or `train` choose it, or give a number."
        for path, size in case.sizes().items()
        if size.is_open
    ]
    if problems:
        raise InputError(problems, case.origin.source)
    check_not_cyclic(case)


def check_not_cyclic(case: Case) -> None:
    """Raise InputError if the case leaves its start open."""
    if case.time.cyclic:
        raise InputError(
            "time.cyclic: is for `solve` only, for a policy starts from a known state. Set it to false.",
            case.origin.source,
        )


def as_stages(program: Program) -> Program:
    """The program with every limit soft, and a column θ in each stage."""
    stage_numbers = np.unique(program.columns["stage"])
    program = with_slack(program)
    return program.with_columns(COST_TO_GO, stage_numbers.size, lower=-np.inf, cost=1, stage=stage_numbers)


def _blocks_of(program: Program, carry: Carry) -> list[Program]:
    return split_by_stage(as_stages(with_end_conditions(program, carry)))


def stages_of(scenarios: Scenarios, carry: Carry) -> Stages:
    """The stages of a case's scenarios, on which a policy is trained."""
    check_stageable(scenarios.cases[0])
    return stages_with_ranges(scenarios, carry)


def stages_with_ranges(scenarios: Scenarios, carry: Carry = "all") -> Stages:
    """As `stages_of`, but a capacity may be a range. The start of its state, and of its store's, is then NaN."""
    programs = build_programs(scenarios.cases)
    by_scenario = [_blocks_of(program, carry) for program in programs]
    blocks = [list(row) for row in zip(*by_scenario, strict=True)]
    return Stages(blocks, PolicyGraph.of(scenarios), carried_states(programs[0].layout, carry))


def stages_of_year(program: Program, graph: PolicyGraph, carry: Carry, breach_price: float = 0) -> Stages:
    """The stages of one year's program. All of a stage's nodes share its block, and differ in what follows."""
    blocks = [[block] * graph.scenario_count for block in _blocks_of(program, carry)]
    return Stages(blocks, graph, carried_states(program.layout, carry)).with_breach_price(breach_price)
