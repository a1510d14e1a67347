"""The limits of the feeder and of its source, as linear rows on the meters' net import.

The reactive power is known, so P² + Q² ≤ limit² is a bound on P. A row is added only for the steps in which the
meters could break it, and only for the tightest of the places on which they act alike. Each kind of limit has one
breach in each step, which is that of the worst line or node.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from neighbourhood.core.expressions import Expression, Variable
from neighbourhood.lp.layout import Limit
from neighbourhood.network.feeder import Margins, Network
from neighbourhood.network.feeder_margins import cautious_margins
from neighbourhood.network.feeder_tree import Tree
from neighbourhood.network.meter import CONNECTION_BREACH_WEIGHT, Meter
from neighbourhood.network.metering import Metering
from neighbourhood.network.power_flow import LoadedFeeder, linear_response
from neighbourhood.network.source import SourceLimit, gives_reactive_power, reactive_power, source_limits
from neighbourhood.network.tariff import Grid

if TYPE_CHECKING:
    from neighbourhood.core.builder import Model

# What the names of these rows start with. The rest says where they hold.
ROWS = ("network.", "grid.import_limit_kw", "grid.export_limit_kw")
_SMALLEST_DROP = 1e-12
_SMALLEST_SHARE = 1e-9


def needs_rows(network: Network | None, meterings: Sequence[Metering]) -> bool:
    """Whether more than the meters' kW passes the source. If not, the grid's limits are bounds on their sum."""
    return network is not None or gives_reactive_power(network, meterings)


def add_shared_limits(
    model: "Model",
    grid: Grid,
    network: Network | None,
    meterings: Sequence[Metering],
    meters: Mapping[str, Meter],
    watched: Collection[str] | None = None,
) -> None:
    """Add the source's limits, the ratings and the voltage limits. A row is in kW, at the meter that weighs most.

    If the names of some rows are `watched`, those are added for every step, and no others. Forecasts are then alike.
    """
    rows = _Rows(model, [meters[metering.name] for metering in meterings], watched)
    limits = source_limits(grid, network, meterings)
    if network is None:
        _add_source_limits(rows, grid, limits, reactive_power(meterings, model.timeline.size), Margins())
        return
    feeder = LoadedFeeder(network, meterings, model.timeline.size)
    extremes = (
        {name: meter.least_kw for name, meter in meters.items()},
        {name: meter.most_kw for name, meter in meters.items()},
    )
    margins = network.margins or cautious_margins(feeder, limits, *extremes)
    resistances = _resistances(feeder.tree)
    tree = feeder.tree
    if watched is None:
        lines, nodes = _places_at_risk(feeder, margins, extremes, resistances)
    else:
        line_names = {name.rpartition(" (")[0] for name in watched}
        node_names = {name.partition(" at ")[2] for name in watched}
        lines = np.flatnonzero([f"network.lines.{line}" in line_names for line in tree.lines])
        nodes = np.flatnonzero([node in node_names for node in map(str, tree.nodes)])

    states = (feeder.linear_state({}, steps) for steps in tree.portions(tree.steps))
    by_portion = [(carried[0], carried[lines], squared[nodes]) for carried, squared in states]
    source_kva, carried, squared = map(np.hstack, zip(*by_portion, strict=True))
    shares, rises = _effects_of_meters(feeder, lines, nodes)
    _add_source_limits(rows, grid, limits, source_kva, margins)
    _add_ratings(rows, tree, margins, lines, feeder.at_ends(carried, lines), shares)

    # A voltage's breach is in percent of the nominal one. Near a limit v, one percent is 2·v / 100 in its square.
    steepest = (2 * tree.gains**2 * resistances)[feeder.places].max()
    rooms = _voltage_rooms(feeder, margins, squared, nodes, slice(None))
    for sign, key, room in zip((-1, 1), ("min_voltage_pu", "max_voltage_pu"), rooms, strict=True):
        one_percent = 2 * max(getattr(network, key), 0.5) / 100
        kw_per_percent = one_percent / steepest if steepest > _SMALLEST_DROP else 1.0
        breach = rows.add_breach(f"network.{key}", "%", kw_per_percent)
        names = [f"network.{key} at {tree.nodes[node]}" for node in nodes]
        rows.add_tightest(names, sign * rises / one_percent, breach, room / one_percent)


class _Rows:
    """Adds rows of the form Σ weight·net import − breach ≤ bound, with a weight for each metering."""

    def __init__(self, model: "Model", meters: Sequence[Meter], watched: Collection[str] | None) -> None:
        self.model = model
        self._watched = watched
        self.meter_count = len(meters)
        self._least_kw = np.array([meter.least_kw for meter in meters])
        self._most_kw = np.array([meter.most_kw for meter in meters])
        self._labels = np.hstack([meter.net.labels for meter in meters])
        self._signs = np.hstack([meter.net.weights for meter in meters])
        self._owners = np.repeat(np.arange(len(meters)), [meter.net.labels.shape[1] for meter in meters])

    def add_breach(self, name: str, unit: str = "kW", kw_per_unit: float = 1) -> Variable:
        """The amount by which a limit is missed in each step."""
        breach = self.model.add_variable(f"{name} breach", 0, 0)
        kwh_per_unit = self.model.step_hours * CONNECTION_BREACH_WEIGHT * kw_per_unit
        self.model.soften(breach, "upper", Limit(name, unit, kwh_per_unit, "connection"))
        return breach

    def add_tightest(
        self, names: Sequence[str], weights: np.ndarray, breach: Variable, bounds: np.ndarray
    ) -> None:
        """`weights` is [place, metering], and `bounds` is [place, step]. An infinite bound is none."""
        alike = defaultdict(list)
        for place, row in enumerate(weights):
            alike[row.tobytes()].append(place)
        for places in alike.values():
            row = weights[places[0]]
            highest = np.maximum(row, 0) @ self._most_kw + np.minimum(row, 0) @ self._least_kw
            is_at_risk = highest > bounds[places].min(axis=0)
            tightest = np.array(places)[bounds[places].argmin(axis=0)]
            scale = np.abs(row).max() if np.abs(row).max() > _SMALLEST_SHARE else 1.0
            terms = np.flatnonzero(row[self._owners])
            chosen = {place: is_at_risk & (tightest == place) for place in np.unique(tightest[is_at_risk])}
            if self._watched is not None:
                chosen = {
                    place: np.isfinite(bounds[place]) for place in places if names[place] in self._watched
                }
            for place, is_chosen in chosen.items():
                steps = np.flatnonzero(is_chosen)
                cells = np.ix_(steps, terms)
                flow = Expression(self._labels[cells], self._signs[cells] * row[self._owners[terms]])
                excess = (flow - breach.rows(steps)) * (1 / scale)
                self.model.add_constraint(names[place], excess <= bounds[place, steps] / scale)


def _add_source_limits(
    rows: _Rows, grid: Grid, limits: Sequence[SourceLimit], others_kva: np.ndarray, margins: Margins
) -> None:
    """`others_kva` is what passes the source when the meters draw no kW."""
    for limit in limits:
        if grid.overload_price_per_kwh is None:
            excess = rows.add_breach(limit.path)
        else:
            excess = rows.model.add_variable(f"{limit.direction}_overload_kw")
            rows.model.add_cost(excess, rows.model.step_hours * grid.overload_price_per_kwh)
        room_kw = limit.room_kw(others_kva) - margins.source_kw.get(limit.direction, 0)
        rows.add_tightest([limit.path], np.full((1, rows.meter_count), limit.sign), excess, room_kw[None])


def _add_ratings(
    rows: _Rows, tree: Tree, margins: Margins, lines: np.ndarray, carried: np.ndarray, shares: np.ndarray
) -> None:
    """Beside another line, a line's share of a kW is complex. Its flow is turned so that the share is real.

    `carried` is [end, line, step], while the meters draw no kW.
    """
    largest = np.take_along_axis(shares, np.abs(shares).argmax(axis=1)[:, None], axis=1)
    turn = np.exp(-1j * np.angle(np.where(largest.real < 0, -largest, largest)))
    carried = carried * turn
    weights = (shares * turn).real
    room_kw = np.sqrt(np.maximum(_ratings_kva(tree, margins, lines, slice(None)) ** 2 - carried.imag**2, 0))
    overload = rows.add_breach("network.lines.limit_kva")
    for sign, direction in ((1, "import"), (-1, "export")):
        names = [f"network.lines.{tree.lines[line]} ({direction})" for line in lines]
        rows.add_tightest(names, sign * weights + 0.0, overload, (room_kw - sign * carried.real).min(axis=0))


def _ratings_kva(tree: Tree, margins: Margins, lines: np.ndarray | slice, steps: slice) -> np.ndarray:
    loading = np.broadcast_to(margins.loading, tree.limits_kva.shape)
    return tree.limits_kva[lines, steps] / loading[lines, steps]


def _voltage_rooms(
    feeder: LoadedFeeder, margins: Margins, squared: np.ndarray, nodes: np.ndarray | slice, steps: slice
) -> tuple[np.ndarray, np.ndarray]:
    """By how much the squared voltages of these nodes may fall, and rise."""
    shape = len(feeder.tree.nodes), feeder.tree.steps
    drop = np.broadcast_to(margins.squared_drop, shape)[nodes, steps]
    rise = np.broadcast_to(margins.squared_rise, shape)[nodes, steps]
    return (
        squared - drop - feeder.network.min_voltage_pu**2,
        feeder.network.max_voltage_pu**2 - rise - squared,
    )


def _places_at_risk(
    feeder: LoadedFeeder,
    margins: Margins,
    extremes: Sequence[Mapping[str, np.ndarray]],
    resistances: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The lines and the nodes whose limits the meters could break, between their least and their most load."""
    tree = feeder.tree
    lines = np.zeros(len(tree.lines), bool)
    if len(tree.lines) > len(tree.nodes):  # a coupler between two transformers is fullest under unequal loads
        lines = np.isfinite(tree.limits_kva[:, 0]) & np.equal(*tree.busbars[tree.ends])
    nodes = np.zeros(len(tree.nodes), bool)
    for steps in tree.portions(tree.steps):
        rooms = []
        for net_kw in extremes:
            carried, squared = feeder.linear_state(net_kw, steps)
            fullest_kva = np.abs(feeder.at_ends(carried)).max(axis=0)
            lines |= (fullest_kva > _ratings_kva(tree, margins, slice(None), steps)).any(axis=1)
            rooms.append(_voltage_rooms(feeder, margins, squared, slice(None), steps))
        for room in np.swapaxes(rooms, 0, 1):
            nodes |= ((room < 0).any(axis=0) & ~_has_tighter_neighbour(tree, room, resistances)).any(axis=1)
    return np.flatnonzero(lines), np.flatnonzero(nodes[1:]) + 1


