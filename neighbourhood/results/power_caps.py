"""The caps on power that must go with a schedule's set points.

A thermostat that is given a higher set point heats at full power, which can raise the very peak that the schedule was
to cut. A cap at the planned power would leave it nothing with which to correct the model's errors. So each group also
gets its share of the room under the planned peaks, in proportion to its heaters.

The cap is on all that the group draws, and not on its heaters alone. It then also holds where the other loads are not
as planned, or where a meter's readings were split wrongly into heating and the rest.
"""

from collections import defaultdict

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.core.asset import SeriesByName
from neighbourhood.core.site import AssetPath
from neighbourhood.core.timeline import HOUR, Timeline, first_indices
from neighbourhood.network.balances import EXPORT, IMPORT
from neighbourhood.network.demand_charge import peak_state
from neighbourhood.network.meter import net_import_kw
from neighbourhood.network.metering import Metering
from neighbourhood.network.tariff import DemandCharge
from neighbourhood.results.meter_bill import daily_peaks

CAP = "power_cap_kw"


def room_under_peaks(case: Case, variables: SeriesByName) -> dict[AssetPath, np.ndarray]:
    """By how many kW each flexible group's cap lies above its planned power."""
    added_kw = {}
    by_meter: dict[str, list[AssetPath]] = defaultdict(list)
    on_network: list[AssetPath] = []
    for name, group in case.buildings.items():
        path = AssetPath("buildings", name)
        if group.is_flexible and group.heater_kw is not None:
            added_kw[path] = group.count * group.heater_kw / group.cop
            (on_network if group.supply == "network" else by_meter[case.meter_of(group)]).append(path)

    def share(room_kw: np.ndarray, paths: list[AssetPath]) -> None:
        together_kw = sum((added_kw[path] for path in paths), np.zeros(room_kw.size))
        kept = np.divide(room_kw, together_kw, out=np.ones(room_kw.size), where=together_kw > 0).clip(0, 1)
        added_kw.update({path: kept * added_kw[path] for path in paths})

    timeline = case.timeline
    for metering in case.meterings() if by_meter else ():
        share(_room_at_meter_kw(timeline, metering, variables), by_meter[metering.name])
    if by_meter and not case.meterings()[0].is_connection:
        net_kw = variables[IMPORT] - variables[EXPORT]
        limit_kw = np.inf if case.grid.import_limit_kw is None else case.grid.import_limit_kw
        level_kw = np.minimum(_level_kw(timeline, net_kw), limit_kw)
        share(level_kw - net_kw, [path for paths in by_meter.values() for path in paths])
    if on_network:
        site = case.site
        outputs = (case.buildings[path.name].schedule(variables, path, site) for path in on_network)
        heat_kw = sum((output["heat_kw"] for output in outputs), np.zeros(timeline.size))
        share(_level_kw(timeline, heat_kw) - heat_kw, on_network)
    return added_kw


def _room_at_meter_kw(timeline: Timeline, metering: Metering, variables: SeriesByName) -> np.ndarray:
    terms = metering.terms
    charge = terms.demand_charge
    net_kw = net_import_kw(variables, metering)
    # A day's plan knows of the month's earlier peak through this state alone.
    so_far_kw = variables.get(metering.prefix + peak_state(1)) if charge and charge.peaks == 1 else None
    level_kw = _level_kw(timeline, net_kw, charge, None if so_far_kw is None else metering.count * so_far_kw)
    if terms.import_limit_kw is not None:
        level_kw = np.minimum(level_kw, metering.count * terms.import_limit_kw)
    return level_kw - net_kw


def _level_kw(
    timeline: Timeline,
    power_kw: np.ndarray,
    charge: DemandCharge | None = None,
    so_far_kw: np.ndarray | None = None,
) -> np.ndarray:
    """In each step, the power that would raise none of the daily peaks that count in its month."""
    weights = charge.weights(timeline) if charge else np.ones(timeline.size)
    peaks_kw = daily_peaks(timeline, weights * power_kw, charge.settlement if charge else HOUR)
    day_starts = first_indices(timeline.day)
    if so_far_kw is not None:
        peaks_kw = np.maximum(peaks_kw, so_far_kw[day_starts])
    months = np.split(peaks_kw, first_indices(timeline.month[day_starts])[1:])
    lowest_counted_kw = np.array([np.sort(days)[-(charge.peaks if charge else 1) :][0] for days in months])
    level_kw = np.maximum(peaks_kw[timeline.day], lowest_counted_kw[timeline.month])
    return np.divide(level_kw, weights, out=np.full(timeline.size, np.inf), where=weights > 0)
