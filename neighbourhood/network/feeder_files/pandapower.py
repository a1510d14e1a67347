"""A feeder from pandapower's JSON, as its balanced power flow understands it."""

from cmath import rect
from collections import Counter
from collections.abc import Iterator
from math import acos, hypot, inf, pi, radians, sqrt, tan
from pathlib import Path

from neighbourhood.errors import InputError
from neighbourhood.network.feeder import Network
from neighbourhood.network.feeder_elements import Branch, Feeder, Load, base_ohms, check_node_count
from neighbourhood.network.feeder_files.pandapower_tables import Net, Row
from neighbourhood.network.feeder_files.pandapower_transformers import SIDES, three_windings, two_windings
from neighbourhood.network.feeder_files.text import text_of

_LOAD_SIGNS = {
    "load": 1,
    "storage": 1,
    "motor": 1,
    "ward": 1,
    "asymmetric_load": 1,
    "sgen": -1,
    "asymmetric_sgen": -1,
}
_MODELLED = {"bus", "ext_grid", "gen", "line", "trafo", "trafo3w", "impedance", "shunt", *_LOAD_SIGNS}
_WITHOUT_EFFECT = {"protection"}  # on the flow, although its rows can be in service
_REMEDIES = {
    "controller": "Take it out of service, and save the taps and the powers as it would set them.",
    "xward": "Replace it with a ward, or take it out of service.",
}
_UNEQUAL_PHASES = 0.01  # as a share of the load


def read_json(path: Path, _network: Network) -> Feeder:
    """Read what `pandapower.to_json` has written."""
    net = Net(text_of(path))
    check_node_count(len(net.rows("bus")))
    for table in net.table_names():
        if table not in _MODELLED | _WITHOUT_EFFECT:
            for row in net.all_rows(table):
                if row.get("in_service"):
                    remedy = _REMEDIES.get(
                        table, "Take it out of service, or replace it with a load or an sgen."
                    )
                    raise row.fault(f"is in service, but its kind is not supported. {remedy}")
    if net.options.get("tdpf"):
        raise InputError("user_pf_options has tdpf, but lines that heat up are not modelled. Turn it off.")
    return _Reader(net).feeder


