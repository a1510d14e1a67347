"""Which missed limits and targets matter, and how they are told.

One rule holds everywhere. A miss is too small to matter if a thermostat or a meter would hardly show it, or if it
is a very small share of the limit's own size. It is then no headline and no failed year, but stays in the details.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from neighbourhood.case.overrides import lookup
from neighbourhood.core.series import is_number
from neighbourhood.model.breaches import Breach, SampledBreach
from neighbourhood.results.findings import Findings
from neighbourhood.results.inputs import CaseInputs
from neighbourhood.results.labels import capitalised, percent, rounded, unit_of
from neighbourhood.results.names import plain_name
from neighbourhood.results.summary import NEGLIGIBLE_COST_SHARE, ScheduleSummary

_UNNOTICED = {"K": 0.2, "kWh": 0.1, "kW": 0.01, "kg": 0.1}  # by unit; in any other, every miss matters
_SMALL_SHARE = 0.005  # of a target, a connection's limit or a store's capacity
_TARGETS = ("co2_kg", "net_import_kwh")
_TOO_SMALL = " That is too small to matter."
RULE = (
    f"A miss is too small to matter if it is at most {percent(_SMALL_SHARE)} of the target, the connection's limit "
    f"or the store's capacity, or at most {' or '.join(f'{size:g} {unit}' for unit, size in _UNNOTICED.items())}."
)


def tolerance(limit: str, unit: str, inputs: CaseInputs | None) -> float:
    """The largest miss that does not matter. Without `inputs`, the limit's own size is taken to be unknown."""
    unnoticed = _UNNOTICED.get(unit, 0.0)
    if inputs is None:
        return unnoticed
    if limit.startswith("targets."):
        size = lookup(inputs.case, f"{limit}.limit")
    elif unit == "kWh":
        size = lookup(inputs.case, f"{limit.rpartition('.')[0]}.capacity_kwh")
    else:
        size = lookup(inputs.case, limit) if unit == "kW" else None
    return max(unnoticed, _SMALL_SHARE * abs(size)) if is_number(size) else unnoticed


def matters(breach: Breach | SampledBreach, inputs: CaseInputs | None) -> bool:
    """Whether a miss is large enough to be a headline."""
    return breach.largest > tolerance(breach.limit, breach.unit, inputs)


def _priced_targets(inputs: CaseInputs) -> Mapping[str, float]:
    """The limits of the targets that have a penalty. They are no hard limits, but to pay is to miss them."""
    limits = {name: inputs.target_limit(name) for name in _TARGETS}
    return {
        name: limit
        for name, limit in limits.items()
        if limit is not None and lookup(inputs.case, f"targets.{name}.penalty")
    }


def misses_of(record: ScheduleSummary, inputs: CaseInputs) -> list[Breach]:
    """A schedule's breaches, and the targets whose penalty it pays."""
    misses = list(record.breaches)
    if record.costs.penalty > NEGLIGIBLE_COST_SHARE * abs(record.cost):
        for name, limit in _priced_targets(inputs).items():
            excess = getattr(record, name) - limit
            if excess > NEGLIGIBLE_COST_SHARE * abs(limit):
                misses.append(Breach(f"targets.{name}", unit_of(name, ""), excess, inputs.end, None))
    return misses


@dataclass(frozen=True)
class YearlyMiss:
    """One limit or target over the sampled years."""

    limit: str
    unit: str
    amounts: np.ndarray  # the largest miss in each year
    matters: np.ndarray  # likewise

    @property
    def is_notable(self) -> bool:
        return bool(self.matters.any())


def yearly_misses(years: xr.Dataset, inputs: CaseInputs) -> list[YearlyMiss]:
    """All that is missed in any of the years, whose dataset `studies/trajectories.py` describes."""
    by_limit = years["breach"].transpose("limit", "year").to_numpy()
    found = list(zip(years["limit"].to_numpy(), years["limit_unit"].to_numpy(), by_limit, strict=True))
    pays = years["penalty"].to_numpy() > NEGLIGIBLE_COST_SHARE * np.abs(years["cost"].to_numpy())
    for name, limit in _priced_targets(inputs).items():
        if name in years["state"]:
            excess = years["final"].sel(state=name).to_numpy() - limit
            found.append((f"targets.{name}", unit_of(name, ""), pays * excess.clip(0)))
    return [
        YearlyMiss(str(limit), str(unit), amounts, amounts > tolerance(str(limit), str(unit), inputs))
        for limit, unit, amounts in found
        if amounts.any()
    ]


def years_within_limits(years: xr.Dataset, inputs: CaseInputs) -> int:
    """In how many of the years no miss matters."""
    fails = np.zeros(years.sizes["year"], bool)
    for miss in yearly_misses(years, inputs):
        fails |= miss.matters
    return int((~fails).sum())


def amount_text(amount: float, unit: str) -> str:
    """The size of a miss, which is never shown as 0."""
    text = rounded(amount)
    return f"{'less than 0.001' if text == '0' else text} {unit}"


def _told(sentence: str, *, is_notable: bool) -> Findings:
    return Findings(watch=[sentence]) if is_notable else Findings(details=[sentence + _TOO_SMALL])


def describe_breach(breach: Breach) -> str:
    """A sentence that says which limit is missed, by how much and when."""
    name = capitalised(plain_name(breach.limit))
    amount = amount_text(breach.largest, breach.unit)
    if breach.hours is None:
        return f"{name} is missed by {amount}."
    return f"{name} is missed for {rounded(breach.hours)} h, by at most {amount} ({breach.at})."


def describe_misses(breaches: Iterable[Breach], inputs: CaseInputs | None) -> Findings:
    """A sentence on each miss of one schedule."""
    told = (_told(describe_breach(breach), is_notable=matters(breach, inputs)) for breach in breaches)
    return sum(told, Findings())


def describe_yearly_misses(years: xr.Dataset, inputs: CaseInputs) -> Findings:
    """A sentence on each limit that the policy misses in these years."""
    findings = Findings()
    for miss in yearly_misses(years, inputs):
        count = miss.matters.sum() or np.count_nonzero(miss.amounts)
        sentence = (
            f"The policy misses {plain_name(miss.limit)} in {count:,} of {inputs.period.sampled(miss.amounts.size)}, "
            f"by at most {amount_text(miss.amounts.max(), miss.unit)}."
        )
        findings += _told(sentence, is_notable=miss.is_notable)
    return findings


def describe_sampled_misses(breaches: Iterable[SampledBreach], inputs: CaseInputs) -> Findings:
    """Likewise, where only the share of the years and the largest amount were kept."""
    findings = Findings()
    for breach in breaches:
        sentence = (
            f"{capitalised(plain_name(breach.limit))} is missed in {percent(breach.share_of_years, 0)} of the "
            f"simulated {inputs.period.noun}s, by at most {amount_text(breach.largest, breach.unit)}."
        )
        findings += _told(sentence, is_notable=matters(breach, inputs))
    return findings
