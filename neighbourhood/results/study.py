"""What every question returns: sentences, tables, charts, schedules and labelled data."""

import json
from dataclasses import dataclass, field, replace
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from neighbourhood.case.schema import Case
from neighbourhood.core.records import to_plain
from neighbourhood.errors import InputError
from neighbourhood.policy.policy import Policy
from neighbourhood.results.division import with_results
from neighbourhood.results.figures.plot import WAYS, Plot, colours, literal
from neighbourhood.results.figures.schedules import monthly_plot
from neighbourhood.results.figures.tables import table_plot
from neighbourhood.results.figures.years import convergence_plot, sampled_peaks_plot
from neighbourhood.results.findings import Findings
from neighbourhood.results.inputs import CaseInputs, inputs_of
from neighbourhood.results.labels import readable
from neighbourhood.results.presentation import Chart, Presentation
from neighbourhood.results.result import Result
from neighbourhood.results.setting import describe_data

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from plotly.graph_objects import Figure

_NOTEBOOK_HEIGHT_PX = 450
_NOTEBOOK_TITLE_PX = 100


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Study:
    """The answer to one question, with all that its report needs.

    Parameters
    ----------
    kind : str
        The command that asks the question, such as "run".
    title : str
        The heading of the report.
    findings : list of str
        In plain sentences: the answer, then what to watch, what it rests on, and the details.
    summary : dict
        What `--json` prints.
    tables : dict of pandas.DataFrame
        By caption, the main one first. A column's name ends in its unit; money is in the case's currency.
    inputs : dict
        The case as it was run, and the versions of the software.
    charts : list of Chart, optional
        Pictures of the tables.
    results : dict of Result, optional
        The schedules, by name.
    data : xarray.Dataset, optional
        Further labelled data, such as every sampled year.
    map : dict, optional
        The buildings as GeoJSON, if the case names a map. `buildings` is the same as a table.
    policy : Policy, optional
        The policy, if one was trained for this study. `Policy.save` stores it; `save_results` does not.
    presentation : Presentation, optional
        How the report is to show the study: its cards, its main schedule and the basis of its figures.

    Examples
    --------
    >>> study = nb.simulate(policy, years=3)
    >>> study.title
    'The policy over 3 sampled periods'
    >>> list(study.tables)
    ['Distribution', 'Monthly peaks']
    """

    kind: str
    title: str
    findings: list[str]
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    inputs: dict[str, Any]
    charts: list[Chart] = field(default_factory=list)
    results: dict[str, Result] = field(default_factory=dict)
    data: xr.Dataset = field(default_factory=xr.Dataset)
    map: dict[str, Any] | None = None
    policy: Policy | None = None
    presentation: Presentation = field(default_factory=Presentation)

    @property
    def case_inputs(self) -> CaseInputs:
        """`inputs` as a frozen, typed record."""
        return CaseInputs.from_plain(self.inputs)

    @property
    def table(self) -> pd.DataFrame:
        """The main table, which the command prints."""
        return next(iter(self.tables.values()))

    @property
    def buildings(self) -> "GeoDataFrame":
        """The case's map, with each building's part in the results of `run`, `replay` and `congestion`.

        Returns
        -------
        geopandas.GeoDataFrame
            In longitude and latitude. Beside the map's own columns it has `saving` in the case's currency,
            `shifted_kwh` and `peak_cut_kw`. A last row without a shape holds whatever is not on the map.

        Raises
        ------
        InputError
            If the case has no map.

        Examples
        --------
        >>> nb.run(district).buildings.plot("saving")  # doctest: +SKIP
        """
        from geopandas import GeoDataFrame

        if self.map is None:
            raise InputError("The case has no map. Make it with case_from_map, or give it the key map.")
        return GeoDataFrame.from_features(self.map, crs="EPSG:4326")

    @property
    def figure(self) -> "Figure":
        """One picture for a notebook: the first chart, or else the monthly peaks, or else the convergence.

        Returns
        -------
        plotly.graph_objects.Figure

        Raises
        ------
        InputError
            If the study has nothing to draw.

        Examples
        --------
        >>> nb.replay(policy, case).figure.layout.title.text
        'Monthly peaks'
        """
        from plotly.graph_objects import Figure

        title, plot = self._leading_plot()
        heading = {"text": literal(title), "subtitle": {"text": literal(plot.note)}}
        figure = Figure(plot.figure())
        return figure.update_layout(title=heading, margin_t=_NOTEBOOK_TITLE_PX, height=_NOTEBOOK_HEIGHT_PX)

    def _leading_plot(self) -> tuple[str, Plot]:
        currency = self.case_inputs.currency
        if self.charts:
            return self.charts[0].title, plot_of(self, self.charts[0])
        if self.results:
            return "Monthly peaks", monthly_plot(self.results, colours(self.results), "peak_kw", currency)
        if "monthly_peak_kw" in self.data:
            return "Sampled monthly peaks", sampled_peaks_plot(self.data)
        if "lower_bound" in self.data:
            return "Convergence", convergence_plot(self.data, currency)
        raise InputError("This study has nothing to draw. Its answer is in `table`.")

    def __repr__(self) -> str:
        table = readable(self.table, self.case_inputs.currency)
        return "\n".join([self.title, table.to_string(), *self.findings])

    def _repr_html_(self) -> str:
        sentences = "".join(f"<p>{escape(finding)}</p>" for finding in self.findings)
        table = readable(self.table, self.case_inputs.currency)
        return f"<h3>{escape(self.title)}</h3>{sentences}{table.to_html()}"


