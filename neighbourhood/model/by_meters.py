"""Large cases with several meters, in which each meter is solved apart and the shared limits are priced."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.lp.parts import Parts, PartSolver, Solve
from neighbourhood.lp.program import Program, Solution
from neighbourhood.network.balances import CONNECTION_BALANCE, EXPORT, IMPORT
from neighbourhood.network.feeder_limits import ROWS
from neighbourhood.parallel import Workers

_FROM_COLUMNS = 20_000
_WORKERS: ContextVar[Workers | None] = ContextVar("workers", default=None)

_KNOWN_PARTS: ContextVar[dict[bytes, Solution] | None] = ContextVar("known_parts", default=None)


@contextmanager
def remembering_meters() -> Iterator[None]:
    """Within the enclosed work, a meter is not solved again when only the shared limits have changed."""
    token = _KNOWN_PARTS.set({})
    try:
        yield
    finally:
        _KNOWN_PARTS.reset(token)


def meter_solver(solve: Solve) -> PartSolver:
    """`solve`, with the workers and the memory that the enclosing work has set."""
    known = _KNOWN_PARTS.get()
    return PartSolver(solve, meter_workers(), {} if known is None else known)


@contextmanager
def meters_solved_by(workers: Workers) -> Iterator[None]:
    """Let these workers solve the meters of any large case in the enclosed work. It changes no result."""
    token = _WORKERS.set(workers)
    try:
        yield
    finally:
        _WORKERS.reset(token)


def meter_workers() -> Workers:
    """Those of `meters_solved_by`, or else the calling thread."""
    return _WORKERS.get() or Workers(1)


def meters_apart(case: Case, program: Program) -> Parts | None:
    """The program's parts, or None if it is better solved whole. An extension may join any of them."""
    if len(case.meters) < 2 or program.column_count < _FROM_COLUMNS or case.extension is not None:
        return None
    parts = parts_by_meter(case, program)
    has_bills = any(program.columns["cost"][own].any() for own in _imports(case, program))
    return parts if parts.count > 2 and has_bills else None


def _imports(case: Case, program: Program) -> Iterator[np.ndarray]:
    return (program.find(metering.flow_prefix + IMPORT) for metering in case.meterings())


def parts_by_meter(case: Case, program: Program) -> Parts:
    """The parts that the program falls into, but for the rows of the connection and the feeder."""
    shared = [
        index
        for index, name in enumerate(program.row_names)
        if name == CONNECTION_BALANCE or name.startswith(ROWS)
    ]
    return Parts.of(program, np.isin(program.row_name, shared), list(_imports(case, program)))


def with_connection_flow(program: Program, x: np.ndarray) -> np.ndarray:
    """`x` with the connection's import and export set to what the meters draw, within its limits."""
    imported = program.find(IMPORT)
    exported = program.find(EXPORT)
    x = x.copy()
    x[program.find(IMPORT, with_slack=True)] = 0
    x[program.find(EXPORT, with_slack=True)] = 0
    drawn_kw = program.matrix[program.find_rows(CONNECTION_BALANCE)] @ x
    x[imported] = np.clip(drawn_kw, 0, program.columns["upper"][imported])
    x[exported] = np.clip(-drawn_kw, 0, program.columns["upper"][exported])
    return x
