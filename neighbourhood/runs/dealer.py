"""Operating a year in which many buildings are planned as a few clusters."""

from dataclasses import dataclass, replace

import numpy as np

from neighbourhood.case.aggregation import Clusters
from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.errors import InfeasibleError, SolverError
from neighbourhood.lp.soft_limits import NEGLIGIBLE_BREACH
from neighbourhood.model.dealing import dealt_out
from neighbourhood.model.operation import Operation
from neighbourhood.model.rebalancing import drawn_beyond
from neighbourhood.policy.operation.operators import Foresight, Operator, Year

_MOST_REPLANS = 4
_MARGIN = 2  # times what the buildings drew beyond the plan


@dataclass(frozen=True)
class Dealer:
    """Deals each year's schedule out over the buildings of the whole case, or of its scenarios."""

    clusters: Clusters
    whole: Case | Scenarios
    operator: Operator

    def dealt(self, year: Year, planned: Operation) -> Operation:
        """Where the buildings break a shared limit that the clusters keep, foresight plans again with a margin."""
        operator = self.operator
        whole = self.whole if isinstance(self.whole, Case) else self.whole.along(np.asarray(year.path))
        operation = dealt_out(planned, whole, self.clusters, has_foresight=isinstance(operator, Foresight))
        if not isinstance(operator, Foresight):
            return operation
        for _ in range(_MOST_REPLANS):
            is_broken = _newly_broken(operation, planned)
            if not is_broken.any():
                break
            year = replace(
                year, case=self._with_margins(year.case, drawn_beyond(operation, planned), is_broken)
            )
            try:
                planned, _ = replace(operator, soft=()).operate(year)
            except (InfeasibleError, SolverError):
                break
            operation = dealt_out(planned, whole, self.clusters, has_foresight=True)
        return operation

    def _with_margins(self, case: Case, beyond_kw: dict[str | None, np.ndarray], where: np.ndarray) -> Case:
        """The aggregated case with a load that the plan must allow for, but that no building draws."""
        buildings = dict(case.buildings)
        for name in self.clusters:
            cluster = buildings[name]
            margin_kw = _MARGIN * where / cluster.count
            buildings[name] = cluster.replace(
                electricity_kw=cluster.electricity_kw + margin_kw * beyond_kw.pop(case.meter_of(cluster), 0),
                fixed_heat_kw=cluster.fixed_heat_kw
                + margin_kw * (beyond_kw.pop(None, 0) if cluster.supply == "network" else 0),
            )
        return case.replace(buildings=buildings)


def _newly_broken(operation: Operation, planned: Operation) -> np.ndarray:
    """The steps in which the limit of a meter or of the heat supply is missed, though the plan always keeps it."""
    is_broken = np.zeros(planned.case.timeline.size, bool)
    for limit, amounts in planned.values.breaches.items():
        if limit.kind in ("connection", "heat") and amounts.max() <= NEGLIGIBLE_BREACH:
            is_broken |= operation.values.breaches[limit] > NEGLIGIBLE_BREACH
    return is_broken
