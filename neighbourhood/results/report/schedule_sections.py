"""The sections that draw a study's schedules: by month, as load on the grid, and around the peak."""

from collections.abc import Iterable
from dataclasses import dataclass

import xarray as xr

from neighbourhood.assets import SECTIONS
from neighbourhood.core.asset import TotalPlot
from neighbourhood.results.figures import schedules
from neighbourhood.results.figures.plot import colours
from neighbourhood.results.figures.week import peak_time, peak_week_plot
from neighbourhood.results.report.basis import main_schedule
from neighbourhood.results.report.layout import Picture, Section
from neighbourhood.results.result import Result
from neighbourhood.results.schedule import total
from neighbourhood.results.study import Study

_MOST_SCHEDULES = 4  # more lines would hide each other
_PREFERRED_SCHEDULES = ("reference", "policy", "foresight")
_IN_THE_OPENING = {
    "reference": "without flexibility",
    "policy": "with flexibility",
    "foresight": "with flexibility and foresight",
}
_VISIBLY_ABOVE = 1.001  # times the peak
_FEWEST_HOURS_FOR_A_MAP = 48  # a map of days by hours needs two days


@dataclass(frozen=True)
class _Drawn:
    """The schedules that are drawn, and what all their pictures share."""

    results: dict[str, Result]
    first: str  # usually the reference; its peak chooses the peak week
    main: str
    colours: dict[str, str]
    basis: str
    currency: str


def schedule_sections(study: Study) -> list[Section]:
    """The sections on the study's schedules; none if it has no schedule."""
    results = _chosen_results(study)
    if not results:
        return []
    presentation = study.presentation
    drawn = _Drawn(
        results=results,
        first=next(iter(results)),
        main=main_schedule(presentation, list(results)),
        colours=colours(study.results),
        basis=presentation.schedule_basis,
        currency=study.case_inputs.currency,
    )
    return [
        _monthly_section(drawn, len(study.results)),
        _load_section(drawn),
        _peak_week_section(drawn, presentation.schedules_share_inputs),
    ]


def peaks_picture(study: Study) -> Picture | None:
    """The main schedule's peaks beside those without flexibility, if the study has schedules."""
    results = _chosen_results(study)
    if not results:
        return None
    presentation = study.presentation
    names = dict.fromkeys([next(iter(results)), main_schedule(presentation, list(results))])
    known_colours = colours(study.results)
    shown = {_IN_THE_OPENING.get(name, name): name for name in names}
    plot = schedules.peaks_plot(
        {label: results[name] for label, name in shown.items()},
        {label: known_colours[name] for label, name in shown.items()},
    )
    text = _settlement_note(results[name] for name in names)
    return Picture("The highest load on the grid", presentation.schedule_basis, plot, text)


def _chosen_results(study: Study) -> dict[str, Result]:
    with_series = {name: result for name, result in study.results.items() if "import_kw" in result.schedule}
    preferred = [name for name in _PREFERRED_SCHEDULES if name in with_series]
    if len(with_series) > _MOST_SCHEDULES and len(preferred) > 1:
        names = preferred
    else:
        names = list(with_series)[:_MOST_SCHEDULES]
    return {name: with_series[name] for name in names}


def _settlement_note(results: Iterable[Result]) -> str:
    """An explanation for when a plot shows steps above the billed peak."""
    for result in results:
        if result.schedule["import_kw"].max().item() > _VISIBLY_ABOVE * result.peak_kw:
            return "A step can lie above the peak that is billed, which is a mean over a settlement period. "
    return ""


def _monthly_section(drawn: _Drawn, schedule_count: int) -> Section:
    def picture(column: str, title: str, text: str) -> Picture:
        plot = schedules.monthly_plot(drawn.results, drawn.colours, column, drawn.currency)
        return Picture(title, drawn.basis, plot, text)

    pictures = [
        picture("peak_kw", "Monthly peaks", "The highest mean import of any settlement period."),
        picture("bill", "Monthly bills", "Energy, heat and the demand charge, less income from export."),
    ]
    note = ""
    if schedule_count > len(drawn.results):
        note = f"Of {schedule_count:,} schedules, these are drawn: {', '.join(drawn.results)}."
    return Section("Peaks and bills", pictures, note)


def _load_section(drawn: _Drawn) -> Section:
    text = "Every step's load, sorted from the highest to the lowest. Below zero is export. "
    duration = schedules.duration_plot(drawn.results, drawn.colours)
    pictures = [
        Picture(
            "Load duration", drawn.basis, duration, text + _settlement_note(drawn.results.values()), wide=True
        )
    ]
    pictures += _day_hour_pictures(drawn)
    pictures += _asset_pictures(drawn)
    return Section("The load on the grid", pictures)


def _can_be_mapped(schedule: xr.Dataset) -> bool:
    step_hours = schedule.attrs["step_hours"]
    return bool(step_hours < 24 and step_hours * schedule.sizes["time"] >= _FEWEST_HOURS_FOR_A_MAP)


def _day_hour_pictures(drawn: _Drawn) -> list[Picture]:
    candidates = {name: drawn.results[name] for name in (drawn.first, drawn.main)}
    mapped = {name: result for name, result in candidates.items() if _can_be_mapped(result.schedule)}
    if not mapped:
        return []
    text = "Hourly means: dark is high import, and green is export."
    if len(mapped) > 1:
        text += " Both maps share a scale."
    return [
        Picture(f"Day by day, hour by hour: {name}", drawn.basis, plot, text, wide=True)
        for name, plot in schedules.day_hour_plots(mapped).items()
    ]


def _asset_pictures(drawn: _Drawn) -> list[Picture]:
    """The pictures of the whole horizon that the kinds of asset declare, where there is something to show."""
    pictures = []
    for kind in SECTIONS.values():
        for declared in kind.plots:
            if not isinstance(declared, TotalPlot) or declared.span != "horizon":
                continue
            variable = kind.variable_name(declared.output)
            shown = {
                name: result
                for name, result in drawn.results.items()
                if total(result.schedule, variable).any()
            }
            if shown:
                label = f"{declared.title}, {kind.outputs[declared.output].unit}"
                plot = schedules.total_level_plot(shown, drawn.colours, variable, label)
                pictures.append(Picture(declared.title, drawn.basis, plot, declared.text, wide=True))
    return pictures


def _peak_week_section(drawn: _Drawn, schedules_share_inputs: bool) -> Section:
    peak = peak_time(drawn.results[drawn.first].schedule)
    title = f"Around the highest import of “{drawn.first}”, on {peak.day} {peak:%B %Y at %H:%M}"
    text = "" if schedules_share_inputs else f"Prices, weather and limits are those of “{drawn.main}”. "
    text += _settlement_note(drawn.results.values())
    text += "Drag to zoom, double-click to return."
    plot = peak_week_plot(drawn.results, drawn.colours, drawn.main, drawn.currency)
    return Section("The peak week", [Picture(title, drawn.basis, plot, text, wide=True)])
