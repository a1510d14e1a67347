"""PV output from the weather, through pvlib."""

from functools import lru_cache

import numpy as np
import pandas as pd

from neighbourhood.case.assets import Pv
from neighbourhood.case.timeline import Timeline

_POWER_PER_KELVIN = -0.0037  # typical of crystalline silicon


@lru_cache(maxsize=4)
def _sun(timeline: Timeline, latitude: float, longitude: float) -> pd.DataFrame:
    """The sun's position in the middle of each step, or of each of its hours if it is longer."""
    import pvlib

    parts = int(np.ceil(timeline.step_hours))
    length = timeline.step / parts
    times = pd.date_range(timeline.start + length / 2, periods=timeline.size * parts, freq=length)
    return pvlib.solarposition.ephemeris(times, latitude, longitude)


def pv_profile(
    pv: Pv,
    timeline: Timeline,
    latitude: float,
    longitude: float,
    irradiance: np.ndarray,
    temperature: np.ndarray | None,
) -> np.ndarray:
    """kW for each kW of capacity: Erbs' split, Hay and Davies' sky, Faiman's cell temperature, PVWatts."""
    import pvlib

    sun = _sun(timeline, latitude, longitude)
    zenith, azimuth = sun["zenith"].to_numpy(), sun["azimuth"].to_numpy()
    day = np.asarray(sun.index.day_of_year)
    # A long step's light is shared among its hours by the height of the sun.
    height = np.maximum(np.cos(np.radians(zenith)), 1e-6).reshape(timeline.size, -1)
    ghi = (np.maximum(irradiance, 0)[:, None] * height / height.mean(axis=1, keepdims=True)).ravel()
    split = pvlib.irradiance.erbs(ghi, zenith, day, max_zenith=85)
    plane = pvlib.irradiance.get_total_irradiance(
        pv.tilt,
        pv.azimuth,
        zenith,
        azimuth,
        split["dni"],
        ghi,
        split["dhi"],
        dni_extra=pvlib.irradiance.get_extra_radiation(day),
        model="haydavies",
    )["poa_global"]
    cell = (
        25.0 if temperature is None else pvlib.temperature.faiman(plane, temperature.repeat(height.shape[1]))
    )
    output = pvlib.pvsystem.pvwatts_dc(plane, cell, 1.0, _POWER_PER_KELVIN) * (1 - pv.losses)
    return np.clip(output, 0, 1).reshape(timeline.size, -1).mean(axis=1)
