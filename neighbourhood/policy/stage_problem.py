"""One node's subproblem in a solver, solved again and again from different states."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neighbourhood.errors import SolverError
from neighbourhood.lp.carried_basis import CarriedBasis
from neighbourhood.lp.failure import located_failure
from neighbourhood.lp.highs import AT_LOWER, BASIC, Highs
from neighbourhood.lp.integer import duals_at, is_integer_feasible, solve_milp, without_overlaps
from neighbourhood.lp.program import Program
from neighbourhood.policy.cost_to_go import CostToGo
from neighbourhood.policy.stages import COST_TO_GO, Stages

_FRESH_CUTS = 14  # so many of the newest are loaded at once, and older ones only when they are violated
_MOST_IDLE_ROUNDS = 4  # after so many warm starts without binding, a cut stays out until it is violated
CUT_TOLERANCE = 1e-9  # relative
NO_SCHEDULE = "There is no schedule, even if every limit gives way. Run `solve` to find the cause."
_DEVEX_PRICING = 1  # a value of the HiGHS option simplex_dual_edge_weight_strategy
_NO_SCALING = 0  # a value of the HiGHS option simplex_scale_strategy


@dataclass(frozen=True)
class WarmStart:
    """What makes the next solve of a node quick: its simplex basis, and the cuts that were loaded."""

    basis: np.ndarray  # for the columns, the program's rows, and then the loaded cuts
    cuts: np.ndarray  # the indices of the loaded cuts
    idle_rounds: np.ndarray  # for each of them, the number of warm starts since it was last binding
    cut_count: int  # how many cuts existed


WarmStarts = Mapping[tuple[int, int], WarmStart]  # by stage and scenario


@dataclass(frozen=True)
class StageSolution:
    """A node's value function at one incoming state."""

    value: float  # the stage's cost plus the cost-to-go
    slopes: np.ndarray  # λ, the value's slope in each entry of the incoming state
    outgoing: np.ndarray  # the state that the stage hands on


@dataclass(frozen=True)
class Decision:
    """What is done in a stage."""

    x: np.ndarray  # the value of each of the subproblem's columns
    slopes: np.ndarray  # λ of the linear relaxation
    needed_integer_search: bool = False


def stage_solver() -> Highs:
    """A solver for small, warm problems, on which presolve, scaling and steepest edge cost more than they save."""
    return Highs(
        presolve="off", simplex_dual_edge_weight_strategy=_DEVEX_PRICING, simplex_scale_strategy=_NO_SCALING
    )


