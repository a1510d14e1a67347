"""A linear or mixed-integer program as plain arrays, with a name for every row and column."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sparse
from numpy.typing import ArrayLike

from neighbourhood.lp.layout import Layout, Limit

NO_LIMIT = -1  # in the fields below that index Layout.limits
EVERY_COLUMN = slice(None)

COLUMN = np.dtype(
    [
        ("lower", "f8"),
        ("upper", "f8"),
        ("cost", "f8"),
        ("integer", "?"),
        ("typical", "f4"),  # its usual size, for scaling, where its bounds do not show it; else 0
        ("name", "i4"),  # index into Program.column_names
        ("step", "i4"),
        ("stage", "i4"),
        ("sign", "i1"),  # with which it counts towards its variable: -1 for slack below a lower bound
        ("soft_lower", "i2"),  # index into Layout.limits of the limit that sets the lower bound
        ("soft_upper", "i2"),  # the same for the upper bound
        ("breach", "i2"),  # for a slack column, index into Layout.limits of the limit that it breaches
    ]
)

# Two columns of which at most one may be above 0, such as charge and discharge. Where `overlap_cancels` is true,
# taking the same amount from both changes nothing else, so the rule needs no binary variable. That does not
# hold where `overlap_matters`, which is to an extension.
EXCLUSIVE_PAIR = np.dtype(
    [("first", "i4"), ("second", "i4"), ("overlap_cancels", "?"), ("overlap_matters", "?")]
)

Term = tuple[np.ndarray, ArrayLike]


@dataclass(frozen=True)
class Solution:
    """What a solver found.

    Attributes
    ----------
    x
        The value of each column.
    objective
        The cost of `x`.
    bound
        No solution is cheaper than this. It equals `objective` for a linear program.
    row_duals
        For a linear program, the objective's slope in each row's bound.
    """

    x: np.ndarray
    objective: float
    bound: float
    row_duals: np.ndarray


@dataclass(frozen=True)
class SolvedValues:
    """A solution by name, with one value for each step of the horizon."""

    variables: Mapping[str, np.ndarray]
    breaches: Mapping[Limit, np.ndarray]  # by how much each limit is broken, in its own unit


def new_columns(count: int, **fields: Any) -> np.ndarray:
    """Columns with these fields of `COLUMN`. By default they are continuous, free of cost and at least 0."""
    defaults = {
        "upper": np.inf,
        "sign": 1,
        "soft_lower": NO_LIMIT,
        "soft_upper": NO_LIMIT,
        "breach": NO_LIMIT,
    }
    columns = np.zeros(count, COLUMN)
    for field, value in (defaults | fields).items():
        columns[field] = value
    return columns


def with_name(names: tuple[str, ...], name: str) -> tuple[tuple[str, ...], int]:
    """A table of names that holds `name`, and its index there."""
    if name not in names:
        names = (*names, name)
    return names, names.index(name)


@dataclass(frozen=True, kw_only=True)
class Program:
    """Minimise cost·x subject to row_lower ≤ matrix·x ≤ row_upper and the columns' bounds.

    A program is never changed in place. Each `with_` method returns a new one, in which the earlier rows
    and columns keep their indices.
    """

    layout: Layout
    columns: np.ndarray  # of dtype COLUMN
    column_names: tuple[str, ...]
    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    row_name: np.ndarray  # for each row, an index into row_names
    row_names: tuple[str, ...]
    pairs: np.ndarray  # of dtype EXCLUSIVE_PAIR
    incoming: np.ndarray  # [stage, state]: the column of each state's value at the stage's start
    outgoing: np.ndarray  # [stage, state]: the same at the stage's end

    @property
    def column_count(self) -> int:
        return self.columns.size

    @property
    def row_count(self) -> int:
        return self.row_lower.size

    def find(self, name: str, *, with_slack: bool = False) -> np.ndarray:
        """The columns of a variable, in time order; `with_slack` adds those that breach its limits."""
        found = np.flatnonzero(self._name_of_column == self.column_names.index(name))
        return found if with_slack else found[self.columns["breach"][found] == NO_LIMIT]

    @cached_property
    def _name_of_column(self) -> np.ndarray:
        """A compact copy, which is searched ten times as fast."""
        return self.columns["name"].copy()

    def find_one(self, name: str) -> int:
        """The column of a variable that has only one."""
        if name not in self._single_columns:
            self._single_columns[name] = int(self.find(name).item())
        return self._single_columns[name]

    @cached_property
    def _single_columns(self) -> dict[str, int]:
        """What `find_one` has found. A training asks each block thousands of times."""
        return {}

    def find_rows(self, name: str) -> np.ndarray:
        """The rows of a constraint, in the order in which they were added."""
        return np.flatnonzero(self.row_name == self.row_names.index(name))

    def row_steps(self) -> np.ndarray:
        """The last step that each row reaches."""
        return np.maximum.reduceat(self.columns["step"][self.matrix.indices], self.matrix.indptr[:-1])

    def slack_columns(self) -> np.ndarray:
        """The columns that breach a limit."""
        return np.flatnonzero(self.columns["breach"] != NO_LIMIT)

    def cost(self, x: np.ndarray) -> float:
        """The objective at `x`, which may go on with columns that were added later."""
        return float(self.columns["cost"] @ x[: self.column_count])

    def reduced_costs(self, solution: Solution) -> np.ndarray:
        """cost − dualsᵀ·matrix. For a fixed column, this is the objective's slope in its value."""
        return self.columns["cost"] - solution.row_duals[: self.row_count] @ self.matrix

    def values(self, x: np.ndarray) -> SolvedValues:
        """The solution `x` by name and step. A variable's value includes the slack beyond its limits."""
        x = x[: self.column_count]
        slack = self.slack_columns()
        steps = self.columns["step"]
        variables = self._by_step(
            self.columns["name"], len(self.column_names), steps, x * self.columns["sign"]
        )
        breaches = self._by_step(
            self.columns["breach"][slack], len(self.layout.limits), steps[slack], x[slack]
        )
        return SolvedValues(
            dict(zip(self.column_names, variables, strict=True)),
            dict(zip(self.layout.limits, breaches, strict=True)),
        )

    def _by_step(self, groups: np.ndarray, count: int, steps: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        """[group, step]: the sum of the amounts."""
        cells = groups.astype(np.int64) * self.layout.steps + steps
        sums = np.bincount(cells, amounts, count * self.layout.steps)
        return sums.reshape(count, self.layout.steps)

    def rows_from(self, *terms: Term) -> sparse.csr_array:
        """Rows as wide as this program. Each term gives every row one column and its coefficient."""
        count = len(terms[0][0])
        rows = np.tile(np.arange(count), len(terms))
        columns = np.concatenate([columns for columns, _ in terms])
        coefficients = np.concatenate([np.broadcast_to(coefficient, count) for _, coefficient in terms])
        return sparse.csr_array(
            (coefficients.astype(float), (rows, columns)), shape=(count, self.column_count)
        )

    def with_values(self, index: Any, **fields: Any) -> "Program":
        """A copy in which the columns at `index` have other bounds, costs or flags."""
        columns = self.columns.copy()
        for field, value in fields.items():
            columns[field][index] = value
        return replace(self, columns=columns)

    def with_added_cost(self, index: Any, cost: ArrayLike) -> "Program":
        """A copy in which the columns at `index` cost so much more."""
        return self.with_values(index, cost=self.columns["cost"][index] + cost)

    def without_costs(self) -> "Program":
        """A copy in which nothing costs anything, ready for another objective."""
        return self.with_values(EVERY_COLUMN, cost=0)

    def fixed(self, index: Any, values: ArrayLike) -> "Program":
        """A copy in which the columns at `index` must take these values."""
        return self.with_values(index, lower=values, upper=values)

    def relaxed(self) -> "Program":
        """The linear relaxation: no column is integer, and no pair is exclusive."""
        return replace(self.with_values(EVERY_COLUMN, integer=False), pairs=self.pairs[:0])

    def with_columns(
        self, name: str, count: int = 1, *, entries: sparse.csr_array | None = None, **fields: Any
    ) -> "Program":
        """A copy with a further variable of `count` columns, which `find` gives. `entries` are their weights."""
        column_names, name_index = with_name(self.column_names, name)
        columns = np.concatenate([self.columns, new_columns(count, name=name_index, **fields)])
        old = self.matrix
        if entries is None:
            matrix = sparse.csr_array((old.data, old.indices, old.indptr), (self.row_count, columns.size))
        else:
            matrix = sparse.hstack([old, entries], format="csr")
        return replace(self, columns=columns, column_names=column_names, matrix=matrix)

    def with_rows(
        self, name: str, rows: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> "Program":
        """A copy with the constraint lower ≤ rows·x ≤ upper. `rows` is a dense or sparse matrix."""
        count = rows.shape[0]
        row_names, name_index = with_name(self.row_names, name)
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csr_array(rows)], format="csr"),
            row_lower=np.concatenate([self.row_lower, np.broadcast_to(lower, count)]),
            row_upper=np.concatenate([self.row_upper, np.broadcast_to(upper, count)]),
            row_name=np.concatenate([self.row_name, np.full(count, name_index, self.row_name.dtype)]),
            row_names=row_names,
        )

    def with_equal(self, name: str, first: np.ndarray, second: np.ndarray) -> "Program":
        """A copy in which each column of `first` must equal its partner in `second`."""
        return self.with_rows(name, self.rows_from((first, 1), (second, -1)), 0, 0)

    def widened(self, rows: Any) -> sparse.csr_array:
        """Rows that were made before columns were added, with zeros in those columns."""
        padding = sparse.csr_array((rows.shape[0], self.column_count - rows.shape[1]))
        return sparse.hstack([sparse.csr_array(rows), padding], format="csr")
