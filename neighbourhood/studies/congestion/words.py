"""The findings of `congestion`, as sentences."""

import math
from collections.abc import Iterator, Mapping

from neighbourhood.case.schema import Case
from neighbourhood.policy.operation.strategies import STRATEGIES
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import (
    listed,
    percent,
    rounded,
    unit_of,
)
from neighbourhood.results.names import plain_name
from neighbourhood.results.overview import (
    cautions_about,
    describe_highest_export,
)
from neighbourhood.results.period import Period, period_of
from neighbourhood.results.result import Result
from neighbourhood.results.summary import NEGLIGIBLE_GAP
from neighbourhood.runs.knowledge import describe_strategy
from neighbourhood.studies.congestion.growth import LONGEST_YEARS, Growth
from neighbourhood.studies.congestion.summary import CongestionSummary
from neighbourhood.studies.congestion.ways import HOW, WaySummary

_THREE_WAYS = (
    "Three ways to operate are compared. Without flexibility, no load is moved. On their own bills, the customers "
    "move load to cheap hours with no thought for the grid. With coordination, they do so within the grid's limits."
)
_NOTABLE_RISE = 1.005


def _state(way: WaySummary) -> str:
    figures = [f"the peak is {rounded(way.peak_kw)} kW"]
    if way.max_loading is not None:
        figures.append(f"the highest loading {percent(way.max_loading, 0)}")
    if way.min_voltage_pu is not None:
        figures.append(f"the lowest voltage {way.min_voltage_pu:.3f} pu")
    verdict = f"overloaded for {way.overload_hours:,g} h" if way.overload_hours else "not overloaded"
    return f"the grid is {verdict}: {listed(figures)}"


def _verdict(summary: CongestionSummary, period: Period) -> str:
    """Whether flexibility is enough, and before all else a peak that the customers' flexibility raises."""
    ways = summary.operation
    own = ways["own-bills"]
    reference = ways["reference"]
    if not summary.enough:
        verdict = "Not enough: the grid is overloaded even if all flexibility is coordinated."
    elif own.overload_hours:
        verdict = "Enough: coordinated flexibility keeps the grid within its limits."
    else:
        verdict = "Enough: the grid keeps within its limits when each customer minimises their own bill."
    if own.peak_kw > _NOTABLE_RISE * reference.peak_kw and own.peak_kw > 0:
        verdict += (
            f" But flexibility that answers prices alone raises the peak, from {rounded(reference.peak_kw)} "
            f"to {rounded(own.peak_kw)} kW."
        )
    if summary.enough and summary.cold_spell and summary.cold_spell["coordinated"].overload_hours:
        verdict += " In the cold spell it is not enough."
    if summary.enough and summary.risk and summary.risk["coordinated"].overloaded_share:
        verdict += f" In some of the sampled {period.noun}s it is not enough."
    return verdict


def describe(case: Case, summary: CongestionSummary, results: Mapping[str, Result]) -> Findings:
    period = period_of(case)
    answer = [_verdict(summary, period)]
    if summary.operation["own-bills"].overload_hours:
        answer.append(_describe_compensation(summary, results))
    details = [f"{HOW[name].capitalize()}, {_state(way)}." for name, way in summary.operation.items()]
    strategy = STRATEGIES[summary.strategy]
    basis = [_THREE_WAYS]
    watch = []
    if strategy.has_foresight:
        watch.append("Coordination has perfect foresight here, so a real scheme needs a margin.")
    else:
        basis += describe_strategy(strategy, case)
    if summary.foresight:
        answer.append(f"At best, with perfect foresight and coordination, {_state(summary.foresight)}.")
    if _gap(results) > NEGLIGIBLE_GAP:
        details.append("A lower policy.gap makes the costs more exact.")
    if summary.binding:
        first = summary.binding[0]
        details.append(
            f"The dearest limit is {plain_name(first.limit)}. It binds for {first.binding_h:,g} h, most at "
            f"{first.dearest_at}, and one more kW of room would save about {rounded(first.worth_per_kw)} "
            f"{summary.currency}."
        )
    for name, risk in (summary.risk or {}).items():
        told = details if name == "reference" else answer
        told.append(
            f"{HOW[name].capitalize()}, the grid is overloaded in {round(risk.overloaded_share * risk.years)} of "
            f"{period.sampled(risk.years)}, with peaks of up to {rounded(risk.highest_peak_kw)} kW."
        )
    if not summary.risk:
        watch.append(f"This is one {period.noun}'s weather and use. A colder one may load the grid more.")
    for name, way in (summary.cold_spell or {}).items():
        told = answer if name == "coordinated" else details
        told.append(f"In the cold spell, {HOW[name]}, {_state(way)}.")
    findings = Findings(answer=answer, watch=watch, basis=basis, details=details)
    if summary.growth:
        findings += _describe_growth(case, summary.growth)
    if summary.growth and summary.cold_spell:
        findings += Findings(
            watch=["The room to grow is for the case's own weather, and not for the cold spell."]
        )
    export = describe_highest_export(result.record for result in results.values())
    return findings + export + cautions_about(results["coordinated"]).about("With coordination")


def _gap(results: Mapping[str, Result]) -> float:
    return max(results[way].record.gap or 0 for way in ("own-bills", "coordinated"))


def _describe_compensation(summary: CongestionSummary, results: Mapping[str, Result]) -> str:
    cost = summary.operation["coordinated"].cost
    aim = "Keeping within the limits" if summary.enough else "Coming as near to the limits as is possible"
    sentence = (
        f"{aim} costs the customers {rounded(summary.compensation, cost)} {summary.currency} more than their own best. "
        "That is the least that the grid company must pay them."
    )
    gap = _gap(results)
    if gap > NEGLIGIBLE_GAP:
        sentence += f" It is known to within {rounded(gap * abs(cost))} {summary.currency}."
    return sentence


def _describe_room(growth: Growth) -> Iterator[str]:
    subject = plain_name(growth.path)
    unit = "" if growth.path.endswith(".count") else f" {unit_of(growth.path, '')}"
    for name, size in growth.largest.items():
        start = f"{HOW[name].capitalize()}, "
        if size is None:
            yield f"{start}the grid is overloaded even if {subject} is 0."
        elif math.isinf(size):
            yield f"{start}{subject} can grow five hundredfold without overload."
        else:
            yield f"{start}{subject} can be up to {rounded(size, digits=4)}{unit}, against {growth.present:,g} now."


def _describe_growth(case: Case, growth: Growth) -> Findings:
    findings = Findings(answer=list(_describe_room(growth)))
    deferral = growth.deferral
    if deferral is None:
        return findings
    if not deferral.years:
        return findings + Findings(answer=["Coordination does not defer the reinforcement."])
    pays = "pays" if deferral.worth > deferral.compensation else "does not pay"
    due = f"in {deferral.from_year:.1f} years" if deferral.from_year >= 0.05 else "now"
    sentence = (
        f"Coordination defers the reinforcement by {deferral.years:.1f} years. Otherwise it is due {due}. "
        f"At {percent(deferral.interest)} interest the delay is worth {rounded(deferral.worth)} {case.currency} today, "
        f"against a compensation of {rounded(deferral.compensation, deferral.worth)} {case.currency}. So it {pays}."
    )
    if math.isclose(deferral.years, LONGEST_YEARS):
        sentence += f" No more than {LONGEST_YEARS} years are counted."
    watch = []
    if case.timeline.years < 1:
        watch.append("The deferral's compensation takes this period to hold all of a year's overload.")
    return findings + Findings(answer=[sentence], watch=watch)
