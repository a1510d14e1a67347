"""Following a day step by step, hedged against the demands that are not yet known.

The problem is a two-stage stochastic program. It holds the next hours once for each path of
`surprises.py`, and all must do the same in every step that is known. It stays in the solver, where a new step changes
only bounds and a few weights, so that it is solved again in a few iterations.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.sparse as sparse

from neighbourhood.errors import SolverError
from neighbourhood.lp.blocks import block_diagonal
from neighbourhood.lp.failure import located_failure
from neighbourhood.lp.few_binaries import INTEGER_TOLERANCE
from neighbourhood.lp.integer import solve_milp, violated_pairs, without_overlaps
from neighbourhood.lp.live import LiveProgram
from neighbourhood.lp.live_groups import LiveGroups
from neighbourhood.lp.program import NO_LIMIT, Program
from neighbourhood.network.balances import is_meter_flow
from neighbourhood.policy.cost_to_go import Subproblem
from neighbourhood.policy.operation.cars import Sight
from neighbourhood.policy.operation.surprises import Paths, demands_of
from neighbourhood.policy.stage_problem import CUT_TOLERANCE, NO_SCHEDULE
from neighbourhood.policy.stages import COST_TO_GO

_EXTRA_DEMAND = "extra_demand"
_SAME_ON_ALL_PATHS = "same_on_all_paths"
# Times the dearest breach. A path's demand is dropped only where nothing can serve it.
_PATH_PRICE_FACTOR = 2
# A breach in a known step costs so many times one that is only forecast, since the latter may never come.
_CERTAIN_BREACH_FACTOR = 1.5


def controls_of(block: Program) -> np.ndarray:
    """The columns that cannot change once their step is carried out. The levels and the meters follow from them."""
    names = [name in block.layout.flows and not is_meter_flow(name) for name in block.column_names]
    return np.flatnonzero(np.array(names)[block.columns["name"]] & (block.columns["breach"] == NO_LIMIT))


def _with_path_columns(program: Program, demands: Sequence[str]) -> Program:
    """Each demand's rows get a column that adds to it, and one that takes from it. Both earn up to their bound."""
    rows = np.concatenate([program.find_rows(name) for name in demands])
    price = _PATH_PRICE_FACTOR * program.layout.breach_prices.max(initial=program.layout.breach_price)
    signs = np.repeat([1.0, -1.0], rows.size)
    entries = sparse.csr_array(
        (signs, (np.tile(rows, 2), np.arange(signs.size))), (program.row_count, signs.size)
    )
    return program.with_columns(_EXTRA_DEMAND, signs.size, entries=entries, upper=0, cost=-price)


