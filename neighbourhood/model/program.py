"""The model as plain arrays, which can be cut into stages, joined again, softened and sent to workers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import scipy.sparse as sparse

COLUMN = np.dtype(
    [
        ("lower", "f8"),
        ("upper", "f8"),
        ("cost", "f8"),
        ("integer", "?"),
        ("typical", "f4"),  # its usual size, where its bounds do not tell; else 0
        ("name", "i4"),  # index into Layout.names, or -1 for an auxiliary column
        ("step", "i4"),
        ("stage", "i4"),
        ("sign", "i1"),  # with which the column counts towards its named variable
        ("soft_lower", "i2"),  # index into Layout.limits of the rule that sets this bound, or -1
        ("soft_upper", "i2"),
        ("breach", "i2"),  # index into Layout.limits of the rule that this column breaks, or -1
    ]
)
NEGLIGIBLE_BREACH = 1e-5  # in the limit's unit: within the solvers' tolerance
PAIR = np.dtype([("first", "i4"), ("second", "i4"), ("nets", "?")])


@dataclass(frozen=True, kw_only=True)
class State:
    """A quantity that passes from one stage to the next."""

    name: str
    unit: str
    kind: Literal["level", "peak", "inventory", "size"] = "level"  # only levels wrap around in a cycle
    start: float | None  # None: the optimiser chooses
    end_floor: float = -np.inf  # at the horizon's end
    pinned_floor: float = -np.inf  # at each stage's end, when the state is not carried
    limit: int = -1  # the rule behind those floors, or behind a hard target
    long_term: bool = False
    low: float = -np.inf
    high: float = np.inf
    price: float = 0  # what a rise costs, in the eyes of someone who does not look ahead
    steepest: float | None = None  # the most that a rise can cost; a fall then costs nothing


@dataclass(frozen=True)
class Limit:
    """A rule that may be broken at a price where a hard one would leave no schedule."""

    name: str
    unit: str
    kwh_per_unit: float  # in one step, to compare breaches of different kinds
    kind: Literal["connection", "target", "heat", "asset"] = "asset"


@dataclass(frozen=True)
class Layout:
    """What all scenarios of a case share."""

    names: tuple[str, ...]
    states: tuple[State, ...]
    limits: tuple[Limit, ...]
    steps: int
    breach_price: float  # for each kWh; above any real marginal cost

    @property
    def breach_prices(self) -> np.ndarray:
        """For one unit of each limit in one step."""
        return np.array([self.breach_price * limit.kwh_per_unit for limit in self.limits])

    @property
    def start(self) -> np.ndarray:
        return np.array([np.nan if state.start is None else state.start for state in self.states])


@dataclass(frozen=True)
class Solution:
    x: np.ndarray
    objective: float
    bound: float  # no solution is cheaper than this
    row_duals: np.ndarray  # of a linear program: the objective's slope in each row's bound


def new_columns(count: int, **values: Any) -> np.ndarray:
    columns = np.zeros(count, COLUMN)
    defaults = {"upper": np.inf, "name": -1, "sign": 1, "soft_lower": -1, "soft_upper": -1, "breach": -1}
    for field, value in (defaults | values).items():
        columns[field] = value
    return columns


def rows_of(width: int, *terms: tuple[np.ndarray, Any]) -> sparse.csr_array:
    """Rows with one coefficient for each term, which gives a column and a value for every row."""
    count = len(terms[0][0])
    values = np.concatenate([np.broadcast_to(value, count) for _, value in terms]).astype(float)
    places = np.tile(np.arange(count), len(terms)), np.concatenate([columns for columns, _ in terms])
    return sparse.csr_array((values, places), shape=(count, width))


def cut_rows(cuts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights and lower bounds of the rows: future − slopes·state ≥ constant."""
    weights = -cuts
    weights[:, -1] = 1
    return weights, cuts[:, -1].copy()


