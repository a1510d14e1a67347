"""The keys of a balanced, radial feeder."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from pydantic import InstanceOf, PrivateAttr, model_validator

from neighbourhood.core.fields import Amount, Number, Part, Positive, Power, Rate, Text, key
from neighbourhood.network.feeder_elements import HIGHEST_AMPERES, Feeder, amperes

_LOWEST_KVA = 1
_FILE_KEYS = ("file_loads", "rating_unit", "impedance_unit", "load_unit")


class Line(Part):
    """A line or a transformer. Its impedance is that of one phase, at the network's `voltage_kv`."""

    start: Text = key("One of its nodes.", alias="from")
    end: Text = key("The other.", alias="to")
    r_ohm: Amount = key("Its resistance.", 0)
    x_ohm: Number = key("Its reactance.", 0)
    limit_kva: Power | None = key("Its rating at the nominal voltage. Default: no limit.", None)
    ratio: Positive = key("For a transformer off its middle tap: the voltage at `to` over that at `from`.", 1)


class Background(Part):
    """A load that is behind no meter."""

    kw: Number = key("Negative for generation.", 0)
    kvar: Number = key("Reactive power.", 0)


@dataclass(frozen=True)
class Margins:
    """By how much the linear model is tightened, so that an AC power flow keeps the limits. Some widen it."""

    squared_drop: np.ndarray | float = 0.0  # [node, step]: added to the square of the lowest voltage
    squared_rise: np.ndarray | float = 0.0  # [node, step]: taken from the square of the highest
    loading: np.ndarray | float = 1.0  # [line, step]: by which the rating is divided
    source_kw: Mapping[str, np.ndarray] = field(default_factory=dict)  # taken from each direction's limit


class Network(Part):
    """The feeder between the source and the meters."""

    file: str | None = key("pandapower JSON, a MATPOWER case, or MATPOWER's branch table as CSV.", None)
    rating_unit: Literal["MVA", "kVA"] = key("Of the ratings in a MATPOWER file.", "MVA")
    impedance_unit: Literal["pu", "ohm"] = key(
        "Of r and x in a MATPOWER file that does not convert them.", "pu"
    )
    load_unit: Literal["MW", "kW"] = key("Likewise, of its loads and generators.", "MW")
    file_loads: Rate | None = key(
        "Count the file's loads and generators, times this. Default: they are left out, with a warning.", None
    )
    voltage_kv: Positive = key("Between phases. A file has its own.", 0.4)
    source: Text | None = key("The node that feeds it. A file has its own.", None)
    source_voltage_pu: Positive = key("Default: the file's, or 1.", 1)
    min_voltage_pu: Amount = key("At every node.", 0.9)
    max_voltage_pu: Positive = key("At every node.", 1.1)
    model: Literal["ac", "linear"] = key("`ac` corrects the linear model by a full power flow.", "ac")
    lines: dict[str, Line] = key(
        "By name. They are added to a file's, or replace those of the same name.", {}
    )
    background: dict[Text, Background] = key(
        "Loads that are behind no meter, by node. They are added to a file's.", {}
    )

    _margins: Margins | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.file is None and (self.source is None or not self.lines):
            raise ValueError("give either file, or source and lines.")
        if self.file is None and (idle := [name for name in _FILE_KEYS if name in self.given_keys]):
            raise ValueError(f"{idle[0]} is for a file. Give one, or remove the key.")
        is_known = self.file is None or "source_voltage_pu" in self.given_keys
        if is_known and not self.min_voltage_pu <= self.source_voltage_pu <= self.max_voltage_pu:
            raise ValueError("source_voltage_pu must lie between min_voltage_pu and max_voltage_pu.")
        return self

    @property
    def margins(self) -> Margins | None:
        """Those that a power flow has found, if one has been made."""
        return self._margins

    def with_margins(self, margins: Margins) -> Self:
        copy = self.replace()
        copy._margins = margins
        return copy

    def doubts(self) -> Iterator[str]:
        """Warnings about the ratings that the case gives. Each starts with its path inside the network."""
        for name, line in self.lines.items():
            if line.limit_kva is None:
                continue
            highest_kva = line.limit_kva.max()
            if highest_kva < _LOWEST_KVA or (
                amperes(highest_kva, self.voltage_kv) > HIGHEST_AMPERES and not self.file
            ):
                yield f"lines.{name}.limit_kva: {highest_kva:g} kVA is not plausible. Is it in another unit?"


class FileNetwork(Network):
    """A network whose file has been read. Its `lines` and its `background` are still only the case's own."""

    feeder: InstanceOf[Feeder]
