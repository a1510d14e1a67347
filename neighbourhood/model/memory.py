"""Refusing a case that the machine cannot hold, before the memory is taken."""

from pathlib import Path

import psutil

from neighbourhood.case.schema import Case
from neighbourhood.case.timeline import format_duration
from neighbourhood.errors import InputError

_BYTES_PER_COLUMN = 2000  # measured while solving, with a margin
_BYTES_PER_STORED_COLUMN = 500  # for each further scenario


def available_bytes() -> int:
    """Free memory, or the container's limit if that is lower."""
    limit = Path("/sys/fs/cgroup/memory.max")
    text = limit.read_text().strip() if limit.is_file() else ""
    return min(psutil.virtual_memory().available, int(text) if text.isdecimal() else 2**63)


def check_size(case: Case, scenarios: int) -> None:
    parts = sum(
        item.cohorts if getattr(item, "time_spread_h", 0) or getattr(item, "need_spread", 0) else 1
        for *_, item in case.items()
        if getattr(item, "flexible", True) and getattr(item, "thermal", True)
    )
    columns = case.timeline.size * (3 + 3 * parts)
    needed, free = (
        columns * (_BYTES_PER_COLUMN + (scenarios - 1) * _BYTES_PER_STORED_COLUMN),
        available_bytes(),
    )
    if needed > free:
        raise InputError(
            f"It is too large for this machine: {case.timeline.size:,} steps of {format_duration(case.time.step)} "
            f"with {parts:,} assets in {scenarios} scenario{'s' * (scenarios > 1)} make about {columns * scenarios:,} "
            f"variables and need about {needed / 1e9:.1f} GB, but {free / 1e9:.1f} GB are free. "
            "Lengthen time.step, shorten the horizon, or merge similar groups.",
            case.origin.source,
        )
