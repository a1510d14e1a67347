"""A feeder as arrays, and the two sweeps over its tree. Time and memory grow in step with its nodes.

Every value is referred to the source's side of the transformers. A node's real voltage is its `gain` times the
referred one, so that the tree's lines have no ratio. Nodes that lines without impedance join make one busbar. The
only loops are those of lines that run side by side between two busbars.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from math import inf

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.network.feeder import FileNetwork, Network
from neighbourhood.network.feeder_elements import Branch, Feeder, Load, base_ohms, check_node_count

MOST_NODE_STEPS = 50_000_000
# An impedance below this share of that on the way from the source counts as none. It would change no voltage, and
# the rounding error that it brings would keep the AC flow from converging.
_NEGLIGIBLE_IMPEDANCE = 1e-6
_VALUES_AT_ONCE = 2_000_000


class Tree:
    """The supplied part of a network. Node 0 is the source, and each node comes after the one that feeds it.

    The line that feeds a node has that node's index, and the source's is empty. The `extra` lines follow, each of
    which runs beside one of those. Impedances and admittances are per unit, on a base of 1 kVA.

    Raises InputError if the lines make a loop, or if one of the case's own is an island.
    """

    def __init__(self, network: Network, steps: int) -> None:
        assert network.source is not None
        feeder = network.feeder if isinstance(network, FileNetwork) else Feeder({}, network.voltage_kv, {})
        walk = _Walk(network.source, feeder.branches | _own_branches(network))
        _check(network, walk, steps)
        self.steps = steps
        self.indices = walk.indices
        self.nodes = list(walk.indices)
        self.extra = slice(len(self.nodes), None)
        self.lines = [name for name, _ in walk.feeding + walk.beside]
        branches = [branch for _, branch in walk.feeding + walk.beside]
        self.ends = np.array([(self.indices[one.start], self.indices[one.end]) for one in branches]).T
        self.parents = self.ends[0, : len(self.nodes)]
        self.busbars = np.array(walk.busbars)  # the first node of each node's busbar
        # The node whose voltage is reported for each. One inside an element has no limits, and shows its parent's.
        self.shown = np.where(
            [node in feeder.inner_nodes for node in self.nodes], self.parents, np.arange(len(self.nodes))
        )

        phasors = np.array(walk.gains)
        self.gains = np.abs(phasors)
        near, far = self.ends
        self.impedances = np.array([one.impedance for one in branches], complex) / self.gains[far] ** 2
        self.ratios = np.array([one.ratio for one in branches]) * phasors[near] / phasors[far]
        self.end_shunts = np.array([one.shunts for one in branches], complex).T * self.gains[self.ends] ** 2

        end_limits_kva = np.array([one.limits_kva for one in branches]).T
        lowest_kva = end_limits_kva.min(axis=0)
        self.limits_kva = self._limits_by_step(network, lowest_kva)  # [line, step]
        # [end, line]: by these, a referred current is compared with `limits_kva`
        self.end_weights = np.nan_to_num(lowest_kva, posinf=0) / end_limits_kva / self.gains[self.ends]

        own_loads = [Load(node, complex(load.kw, load.kvar)) for node, load in network.background.items()]
        self.file_loads = self._by_exponent(feeder.loads)  # [exponent, node]
        self.own_loads = self._by_exponent(own_loads)[0]
        self.shunts = self._by_exponent(feeder.shunts)[2].conj()  # with those of the lines
        np.add.at(self.shunts, self.ends, self.end_shunts)

    def _limits_by_step(self, network: Network, constant_kva: np.ndarray) -> np.ndarray:
        """It takes the memory of every step only if some rating varies."""
        own = {
            index: limit_kva
            for index, name in enumerate(self.lines)
            if index and name in network.lines and (limit_kva := network.lines[name].limit_kva) is not None
        }
        varies = any(np.ptp(limit_kva) for limit_kva in own.values())
        limits_kva = np.repeat(constant_kva[:, None], self.steps if varies else 1, axis=1)
        for index, limit_kva in own.items():
            limits_kva[index] = limit_kva if varies else limit_kva[0]
        return np.broadcast_to(limits_kva, (len(self.lines), self.steps))

    def _by_exponent(self, loads: Iterable[Load]) -> np.ndarray:
        """[exponent, node]: the supplied loads in kW + j·kvar, at a referred voltage of 1."""
        sums = np.zeros((3, len(self.nodes)), complex)
        for load in loads:
            if load.node in self.indices:
                sums[load.exponent, self.indices[load.node]] += load.kva
        return sums * self.gains ** np.arange(3)[:, None]

    def index(self, node: str | None) -> int:
        """That of a node. None stands for the source."""
        return 0 if node is None else self.indices[node]

    def portions(self, count: int) -> Iterator[slice]:
        """So many columns, such as steps, in portions for which a value at every line takes little memory."""
        size = max(_VALUES_AT_ONCE // len(self.lines), 1)
        return (slice(first, min(first + size, count)) for first in range(0, count, size))

    def sums_beyond(self, values: np.ndarray) -> np.ndarray:
        """[node, ...]: the sum over each node and all those that it feeds."""
        sums = values.copy()
        for node in range(len(self.nodes) - 1, 0, -1):
            sums[self.parents[node]] += sums[node]
        return sums

    def sums_on_the_way(self, values: np.ndarray) -> np.ndarray:
        """[node, ...]: the sum over each node and all those between it and the source."""
        sums = values.copy()
        for node in range(1, len(self.nodes)):
            sums[node] += sums[self.parents[node]]
        return sums

    def carried(self, drawn: np.ndarray, taken: np.ndarray, delivered: np.ndarray) -> np.ndarray:
        """[line, column]: what each line carries, given what the nodes draw and the extra lines take and deliver."""
        drawn = drawn.copy()
        np.add.at(drawn, self.ends[0, self.extra], taken)
        np.subtract.at(drawn, self.ends[1, self.extra], delivered)
        return np.vstack([self.sums_beyond(drawn), delivered])


def _own_branches(network: Network) -> dict[str, Branch]:
    """Their ratings are series, which the tree takes from the network. Here a 1 says that there is one."""
    ohms = base_ohms(network.voltage_kv)
    return {
        name: Branch(
            line.start,
            line.end,
            complex(line.r_ohm, line.x_ohm) / ohms,
            line.ratio,
            limits_kva=(inf, inf) if line.limit_kva is None else (1, 1),
        )
        for name, line in network.lines.items()
    }


class _Walk:
    """A walk from the source, which takes each busbar whole before it goes on. It turns every branch outwards."""

    def __init__(self, source: str, branches: Mapping[str, Branch]) -> None:
        self.indices = {source: 0}
        self.feeding = [("", Branch(source, source))]  # by node, with its name
        self.beside: list[tuple[str, Branch]] = []
        self.gains: list[complex] = [1]
        self.busbars = [0]
        self.unused = set(branches)
        self._distances = [0.0]  # the impedance on the way from the source
        self._at_node = defaultdict(list)
        for name, branch in branches.items():
            self._at_node[branch.start].append((name, branch))
            self._at_node[branch.end].append((name, branch.reversed()))
        self._complete_busbar(0)
        for _, feeding in self.feeding:  # the list grows meanwhile
            for name, branch in self._unused_at(feeding.end):
                if branch.end in self.indices:
                    self._add_beside(name, branch)
                else:
                    self._complete_busbar(self._add_node(name, branch))

    def _unused_at(self, node: str) -> Iterator[tuple[str, Branch]]:
        return (entry for entry in self._at_node[node] if entry[0] in self.unused)

    def _length(self, branch: Branch) -> float:
        return abs(branch.impedance / (self.gains[self.indices[branch.start]] * branch.ratio) ** 2)

    def _is_negligible(self, branch: Branch) -> bool:
        return self._length(branch) <= _NEGLIGIBLE_IMPEDANCE * self._distances[self.indices[branch.start]]

    def _add_node(self, name: str, branch: Branch) -> int:
        parent = self.indices[branch.start]
        node = self.indices[branch.end] = len(self.indices)
        self.unused.remove(name)
        self.feeding.append((name, branch))
        self.gains.append(self.gains[parent] * branch.ratio)
        self.busbars.append(self.busbars[parent] if self._is_negligible(branch) else node)
        self._distances.append(self._distances[parent] + self._length(branch))
        return node

    def _complete_busbar(self, first: int) -> None:
        nodes = [first]
        for node in nodes:
            for name, branch in self._unused_at(self.feeding[node][1].end):
                if branch.end not in self.indices and self._is_negligible(branch):
                    nodes.append(self._add_node(name, branch))

    def _add_beside(self, name: str, branch: Branch) -> None:
        """A ring of switches is one busbar, whose other switches are taken to carry all the current."""
        self.unused.remove(name)
        near = self.indices[branch.start]
        far = self.indices[branch.end]
        upstream = self.indices[self.feeding[self.busbars[far]][1].start]
        if self._is_negligible(branch):
            keeps_ratio = np.isclose(self.gains[near] * branch.ratio, self.gains[far])
            if self.busbars[near] == self.busbars[far] and keeps_ratio:
                return
        elif self.busbars[near] in (self.busbars[far], self.busbars[upstream]):
            self.beside.append((name, branch))
            return
        raise InputError(
            f"network: the line {name} closes a loop between {branch.start} and {branch.end}. The feeder must be "
            "radial, so open a switch or remove a line."
        )


def _check(network: Network, walk: _Walk, steps: int) -> None:
    count = len(walk.indices)
    if count == 1:
        raise InputError(f"network.source: no line reaches {network.source}. Name one of the lines' nodes.")
    for name, line in network.lines.items():
        if name in walk.unused:
            raise InputError(
                f"network: the line {name}, from {line.start} to {line.end}, is an island with no way to "
                f"{network.source}. Connect it, or remove it."
            )
    try:
        check_node_count(count)
    except InputError as error:
        raise InputError(f"network: {error}") from None
    if count * steps > MOST_NODE_STEPS:
        raise InputError(
            f"network: {count:,} nodes can be followed for at most {MOST_NODE_STEPS // count:,} steps, but the "
            f"horizon has {steps:,}. Shorten it to the weeks of the highest load, or make a case for each substation."
        )
