"""The parts of the report, put together."""

from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from neighbourhood.results.findings import HEADINGS
from neighbourhood.results.report.answer import cards_of, key_of
from neighbourhood.results.report.appendix import case_text, period, source_tables
from neighbourhood.results.report.discretion import discreet
from neighbourhood.results.report.map import maps_of
from neighbourhood.results.report.sections import pictures_of
from neighbourhood.results.report.tables import missed_limits, text_table
from neighbourhood.results.setting import describe_setting
from neighbourhood.results.study import Study, findings_of

if TYPE_CHECKING:
    from jinja2 import Template

# These keep the page readable however large the study is. The files beside the report hold the rest.
_MOST_SENTENCES = 100
_MOST_IN_THE_OPENING = 8  # sentences under one heading; the others join the details
_MOST_TABLES = 20
_MOST_ROWS_IN_THE_ANSWER = 12  # a longer main table is shown among the others, further down


@cache
def _template() -> "Template":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("neighbourhood.results.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("report.html")


def _shortened(sentences: list[str]) -> list[str]:
    left_out = len(sentences) - _MOST_SENTENCES
    if left_out <= 0:
        return sentences
    return [*sentences[:_MOST_SENTENCES], f"There are {left_out:,} more in study.json."]


def _first_cautions(cautions: list[str]) -> list[str]:
    left_out = len(cautions) - _MOST_IN_THE_OPENING
    if left_out <= 0:
        return cautions
    return [*cautions[:_MOST_IN_THE_OPENING], f"The details have {left_out:,} more."]


def render_report(study: Study, *, names: bool = False) -> str:
    """The study as the text of one HTML page, which needs no network.

    It reads only what `save_results` keeps, so that saved results give the same page again. With `names`, it
    shows those of the customers.
    """
    study = discreet(study, names=names)
    inputs = study.case_inputs
    findings = findings_of(study)
    opening, sections = pictures_of(study)
    pictures = [picture for section in sections for picture in section.pictures]
    captions = list(study.tables)[:_MOST_TABLES]
    tables = [text_table(caption, study.tables[caption], inputs.currency) for caption in captions]
    answer_tables = missed_limits(study)
    ranking = None
    if rows := study.presentation.opening_rows:
        ranking = text_table(captions[0], study.table.head(rows), inputs.currency)
    elif tables and len(study.table) <= _MOST_ROWS_IN_THE_ANSWER:
        main_table, *tables = tables
        answer_tables = [main_table, *answer_tables]
    return _template().render(
        title=study.title,
        command=study.kind,
        hides_names=bool(inputs.customers) and not names,
        inputs=inputs,
        period=period(inputs),
        cards=cards_of(study),
        headings=HEADINGS,
        setting=describe_setting(inputs),
        answer=findings.answer[:_MOST_IN_THE_OPENING],
        basis=findings.basis,
        watch=_first_cautions(findings.watch),
        details=_shortened(
            findings.answer[_MOST_IN_THE_OPENING:] + findings.watch[_MOST_IN_THE_OPENING:] + findings.details
        ),
        opening=opening,
        key=key_of(study),
        answer_tables=answer_tables,
        sections=sections,
        figures=[picture.plot.figure() for picture in filter(None, [opening, *pictures])],
        ranking=ranking,
        maps=maps_of(study.map, inputs.currency, study.presentation.map_colours) if study.map else [],
        maps_basis=study.presentation.schedule_basis,
        tables=tables,
        tables_basis=study.presentation.table_basis,
        tables_left_out=len(study.tables) - len(captions),
        source_tables=source_tables(inputs),
        case=case_text(inputs),
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
    )
