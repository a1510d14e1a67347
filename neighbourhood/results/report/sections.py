"""The report's pictures: one to open with, then the study's own charts, its schedules and its policy."""

from dataclasses import replace

from neighbourhood.results.figures.tables import table_plot
from neighbourhood.results.presentation import Chart
from neighbourhood.results.report.answer import method_cards
from neighbourhood.results.report.layout import Picture, Section
from neighbourhood.results.report.policy_sections import policy_sections, training_picture
from neighbourhood.results.report.schedule_sections import peaks_picture, schedule_sections
from neighbourhood.results.study import Study, plot_of, table_of

_MOST_CHARTS = 16


def pictures_of(study: Study) -> tuple[Picture | None, list[Section]]:
    """The picture that opens the report, and the sections for which the study has something more to draw.

    It opens with its first chart, or else with its schedules' peaks, or else with the first picture of its policy.
    """
    own = _chart_section(study)
    training = training_picture(study)
    method = Section("Method and training", [training] if training else [], cards=method_cards(study))
    sections = [own, *schedule_sections(study), *policy_sections(study), method]
    opening = None if study.charts and own.pictures else peaks_picture(study)
    if opening is None:
        opening = next((section.pictures.pop(0) for section in sections if section.pictures), None)
    if opening is not None:
        opening = replace(opening, wide=False)
    return opening, [section for section in sections if section.pictures or section.cards]


def _chart_section(study: Study) -> Section:
    presentation = study.presentation
    pictures = []
    for chart in study.charts[:_MOST_CHARTS]:
        if len(table_of(study, chart)):
            notes = [text for column, text in presentation.column_notes.items() if column in chart.y]
            plot = plot_of(study, chart)
            pictures.append(Picture(chart.title, presentation.table_basis, plot, " ".join(notes)))
    if presentation.totals_charts:
        pictures += _totals_pictures(study, presentation.table_basis)
    note = ""
    if len(study.charts) > _MOST_CHARTS:
        note = f"The first {_MOST_CHARTS} of {len(study.charts)} charts."
    return Section("Side by side" if len(study.results) > 1 else "In pictures", pictures, note)


def _totals_pictures(study: Study, basis: str) -> list[Picture]:
    """The cost and the peak of each schedule. The main table's other rows may rest on other series."""
    totals = study.table.loc[list(study.results)]
    level = str(totals.index.name)
    charts = [Chart("Cost", "bar", level, ["cost"]), Chart("Highest peak", "bar", level, ["peak_kw"])]
    currency = study.case_inputs.currency
    return [Picture(chart.title, basis, table_plot(totals, chart, currency)) for chart in charts]
