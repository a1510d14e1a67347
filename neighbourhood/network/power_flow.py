"""Voltages and loadings on a feeder, by the linear model and by a full AC power flow.

The linear model is the lossless one of Baran and Wu, "Network reconfiguration in distribution systems for loss
reduction and load balancing" (1989). The AC flow is power-grid-model's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from neighbourhood.network.feeder import Network
from neighbourhood.network.feeder_tree import Tree
from neighbourhood.network.metering import Metering

VOLTAGE_TOLERANCE_PU = 2e-5
LOADING_TOLERANCE = 2e-4
_BASE_VOLTS = 1000
_BASE_OHMS = _BASE_VOLTS**2 / 1000
_STIFF_SOURCE_VA = 1e20
_MOST_ITERATIONS = 50
_LOAD_TYPES = np.array([0, 2, 1])  # power-grid-model's, by the exponent of the voltage
_LEAST_RATING_KVA = 1e-6


@dataclass(frozen=True)
class Flows:
    """The state of a feeder in every step."""

    tree: Tree
    voltages_pu: np.ndarray  # [node, step]
    line_loadings: np.ndarray  # [line, step], as shares of the rating; in an AC flow, of the rated current
    losses_kw: np.ndarray  # [step]
    source_kva: np.ndarray  # [step]: kW + j·kvar from the source. The linear model's lacks the series losses.
    diverged: np.ndarray  # [step]: whether the AC flow has no solution. The linear model then stands in.

    @property
    def loadings(self) -> np.ndarray:
        """[node, step]: that of the fullest of the lines that feed each node."""
        tree = self.tree
        loadings = self.line_loadings[: len(tree.nodes)].copy()
        np.maximum.at(loadings, tree.ends[1, tree.extra], self.line_loadings[tree.extra])
        return loadings

    def is_beyond_limits(self, network: Network) -> np.ndarray:
        """For each step, whether any line or node is."""
        return (
            self.diverged
            | (self.line_loadings.max(axis=0) > 1 + LOADING_TOLERANCE)
            | (self.voltages_pu.min(axis=0) < network.min_voltage_pu - VOLTAGE_TOLERANCE_PU)
            | (self.voltages_pu.max(axis=0) > network.max_voltage_pu + VOLTAGE_TOLERANCE_PU)
        )


class LoadedFeeder:
    """A network with its meters. The methods take what each metering's meters draw together, in kW, by name."""

    def __init__(self, network: Network, meterings: Sequence[Metering], steps: int) -> None:
        self.network = network
        self.meterings = meterings
        self.tree = Tree(network, steps)
        self.places = np.array([self.tree.index(metering.node) for metering in meterings])
        self._file_scale = np.broadcast_to(0 if network.file_loads is None else network.file_loads, steps)

    def _constant_loads(self, net_kw: Mapping[str, np.ndarray], steps: slice) -> np.ndarray:
        """[node, step]: kW + j·kvar of all that does not depend on the voltage. A missing meter draws no kW."""
        tree = self.tree
        loads = tree.own_loads[:, None] + np.outer(tree.file_loads[0], self._file_scale[steps])
        for place, metering in zip(self.places, self.meterings, strict=True):
            drawn = net_kw.get(metering.name, 0) + 1j * metering.count * metering.reactive_kvar
            loads[place] += np.broadcast_to(drawn, tree.steps)[steps]
        return loads

    def _varying_loads(self, voltages: np.ndarray | float, steps: slice) -> np.ndarray:
        """[node, step]: the shunts, and the loads that depend on the referred voltage."""
        _, currents, impedances = self.tree.file_loads[:, :, None]
        from_file = (currents * voltages + impedances * voltages**2) * self._file_scale[steps]
        return from_file + self.tree.shunts.conj()[:, None] * voltages**2

    def linear_state(self, net_kw: Mapping[str, np.ndarray], steps: slice) -> tuple[np.ndarray, np.ndarray]:
        """As `linear_response`. What depends on the voltage is taken at that without load."""
        source_pu = self.network.source_voltage_pu
        loads = self._constant_loads(net_kw, steps) + self._varying_loads(source_pu, steps)
        return linear_response(self.tree, loads, source_pu)

    def at_ends(self, carried: np.ndarray, lines: np.ndarray | slice = slice(None)) -> np.ndarray:
        """[end, line, step]: the linear flow at the near and the far end of these lines, with their shunts."""
        near, far = self.tree.end_shunts[:, lines, None].conj() * self.network.source_voltage_pu**2
        return np.array([carried + near, carried - far])

    def flows(self, net_kw: Mapping[str, np.ndarray], model: str | None = None) -> Flows:
        """The flows by this model, or else by the network's own."""
        tree = self.tree
        flows = Flows(
            tree,
            voltages_pu=np.empty((len(tree.nodes), tree.steps)),
            line_loadings=np.empty((len(tree.lines), tree.steps)),
            losses_kw=np.empty(tree.steps),
            source_kva=np.empty(tree.steps, complex),
            diverged=np.zeros(tree.steps, bool),
        )
        is_ac = (model or self.network.model) == "ac"
        for steps in tree.portions(tree.steps):
            found = self._ac_flows(net_kw, steps) if is_ac else self._linear_flows(net_kw, steps)
            flows.diverged[steps] = diverged = np.isnan(found[-1])
            if diverged.any():
                linear = self._linear_flows(net_kw, steps)
                found = tuple(np.where(diverged, *pair) for pair in zip(linear, found, strict=True))
            voltages, carried_kva, flows.losses_kw[steps], flows.source_kva[steps] = found
            flows.voltages_pu[:, steps] = voltages
            flows.line_loadings[:, steps] = carried_kva / np.maximum(
                tree.limits_kva[:, steps], _LEAST_RATING_KVA
            )
        return flows

    def _linear_flows(self, net_kw: Mapping[str, np.ndarray], steps: slice) -> tuple[np.ndarray, ...]:
        """The voltages, what the lines carry, the losses and the source's power. The losses change nothing else."""
        tree = self.tree
        carried, squared = self.linear_state(net_kw, steps)
        idle_kw = tree.end_shunts.real.sum() * self.network.source_voltage_pu**2
        losses_kw = tree.impedances.real @ np.abs(carried) ** 2 + idle_kw
        return (
            np.sqrt(np.maximum(squared, 0)),
            np.abs(self.at_ends(carried)).max(axis=0),
            losses_kw,
            carried[0],
        )

    def _ac_flows(self, net_kw: Mapping[str, np.ndarray], steps: slice) -> tuple[np.ndarray, ...]:
        """As `_linear_flows`, but NaN where there is no solution.

        The currents are summed from the loads, so that a line without impedance has one too.
        """
        tree = self.tree
        loads = self._constant_loads(net_kw, steps)
        voltages = _ac_voltages(tree, self.network.source_voltage_pu, loads, self._file_scale[steps])
        with np.errstate(invalid="ignore"):
            drawn = np.conj((loads + self._varying_loads(np.abs(voltages), steps)) / voltages)
        near, far = at_ends = voltages[tree.ends]
        ratios = tree.ratios[:, None]
        extra = (ratios[tree.extra] * near[tree.extra] - far[tree.extra]) / tree.impedances[tree.extra, None]
        currents = tree.carried(drawn, ratios[tree.extra].conj() * extra, extra)
        inflows = np.array([ratios.conj() * currents, -currents]) + tree.end_shunts[:, :, None] * at_ends
        idle_kw = np.tensordot(tree.end_shunts.real, np.abs(at_ends) ** 2)
        return (
            (np.abs(voltages) * tree.gains[:, None])[tree.shown],
            (np.abs(inflows) * tree.end_weights[:, :, None]).max(axis=0),
            tree.impedances.real @ np.abs(currents) ** 2 + idle_kw,
            voltages[0] * currents[0].conj(),
        )


