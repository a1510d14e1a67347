"""The limits under `grid`, which count all that passes the source."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neighbourhood.network.feeder import FileNetwork, Network
from neighbourhood.network.metering import Metering
from neighbourhood.network.power_flow import LOADING_TOLERANCE
from neighbourhood.network.tariff import Grid

_NOISE_KW = 1e-4


@dataclass(frozen=True)
class SourceLimit:
    """The limit in one direction. Its methods take the source's power in each step, as kW + j·kvar."""

    direction: str  # "import" or "export"
    kw: np.ndarray  # on the active power; infinite if only the rating applies
    kva: np.ndarray  # on the apparent power; infinite if the limit is given in kW

    @property
    def sign(self) -> int:
        """That of the active power in this direction."""
        return 1 if self.direction == "import" else -1

    @property
    def path(self) -> str:
        """Its key in the case, and its name in the model."""
        return f"grid.{self.direction}_limit_kw"

    def room_kw(self, power: np.ndarray) -> np.ndarray:
        """How much more active power may pass, beside the same reactive power. It is negative in an overload."""
        most_kw = np.minimum(self.kw, np.sqrt(np.maximum(self.kva**2 - power.imag**2, 0)))
        return most_kw - self.sign * power.real

    def loading(self, power: np.ndarray) -> np.ndarray:
        """The share of the limit that is used. It is 0 in the other direction, and where the limit is 0."""
        shares = [
            np.divide(flow, limit, out=np.zeros(power.size), where=limit > 0)
            for flow, limit in ((np.abs(power.real), self.kw), (np.abs(power), self.kva))
        ]
        return np.where(self.sign * power.real >= 0, np.maximum(*shares), 0)

    def is_passed(self, power: np.ndarray) -> np.ndarray:
        """Whether the limit is passed by more than rounding."""
        return (self.sign * power.real > (1 + LOADING_TOLERANCE) * self.kw + _NOISE_KW) | (
            (self.sign * power.real >= 0) & (np.abs(power) > (1 + LOADING_TOLERANCE) * self.kva + _NOISE_KW)
        )


def source_limits(grid: Grid, network: Network | None, meterings: Sequence[Metering]) -> list[SourceLimit]:
    """One for each direction that has a limit in kW, whether that is given or follows from `limit_kva`."""
    limits = []
    for direction, limit_kw in (("import", grid.import_limit_kw), ("export", grid.export_limit_kw)):
        if limit_kw is None:
            continue
        unlimited = np.full(limit_kw.size, np.inf)
        if grid.limit_kva is None or f"{direction}_limit_kw" in grid.given_keys:
            limits.append(SourceLimit(direction, limit_kw, unlimited))
        else:
            assumed_kw = unlimited if gives_reactive_power(network, meterings) else limit_kw
            limits.append(SourceLimit(direction, assumed_kw, limit_kw / grid.power_factor))
    return limits


def gives_reactive_power(network: Network | None, meterings: Sequence[Metering]) -> bool:
    """Whether the case states the reactive power of any load, so that no power factor need be assumed."""
    if any(metering.gives_reactive_power for metering in meterings):
        return True
    if network is None:
        return False
    file_loads = network.feeder.loads if isinstance(network, FileNetwork) else []
    if (
        network.file_loads is not None
        and network.file_loads.any()
        and any(load.kva.imag for load in file_loads)
    ):
        return True
    return any("kvar" in load.given_keys for load in network.background.values())


def reactive_power(meterings: Sequence[Metering], steps: int) -> np.ndarray:
    """j·kvar of all meters, which is all that passes the source besides their kW if there is no feeder."""
    return np.full(steps, 1j) * sum(metering.count * metering.reactive_kvar for metering in meterings)
