"""What every question returns: sentences, tables, charts, schedules and labelled data."""

import json
from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal

import pandas as pd
import xarray as xr

from neighbourhood.case.build import beside
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.policy.policy import Policy
from neighbourhood.results.inputs import inputs_of
from neighbourhood.results.labels import readable
from neighbourhood.results.result import Result


@dataclass(frozen=True)
class Chart:
    """A picture of a table. `x`, `y` and `by` name its columns or the levels of its index."""

    title: str
    kind: Literal["line", "bar", "heatmap"]
    x: str
    y: list[str]  # all of one unit; a heat map's colour
    by: str | None = None  # one series for each of its values; a heat map's rows
    table: str | None = None  # default: the first


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Study:
    """The answer to one question. It holds all that its report needs."""

    kind: str  # the command that asks it
    title: str
    findings: list[str]  # the answer, in plain sentences
    summary: dict[str, Any]  # what --json prints
    tables: dict[str, pd.DataFrame]  # by caption, the main one first
    inputs: dict[str, Any]
    charts: list[Chart] = field(default_factory=list)
    results: dict[str, Result] = field(default_factory=dict)  # schedules, by name
    data: xr.Dataset = field(default_factory=xr.Dataset)
    map: dict[str, Any] | None = None  # GeoJSON
    policy: Policy | None = None  # if one was trained for it; `Policy.save` keeps that

    @property
    def table(self) -> pd.DataFrame:
        return next(iter(self.tables.values()))

    def __repr__(self) -> str:
        return "\n".join(
            [self.title, readable(self.table, self.inputs["currency"]).to_string(), *self.findings]
        )

    def _repr_html_(self) -> str:
        sentences = "".join(f"<p>{escape(finding)}</p>" for finding in self.findings)
        return f"<h3>{escape(self.title)}</h3>{sentences}{readable(self.table, self.inputs['currency']).to_html()}"


def map_of(case: Case) -> dict[str, Any] | None:
    if case.map is None:
        return None
    try:
        layer = json.loads(beside(case.origin, case.map).read_bytes())
        return {"type": "FeatureCollection", "features": list(layer["features"])}
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(
            f"map: {case.map} is no GeoJSON layer. Write it with `stock`, or remove the key."
        ) from None


def study_of(case: Case, **parts: Any) -> Study:
    """A study with the case's inputs and its map."""
    return Study(inputs=inputs_of(case), map=map_of(case), **parts)
