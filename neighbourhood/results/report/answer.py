"""The cards at the top of the report, and the key to its names and colours."""

import math
from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter

from neighbourhood.policy.operation.strategies import STRATEGIES
from neighbourhood.results.labels import (
    percent,
    percent_digits,
    rounded,
    rounded_together,
    span,
    with_margin,
)
from neighbourhood.results.misses import amount_text, matters, misses_of, years_within_limits
from neighbourhood.results.names import plain_name
from neighbourhood.results.overview import exceeds_import
from neighbourhood.results.presentation import BatteryCard, Card, PolicyCards
from neighbourhood.results.report.basis import main_schedule, years_basis
from neighbourhood.results.result import Result
from neighbourhood.results.study import Study
from neighbourhood.results.summary import ScheduleSummary


def cards_of(study: Study) -> dict[str, list[Card]]:
    """The cards of the first screen, in rows under a caption, which may be empty."""
    presentation = study.presentation
    rows = {caption: list(cards) for caption, cards in presentation.cards.items() if cards}
    derived = [_battery_card(presentation.battery_card)] if presentation.battery_card else []
    if presentation.totals_cards and study.results:
        derived = _schedule_cards(study)
    elif presentation.policy_cards and "breach" in study.data:
        derived += _sampled_cards(study, presentation.policy_cards)
    elif presentation.policy_cards:
        derived += _training_cards(presentation.policy_cards, study.case_inputs.currency)
    if derived:
        rows[""] = derived + rows.get("", [])
    return rows


def method_cards(study: Study) -> list[Card]:
    """How good the policy is, for a study whose first screen answers another question."""
    presentation = study.presentation
    if presentation.policy_cards and presentation.totals_cards:
        return _training_cards(presentation.policy_cards, study.case_inputs.currency)
    return []


def key_of(study: Study) -> list[tuple[str, str, str]]:
    """The name, colour and meaning of each strategy whose schedule the study holds."""
    return [
        (name, STRATEGIES[name].colour, STRATEGIES[name].meaning)
        for name in study.results
        if name in STRATEGIES
    ]


def _has_sampled_years(study: Study) -> bool:
    return "breach" in study.data and not study.presentation.years_are_real


def _sampled_range(study: Study, variable: str) -> tuple[str, ...]:
    """A line on how a total varies between the sampled years, if there are several."""
    if not _has_sampled_years(study) or variable not in study.data or study.data.sizes["year"] == 1:
        return ()
    values = study.data[variable].to_numpy()
    return (f"{span(values.min(), values.max())} in {years_basis(study)}",)


def _saving_range(study: Study) -> tuple[str, ...]:
    saving = study.presentation.saving_range
    if saving is None or saving.years == 1:
        return ()
    return (f"{span(saving.lowest, saving.highest)} in {study.case_inputs.period.sampled(saving.years)}",)


def _comparison_card(title: str, unit: str, value: float, reference: float | None, *lines: str) -> Card:
    """A total, beside the same total without flexibility if there is one."""
    if reference is None:
        return Card(title, rounded(value), unit, lines)
    shown, without = rounded_together(value, reference)
    return Card(title, shown, unit, (f"{without} without flexibility", *lines))


def _saving_card(study: Study, main: ScheduleSummary, reference: ScheduleSummary) -> Card:
    saving = reference.comparable_cost - main.comparable_cost
    share = (f"{percent(saving / reference.cost)} of the cost",) if reference.cost > 0 else ()
    amount = rounded(saving, max(abs(reference.cost), abs(main.cost)))
    return Card(
        "Saving", amount, main.currency, (*share, *_saving_range(study)), warns=amount.startswith("-")
    )


def _schedule_cards(study: Study) -> list[Card]:
    """The main schedule's totals against the reference's, with their ranges in any sampled years."""
    name = main_schedule(study.presentation, list(study.results))
    main = study.results[name].record
    has_reference = name != "reference" and "reference" in study.results
    reference = study.results["reference"].record if has_reference else None

    def card(title: str, unit: str, variable: str, total: Callable[[ScheduleSummary], float]) -> Card:
        without = total(reference) if reference else None
        return _comparison_card(title, unit, total(main), without, *_sampled_range(study, variable))

    cards = [_saving_card(study, main, reference)] if reference else []
    cards.append(card("Highest import", "kW", "peak_kw", attrgetter("peak_kw")))
    if exceeds_import(main.indicators.peak_export_kw, main.peak_kw):
        export = card("Highest export", "kW", "peak_export_kw", attrgetter("indicators.peak_export_kw"))
        cards.append(replace(export, warns=True))
    cost = _comparison_card("Cost", main.currency, main.cost, reference.cost if reference else None)
    cards.insert(len(cards) if reference else 0, cost)
    if main.co2_kg or (reference and reference.co2_kg):
        cards.append(_comparison_card("CO₂", "kg", main.co2_kg, reference.co2_kg if reference else None))
    return [*cards, _limits_card(study, study.results[name])]


def _battery_card(battery: BatteryCard) -> Card:
    note = f"of battery gives the same {battery.match}"
    return Card("Thermal mass as a battery", rounded(battery.capacity_kwh), "kWh", (note,))


def _limits_card(study: Study, result: Result) -> Card:
    """Whether all is kept, but for misses that are too small to matter."""
    inputs = result.case_inputs
    missed = [miss for miss in misses_of(result.record, inputs) if matters(miss, inputs)]
    lines = [f"{plain_name(miss.limit)}, by {amount_text(miss.largest, miss.unit)}" for miss in missed[:1]]
    warns = bool(missed)
    if _has_sampled_years(study):
        within = years_within_limits(study.data, inputs)
        lines.append(f"kept in {within:,} of {years_basis(study)}")
        warns |= within < study.data.sizes["year"]
    return Card(
        "Limits and targets", f"{len(missed)} missed" if missed else "Kept", "", tuple(lines), warns=warns
    )


def _training_cards(policy: PolicyCards, currency: str) -> list[Card]:
    cards = [Card("Expected cost", with_margin(policy.expected_cost, policy.ci95), currency)]
    if policy.lower_bound is not None and policy.gap is not None and math.isfinite(policy.gap):
        bound, _ = rounded_together(policy.lower_bound, policy.expected_cost)
        note = f"the lowest possible cost is {bound} {currency}"
        cards.append(Card("Room to improve the policy", percent_digits(max(policy.gap, 0)), "%", (note,)))
    return cards


def _sampled_cards(study: Study, policy: PolicyCards) -> list[Card]:
    """The means of the sampled years, each with its range."""
    years = study.data
    inputs = study.case_inputs
    cards = []
    if saving := study.presentation.saving_range:
        cards.append(Card("Mean saving", rounded(saving.mean), inputs.currency, _saving_range(study)))
    peak_kw = float(years["peak_kw"].mean())
    cards.append(Card("Mean import peak", rounded(peak_kw), "kW", _sampled_range(study, "peak_kw")))
    export_kw = float(years["peak_export_kw"].mean()) if "peak_export_kw" in years else 0
    if exceeds_import(export_kw, peak_kw):
        lines = _sampled_range(study, "peak_export_kw")
        cards.append(Card("Mean export peak", rounded(export_kw), "kW", lines, warns=True))
    cost = with_margin(policy.expected_cost, policy.ci95).partition(" ±")[0]
    cards.append(Card("Expected cost", cost, inputs.currency, _sampled_range(study, "cost")))
    within = years_within_limits(years, inputs)
    is_missed = within < years.sizes["year"]
    return [
        *cards,
        Card("Limits and targets kept in", f"{within:,}", f"of {years_basis(study)}", warns=is_missed),
    ]
