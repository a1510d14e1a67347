"""Named constraints as one sparse matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from neighbourhood.core.expressions import NO_VARIABLE, Expression, Relation
from neighbourhood.errors import InputError

_SMALLEST_WEIGHT = 1e-9  # HiGHS drops smaller ones; dropping them here lets every solver see one problem


@dataclass(frozen=True)
class Rows:
    """lower ≤ matrix·x ≤ upper."""

    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    name: np.ndarray  # for each row, an index into `names`
    names: tuple[str, ...]

    def without_idle(self) -> "Rows":
        """The rows that have a variable and a bound. Raises InputError if one of the others cannot hold."""
        has_variable = np.diff(self.matrix.indptr) > 0
        broken = self.name[~has_variable & ((self.lower > 0) | (self.upper < 0))]
        if broken.size:
            raise InputError(
                f"The constraint {self.names[broken[0]]} cannot hold, since a row has only weights of 0."
            )
        used = has_variable & (np.isfinite(self.lower) | np.isfinite(self.upper))
        return Rows(self.matrix[used], self.lower[used], self.upper[used], self.name[used], self.names)


def _matrix_of(expressions: Sequence[Expression], column_count: int) -> sparse.csr_array:
    """The weights of the expressions' rows, one below the other."""
    terms = [(expression, expression.labels != NO_VARIABLE) for expression in expressions]
    weights = np.concatenate([np.zeros(0), *(own.weights[is_term] for own, is_term in terms)])
    columns = np.concatenate(
        [np.zeros(0, int), *(own.labels[is_term] for own, is_term in terms)], dtype=np.int32
    )
    starts = np.concatenate([[0], *(is_term.sum(axis=1) for _, is_term in terms)]).cumsum(dtype=np.int32)
    matrix = sparse.csr_array((weights, columns, starts), shape=(starts.size - 1, column_count))
    matrix.sum_duplicates()
    matrix.data[np.abs(matrix.data) < _SMALLEST_WEIGHT] = 0
    matrix.eliminate_zeros()
    return matrix


def rows_of(constraints: Mapping[str, Relation], column_count: int) -> Rows:
    """The constraints' rows, but for those without any variable."""
    differences = [relation.difference for relation in constraints.values()]
    name = np.repeat(np.arange(len(constraints), dtype=np.int32), [own.size for own in differences])
    signs = (np.broadcast_to(relation.sign, relation.difference.size) for relation in constraints.values())
    sign = np.concatenate([np.zeros(0, str), *signs])
    right_side = 0 - np.concatenate([np.zeros(0), *(difference.constant for difference in differences)])
    lower = np.where(sign == "<=", -np.inf, right_side)
    upper = np.where(sign == ">=", np.inf, right_side)
    return Rows(_matrix_of(differences, column_count), lower, upper, name, tuple(constraints)).without_idle()
