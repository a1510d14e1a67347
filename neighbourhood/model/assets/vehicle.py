"""A fleet of vehicles: stores that leave."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from neighbourhood.case.assets import Vehicle
from neighbourhood.case.fleets import charging_on_arrival, cohorts, departing
from neighbourhood.case.schema import Case
from neighbourhood.model.assets.store import KEYS, add_level, power_limits

if TYPE_CHECKING:
    from neighbourhood.model.builder import Model


def _parts(path: str, fleet: Vehicle, step_hours: float) -> dict[str, Vehicle]:
    parts = cohorts(fleet, step_hours) if fleet.count else []
    return {
        path if len(parts) == 1 else f"{path}.cohort_{number}": part for number, part in enumerate(parts, 1)
    }


def add(model: "Model", path: str, fleet: Vehicle) -> None:
    """kW limits scale by 1 − away, and driving by away."""
    cyclic = model.case.time.cyclic
    for name, part in _parts(path, fleet, model.hours).items():
        charge, discharge = (
            limit * (1 - part.away) for limit in power_limits(part, part.capacity_kwh, model.hours)
        )
        if not part.flexible:
            model.load("electricity", part.count * charging_on_arrival(part, charge, model.hours, cyclic)[0])
            continue
        add_level(
            model,
            name,
            path,
            part,
            charge_kw=charge,
            discharge_kw=discharge,
            count=part.count,
            used_kw=part.away * part.driving_kw,
            floors={"departure_level": part.departure_level * departing(part.away, cyclic)},
        )


def describe(
    case: Case, path: str, fleet: Vehicle, values: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    hours, totals = case.timeline.step_hours, np.zeros((len(KEYS), case.timeline.size))
    for name, part in _parts(path, fleet, hours).items():
        if part.flexible:
            totals += part.count * np.array([values[f"{name}.{key}"] for key in KEYS])
        else:
            limit = power_limits(part, part.capacity_kwh, hours)[0] * (1 - part.away)
            totals[[0, 2]] += part.count * np.array(charging_on_arrival(part, limit, hours, case.time.cyclic))
    return dict(zip(KEYS, totals, strict=True))