def linear_response(tree: Tree, loads: np.ndarray, source_pu: float) -> tuple[np.ndarray, np.ndarray]:
    """What each line carries in kW + j·kvar, and each node's squared voltage, for each column of loads.

    A line carries the loads beyond it, and v²[far end] = v²[near end] − 2·(r·P + x·Q). With a source of 0 pu, the
    answer is the change that the loads make.
    """
    extra = _extra_flows(tree, loads, source_pu)
    carried = tree.carried(loads, extra, extra)
    count = len(tree.nodes)
    drops = tree.sums_on_the_way(2 * (tree.impedances[:count, None].conj() * carried[:count]).real)
    return carried, (tree.gains[:, None] ** 2 * (source_pu**2 - drops))[tree.shown]


def _extra_flows(tree: Tree, loads: np.ndarray, source_pu: float) -> np.ndarray:
    """Lines side by side share the flow by their admittances. If their ratios differ, a current circles too."""
    near, far = tree.busbars[tree.ends[:, tree.extra]]
    if not far.size:
        return np.zeros((0, loads.shape[1]))
    admittances = 1 / tree.impedances[tree.extra]
    offsets = tree.ratios[tree.extra] - 1
    feeds = near != far  # the others have both ends on one busbar
    sums = np.zeros((2, len(tree.nodes)), complex)
    np.add.at(sums[0], far, feeds * admittances)
    np.add.at(sums[1], far, feeds * admittances * offsets)
    together = feeds * tree.impedances[far] / (1 + tree.impedances[far] * sums[0, far])
    circling = admittances * (offsets - together * sums[1, far]) * source_pu**2
    return circling.conj()[:, None] + (admittances * together).conj()[:, None] * tree.sums_beyond(loads)[far]


