"""By how much a schedule passes the shared limits in each step."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.network.feeder import Network
from neighbourhood.network.power_flow import LOADING_TOLERANCE, VOLTAGE_TOLERANCE_PU, Flows, LoadedFeeder
from neighbourhood.network.source import reactive_power
from neighbourhood.results.source import SourceFlow


@dataclass(frozen=True)
class Strain:
    """The state of the grid, with one value for each step."""

    loading: np.ndarray | None  # the highest of anything that has a rating
    is_over: np.ndarray  # whether any shared limit is passed
    is_voltage_off: np.ndarray
    excess_kw: np.ndarray  # the load, or in an export the output, that must go for the limits to hold
    source_kw: np.ndarray
    min_voltage_pu: float | None  # over all steps


def strain_of(case: Case, net_kw: Mapping[str, np.ndarray]) -> Strain:
    """What the meters do to the source and the feeder. `net_kw` is what all those of each name draw together."""
    size = case.timeline.size
    meterings = case.meterings()
    flows = case.network and LoadedFeeder(case.network, meterings, size).flows(net_kw)
    source = SourceFlow(
        case, flows.source_kva if flows else sum(net_kw.values(), reactive_power(meterings, size))
    )
    shares = [] if source.loading is None else [source.loading]
    is_over = source.is_overloaded
    excess_kw = source.overload_kw * is_over
    is_voltage_off = np.zeros(size, bool)
    if flows and case.network:
        is_over = is_over | flows.is_beyond_limits(case.network)
        is_voltage_off, voltage_kw = _voltage_excess(flows, case.network)
        excess_kw = np.max([excess_kw, _line_excess_kw(flows), voltage_kw], axis=0)
        if np.isfinite(flows.tree.limits_kva).any():
            shares.append(flows.line_loadings.max(axis=0))
    return Strain(
        loading=np.max(shares, axis=0) if shares else None,
        is_over=is_over,
        is_voltage_off=is_voltage_off,
        excess_kw=excess_kw,
        source_kw=source.kw,
        min_voltage_pu=float(flows.voltages_pu.min()) if flows else None,
    )


def _line_excess_kw(flows: Flows) -> np.ndarray:
    """Relief beyond a line also relieves the lines before it, while separate branches each need their own."""
    tree = flows.tree
    is_over = flows.line_loadings > 1 + LOADING_TOLERANCE
    by_line = (flows.line_loadings - 1) * np.where(is_over, tree.limits_kva, 0)
    own_kw = np.zeros((len(tree.nodes), tree.steps))
    np.add.at(own_kw, tree.ends[1], by_line)
    beyond_kw = np.zeros_like(own_kw)
    for node in range(len(tree.nodes) - 1, 0, -1):
        beyond_kw[tree.parents[node]] += np.maximum(own_kw[node], beyond_kw[node])
    return beyond_kw[0]


def _voltage_excess(flows: Flows, network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Whether any voltage is beyond its limits, and the kW at the worst node that mend it in the linear model."""
    tree = flows.tree
    voltages = flows.voltages_pu
    nearest = voltages.clip(network.min_voltage_pu, network.max_voltage_pu)
    is_off = np.abs(voltages - nearest) > VOLTAGE_TOLERANCE_PU
    resistances = tree.sums_on_the_way(tree.impedances[: len(tree.nodes)].real)
    per_kw = (2 * resistances * tree.gains**2)[tree.shown, None]  # the fall in the squared voltage
    needed_kw = np.divide(
        np.abs(voltages**2 - nearest**2), per_kw, out=np.zeros(voltages.shape), where=is_off & (per_kw > 0)
    )
    return is_off.any(axis=0), needed_kw.max(axis=0)
