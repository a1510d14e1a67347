"""The stage wrapper: the one model, cut into a problem for each stage and scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError, SolverError
from neighbourhood.model.boundaries import Carry, carried, with_ends
from neighbourhood.model.exact import keeps_rules, netted, prices_at, solve_exactly
from neighbourhood.model.highs import BASIC, Highs
from neighbourhood.model.program import Layout, Program, State, cut_rows, new_columns

_FRESH_CUTS = 3  # the newest are loaded at once, and older ones when they are violated
_IDLE_OPENINGS = 8  # a cut that has not bound for this long leaves the problem, until it is needed again


@dataclass(frozen=True)
class Stages:
    """Every limit is soft, so that each problem has a solution from any state."""

    blocks: list[list[Program]]  # [stage][scenario]; each one's last column is the future cost
    transitions: np.ndarray  # [stage, scenario before, scenario]
    carried: np.ndarray  # which of the layout's states pass between stages

    def __len__(self) -> int:
        return len(self.blocks)

    @property
    def layout(self) -> Layout:
        return self.blocks[0][0].layout

    @cached_property
    def states(self) -> list[State]:
        return [state for state, passes in zip(self.layout.states, self.carried, strict=True) if passes]

    @property
    def start(self) -> np.ndarray:
        return self.layout.start[self.carried]

    def chances_after(self, stage: int, scenario: int) -> np.ndarray:
        """Of the next stage's scenarios. After the last stage any will do, for the future is then free."""
        return self.transitions[min(stage + 1, len(self) - 1), scenario]

    def priced(self, breach_price: float) -> "Stages":
        if breach_price <= self.layout.breach_price:
            return self
        return replace(self, blocks=[[block.priced(breach_price) for block in row] for row in self.blocks])

    def for_every_scenario(self) -> "Stages":
        """Of the stages of one real year: the same problem, whichever scenario the future follows."""
        return replace(self, blocks=[row * self.transitions.shape[2] for row in self.blocks])


def check_stageable(case: Case) -> None:
    problems = [
        f"{path}: is a range, but a policy needs known equipment. Let `solve` or `run` choose it, or give a number."
        for path, size in case.sizes().items()
        if size.min < size.max
    ]
    if case.time.cyclic:
        problems.append(
            "time.cyclic: is for `solve` only, for a policy starts from a known state. Set it to false."
        )
    if problems:
        raise InputError(problems, case.origin.source)


def stages_of(scenarios: Scenarios, carry: Carry) -> Stages:
    from neighbourhood.model.assembly import build_programs  # workers do without linopy

    check_stageable(scenarios.cases[0])
    return cut_into_stages(build_programs(scenarios.cases), scenarios.transitions, carry)


def cut_into_stages(programs: Sequence[Program], transitions: np.ndarray, carry: Carry) -> Stages:
    blocks = []
    for program in programs:
        program = with_ends(program, carry).softened()
        stage = np.arange(len(program.incoming))
        blocks.append(
            program.with_columns(new_columns(stage.size, lower=-np.inf, cost=1, stage=stage)).split()
        )
    return Stages(
        [list(row) for row in zip(*blocks, strict=True)], transitions, carried(programs[0].layout, carry)
    )


class Future(Protocol):
    """The expected cost of the stages to come, as a function of the state."""

    def outlook(self, stages: Stages, stage: int, scenario: int) -> tuple[Program, np.ndarray]:
        """The stage's block with any columns and rows that the future adds, and cuts: [cut, slopes + constant]."""

    def estimate(self, stage: int, state: np.ndarray) -> np.ndarray | float:
        """For each scenario, the cost from the start of this stage. It need not be exact."""


@dataclass(frozen=True)
class Warm:
    """What makes the next solve of a stage problem quick: its basis, and the cuts that were in it."""

    basis: np.ndarray
    cuts: np.ndarray
    idle: np.ndarray  # for how many openings each has not bound
    known: int  # how many cuts existed


@dataclass(frozen=True)
class Outcome:
    value: float  # of this stage and the future
    slopes: np.ndarray  # of that value, in the incoming state
    outgoing: np.ndarray


@dataclass(frozen=True)
class Decision:
    x: np.ndarray
    slopes: np.ndarray  # of the relaxation
    rounded: bool = False  # whether the integer rules changed it


def stage_solver() -> Highs:
    """Steepest-edge weights and presolve cost more than they save on a small, warm problem."""
    return Highs(presolve="off", simplex_dual_edge_weight_strategy=1, simplex_scale_strategy=0)


