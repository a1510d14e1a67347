"""Applying a user's extension: it adds to the linopy model, and what it has added goes into the program.

Its constraints, and the bounds that it narrows, become rows. Each has a limit, so that a policy can breach it from a
state that leaves no other way, and so that a case without a schedule can be explained. Its costs are summed in
columns of their own, which the bill reads, and which no change of prices touches.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sparse

from neighbourhood.case.schema import Case
from neighbourhood.core.builder import Bounds, Model
from neighbourhood.core.rows import Rows
from neighbourhood.errors import InputError
from neighbourhood.lp.boundaries import whole_horizon
from neighbourhood.lp.layout import EXTENSION_COST, EXTENSION_ROWS, EXTENSION_VARIABLES, Limit
from neighbourhood.lp.program import Program
from neighbourhood.model.additions import NO_STEP, Additions, Reader
from neighbourhood.model.families import Members, axes_of, members_of, with_left_out
from neighbourhood.model.linopy_form import LinopyForm, linopy_form
from neighbourhood.model.tie_break import network_weights

# A breach of an extension is priced above any other. What its rows are worth can only be estimated.
_BREACH_WEIGHT = 10


@dataclass(frozen=True)
class Extended:
    """One scenario's model with all that its extension adds."""

    form: LinopyForm  # of the whole horizon
    program: Program  # its stages are not linked
    widened: dict[str, Bounds]  # as `Model` takes them
    dearest_kwh: float  # the most that the extension's costs add to a kWh
    digest: str  # of all that it adds


def variables_of(case: Case, model: Model) -> Members:
    """The families of a model's variables."""
    return members_of(case, (entries for parts in model.entries.values() for entries in parts))


def extended(case: Case, model: Model, program: Program, usual: Members) -> Extended:
    """Hand a model's program to linopy, and let the case's extension add to it.

    `usual` are the variables of the case that it was written for.
    """
    linked = whole_horizon(program, cyclic=case.time.cyclic)
    variables = with_left_out(variables_of(case, model), usual, axes_of(case))
    form = linopy_form(case, linked, variables)
    if case.extension is None:
        return Extended(form, program, {}, 0, "")
    reader = Reader(form, linked)
    try:
        case.extension.call(form.model, case)
        additions = reader.additions()
        program, widened = _with_bounds(program, linked, additions, variables)
    except InputError as error:
        subject = f"The extension {case.extension.name}"
        raise InputError(f"{subject} {problem}" for problem in error.problems) from error.__cause__
    form.labels = additions.labels
    program, dearest_kwh = _with_additions(model, program, additions)
    return Extended(form, program, widened, dearest_kwh, additions.digest(linked))


def _with_bounds(
    program: Program, linked: Program, additions: Additions, variables: Members
) -> tuple[Program, dict[str, Bounds]]:
    """A narrowed bound becomes a row. A widened one replaces the column's, and is returned too."""
    old = linked.columns
    new = additions.columns[: old.size]
    program = replace(program, columns=program.columns.copy())
    program.columns["integer"] = new["integer"]
    widened_names: set[int] = set()
    for family, members in variables.items():
        columns = np.concatenate([entries.indices for entries in members.values()])
        columns = columns[columns >= 0]
        for side, sign in (("lower", -1), ("upper", 1)):
            wider = columns[sign * new[side][columns] > sign * old[side][columns]]
            narrower = columns[sign * new[side][columns] < sign * old[side][columns]]
            if wider.size:
                _check_widening(program, family, wider, new[side][wider])
                program.columns[side][wider] = new[side][wider]
                widened_names.update(old["name"][wider].tolist())
            if narrower.size:
                name = f"{EXTENSION_ROWS}{side} bound on {family}"
                program = program.with_rows(
                    name, program.rows_from((narrower, 1)), **{side: new[side][narrower]}
                )
    widened = {}
    for name in (program.column_names[index] for index in widened_names):
        own = program.columns[program.find(name)]
        widened[name] = (own["lower"], own["upper"])
    return program, widened


