"""Soft limits: bounds that may be broken through slack columns, at a price."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import scipy.sparse as sparse

from neighbourhood.lp.layout import LimitKind
from neighbourhood.lp.program import NO_LIMIT, Program, new_columns

NEGLIGIBLE_BREACH = 1e-5  # in the limit's unit; anything smaller is within the solvers' tolerance
_ROW_SLACK = "row_slack"


def with_slack(
    program: Program, kinds: Collection[LimitKind] | None = None, *, priced: bool = True
) -> Program:
    """Let limits be broken: x ≥ lower becomes x + slack ≥ lower, and likewise for an upper bound.

    Each slack is a signed copy of its column, so it enters the same rows and no row is added.

    Parameters
    ----------
    kinds
        The kinds of limit to soften. Default: all.
    priced
        Whether a breach costs the layout's breach price, on top of the variable's own cost.
    """
    layout = program.layout
    columns = program.columns
    softened = [index for index, limit in enumerate(layout.limits) if kinds is None or limit.kind in kinds]
    below = np.flatnonzero(np.isin(columns["soft_lower"], softened))
    above = np.flatnonzero(np.isin(columns["soft_upper"], softened))

    originals = np.concatenate([below, above])
    signs = np.repeat([-1, 1], [below.size, above.size])
    limits = np.concatenate([columns["soft_lower"][below], columns["soft_upper"][above]])
    cost = signs * columns["cost"][originals]
    if priced:
        cost = cost + layout.breach_prices[limits]
    slack = new_columns(
        originals.size,
        cost=cost,
        sign=signs,
        breach=limits,
        name=columns["name"][originals],
        step=columns["step"][originals],
        stage=columns["stage"][originals],
    )
    entries = program.matrix.tocsc()[:, originals] * signs
    program = replace(
        program,
        columns=np.concatenate([columns, slack]),
        matrix=sparse.hstack([program.matrix, entries], format="csr"),
    )
    on_rows = [index for index in softened if layout.limits[index].kind == "extension"]
    return _with_slack_in_rows(program, on_rows, priced) if on_rows else program


def _with_slack_in_rows(program: Program, softened: list[int], priced: bool) -> Program:
    """A slack for each bound of the rows that are named as these limits are."""
    layout = program.layout
    by_name = {layout.limits[index].name: index for index in softened}
    limit_of_row = np.array([by_name.get(name, NO_LIMIT) for name in program.row_names])[program.row_name]
    below = np.flatnonzero((limit_of_row != NO_LIMIT) & np.isfinite(program.row_lower))
    above = np.flatnonzero((limit_of_row != NO_LIMIT) & np.isfinite(program.row_upper))
    rows = np.concatenate([below, above])
    row_steps = program.row_steps()[rows]
    stage_of_step = np.zeros(layout.steps, int)
    np.maximum.at(stage_of_step, program.columns["step"], program.columns["stage"])
    soft = program.with_columns(
        _ROW_SLACK,
        rows.size,
        cost=priced * layout.breach_prices[limit_of_row[rows]],
        breach=limit_of_row[rows],
        step=row_steps,
        stage=stage_of_step[row_steps],
    )
    signs = np.repeat([1.0, -1.0], [below.size, above.size])
    slack = np.arange(program.column_count, soft.column_count)
    return replace(soft, matrix=soft.matrix + sparse.csr_array((signs, (rows, slack)), soft.matrix.shape))


def with_breach_price(program: Program, breach_price: float) -> Program:
    """A copy in which each kWh of breach costs at least `breach_price`."""
    old = program.layout
    new = replace(old, breach_price=max(breach_price, old.breach_price))
    slack = program.slack_columns()
    rise = (new.breach_prices - old.breach_prices)[program.columns["breach"][slack]]
    return replace(program.with_added_cost(slack, rise), layout=new)


def minimising_breaches(program: Program) -> Program:
    """A copy whose only objective is the sum of its breaches, in kWh."""
    slack = program.slack_columns()
    kwh_per_unit = np.array([limit.kwh_per_unit for limit in program.layout.limits])
    return program.without_costs().with_values(slack, cost=kwh_per_unit[program.columns["breach"][slack]])
