"""Warnings about series that can be used, but are probably not what was meant."""

import re
from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from neighbourhood.core.fields import Part, leaves
from neighbourhood.core.series import Deferred, ReadingContext, SeriesRule
from neighbourhood.core.weather import Weather
from neighbourhood.errors import InputError
from neighbourhood.tables import Quantity, Reading, implausible
from neighbourhood.tables.sun_check import check_against_sun

_WEATHER_KEY = re.compile(r"^weather\.|metered_temperature$")  # as opposed to, say, a set point


def file_readings(part: Part, context: ReadingContext) -> dict[str, list[Reading]]:
    """What was read from files while `part` was validated, by the dotted path of each series."""
    readings_of = {id(values): readings for values, readings in context.readings if readings}
    return {path: readings_of[id(value)] for path, value in leaves(part) if id(value) in readings_of}


def file_warnings(readings: dict[str, list[Reading]]) -> Iterator[str]:
    """The readers' own warnings, each with its series' path."""
    for path, own_readings in readings.items():
        for reading in own_readings:
            yield from (f"{path}: {warning}" for warning in reading.warnings)


def file_warnings_by_the_sun(readings: dict[str, list[Reading]], weather: Weather) -> list[str]:
    """The readers' warnings and the sun's. Raises InputError for weather whose zone is a guess.

    It is none if the sun confirms the file's times, or if the file also holds loads or prices on that clock.
    """
    warnings = list(file_warnings(readings))
    settled = {_clock(reading) for own in readings.values() for reading in own if not reading.zone_doubt}
    for reading in readings.get("weather.irradiance", []):
        if reading.sunlight is None or weather.latitude is None or weather.longitude is None:
            continue
        check = check_against_sun(reading.sunlight, weather.latitude, weather.longitude)
        if check.warning:
            warnings.append(f"weather.irradiance: {reading.understood['file']}: {check.warning}")
            settled.discard(_clock(reading))
        if check.confirms:
            settled.add(_clock(reading))
    guesses = [
        f"{path}: {reading.understood['file']}: {reading.zone_doubt}"
        for path, own in readings.items()
        for reading in own
        if reading.zone_doubt and _clock(reading) not in settled and _WEATHER_KEY.search(path)
    ]
    if guesses:
        raise InputError(guesses)
    return warnings


def _clock(reading: Reading) -> tuple[str, str]:
    return reading.understood["file"], reading.understood["zone"]


def implausible_series(node: Any, currency: str, prefix: str = "") -> Iterator[str]:
    """A warning for each series inside a part or mapping whose values make no sense for its key."""
    if isinstance(node, dict):
        for name, child in node.items():
            yield from implausible_series(child, currency, f"{prefix}{name}.")
    if not isinstance(node, Part):
        return
    checked: list[np.ndarray] = []
    for name, value in node:
        field = type(node).model_fields[name]
        path = f"{prefix}{field.alias or name}"
        if not isinstance(value, np.ndarray):
            yield from implausible_series(value, currency, f"{path}.")
            continue
        follows_another_key = any(np.shares_memory(value, other) for other in checked)
        if follows_another_key:
            continue
        checked.append(value)
        quantity = _quantity_in([field.annotation, *field.metadata])
        doubt = None if quantity is None else implausible(value, quantity, currency)
        if doubt:
            yield f"{path}: {doubt}"


def _quantity_in(annotations: list[Any] | tuple[Any, ...]) -> Quantity | None:
    """The quantity of the series that stands somewhere inside these type annotations."""
    for annotation in annotations:
        if isinstance(annotation, SeriesRule):
            return annotation.quantity
        inner = _quantity_in(get_args(annotation))
        if inner is not None:
            return inner
    return None


def changes_to_nothing(node: Any, path: str = "") -> list[str]:
    """The faults of changes such as {scale: 1.2} to series that have no default."""
    return [
        f"{place}: is not given, so there is nothing to scale or add to. Give it a value."
        for place, value in leaves(node, path)
        if isinstance(value, Deferred)
    ]
