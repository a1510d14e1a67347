"""A pass over a region's files, which finds the readings of each meter."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.progress import report_progress
from neighbourhood.runs.run import Run
from neighbourhood.runs.runner import Runner
from neighbourhood.studies.region.readings import Sources, reading_files, sources_in
from neighbourhood.studies.region.register import Substation
from neighbourhood.studies.region.splitting import split

_FILES_IN_A_TASK = 8


@dataclass
class Index:
    """What the files hold."""

    sources: Sources = field(default_factory=dict)
    unknown: set[str] = field(default_factory=set)  # meters that have readings, but are in no substation
    unread: list[str] = field(default_factory=list)  # the problem of each file that could not be read


def index_of(runner: Runner, case: Case, register: Mapping[str, Substation], scratch: Path) -> Index:
    """Large files are split into `scratch` first."""
    assert case.region is not None
    keys = case.region.readings
    substation_of = {meter: name for name, substation in register.items() for meter in substation.nodes}
    index = Index()
    files = []
    for number, path in enumerate(reading_files(case)):
        report_progress(f"Reading {path.name}")
        parts, unknown = split(path, keys, substation_of, scratch / str(number))
        files += parts
        index.unknown |= unknown
    tasks = {
        str(first): (files[first : first + _FILES_IN_A_TASK], keys, set(substation_of))
        for first in range(0, len(files), _FILES_IN_A_TASK)
    }
    for run in runner.map(_index_files, tasks, "Finding the meters").values():
        for found in run.measures:
            index.unknown.update(found.unknown)
            index.unread += found.unread
            for meter, source in found.sources.items():
                earlier = index.sources.get(meter, {"file": []})
                index.sources[meter] = source | {"file": earlier["file"] + source["file"]}
    return index


def _index_files(_: Runner, files: list[Path], keys: Mapping[str, Any], meters: set[str]) -> Run:
    found = []
    for path in files:
        try:
            sources, unknown = sources_in(path, keys, meters)
        except InputError as error:
            found.append(Index(unread=[f"{path.name}: {error}"]))
        else:
            located = {meter: source | {"file": [str(path)]} for meter, source in sources.items()}
            found.append(Index(located, set(unknown)))
    return Run(measures=tuple(found))
