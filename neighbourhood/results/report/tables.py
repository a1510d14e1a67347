"""Tables as text, cut to a size that a page can hold."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neighbourhood.results.bill import BILL_PARTS
from neighbourhood.results.labels import cell, heading, number, percent, readable, unit_of
from neighbourhood.results.report.basis import schedule_basis, years_basis
from neighbourhood.results.study import Study

_MOST_ROWS, _MOST_COLUMNS, _WIDE = 150, 24, 9
_NOISE_KWH = 0.005  # what the solver leaves in a sum over a year of zeros


@dataclass(frozen=True)
class Table:
    caption: str
    headings: list[str]
    rows: list[list[str]]
    labels: int  # how many of the first columns hold names rather than numbers
    note: str = ""


def cut_table(caption: str, headings: list[str], rows: list[list[str]], labels: int) -> Table:
    note = f"The first {_MOST_ROWS} of {len(rows):,} rows." * (len(rows) > _MOST_ROWS)
    return Table(caption, headings, rows[:_MOST_ROWS], labels, note)


def text_table(caption: str, table: pd.DataFrame, currency: str) -> Table:
    """A wide table of few rows is turned on its side."""
    # Through lists, as a saved table comes back, so that both have the same types.
    shown = pd.DataFrame(table.iloc[:_MOST_ROWS, :_MOST_COLUMNS].to_dict(orient="list"))
    shown = shown.replace([np.inf, -np.inf], np.nan)
    for name, column in shown.items():
        if str(name).endswith("_kwh") and "_per_" not in str(name) and column.dtype.kind == "f":
            shown[name] = column.mask(column.abs() < _NOISE_KWH, 0.0)
    money = {part: f"{heading(part, '')}, {currency}" for part in BILL_PARTS if not unit_of(part, currency)}
    text = readable(shown.rename(columns=money), currency)
    levels = [heading(str(name or ""), currency) for name in table.index.names]
    labels = table.index[:_MOST_ROWS].to_frame().to_numpy(dtype=object).tolist()
    rows = [
        [*map(cell, label), *cells] for label, cells in zip(labels, text.to_numpy().tolist(), strict=True)
    ]
    headings = [*levels, *text.columns]
    if len(levels) == 1 and text.shape[1] > _WIDE and 0 < len(rows) <= 4:
        headings, *rows = map(list, zip(headings, *rows, strict=True))
    note = (
        f"The first {len(shown):,} of {len(table):,} rows and {shown.shape[1]} of {table.shape[1]:,} "
        "columns. The CSV file beside this report has them all."
    )
    return Table(caption, headings, rows, len(levels), note * (shown.shape != table.shape))


def missed_limits(study: Study) -> list[Table]:
    """Every breach in a schedule, in the sampled years and in the years that ended the training."""
    basis = schedule_basis(study).lower()
    found = [
        (f"{name}, on {basis}", one, "at the end" if one["hours"] is None else f"{one['hours']:,.6g} h")
        for name, result in study.results.items()
        for one in result.breaches
    ]
    if "breach" in study.data and study.kind != "replay":
        sizes = study.data["breach"].transpose("limit", "year").to_numpy()
        found += [
            (
                f"policy, in {years_basis(study)}",
                {"limit": limit, "unit": unit, "largest": years.max()},
                f"{percent((years > 0).mean(), 0)} of the years",
            )
            for limit, unit, years in zip(
                study.data["limit"].to_numpy(), study.data["limit_unit"].to_numpy(), sizes, strict=True
            )
            if years.any()
        ]
    policy = {"train": study.summary, "run": study.summary.get("policy")}.get(study.kind) or {}
    found += [
        (
            "policy, in the test that ended its training",
            one,
            f"{percent(one['share_of_years'], 0)} of the years",
        )
        for one in policy.get("breaches", [])
    ]
    rows = [
        [str(one["limit"]), where, f"{number(one['largest'])} {one['unit']}", when]
        for where, one, when in found
    ]
    return [cut_table("Missed limits", ["Limit", "Missed by", "At most", "When"], rows, 2)] * bool(rows)
