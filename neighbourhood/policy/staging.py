"""The stage wrapper: the one model of a case, cut into a block for each stage and scenario."""

import numpy as np

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.core.timeline import first_indices
from neighbourhood.errors import InputError
from neighbourhood.lp.blocks import split_by_stage
from neighbourhood.lp.boundaries import Carry, carried_states, with_end_conditions
from neighbourhood.lp.program import Program
from neighbourhood.lp.soft_limits import with_slack
from neighbourhood.model.assembly import build_programs
from neighbourhood.policy.stages import COST_TO_GO, PolicyGraph, Stages


def graph_of(scenarios: Scenarios) -> PolicyGraph:
    """The stages of the scenarios' horizon, and their Markov chain."""
    case = scenarios.cases[0]
    dates = case.timeline.wall[first_indices(case.stage)].strftime("%Y-%m-%d")
    return PolicyGraph(tuple(dates), scenarios.names, scenarios.transitions)


def certain_graph(case: Case, name: str) -> PolicyGraph:
    """The stages of a case, with one scenario of this name."""
    stage_count = int(case.stage[-1]) + 1
    return graph_of(Scenarios((name,), (case,), np.ones((stage_count, 1, 1))))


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
            "time.cyclic: is for `solve` only, because a policy starts from a known state. Set it to false.",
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
    return Stages(blocks, graph_of(scenarios), carried_states(programs[0].layout, carry))


def stages_of_year(program: Program, graph: PolicyGraph, carry: Carry, breach_price: float = 0) -> Stages:
    """The stages of one year's program. All of a stage's nodes share its block, and differ in what follows."""
    blocks = [[block] * graph.scenario_count for block in _blocks_of(program, carry)]
    return Stages(blocks, graph, carried_states(program.layout, carry)).with_breach_price(breach_price)