class _Reader:
    """Turns one table after another into the feeder's elements."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.kv = {bus.index: bus.positive("vn_kv") for bus in net.all_rows("bus")}
        self.names = _bus_names(net.rows("bus"))
        self.switches: dict[
            tuple[str, int, int], list[Row]
        ] = {}  # by the element's kind, its number and the bus
        for switch in net.rows("switch"):
            self.switches.setdefault((switch["et"], switch["element"], switch["bus"]), []).append(switch)
        self.feeder = Feeder(
            sources=self._sources(),
            voltage_kv=min(self.kv[index] for index in self.names),
            names={str(index): name for index, name in self.names.items()},
        )
        self._add_switches()
        self._add_lines()
        self._add_transformers()
        self._add_impedances()
        self._add_shunts()
        self._add_loads()

    def _bus(self, row: Row, column: str) -> int:
        if row.get(column) not in self.kv:
            raise row.fault(f"has {row.get(column)} under {column}, but there is no such bus. Correct it.")
        return row[column]

    def _on_live_buses(self, table: str, *columns: str) -> Iterator[Row]:
        rows = self.net.rows(table)
        return (row for row in rows if all(self._bus(row, column) in self.names for column in columns))

    def _sources(self) -> dict[str, complex]:
        rows = list(self._on_live_buses("ext_grid", "bus"))
        for generator in self._on_live_buses("gen", "bus"):
            if not generator.get("slack"):
                raise generator.fault(
                    "holds a voltage, which is not supported. Make it an sgen with a fixed reactive power, or take "
                    "it out of service."
                )
            rows.append(generator)
        if not rows:
            raise InputError("it has no external grid in service. Add one where the feeder is fed.")
        return {
            self.names[row["bus"]]: rect(row.number("vm_pu"), radians(row.number("va_degree", 0)))
            for row in rows
        }

    def _rating_kva(self, bus: int, kiloamperes: float) -> float:
        return sqrt(3) * self.kv[bus] * 1000 * kiloamperes if kiloamperes > 0 else inf

    def _terminal(self, row: Row, kind: str, column: str) -> tuple[str, float]:
        """The node at one end of an element, and the rating of its switches there.

        An element that is open at one end is still charged from the other, so that end is a node of its own.
        """
        bus = self._bus(row, column)
        switches = self.switches.get((kind, row.index, bus), [])
        if bus in self.names and all(switch["closed"] for switch in switches):
            ratings_kva = [self._rating_kva(bus, switch.number("in_ka", 0)) for switch in switches]
            return self.names[bus], min(ratings_kva, default=inf)
        return self._inner_node(f"{row.table} {row.index} (open at bus {bus})"), inf

    def _inner_node(self, name: str) -> str:
        self.feeder.inner_nodes.add(name)
        return name

    def _add_switched(self, name: str, branch: Branch, start_kva: float, end_kva: float) -> None:
        limits_kva = min(branch.limits_kva[0], start_kva), min(branch.limits_kva[1], end_kva)
        self.feeder.add(name, branch._replace(limits_kva=limits_kva))

    def _add_switches(self) -> None:
        resistive = self.net.options.get("switch_rx_ratio", 2)
        for row in self.net.rows("switch"):
            if row["et"] != "b" or not row["closed"]:
                continue
            start, end = self._bus(row, "bus"), self._bus(row, "element")
            if start in self.names and end in self.names:
                ohms = row.number("z_ohm", 0) * complex(resistive, 1) / hypot(resistive, 1)
                limit_kva = self._rating_kva(start, row.number("in_ka", 0))
                branch = Branch(self.names[start], self.names[end], ohms / base_ohms(self.kv[start]))
                self._add_switched(row.name("switch"), branch, limit_kva, limit_kva)

    def _add_lines(self) -> None:
        for row in self.net.rows("line"):
            start, start_kva = self._terminal(row, "l", "from_bus")
            end, end_kva = self._terminal(row, "l", "to_bus")
            km = row.number("length_km")
            count = row.positive("parallel", 1)
            resistance = row.number("r_ohm_per_km")
            if self.net.options.get("consider_line_temperature"):
                resistance *= 1 + row.number("alpha", 0.004) * (
                    row.number("temperature_degree_celsius", 20) - 20
                )
            ohms = complex(resistance, row.number("x_ohm_per_km")) * km / count
            susceptance = 2 * pi * self.net.hertz * 1e-9 * row.number("c_nf_per_km", 0)
            siemens = complex(1e-6 * row.number("g_us_per_km", 0), susceptance) * km * count
            kiloamperes = row.number("max_i_ka", 0) * row.number("df", 1) * count
            base = base_ohms(self.kv[row["from_bus"]])
            branch = Branch(
                start,
                end,
                ohms / base,
                shunts=(siemens * base / 2, siemens * base / 2),
                limits_kva=(
                    self._rating_kva(row["from_bus"], kiloamperes),
                    self._rating_kva(row["to_bus"], kiloamperes),
                ),
            )
            self._add_switched(row.name("line"), branch, start_kva, end_kva)

    def _add_transformers(self) -> None:
        for row in self._on_live_buses("trafo", "hv_bus", "lv_bus"):
            high, high_kva = self._terminal(row, "t", "hv_bus")
            low, low_kva = self._terminal(row, "t", "lv_bus")
            bus_kv = {side: self.kv[row[f"{side}_bus"]] for side in ("hv", "lv")}
            branch = two_windings(self.net, row, (high, low), bus_kv)
            self._add_switched(row.name("transformer"), branch, high_kva, low_kva)
        for row in self.net.rows("trafo3w"):
            terminals = {side: self._terminal(row, "t3", f"{side}_bus") for side in SIDES}
            nodes = {side: node for side, (node, _) in terminals.items()}
            star = self._inner_node(f"trafo3w {row.index} (star point)")
            bus_kv = {side: self.kv[row[f"{side}_bus"]] for side in SIDES}
            for side, branch in three_windings(self.net, row, nodes, star, bus_kv).items():
                self._add_switched(f"{row.name('trafo3w')} ({side})", branch, inf, terminals[side][1])

    def _add_impedances(self) -> None:
        for row in self._on_live_buses("impedance", "from_bus", "to_bus"):
            kva = 1000 * row.positive("sn_mva")
            forth, back = (
                complex(row.number(f"r{way}_pu"), row.number(f"x{way}_pu")) for way in ("ft", "tf")
            )
            if forth != back:
                raise row.fault(
                    "differs between its two directions, which is not supported. Make them equal."
                )
            start, end = (
                kva * complex(row.number(f"g{at}_pu", 0), row.number(f"b{at}_pu", 0)) for at in "ft"
            )
            nodes = self.names[row["from_bus"]], self.names[row["to_bus"]]
            self.feeder.add(row.name("impedance"), Branch(*nodes, forth / kva, shunts=(start, end)))

    def _add_shunts(self) -> None:
        for row in self._on_live_buses("shunt", "bus"):
            step = row.number("step", 1)
            if row.get("step_dependency_table"):
                kva = _power(self.net.characteristic("shunt_characteristic_table", row, step))
            else:
                kva = _power(row) * step
            kv = self.kv[row["bus"]]
            self.feeder.shunts.append(
                Load(self.names[row["bus"]], kva * (kv / row.positive("vn_kv", kv)) ** 2, 2)
            )
        for row in self._on_live_buses("ward", "bus"):
            self.feeder.shunts.append(Load(self.names[row["bus"]], _power(row, "z"), 2))

    def _add_loads(self) -> None:
        for table, sign in _LOAD_SIGNS.items():
            for row in self._on_live_buses(table, "bus"):
                node = self.names[row["bus"]]
                kva = sign * self._drawn(row) * row.number("scaling", 1)
                constant = kva
                for exponent, kind in ((1, "i"), (2, "z")):
                    both = row.number(f"const_{kind}_percent", 0)  # before pandapower 3.1
                    active, reactive = (
                        row.number(f"const_{kind}_{part}_percent", both) / 100 for part in "pq"
                    )
                    if (active or reactive) and self.net.options.get("voltage_depend_loads", True):
                        varying = complex(kva.real * active, kva.imag * reactive)
                        self.feeder.loads.append(Load(node, varying, exponent))
                        constant -= varying
                self.feeder.loads.append(Load(node, constant))

    def _drawn(self, row: Row) -> complex:
        """The kW + j·kvar of any kind of load or generator, before its scaling."""
        if row.table == "motor":
            kw = 1000 * row.number("pn_mech_mw") * row.number("loading_percent", 100)
            return (
                kw / row.positive("efficiency_percent", 100) * complex(1, tan(acos(row.positive("cos_phi"))))
            )
        if row.table.startswith("asymmetric"):
            phases = [_power(row, f"_{phase}") for phase in "abc"]
            is_unequal = max(abs(3 * one - sum(phases)) for one in phases) > _UNEQUAL_PHASES * abs(
                sum(phases)
            )
            if is_unequal and not self.feeder.notes:
                self.feeder.notes.append(
                    f"loads by phase, such as {row.table} {row.index}, are spread evenly over the three phases. "
                    "The most loaded phase has a lower voltage and a higher current than is reported."
                )
            return sum(phases)
        kva = _power(row, "s" if row.table == "ward" else "")
        if row.table != "sgen":
            return kva
        return complex(
            self._within_limits(row, "p", "mw", kva.real), self._within_limits(row, "q", "mvar", kva.imag)
        )

    def _within_limits(self, row: Row, part: str, unit: str, value: float) -> float:
        if not self.net.options.get(f"enforce_{part}_lims"):
            return value
        if part == "q" and row.get("reactive_capability_curve"):
            raise row.fault("follows a capability curve, which is not supported. Give it a fixed q_mvar.")
        lowest = 1000 * row.number(f"min_{part}_{unit}", -inf)
        return min(max(value, lowest), 1000 * row.number(f"max_{part}_{unit}", inf))


def _power(row: Row, infix: str = "") -> complex:
    return 1000 * complex(row.number(f"p{infix}_mw"), row.number(f"q{infix}_mvar"))


def _bus_names(buses: list[Row]) -> dict[int, str]:
    """By number. A bus without a name of its own goes by its number, or by `bus NUMBER` if that is another's name."""
    given = {bus.index: str(bus["name"]) for bus in buses if bus.get("name") not in (None, "")}
    uses = Counter(given.values())
    names = {index: name for index, name in given.items() if uses[name] == 1}
    taken = set(names.values())
    for bus in buses:
        if bus.index not in names:
            name = str(bus.index)
            while name in taken:
                name = f"bus {name}"
            names[bus.index] = name
    return names
