"""What every question returns: sentences, tables, charts, schedules and labelled data."""

import json
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
import xarray as xr

from neighbourhood.case.build import beside
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.policy.policy import Policy
from neighbourhood.results.figures.plot import WAYS, Plot, colours, literal
from neighbourhood.results.figures.schedules import monthly_plot
from neighbourhood.results.figures.tables import table_plot
from neighbourhood.results.figures.years import convergence_plot, sampled_peaks_plot
from neighbourhood.results.inputs import inputs_of
from neighbourhood.results.labels import readable
from neighbourhood.results.result import Result

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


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

    @property
    def figure(self) -> "Figure":
        """For notebooks: the first chart, or else the monthly peaks, or else the course of the training."""
        from plotly.graph_objects import Figure

        currency = self.inputs["currency"]
        if self.charts:
            title, plot = self.charts[0].title, plot_of(self, self.charts[0])
        elif self.results:
            title, plot = (
                "Monthly peaks",
                monthly_plot(self.results, colours(self.results), "peak_kw", currency),
            )
        elif "monthly_peak_kw" in self.data:
            title, plot = "Monthly peaks in sampled years", sampled_peaks_plot(self.data)
        elif "lower_bound" in self.data:
            title, plot = "Convergence", convergence_plot(self.data, currency)
        else:
            raise InputError("This study has nothing to draw. Its answer is in `table`.")
        heading = {"text": literal(title), "subtitle": {"text": literal(plot.note)}}
        return Figure(plot.figure()).update_layout(title=heading, margin_t=100, height=450)

    def __repr__(self) -> str:
        return "\n".join(
            [self.title, readable(self.table, self.inputs["currency"]).to_string(), *self.findings]
        )

    def _repr_html_(self) -> str:
        sentences = "".join(f"<p>{escape(finding)}</p>" for finding in self.findings)
        table = readable(self.table, self.inputs["currency"]).to_html()
        return f"<h3>{escape(self.title)}</h3>{sentences}{table}"


def plot_of(study: Study, chart: Chart) -> Plot:
    table, known = study.tables[chart.table] if chart.table else study.table, WAYS | colours(study.results)
    return table_plot(table, study.inputs["currency"], chart.kind, chart.x, chart.y, chart.by, known)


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
