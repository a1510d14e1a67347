"""The equations of a building's thermal mass, which heating and cooling share."""

from dataclasses import dataclass, replace

import numpy as np

from buildings.thermal import Thermal
from neighbourhood.core.builder import Model
from neighbourhood.core.expressions import Variable
from neighbourhood.core.site import AssetPath
from neighbourhood.lp.layout import Limit, State

_WATTS_PER_KW = 1000
WIDEST_STATE_K = 50  # no deviation that a policy may be handed is larger
_TYPICAL_SLOW_MODE_K = 10
_SMALLEST_GAIN_K_PER_KW = 1e-6  # stands in for the gain of a slow mode that has no share of the response
# The slow mode is free, but on long horizons the simplex method needs finite bounds. These put it at so many
# times the heater's steady warming, plus a margin, which no schedule comes near.
_SLOW_MODE_BOUND_FACTOR = 3
_SLOW_MODE_BOUND_MARGIN_K = 100


@dataclass(frozen=True, kw_only=True)
class ThermalMass:
    """Equal buildings, whose deviation from the reference counts in the direction in which extra power drives it."""

    thermal: Thermal
    count: float
    largest_kw: float  # of one building's heater or cooler
    band_k: tuple[np.ndarray | float, np.ndarray | float]  # the lowest and the highest deviation
    limit_names: tuple[str, str, str]  # of the band's two ends, and of the rule on how the horizon ends

    def add_to(self, model: Model, path: AssetPath, extra_kw: Variable) -> Variable:
        """Add x[t] = a·x[t−1] + gain·ΔP[t] for both modes, and return their sum, the deviation.

        The states are the slow mode and the deviation, so that the comfort band is a plain bound.
        """
        slow_mode, fast_mode = self.thermal.modes(model.step_hours)
        steady_k = _WATTS_PER_KW * self.largest_kw / self.thermal.u_w_per_k
        bound_k = _SLOW_MODE_BOUND_MARGIN_K + _SLOW_MODE_BOUND_FACTOR * steady_k
        deviation = model.add_variable(f"{path}.deviation_k", *self.band_k)
        slow = model.add_variable(f"{path}.slow_mode_k", -bound_k, bound_k, typical=_TYPICAL_SLOW_MODE_K)

        lower_name, upper_name, end_name = self.limit_names
        group_hours = self.count * model.step_hours
        kwh_per_kelvin = group_hours / (slow_mode.gain_k_per_kw + fast_mode.gain_k_per_kw)
        model.soften(deviation, "lower", Limit(lower_name, "K", kwh_per_kelvin))
        model.soften(deviation, "upper", Limit(upper_name, "K", kwh_per_kelvin))
        stored_kwh_per_kelvin = group_hours / max(slow_mode.gain_k_per_kw, _SMALLEST_GAIN_K_PER_KW)
        end_limit = Limit(end_name, "K", stored_kwh_per_kelvin)

        deviation_state = State(
            name=deviation.name, unit="K", start=0, low=-WIDEST_STATE_K, high=WIDEST_STATE_K
        )
        slow_state = replace(deviation_state, name=slow.name, end_floor=0, pinned_floor=0, limit=end_limit)
        slow_before = model.add_state(slow_state, slow)
        deviation_before = model.add_state(deviation_state, deviation)
        modes = [
            ("slow_mode", slow_mode, slow, slow_before),
            ("fast_mode", fast_mode, deviation - slow, deviation_before - slow_before),
        ]
        for name, mode, now, before in modes:
            model.add_constraint(
                f"{path}.{name}", now - mode.retention * before - mode.gain_k_per_kw * extra_kw == 0
            )
        return deviation
