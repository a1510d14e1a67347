"""What is needed to repeat a run, kept beside its results."""

import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from neighbourhood.case.schema import Case
from neighbourhood.case.timeline import format_duration


@cache
def _versions() -> dict[str, str]:
    names = ("neighbourhood", "linopy", "highspy", "piqp", "numpy", "pandas", "xarray", "pvlib")
    return {name: version(name) for name in names} | {"python": platform.python_version()}


def inputs_of(case: Case) -> dict[str, Any]:
    """Plain data, ready for JSON. `case` is the case as written, with its overrides applied."""
    return {
        "name": case.title,
        "file": Path(case.origin.source).name,
        "currency": case.currency,
        "start": case.time.start,
        "end": case.time.end,
        "step": format_duration(case.time.step),
        "zone": case.time.zone,
        "case": case.origin.document,
        "files": dict(case.origin.files),
        "warnings": list(case.origin.warnings),
        "versions": _versions(),
    }
