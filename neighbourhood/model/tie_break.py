"""Among equally cheap schedules: the one that curtails least, then discharges least, then has the lowest peak.

Customers who mind only their own bills do not care for the joint peak. They take the earliest hours instead.

A short horizon is solved again for each of these, with the earlier objectives held: lexicographic optimisation.
On a long one that would multiply the time, so curtailment and discharge get tiny prices in the one solve, and
the peak is lowered afterwards if it can be.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy.sparse as sparse

from neighbourhood.errors import SolverError
from neighbourhood.lp.integer import is_integer_feasible, solve_milp, solve_with_choices_of, without_overlaps
from neighbourhood.lp.linear import solve_lp
from neighbourhood.lp.program import EVERY_COLUMN, Program, Solution
from neighbourhood.lp.verification import keeps_rows, variable_sizes
from neighbourhood.network.balances import BALANCES, IMPORT, balance_rows, is_meter_flow

logger = logging.getLogger(__name__)

# Curtailing weighs so many times discharging. Much more would make it pay to burn energy in a store's losses.
CURTAILMENT_WEIGHT = 2
_TINY_PRICE_SHARE = 1e-4  # of the median cost; the interior-point method cannot resolve much less
_NEAR_TINY = 5  # a reduced cost within this factor of a tiny price is due to it alone
_MOST_COLUMNS_OF_A_SHORT_HORIZON = 2000
_SEARCH_SECONDS = 5
_PEAK = "lowest_peak_kw"
_EARLIER_THAN = "earlier_than"
_PREFERENCE = "tie_break"
# Reduced costs and duals, as shares of the median cost, above which a move is surely, or perhaps, not free
_SURELY_PRICED = 1e-5
_PERHAPS_PRICED = 1e-8
_SAME_SHARE = 1e-9  # by which an objective that is held by a row may rise
_NOTABLE_SHARE = 1e-5  # a smaller improvement is the solver's noise


def sun_columns(program: Program) -> np.ndarray:
    """The columns of output that may be curtailed."""
    names = [name for name, source in program.layout.forecast_variables.items() if source == "sun"]
    indices = [program.column_names.index(name) for name in names]
    return np.flatnonzero(np.isin(program.columns["name"], indices))


def discharge_columns(program: Program) -> np.ndarray:
    """The columns by which stores discharge: the second variable of every exclusive pair but the meters'."""
    names = np.unique(program.columns["name"][program.pairs["second"]])
    of_stores = [index for index in names if not is_meter_flow(program.column_names[index])]
    return np.flatnonzero(np.isin(program.columns["name"], of_stores))


def network_weights(program: Program) -> np.ndarray:
    """For each column, the kW that one unit of it moves on a network. It is 0 unless the column is a flow."""
    rows = [rows for balance in BALANCES for rows in balance_rows(program, balance)]
    return abs(program.matrix[np.concatenate(rows)]).max(axis=0).toarray().ravel()


def preferred_optimum(
    program: Program, solve: Callable[[Program], Solution | None], period: np.ndarray | None
) -> Solution | None:
    """The preferred one of a program's best solutions, without duals, or None if there is no solution.

    `solve` finds a best solution of any program, and `period` is the settlement period of each step. Without
    it, the earliest solution is preferred to the one with the lowest peak.
    """
    if not any(
        rows.size for balance in BALANCES for rows in balance_rows(program, balance)
    ):  # no meter owns it
        return solve(program)
    is_short = program.column_count <= _MOST_COLUMNS_OF_A_SHORT_HORIZON
    posed = program if is_short else _with_tiny_prices(program)
    solution = solve(posed)
    if solution is None:
        return None
    x = solution.x
    with suppress(SolverError):  # then the solution that was found serves
        x = _lexicographic(posed, x, period) if is_short else _refined(posed, solution, period)
    x = x[: program.column_count]
    cost = program.cost(x)
    return Solution(x, cost, cost - (solution.objective - solution.bound), np.zeros(0))


def _curtailment_and_discharge(program: Program) -> list[np.ndarray]:
    """For each of the two, the weight of every column in its sum. Curtailment is so but for a constant."""
    weights = network_weights(program)
    curtailment = np.zeros(program.column_count)
    sun = sun_columns(program)
    curtailment[sun] = -weights[sun]
    discharge = np.zeros(program.column_count)
    discharging = discharge_columns(program)
    discharge[discharging] = weights[discharging]
    return [curtailment, discharge]


def movable_weights(program: Program) -> np.ndarray:
    """As `network_weights`, but only for the flows that an asset can move in time."""
    meters = [index for index, name in enumerate(program.column_names) if is_meter_flow(name)]
    weights = network_weights(program)
    weights[np.isin(program.columns["name"], meters)] = 0
    weights[sun_columns(program)] = 0
    return weights


