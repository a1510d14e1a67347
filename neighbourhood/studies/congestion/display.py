"""The cards, tables and charts of `congestion`."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from neighbourhood.case.schema import Case
from neighbourhood.core.records import to_plain
from neighbourhood.network.power_flow import LoadedFeeder
from neighbourhood.results.feeder import feeder_flows
from neighbourhood.results.labels import percent, rounded
from neighbourhood.results.period import period_of
from neighbourhood.results.presentation import Card, Chart
from neighbourhood.results.result import Result
from neighbourhood.results.schedule import meter_net_kw
from neighbourhood.studies.congestion.excess import strain_of
from neighbourhood.studies.congestion.risk import is_rare
from neighbourhood.studies.congestion.summary import CLEAR_OF_MARGIN, CongestionSummary
from neighbourhood.studies.congestion.ways import WaySummary

_COLUMNS = {
    "overload_hours": "overload_h",
    "voltage_hours": "voltage_beyond_limits_h",
    "max_loading": "max_loading_share",
}
_NEED = "The need by month and hour"
_DURATION = "Loading, from the fullest hour down"
_NODES = "The feeder's nodes"
_DURATION_POINTS = 40


def _table(records: Mapping[str, object], level: str = "operation") -> pd.DataFrame:
    table = pd.DataFrame.from_dict(to_plain(records), orient="index")
    return (
        table.drop(columns=["missed", "years"], errors="ignore").rename(columns=_COLUMNS).rename_axis(level)
    )


def _way_card(title: str, way: WaySummary) -> Card:
    lines = [f"the peak is {rounded(way.peak_kw)} kW"]
    if way.max_loading is not None:
        lines.append(f"the highest loading is {percent(way.max_loading, 0)}")
    if way.voltage_hours:
        lines.append(
            f"the voltage is beyond its limits, at {way.min_voltage_pu:.3f} to {way.max_voltage_pu:.3f} pu"
        )
    return Card(
        f"Overload {title}", f"{way.overload_hours:,g}", "h", tuple(lines), warns=way.overload_hours > 0
    )


def cards_of(case: Case, summary: CongestionSummary) -> dict[str, tuple[Card, ...]]:
    """The three ways in the design winter, then what else decides the verdict, and the tender."""
    titles = {
        "reference": "without flexibility",
        "own-bills": "on own bills",
        "coordinated": "with coordination",
    }
    cards = [_way_card(titles[name], way) for name, way in (summary.cold_spell or summary.operation).items()]
    for found, noun in (
        (summary.risk, f"sampled {period_of(case).noun}s"),
        (summary.placements, "placements"),
    ):
        if found:
            risk = found["coordinated"]
            count = f"{round(risk.overloaded_share * risk.years)}"
            warns = not is_rare(risk.overloaded_share)
            cards.append(Card("Overload with coordination in", count, f"of {risk.years} {noun}", warns=warns))
    tender = summary.tender
    if tender.activations:
        lines = (f"{tender.activations:,} times, for up to {tender.longest_h:,g} h",)
        cards.append(Card("Flexibility needed", rounded(tender.needed_kw), "kW", lines))
    if tender.least_payment > summary.compensation_margin * CLEAR_OF_MARGIN:
        amount = rounded(tender.least_payment, summary.operation["coordinated"].cost)
        cards.append(Card("The least compensation", amount, summary.currency))
    return {"In the cold spell" if summary.cold_spell else "": tuple(cards)}


def with_feeder_flows(case: Case, result: Result) -> Result:
    """The result with each node's voltage and each line's flow in its schedule, if the case has a feeder."""
    if case.network is None:
        return result
    net_kw = meter_net_kw(result.schedule)
    feeder = LoadedFeeder(case.network, case.meterings(), case.timeline.size)
    flows = feeder.flows(net_kw)
    carried, _ = feeder.linear_state(net_kw, slice(None))
    schedule = result.schedule.assign_coords(
        node=("node", np.array(flows.tree.nodes, object), {"section": "network.nodes"}),
        line=("line", np.array(flows.tree.lines[1:], object), {"section": "network.lines"}),
    ).assign(
        node_voltage_pu=(("time", "node"), flows.voltages_pu.T, {"units": "pu"}),
        line_flow_kw=(("time", "line"), carried[1:].real.T, {"units": "kW"}),
        line_loading=(("time", "line"), flows.line_loadings[1:].T, {"units": "1"}),
    )
    return replace(result, schedule=schedule)


def tables_and_charts(
    case: Case, summary: CongestionSummary, results: Mapping[str, Result], need: pd.DataFrame
) -> tuple[dict[str, pd.DataFrame], list[Chart]]:
    tables = {"Three ways to operate": _table(summary.operation)}
    charts = []
    if summary.binding:
        tables["Where the limits bind"] = pd.DataFrame(to_plain(summary.binding)).set_index("limit")
    if summary.compensation_by_meter:
        tables["Who is compensated"] = _compensation_table(case, summary)
    if summary.risk:
        tables["Sampled years"] = _table(summary.risk)
    if summary.placements:
        tables["Placements"] = _table(summary.placements)
    if summary.cold_spell:
        tables["The cold spell"] = _table(summary.cold_spell)
    if (duration := _duration_table(case, results)) is not None:
        tables[_DURATION] = duration
        charts.append(
            Chart(
                "Loading against the rating", "line", "duration_h", ["loading_share"], "operation", _DURATION
            )
        )
    if len(need):
        tables[_NEED] = need
        charts.append(
            Chart("The flexibility that is needed", "heatmap", "hour", ["needed_kw"], "month", _NEED)
        )
    if case.network is not None:
        tables[_NODES] = _node_table(case, results)
        for column in tables[_NODES].columns.drop("fed_from"):
            way, _, quantity = column.partition("_highest_" if "_highest_" in column else "_lowest_")
            title = f"{'Loading' if quantity == 'loading_share' else 'Voltage'} on the feeder: {way.replace('_', ' ')}"
            charts.append(Chart(title, "tree", "node", [column], "fed_from", _NODES))
    return tables, charts


def _compensation_table(case: Case, summary: CongestionSummary) -> pd.DataFrame:
    """The rise in each meter's costs. The last row holds what is behind no meter, such as a penalty."""
    rises = pd.Series(summary.compensation_by_meter)
    counts = pd.Series({metering.name: metering.count for metering in case.meterings()})
    table = pd.DataFrame({"meters": counts, "each_meters_payment": rises, "total_payment": rises * counts})
    table.loc["other costs", "total_payment"] = summary.compensation - table["total_payment"].sum()
    return table.rename_axis("meter")


