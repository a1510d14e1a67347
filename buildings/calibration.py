"""Fits an archetype's heat loss to a known yearly need. The shipped library was derived this way."""

from dataclasses import replace

from buildings.archetypes import Archetype
from buildings.errors import BuildingError
from buildings.profiles import Conditions, reference_profiles
from buildings.thermal import Thermal

# Geometric means over the two houses of Askeland, Georges and Korpås (2023), and the two of our closed loop. With
# u = U per m² of floor, (1 − α)/(α·u) is 0.28, 0.36, 0.18 and 0.14 m²K/W. τ2 is 0.25, 0.43, 1.18 and 1.05 h, and
# 0.70 h in the measured Armadillo house.
INNER_RESISTANCE_M2K_PER_W = 0.22
INNER_RESISTANCE_RANGE = (0.14, 0.36)
FAST_TAU_H = 0.62
FAST_TAU_RANGE_H = (0.25, 1.2)
# In the first two, the heat capacity τ1·u/α is 29 and 31 Wh/m²K.
TIMBER_WH_PER_M2K = 30.0
DESIGN_DIFFERENCE_K = 41.0  # our assumption: the heater holds 21 °C at −20 °C without gains

# The search runs from better than a passive house to worse than an uninsulated one.
_LOWEST_U_W_PER_M2K = 0.1
_HIGHEST_U_W_PER_M2K = 6


def with_heat_loss(archetype: Archetype, u_w_per_m2k: float, capacity_wh_per_m2k: float) -> Archetype:
    """Return the archetype with the `thermal` and the heater that follow from this heat loss and capacity."""
    alpha = 1 / (1 + INNER_RESISTANCE_M2K_PER_W * u_w_per_m2k)
    thermal = Thermal(
        u_w_per_k=u_w_per_m2k * archetype.floor_area_m2,
        tau1_h=capacity_wh_per_m2k * alpha / u_w_per_m2k,
        tau2_h=FAST_TAU_H,
        alpha=alpha,
    )
    return replace(archetype, thermal=thermal, heater_kw=thermal.u_w_per_k * DESIGN_DIFFERENCE_K / 1000)


def calibrate(
    archetype: Archetype,
    year: Conditions,
    room_heat_kwh_per_m2: float,
    capacity_wh_per_m2k: float = TIMBER_WH_PER_M2K,
) -> Archetype:
    """Find the heat loss at which an archetype needs a given amount of heat in a year.

    Parameters
    ----------
    archetype : Archetype
        The building, whose gains and thermostat are kept.
    year : Conditions
        A whole year of weather.
    room_heat_kwh_per_m2 : float
        What the heater should give in that year, in kWh per m² of floor.
    capacity_wh_per_m2k : float, optional
        The heat capacity, in Wh/K per m² of floor. The default is that of a timber house.

    Returns
    -------
    Archetype
        The archetype with a new `thermal` and `heater_kw`.
    """
    area = archetype.floor_area_m2

    def with_loss(u_w_per_m2k: float) -> Archetype:
        return with_heat_loss(archetype, u_w_per_m2k, capacity_wh_per_m2k)

    def excess_kwh_per_m2(u_w_per_m2k: float) -> float:
        heat_kw = reference_profiles(with_loss(u_w_per_m2k), year).reference_heat_kw
        return float(heat_kw.sum()) * year.step_hours / area - room_heat_kwh_per_m2

    if not excess_kwh_per_m2(_LOWEST_U_W_PER_M2K) < 0 < excess_kwh_per_m2(_HIGHEST_U_W_PER_M2K):
        raise BuildingError(
            f"No heat loss from {_LOWEST_U_W_PER_M2K} to {_HIGHEST_U_W_PER_M2K} W/m²K gives "
            f"{room_heat_kwh_per_m2:g} kWh/m² in this weather. "
            "Give the need for one m² of floor, and a whole year of weather."
        )
    from scipy.optimize import brentq  # it is slow to import

    return with_loss(brentq(excess_kwh_per_m2, _LOWEST_U_W_PER_M2K, _HIGHEST_U_W_PER_M2K, xtol=1e-4))