@dataclass(frozen=True)
class Program:
    """Minimise cost·x with row_lower ≤ matrix·x ≤ row_upper, within the columns' bounds."""

    layout: Layout
    columns: np.ndarray
    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    pairs: np.ndarray  # columns of which at most one may be above 0; those that net can simply be netted
    incoming: np.ndarray  # [stage, state]: columns
    outgoing: np.ndarray

    @property
    def width(self) -> int:
        return self.columns.size

    def cost(self, x: np.ndarray) -> float:
        return float(self.columns["cost"] @ x[: self.width])

    def find(self, name: str) -> np.ndarray:
        """The columns of a named variable, with those that breach its limits."""
        return np.flatnonzero(self.columns["name"] == self.layout.names.index(name))

    def values(self, x: np.ndarray) -> dict[str, np.ndarray]:
        """Each named variable by step, and under "breach: NAME" by how much each limit is broken."""
        columns, layout, x = self.columns, self.layout, x[: self.width]

        def by_step(index: np.ndarray, amounts: np.ndarray, count: int) -> np.ndarray:
            used = index >= 0
            place = index[used].astype(np.int64) * layout.steps + columns["step"][used]
            return np.bincount(place, amounts[used], count * layout.steps).reshape(count, layout.steps)

        names = [*layout.names, *(f"breach: {limit.name}" for limit in layout.limits)]
        found = by_step(columns["name"], x * columns["sign"], len(layout.names))
        return dict(zip(names, [*found, *by_step(columns["breach"], x, len(layout.limits))], strict=True))

    def with_values(self, index: Any, **values: Any) -> "Program":
        """A copy in which these columns have other bounds, costs or flags."""
        columns = self.columns.copy()
        for field, value in values.items():
            columns[field][index] = value
        return replace(self, columns=columns)

    def fixed(self, index: np.ndarray, values: Any) -> "Program":
        return self.with_values(index, lower=values, upper=values)

    def with_columns(self, columns: np.ndarray, matrix: sparse.sparray | None = None) -> "Program":
        added = sparse.csr_array((self.matrix.shape[0], columns.size)) if matrix is None else matrix
        matrix = sparse.hstack([self.matrix, added], format="csr")
        return replace(self, columns=np.concatenate([self.columns, columns]), matrix=matrix)

    def with_rows(self, matrix: Any, lower: Any = -np.inf, upper: Any = np.inf) -> "Program":
        count = matrix.shape[0]
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csr_array(matrix)], format="csr"),
            row_lower=np.concatenate([self.row_lower, np.broadcast_to(lower, count)]),
            row_upper=np.concatenate([self.row_upper, np.broadcast_to(upper, count)]),
        )

    def relaxed(self) -> "Program":
        """Without its integer rules."""
        return replace(self.with_values(slice(None), integer=False), pairs=self.pairs[:0])

    def reduced_costs(self, solution: Solution) -> np.ndarray:
        """For a fixed column, the objective's slope in its value."""
        return self.columns["cost"] - solution.row_duals[: self.row_lower.size] @ self.matrix

    def priced(self, breach_price: float) -> "Program":
        """With breaches priced at least this high."""
        layout = replace(self.layout, breach_price=max(breach_price, self.layout.breach_price))
        rise = np.append(layout.breach_prices - self.layout.breach_prices, 0)[self.columns["breach"]]
        return replace(self.with_values(slice(None), cost=self.columns["cost"] + rise), layout=layout)

    def softened(self, kinds: Sequence[str] | None = None, *, priced: bool = True) -> "Program":
        """Let limits be broken at a price: each soft bound gets a copy of its column that goes past it."""
        limits = self.layout.limits
        chosen = np.array([*(kinds is None or limit.kind in kinds for limit in limits), False])
        below, above = (np.flatnonzero(chosen[self.columns[side]]) for side in ("soft_lower", "soft_upper"))
        source = np.concatenate([below, above])
        sign = np.repeat([-1, 1], [below.size, above.size])
        limit = np.concatenate([self.columns["soft_lower"][below], self.columns["soft_upper"][above]])
        copied = {field: self.columns[field][source] for field in ("name", "step", "stage")}
        cost = sign * self.columns["cost"][source] + priced * self.layout.breach_prices[limit]
        columns = new_columns(source.size, cost=cost, sign=sign, breach=limit, **copied)
        return self.with_columns(columns, self.matrix.tocsc()[:, source] * sign)

    def split(self) -> list["Program"]:
        """One program for each stage, of a program whose stages are not linked."""
        stage, matrix, count = self.columns["stage"], self.matrix, len(self.incoming)
        row_stage = stage[matrix.indices[matrix.indptr[:-1]]]
        spanning = stage[matrix.indices] != np.repeat(row_stage, np.diff(matrix.indptr))
        assert np.all(np.diff(matrix.indptr)) and not spanning.any(), "every row must lie in one stage"
        order, rows, pairs = (
            np.argsort(keys, kind="stable") for keys in (stage, row_stage, stage[self.pairs["first"]])
        )
        column_at, row_at, pair_at = (
            np.searchsorted(keys, np.arange(count + 1) + stage.min())
            for keys in (stage[order], row_stage[rows], stage[self.pairs["first"]][pairs])
        )
        local = np.empty(self.width, np.int32)
        local[order] = np.arange(self.width) - column_at[stage[order] - stage.min()]
        matrix, all_pairs = matrix[rows], self.pairs[pairs]
        for side in ("first", "second"):
            all_pairs[side] = local[all_pairs[side]]
        blocks = []
        for index in range(count):
            own_rows, columns = (
                rows[row_at[index] : row_at[index + 1]],
                order[column_at[index] : column_at[index + 1]],
            )
            starts = matrix.indptr[row_at[index] : row_at[index + 1] + 1]
            entries = slice(starts[0], starts[-1])
            parts = matrix.data[entries], local[matrix.indices[entries]], starts - starts[0]
            blocks.append(
                Program(
                    self.layout,
                    self.columns[columns],
                    sparse.csr_array(parts, shape=(own_rows.size, columns.size)),
                    self.row_lower[own_rows],
                    self.row_upper[own_rows],
                    all_pairs[pair_at[index] : pair_at[index + 1]],
                    local[self.incoming[index : index + 1]],
                    local[self.outgoing[index : index + 1]],
                )
            )
        return blocks

    def linked(self, carried: np.ndarray | slice = slice(None)) -> "Program":
        """Add, last, the rows by which each stage starts where the one before it ended."""
        return self.equal(self.incoming[1:, carried].ravel(), self.outgoing[:-1, carried].ravel())

    def equal(self, first: np.ndarray, second: np.ndarray) -> "Program":
        return self.with_rows(rows_of(self.width, (first, 1), (second, -1)), 0, 0)


def side_by_side(blocks: Sequence[Program]) -> Program:
    """Stages as one program, not yet linked."""
    offsets = np.cumsum([0, *(block.width for block in blocks)])
    placed = list(zip(blocks, offsets, strict=False))
    pairs = np.concatenate([block.pairs for block in blocks])
    for side in ("first", "second"):
        pairs[side] += np.repeat(offsets[:-1], [block.pairs.size for block in blocks])
    starts = np.cumsum(np.concatenate([[0], *(np.diff(block.matrix.indptr) for block in blocks)]))
    entries = np.concatenate([block.matrix.data for block in blocks])
    indices = np.concatenate([block.matrix.indices + offset for block, offset in placed])
    return Program(
        blocks[0].layout,
        np.concatenate([block.columns for block in blocks]),
        sparse.csr_array((entries, indices, starts), shape=(starts.size - 1, offsets[-1])),
        np.concatenate([block.row_lower for block in blocks]),
        np.concatenate([block.row_upper for block in blocks]),
        pairs,
        np.concatenate([block.incoming + offset for block, offset in placed]),
        np.concatenate([block.outgoing + offset for block, offset in placed]),
    )
