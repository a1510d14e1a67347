"""Support's monthly cap, in a schedule with foresight.

The model supports every kWh, but only a month's first so many are. So a schedule that passes the cap is solved again,
with a window of steps around the time at which it did. What is imported before the window is supported, and what is
imported after it is not. Inside it, with Y the month's supported energy and u the unsupported:

    Y[t] = Y[t − 1] + Δ·import[t] − u[t] ≤ cap,    u[t] ≤ Δ·import[t],    u[t] ≤ M·full[t],    Y[t] ≥ cap·full[t]

A short month is one window with a binary `full`, which is exact. In a long one `full` is continuous, in a window of two
days and then in one of a single step. The cheapest solution by the bill is kept.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sparse

from neighbourhood.case.schema import Case
from neighbourhood.lp.program import Program, Solution
from neighbourhood.network.balances import IMPORT
from neighbourhood.network.support_state import CAPPED, with_all_supported

_LONGEST_EXACT_MONTH = 100  # steps
_WINDOW_HOURS = (24, 0)  # on either side, in each solve
_NOISE_KWH = 1e-6


@dataclass(frozen=True)
class _CappedMonth:
    """One metering's month."""

    name: str
    prefix: str  # its metering's
    steps: np.ndarray
    import_kwh: sparse.csr_array  # [step of the month, column]
    support: np.ndarray  # for each kWh, with VAT
    cap_kwh: float

    def unsupported_kwh(self, x: np.ndarray) -> np.ndarray:
        imported = self.import_kwh @ x[: self.import_kwh.shape[1]]
        return np.clip(imported.cumsum() - self.cap_kwh, 0, imported)


def _capped_months(case: Case, program: Program) -> list[_CappedMonth]:
    timeline = case.timeline
    months = []
    for metering in case.meterings():
        terms = metering.terms
        if terms.support is None or metering.support_cap_kwh is None:
            continue
        columns = program.find(metering.flow_prefix + IMPORT, with_slack=True)
        entries = np.full(columns.size, timeline.step_hours), (program.columns["step"][columns], columns)
        import_kwh = sparse.csr_array(entries, shape=(timeline.size, program.column_count))
        support = terms.netted(terms.support.per_kwh(terms.price, timeline), timeline) * (1 + terms.vat)
        for month, month_name in enumerate(timeline.month_names):
            steps = np.flatnonzero(timeline.month == month)
            if support[steps].any():
                name = f"{metering.flow_prefix}support {month_name}"
                cap_kwh = metering.count * metering.support_cap_kwh
                months.append(
                    _CappedMonth(name, metering.prefix, steps, import_kwh[steps], support[steps], cap_kwh)
                )
    return months


def within_support_caps(
    case: Case, program: Program, solve: Callable[[Program], Solution | None]
) -> Solution | None:
    """The solution of `solve`, improved where it passes a cap. Its objective counts the support that is lost."""
    program = with_all_supported(program)
    solution = solve(program)
    months = _capped_months(case, program)
    if solution is None or not months:
        return solution

    def billed(found: Solution) -> Solution:
        x = found.x[: program.column_count]
        cost = program.cost(x) + sum(float(month.support @ month.unsupported_kwh(x)) for month in months)
        return replace(found, x=x, objective=cost, bound=cost - (found.objective - found.bound))

    best = billed(solution)
    for hours in _WINDOW_HOURS:
        posed = program
        for month in months:
            posed = _with_window(posed, case, month, best.x, hours)
        found = None if posed is program else solve(posed)
        if found is not None and billed(found).objective < best.objective:
            best = billed(found)
        if all(month.steps.size <= _LONGEST_EXACT_MONTH for month in months):
            break
    return best


def with_exact_caps(case: Case, program: Program) -> Program:
    """The program with one exact window for each month that can pass its cap, however long it is.

    A month near its cap needs none, since its state is exact already.
    """
    x = np.zeros(program.column_count)
    for month in _capped_months(case, program):
        if not program.columns["upper"][program.find(month.prefix + CAPPED)[month.steps[0]]]:
            program = _with_window(program, case, month, x, np.inf)
    return program


def _with_window(program: Program, case: Case, month: _CappedMonth, x: np.ndarray, hours: float) -> Program:
    size = month.steps.size
    is_exact = size <= _LONGEST_EXACT_MONTH or hours == np.inf
    over = np.flatnonzero(month.unsupported_kwh(x) > _NOISE_KWH)
    upper = program.columns["upper"][: x.size]  # infinite for the slack of a limit
    most_kwh = month.import_kwh @ np.where(np.isfinite(upper), upper, 2 * np.abs(x).max())
    if not over.size and not (is_exact and most_kwh.sum() > month.cap_kwh):
        return program
    reach = size if is_exact else int(np.ceil(hours / case.timeline.step_hours))
    first, stop = (0, size) if is_exact else (max(over[0] - reach, 0), min(over[0] + reach + 1, size))
    inside = slice(first, stop)
    program = program.with_added_cost(slice(x.size), month.support[stop:] @ month.import_kwh[stop:])

    steps = month.steps[inside]
    places = {"step": steps, "stage": case.stage[steps]}
    must_be_full = (steps == steps[-1]) & (stop < size)
    program = program.with_columns(f"{month.name} lost", steps.size, cost=month.support[inside], **places)
    program = program.with_columns(f"{month.name} so far", steps.size, upper=month.cap_kwh, **places)
    program = program.with_columns(
        f"{month.name} full", steps.size, lower=must_be_full, upper=1, integer=is_exact, **places
    )
    lost, so_far, full = (program.find(f"{month.name} {part}") for part in ("lost", "so far", "full"))
    imported = program.widened(month.import_kwh)
    is_first = np.arange(steps.size) == 0
    earlier = sparse.csr_array(np.outer(is_first, np.arange(size) < first).astype(float)) @ imported
    change = program.rows_from((so_far, 1), (np.roll(so_far, 1), is_first - 1.0), (lost, 1))
    change.eliminate_zeros()
    program = program.with_rows(f"{month.name} sum", change - imported[inside] - earlier, 0, 0)
    program = program.with_rows(
        f"{month.name} lost of import", program.rows_from((lost, 1)) - imported[inside], upper=0
    )
    program = program.with_rows(
        f"{month.name} lost if full", program.rows_from((lost, 1), (full, -most_kwh[inside] - 1)), upper=0
    )
    return program.with_rows(
        f"{month.name} full at cap", program.rows_from((so_far, 1), (full, -month.cap_kwh)), lower=0
    )
