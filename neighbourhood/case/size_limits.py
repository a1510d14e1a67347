"""How many meters and assets a case may have. They are counted before any series is read."""

from collections.abc import Mapping
from typing import Any

from neighbourhood.assets import SECTIONS
from neighbourhood.core.timeline import Timeline
from neighbourhood.errors import InputError

MOST_OF_A_KIND = 10_000  # customers, meters, or assets of one kind
MOST_ENTRY_STEPS = 200_000_000  # those × steps; each of their series then takes 1.6 GB
FEWER = (
    "Give alike ones one entry with a `count` under meters and buildings, "
    "or list them under `region`, and let `screen` study each substation."
)


def check_counts(document: Mapping[str, Any], timeline: Timeline | None) -> None:
    """Raise InputError if a section has too many entries, or too many for so long a horizon."""
    for section in ("meters", *SECTIONS):
        entries = document.get(section)
        count = len(entries) if isinstance(entries, dict) else 0
        if count > MOST_OF_A_KIND:
            raise InputError(f"{section}: has {count:,} entries, but may have {MOST_OF_A_KIND:,}. {FEWER}")
        if timeline and count * timeline.size > MOST_ENTRY_STEPS:
            raise InputError(
                f"{section}: {count:,} entries can be followed for at most {MOST_ENTRY_STEPS // count:,} steps, but "
                f"the horizon has {timeline.size:,}. Lengthen time.step, or shorten the horizon."
            )
