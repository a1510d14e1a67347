"""The efficiency of a heat pump."""

import numpy as np

from buildings.errors import BuildingError

SMALLEST_LIFT_K = 20.0  # our assumption; without it a share of Carnot's COP grows without bound on warm days

# The coefficients of 1, ΔT and ΔT², and the range of ΔT in which they were fitted
_AIR_CURVE = ((6.81, -0.121, 0.000630), (15, 60))
_GROUND_CURVE = ((8.77, -0.150, 0.000734), (20, 60))


def heat_pump_cop(
    outdoor_c: np.ndarray, supply_c: float = 35.0, carnot_share: float | None = None, *, ground: bool = False
) -> np.ndarray:
    """Compute the coefficient of performance (COP) of a heat pump, from the lift ΔT = supply − source.

    The curves are those of Staffell, Brett, Brandon and Hawkes, "A review of domestic heat pumps" (2012):

        from air:        COP = 6.81 − 0.121·ΔT + 0.000630·ΔT², for 15 to 60 K
        from the ground: COP = 8.77 − 0.150·ΔT + 0.000734·ΔT², for 20 to 60 K

    Below that range the COP stays as it is, and above it the COP falls as 1/ΔT, which is our assumption.

    Parameters
    ----------
    outdoor_c : numpy.ndarray
        The temperature of the source, in °C.
    supply_c : float, optional
        The supply temperature, from 15 to 120 °C.
    carnot_share : float, optional
        If given, the COP is instead carnot_share·(supply + 273.15) / max(ΔT, 20 K).
    ground : bool, optional
        Whether the source is a liquid, such as a borehole's fluid, and not air.

    Returns
    -------
    numpy.ndarray
        The heat per unit of electricity. It is at least 1, where a resistance heater takes over.

    Examples
    --------
    >>> heat_pump_cop(np.array([-10.0, 5.0])).round(1)
    array([2.6, 3.7])
    """
    if carnot_share is not None and not 0 < carnot_share <= 1:
        raise BuildingError(f"carnot_share is {carnot_share:g}. Give a share up to 1, such as 0.45.")
    if not 15 <= supply_c <= 120:
        raise BuildingError(f"supply_c is {supply_c:g}. Give the supply temperature in °C, from 15 to 120.")
    lift_k = supply_c - np.asarray(outdoor_c, dtype=float)
    if carnot_share is not None:
        return np.maximum(carnot_share * (supply_c + 273.15) / np.maximum(lift_k, SMALLEST_LIFT_K), 1.0)
    coefficients, (least_k, most_k) = _GROUND_CURVE if ground else _AIR_CURVE
    cop = np.polynomial.polynomial.polyval(np.clip(lift_k, least_k, most_k), coefficients)
    return np.maximum(cop * most_k / np.maximum(lift_k, most_k), 1.0)
