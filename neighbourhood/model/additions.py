"""Reading what an extension has done to a linopy model, and refusing what a program cannot hold."""

import hashlib
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import linopy
import numpy as np
import xarray as xr

from neighbourhood.core.builder import Entries
from neighbourhood.core.expressions import NO_VARIABLE, Expression, Relation
from neighbourhood.core.rows import Rows, rows_of
from neighbourhood.errors import InputError
from neighbourhood.lp.program import Program, new_columns
from neighbourhood.model.linopy_form import NO_LABEL, LinopyForm

NO_STEP = -1
_SAME_COST = 1e-12  # relative
_ADDING_COSTS = "Add a cost as in: model.objective += (price * variable).sum()"


@dataclass(frozen=True)
class Additions:
    """What an extension has done, in the terms of a program."""

    columns: np.ndarray  # the program's, with the bounds that they now have, and then the new ones
    variables: list[Entries]  # the new ones. Where they have no `time`, their step is NO_STEP.
    labels: np.ndarray  # linopy's label of each column
    constraints: dict[str, Relation]  # the new ones
    costs: np.ndarray  # what each column costs more than it did

    @cached_property
    def rows(self) -> Rows:
        """The new constraints as a matrix."""
        return rows_of(self.constraints, self.columns.size)

    def digest(self, program: Program) -> str:
        """A checksum of what is added to this program.

        It knows a column by its name and step, and a number by seven digits. So it stays the same on another
        machine, and when the function or the rest of the model is written otherwise.
        """
        name_codes = np.array([zlib.crc32(name.encode()) for name in program.column_names], np.int64)
        keys = -1 - np.arange(self.columns.size - program.column_count)
        keys = np.append(name_codes[program.columns["name"]] << 24 | program.columns["step"], keys)
        terms = self.rows.matrix.tocoo()
        order = np.lexsort((keys[terms.col], terms.row))
        places = [terms.row[order], keys[terms.col][order]]
        numbers = [terms.data[order], self.rows.lower, self.rows.upper]
        before = np.append(program.columns, new_columns(keys.size - program.column_count))
        changes = [(self.columns[field], before[field]) for field in ("lower", "upper", "integer")]
        for new, old in [*changes, (self.costs, 0)]:
            changed = np.flatnonzero(new != old)
            changed = changed[np.argsort(keys[changed], kind="stable")]
            places.append(keys[changed])
            numbers.append(new[changed])
        arrays = [*(own.astype("<i8") for own in places), *((own + 0.0).astype("<f4") for own in numbers)]
        return hashlib.sha256(b"|".join(array.tobytes() for array in arrays)).hexdigest()


