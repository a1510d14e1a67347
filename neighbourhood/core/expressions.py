"""Linear expressions as two plain arrays, in which assets write their equations.

Each of linopy's own operators aligns labelled arrays, which takes about 10 ms however small they are. So the terms
are gathered here for each asset, and `model/linopy_form.py` hands linopy those of all the assets of a kind at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy.sparse as sparse
from numpy.typing import ArrayLike

NO_VARIABLE = -1  # the label of an unused term


class Expression:
    """A vector whose row i is Σ_j weights[i, j]·x[labels[i, j]] + constant[i].

    It can be added, subtracted, multiplied by numbers, and compared with `==`, `<=` or `>=` to give a `Relation`.
    The other side is an expression with as many rows, a number, or an array with one number for each row.
    """

    __array_ufunc__ = None  # so that NumPy leaves array × expression to this class

    def __init__(self, labels: np.ndarray, weights: np.ndarray, constant: ArrayLike = 0) -> None:
        self.labels = labels
        self.weights = weights
        self.constant = self._for_each_row(constant)

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.labels)

    def rows(self, index: np.ndarray) -> "Expression":
        """The expression that has these of its rows."""
        return Expression(self.labels[index], self.weights[index], self.constant[index])

    @staticmethod
    def joined(parts: Sequence["Expression"]) -> "Expression":
        """The rows of several expressions, one after another."""
        width = max(part.labels.shape[1] for part in parts)
        paddings = [((0, 0), (0, width - part.labels.shape[1])) for part in parts]
        padded = list(zip(parts, paddings, strict=True))
        return Expression(
            np.vstack(
                [np.pad(part.labels, padding, constant_values=NO_VARIABLE) for part, padding in padded]
            ),
            np.vstack([np.pad(part.weights, padding) for part, padding in padded]),
            np.concatenate([part.constant for part in parts]),
        )

    def _for_each_row(self, numbers: ArrayLike) -> np.ndarray:
        values = np.broadcast_to(np.asarray(numbers, dtype=float), self.size)
        if np.isnan(values).any():
            raise ValueError("An equation holds a value that is not a number.")
        return values

    def __add__(self, other: "Expression | ArrayLike") -> "Expression":
        if not isinstance(other, Expression):
            return Expression(self.labels, self.weights, self.constant + self._for_each_row(other))
        return Expression(
            np.hstack([self.labels, other.labels]),
            np.hstack([self.weights, other.weights]),
            self.constant + other.constant,
        )

    def __mul__(self, factor: ArrayLike) -> "Expression":
        factors = self._for_each_row(factor)
        return Expression(self.labels, self.weights * factors[:, None], self.constant * factors)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Expression":
        return self * -1

    def __sub__(self, other: "Expression | ArrayLike") -> "Expression":
        return -(-self + other)

    def __rsub__(self, other: ArrayLike) -> "Expression":
        return -self + other

    def __eq__(self, other: "Expression | ArrayLike") -> "Relation":  # type: ignore[override]
        return Relation(self - other, "=")

    def __le__(self, other: "Expression | ArrayLike") -> "Relation":
        return Relation(self - other, "<=")

    def __ge__(self, other: "Expression | ArrayLike") -> "Relation":
        return Relation(self - other, ">=")


def padded_terms(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """[row, term]: the columns and the weights of a matrix. Short rows are filled with NO_VARIABLE and 0."""
    terms_per_row = np.diff(matrix.indptr)
    used = np.arange(max(terms_per_row.max(initial=0), 1)) < terms_per_row[:, None]
    columns = np.full(used.shape, NO_VARIABLE)
    columns[used] = matrix.indices
    weights = np.zeros(used.shape)
    weights[used] = matrix.data
    return columns, weights


class Variable(Expression):
    """A named variable of the model. `columns` holds the place of each of its entries in the program."""

    def __init__(self, name: str, columns: np.ndarray) -> None:
        super().__init__(columns[:, None], np.ones((columns.size, 1)))
        self.name = name
        self.columns = columns


@dataclass(frozen=True, eq=False)
class Relation:
    """Each row of `difference` is equal to, at most or at least 0."""

    difference: Expression
    sign: Literal["=", "<=", ">="] | np.ndarray  # for all the rows, or for each
