"""Named constraints as one sparse matrix."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from neighbourhood.core.expressions import NO_VARIABLE, Relation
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


def rows_of(constraints: Mapping[str, Relation], column_count: int) -> Rows:
    """The rows of at least one constraint, but for those without any variable, which must hold as they are."""
    names = tuple(constraints)
    differences = [relation.difference for relation in constraints.values()]
    are_terms = [difference.labels != NO_VARIABLE for difference in differences]
    terms = list(zip(differences, are_terms, strict=True))
    weights = np.concatenate([difference.weights[is_term] for difference, is_term in terms], dtype=float)
    columns = np.concatenate([difference.labels[is_term] for difference, is_term in terms], dtype=np.int32)
    starts = np.concatenate([[0], *(is_term.sum(axis=1) for is_term in are_terms)]).cumsum(dtype=np.int32)
    matrix = sparse.csr_array((weights, columns, starts), shape=(starts.size - 1, column_count))
    matrix.sum_duplicates()
    matrix.data[np.abs(matrix.data) < _SMALLEST_WEIGHT] = 0
    matrix.eliminate_zeros()

    name = np.repeat(np.arange(len(names), dtype=np.int32), [difference.size for difference in differences])
    sign = np.array([relation.sign for relation in constraints.values()])[name]
    right_side = 0 - np.concatenate([difference.constant for difference in differences])
    lower = np.where(sign == "<=", -np.inf, right_side)
    upper = np.where(sign == ">=", np.inf, right_side)
    used = np.diff(matrix.indptr) > 0
    broken = name[~used & ((lower > 0) | (upper < 0))]
    if broken.size:
        raise InputError(
            f"{names[broken[0]]} cannot hold: all its weights are 0 in a row, but not its bound."
        )
    return Rows(matrix[used], lower[used], upper[used], name[used], names)
