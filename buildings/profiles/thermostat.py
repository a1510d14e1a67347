"""One building under an ideal thermostat with a heater of limited size."""

import numpy as np

from buildings.archetypes import Archetype
from buildings.profiles.clock import Clock

__all__ = ["run_thermostat"]


def run_thermostat(
    archetype: Archetype, clock: Clock, gains_kw: np.ndarray, comfort_share: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Heat (kW) in each tick and indoor temperature at its end.

    Heat and gains drive both modes; outdoor temperature acts through the slow one. The heater gives what
    reaches the set point by the end of the tick, if it can. Airing removes what would pass `airing_c`.
    """
    slow, fast = archetype.thermal.modes(clock.tick_hours)
    keep_slow, keep_fast = slow.retention, fast.retention
    gain_slow, gain_fast = slow.gain_k_per_kw, fast.gain_k_per_kw
    gain, heater = gain_slow + gain_fast, archetype.heater_kw
    thermostat = archetype.thermostat
    comfort, setback, airing = thermostat.comfort_c, thermostat.setback_c, thermostat.airing_c
    push_slow = (1 - keep_slow) * clock.outdoor_c + gain_slow * gains_kw
    push_fast = gain_fast * gains_kw
    x_slow, x_fast = _settled(archetype, clock, gains_kw, comfort_share)

    # Each tick depends on the last, and plain floats are several times faster than numpy's scalars.
    heats, temperatures = [], []
    for to_slow, to_fast, share in zip(
        push_slow.tolist(), push_fast.tolist(), comfort_share.tolist(), strict=True
    ):
        x_slow = keep_slow * x_slow + to_slow
        x_fast = keep_fast * x_fast + to_fast
        unheated = x_slow + x_fast
        heat = 0.0
        if share and unheated < comfort:
            wanted = (comfort - unheated) / gain
            heat = share * (wanted if wanted < heater else heater)
        if share < 1 and unheated < setback:
            wanted = (setback - unheated) / gain
            heat += (1 - share) * (wanted if wanted < heater else heater)
        net = (airing - unheated) / gain if unheated > airing else heat
        x_slow += gain_slow * net
        x_fast += gain_fast * net
        heats.append(heat)
        temperatures.append(x_slow + x_fast)
    return np.array(heats), np.array(temperatures)


def _settled(
    archetype: Archetype, clock: Clock, gains_kw: np.ndarray, comfort_share: np.ndarray
) -> tuple[float, float]:
    """The two modes in the steady state of the warm-up's mean weather and set point."""
    outdoor, gains, share = (
        float(a[: clock.warm_up].mean()) for a in (clock.outdoor_c, gains_kw, comfort_share)
    )
    thermostat, thermal = archetype.thermostat, archetype.thermal
    setpoint = thermostat.setback_c + share * (thermostat.comfort_c - thermostat.setback_c)
    coldest, warmest = (outdoor + 1000 * (gains + kw) / thermal.u_w_per_k for kw in (0, archetype.heater_kw))
    indoor = min(max(setpoint, coldest), warmest, thermostat.airing_c)
    fast = (1 - thermal.alpha) * (indoor - outdoor)
    return indoor - fast, fast