class Reader:
    """Notes what the model of a program holds, to tell later what has been added."""

    def __init__(self, form: LinopyForm, program: Program) -> None:
        self.form = form
        self.model = form.model
        self.program = program
        self._variables = {name: variable.labels.to_numpy() for name, variable in self._named_variables()}
        self._constraints = {
            name: [array.copy() for array in _arrays(self.model.constraints[name])]
            for name in self.model.constraints
        }

    def _named_variables(self) -> Iterator[tuple[str, linopy.Variable]]:
        return ((name, self.model.variables[name]) for name in self.model.variables)

    def additions(self) -> Additions:
        """Raises InputError with sentences that have the extension as their subject."""
        problems = list(self._problems())
        if problems:
            raise InputError(problems)
        columns, variables, labels = self._columns()
        highest = max(variable.labels.to_numpy().max(initial=0) for _, variable in self._named_variables())
        column_of_label = np.full(highest + 2, NO_VARIABLE)  # the last is for NO_LABEL
        column_of_label[labels[labels != NO_LABEL]] = np.flatnonzero(labels != NO_LABEL)
        self._take_bounds(columns, column_of_label)
        names = [name for name in self.model.constraints if name not in self._constraints]
        constraints = {name: self._relation(name, column_of_label) for name in names}
        return Additions(columns, variables, labels, constraints, self._costs(column_of_label, columns.size))

    def _problems(self) -> Iterator[str]:
        model = self.model
        for name, labels in self._variables.items():
            if name not in model.variables or not np.array_equal(model.variables[name].labels, labels):
                yield f"removes the variable {name}. Narrow its bounds instead."
                return
        for name, arrays in self._constraints.items():
            if name not in model.constraints or not all(
                map(np.array_equal, _arrays(model.constraints[name]), arrays)
            ):
                yield (
                    f"changes or removes the constraint {name}, on which the bill relies. Add a constraint instead. "
                    "For a load or a source, register a kind of asset."
                )
        if model.objective.sense != "min":
            yield "maximises. Subtract an income from model.objective instead."
        if not model.is_linear:
            yield "has a quadratic cost, but the model must stay linear. Give the cost in linear pieces."
        for name, variable in self._named_variables():
            if variable.attrs.get("semi_continuous") or variable.attrs.get("sos_type"):
                yield f"makes {name} semi-continuous or an ordered set. Write that with binary variables."
        for name in model.constraints:
            if getattr(model.constraints[name], "is_indicator", False):
                yield f"makes {name} an indicator constraint. Write it with a binary variable and a bound."

    def _columns(self) -> tuple[np.ndarray, list[Entries], np.ndarray]:
        """A masked entry gets a column that is fixed at 0, so that every scenario has the same columns."""
        columns = [self.program.columns]
        labels = [self.form.labels]
        variables = []
        for name, variable in self._named_variables():
            if name not in self._variables:
                first = sum(map(len, columns))
                variables.append(Entries(name, first + np.arange(variable.labels.size)))
                columns.append(new_columns(variable.labels.size, upper=0, step=self._steps(name, variable)))
                labels.append(variable.labels.to_numpy().ravel())
        return np.concatenate(columns), variables, np.concatenate(labels)

    def _steps(self, name: str, variable: linopy.Variable) -> np.ndarray | int:
        labels = variable.labels
        if "time" not in labels.dims:
            return NO_STEP
        steps = self.form.axes["time"].labels.get_indexer(labels.indexes["time"])
        if (steps < 0).any():
            raise InputError(
                f"gives {name} a time that is not one of the model's steps. Take the coordinate from "
                "model.parameters.time, or give the dimension another name."
            )
        return xr.Variable("time", steps).set_dims(labels.sizes).to_numpy().ravel()

    def _take_bounds(self, columns: np.ndarray, column_of_label: np.ndarray) -> None:
        integers = {*self.model.integers, *self.model.binaries}
        for name, variable in self._named_variables():
            labels = variable.labels
            own = column_of_label[labels.to_numpy()]
            is_column = own != NO_VARIABLE
            lower, upper = (
                bound.variable.set_dims(labels.sizes).to_numpy() for bound in (variable.lower, variable.upper)
            )
            if np.isnan([lower[is_column], upper[is_column]]).any():
                raise InputError(f"gives {name} a bound that is not a number. Check that its labels match.")
            if name not in self._variables and (lower > upper)[is_column].any():
                raise InputError(f"gives {name} a lower bound above its upper one.")
            columns["lower"][own[is_column]] = lower[is_column]
            columns["upper"][own[is_column]] = upper[is_column]
            columns["integer"][own[is_column]] = name in integers
            is_left_out = ~is_column & (labels.to_numpy() != NO_LABEL)
            if is_left_out.any():
                # linopy's setters are deprecated, and its oldest version has no other way than this.
                variable.data["lower"] = labels.copy(data=np.where(is_left_out, 0, lower))
                variable.data["upper"] = labels.copy(data=np.where(is_left_out, 0, upper))

    def _relation(self, name: str, column_of_label: np.ndarray) -> Relation:
        """A row that is only about what this variant leaves out does not apply, and is masked in the model too."""
        constraint = self.model.constraints[name]
        row_labels, labels, weights, sign, right_side = _arrays(constraint)
        is_term = labels != NO_LABEL
        columns = column_of_label[labels]
        is_moot = is_term.any(axis=-1) & (columns == NO_VARIABLE).all(axis=-1)
        applies = (row_labels != NO_LABEL) & ~is_moot
        if is_moot.any():
            self.model.remove_constraints(name)
            mask = constraint.labels.copy(data=applies)
            self.model.add_constraints(constraint.lhs, constraint.sign, constraint.rhs, name=name, mask=mask)
        weights = np.where(is_term, weights, 0)[applies]
        if not np.isfinite(weights).all() or np.isnan(right_side[applies]).any():
            raise InputError(f"gives {name} a value that is not a number. Check that its labels match.")
        return Relation(Expression(columns[applies], weights, -right_side[applies]), sign[applies])

    def _costs(self, column_of_label: np.ndarray, column_count: int) -> np.ndarray:
        objective = self.model.objective.expression
        columns = column_of_label[objective.vars.to_numpy().ravel()]
        weights = objective.coeffs.to_numpy().ravel()[columns != NO_VARIABLE]
        columns = columns[columns != NO_VARIABLE]
        if not np.isfinite(weights).all():
            raise InputError("adds a cost that is not a number. Check that its labels match.")
        before = np.pad(self.program.columns["cost"], (0, column_count - self.program.column_count))
        if before.any():
            if not np.isin(np.flatnonzero(before), columns).all():
                raise InputError(f"replaces the objective, and so drops the bill. {_ADDING_COSTS}")
            repeats = np.bincount(columns[weights == before[columns]], minlength=column_count)[before != 0]
            if repeats.min() > 1:
                raise InputError(f"adds a cost that is not summed, which repeats the bill. {_ADDING_COSTS}")
        costs = np.bincount(columns, weights, column_count) - before
        return np.where(np.abs(costs) > _SAME_COST * np.abs(before), costs, 0)


def _arrays(constraint: linopy.Constraint) -> list[np.ndarray]:
    """Its labels, variables, weights, signs and right side, with the terms last."""
    labels = constraint.labels
    parts = (labels, constraint.vars, constraint.coeffs, constraint.sign, constraint.rhs)
    return [part.variable.transpose(*labels.dims, ...).to_numpy() for part in parts]
