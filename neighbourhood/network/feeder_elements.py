"""The elements of a feeder, as a file gives them. Everything is per unit, on a base of 1 kVA."""

import zlib
from dataclasses import dataclass, field
from functools import cached_property
from math import inf, sqrt
from typing import NamedTuple

from neighbourhood.errors import InputError

HIGHEST_AMPERES = 20_000  # no line or transformer of a distribution grid carries more
MOST_NODES = 100_000


def amperes(kva: float, kv: float) -> float:
    """The current of a three-phase power, at a voltage between phases."""
    return kva / sqrt(3) / kv


def base_ohms(kv: float) -> float:
    """The impedance of 1 per unit, at a voltage between phases."""
    return 1000 * kv**2


def check_node_count(count: int) -> None:
    """Raise InputError if a feeder is too large to be worked with."""
    if count > MOST_NODES:
        raise InputError(
            f"it has {count:,} nodes, but at most {MOST_NODES:,} are possible. Make a case for each substation."
        )


class Branch(NamedTuple):
    """A line, a transformer or a closed switch: an ideal ratio and then an impedance, with a shunt at each end."""

    start: str
    end: str
    impedance: complex = 0
    ratio: complex = 1  # of the voltage at the end to that at the start, without load
    shunts: tuple[complex, complex] = (0, 0)  # the admittances at the start and at the end
    limits_kva: tuple[float, float] = (inf, inf)  # the rated currents there, as powers at the nominal voltage

    def reversed(self) -> "Branch":
        """The same branch, seen from its other end."""
        impedance = self.impedance / abs(self.ratio) ** 2
        return Branch(
            self.end, self.start, impedance, 1 / self.ratio, self.shunts[::-1], self.limits_kva[::-1]
        )


class Load(NamedTuple):
    """What is drawn at a node. Generation is negative."""

    node: str
    kva: complex  # kW + j·kvar, at the nominal voltage
    exponent: int = 0  # of the voltage: 0 for a constant power, 1 for a current and 2 for an impedance


@dataclass(repr=False)
class Feeder:
    """What a file says of a feeder."""

    sources: dict[str, complex]  # the voltage, as a phasor, at each node that is fed from outside
    voltage_kv: float  # the lowest in it
    names: dict[str, str]  # each bus's, by its number
    branches: dict[str, Branch] = field(default_factory=dict)
    loads: list[Load] = field(default_factory=list)  # these count only with `file_loads`
    shunts: list[Load] = field(default_factory=list)
    inner_nodes: set[str] = field(default_factory=set)  # open ends and star points, which have no limits
    notes: list[str] = field(default_factory=list)  # warnings that apply if its loads count

    @cached_property
    def aliases(self) -> dict[str, str]:
        """Each bus's name, by that name and by its number. A name goes before another bus's number."""
        return self.names | {name: name for name in self.names.values()}

    def add(self, name: str, branch: Branch) -> None:
        """Add a branch. If its name is taken, it gets a number too."""
        while name in self.branches:
            name = f"{name} ({len(self.branches)})"
        self.branches[name] = branch

    def __repr__(self) -> str:
        """By this a policy knows its feeder. The values are rounded, since machines differ in the last digits."""
        parts = [
            (one.start, one.end, one.impedance, one.ratio, *one.shunts, *one.limits_kva)
            for one in self.branches.values()
        ]
        values = (
            value for part in (*parts, *self.loads, *self.shunts, *self.sources.items()) for value in part
        )
        text = " ".join(value if isinstance(value, str) else f"{complex(value):.6g}" for value in values)
        return f"<{len(self.branches)} branches, checksum {zlib.crc32(text.encode()):08x}>"