class Follower:
    """Decides the steps of one stage in turn.

    Parameters
    ----------
    load
        Puts a program into its solver. Groups can take only a cost-to-go that is one plane.
    posed
        The problem on one path, from its incoming state. Its first columns and rows are those of `forecast`.
    forecast, real
        The stage's block as it is forecast and as it comes true. They may differ only in their numbers, and no
        step of `real` reaches the solver before `decide` is told that it is known.
    demands
        The names of the rows whose right sides the paths change.
    sights
        Those of the cars, for `posed`.
    path_count
        With 1, it plans on the usual path alone.
    """

    def __init__(
        self,
        load: Callable[[Program], LiveProgram | LiveGroups],
        posed: Subproblem,
        forecast: Program,
        real: Program,
        demands: Sequence[str],
        sights: Sequence[Sight],
        path_count: int,
    ) -> None:
        self._forecast = forecast
        self._real = real
        self._sights = sights
        self._demands = demands_of(posed.program, demands)
        self._controls = controls_of(forecast)
        self._control_steps = forecast.columns["step"][self._controls]
        self._row_steps = real.row_steps()
        self._first_step = int(self._row_steps.min())
        self._known = self._first_step - 1
        self.last_step = self._known + self._demands.shape[1]

        single = _with_path_columns(posed.program, demands)
        end = np.append(single.outgoing[-1], single.find(COST_TO_GO)[-1])
        self._cuts = posed.cuts if len(posed.cuts) > 1 else None
        if self._cuts is None:  # one plane is a cost, and needs no row that joins all the states
            single = single.with_added_cost(end[:-1], posed.cuts.slopes[0]).fixed(end[-1], 0)
        self._single = single
        self._path_count = path_count
        self._costs = single.columns["cost"].copy()  # before each path's weight
        self._slack = forecast.slack_columns()
        self._slack_steps = forecast.columns["step"][self._slack]
        self._extra = single.find(_EXTRA_DEMAND).reshape(2, *self._demands.shape)
        offsets = single.column_count * np.arange(path_count)[:, None]
        self._cut_columns = end + offsets
        program = block_diagonal([single] * path_count)
        if path_count > 1:
            others = (self._controls + offsets[1:]).T.ravel()
            ties = program.rows_from((self._controls.repeat(path_count - 1), 1), (others, -1))
            program = program.with_rows(_SAME_ON_ALL_PATHS, ties)
        self._live = load(program)
        self._loaded: set[tuple[int, int]] = set()  # each path's cuts
        start = np.append(single.columns["lower"][single.incoming[0]], -np.inf)
        self._load_violated_cuts(np.tile(start, (path_count, 1)))

    def _by_path(self, name: str) -> np.ndarray:
        """A view [path, place] of one of the live program's arrays."""
        single = self._single
        size = single.row_count if name.startswith("row") else single.column_count
        if name == "weights":
            size = single.matrix.nnz
        return self._live.numbers[name][: self._path_count * size].reshape(self._path_count, size)

    @cached_property
    def _news(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
        """Where the real block differs from its forecast: each array, with the places, their values and their steps."""
        real, forecast = self._real, self._forecast
        news = []
        for name, values, expected, steps in (
            ("lower", real.columns["lower"], forecast.columns["lower"], real.columns["step"]),
            ("upper", real.columns["upper"], forecast.columns["upper"], real.columns["step"]),
            ("row_lower", real.row_lower, forecast.row_lower, self._row_steps),
            ("row_upper", real.row_upper, forecast.row_upper, self._row_steps),
        ):
            places = np.flatnonzero(values != expected)
            news.append((self._by_path(name), places, values[places], steps[places]))
        entries = np.flatnonzero(real.matrix.data != forecast.matrix.data)
        rows = np.searchsorted(real.matrix.indptr, entries, side="right") - 1
        places = entries - real.matrix.indptr[rows] + self._single.matrix.indptr[rows]
        news.append((self._by_path("weights"), places, real.matrix.data[entries], self._row_steps[rows]))
        changes = real.columns["cost"] - forecast.columns["cost"]
        places = np.flatnonzero(changes)
        costs = self._costs[places] + changes[places]
        news.append((self._costs[None], places, costs, real.columns["step"][places]))
        return [one for one in news if one[1].size]

    def decide(self, known: int, paths: Paths, done: np.ndarray, open_from: int) -> np.ndarray:
        """The stage's block when this step is the last known one. Its later steps are those of the usual path.

        The steps before `open_from` were carried out as in the solution `done`.
        """
        for numbers, places, values, steps in self._news:
            is_new = (steps > self._known) & (steps <= known)
            numbers[:, places[is_new]] = values[is_new]
        self._known = known
        for change in (change for sight in self._sights for change in sight(known)):
            self._by_path(change.bound)[:, change.indices] = change.values

        past = self._controls[self._control_steps < open_from]
        self._by_path("lower")[:, past] = self._by_path("upper")[:, past] = done[past]
        if self._path_count > 1:
            is_tied = (self._control_steps >= open_from) & (self._control_steps <= known)
            ties = self._path_count * self._single.row_count + np.flatnonzero(
                is_tied.repeat(self._path_count - 1)
            )
            self._live.numbers["row_lower"][ties] = self._live.numbers["row_upper"][ties] = 0

        # Their number changes only if the loads leave the stated scenarios in mid-stage.
        chosen = np.linspace(0, paths.shares.size - 1, self._path_count).astype(int)
        ahead = known + 1 - self._first_step
        extra = np.zeros((self._path_count, *self._demands.shape))
        least = np.minimum(paths.lowest[:, None] - self._demands[:, ahead:], 0)
        extra[..., ahead:] = np.maximum(paths.extra[chosen], least)
        self._by_path("upper")[:, self._extra[0]] = extra.clip(0)
        self._by_path("upper")[:, self._extra[1]] = (-extra).clip(0)
        shares = paths.shares[chosen] / paths.shares[chosen].sum()
        costs = self._costs.copy()
        costs[self._slack[self._slack_steps <= known]] *= _CERTAIN_BREACH_FACTOR
        self._by_path("cost")[:] = np.outer(shares, costs)
        return self._with_integer_rules(self._solve())[: self._real.column_count]

    def _solve(self) -> np.ndarray:
        while True:
            x = self._live.solve()
            if x is None:
                raise SolverError(NO_SCHEDULE)
            if not self._load_violated_cuts(x[self._cut_columns]):
                return x

    def _load_violated_cuts(self, ends: np.ndarray) -> bool:
        """Load each path's highest cut at its `ends`, the state and θ, if θ lies below it. Returns whether any did."""
        if self._cuts is None:
            return False
        assert isinstance(self._live, LiveProgram)
        count = len(self._loaded)
        for path, (*state, theta) in enumerate(ends):
            heights = self._cuts.heights(np.array(state))
            highest = int(heights.argmax())
            is_violated = heights[highest] - theta > CUT_TOLERANCE * (1 + abs(heights[highest]))
            if is_violated and (path, highest) not in self._loaded:
                cut = self._cuts.take([highest])
                self._live.highs.add_rows(self._cut_columns[path], cut.row_weights, cut.intercepts.copy())
                self._loaded.add((path, highest))
        return len(self._loaded) > count

    def _with_integer_rules(self, x: np.ndarray) -> np.ndarray:
        """They must hold in the known steps. If they do not, the whole stage is searched."""
        real = self._real
        known = replace(real, pairs=real.pairs[real.columns["step"][real.pairs["first"]] <= self._known])
        columns = self._single.columns
        counts = x[: columns.size][columns["integer"] & (columns["step"] <= self._known)]
        if np.any(np.abs(counts - counts.round()) > INTEGER_TOLERANCE) or violated_pairs(known, x).any():
            program = self._live.as_program().with_values(slice(columns.size, None), integer=False)
            if self._cuts is not None:
                for cut_columns in self._cut_columns:
                    program = self._cuts.added_to(program, cut_columns)
            solution = solve_milp(replace(program, pairs=known.pairs))
            if solution is None:
                raise SolverError(NO_SCHEDULE)
            x = solution.x
        return without_overlaps(known, x)

    def slopes(self) -> np.ndarray:
        """Of the last linear solve, in each entry of the incoming state."""
        reduced_costs = self._live.reduced_costs().reshape(self._path_count, -1)
        return reduced_costs[:, self._single.incoming[0]].sum(axis=0)

    def failure(self, cause: SolverError, time: str) -> SolverError:
        """The solver's error with its place, and with the problem saved for a report."""
        return located_failure(cause, f"The step at {time}", self._live.as_program(), "failed-step")
