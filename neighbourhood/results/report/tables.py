"""Tables as text, shortened to a size that a page can hold."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from neighbourhood.results.bill import BILL_PARTS
from neighbourhood.results.labels import (
    capitalised,
    heading,
    is_energy,
    percent,
    readable,
    row_label,
    unit_of,
)
from neighbourhood.results.misses import RULE, amount_text, matters, misses_of, yearly_misses
from neighbourhood.results.names import plain_name
from neighbourhood.results.report.basis import years_basis
from neighbourhood.results.study import Study

_MOST_ROWS = 150
_MOST_COLUMNS = 24
# A table with more columns than fit across the page is turned on its side, if it has few enough rows.
_COLUMNS_THAT_FIT = 9
_MOST_ROWS_TO_TURN = 4
_NOISE_KWH = 0.005  # what the solver leaves in a sum over a year of zeros


@dataclass(frozen=True)
class TextTable:
    """A table that is ready for the page."""

    caption: str
    headings: list[str]
    rows: list[list[str]]
    label_columns: int  # how many of the first columns hold names rather than numbers
    note: str = ""


def shortened_table(
    caption: str, headings: list[str], rows: list[list[str]], label_columns: int
) -> TextTable:
    """A table of as many of the rows as a page can hold, with a note if some are left out."""
    note = f"The first {_MOST_ROWS} of {len(rows):,} rows." if len(rows) > _MOST_ROWS else ""
    return TextTable(caption, headings, rows[:_MOST_ROWS], label_columns, note)


def text_table(caption: str, table: pd.DataFrame, currency: str) -> TextTable:
    """One of a study's tables, with units in its headings."""
    shown = _shown_values(table)
    # The parts of the bill are money, although names such as "import" do not say so.
    money = {part: f"{heading(part, '')}, {currency}" for part in BILL_PARTS if not unit_of(part, currency)}
    text = readable(shown.rename(columns=money), currency)
    levels = [heading(str(name or ""), currency) for name in table.index.names]
    labels = table.index[:_MOST_ROWS].to_frame().to_numpy(dtype=object).tolist()
    cells = text.to_numpy().tolist()
    headings = [*levels, *text.columns]
    names = [str(name or "") for name in table.index.names]
    rows = [[*map(row_label, names, label), *row] for label, row in zip(labels, cells, strict=True)]
    if len(levels) == 1 and len(text.columns) > _COLUMNS_THAT_FIT and 0 < len(rows) <= _MOST_ROWS_TO_TURN:
        transposed = [list(column) for column in zip(headings, *rows, strict=True)]
        headings, *rows = transposed
    note = ""
    if shown.shape != table.shape:
        note = (
            f"The first {len(shown):,} of {len(table):,} rows and {len(shown.columns)} of "
            f"{len(table.columns):,} columns. The CSV file beside this report has them all."
        )
    return TextTable(caption, headings, rows, len(levels), note)


def _shown_values(table: pd.DataFrame) -> pd.DataFrame:
    """The cells that fit on the page, without infinities and without the solver's noise."""
    # A saved table comes back from lists. Going through lists here too gives both the same column types.
    shown = pd.DataFrame(table.iloc[:_MOST_ROWS, :_MOST_COLUMNS].to_dict(orient="list"))
    shown = shown.replace([np.inf, -np.inf], np.nan)
    for name, column in shown.items():
        if is_energy(str(name)) and column.dtype.kind == "f":
            shown[name] = column.mask(column.abs() < _NOISE_KWH, 0.0)
    return shown


def missed_limits(study: Study) -> list[TextTable]:
    """A table of every miss in the schedules, the sampled years and the training; no table if there is none."""
    rows = [*_schedule_miss_rows(study), *_sampled_miss_rows(study), *_training_miss_rows(study)]
    if not rows:
        return []
    headings = ["Limit or target", "Missed by", "At most", "When", "Matters"]
    table = shortened_table("Missed limits", headings, rows, label_columns=2)
    return [replace(table, note=f"{table.note} {RULE}".strip())]


def _miss_row(limit: str, who: str, amount: str, when: str, *, is_notable: bool) -> list[str]:
    return [capitalised(plain_name(limit)), who, amount, when, "yes" if is_notable else "no"]


def _share_of_years(study: Study, share: float) -> str:
    return f"{percent(share, 0)} of the {study.case_inputs.period.noun}s"


def _schedule_miss_rows(study: Study) -> list[list[str]]:
    basis = study.presentation.schedule_basis.lower()
    rows = []
    for name, result in study.results.items():
        inputs = result.case_inputs
        for miss in misses_of(result.record, inputs):
            when = "at the end" if miss.hours is None else f"{miss.hours:,.6g} h"
            amount = amount_text(miss.largest, miss.unit)
            rows.append(
                _miss_row(miss.limit, f"{name}, on {basis}", amount, when, is_notable=matters(miss, inputs))
            )
    return rows


def _sampled_miss_rows(study: Study) -> list[list[str]]:
    # A real year has a schedule, whose misses are listed already.
    if "breach" not in study.data or study.presentation.years_are_real:
        return []
    return [
        _miss_row(
            miss.limit,
            f"policy, in {years_basis(study)}",
            amount_text(miss.amounts.max(), miss.unit),
            _share_of_years(study, (miss.amounts > 0).mean()),
            is_notable=miss.is_notable,
        )
        for miss in yearly_misses(study.data, study.case_inputs)
    ]


def _training_miss_rows(study: Study) -> list[list[str]]:
    policy = study.presentation.policy_cards
    return [
        _miss_row(
            breach.limit,
            "policy, in the test that ended its training",
            amount_text(breach.largest, breach.unit),
            _share_of_years(study, breach.share_of_years),
            is_notable=matters(breach, study.case_inputs),
        )
        for breach in (policy.training_breaches if policy else ())
    ]
