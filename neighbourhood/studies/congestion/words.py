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
from neighbourhood.studies.congestion.cold_spell import describe_spell
from neighbourhood.studies.congestion.growth import LONGEST_YEARS
from neighbourhood.studies.congestion.risk import Risk, is_rare
from neighbourhood.studies.congestion.summary import CLEAR_OF_MARGIN, CongestionSummary, Growth
from neighbourhood.studies.congestion.ways import HOW, WaySummary, missed_for_the_grid
from neighbourhood.studies.real_operator import describe_operation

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


def _how_often(risk: Risk, what: str) -> str:
    return f"in {round(risk.overloaded_share * risk.years)} of {what}"


def _risks(summary: CongestionSummary, period: Period) -> Iterator[tuple[str, Risk, str]]:
    """Each way's risk, with the words for what it was tried in."""
    for name, risk in (summary.risk or {}).items():
        yield name, risk, period.sampled(risk.years)
    for name, risk in (summary.placements or {}).items():
        yield name, risk, f"{risk.years} placements"


def _why_not_enough(summary: CongestionSummary, period: Period) -> str:
    for ways, when in ((summary.operation, ""), (summary.cold_spell, "in the cold spell, ")):
        if ways and ways["coordinated"].overload_hours:
            return f"{when}the grid is overloaded even if all flexibility is coordinated."
        if ways and (missed := missed_for_the_grid(ways)):
            return f"{when}coordination keeps the grid's limits only by missing {plain_name(missed[0])}."
    risk, what = next(
        (risk, what)
        for name, risk, what in _risks(summary, period)
        if name == "coordinated" and not is_rare(risk.overloaded_share)
    )
    return f"the grid is overloaded {_how_often(risk, what)}, even if all flexibility is coordinated."


def _verdict(summary: CongestionSummary, period: Period) -> str:
    """Whether flexibility is enough, and before all else a peak that the customers' flexibility raises."""
    own = summary.operation["own-bills"]
    reference = summary.operation["reference"]
    risks = [risk for name, risk, _ in _risks(summary, period) if name == "own-bills"]
    designed = (summary.cold_spell or summary.operation)["own-bills"]
    if not summary.enough:
        verdict = f"Not enough: {_why_not_enough(summary, period)}"
    elif own.overload_hours or designed.overload_hours or not all(is_rare(r.overloaded_share) for r in risks):
        verdict = "Enough: coordinated flexibility keeps the grid within its limits."
    else:
        verdict = "Enough: the grid keeps within its limits when each customer minimises their own bill."
    if own.peak_kw > _NOTABLE_RISE * reference.peak_kw and own.peak_kw > 0:
        verdict += (
            f" Flexibility that answers prices alone raises the peak, from {rounded(reference.peak_kw)} "
            f"to {rounded(own.peak_kw)} kW."
        )
    return verdict


def _describe_voltage(summary: CongestionSummary) -> Iterator[str]:
    """A sentence on the best way under which a voltage limit is still broken."""
    when = " in the cold spell" if summary.cold_spell else ""
    for name, way in reversed((summary.cold_spell or summary.operation).items()):
        if way.voltage_hours:
            yield (
                f"{HOW[name].capitalize()}{when}, the voltage is beyond its limits for {way.voltage_hours:,g} h. "
                f"It ranges from {way.min_voltage_pu:.3f} to {way.max_voltage_pu:.3f} pu."
            )
            return


def describe(
    case: Case, summary: CongestionSummary, results: Mapping[str, Result], cold_spell: float | None
) -> Findings:
    period = period_of(case)
    answer = [_verdict(summary, period), *_describe_voltage(summary), *_describe_tender(summary)]
    details = [f"{HOW[name].capitalize()}, {_state(way)}." for name, way in summary.operation.items()]
    basis = [_THREE_WAYS]
    watch = []
    strategy = STRATEGIES[summary.strategy]
    if strategy.has_foresight:
        watch.append(
            "Coordination knows all loads and prices in advance here, so a real scheme needs a margin."
        )
    else:
        basis += describe_operation(case, strategy)
    if summary.foresight:
        told = answer if summary.operation["coordinated"].overload_hours else details
        told.append(f"At best, with perfect foresight and coordination, {_state(summary.foresight)}.")
    if summary.compensation_margin > NEGLIGIBLE_GAP * abs(summary.operation["coordinated"].cost):
        details.append("A lower policy.gap makes the costs more exact.")
    if summary.binding:
        first = summary.binding[0]
        details.append(
            f"The dearest limit is {plain_name(first.limit)}. It binds for {first.binding_h:,g} h, most at "
            f"{first.dearest_at}, and one more kW of room would save about {rounded(first.worth_per_kw)} "
            f"{summary.currency}."
        )
    for name, risk, what in _risks(summary, period):
        told = answer if name == "coordinated" and is_rare(risk.overloaded_share) else details
        told.append(
            f"{HOW[name].capitalize()}, the grid is overloaded {_how_often(risk, what)}, "
            f"with peaks of up to {rounded(risk.highest_peak_kw)} kW."
        )
    if not summary.risk and cold_spell is None:
        watch.append(f"This is one {period.noun}'s weather and use. A colder one may load the grid more.")
    for name, way in (summary.cold_spell or {}).items():
        details.append(f"In the cold spell, {HOW[name]}, {_state(way)}.")
    if cold_spell is not None:
        basis.append(describe_spell(case, cold_spell))
    findings = Findings(answer=answer, watch=watch, basis=basis, details=details)
    if summary.growth:
        findings += _describe_growth(case, summary.growth)
    export = describe_highest_export(result.record for result in results.values())
    return findings + export + cautions_about(results["coordinated"]).about("With coordination")