def findings_of(study: Study) -> Findings:
    """The study's sentences by their use, with those on its data. Of unsorted ones, the first is the answer."""
    findings = study.presentation.findings
    if findings is None or findings.sentences() != study.findings:
        findings = Findings(answer=study.findings[:1], details=study.findings[1:])
    on_data = describe_data(study.case_inputs)
    return Findings(basis=on_data.basis) + findings + replace(on_data, basis=[])


def table_of(study: Study, chart: Chart) -> pd.DataFrame:
    """The table that a chart draws."""
    return study.tables[chart.table] if chart.table else study.table


def plot_of(study: Study, chart: Chart) -> Plot:
    """One of the study's charts, in which each schedule has the colour that it has in the other plots."""
    presentation = study.presentation
    return table_plot(
        table_of(study, chart),
        chart,
        study.case_inputs.currency,
        known_colours=WAYS | colours(study.results),
        interval_columns=presentation.interval_columns,
        reference_columns=presentation.reference_columns,
    )


def map_of(case: Case) -> dict[str, Any] | None:
    """The GeoJSON layer that the case names, if any."""
    if case.map is None:
        return None
    try:
        layer = json.loads(case.origin.file(case.map).read_bytes())
        return {"type": "FeatureCollection", "features": list(layer["features"])}
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(
            f"map: {case.map} is no GeoJSON layer. Write it with `stock`, or remove the key."
        ) from None


def study_of(
    case: Case,
    *,
    kind: str,
    title: str,
    findings: Findings,
    summary: object,
    tables: dict[str, pd.DataFrame],
    presentation: Presentation | None = None,
    charts: list[Chart] | None = None,
    results: dict[str, Result] | None = None,
    data: xr.Dataset | None = None,
    policy: Policy | None = None,
) -> Study:
    """A study with the case's inputs and its map. `summary` is a typed record; the rest is as in `Study`."""
    presentation = replace(presentation or Presentation(), findings=findings)
    results = results or {}
    layer = map_of(case)
    if (
        layer
        and presentation.schedules_share_inputs
        and {"reference", presentation.main_schedule} <= set(results)
    ):
        layer = with_results(layer, case, results["reference"], results[str(presentation.main_schedule)])
    return Study(
        kind=kind,
        title=title,
        findings=findings.sentences(),
        summary=to_plain(summary),
        tables=tables,
        inputs=inputs_of(case).to_plain(),
        charts=charts or [],
        results=results,
        data=xr.Dataset() if data is None else data,
        map=layer,
        policy=policy,
        presentation=presentation,
    )
