"""What passes the source under a schedule, against the limits under `grid`."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from neighbourhood.case.schema import Case
from neighbourhood.network.power_flow import Flows
from neighbourhood.network.source import gives_reactive_power, reactive_power, source_limits
from neighbourhood.results.labels import percent
from neighbourhood.results.summary import SourceSummary


class SourceFlow:
    """The source in every step. `power` is kW + j·kvar, and is positive for import."""

    def __init__(self, case: Case, power: np.ndarray) -> None:
        self.case = case
        self.kw = power.real
        meterings = case.meterings()
        is_known = gives_reactive_power(case.network, meterings)
        self.kva = np.maximum(np.abs(power), 0 if is_known else np.abs(self.kw) / case.grid.power_factor)
        self.counts_more_than_meters = is_known or case.network is not None
        limits = source_limits(case.grid, case.network, meterings)
        self.loading = np.max([limit.loading(power) for limit in limits], axis=0) if limits else None
        self.rooms_kw = {limit.direction: limit.room_kw(power) for limit in limits}
        self.overload_kw = np.zeros(power.size)
        self.is_overloaded = np.zeros(power.size, bool)  # by more than rounding
        for limit in limits:
            self.overload_kw += np.maximum(-self.rooms_kw[limit.direction], 0)
            self.is_overloaded |= limit.is_passed(power)

    def variables(self) -> dict[str, tuple]:
        """Its series, as a schedule holds them."""
        series = {"source_kw": (self.kw, "kW"), "source_kva": (self.kva, "kVA")}
        if self.loading is not None:
            series["source_loading"] = self.loading, "1"
            series["source_overload_kw"] = self.overload_kw * self.is_overloaded, "kW"
        if "import" in self.rooms_kw:
            series["source_room_kw"] = self.rooms_kw["import"], "kW"
        return {name: ("time", values, {"units": unit}) for name, (values, unit) in series.items()}

    def summary(self) -> SourceSummary:
        hours = self.case.timeline.step_hours
        overload_kw = self.overload_kw * self.is_overloaded
        return SourceSummary(
            peak_kw=max(0.0, float(self.kw.max())),
            peak_export_kw=max(0.0, float(-self.kw.min())),
            peak_kva=float(self.kva.max()),
            max_loading=None if self.loading is None else float(self.loading.max()),
            overload_hours=float(self.is_overloaded.sum() * hours),
            largest_overload_kw=float(overload_kw.max()),
            overload_kwh=float(overload_kw.sum() * hours),
        )

    def warnings(self) -> Iterator[str]:
        """A sentence on an overload that the meters' import alone does not show, unless the case accepts it."""
        is_accepted = self.case.grid.overload_price_per_kwh is not None
        if (
            self.loading is None
            or is_accepted
            or not (self.counts_more_than_meters and self.is_overloaded.any())
        ):
            return
        step = int(np.where(self.is_overloaded, self.loading, -1).argmax())
        share = f", which is {percent(self.loading[step])} of its limit" if self.loading[step] else ""
        yield (
            f"The source is overloaded at {self.case.timeline.label(step)}. It carries {abs(self.kw[step]):,.1f} kW "
            f"and {self.kva[step]:,.1f} kVA{share}."
        )


def source_flow(case: Case, schedule: xr.Dataset, flows: Flows | None) -> SourceFlow | None:
    """`flows` are those on the case's feeder, if it has one. It is None if there is only the meters' import to tell."""
    if flows is not None:
        return SourceFlow(case, flows.source_kva)
    net_kw = schedule["import_kw"].to_numpy() - schedule["export_kw"].to_numpy()
    source = SourceFlow(case, net_kw + reactive_power(case.meterings(), net_kw.size))
    return source if source.counts_more_than_meters or source.loading is not None else None