def _ac_voltages(tree: Tree, source_pu: float, loads: np.ndarray, file_scale: np.ndarray) -> np.ndarray:
    """[node, step]: the referred voltages as phasors, by Newton and Raphson's method on the busbars."""
    from power_grid_model import PowerGridModel, initialize_array

    busbars, node_of = np.unique(tree.busbars, return_inverse=True)
    data: dict[Any, np.ndarray] = {}

    def add(component: str, count: int, **columns: Any) -> np.ndarray:
        rows = initialize_array("input", component, count)
        rows["id"] = sum(map(len, data.values())) + np.arange(count)
        for name, values in columns.items():
            rows[name] = values
        data[component] = rows
        return rows["id"]

    add("node", busbars.size, u_rated=_BASE_VOLTS)
    add("source", 1, node=0, status=1, u_ref=source_pu, sk=_STIFF_SOURCE_VA)
    near, far = node_of[tree.ends]
    between = near != far
    ohms = tree.impedances[between] * _BASE_OHMS
    add(
        "generic_branch",
        between.sum(),
        from_node=near[between],
        to_node=far[between],
        from_status=1,
        to_status=1,
        r1=ohms.real,
        x1=ohms.imag,
        g1=0,
        b1=0,
        k=1 / np.abs(tree.ratios[between]),
        theta=-np.angle(tree.ratios[between]),
    )
    shunts = tree.shunts.copy()
    bypassed = len(tree.nodes) + np.flatnonzero(
        ~between[tree.extra]
    )  # a ratio drives a current through these
    np.add.at(
        shunts, tree.ends[1, bypassed], np.abs(tree.ratios[bypassed] - 1) ** 2 / tree.impedances[bypassed]
    )
    shunted = np.flatnonzero(shunts)
    siemens = shunts[shunted] / _BASE_OHMS
    add("shunt", shunted.size, node=node_of[shunted], status=1, g1=siemens.real, b1=siemens.imag)

    exponents, nodes = np.nonzero([loads.any(axis=1), *tree.file_loads[1:]])
    varying = tree.file_loads[exponents, nodes, None] * file_scale
    volt_amperes = 1000 * np.where(exponents[:, None] == 0, loads[nodes], varying).T
    # An idle load at the source comes last, since a batch needs something to update.
    by_step = initialize_array("update", "sym_load", (loads.shape[1], nodes.size + 1))
    by_step["id"] = add(
        "sym_load",
        nodes.size + 1,
        node=np.append(node_of[nodes], 0),
        type=_LOAD_TYPES[np.append(exponents, 0)],
        status=1,
        p_specified=0,
        q_specified=0,
    )
    by_step["p_specified"][:, :-1] = volt_amperes.real
    by_step["q_specified"][:, :-1] = volt_amperes.imag

    model = PowerGridModel(data)
    outputs: Any = {"node": ["u_pu", "u_angle"]}
    found: Any = model.calculate_power_flow(
        update_data={"sym_load": by_step},
        output_component_types=outputs,
        max_iterations=_MOST_ITERATIONS,
        continue_on_batch_error=True,
    )
    if model.batch_error is not None:
        for column in found["node"].values():
            column[model.batch_error.failed_scenarios] = np.nan
    return (found["node"]["u_pu"] * np.exp(1j * found["node"]["u_angle"])).T[node_of]
