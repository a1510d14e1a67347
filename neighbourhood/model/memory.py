"""Refusing a case that the machine cannot hold, and giving back the memory that a large step has freed."""

import ctypes
import gc
import sys
from pathlib import Path

import psutil

from neighbourhood.case.schema import Case
from neighbourhood.core.timeline import format_duration
from neighbourhood.errors import InputError

_COLUMNS_PER_PART = 3  # in each step, for the meter and for each asset that is optimised
_BYTES_PER_COLUMN = 2000  # measured while solving, with a margin
_BYTES_PER_STORED_COLUMN = 500  # for each further scenario
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def give_memory_back() -> None:
    """Return freed memory to the system. The GNU C library would keep it, which is 100 MB after a year's model."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
    if trim:
        gc.collect()
        trim(0)


def available_bytes() -> int:
    """Free memory, or the container's limit if that is lower."""
    free = psutil.virtual_memory().available
    limit = _CONTAINER_LIMIT.read_text().strip() if _CONTAINER_LIMIT.is_file() else ""
    return min(free, int(limit)) if limit.isdecimal() else free


def check_size(case: Case, scenarios: int) -> None:
    """Raise InputError if the model of so many scenarios would not fit into the free memory."""
    parts = sum(asset.optimised_parts for asset in case.assets().values())
    columns = case.timeline.size * _COLUMNS_PER_PART * (1 + len(case.meters) + parts)
    needed = columns * (_BYTES_PER_COLUMN + (scenarios - 1) * _BYTES_PER_STORED_COLUMN)
    free = available_bytes()
    if needed > free:
        in_scenarios = "1 scenario" if scenarios == 1 else f"{scenarios} scenarios"
        raise InputError(
            f"It is too large for this machine: {case.timeline.size:,} steps of {format_duration(case.time.step)} "
            f"with {parts:,} assets in {in_scenarios} make about {columns * scenarios:,} "
            f"variables and need about {needed / 1e9:.1f} GB, but {free / 1e9:.1f} GB are free. "
            "Lengthen time.step, shorten the horizon, or merge similar groups. "
            "Of many assets, only the buildings behind one meter are aggregated for you.",
            case.origin.source,
        )