def _duration_table(case: Case, results: Mapping[str, Result]) -> pd.DataFrame | None:
    """The points lie closest where the loading is highest."""
    steps = np.unique(np.geomspace(1, case.timeline.size, _DURATION_POINTS).round().astype(int))
    curves = {}
    for name, result in results.items():
        shares = strain_of(case, meter_net_kw(result.schedule)).loading
        if shares is None:
            return None
        curves[name] = np.sort(shares)[::-1][steps - 1]
    curves["the rating"] = np.ones(steps.size)
    hours = pd.Index(steps * case.timeline.step_hours, name="duration_h")
    by_way = {name: pd.Series(curve, hours) for name, curve in curves.items()}
    return pd.concat(by_way, names=["operation"]).to_frame("loading_share")


def _node_table(case: Case, results: Mapping[str, Result]) -> pd.DataFrame:
    columns: dict[str, object] = {}
    for name in ("own-bills", "coordinated"):
        flows = feeder_flows(case, results[name].schedule)
        assert flows is not None
        tree = flows.tree
        columns["fed_from"] = ["", *(tree.nodes[parent] for parent in tree.parents[1:])]
        way = name.replace("-", "_")
        if np.isfinite(tree.limits_kva).any():
            columns[f"{way}_highest_loading_share"] = flows.loadings.max(axis=1)
        columns[f"{way}_lowest_voltage_pu"] = flows.voltages_pu.min(axis=1)
    return pd.DataFrame(columns, pd.Index(tree.nodes, name="node"))
