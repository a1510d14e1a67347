"""Tables and sentences that set one or more schedules of a case side by side."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from neighbourhood.core.records import to_plain
from neighbourhood.core.sizing import HOURS_PER_YEAR
from neighbourhood.results.findings import (
    BY_FORESIGHT,
    NEEDS_POWER_CAPS,
    WITHOUT_FLEXIBILITY,
    Findings,
    warnings_to_watch,
)
from neighbourhood.results.labels import capitalised, heading, listed, percent, rounded, unit_of
from neighbourhood.results.misses import describe_misses, misses_of
from neighbourhood.results.names import plain_name, quoted
from neighbourhood.results.presentation import schedules_side_by_side
from neighbourhood.results.result import Result
from neighbourhood.results.study import Study
from neighbourhood.results.summary import NEGLIGIBLE_COST_SHARE, NEGLIGIBLE_GAP, ScheduleSummary

LESS_COMFORT = "What that saves comes from less comfort, and not from a shift in time."
_NOTABLY_COLDER_K = 0.01
_ROUGH_SIZE = (
    10  # a smaller capacity gets no more decimals than this one, so that the solver's noise shows as 0
)
PROSUMER_LIMIT_KW = 100


def headline_table(results: Mapping[str, Result], level: str = "schedule") -> pd.DataFrame:
    """The headline totals with a row for each schedule. `level` is the name of the index."""
    rows = [result.headline() for result in results.values()]
    return pd.DataFrame(rows, pd.Index(list(results), name=level))


def indicator_tables(results: Mapping[str, Result], level: str = "schedule") -> dict[str, pd.DataFrame]:
    """The indicators of the whole neighbourhood and of each group of buildings, as tables by caption.

    `level` is the name of the index level that holds the names of the schedules.
    """
    rows = []
    group_rows = {}
    for name, result in results.items():
        row = to_plain(result.record.indicators)
        for group, group_row in row.pop("buildings").items():
            group_rows[name, group] = group_row
        rows.append(row)
    tables = {"Indicators": pd.DataFrame(rows, pd.Index(list(results), name=level), dtype=float)}
    if group_rows:
        index = pd.MultiIndex.from_tuples(list(group_rows), names=[level, "group"])
        tables["Buildings"] = pd.DataFrame(list(group_rows.values()), index)
    meter_rows = {
        (name, meter): to_plain(row)
        for name, result in results.items()
        for meter, row in (result.record.meters or {}).items()
    }
    if meter_rows:
        index = pd.MultiIndex.from_tuples(list(meter_rows), names=[level, "meter"])
        tables["One meter of each name"] = pd.DataFrame(list(meter_rows.values()), index)
    networks = {
        name: to_plain(result.record.network) for name, result in results.items() if result.record.network
    }
    if networks:
        table = pd.DataFrame.from_dict(networks, orient="index").rename_axis(level)
        tables["The feeder"] = table.rename(columns={"max_loading": "max_loading_share"})
    return tables


def colder_groups(record: ScheduleSummary) -> dict[str, float]:
    """By how many kelvins groups of buildings are below their reference on average, for those that are."""
    rises_k = {name: group.mean_temperature_rise_k for name, group in record.indicators.buildings.items()}
    return {name: -rise_k for name, rise_k in rises_k.items() if rise_k < -_NOTABLY_COLDER_K}


def remarks(result: Result) -> Findings:
    """What is said of a study's main schedule: chosen sizes, export, and all that makes it less than it seems."""
    years = result.schedule.sizes["time"] * result.schedule.attrs["step_hours"] / HOURS_PER_YEAR
    findings = (
        describe_sizes(result.record) + describe_pv_and_export(result.record, years) + cautions_about(result)
    )
    return findings + Findings(basis=[NEEDS_POWER_CAPS] * ("building_setpoint_c" in result.schedule))


def describe_sizes(record: ScheduleSummary) -> Findings:
    """A sentence on each capacity that the optimiser chose."""
    lines = []
    for path, size in record.sizes.items():
        bound = record.sizes_at_bound.get(path)
        at_bound = f", the {'most' if bound == 'max' else 'least'} that the case allows" if bound else ""
        lines.append(f"{capitalised(plain_name(path))} is best at {size_text(path, size)}{at_bound}.")
    return Findings(answer=lines)


def size_text(path: str, size: float) -> str:
    """A chosen capacity with its unit."""
    unit = "" if path.endswith(".count") else unit_of(path, "")
    return f"{rounded(size, max(size, _ROUGH_SIZE))} {unit}".rstrip()


def exceeds_import(export_kw: float, import_kw: float) -> bool:
    """Whether the highest export is visibly above the highest import."""
    return export_kw > import_kw and rounded(export_kw) != rounded(import_kw)


def describe_export_peak(export_kw: float, import_kw: float) -> Findings:
    """A caution if the peak, which is that of import, is not the highest load on the grid."""
    if not exceeds_import(export_kw, import_kw):
        return Findings()
    sentence = (
        f"Export reaches {rounded(export_kw)} kW, which is more than the import peak of "
        f"{rounded(import_kw, export_kw)} kW. It is export that loads the grid most."
    )
    return Findings(watch=[sentence])


