"""The irradiance on a tilted surface, from the case's weather through pvlib."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd

from neighbourhood.core.site import Site
from neighbourhood.core.timeline import Timeline
from neighbourhood.tables.sunlight import Plane, Sunlight

_LOWEST_SUN_ZENITH = 85  # degrees; nearer the horizon, the split into direct and diffuse light is unreliable
_NIGHT_WEIGHT = 1e-6  # keeps the light of a step that lies wholly in the night from being divided by 0
_CLEAR_SKY_W_PER_M2 = 1130  # on the horizontal under a sun in the zenith: 83 % of what reaches the atmosphere
_BISECTIONS = 14  # to within 0.1 W/m²


def faces_as(tilt: float, azimuth: float, plane: Plane) -> bool:
    """Whether a surface lies in the plane for which a file gives its irradiance."""
    return (tilt, azimuth % 360) == (plane.tilt, plane.azimuth)


def irradiance_on(
    tilt: float,
    azimuth: float,
    site: Site,
    sunlight: Sunlight | None,
    transmitted: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """[step, hour of the step]: the W/m² that a surface does not reflect.

    `sunlight` is what the irradiance's file says of itself, and `transmitted` is the incidence-angle modifier.
    """
    weather = site.weather
    assert weather.irradiance is not None
    steps = site.timeline.size
    plane = sunlight.plane if sunlight else None
    offset = sunlight.sample_offset if sunlight else 0
    sun = _sun_positions(site.timeline, weather.latitude, weather.longitude, offset)
    zenith = sun["zenith"].to_numpy()

    # A long step's light is shared among its hours by the height of the sun.
    height = np.maximum(np.cos(np.radians(zenith)), _NIGHT_WEIGHT).reshape(steps, -1)
    step_means = np.maximum(weather.irradiance, 0)[:, None]
    irradiance = (step_means * height / height.mean(axis=1, keepdims=True)).ravel()

    if plane is None:
        light = _on_tilted(irradiance, sun, tilt, azimuth)
        return (light["poa_global"] * _kept_share(light, sun, tilt, azimuth, transmitted)).reshape(steps, -1)
    if plane.tilt is None or plane.azimuth is None:  # the angles are unknown, so all light counts as diffuse
        return (irradiance * transmitted(np.array(_diffuse_angles(tilt)[0]))).reshape(steps, -1)
    light = _on_tilted(_horizontal(irradiance, sun, plane.tilt, plane.azimuth), sun, tilt, azimuth)
    if not faces_as(tilt, azimuth, plane):
        irradiance = light["poa_global"]
    return (irradiance * _kept_share(light, sun, tilt, azimuth, transmitted)).reshape(steps, -1)


def _diffuse_angles(tilt: float) -> tuple[float, float]:
    """The angles at which a beam is reflected as much as light from the sky and from the ground is.

    They are from Brandemuehl and Beckman, "Transmission of diffuse radiation through CPC and flat plate collector
    glazings" (1980).
    """
    return 59.7 - 0.1388 * tilt + 0.001497 * tilt**2, 90 - 0.5788 * tilt + 0.002693 * tilt**2


def _kept_share(
    light: dict[str, np.ndarray],
    sun: pd.DataFrame,
    tilt: float,
    azimuth: float,
    transmitted: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """The share of the light on a plane that is not reflected."""
    import pvlib

    angle = pvlib.irradiance.aoi(tilt, azimuth, sun["zenith"].to_numpy(), sun["azimuth"].to_numpy())
    of_sky, of_ground = transmitted(np.array(_diffuse_angles(tilt)))
    kept = light["poa_direct"] * transmitted(angle)
    kept += light["poa_sky_diffuse"] * of_sky + light["poa_ground_diffuse"] * of_ground
    total = light["poa_global"]
    return np.divide(kept, total, out=np.full(total.size, of_sky), where=total > 0)


def _on_tilted(ghi: np.ndarray, sun: pd.DataFrame, tilt: float, azimuth: float) -> dict[str, np.ndarray]:
    """The parts of the irradiance on a plane, from that on the horizontal, by Erbs' split and Hay and Davies' sky."""
    import pvlib

    zenith = sun["zenith"].to_numpy()
    day_of_year = np.asarray(sun.index.day_of_year)
    split = pvlib.irradiance.erbs(ghi, zenith, day_of_year, max_zenith=_LOWEST_SUN_ZENITH)
    return pvlib.irradiance.get_total_irradiance(
        surface_tilt=tilt,
        surface_azimuth=azimuth,
        solar_zenith=zenith,
        solar_azimuth=sun["azimuth"].to_numpy(),
        dni=split["dni"],
        ghi=ghi,
        dhi=split["dhi"],
        dni_extra=pvlib.irradiance.get_extra_radiation(day_of_year),
        model="haydavies",
    )


def _horizontal(tilted: np.ndarray, sun: pd.DataFrame, tilt: float, azimuth: float) -> np.ndarray:
    """Invert `_on_tilted` by bisection, between darkness and a clear sky."""
    low = np.zeros(len(tilted))
    high = _CLEAR_SKY_W_PER_M2 * np.maximum(np.cos(np.radians(sun["zenith"].to_numpy())), 0)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_too_dark = _on_tilted(middle, sun, tilt, azimuth)["poa_global"] < tilted
        low = np.where(is_too_dark, middle, low)
        high = np.where(is_too_dark, high, middle)
    return low


@lru_cache(maxsize=4)
def _sun_positions(timeline: Timeline, latitude: float, longitude: float, offset: float) -> pd.DataFrame:
    """The sun's position `offset` seconds after the middle of each step, or of each of its hours."""
    import pvlib

    parts_per_step = int(np.ceil(timeline.step_hours))
    part = timeline.step / parts_per_step
    first = timeline.start + part / 2 + pd.Timedelta(seconds=round(offset))
    times = pd.date_range(first, periods=timeline.size * parts_per_step, freq=part)
    return pvlib.solarposition.ephemeris(times, latitude, longitude)