def _check_widening(program: Program, family: str, columns: np.ndarray, bounds: np.ndarray) -> None:
    names = {program.column_names[index] for index in np.unique(program.columns["name"][columns])}
    sizes = {state.name for state in program.layout.states if state.is_size}
    if names & sizes or np.isin(columns, [program.incoming, program.outgoing]).any():
        raise InputError(f"widens the bounds of {family}. Change the key in the case that sets them instead.")
    if names & program.layout.flows and not np.isfinite(bounds).all():
        raise InputError(f"takes a bound off {family}, but a flow needs finite bounds. Give a number.")


def _with_additions(model: Model, program: Program, additions: Additions) -> tuple[Program, float]:
    """The program with the new variables, constraints and costs, and the most that those costs add to a kWh."""
    own_count = program.column_count
    rows, steps = _placed_in_time(program, additions, model.stage)
    for variable in additions.variables:
        own = additions.columns[variable.indices]
        program = program.with_columns(
            EXTENSION_VARIABLES + variable.name,
            own.size,
            step=steps[variable.indices],
            stage=model.stage[steps[variable.indices]],
            **{field: own[field] for field in ("lower", "upper", "integer")},
        )
    for index, name in enumerate(rows.names):
        chosen = rows.name == index
        program = program.with_rows(
            f"{EXTENSION_ROWS}constraint {name}", rows.matrix[chosen], rows.lower[chosen], rows.upper[chosen]
        )
    program, kwh_per_unit = _with_limits(program, _kwh_per_unit(program, model, own_count))
    is_open = program.columns["lower"] < program.columns["upper"]
    dearest_kwh = float((np.abs(additions.costs) / kwh_per_unit)[is_open].max(initial=0))
    return _minding_overlaps(_with_costs(program, additions.costs, model.stage)), dearest_kwh


def _placed_in_time(program: Program, additions: Additions, stage: np.ndarray) -> tuple[Rows, np.ndarray]:
    """The rows, each on its own stage's copy of any chosen capacity, and the step of every column.

    A variable without `time` belongs to the last step that its rows reach.
    """
    rows = additions.rows
    matrix = rows.matrix.copy()
    steps = additions.columns["step"].copy()
    copies = [program.find(state.name) for state in program.layout.states if state.is_size]
    sizes = [columns[0] for columns in copies]
    row_of_entry = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    is_timed = ~np.isin(matrix.indices, sizes)
    has_no_time = steps == NO_STEP
    while True:
        row_steps = np.full(matrix.shape[0], NO_STEP)
        np.maximum.at(row_steps, row_of_entry[is_timed], steps[matrix.indices[is_timed]])
        reached = np.full(steps.size, NO_STEP)
        np.maximum.at(reached, matrix.indices, row_steps[row_of_entry])
        is_placed = has_no_time & (reached != NO_STEP)
        if not is_placed.any():
            break
        steps[is_placed] = reached[is_placed]
        has_no_time &= ~is_placed
    for columns in copies:
        entries = matrix.indices == columns[0]
        matrix.indices[entries] = columns[stage[row_steps[row_of_entry[entries]].clip(0)]]
    matrix = matrix.tocoo().tocsr()  # which sorts the entries again
    return replace(rows, matrix=matrix), steps.clip(0)


def _kwh_per_unit(program: Program, model: Model, own_count: int) -> np.ndarray:
    """Roughly the energy that one unit of each column stands for. It is 0 for those after the model's own."""
    hours = np.full(program.column_count, model.step_hours)
    horizon_hours = model.step_hours * model.timeline.size
    for parts in model.entries.values():
        for entries in parts:
            if entries.per in ("day", "month"):
                hours[entries.indices] = horizon_hours / entries.indices.size
    for state in program.layout.states:
        if state.is_size:
            hours[program.find(state.name)] = horizon_hours
    of_limit = np.array(
        [*(limit.kwh_per_unit for limit in program.layout.limits), 0]
    )  # the last is NO_LIMIT's
    soft = np.maximum(of_limit[program.columns["soft_lower"]], of_limit[program.columns["soft_upper"]])
    kwh_per_unit = np.maximum(hours * np.maximum(network_weights(program), 1), soft)
    kwh_per_unit[own_count:] = 0
    return kwh_per_unit


