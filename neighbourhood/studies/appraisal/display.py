"""The tables, charts and cards of an appraisal."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from neighbourhood.results.labels import (
    heading,
    percent,
    percent_digits,
    rounded,
    span,
)
from neighbourhood.results.overview import (
    exceeds_import,
)
from neighbourhood.results.presentation import Card, Chart
from neighbourhood.studies.appraisal.sensitivity import CHANGE
from neighbourhood.studies.appraisal.summary import AppraisalSummary
from neighbourhood.studies.appraisal.words import asset_at, unit_at, verdict_on_net_zero
from neighbourhood.studies.appraisal.year import Year

_CASH_FLOW = "Cash flow against the baseline"
_SENSITIVITY = "Change in the present value"
_MOVES = "What moves the present value, with the sizes and the operation held"
_CO2 = "A year's CO₂"
_CURVE = "A year's cost and CO₂, with foresight"


def tables_of(summary: AppraisalSummary, design: Year, baseline: Year) -> dict[str, pd.DataFrame]:
    """By caption. `design` and `baseline` are the years on which the summary's figures rest."""
    tables = {
        "What to build": _equipment_table(summary),
        "A year's running costs": _running_table(design, baseline),
        _CASH_FLOW: pd.DataFrame(summary.cash_flow).set_index("year"),
    }
    if summary.sensitivity:
        changes = {one.assumption: (one.if_higher, one.if_lower) for one in summary.sensitivity}
        columns = [f"If {percent(CHANGE, 0)} {way} ({summary.currency})" for way in ("higher", "lower")]
        table = pd.DataFrame.from_dict(changes, orient="index", columns=columns)
        tables[_SENSITIVITY] = table.rename_axis("assumption")
    if summary.co2.net_zero is not None:
        accounts = {"baseline": summary.co2.baseline, "design": summary.co2.design}
        by_source = {
            (source.removesuffix("_kg"), name): kg
            for name, account in accounts.items()
            for source, kg in (asdict(account) | {"total": account.total_kg}).items()
            if kg or source.removesuffix("_kg") not in {"materials", "transport"} - {*summary.co2.scope}
        }
        tables[_CO2] = pd.Series(by_source).rename_axis(["source", "case"]).to_frame("co2_kg")
    return tables


def _equipment_table(summary: AppraisalSummary) -> pd.DataFrame:
    rows: dict[str, dict[str, Any]] = {
        asset_at(path): {
            "add": f"{rounded(one.added)} {unit_at(path)}" if one.added else "nothing",
            "limit": f"at {one.at_bound}" if one.at_bound else "",
            "investment": one.investment,
            "yearly_upkeep": one.yearly_upkeep,
        }
        for path, one in summary.equipment.items()
    }
    otherwise = summary.baseline_equipment.values()
    if any(one.added for one in otherwise):
        rows["less the baseline's"] = {
            "investment": -sum(one.investment for one in otherwise),
            "yearly_upkeep": 0.0 - sum(one.yearly_upkeep for one in otherwise),
        }
    rows["in all"] = {
        name: sum(row[name] for row in rows.values()) for name in ("investment", "yearly_upkeep")
    }
    table = pd.DataFrame.from_dict(rows, orient="index").reindex(
        list(rows), columns=["add", "limit", "investment", "yearly_upkeep"]
    )
    words = table[["add", "limit"]].astype(object).fillna("")
    return words.join(table[["investment", "yearly_upkeep"]].astype(float)).rename_axis("asset")


def _running_table(design: Year, baseline: Year) -> pd.DataFrame:
    table = pd.DataFrame({"baseline_cost": baseline.running, "design_cost": design.running})
    table = table[table.round().any(axis=1)].rename(index=lambda part: heading(part, "").lower())
    table.loc["in all"] = [baseline.running_cost, design.running_cost]
    table["saving"] = table["baseline_cost"] - table["design_cost"]
    return table.rename_axis("part")


def curve_table(summary: AppraisalSummary, design: Year, baseline: Year) -> dict[str, pd.DataFrame]:
    """The curve of cost against CO2 beside the years that foresight found, by caption, if there is a curve."""
    if not summary.co2.curve:
        return {}
    rows = [("least cost", point.co2_kg, point.cost, point.sizes) for point in summary.co2.curve]
    rows += [
        (name, year.co2.total_kg, year.cost, year.sizes)
        for name, year in (("design", design), ("baseline", baseline))
    ]
    table = pd.DataFrame(
        [
            {"case": name, "co2_kg": co2_kg, "yearly_cost": cost}
            | {f"{asset_at(path)} ({unit_at(path)})": size for path, size in sizes.items()}
            for name, co2_kg, cost, sizes in rows
        ]
    )
    return {_CURVE: table.set_index("case")}


def charts_of(tables: dict[str, pd.DataFrame]) -> list[Chart]:
    """Those for which there is a table."""
    if_higher = list(tables[_SENSITIVITY].columns[:1]) if _SENSITIVITY in tables else []
    charts = [
        Chart("Present value so far", "line", "year", ["summed_present_value"], table=_CASH_FLOW),
        Chart("Cash flow by year", "bar", "year", ["cash_flow"], table=_CASH_FLOW),
        Chart(_MOVES, "bar", "assumption", if_higher, table=_SENSITIVITY),
        Chart("CO₂ by source", "bar", "source", ["co2_kg"], "case", _CO2),
        Chart("Cost against CO₂", "line", "co2_kg", ["yearly_cost"], "case", _CURVE),
    ]
    return [chart for chart in charts if chart.table in tables]


def cards_of(summary: AppraisalSummary) -> tuple[Card, ...]:
    """The answer in large type."""
    figures = summary.figures
    currency = summary.currency
    terms = f"over {summary.years} years at {percent(summary.interest)}"
    saving = f"saves {rounded(figures.yearly_saving)} a year"
    payback = "None" if figures.payback_years is None else rounded(figures.payback_years, digits=2)
    returns = (
        "there is no rate of return"
        if figures.irr is None
        else f"a return of {percent_digits(figures.irr)} %"
    )
    lines = [terms]
    if summary.sensitivity:
        changes = [change for one in summary.sensitivity for change in (one.if_lower, one.if_higher)]
        reach = span(figures.npv + min(changes), figures.npv + max(changes))
        lines.append(f"{reach} if one assumption is {percent(CHANGE, 0)} off")
    cards = [
        Card("Present value", rounded(figures.npv), currency, tuple(lines), warns=round(figures.npv) < 0),
        Card("Investment", rounded(figures.investment), currency, (saving,)),
        Card("Payback", payback, "" if figures.payback_years is None else "years", (returns,)),
    ]
    co2 = summary.co2
    if co2.net_zero is not None:
        lines = [verdict_on_net_zero(co2)]
        if co2.needs_export_above_limit:
            lines.append(f"only with export above a prosumer's {co2.prosumer_limit_kw:,g} kW")
        total_kg = rounded(round(co2.design.total_kg))
        cards.append(Card("CO₂ in a year", total_kg, "kg", tuple(lines), warns=co2.needs_export_above_limit))
    if exceeds_import(summary.peak_export_kw, summary.peak_kw):
        other = f"the highest import is {rounded(summary.peak_kw)} kW"
        return (*cards, Card("Highest export", rounded(summary.peak_export_kw), "kW", (other,), warns=True))
    other = f"the highest export is {rounded(summary.peak_export_kw, summary.peak_kw)} kW"
    return (*cards, Card("Highest import", rounded(summary.peak_kw), "kW", (other,)))
