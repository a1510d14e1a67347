"""A program as a linopy model. Each of linopy's calls takes a fixed time, so it gets each family in one."""

from collections.abc import Iterable, Iterator

import linopy
import numpy as np
import scipy.sparse as sparse
import xarray as xr
from linopy.constants import TERM_DIM

from neighbourhood.case.schema import Case
from neighbourhood.core.builder import Entries
from neighbourhood.core.expressions import padded_terms
from neighbourhood.lp.boundaries import CYCLIC_LINK, STAGE_LINK
from neighbourhood.lp.program import Program
from neighbourhood.model.families import ABSENT, Members, Owner, axes_of, members_of, stacked

NO_LABEL = -1  # linopy's label for what is masked
_WIDE = 1e6  # the bounds of what a variant leaves out, so that an extension can set any. `Reader` then fixes it at 0.


class LinopyForm:
    """A linopy model, and where a program's columns are in it.

    Attributes
    ----------
    labels
        linopy's label of each column.
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        self.axes = axes_of(case)
        self.model = linopy.Model()
        self.labels = np.zeros(0, int)
        timeline = case.timeline
        calendar = {name: np.array(axis.labels)[axis.of_step] for name, axis in self.axes.items()}
        calendar |= {"hour": timeline.clock_hours, "workday": timeline.workday}
        self.model.parameters = xr.Dataset(
            {name: ("time", values) for name, values in calendar.items() if name != "time"},
            {"time": self.axes["time"].labels},
        )

    def add_variables(self, program: Program, members: Members) -> None:
        """Add these columns, and the entries that are LEFT_OUT."""
        columns = program.columns
        self.labels = np.pad(self.labels, (0, columns.size - self.labels.size), constant_values=NO_LABEL)
        for name, by_owner in _by_integrality(program, members):
            family = stacked(name, by_owner, columns["step"], self.axes)
            indices = family.to_numpy()
            is_column = indices >= 0
            lower = np.where(is_column, columns["lower"][indices * is_column], -_WIDE)
            upper = np.where(is_column, columns["upper"][indices * is_column], _WIDE)
            variable = self.model.add_variables(
                family.copy(data=lower),
                family.copy(data=upper),
                name=name,
                mask=_mask(family),
                integer=bool(columns["integer"][indices[is_column]].any()),
            )
            self.labels[indices[is_column]] = variable.labels.to_numpy()[is_column]

    def add_constraints(self, program: Program, members: Members) -> None:
        """Add these rows, each of which has one bound or is an equality."""
        steps = program.row_steps()
        for name, by_owner in members.items():
            family = stacked(name, by_owner, steps, self.axes)
            rows = family.to_numpy().ravel()
            is_row = rows != ABSENT
            rows = np.where(is_row, rows, rows.max())
            lower = program.row_lower[rows]
            upper = program.row_upper[rows]
            signs = np.select([lower == upper, np.isfinite(upper)], ["=", "<="], ">=")
            right_side = np.where(np.isfinite(upper), upper, lower)
            data = self._terms(program.matrix[rows], family)
            data["sign"] = (family.dims, signs.reshape(family.shape))
            data["rhs"] = (family.dims, right_side.reshape(family.shape))
            # This takes a third of the time of comparing an expression with its right side.
            constraint = linopy.Constraint(xr.Dataset(data, family.coords), self.model)
            self.model.add_constraints(constraint, name=name, mask=_mask(family))

    def costs(self, program: Program, first: int = 0) -> linopy.LinearExpression:
        """What the columns from `first` on cost. It always has a term, since linopy cannot solve without."""
        cost = program.columns["cost"]
        columns = np.union1d(first, first + np.flatnonzero(cost[first:]))
        row = sparse.csr_array((cost[columns], columns, [0, columns.size]), shape=(1, cost.size))
        return linopy.LinearExpression(xr.Dataset(self._terms(row, xr.DataArray(0))), self.model)

    def _terms(self, rows: sparse.csr_array, family: xr.DataArray) -> dict[str, tuple]:
        columns, weights = padded_terms(rows)
        labels = np.where(columns >= 0, self.labels[columns], NO_LABEL)
        dimensions = (*family.dims, TERM_DIM)
        shape = (*family.shape, -1)
        return {"vars": (dimensions, labels.reshape(shape)), "coeffs": (dimensions, weights.reshape(shape))}


def _mask(family: xr.DataArray) -> xr.DataArray | None:
    return family != ABSENT if (family.to_numpy() == ABSENT).any() else None


def _by_integrality(program: Program, members: Members) -> Iterator[tuple[str, dict[Owner, Entries]]]:
    """The families. One of which only some members are integer is split, since linopy has no such variable."""
    is_integer = program.columns["integer"]
    for name, by_owner in members.items():
        real = {owner: entries for owner, entries in by_owner.items() if entries.indices[0] >= 0}
        whole = {owner: entries for owner, entries in real.items() if is_integer[entries.indices[0]]}
        if 0 < len(whole) < len(real):
            yield f"{name}_whole", whole
            yield name, {owner: entries for owner, entries in by_owner.items() if owner not in whole}
        else:
            yield name, by_owner


def by_name(names: tuple[str, ...], name_of_each: np.ndarray, first: int = 0) -> list[Entries]:
    """The columns or the rows from `first` on, for each of their names."""
    order = first + np.argsort(name_of_each[first:], kind="stable")
    groups = np.split(order, np.searchsorted(name_of_each[order], np.arange(1, len(names))))
    return [Entries(name, indices) for name, indices in zip(names, groups, strict=True)]


def linopy_form(case: Case, linked: Program, variables: Members) -> LinopyForm:
    """A program of the whole horizon, with these families of variables."""
    form = LinopyForm(case)
    form.add_variables(linked, variables)
    rows = by_name(linked.row_names, linked.row_name)
    links = [entries for entries in rows if entries.name in (STAGE_LINK, CYCLIC_LINK)]
    own = [entries for entries in rows if entries.name not in (STAGE_LINK, CYCLIC_LINK)]
    form.add_constraints(linked, members_of(case, own) | _links_by_state(linked, links))
    form.model.add_objective(form.costs(linked))
    return form


def _links_by_state(program: Program, links: Iterable[Entries]) -> Members:
    """The rows that link the stages go round the states in turn."""
    states = program.layout.states
    members = {}
    for entries in links:
        linked = [state for state in states if state.is_level or entries.name == STAGE_LINK]
        if entries.indices.size:
            members[entries.name] = {
                Owner("state", state.name): Entries(entries.name, entries.indices[place :: len(linked)])
                for place, state in enumerate(linked)
            }
    return members
