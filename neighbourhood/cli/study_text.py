"""A study in the terminal, in the words and the order of its report."""

import pandas as pd

from neighbourhood.cli.terminal import show, show_table, show_text
from neighbourhood.results.findings import HEADINGS
from neighbourhood.results.labels import readable, row_label
from neighbourhood.results.report.answer import key_of
from neighbourhood.results.setting import describe_setting
from neighbourhood.results.study import Study, findings_of


def show_study(study: Study) -> None:
    """Print what was studied, the answer, what to watch and what it rests on, then the main table and the details."""
    inputs = study.case_inputs
    findings = findings_of(study)
    show_text(f"{inputs.name}: {study.title}")
    show()
    show_text(describe_setting(inputs))
    _show_part(HEADINGS["answer"], findings.answer)
    _show_part(HEADINGS["watch"], findings.watch)
    _show_part(HEADINGS["basis"], findings.basis)
    show()
    show_table(readable(_with_plain_labels(study.table), inputs.currency))
    key = [f"{name}: {meaning}" for name, _, meaning in key_of(study) if name in study.table.index]
    if len(key) > 1:
        _show_part("The rows", key)
    _show_part(HEADINGS["details"], findings.details)


def _show_part(heading: str, sentences: list[str]) -> None:
    if sentences:
        show(f"\n{heading}")
    for sentence in sentences:
        show_text(sentence, bullet="- ")


def _with_plain_labels(table: pd.DataFrame) -> pd.DataFrame:
    names = table.index.names
    levels = [
        [row_label(str(name), label) for label in table.index.get_level_values(level)]
        for level, name in enumerate(names)
    ]
    return table.set_axis(pd.MultiIndex.from_arrays(levels, names=names))
