"""Reading a case file, and warning about overrides and scenarios that change nothing."""

import logging
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.assets import SECTIONS
from neighbourhood.case.build import build_case, vary
from neighbourhood.case.extension import Extend, Extension
from neighbourhood.case.metered import overridden
from neighbourhood.case.overrides import lookup, plain, series_path, split_path
from neighbourhood.case.own_forecasts import check_own_forecasts
from neighbourhood.case.scenarios import Scenarios, scenarios_of, sources_of
from neighbourhood.case.schema import Case, Origin
from neighbourhood.case.yaml_text import load_yaml
from neighbourhood.core.fields import leaves
from neighbourhood.core.site import AssetPath
from neighbourhood.errors import CaseWarning, InputError

logger = logging.getLogger(__name__)


def load_case(
    source: str | Path | Mapping[str, Any] | Case,
    overrides: Mapping[str, Any] | None = None,
    *,
    extend: Extend | None = None,
) -> Case:
    """Read and check a case.

    Parameters
    ----------
    source : str, pathlib.Path, mapping or Case
        A YAML file, a mapping with the same keys, or another case. Files that a mapping names are sought in
        the working folder. Its `buildings`, or any other kind of asset, may be a table with a row for each name,
        in which an empty cell means the default. Buildings that another case sized by `yearly_kwh` or by a meter
        keep that size when only the weather changes.
    overrides : mapping, optional
        New values by dotted path, in each key's own unit. A path that ends in ``.scale`` or ``.add`` changes
        what is there, and None removes a key.
    extend : callable, optional
        A function ``extend(model, case)`` that adds variables, constraints and costs to the linopy model that
        `build_model` gives. It holds wherever the case is optimised, and so not in the reference. A case that is
        made from this one keeps it, unless it is given another.

    Returns
    -------
    Case
        With every default filled in, and every series as one value for each step.

    Raises
    ------
    InputError
        With every fault that was found.

    Warns
    -----
    CaseWarning
        For input that can be used, but is probably not what was meant.

    Examples
    --------
    >>> shed = {
    ...     "time": {"start": "2025-01-01", "end": "2025-01-01T03:00"},
    ...     "grid": {"price": [0.1, 0.3, 0.2]},
    ...     "buildings": {"shed": {"electricity_kw": 1}},
    ... }
    >>> nb.load_case(shed, {"grid.price.scale": 2}).grid.price
    array([0.2, 0.6, 0.4])
    """
    origin = _origin_of(source)
    overrides = _with_tables_read(overrides or {})
    if isinstance(source, Case):
        case = vary(source, overrides)
    else:
        case = build_case(Origin(overridden(origin.document, overrides), origin.folder, origin.source))
    if extend is not None:
        case = case.with_extension(Extension.of(extend, case.with_extension(None)))
    scenarios = scenarios_of(case)
    notes = [*case.origin.warnings, *scenarios.file_warnings, *_idle_scenario_notes(case, scenarios)]
    notes += check_own_forecasts(case)
    notes += [
        f"The case has no {item}, so the override adds it."
        for item in new_items(origin.document, overrides)
        if item not in overrides
    ]
    if overrides:
        with suppress(InputError):  # then the overrides mend the case, which is a change
            idle = _idle_paths(overrides, _changed_paths(build_case(origin), case), case)
            notes += [f"The override {path} changes nothing that the model uses." for path in idle]
    for note in dict.fromkeys(notes):
        warnings.warn(note, CaseWarning, stacklevel=2)
    logger.info("Read %r, with %d scenario(s).", case, len(scenarios.names))
    return case


Case.reader = load_case


def as_case(source: str | Path | Mapping[str, Any] | Case) -> Case:
    """The case itself, or the one that `load_case` reads from a file or a mapping. It must be no region."""
    case = source if isinstance(source, Case) else load_case(source)
    if case.region is not None:
        raise InputError(
            "region: is for `screen`. To study one substation, write it as a case with "
            "`neighbourhood new FOLDER --region CASE --substation NAME`.",
            case.origin.source,
        )
    return case


def _origin_of(source: str | Path | Mapping[str, Any] | Case) -> Origin:
    if isinstance(source, Case):
        return Origin(source.origin.document, source.origin.folder, source.origin.source)
    if isinstance(source, Mapping):
        return Origin(plain(_with_tables_read(source)), Path.cwd(), "The case")
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"A case is wanted, not a {type(source).__name__}. Give a file's name, a mapping, or what load_case "
            "returned. A policy's own is policy.case."
        )
    document = load_yaml(Path(source))
    if not isinstance(document, dict):
        raise InputError(
            "It holds no keys such as time and grid. `neighbourhood new` writes an example.", str(source)
        )
    return Origin(document, Path(source).absolute().parent, str(source))


