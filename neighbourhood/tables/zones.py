"""Time zones: their names in cases and headers, and the step from a wall clock to UTC."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError

__all__ = ["ABBREVIATIONS", "local_time", "parse_zone", "readings_of", "when", "winter_offset", "zone_in"]


class Abbreviation(NamedTuple):
    zone: str
    hours: int
    summer: bool


ABBREVIATIONS = {
    name: Abbreviation(zone, hours + summer, bool(summer))
    for zone, hours, names in [
        ("UTC", 0, ["utc"]),
        ("UTC", 0, ["gmt"]),
        ("UTC", 0, ["z"]),
        ("Europe/Lisbon", 0, ["wet", "west"]),
        ("Europe/Brussels", 1, ["cet", "cest"]),
        ("Europe/Berlin", 1, ["mez", "mesz"]),
        ("Europe/Helsinki", 2, ["eet", "eest"]),
        ("America/New_York", -5, ["est", "edt"]),
        ("America/Los_Angeles", -8, ["pst", "pdt"]),
    ]
    for summer, name in enumerate(names)
} | {"bst": Abbreviation("Europe/London", 1, True)}

_OFFSET = r"([-+−]) ?(\d\d?)(?::?([0-5]\d))?"
_MET_WINTER = "norsk normaltid|norwegian (?:mean|normal|standard) time"
_NAMED_IN_TEXT = re.compile(
    rf"(?P<place>[A-Za-z]+/[A-Za-z_]+(?:/[A-Za-z_]+)?(?:[-+]\d+)?)|(?i:(?P<offset>(?:utc|gmt) ?{_OFFSET}))"
    rf"|(?P<word>[A-Z]{{3,4}}(?![a-z])|(?i:(?<![a-z])(?:utc|gmt|ces?t|ees?t)(?![a-z])|{_MET_WINTER}))"
)


@cache
def _known_zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def parse_zone(name: str) -> tzinfo:
    """A zone from its name (Europe/Oslo), its abbreviation (CET) or its offset (UTC+1)."""
    text = name.strip().lower()
    if (match := re.fullmatch(rf"(?:utc|gmt)? ?{_OFFSET}", text)) and int(match[2]) <= 14:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(offset if match[1] == "+" else -offset)
    if abbreviation := ABBREVIATIONS.get(text.removesuffix("/cest").removesuffix("/eest")):
        return ZoneInfo(abbreviation.zone)
    if text not in _known_zones():
        raise InputError(f"the zone {name!r} is not known. Write `zone` like Europe/Oslo, UTC or UTC+1.")
    return ZoneInfo(_known_zones()[text])


def zone_in(text: str) -> str | None:
    """The first zone that a header names."""
    for match in _NAMED_IN_TEXT.finditer(text):
        found = match[0].lower()
        if match["offset"] or (match["place"] and found in _known_zones()):
            return match[0]
        if re.fullmatch(_MET_WINTER, found):
            return "UTC+1"
        for word in found.split("/"):
            if word.rsplit("_")[-1] in ABBREVIATIONS:
                return word.rsplit("_")[-1].upper()
    return None


def readings_of(wall: np.ndarray, zone: tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """The earlier and the later UTC second that each wall-clock second can mean; NaN if it is skipped."""
    known = ~np.isnan(wall)
    clock = pd.DatetimeIndex(wall[known].astype(np.int64).astype("datetime64[s]"))
    both = np.full((2, len(wall)), np.nan)
    for row, summer in zip(both, (True, False), strict=True):
        moments = clock.tz_localize(zone, ambiguous=np.full(len(clock), summer), nonexistent="NaT")
        row[known] = np.where(moments.isna(), np.nan, moments.as_unit("s").asi8 + wall[known] % 1)
    return both.min(axis=0), both.max(axis=0)


def local_time(second: float, zone: tzinfo) -> pd.Timestamp:
    return pd.Timestamp(int(second), unit="s", tz="UTC").tz_convert(zone)


def winter_offset(second: float, zone: tzinfo) -> float:
    """Seconds ahead of UTC around that time, leaving out summer time."""
    moment = local_time(second, zone)
    return (moment.utcoffset() - (moment.dst() or timedelta(0))).total_seconds()


def when(second: float, zone: tzinfo) -> str:
    """A UTC second as a message shows it."""
    return local_time(second, zone).isoformat(sep=" ", timespec="minutes")
