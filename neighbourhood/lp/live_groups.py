"""A live program whose parts are solved in groups, so that the time grows in step with their number.

The simplex method's time grows with the square of the parts that share a row. So each group is solved as if all did as
it does: in a shared row, its change from the last solution counts 1 / its share. If every group's rows hold so, then
the true rows hold. Where a shared row binds, a further round hands out the room that some have left. If a breach
remains, the groups take turns at removing all of it, since one may be able to do what the others cannot.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.sparse as sparse

from neighbourhood.lp.blocks import restricted
from neighbourhood.lp.highs import Highs
from neighbourhood.lp.live import LiveNumbers, LiveProgram
from neighbourhood.lp.parts import Parts
from neighbourhood.lp.program import NO_LIMIT
from neighbourhood.lp.shared_rows import shares_of_groups
from neighbourhood.lp.soft_limits import NEGLIGIBLE_BREACH

_PARTS_IN_A_GROUP = 20
_FIRST_ROUNDS = 4
_LATER_ROUNDS = 2
_NEGLIGIBLE_PRICE = 1e-7


class _Group:
    """Some parts together with part 0, in a solver of their own. `shares` are theirs of each shared row."""

    def __init__(self, highs: Highs, parts: Parts, is_own: np.ndarray, shares: np.ndarray) -> None:
        program = parts.program
        has_column = is_own | (parts.of_column == 0)
        has_row = parts.is_shared | np.isin(parts.of_row, parts.of_column[has_column])
        self.columns = np.flatnonzero(has_column)
        self.is_own = is_own[has_column]
        self._rows = np.flatnonzero(has_row)
        self._is_shared = parts.is_shared[has_row]
        self._has_share = shares > 0
        self._gains = 1 / np.where(self._has_share, shares, 1)

        whole = program.matrix
        numbered = sparse.csr_array((np.arange(1.0, whole.nnz + 1), whole.indices, whole.indptr), whole.shape)
        own = restricted(replace(program, matrix=numbered), has_column, has_row, np.zeros(has_column.size))
        self._entries = own.matrix.data.astype(int) - 1
        row_gains = np.ones(self._rows.size)
        row_gains[self._is_shared] = self._gains
        entry_gains = row_gains.repeat(np.diff(own.matrix.indptr))
        self._entry_gains = np.where(self.is_own[own.matrix.indices], entry_gains, 1)
        own.matrix.data = whole.data[self._entries] * self._entry_gains
        self.live = LiveProgram(highs, own)

        # A column of part 0 costs the group its share of the rows that the column is in.
        is_in_row = (own.matrix[self._is_shared] != 0).astype(float)
        counts = is_in_row.sum(axis=0)
        mean_shares = (1 / self._gains) @ is_in_row / np.maximum(counts, 1)
        self._cost_shares = np.where(self.is_own | (counts == 0), 1, mean_shares)

    def solve(self, numbers: dict[str, np.ndarray], activity: np.ndarray, x: np.ndarray) -> np.ndarray | None:
        """The values of its `columns`. `activity` is what all parts but part 0 add to each shared row at `x`."""
        own = self.live.numbers
        for name in ("lower", "upper"):
            own[name][:] = numbers[name][self.columns]
        own["cost"][:] = numbers["cost"][self.columns] * self._cost_shares
        own["weights"][:] = numbers["weights"][self._entries] * self._entry_gains
        shift = (self.live.matrix() @ (x[self.columns] * self.is_own))[self._is_shared] - activity
        for name, no_bound in (("row_lower", -np.inf), ("row_upper", np.inf)):
            own[name][:] = numbers[name][self._rows]
            shifted = own[name][self._is_shared] + shift
            own[name][self._is_shared] = np.where(self._has_share, shifted, no_bound)
        return self.live.solve()

    def is_held_back(self) -> bool:
        """Whether a shared row had a price in the last solve."""
        duals = np.array(self.live.highs.raw_solution().row_dual)
        return bool(np.any(np.abs(duals[self._is_shared]) > _NEGLIGIBLE_PRICE))


class LiveGroups(LiveNumbers):
    """As `LiveProgram`. The solution keeps every row, and is the best one if no shared row binds."""

    def __init__(self, new_solver: Callable[[], Highs], parts: Parts) -> None:
        program = parts.program
        super().__init__(program)
        self._new_solver = new_solver
        self._parts = parts
        self._is_common = parts.of_column == 0
        count = math.ceil((parts.count - 1) / _PARTS_IN_A_GROUP)
        group_of_column = np.where(self._is_common, -1, parts.of_column % count)
        sizes = np.ones(program.column_count)
        self._shares = shares_of_groups(program, program.matrix[parts.is_shared], sizes, group_of_column)
        self._members = [group_of_column == group for group in range(count)]
        self._groups = self._with_shares(self._shares)
        self._common = _Group(new_solver(), parts, sizes == 0, np.ones(self._shares.shape[1]))
        self._x = np.zeros(program.column_count)
        self._rounds = _FIRST_ROUNDS

    def _with_shares(self, shares: np.ndarray) -> list[_Group]:
        pairs = zip(self._members, shares, strict=True)
        return [_Group(self._new_solver(), self._parts, *pair) for pair in pairs]

    @cached_property
    def _taking_turns(self) -> list[_Group]:
        return self._with_shares(np.sign(self._shares))

    def solve(self) -> np.ndarray | None:
        shared = self.matrix()[self._parts.is_shared]

        def solve_together(groups: list[_Group]) -> bool:
            activity = shared @ np.where(self._is_common, 0, self._x)
            for group in groups:
                values = group.solve(self.numbers, activity, self._x)
                if values is None:
                    return False
                kept = group.is_own | (group is self._common)
                self._x[group.columns[kept]] = values[kept]
            return True

        is_solved = True
        for _ in range(self._rounds):
            is_solved = solve_together(self._groups)
            if not is_solved or not any(group.is_held_back() for group in self._groups):
                break
        self._rounds = _LATER_ROUNDS
        is_solved = is_solved and solve_together([self._common])
        for index in range(len(self._groups)):
            if is_solved and self._has_breach():
                is_solved = solve_together([self._taking_turns[index]]) and solve_together([self._common])
        if not is_solved:  # a group's scaled flow may pass a bound that the true flow does not
            return LiveProgram(self._new_solver(), self.as_program()).solve()
        return self._x.copy()

    def _has_breach(self) -> bool:
        is_slack = self._parts.program.columns["breach"] != NO_LIMIT
        return bool(np.any(self._x[is_slack & self._is_common] > NEGLIGIBLE_BREACH))

    def reduced_costs(self) -> np.ndarray:
        costs = np.zeros(self._x.size)
        for group in self._groups:
            costs[group.columns] = group.live.reduced_costs()
        return costs