class StageProblem:
    """One stage in one scenario, loaded into a solver. Of its cuts, only those that matter are loaded."""

    def __init__(
        self,
        highs: Highs,
        stages: Stages,
        future: Future,
        stage: int,
        scenario: int,
        warm: Warm | None = None,
    ) -> None:
        block, self._origin = stages.blocks[stage][scenario], (stages, future, stage, scenario)
        self.highs, self.width = highs, block.width - 1
        self.program, self.cuts = future.outlook(stages, stage, scenario)
        self.incoming, self.outgoing = block.incoming[0, stages.carried], block.outgoing[0, stages.carried]
        self._in_cuts, self._rows = np.append(self.outgoing, self.width), self.program.row_lower.size
        self._loaded, self._idle = np.zeros(0, int), np.zeros(0, int)
        self._x = np.zeros(self.program.width)
        highs.load(self.program)
        own, count = self.program.width + self._rows, len(self.cuts)
        if warm is None or warm.basis.size - warm.cuts.size != own or warm.cuts.max() >= count:
            self._load(np.arange(max(count - _FRESH_CUTS, 0), count))  # also if borrowed from another shape
            return
        kept = (warm.idle < _IDLE_OPENINGS) | (warm.basis[own:] != BASIC)
        kept[-1] = True
        fresh = np.arange(max(warm.known, count - _FRESH_CUTS), count)
        self._load(np.concatenate([warm.cuts[kept], fresh]))
        self._idle[: self._idle.size - fresh.size] = warm.idle[kept] + 1
        highs.start_at(
            np.concatenate([warm.basis[:own], warm.basis[own:][kept], [BASIC] * fresh.size]).astype(np.int8)
        )

    def _load(self, chosen: np.ndarray) -> None:
        self.highs.add_rows(self._in_cuts, *cut_rows(self.cuts[chosen]))
        self._loaded, self._idle = (
            np.concatenate([self._loaded, chosen]),
            np.concatenate([self._idle, 0 * chosen]),
        )

    def reopened(self) -> "StageProblem":
        """With what the future has learnt since."""
        return StageProblem(self.highs, *self._origin)

    @property
    def warm(self) -> Warm:
        return Warm(
            self.highs.basis(self._x >= self.program.columns["upper"]),
            self._loaded,
            self._idle,
            len(self.cuts),
        )

    def solve(self, state: np.ndarray) -> Outcome:
        highs = self.highs
        highs.set_bounds(self.incoming, state, state)
        while True:
            if not highs.run():
                raise SolverError(
                    "A stage has no schedule, even if every limit gives way. Run `solve` to find the cause."
                )
            found = highs.lists()
            self._x = np.fromiter(found.col_value, float, self.program.width)
            point = self._x[self._in_cuts]
            heights = self.cuts[:, :-1] @ point[:-1] + self.cuts[:, -1]
            highest = int(heights.argmax())
            if heights[highest] <= point[-1] + 1e-9 * (1 + abs(point[-1])) or highest in self._loaded:
                break
            self._load(np.array([highest]))
        self._idle[np.array(found.row_dual[self._rows :]) != 0] = 0
        reduced = found.col_dual
        return Outcome(
            highs.objective, np.array([reduced[column] for column in self.incoming.tolist()]), point[:-1]
        )

    def duals(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the last solve: each column's reduced cost, and each cut's weight in the future cost."""
        found = self.highs.lists()
        return np.array(found.col_dual), np.bincount(
            self._loaded, found.row_dual[self._rows :], len(self.cuts)
        )

    def whole(self, state: np.ndarray) -> Program:
        """The problem from this state as one program, with every cut."""
        weights, lower = cut_rows(self.cuts)
        matrix = np.zeros((lower.size, self.program.width))
        matrix[:, self._in_cuts] = weights
        return self.program.fixed(self.incoming, state).with_rows(matrix, lower)

    def solve_whole(self, state: np.ndarray) -> Outcome:
        """As `solve`, but with the integer rules. The slopes hold while the integer choices stay."""
        whole, x = self.whole(state), self.decide(state).x
        slopes = whole.reduced_costs(prices_at(whole, x))[self.incoming]
        return Outcome(whole.cost(x), slopes, x[self.outgoing])

    def decide(self, state: np.ndarray) -> Decision:
        """The best solution that keeps the integer rules."""
        outcome, x = self.solve(state), self._x
        if keeps_rules(self.program, x):
            return Decision(netted(self.program, x), outcome.slopes)
        exact = solve_exactly(self.whole(state))
        if exact is None:
            raise SolverError(
                "A stage has no schedule that keeps the integer rules. Run `solve` to find the cause."
            )
        return Decision(exact.x, outcome.slopes, rounded=True)


@dataclass(frozen=True)
class Acting:
    """A future with a trifling price on the peaks, so that no stage hands on a higher one than it reached."""

    future: Future

    def outlook(self, stages: Stages, stage: int, scenario: int) -> tuple[Program, np.ndarray]:
        program, cuts = self.future.outlook(stages, stage, scenario)
        peaks = program.outgoing[0, [state.kind == "peak" for state in stages.layout.states]]
        trifle = max(1e-8 * stages.layout.breach_price, 1e-6)
        return program.with_values(peaks, cost=program.columns["cost"][peaks] + trifle), cuts

    def estimate(self, stage: int, state: np.ndarray) -> np.ndarray | float:
        return self.future.estimate(stage, state)