def _with_tables_read(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The same, with a mapping for each table of assets or meters, and without their empty cells."""
    read = dict(keys)
    for section in (*SECTIONS, "meters"):
        rows = keys.get(section)
        if isinstance(rows, pd.DataFrame):
            rows = rows.set_index("name") if "name" in rows else rows
            if rows.index.has_duplicates or rows.index.hasnans:
                raise InputError(f"{section}: a row of the table has no name of its own. Give each another.")
            read[section] = rows = rows.to_dict("index")
        if isinstance(rows, Mapping) and all(isinstance(row, Mapping) for row in rows.values()):
            gaps = {key for row in rows.values() for key, cell in row.items() if _is_empty(cell)}
            read[section] = {
                # pandas has made floats of the whole numbers in a column with a gap.
                name: {
                    key: int(cell) if key in gaps and isinstance(cell, float) and cell.is_integer() else cell
                    for key, cell in row.items()
                    if not _is_empty(cell)
                }
                for name, row in rows.items()
            }
    return read


def _is_empty(cell: Any) -> bool:
    """None is not, since it already means the default, and an unknown key must still be refused."""
    return cell is not None and pd.api.types.is_scalar(cell) and (pd.isna(cell) or cell == "")


def new_items(document: dict[str, Any], paths: Iterable[str]) -> list[str]:
    """The assets that these paths reach into although the document does not have them."""
    reached = []
    for path in paths:
        section, *inside = split_path(document, path)
        if section in SECTIONS and len(inside) > 1:
            reached.append(f"{section}.{inside[0]}")
    return [item for item in dict.fromkeys(reached) if lookup(document, item) is None]


def is_unused(case: Case, path: str) -> bool:
    """Whether the model passes over the key at this dotted path."""
    section, *inside = split_path(case.origin.document, path)
    name = inside[0] if inside else ""
    if section == "weather":
        return name.removeprefix("metered_") not in case.origin.weather_used and case.region is None
    asset = case.assets().get(AssetPath(section, name))
    return asset is not None and not asset.uses_key(inside[1] if len(inside) > 1 else "")


def _changed_paths(before: Case, after: Case) -> set[str]:
    """The dotted paths at which two cases differ."""
    if before.uncertainty is after.uncertainty:  # as in a scenario; it may be long
        before = before.replace(uncertainty=None)
        after = after.replace(uncertainty=None)
    old = dict(leaves(before))
    new = dict(leaves(after))
    changed = [path for path in old | new if not np.array_equal(old.get(path, ""), new.get(path, ""))]
    # A group's key may show only in an asset that has taken a load over from the group.
    changed += [
        f"buildings.{asset.host_group}"
        for place, asset in after.assets().items()
        if asset.host_group and any(_is_inside(leaf, str(place)) for leaf in changed)
    ]
    return {*changed, *map(after.origin.written_path, changed)}


def _idle_paths(paths: Iterable[str], changed: set[str], case: Case) -> list[str]:
    """Those of the overridden paths under which nothing that the model uses has `changed`."""
    idle = []
    for path in paths:
        key = series_path(path)
        has_changed = any(_is_inside(key, leaf) or _is_inside(leaf, key) for leaf in changed)
        if not key.startswith(("policy", "customers", "region")) and (
            not has_changed or is_unused(case, key)
        ):
            idle.append(path)
    return idle


def _is_inside(path: str, parent: str) -> bool:
    return f"{path}.".startswith(f"{parent}.")


def _idle_scenario_notes(case: Case, scenarios: Scenarios) -> Iterator[str]:
    """A note for each path that a source of uncertainty sets, and that changes no scenario."""
    changed = {path for scenario in scenarios.cases for path in _changed_paths(case, scenario)}
    for place, source in sources_of(case):
        paths_by_place = {
            f"{place}.scenarios.{name}.set": list(scenario.set) for name, scenario in source.scenarios.items()
        }
        paths_by_place[f"{place}.spread"] = list(source.spread)
        for where, paths in paths_by_place.items():
            idle = _idle_paths(paths, changed, scenarios.cases[-1])
            yield from (f"{where}: {path} changes nothing that the model uses." for path in sorted(idle))
