"""Tightening the linear model of a feeder until an AC power flow of the schedule keeps its limits."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.model.by_meters import remembering_meters
from neighbourhood.model.foresight import Operation
from neighbourhood.network.feeder import Margins, Network, Tree
from neighbourhood.network.meter import net_import_kw
from neighbourhood.network.power_flow import Flows, ac_flows, linear_flows, node_loads

logger = logging.getLogger(__name__)

_MOST_SOLVES = 8
_NEAR_THE_LIMIT = 0.9  # of the allowed drop or loading
_MOST_EXTRAPOLATION = 2  # of a drop, towards the allowed one
_CAUTION = 0.02  # by which each further solve raises the corrections, so that few are needed
_TINY = 1e-9


@remembering_meters()
def within_ac_limits(case: Case, operate: Callable[[Case], Operation]) -> Operation:
    """Let `operate` solve the case, and again with corrected limits for as long as the AC flow breaks one."""
    network = case.network
    if network is None or network.model == "linear":
        return operate(case)
    tree = Tree.of(network, case.timeline.size)
    meterings = case.meterings()
    margins = Margins()
    for attempt in range(_MOST_SOLVES):
        operation = operate(case.replace(network=network.with_margins(margins)))
        net_kw = {
            metering.name: net_import_kw(operation.values.variables, metering) for metering in meterings
        }
        loads = node_loads(network, tree, meterings, net_kw)
        exact = ac_flows(network, tree, loads)
        is_broken = exact.is_beyond_limits(network)
        for limit, amounts in operation.values.breaches.items():
            if attempt and limit.name.startswith("network."):  # then no schedule keeps it in that step
                is_broken &= amounts < _TINY
        logger.info("The AC power flow breaks a limit in %d steps.", is_broken.sum())
        if not is_broken.any():
            break
        margins = _corrected(margins, network, linear_flows(network, tree, loads), exact, attempt * _CAUTION)
    return replace(operation, case=case)


def _corrected(margins: Margins, network: Network, linear: Flows, exact: Flows, caution: float) -> Margins:
    """The linear model's error at each limit, as far as these flows show it. Margins never shrink.

    The error in the squared voltage grows with the square of the drop. A step that is far from a limit says little
    about it, and takes the error of the step that is nearest.
    """
    unloaded = linear.tree.gains[:, None] * network.source_voltage_pu**2
    used_share = (unloaded - exact.voltages_pu**2) / np.maximum(unloaded - network.min_voltage_pu**2, _TINY)
    errors = (linear.voltages_pu**2 - exact.voltages_pu**2) / np.maximum(
        used_share, 1 / _MOST_EXTRAPOLATION
    ) ** 2
    excess = exact.loadings / np.maximum(linear.loadings, _TINY) - 1
    return Margins(
        np.maximum(margins.squared_voltage, (1 + caution) * _near_the_limit(errors, used_share)),
        np.maximum(margins.loading, 1 + (1 + caution) * _near_the_limit(excess, exact.loadings)),
    )


def _near_the_limit(errors: np.ndarray, used_share: np.ndarray) -> np.ndarray:
    nearest = np.take_along_axis(errors, used_share.argmax(axis=1)[:, None], axis=1)
    return np.where(used_share > _NEAR_THE_LIMIT, errors, nearest)
