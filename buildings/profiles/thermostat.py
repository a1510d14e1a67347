"""One building under an ideal thermostat with a heater of limited size."""

import numpy as np

from buildings.archetypes import Archetype
from buildings.profiles.clock import Clock


def net_heat(
    archetype: Archetype,
    clock: Clock,
    gains_kw: np.ndarray,
    comfort_share: np.ndarray,
    raised_k: np.ndarray | float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the heat (kW) in each tick, negative where some is removed, and the indoor temperature (°C) at its end.

    `raised_k` is added to both set points in each tick.

    Heat and gains drive both modes; outdoor temperature acts through the slow one. The heater gives what
    reaches the set point by the end of the tick, if it can. Airing removes what would pass `airing_c`.
    """
    slow, fast = archetype.thermal.modes(clock.tick_hours)
    gain_k_per_kw = slow.gain_k_per_kw + fast.gain_k_per_kw
    heater_kw = archetype.heater_kw
    thermostat = archetype.thermostat
    raised_k = np.broadcast_to(raised_k, gains_kw.size)
    comforts_c = thermostat.comfort_c + raised_k
    setpoints_c = (comforts_c, thermostat.setback_c + raised_k, np.maximum(thermostat.airing_c, comforts_c))
    slow_inputs = (1 - slow.retention) * clock.outdoor_c + slow.gain_k_per_kw * gains_kw
    fast_inputs = fast.gain_k_per_kw * gains_kw
    slow_state, fast_state = _steady_state(archetype, clock, gains_kw, comfort_share, raised_k)

    # Each tick depends on the last, and plain floats are several times faster than numpy's scalars.
    slow_retention = slow.retention
    fast_retention = fast.retention
    slow_gain = slow.gain_k_per_kw
    fast_gain = fast.gain_k_per_kw
    heats_kw = []
    temperatures_c = []
    columns = (column.tolist() for column in (slow_inputs, fast_inputs, comfort_share, *setpoints_c))
    for slow_input, fast_input, share, comfort_c, setback_c, airing_c in zip(*columns, strict=True):
        slow_state = slow_retention * slow_state + slow_input
        fast_state = fast_retention * fast_state + fast_input
        unheated_c = slow_state + fast_state
        heat_kw = 0.0
        if share and unheated_c < comfort_c:
            needed_kw = (comfort_c - unheated_c) / gain_k_per_kw
            heat_kw = share * (needed_kw if needed_kw < heater_kw else heater_kw)
        if share < 1 and unheated_c < setback_c:
            needed_kw = (setback_c - unheated_c) / gain_k_per_kw
            heat_kw += (1 - share) * (needed_kw if needed_kw < heater_kw else heater_kw)
        net_kw = (airing_c - unheated_c) / gain_k_per_kw if unheated_c > airing_c else heat_kw
        slow_state += slow_gain * net_kw
        fast_state += fast_gain * net_kw
        heats_kw.append(net_kw)
        temperatures_c.append(slow_state + fast_state)
    return np.array(heats_kw), np.array(temperatures_c)


def _steady_state(
    archetype: Archetype, clock: Clock, gains_kw: np.ndarray, comfort_share: np.ndarray, raised_k: np.ndarray
) -> tuple[float, float]:
    """Return the slow and the fast mode's state under the warm-up's mean weather and set point."""
    outdoor_c = float(clock.outdoor_c[: clock.warm_up].mean())
    gain_kw = float(gains_kw[: clock.warm_up].mean())
    share = float(comfort_share[: clock.warm_up].mean())
    thermostat = archetype.thermostat
    thermal = archetype.thermal
    setpoint_c = thermostat.setback_c + share * (thermostat.comfort_c - thermostat.setback_c)
    setpoint_c += float(raised_k[: clock.warm_up].mean())
    unheated_c = outdoor_c + 1000 * gain_kw / thermal.u_w_per_k
    fully_heated_c = outdoor_c + 1000 * (gain_kw + archetype.heater_kw) / thermal.u_w_per_k
    indoor_c = min(max(setpoint_c, unheated_c), fully_heated_c, max(thermostat.airing_c, setpoint_c))
    fast_state = (1 - thermal.alpha) * (indoor_c - outdoor_c)
    return indoor_c - fast_state, fast_state