def _extension_rows(program: Program) -> np.ndarray:
    names = [index for index, name in enumerate(program.row_names) if name.startswith(EXTENSION_ROWS)]
    return np.flatnonzero(np.isin(program.row_name, names))


def _with_limits(program: Program, kwh_per_unit: np.ndarray) -> tuple[Program, np.ndarray]:
    """A limit for each of the extension's constraints, and `kwh_per_unit` with its variables' filled in.

    A row stands for as much energy as its weightiest term, and a new variable for its weight times that.
    """
    rows = _extension_rows(program)
    terms = abs(program.matrix[rows]).tocoo()
    least_kwh = kwh_per_unit[kwh_per_unit > 0].min()
    of_column = np.where(kwh_per_unit > 0, kwh_per_unit, np.inf)
    while True:
        units_per_kwh = np.zeros(rows.size)
        np.maximum.at(units_per_kwh, terms.row, terms.data / of_column[terms.col])
        is_new = np.isinf(of_column[terms.col]) & (units_per_kwh[terms.row] > 0)
        if not is_new.any():
            break
        np.minimum.at(of_column, terms.col[is_new], terms.data[is_new] / units_per_kwh[terms.row[is_new]])
    is_a_choice = program.columns["integer"] & (kwh_per_unit == 0)  # the least breach may spare all its cost
    of_column[is_a_choice] = np.minimum(of_column[is_a_choice], least_kwh)
    of_column[np.isinf(of_column)] = least_kwh

    limits = []
    for index, name in enumerate(program.row_names):
        if name.startswith(EXTENSION_ROWS):
            units = units_per_kwh[program.row_name[rows] == index].max(initial=0)
            limits.append(Limit(name, "units", _BREACH_WEIGHT / float(units or 1), "extension"))
    layout = replace(program.layout, limits=(*program.layout.limits, *limits))
    return replace(program, layout=layout), of_column


def _with_costs(program: Program, costs: np.ndarray, stage: np.ndarray) -> Program:
    """The extension's cost in a step = Σ costs·x over the step's columns."""
    priced = np.flatnonzero(costs)
    steps, row = np.unique(program.columns["step"][priced], return_inverse=True)
    bound = np.where(np.isin(np.arange(stage.size), steps), np.inf, 0)
    program = program.with_columns(
        EXTENSION_COST,
        stage.size,
        lower=-bound,
        upper=bound,
        cost=bound > 0,
        step=np.arange(stage.size),
        stage=stage,
    )
    sums = sparse.csr_array((costs[priced], (row, priced)), shape=(steps.size, program.column_count))
    return program.with_rows(
        EXTENSION_COST, sums - program.rows_from((program.find(EXTENSION_COST)[steps], 1)), 0, 0
    )


def _minding_overlaps(program: Program) -> Program:
    """Mark the pairs where taking the same amount from both columns could break a row, or change the cost."""
    rows = np.concatenate([_extension_rows(program), program.find_rows(EXTENSION_COST)])
    matrix = program.matrix[rows].tocsc()
    pairs = program.pairs.copy()
    both = (matrix[:, pairs["first"]] + matrix[:, pairs["second"]]).tocoo()
    bound = np.where(both.data > 0, program.row_lower[rows][both.row], program.row_upper[rows][both.row])
    pairs["overlap_matters"][both.col[np.isfinite(bound) & (both.data != 0)]] = True
    return replace(program, pairs=pairs)