def _describe_tender(summary: CongestionSummary) -> Iterator[str]:
    tender = summary.tender
    if tender.delivered_share is None or tender.reliability is None:
        return
    times = "once" if tender.activations == 1 else f"{tender.activations:,} times"
    yield (
        f"{'For the cold spell, ask' if summary.cold_spell else 'Ask'} for {rounded(tender.needed_kw)} kW, {times}, "
        f"for up to {tender.longest_h:,g} h at a time, and {rounded(tender.needed_kwh)} kWh in all. The customers can "
        f"deliver {percent(tender.delivered_share, 0)} of that energy, and meet {percent(tender.reliability, 0)} of "
        "the activations in full."
    )
    cost = summary.operation["coordinated"].cost
    margin = summary.compensation_margin
    is_exact = margin <= NEGLIGIBLE_GAP * abs(cost)
    if not is_exact and tender.least_payment <= CLEAR_OF_MARGIN * margin:
        most = rounded(tender.least_payment + margin)
        yield f"What that costs the customers is too small to be told, and at most {most} {summary.currency}."
    elif tender.delivered_share:
        yield (
            f"That costs them {rounded(tender.least_payment, cost)} {summary.currency} more than their own best, "
            "which is the least that the grid company must pay them."
            + ("" if is_exact else f" It is known to within {rounded(margin)} {summary.currency}.")
        )


def _size_text(path: str, size: float) -> str:
    if path.endswith(".share"):
        return percent(size, 0)
    return rounded(size, digits=4) + ("" if path.endswith(".count") else f" {unit_of(path, '')}")


def _describe_room(growth: Growth) -> Iterator[str]:
    subject = plain_name(growth.path)
    for name, size in growth.largest.items():
        start = f"{HOW[name].capitalize()}, "
        obstacle = growth.obstacles.get(name)
        if size is None:
            yield f"{start}{'a limit is missed' if obstacle else 'the grid is overloaded'} even if {subject} is 0."
        elif math.isinf(size):
            yield f"{start}{subject} can grow as far as was tried, without overload."
        else:
            yield (
                f"{start}{subject} can be up to {_size_text(growth.path, size)}, "
                f"against {_size_text(growth.path, growth.present)} now."
                + (f" What stops it is {plain_name(obstacle)}, and not the grid." if obstacle else "")
            )


def _describe_growth(case: Case, growth: Growth) -> Findings:
    without, *flexible = _describe_room(growth)
    findings = Findings(answer=[" ".join(flexible)], details=[without])
    if others := list(growth.yearly)[1:]:
        findings += Findings(basis=[f"In step with that grows {listed(map(plain_name, others))}."])
    if (
        growth.foresight
        and math.isfinite(growth.foresight)
        and growth.foresight != growth.largest["coordinated"]
    ):
        best = _size_text(growth.path, growth.foresight)
        findings += Findings(details=[f"With perfect foresight of the case's own data, it could be {best}."])
    deferral = growth.deferral
    if deferral is None:
        return findings
    if not deferral.years:
        return findings + Findings(
            answer=[
                f"Coordination defers no reinforcement within the {LONGEST_YEARS} years that are counted."
            ]
        )
    pays = "pays" if deferral.worth > deferral.compensation + deferral.control_cost else "does not pay"
    due = f"in {deferral.from_year:.1f} years" if deferral.from_year >= 0.05 else "now"
    control = f", and {rounded(deferral.control_cost)} for control" if deferral.control_cost else ""
    sentence = (
        f"Coordination defers the reinforcement by {deferral.years:.1f} years. Otherwise it is due {due}. "
        f"At {percent(deferral.interest)} interest the delay is worth {rounded(deferral.worth)} {case.currency} today, "
        f"against a compensation of {rounded(deferral.compensation, deferral.worth)} {case.currency}{control}. "
        f"So it {pays}."
    )
    if math.isclose(deferral.from_year + deferral.years, LONGEST_YEARS):
        sentence += f" Only the next {LONGEST_YEARS} years are counted."
    watch = [] if deferral.control_cost else ["The deferral counts no cost of controlling the customers."]
    return findings + Findings(answer=[sentence], watch=watch)