def _lexicographic(program: Program, x: np.ndarray, period: np.ndarray | None) -> np.ndarray:
    sizes = program.incoming[:, [state.is_size for state in program.layout.states]]
    held = _with_objective_held(program.fixed(sizes, x[sizes]), x)  # more PV is not less curtailment
    for objective in _curtailment_and_discharge(program):
        if objective.any():
            candidate = held.with_values(EVERY_COLUMN, cost=objective)
            x = _improved(candidate, x)
            held = _with_objective_held(candidate, x)
    if period is None:
        return _earliest(held, x)
    candidate, x = _minimising_peak(held, x, period_means(held, period))
    return _improved(candidate, x)


def _earliest(face: Program, x: np.ndarray) -> np.ndarray:
    """The earliest solution. Its objective counts from that of `x`, so that one hour in a year is notable."""
    lateness = movable_weights(face) * (1 + face.columns["step"])
    if not lateness.any():
        return x
    face = face.with_values(EVERY_COLUMN, cost=lateness)
    face = face.with_columns(_EARLIER_THAN, cost=-float(lateness @ x), lower=1, upper=1)
    return _improved(face, np.append(x, 1))[: x.size]


def _improved(program: Program, x: np.ndarray) -> np.ndarray:
    """The best solution, or `x`. No integer search is made unless the relaxation leaves room for a better one."""
    relaxed = solve_lp(program)
    if relaxed is None or not _is_notably_below(relaxed.objective, program.cost(x)):
        return x
    return _better(program, x, solve_milp(program, _SEARCH_SECONDS, relaxed))


def _is_notably_below(objective: float, before: float) -> bool:
    return objective <= before - _NOTABLE_SHARE * (1 + abs(before))


def _with_objective_held(program: Program, x: np.ndarray) -> Program:
    cost = program.columns["cost"]
    if not cost.any():
        return program
    highest = cost @ x + _SAME_SHARE * (1 + np.abs(cost * x).sum())
    return program.with_rows("same_objective", cost[None], upper=highest)


def _better(program: Program, x: np.ndarray, found: Solution | None) -> np.ndarray:
    """The solution that was found if it is sound and notably better than `x`, and else `x`."""
    before = program.cost(x)
    logger.debug("Breaking a tie gives %s, from %.6g.", found and found.objective, before)
    if found is None or not _is_notably_below(found.objective, before):
        return x
    is_sound = keeps_rows(program, found.x) and is_integer_feasible(program, found.x)
    return without_overlaps(program, found.x) if is_sound else x


def _minimising_peak(program: Program, x: np.ndarray, means: sparse.csr_array) -> tuple[Program, np.ndarray]:
    """The program whose only cost is the highest of these means, and `x` with that column's value."""
    peak_kw = float((means @ x).max())
    program = program.without_costs().with_columns(_PEAK, cost=1, upper=2 * peak_kw + 1)
    peak = program.rows_from((np.full(means.shape[0], program.find_one(_PEAK)), 1))
    return program.with_rows(_PEAK, program.widened(means) - peak, upper=0), np.append(x, peak_kw)


def _median_cost(program: Program) -> float:
    cost = program.columns["cost"]
    return float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0


def _tie_weights(program: Program) -> np.ndarray:
    curtailment, discharge = _curtailment_and_discharge(program)
    return CURTAILMENT_WEIGHT * curtailment + discharge


def with_preferences(program: Program) -> Program:
    """The program with tiny prices on curtailment and discharge, for one that is too large to be solved again."""
    return program.with_added_cost(
        EVERY_COLUMN, _TINY_PRICE_SHARE * _median_cost(program) * _tie_weights(program)
    )


def _with_tiny_prices(program: Program) -> Program:
    """Price each stage's curtailment and discharge. One column sums them, to leave the costs' scaling as it is."""
    weights = _tie_weights(program)
    columns = np.flatnonzero(weights)
    if not columns.size:
        return program
    stages, first, row = np.unique(program.columns["stage"][columns], return_index=True, return_inverse=True)
    program = program.with_columns(
        _PREFERENCE,
        stages.size,
        lower=-np.inf,
        cost=_TINY_PRICE_SHARE * _median_cost(program),
        stage=stages,
        step=program.columns["step"][columns[first]],
    )
    sums = sparse.csr_array((weights[columns], (row, columns)), shape=(stages.size, program.column_count))
    return program.with_rows(_PREFERENCE, sums - program.rows_from((program.find(_PREFERENCE), 1)), 0, 0)