def _has_tighter_neighbour(tree: Tree, room: np.ndarray, resistances: np.ndarray) -> np.ndarray:
    """[node, step]: whether a neighbour has no more room whenever the node has none.

    `room` is [extreme, node, step]. A node's lead over its parent can vanish only if the flow between them
    changes. That change moves the parent's voltage too, by the ratio of their resistances.
    """
    parents = tree.parents
    leads = room[:, parents] - room
    is_comparable = ((parents > 0) & (tree.gains == tree.gains[parents]))[:, None]
    is_covered = is_comparable & (leads <= 0).all(axis=0)
    leverage = resistances[parents] / np.maximum(resistances - resistances[parents], _SMALLEST_DROP)
    room_without_lead = room[:, parents].min(axis=0) + leads.max(axis=0) * leverage[:, None]
    covers_parent = is_comparable & ~is_covered & ((leads >= 0).all(axis=0) | (room_without_lead >= 0))
    nodes, steps = np.nonzero(covers_parent)
    is_covered[parents[nodes], steps] = True
    return is_covered


def _resistances(tree: Tree) -> np.ndarray:
    """The referred resistance from the source to each node, in which lines side by side count as one."""
    everywhere = np.ones((len(tree.nodes), 1), complex)
    carried, _ = linear_response(tree, everywhere, 0)
    own_shares = (carried[: len(tree.nodes)] / tree.sums_beyond(everywhere))[:, 0]
    return tree.sums_on_the_way((tree.impedances[: len(tree.nodes)].conj() * own_shares).real)


def _effects_of_meters(
    feeder: LoadedFeeder, lines: np.ndarray, nodes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """[line or node, metering]: what a kW adds to these lines' flows, and to these nodes' squared voltages."""
    tree = feeder.tree
    places, place_of_meter = np.unique(feeder.places, return_inverse=True)
    shares = np.zeros((lines.size, places.size), complex)
    rises = np.zeros((nodes.size, places.size))
    for portion in tree.portions(places.size):
        unit_loads = (np.arange(len(tree.nodes))[:, None] == places[portion]).astype(complex)
        carried, squared = linear_response(tree, unit_loads, 0)
        shares[:, portion] = carried[lines]
        rises[:, portion] = squared[nodes]
    return shares[:, place_of_meter], rises[:, place_of_meter]
