"""Fits an archetype's heat loss to a known yearly need. The shipped library was derived this way."""

from dataclasses import replace

from scipy.optimize import brentq

from buildings.archetypes import Archetype
from buildings.errors import BuildingError
from buildings.profiles import Conditions, reference_profiles
from buildings.thermal import Thermal

__all__ = ["calibrate"]

# Means of the two houses of Askeland, Georges and Korpås (2023): (1 − α)/(α·u) is 0.28 and 0.36 m²K/W,
# τ2 is 0.252 and 0.431 h, and the heat capacity τ1·u/α is 29 and 31 Wh/m²K, with u = U per m² of floor.
INNER_RESISTANCE_M2K_PER_W = 0.32
FAST_TAU_H = 0.34
TIMBER_WH_PER_M2K = 30.0
DESIGN_DIFFERENCE_K = 41.0  # our assumption: the heater holds 21 °C at −20 °C without gains


def calibrate(
    archetype: Archetype,
    year: Conditions,
    room_heat_kwh_per_m2: float,
    capacity_wh_per_m2k: float = TIMBER_WH_PER_M2K,
) -> Archetype:
    """The archetype with the `thermal` and `heater_kw` at which its heater gives that much over `year`."""
    area = archetype.floor_area_m2

    def with_loss(u_w_per_m2k: float) -> Archetype:
        alpha = 1 / (1 + INNER_RESISTANCE_M2K_PER_W * u_w_per_m2k)
        thermal = Thermal(u_w_per_m2k * area, capacity_wh_per_m2k * alpha / u_w_per_m2k, FAST_TAU_H, alpha)
        return replace(archetype, thermal=thermal, heater_kw=thermal.u_w_per_k * DESIGN_DIFFERENCE_K / 1000)

    def excess(u_w_per_m2k: float) -> float:
        heat_kw = reference_profiles(with_loss(u_w_per_m2k), year).reference_heat_kw
        return float(heat_kw.sum()) * year.step_hours / area - room_heat_kwh_per_m2

    if not excess(0.1) < 0 < excess(6):
        raise BuildingError(
            f"No heat loss from 0.1 to 6 W/m²K gives {room_heat_kwh_per_m2:g} kWh/m² in this weather. "
            "Give the need for one m² of floor, and a whole year of weather."
        )
    return with_loss(brentq(excess, 0.1, 6, xtol=1e-4))
