"""What flexibility saves against the reference, and the parts of that which are no shift in time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neighbourhood.assets import SECTIONS
from neighbourhood.case.schema import Case
from neighbourhood.results.bill import Bill
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import (
    percent,
    rounded,
    rounded_together,
)
from neighbourhood.results.result import Result
from neighbourhood.runs.run import Run, saving_of

_NOTABLE_SHARE = 1e-5  # of the cost; a smaller amount is the solver's noise
_LARGE_PART = 0.01  # of the saving; a smaller part that is no shift in time is only a detail


@dataclass(frozen=True, kw_only=True)
class SavingSummary:
    """The reference less a flexible schedule."""

    cost: float  # of all costs, investment included, with unlike stored energy priced
    peak_kw: float
    stored_energy: (
        float  # the part of `cost` that is the worth of ending with more in store than the reference
    )
    colder_rooms: (
        float  # the part of foresight's saving that comes from rooms below their reference temperature
    )
    less_use: dict[str, float]  # by section: the part of foresight's saving from using less electricity


def worth_of_less_use(case: Case, reference: Result, flexible: Result) -> dict[str, float]:
    """For each section whose assets can use less than in the reference, what that electricity is worth.

    It counts at the mean price of import in the steps in which the asset draws, weighted by what it draws.
    """
    accounts = (Bill(case, result.schedule).accounts for result in (reference, flexible))
    worths: dict[str, float] = {}
    for (path, asset), buying, before, after in zip(
        case.assets().items(), case.buying_prices(), *accounts, strict=True
    ):
        if asset.uses_less_by and asset.is_flexible:
            spared_kwh = np.sum(before.electricity_kw - after.electricity_kw) * case.timeline.step_hours
            weights = after.electricity_kw if np.sum(after.electricity_kw) > 0 else before.electricity_kw
            worth = spared_kwh * np.average(buying, weights=weights) if spared_kwh > 0 else 0
            worths[path.section] = worths.get(path.section, 0.0) + max(float(worth), 0.0)
    return worths


def may_run_colder(case: Case) -> bool:
    """Whether any flexible building may be colder than its reference."""
    return any(np.any(group.comfort_band()[0] < 0) for group in case.buildings.values() if group.is_flexible)


def without_colder_rooms(case: Case) -> Case:
    """The case in which no building may be colder than its reference."""
    groups = {
        name: group.replace(min_temperature=group.reference_temperature)
        for name, group in case.buildings.items()
    }
    return case.replace(buildings=groups)


def _scale(reference: Run, flexible: Run) -> float:
    return max(abs(reference.totals.cost), abs(flexible.totals.cost))


def _describe_part(sentence: str, part: float, reference: Run, flexible: Run) -> Findings:
    """A sentence on a part of the saving: a caution if the part is large, and nothing if it is noise."""
    scale = _scale(reference, flexible)
    if abs(part) <= _NOTABLE_SHARE * scale or rounded(part, scale) == "0":
        return Findings()
    if abs(part) > _LARGE_PART * abs(saving_of(reference, flexible).cost):
        return Findings(watch=[sentence])
    return Findings(details=[sentence])


def describe_saving(reference: Run, flexible: Run, subject: str) -> Findings:
    """Sentences on the saving in one year, and on each notable part of it that is not the bill."""
    saving = saving_of(reference, flexible)
    scale = _scale(reference, flexible)
    [before] = reference.years
    [after] = flexible.years

    def money(amount: float) -> str:
        return f"{rounded(amount, scale)} {before.currency}"

    change = "leaves the cost as it is"
    if abs(saving.cost) > _NOTABLE_SHARE * scale:
        share = f" ({percent(abs(saving.cost / before.cost))})" if before.cost > 0 else ""
        change = f"{'lowers' if saving.cost > 0 else 'raises'} the cost by {money(abs(saving.cost))}{share}"
    peak_before, peak_after = rounded_together(before.peak_kw, after.peak_kw)
    peak = f"takes the peak from {peak_before} to {peak_after} kW"
    if peak_before == peak_after:
        peak = f"leaves the peak at {peak_after} kW"
    findings = Findings(answer=[f"{subject} {change} and {peak}."])

    parts = {
        "Penalties for missed targets go": (before.costs.penalty, after.costs.penalty),
        "The investment goes": (before.costs.investment, after.costs.investment),
        "The price of overload goes": (before.costs.overload, after.costs.overload),
        "Discomfort goes": (before.costs.discomfort, after.costs.discomfort),
    }
    for words, (old, new) in parts.items():
        sentence = f"{words} from {rounded(old, scale)} to {money(new)}, which the saving includes."
        findings += _describe_part(sentence, old - new, reference, flexible)
    sentence = (
        f"The saving counts that the stores end with {'more' if saving.stored_energy > 0 else 'less'} energy than "
        f"without flexibility, worth {money(abs(saving.stored_energy))} at the mean price."
    )
    return findings + _describe_part(sentence, saving.stored_energy, reference, flexible)


def describe_sources(
    reference: Run, flexible: Run, colder_rooms: float, less_use: Mapping[str, float]
) -> Findings:
    """Sentences on the parts of the saving that come from using less, and not from a shift in time."""
    sources = {"keeping rooms colder than without flexibility": colder_rooms}
    sources |= {str(SECTIONS[section].uses_less_by): worth for section, worth in less_use.items()}
    findings = Findings()
    for source, worth in sources.items():
        amount = f"{rounded(worth, _scale(reference, flexible))} {reference.years[0].currency}"
        findings += _describe_part(f"{amount} of the saving comes from {source}.", worth, reference, flexible)
    return findings