def describe_export_peaks(peaks_kw: Sequence[tuple[float, float]]) -> Findings:
    """The same for several pairs of export and import, about the one that exports most of those that it concerns."""
    hidden = [pair for pair in peaks_kw if exceeds_import(*pair)]
    if not hidden:
        return Findings()
    findings = describe_export_peak(*max(hidden))
    return findings if len(peaks_kw) == 1 else findings.about("At the most")


def describe_highest_export(records: Iterable[ScheduleSummary]) -> Findings:
    """The same for several schedules."""
    return describe_export_peaks([(record.indicators.peak_export_kw, record.peak_kw) for record in records])


def describe_pv_and_export(record: ScheduleSummary, years: float) -> Findings:
    """Sentences on the yield of PV, where the horizon is a year or more, and on the highest export."""
    indicators = record.indicators
    export_kw = indicators.peak_export_kw
    lines = []
    if indicators.pv_yield_kwh_per_kw is not None and years >= 1:
        lines.append(f"The PV yields {indicators.pv_yield_kwh_per_kw / years:,.0f} kWh a year for each kW.")
    export = f"The export reaches {rounded(export_kw)} kW"
    of_one_meter_kw = max(
        (meter.peak_export_kw for meter in (record.meters or {}).values()), default=export_kw
    )
    if record.currency == "NOK" and round(of_one_meter_kw, 1) > PROSUMER_LIMIT_KW:
        where, remedy = (
            (" at one meter", "That meter's export_limit_kw")
            if record.meters
            else ("", "grid.export_limit_kw")
        )
        lines.append(
            f"The export reaches {rounded(of_one_meter_kw)} kW{where}, but a Norwegian prosumer's terms end at "
            f"{PROSUMER_LIMIT_KW} kW for each meter. {remedy} keeps it below a limit."
        )
    elif round(export_kw, 2) and not exceeds_import(export_kw, record.peak_kw):
        lines.append(f"{export}.")
    return Findings(details=lines) + describe_export_peak(export_kw, record.peak_kw)


def describe_warnings(warnings: Iterable[str]) -> Findings:
    """The warnings from the checks that assets and the feeder make of a schedule."""
    return warnings_to_watch(
        warnings, "A closer check finds some equipment outside its limits. The details say how."
    )


def describe_aggregation(record: ScheduleSummary) -> list[str]:
    """A sentence if the schedule was planned in clusters."""
    if record.aggregation is None:
        return []
    return [
        f"The {record.aggregation.groups:,} groups of buildings were aggregated into {record.aggregation.clusters} "
        "clusters for planning. The figures are those of the schedule that was dealt out to each, which saves "
        "less than the best one. policy.aggregate: false plans every group."
    ]


def cautions_about(result: Result) -> Findings:
    """Sentences on whatever makes a schedule less than it seems."""
    record = result.record
    inputs = result.case_inputs
    watch = [
        f"The rooms of {quoted(name)} are {kelvins:.2f} K colder on average than without flexibility. "
        f"{LESS_COMFORT}"
        for name, kelvins in colder_groups(record).items()
    ]
    if record.costs.overload > NEGLIGIBLE_COST_SHARE * abs(record.cost):
        watch.append(
            f"The connection is overloaded, which the case prices at {rounded(record.costs.overload, record.cost)} "
            f"{record.currency}."
        )
    details = []
    if record.gap is not None and record.gap > NEGLIGIBLE_GAP:
        details.append(f"Its on-or-off choices are proved within {percent(record.gap, 2)} of the best.")
    details += describe_aggregation(record)
    misses = describe_misses(misses_of(record, inputs), inputs)
    return misses + describe_warnings(record.warnings) + Findings(watch=watch, details=details)


def cautions_about_each(results: Mapping[str, Result]) -> Findings:
    """The cautions about several schedules, which are given by the words that start their sentences."""
    return sum((cautions_about(result).about(subject) for subject, result in results.items()), Findings())


def describe_cost(result: Result) -> Findings:
    """What a schedule costs, and the parts of that."""
    currency = result.record.currency
    parts = [
        f"{heading(part, '').partition(',')[0].lower()} {rounded(amount, result.cost)}"
        for part, amount in result.costs.items()
        if rounded(amount, result.cost) != "0"
    ]
    return Findings(
        answer=[f"It costs {rounded(result.cost)} {currency}, with a peak of {rounded(result.peak_kw)} kW."],
        details=[f"The parts of the cost, in {currency}, are {listed(parts)}."] if len(parts) > 1 else [],
    )


def overview(result: Result, name: str = "foresight") -> Study:
    """A single schedule as a study. `name` is "foresight" or "reference"."""
    results = {name: result}
    basis = WITHOUT_FLEXIBILITY if name == "reference" else BY_FORESIGHT
    findings = describe_cost(result) + remarks(result) + Findings(basis=[basis])
    return Study(
        kind="solve",
        title="Without flexibility" if name == "reference" else "The best schedule with perfect foresight",
        findings=findings.sentences(),
        summary=result.summary,
        tables={"Totals": headline_table(results), "Months": result.monthly, **indicator_tables(results)},
        inputs=result.inputs,
        results=results,
        presentation=replace(schedules_side_by_side(name), findings=findings),
    )
