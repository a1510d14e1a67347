"""A group of buildings whose thermal mass stores heat, as a deviation from its reference."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from buildings.thermal import Thermal
from neighbourhood.case.assets import Building
from neighbourhood.case.schema import Case
from neighbourhood.model.program import Limit, State

if TYPE_CHECKING:
    from neighbourhood.model.builder import Ledger, Model


def comfort_band(building: Building) -> tuple[np.ndarray, np.ndarray]:
    """The deviations that are allowed. Following the reference always is."""
    reference = building.reference_temperature
    assert reference is not None and building.min_temperature is not None
    return (
        np.minimum(building.min_temperature - reference, 0),
        np.maximum(building.max_temperature - reference, building.headroom),
    )


def add(model: "Model", path: str, building: Building) -> None:
    """x[t] = a·x[t−1] + gain·ΔP[t] for the slow mode and for the fast one, which is deviation − slow."""
    network: Ledger = "heat" if building.supply == "network" else "electricity"
    count, reference = building.count, building.reference_heat_kw
    model.load("electricity", count * building.electricity_kw)
    model.load(network, count * (reference + building.fixed_heat_kw) / building.cop)
    if building.thermal is None or building.heater_kw is None or not (building.flexible and count):
        return

    slow_mode, fast_mode = Thermal(**dict(building.thermal)).modes(model.hours)
    extra = model.variable(f"{path}.extra_heat_kw", -reference, np.maximum(building.heater_kw - reference, 0))
    model.flow(network, extra, count / building.cop)
    deviation = model.variable(f"{path}.deviation_k", *comfort_band(building))
    # Far beyond what a heater can reach, but finite, which the simplex method needs on long horizons.
    farthest = 100 + 3000 * building.heater_kw / building.thermal.u_w_per_k
    slow = model.variable(f"{path}.slow_mode_k", -farthest, farthest)
    model.columns(slow)["typical"] = 10

    kwh_per_kelvin = count * model.hours / (slow_mode.gain_k_per_kw + fast_mode.gain_k_per_kw)
    model.soft(deviation, "lower", Limit(f"{path}.min_temperature", "K", kwh_per_kelvin))
    model.soft(deviation, "upper", Limit(f"{path}.max_temperature", "K", kwh_per_kelvin))
    stored_kwh_per_kelvin = count * model.hours / max(slow_mode.gain_k_per_kw, 1e-6)
    ends_warm = model.limit(Limit(f"{path} ends no colder than its reference", "K", stored_kwh_per_kelvin))
    slow_before = model.carry(
        State(
            name=slow.name, unit="K", start=0, end_floor=0, pinned_floor=0, limit=ends_warm, low=-50, high=50
        ),
        slow,
    )
    deviation_before = model.carry(State(name=deviation.name, unit="K", start=0, low=-50, high=50), deviation)

    model.require(
        f"{path}.slow_mode", slow - slow_mode.retention * slow_before - slow_mode.gain_k_per_kw * extra == 0
    )
    fast, fast_before = deviation - slow, deviation_before - slow_before
    model.require(
        f"{path}.fast_mode", fast - fast_mode.retention * fast_before - fast_mode.gain_k_per_kw * extra == 0
    )

    if building.discomfort_price:
        discomfort = model.variable(f"{path}.discomfort_k")
        model.require(f"{path}.too_warm", discomfort - deviation >= 0)
        model.require(f"{path}.too_cold", discomfort + deviation >= 0)
        model.pay(discomfort, building.discomfort_price * count * model.hours)


def describe(
    case: Case, path: str, building: Building, values: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    nothing = np.zeros(case.timeline.size)
    extra = building.count * values.get(f"{path}.extra_heat_kw", nothing)
    heat = building.count * (building.reference_heat_kw + building.fixed_heat_kw) + extra
    electric = heat / building.cop if building.supply == "electric" else nothing
    result = {
        "electricity_kw": building.count * building.electricity_kw + electric,
        "heat_kw": heat,
        "extra_heat_kw": extra,
        "deviation_k": values.get(f"{path}.deviation_k", nothing),
    }
    if (reference := building.reference_temperature) is not None:
        low, high = comfort_band(building)
        result |= {
            "temperature": reference + result["deviation_k"],
            "min_temperature": reference + low,
            "max_temperature": reference + high,
        }
    return result