def _refined(program: Program, solution: Solution, period: np.ndarray | None) -> np.ndarray:
    """Finish what the tiny prices began, and lower the peak or the hours. The integer choices stay as they are."""
    x = solution.x
    if (
        solution.row_duals.size != program.row_count or not solution.row_duals.any()
    ):  # branch and bound has none
        with_duals = solve_with_choices_of(
            program, x, np.zeros(program.pairs.size, bool), keep_directions=True
        )
        if with_duals is None:
            return x
        solution = with_duals
    integer = np.flatnonzero(program.columns["integer"])
    program = program.fixed(integer, solution.x[integer])
    face = _optimal_face(program, solution)
    refined_x = solution.x
    if _leaves_ties_open(program, solution):
        wider_face = _optimal_face(program, solution, _NEAR_TINY * _TINY_PRICE_SHARE)
        candidate = wider_face.with_values(EVERY_COLUMN, cost=_tie_weights(program))
        found = solve_lp(candidate)
        refined_x = _better(candidate, solution.x, found)
        if found is not None and refined_x is not solution.x:
            face = _optimal_face(candidate, found)
    refined_x = _earliest(face, refined_x) if period is None else _with_lowest_peak(face, refined_x, period)
    highest_cost = program.cost(x) + _NOTABLE_SHARE * np.abs(program.columns["cost"] * x).sum()
    return without_overlaps(program, refined_x) if program.cost(refined_x) <= highest_cost else x


def _leaves_ties_open(program: Program, solution: Solution) -> bool:
    """Whether columns that only a tiny price pushes to a bound are notably short of it, as interior points are."""
    weights = np.abs(_tie_weights(program))
    tiny_prices = _TINY_PRICE_SHARE * _median_cost(program) * weights
    reduced_costs = program.reduced_costs(solution)
    is_tied = (np.abs(reduced_costs) > tiny_prices / _NEAR_TINY) & (
        np.abs(reduced_costs) < tiny_prices * _NEAR_TINY
    )
    x = solution.x
    room = np.where(reduced_costs > 0, x - program.columns["lower"], program.columns["upper"] - x)
    return bool(weights[is_tied] @ room[is_tied] > _TINY_PRICE_SHARE * (weights @ np.abs(x)))


def _with_lowest_peak(face: Program, x: np.ndarray, period: np.ndarray) -> np.ndarray:
    """The days around the highest period are tried first. That is quick, and mostly shows that it must stay."""
    means = period_means(face, period)
    highest = means[[int((means @ x).argmax())]]
    stage = face.columns["stage"]
    is_far = np.abs(stage - stage[highest.indices[0]]) > 1
    nearby, start = _minimising_peak(face.fixed(is_far, x[is_far]), x, highest)
    if _better(nearby, start, solve_lp(nearby)) is start:
        return x
    whole, start = _minimising_peak(face, x, means)
    return _better(whole, start, solve_lp(whole))[: x.size]


def period_means(program: Program, period: np.ndarray) -> sparse.csr_array:
    """One row for the mean import of each settlement period."""
    columns = program.find(IMPORT, with_slack=True)
    rows = period[program.columns["step"][columns]]
    shape = (period[-1] + 1, program.column_count)
    return sparse.csr_array((1 / np.bincount(period)[rows], (rows, columns)), shape=shape)


def _optimal_face(program: Program, solution: Solution, lowest_price: float = _PERHAPS_PRICED) -> Program:
    """The program, restricted to the solutions that cost what this one does.

    For any duals y, a change in the cost is Σ reduced cost·Δx + Σ y·Δ(a row's activity). So it is 0 if every
    column with a reduced cost, and every row with a dual, stays as it is. `lowest_price` is the share of the
    median cost below which a price counts as none.
    """
    x = solution.x
    median_cost = _median_cost(program)

    def is_priced(prices: np.ndarray, room: np.ndarray) -> np.ndarray:
        """An interior point leaves a trace of a price on what is free, and a trace of room on what is not."""
        return np.abs(prices) / median_cost > np.maximum(np.minimum(room, _SURELY_PRICED), lowest_price)

    sizes = 1 + variable_sizes(program, x)
    column_room = np.minimum(x - program.columns["lower"], program.columns["upper"] - x) / sizes
    fixed = is_priced(program.reduced_costs(solution), column_room)
    activity = program.matrix @ x
    row_room = np.minimum(activity - program.row_lower, program.row_upper - activity)
    held = is_priced(solution.row_duals, row_room / (abs(program.matrix) @ sizes))
    held |= program.row_lower == program.row_upper
    return replace(
        program.fixed(fixed, x[fixed]),
        row_lower=np.where(held, activity, np.minimum(program.row_lower, activity)),
        row_upper=np.where(held, activity, np.maximum(program.row_upper, activity)),
    )
