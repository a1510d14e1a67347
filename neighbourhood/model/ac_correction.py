"""Correcting the linear model of a feeder until an AC power flow of the schedule keeps its limits."""

import logging
from collections.abc import Callable
from dataclasses import replace

from neighbourhood.case.schema import Case
from neighbourhood.errors import InfeasibleError
from neighbourhood.model.by_meters import remembering_meters
from neighbourhood.model.operation import Operation
from neighbourhood.network.feeder import Margins
from neighbourhood.network.feeder_margins import (
    corrected_margins,
    hopeful_margins,
    is_misjudged,
    is_too_strict,
)
from neighbourhood.network.meter import net_import_kw
from neighbourhood.network.power_flow import LoadedFeeder
from neighbourhood.network.source import source_limits

logger = logging.getLogger(__name__)

_MOST_SOLVES = 8
_TINY = 1e-9


@remembering_meters()
def within_ac_limits(case: Case, operate: Callable[[Case], Operation]) -> Operation:
    """Let `operate` solve the case, and again with corrected limits until they agree with the AC flow."""
    network = case.network
    if network is None or network.model == "linear":
        return operate(case)
    meterings = case.meterings()
    feeder = LoadedFeeder(network, meterings, case.timeline.size)
    limits = source_limits(case.grid, network, meterings)
    margins = Margins()
    for attempt in range(_MOST_SOLVES):
        try:
            operation = operate(case.replace(network=network.with_margins(margins)))
        except InfeasibleError as error:
            if attempt:
                raise
            try:  # the linear model may be stricter than the AC flow
                operation = operate(
                    case.replace(network=network.with_margins(hopeful_margins(feeder, limits)))
                )
            except InfeasibleError:
                raise error from None
        net_kw = {
            metering.name: net_import_kw(operation.values.variables, metering) for metering in meterings
        }
        exact = feeder.flows(net_kw)
        linear = feeder.flows(net_kw, "linear")
        is_broken = exact.is_beyond_limits(network)
        for missed, amounts in operation.values.breaches.items():
            if attempt and missed.name.startswith("network."):  # then no schedule keeps it in that step
                is_broken &= amounts < _TINY
        if not attempt:
            is_broken |= is_too_strict(network, linear, exact)
        for limit in limits:
            is_broken |= is_misjudged(limit, margins, linear.source_kva, exact.source_kva)
        logger.info("The AC power flow calls for other limits in %d steps.", is_broken.sum())
        if not is_broken.any():
            break
        margins = corrected_margins(margins, network, limits, linear, exact, attempt)
    return replace(operation, case=case)
