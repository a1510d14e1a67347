"""One substation of a region as an ordinary case."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from neighbourhood.case.load import load_case
from neighbourhood.case.schema import Case
from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.core.messages import suggest
from neighbourhood.errors import InputError
from neighbourhood.files import output_folder
from neighbourhood.runs.runner import running
from neighbourhood.studies.region.index import index_of
from neighbourhood.studies.region.readings import readings_of
from neighbourhood.studies.region.register import Substation, read_register

KIND = "customer"  # of `customers`
_DECIMALS = 6


def substation_document(case: Case, substation: Substation, readings: str) -> dict[str, Any]:
    """The region's case for this substation, whose readings in kW are in a wide table of this name."""
    assert case.region is not None
    document = {name: keys for name, keys in case.origin.document.items() if name != "region"}
    load = "electricity_kw" if case.weather.temperature is None else "metered_kw"
    each = dict(case.region.each)
    each["buildings"] = {
        **(each.get("buildings") or {}),
        load: {"file": readings, "column": "$name", "unit": "kW"},
    }
    if substation.feeder:
        document["network"] = {**case.region.feeder, "file": substation.feeder}
        each["nodes"] = substation.nodes
    return document | {
        "name": substation.name,
        "grid": document["grid"] | {"limit_kva": substation.limit_kva},
        "customers": {KIND: {**each, "names": list(substation.nodes)}},
    }


def substation_case(region: Case | str | Path, substation: str, folder: str | Path) -> Path:
    """Write one substation of a region as an ordinary case, such as `congestion` takes.

    Parameters
    ----------
    region : Case, str or Path
        A case with a `region`, or its file.
    substation : str
        Its name in the register.
    folder : str or Path
        Where case.yaml and readings.csv are written. The region's other files stay where they are.

    Returns
    -------
    pathlib.Path
        The case file.

    Raises
    ------
    InputError
        If there is no such substation, or if its readings cannot be read.

    Examples
    --------
    >>> nb.substation_case(region, "Birch Hill", "birch-hill").name
    'case.yaml'
    """
    case = region if isinstance(region, Case) else load_case(region)
    folder = Path(folder)
    register = read_register(case)
    if substation not in register:
        raise InputError(f"There is no substation {substation!r}. {suggest(substation, register)}")
    own = register[substation]
    if own.problem:
        raise InputError(f"The substation {substation}: {own.problem}")
    with TemporaryDirectory() as scratch, running() as runner:
        index = index_of(runner, case, {substation: own}, Path(scratch))
        readings, _ = readings_of(case, own.nodes, index.sources)

    def moved(node: Any, key: str = "") -> Any:
        if isinstance(node, dict):
            return {name: moved(value, name) for name, value in node.items()}
        if isinstance(node, list):
            return [moved(value, key) for value in node]
        if isinstance(node, str) and key not in ("names", "name") and node in files:
            return Path(os.path.relpath(case.origin.file(node), folder.resolve())).as_posix()
        return node

    files = {*case.origin.checksums, own.feeder}
    document = moved(substation_document(case, own, ""))
    for series in document["customers"][KIND]["buildings"].values():
        if isinstance(series, dict) and series.get("file") == "":
            series["file"] = "readings.csv"
    with output_folder(folder) as staging:
        readings.round(_DECIMALS).to_csv(staging / "readings.csv", date_format="%Y-%m-%dT%H:%MZ")
        (staging / "case.yaml").write_text(dump_yaml(document), encoding="utf-8")
    return folder / "case.yaml"
