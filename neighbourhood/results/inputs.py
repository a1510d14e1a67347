"""What is needed to repeat a run, kept beside its results."""

import platform
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

from neighbourhood.case.schema import Case
from neighbourhood.core.timeline import format_duration
from neighbourhood.results.period import Period

_PACKAGES = ("neighbourhood", "linopy", "highspy", "piqp", "numpy", "pandas", "xarray", "pvlib")


@dataclass(frozen=True, kw_only=True)
class CaseInputs:
    """The case behind some results. `Result.inputs` and `Study.inputs` are its plain form.

    Its conversions share `case` instead of copying it, because a case may hold long series inline.
    """

    name: str
    file: str
    currency: str
    start: str  # wall-clock time in `zone`
    end: str  # likewise, and excluded
    step: str
    zone: str
    case: dict[str, Any]  # the case as written, with its overrides applied
    files: dict[str, list[dict[str, str]]]  # how each series was read from its files, by dotted path
    warnings: list[str]
    versions: dict[str, str]
    customers: dict[str, str]  # the names and meter numbers that a report hides, by the name of their meter

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Self:
        given = {"customers": {}, **plain}  # earlier releases did not note them
        return cls(**{field.name: given[field.name] for field in fields(cls)})

    def to_plain(self) -> dict[str, Any]:
        return dict(vars(self))

    @property
    def period(self) -> Period:
        return Period.between(self.start, self.end)

    def target_limit(self, name: str) -> float | None:
        """The limit of the target on `co2_kg` or `net_import_kwh`, or None if the case sets none."""
        targets = self.case.get("targets") or {}
        limit = (targets.get(name) or {}).get("limit")
        return None if limit is None else float(limit)


@cache
def software_versions() -> dict[str, str]:
    """The versions of Python and of the packages that can change a result."""
    return {name: version(name) for name in _PACKAGES} | {"python": platform.python_version()}


def inputs_of(case: Case) -> CaseInputs:
    return CaseInputs(
        name=case.title,
        file=Path(case.origin.source).name,
        currency=case.currency,
        start=case.time.start,
        end=case.time.end,
        step=format_duration(case.time.step),
        zone=case.time.zone,
        case=case.origin.document,
        files=dict(case.origin.files),
        warnings=list(case.origin.warnings),
        versions=software_versions(),
        customers={title: name for title, name in case.origin.customer_names.items() if name},
    )
