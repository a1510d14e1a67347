"""The states of single buildings, which `operate` takes and gives, for a policy that knows only their clusters'."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.aggregation import Clusters
from neighbourhood.case.schema import Case
from neighbourhood.core.thermal_modes import WIDEST_STATE_K
from neighbourhood.errors import InputError

_STATES = ("slow_mode_k", "deviation_k")


class MemberStates:
    """A cluster's state is the mean of its members', each weighted by what it draws to be a kelvin warmer."""

    def __init__(self, case: Case, clusters: Clusters) -> None:
        self._shares: dict[str, dict[str, float]] = {}  # by the cluster's state, and then by the member's
        for name, cops in clusters.items():
            groups = {member: case.buildings[member] for member in cops if case.buildings[member].is_flexible}
            draws = {
                member: one.count * one.response.u_w_per_k / cops[member] for member, one in groups.items()
            }
            total = sum(draws.values())
            for state in _STATES if draws else ():
                shares = {f"buildings.{member}.{state}": draw / total for member, draw in draws.items()}
                self._shares[f"buildings.{name}.{state}"] = shares

    def starts(self, given: Mapping[str, Any]) -> dict[str, float]:
        """Each member's state: as given, or else as its cluster's is given, or else 0."""
        values = {
            member: given.get(member, given.get(cluster, 0.0))
            for cluster, shares in self._shares.items()
            for member in shares
        }
        for name, value in values.items():
            if not isinstance(value, int | float) or not abs(value) <= WIDEST_STATE_K:
                raise InputError(
                    f"The state {name} is {value!r}. Give a number of kelvins within ±{WIDEST_STATE_K}."
                )
        return values

    def of_clusters(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The given values, with the clusters' states in the place of their members'."""
        starts = self.starts(given)
        values = {name: value for name, value in given.items() if name not in starts}
        for cluster, shares in self._shares.items():
            if not shares.keys().isdisjoint(given):
                values[cluster] = sum(share * starts[member] for member, share in shares.items())
        return values

    def in_place_of_clusters(
        self,
        table: pd.DataFrame,
        given: Mapping[str, Any],
        variables: Mapping[str, np.ndarray],
        last_step: int,
    ) -> pd.DataFrame:
        """A stage's table of states, with a row for each member where its cluster had one."""
        starts = self.starts(given)
        rows = {}
        for name, row in table.to_dict(orient="index").items():
            if name not in self._shares:
                rows[name] = row
            for member, share in self._shares.get(name, {}).items():
                own = {"start": starts[member], "end": variables[member][last_step]}
                rows[member] = row | own | {"shadow_price": share * row["shadow_price"]}
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name=table.index.name), table.columns)
