"""Reading a case file, and warning about what is probably not meant."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from neighbourhood.case.build import build_case
from neighbourhood.case.fields import leaves
from neighbourhood.case.overrides import apply_overrides, lookup, plain, series_path, split_path
from neighbourhood.case.scenarios import Scenarios, scenarios_of, sources_of
from neighbourhood.case.schema import SECTIONS, Case, Origin
from neighbourhood.case.yaml_text import load_yaml
from neighbourhood.errors import CaseWarning, InputError

_THERMAL_KEYS = ("heater_kw", "reference_temperature", "min_temperature", "max_temperature", "headroom")


def load_case(
    source: str | Path | Mapping[str, Any] | Case, overrides: Mapping[str, Any] | None = None
) -> Case:
    """Read and check a case from a YAML file, from a mapping with the same keys, or from another case.

    `overrides` maps dotted paths to values: {"buildings.old.count": 6, "grid.price.scale": 1.2}.
    Raises InputError with every fault, and warns with CaseWarning.
    """
    if isinstance(source, Case):
        origin = Origin(source.origin.document, source.origin.folder, source.origin.source)
    elif isinstance(source, Mapping):
        origin = Origin(plain(source), Path.cwd(), "The case")
    else:
        origin = Origin(load_yaml(Path(source)), Path(source).absolute().parent, str(source))
    if not isinstance(origin.document, dict):
        raise InputError(
            "It holds no keys such as time and grid. `neighbourhood new` writes an example.", origin.source
        )
    overrides = overrides or {}
    case = build_case(Origin(apply_overrides(origin.document, overrides), origin.folder, origin.source))
    scenarios = scenarios_of(case)
    notes = [*case.origin.warnings, *_idle_scenarios(case, scenarios), *_new_items(origin, overrides)]
    if overrides:
        with suppress(InputError):  # then the overrides mend the case, which is a change
            notes += _idle(overrides, build_case(origin), case)
    for note in notes:
        warnings.warn(note, CaseWarning, stacklevel=2)
    return case


def new_items(document: dict[str, Any], paths: Iterable[str]) -> list[str]:
    """The assets that these paths reach into although the document does not have them."""
    keys = [split_path(document, path) for path in paths]
    items = dict.fromkeys(".".join(key[:2]) for key in keys if key[0] in SECTIONS and len(key) > 2)
    return [item for item in items if lookup(document, item) is None]


def _new_items(origin: Origin, overrides: Mapping[str, Any]) -> Iterator[str]:
    for item in new_items(origin.document, overrides):
        if item not in overrides:
            yield f"The case has no {item}, so the override adds it."


def is_unused(case: Case, path: str) -> bool:
    """Whether the model passes over this key."""
    section, name, key, *_ = [*split_path(case.origin.document, path), "", ""]
    if section == "weather":
        return name not in case.origin.weather_used
    if section not in SECTIONS or (item := getattr(case, section).get(name)) is None:
        return False
    if getattr(item, "count", 1) == 0:
        return key != "count"
    if section == "buildings":
        return key in _THERMAL_KEYS and item.thermal is None
    return section in ("batteries", "heat_stores") and not item.flexible and key != "flexible"


def _idle(paths: Iterable[str], before: Case, after: Case, place: str = "The override") -> Iterator[str]:
    old, new = dict(leaves(before)), dict(leaves(after))
    changed = [path for path in {*old, *new} if not np.array_equal(old.get(path, ""), new.get(path, ""))]
    for path in paths:
        key = series_path(path)
        moved = any(f"{key}.".startswith(f"{one}.") or one.startswith(f"{key}.") for one in changed)
        if not key.startswith("policy") and (not moved or is_unused(after, key)):
            yield f"{place} {path} changes nothing that the model uses."


def _idle_scenarios(case: Case, scenarios: Scenarios) -> Iterator[str]:
    for place, source in sources_of(case):
        listed = {f"{place}.scenarios.{name}.set": one.set for name, one in source.scenarios.items()}
        for where, paths in {**listed, f"{place}.spread": source.spread}.items():
            idle = [set(_idle(paths, case, other, f"{where}:")) for other in scenarios.cases if paths]
            yield from sorted(set.intersection(*idle)) if idle else []
