"""What a schedule does to the feeder."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from neighbourhood.case.schema import Case
from neighbourhood.core.timeline import Timeline
from neighbourhood.network.feeder import Network
from neighbourhood.network.power_flow import LOADING_TOLERANCE, VOLTAGE_TOLERANCE_PU, Flows, LoadedFeeder
from neighbourhood.results.labels import percent
from neighbourhood.results.schedule import meter_net_kw
from neighbourhood.results.summary import NetworkSummary


def feeder_flows(case: Case, schedule: xr.Dataset) -> Flows | None:
    """The flows on the case's network, if it has one."""
    if case.network is None:
        return None
    return LoadedFeeder(case.network, case.meterings(), case.timeline.size).flows(meter_net_kw(schedule))


def network_summary(flows: Flows, timeline: Timeline) -> NetworkSummary:
    return NetworkSummary(
        min_voltage_pu=float(flows.voltages_pu.min()),
        max_voltage_pu=float(flows.voltages_pu.max()),
        max_loading=float(flows.line_loadings.max()),
        losses_kwh=float(flows.losses_kw.sum() * timeline.step_hours),
    )


def describe_broken_limits(flows: Flows, network: Network, timeline: Timeline) -> Iterator[str]:
    """A sentence for each kind of limit that the flows break, with the worst place and time."""

    def worst(values: np.ndarray, names: list[str]) -> tuple[str, str]:
        place, step = np.unravel_index(values.argmax(), values.shape)
        return names[place], timeline.label(int(step))

    tree = flows.tree
    voltages = flows.voltages_pu
    if flows.diverged.any():
        node, time = worst(np.where(flows.diverged, -voltages, -np.inf), tree.nodes)
        yield (
            f"The power flow has no solution for {flows.diverged.sum() * timeline.step_hours:g} h, as at {time}: the "
            f"voltage collapses towards the node {node}. The linear model stands in, and understates the fault. "
            "Check the loads and the impedances on the way there."
        )
    if flows.line_loadings.max() > 1 + LOADING_TOLERANCE:
        line, time = worst(flows.line_loadings, tree.lines)
        yield f"The line {line} carries {percent(flows.line_loadings.max())} of its rating at {time}."
    if voltages.min() < network.min_voltage_pu - VOLTAGE_TOLERANCE_PU:
        node, time = worst(-voltages, tree.nodes)
        yield f"The voltage at the node {node} falls to {voltages.min():.4f} pu at {time}, below its limit."
    if voltages.max() > network.max_voltage_pu + VOLTAGE_TOLERANCE_PU:
        node, time = worst(voltages, tree.nodes)
        yield f"The voltage at the node {node} rises to {voltages.max():.4f} pu at {time}, above its limit."