class StageProblem:
    """V(x) = min stage cost + θ, with the incoming state fixed at x and θ above every cut.

    Cuts enter the solver lazily, as they are violated, so a solve is quick however many there are. The solver
    holds this problem until another one is loaded into it.
    """

    def __init__(
        self,
        highs: Highs,
        stages: Stages,
        cost_to_go: CostToGo,
        stage: int,
        scenario: int,
        warm_start: WarmStart | None = None,
    ) -> None:
        self.highs = highs
        self.stages = stages
        self.cost_to_go = cost_to_go
        self.stage = stage
        self.scenario = scenario
        self.block = stages.blocks[stage][scenario]
        subproblem = cost_to_go.subproblem(stages, stage, scenario)
        self.program = subproblem.program
        self.cuts = subproblem.cuts
        self.real_costs = self.program.columns["cost"] - subproblem.tie_costs
        self.incoming = self.block.incoming[0][stages.carried]
        self.outgoing = self.block.outgoing[0][stages.carried]
        self.theta = self.block.find_one(COST_TO_GO)
        # A subproblem that looks ahead has its cuts on the last of its stages.
        self._cut_state = self.program.outgoing[-1][stages.carried]
        self._cut_theta = self.theta if len(self.program.outgoing) == 1 else self.program.find(COST_TO_GO)[-1]
        self._cut_columns = np.concatenate([self._cut_state, [self._cut_theta]])
        self._loaded = np.zeros(0, int)
        self._idle_rounds = np.zeros(0, int)
        self._x = np.zeros(self.program.column_count)
        highs.load(self.program)
        if warm_start is not None and self._fits(warm_start):
            self._resume_from(warm_start)
        else:
            self._load_cuts(self._newest_cuts(since=0))

    def _newest_cuts(self, since: int) -> np.ndarray:
        return np.arange(max(since, len(self.cuts) - _FRESH_CUTS), len(self.cuts))

    def _fits(self, warm_start: WarmStart) -> bool:
        """A warm start may be borrowed from another node, whose problem can have another shape."""
        program_size = self.program.column_count + self.program.row_count
        has_same_shape = warm_start.basis.size - warm_start.cuts.size == program_size
        return has_same_shape and warm_start.cuts.max() < len(self.cuts)

    def _resume_from(self, warm_start: WarmStart) -> None:
        program_basis = warm_start.basis[: -warm_start.cuts.size]
        cut_basis = warm_start.basis[-warm_start.cuts.size :]
        is_binding = cut_basis != BASIC
        kept = is_binding | (warm_start.idle_rounds < _MOST_IDLE_ROUNDS)
        kept[-1] = True  # θ needs at least one cut under it
        fresh = self._newest_cuts(since=warm_start.cut_count)
        self._load_cuts(np.concatenate([warm_start.cuts[kept], fresh]))
        self._idle_rounds[: self._loaded.size - fresh.size] = warm_start.idle_rounds[kept] + 1
        fresh_basis = np.full(fresh.size, BASIC, cut_basis.dtype)
        self.highs.set_basis(np.concatenate([program_basis, cut_basis[kept], fresh_basis]))

    def _load_cuts(self, indices: np.ndarray) -> None:
        cuts = self.cuts.take(indices)
        self.highs.add_rows(self._cut_columns, cuts.row_weights, cuts.intercepts.copy())
        self._loaded = np.concatenate([self._loaded, indices])
        self._idle_rounds = np.concatenate([self._idle_rounds, np.zeros(indices.size, int)])

    def warm_start(self) -> WarmStart:
        """From the last solve."""
        basis = self.highs.basis(at_upper=self._x >= self.program.columns["upper"])
        return WarmStart(basis, self._loaded, self._idle_rounds, len(self.cuts))

    def carried_basis(self) -> CarriedBasis:
        """From the last solve, for a later problem of another shape."""
        return CarriedBasis(self.program, self.warm_start().basis)

    def start_from(self, basis: CarriedBasis) -> None:
        """Start the next solve from an earlier problem's basis, with the newest cut binding.

        The incoming state leaves the basis, since it is now fixed. If it stayed, the repair would drop some later
        level instead, and the basis would have to find the levels before that one backwards in time.
        """
        cut_codes = np.append(np.full(self._loaded.size - 1, BASIC), AT_LOWER)
        codes = np.concatenate([basis.codes_for(self.program), cut_codes])
        codes[self.incoming] = AT_LOWER
        self.highs.set_basis(codes, needs_repair=True)

    def fix(self, columns: np.ndarray, values: np.ndarray) -> None:
        """Let these columns take only these values, from now on."""
        self.program = self.program.fixed(columns, values)
        self.highs.set_bounds(columns, values, values)

    def set_cost(self, column: int, cost: float) -> None:
        """Give a column another cost, from now on."""
        self.program = self.program.with_values(column, cost=cost)
        self.highs.set_costs(np.array([column]), np.array([cost]))

    @property
    def solution(self) -> np.ndarray:
        """The value of each column in the last solve."""
        return self._x

    def solve(self, state: np.ndarray) -> StageSolution:
        """Solve the linear relaxation from an incoming state."""
        try:
            return self._solve(state)
        except SolverError as cause:
            raise self._failure(cause, state) from None

    def _solve(self, state: np.ndarray) -> StageSolution:
        self.highs.set_bounds(self.incoming, state, state)
        while True:
            if not self.highs.run():
                raise SolverError(NO_SCHEDULE)
            solution = self.highs.raw_solution()
            self._x = np.fromiter(solution.col_value, float, self.program.column_count)
            theta = self._x[self._cut_theta]
            heights = self.cuts.heights(self._x[self._cut_state])
            highest = int(heights.argmax())
            is_violated = heights[highest] > theta + CUT_TOLERANCE * (1 + abs(theta))
            if not is_violated or highest in self._loaded:
                break
            self._load_cuts(np.array([highest]))
        cut_duals = np.array(solution.row_dual[self.program.row_count :])
        self._idle_rounds[cut_duals != 0] = 0
        # The incoming state is fixed by its bounds, so its reduced costs are the value's slopes.
        reduced_costs = solution.col_dual
        slopes = np.array([reduced_costs[column] for column in self.incoming.tolist()])
        return StageSolution(self.highs.objective, slopes, self._x[self.outgoing])

    def duals(self) -> tuple[np.ndarray, np.ndarray]:
        """From the last solve: each column's reduced cost, and each cut's weight in θ."""
        solution = self.highs.raw_solution()
        cut_duals = solution.row_dual[self.program.row_count :]
        return np.array(solution.col_dual), np.bincount(self._loaded, cut_duals, len(self.cuts))

    def row_duals(self, rows: np.ndarray) -> np.ndarray:
        """From the last solve: the value's slope in the bounds of these rows."""
        return np.array(self.highs.raw_solution().row_dual)[rows]

    def as_program(self, state: np.ndarray) -> Program:
        """The problem from this state as one program, with every cut."""
        return self.cuts.added_to(self.program.fixed(self.incoming, state), self._cut_columns)

    def decide(self, state: np.ndarray, last_solve: StageSolution | None = None) -> Decision:
        """The best solution that keeps the integer rules. `last_solve` spares a solve, if it was from this state."""
        relaxed = last_solve or self.solve(state)
        if is_integer_feasible(self.program, self._x):
            return Decision(without_overlaps(self.program, self._x), relaxed.slopes)
        try:
            solution = solve_milp(self.as_program(state))
            if solution is None:
                raise SolverError(
                    "There is no schedule that keeps the integer rules. Run `solve` to find the cause."
                )
        except SolverError as cause:
            raise self._failure(cause, state) from None
        return Decision(solution.x, relaxed.slopes, needed_integer_search=True)

    def solve_with_integers(self, state: np.ndarray) -> StageSolution:
        """As `solve`, but with the integer rules. The slopes hold for as long as the integer choices stay."""
        program = self.as_program(state)
        x = self.decide(state).x
        slopes = program.reduced_costs(duals_at(program, x))[self.incoming]
        return StageSolution(program.cost(x), slopes, x[self.outgoing])

    def _failure(self, cause: SolverError, state: np.ndarray) -> SolverError:
        graph = self.stages.graph
        date = graph.dates[self.stage]
        place = f"The stage that starts on {date}, in the scenario {graph.scenario_names[self.scenario]}"
        return located_failure(cause, place, self.as_program(state), f"failed-{date}")
