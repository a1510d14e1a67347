"""Time zones: their names in cases and headers, and the conversion from a wall clock to UTC."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError

MAX_OFFSET_HOURS = 14  # no zone on Earth is further from UTC


class Abbreviation(NamedTuple):
    """What an abbreviation such as CEST stands for."""

    zone: str
    hours: int  # ahead of UTC
    summer: bool = False


ABBREVIATIONS = {
    "utc": Abbreviation("UTC", 0),
    "gmt": Abbreviation("UTC", 0),
    "z": Abbreviation("UTC", 0),
    "wet": Abbreviation("Europe/Lisbon", 0),
    "west": Abbreviation("Europe/Lisbon", 1, summer=True),
    "cet": Abbreviation("Europe/Brussels", 1),
    "cest": Abbreviation("Europe/Brussels", 2, summer=True),
    "mez": Abbreviation("Europe/Berlin", 1),
    "mesz": Abbreviation("Europe/Berlin", 2, summer=True),
    "eet": Abbreviation("Europe/Helsinki", 2),
    "eest": Abbreviation("Europe/Helsinki", 3, summer=True),
    "est": Abbreviation("America/New_York", -5),
    "edt": Abbreviation("America/New_York", -4, summer=True),
    "pst": Abbreviation("America/Los_Angeles", -8),
    "pdt": Abbreviation("America/Los_Angeles", -7, summer=True),
    "bst": Abbreviation("Europe/London", 1, summer=True),
}

_OFFSET = r"(?P<sign>[-+−]) ?(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?"
_NORDIC_WINTER = (
    r"(?:norsk|svensk|dansk) (?:normal|vinter)tid|(?:norwegian|swedish|danish) (?:mean|normal|standard) time"
)
_ZONES_IN_WORDS = {
    "UTC+1": _NORDIC_WINTER,
    "UTC+2": "suomen normaaliaika|finnish (?:normal|standard) time",
    "UTC": r"universal ?(?:time|tid)|weltzeit|greenwich mean time|yleisaika|(?-i:\bUT\b(?=\)|$))",
    "Europe/Oslo": r"norsk (?:lokal)?tid\b|norwegian (?:local )?time",
    "Europe/Stockholm": r"svensk (?:lokal ?)?tid\b|swedish (?:local )?time",
    "Europe/Copenhagen": r"dansk (?:lokal ?)?tid\b|danish (?:local )?time",
    "Europe/Helsinki": "suomen aika|finnish (?:local )?time",
    "Europe/Berlin": "deutsche[r]? zeit|mitteleuropäische[r]? zeit|central european time",
}
_ZONE_IN_TEXT = re.compile(
    r"(?P<place>[A-Za-z]+/[A-Za-z_]+(?:/[A-Za-z_]+)?(?:[-+]\d+)?)"  # Europe/Oslo
    rf"|(?i:(?P<offset>(?:utc|gmt) ?{_OFFSET}))"  # UTC+1
    rf"|(?i:{'|'.join(_ZONES_IN_WORDS.values())})"
    r"|[A-Z]{3,4}(?![a-z])"  # any abbreviation in capitals
    r"|(?i:(?<![a-z])(?:utc|gmt|ces?t|ees?t)(?![a-z]))"  # those that are not also words, in any case
)


@cache
def _known_zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def offset_seconds(text: str) -> float:
    """Return the seconds ahead of UTC in an offset such as +01:00 or utc-5, or NaN for any other text."""
    match = re.fullmatch(rf"(?:utc|gmt)? ?{_OFFSET}", text)
    if not match or int(match["hours"]) > MAX_OFFSET_HOURS:
        return np.nan
    seconds = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0)).total_seconds()
    return seconds if match["sign"] == "+" else -seconds


def parse_zone(name: str) -> tzinfo:
    """Return the zone with this name (Europe/Oslo), abbreviation (CET) or offset (UTC+1)."""
    text = name.strip().lower()
    if np.isfinite(offset := offset_seconds(text)):
        return timezone(timedelta(seconds=offset))
    abbreviation = text.removesuffix("/cest").removesuffix("/eest")
    if abbreviation in ABBREVIATIONS:
        return ZoneInfo(ABBREVIATIONS[abbreviation].zone)
    if text not in _known_zones():
        raise InputError(f"the zone {name!r} is not known. Write `zone` like Europe/Oslo, UTC or UTC+1.")
    return ZoneInfo(_known_zones()[text])


def zone_in(text: str) -> str | None:
    """Return the first zone that the text names, spelt so that `parse_zone` reads it."""
    for match in _ZONE_IN_TEXT.finditer(text):
        found = match[0].lower()
        if match["offset"] or (match["place"] and found in _known_zones()):
            return match[0]
        for zone, words in _ZONES_IN_WORDS.items():
            if re.fullmatch(words, match[0], re.IGNORECASE):
                return zone
        for part in found.split("/"):  # as in CET/CEST or time_utc/date
            last_word = part.rsplit("_")[-1]
            if last_word in ABBREVIATIONS:
                return last_word.upper()
    return None


def offset_name(hours: float) -> str:
    """Name the zone that is so many hours ahead of UTC, as in UTC+01:00."""
    return str(timezone(timedelta(minutes=round(60 * hours))))


def utc_candidates(wall: np.ndarray, zone: tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """Return the earlier and the later UTC second that each wall-clock second can mean.

    The two differ only in the hour that clocks repeat in autumn. Both are NaN in the hour that they skip.
    """
    known = ~np.isnan(wall)
    clock = pd.DatetimeIndex(wall[known].astype(np.int64).astype("datetime64[s]"))
    fraction = wall[known] % 1
    candidates = np.full((2, len(wall)), np.nan)
    for candidate, is_summer in zip(candidates, (True, False), strict=True):
        moments = clock.tz_localize(zone, ambiguous=np.full(len(clock), is_summer), nonexistent="NaT")
        candidate[known] = np.where(moments.isna(), np.nan, moments.as_unit("s").asi8 + fraction)
    return candidates.min(axis=0), candidates.max(axis=0)


def local_time(second: float, zone: tzinfo) -> pd.Timestamp:
    """Convert UTC seconds since 1970 to a time in the zone."""
    return pd.Timestamp(int(second), unit="s", tz="UTC").tz_convert(zone)


def winter_offset(second: float, zone: tzinfo) -> float:
    """Return the seconds by which the zone's standard time is ahead of UTC around that UTC second."""
    moment = local_time(second, zone)
    summer_shift = moment.dst() or timedelta(0)
    return (moment.utcoffset() - summer_shift).total_seconds()


def format_time(second: float, zone: tzinfo) -> str:
    """Write a UTC second as local time for a message, as in 2024-01-31 13:00+01:00."""
    return local_time(second, zone).isoformat(sep=" ", timespec="minutes")
