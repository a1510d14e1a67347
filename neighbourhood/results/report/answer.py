"""The figures at the top of the report, and the key to its names and colours."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from neighbourhood.results.figures.plot import WAYS
from neighbourhood.results.labels import number, percent
from neighbourhood.results.report.basis import schedule_basis, years_basis
from neighbourhood.results.result import Result
from neighbourhood.results.study import Study

_MEANINGS = {
    "reference": "No flexibility: heating follows the thermostats, and no store is used.",
    "ignore-peak": "Each day is planned for itself, with no thought for the month's peak.",
    "minimise-peak": "Each day is planned for itself, keeping its peak low.",
    "rolling": "Each day is planned some days ahead, on a forecast.",
    "relax-and-reduce": "Plans ahead on a forecast, steering towards the target.",
    "policy": "Flexibility as it can be operated: each decision is made without knowing the days ahead.",
    "pinned-foresight": "The future is known, but only peaks, targets and seasonal stores carry over a day.",
    "foresight": "Flexibility with the whole future known: the lowest cost that any operator could reach.",
}

_TARGETS = {"co2_kg": ("CO₂", "kg"), "net_import_kwh": ("Net import", "kWh")}


@dataclass(frozen=True)
class Card:
    title: str
    value: str
    unit: str
    lines: tuple[str, ...] = ()
    change: str = ""
    warns: bool = False


def _compared(title: str, unit: str, value: float, before: float | None) -> Card:
    if before is None:
        return Card(title, number(value), unit)
    size = max(abs(value), abs(before))
    # A share of a figure that is negative, or that changes its sign, would mislead.
    amount = (
        percent(abs(value / before - 1))
        if before > 0 and value >= 0
        else f"{number(abs(value - before), size)} {unit}"
    )
    same = number(value, size) == number(before, size)
    change = "unchanged" if same else f"{amount} {'lower' if value < before else 'higher'}"
    return Card(title, number(value, size), unit, (f"{number(before, size)} without flexibility",), change)


def _totals(result: Result, reference: Result | None, currency: str) -> Iterator[Card]:
    cost = _compared("Cost", currency, result.cost, reference.cost if reference else None)
    if (bill := number(result.bill, result.cost)) != number(result.cost):
        cost = replace(cost, lines=(*cost.lines, f"The bill alone is {bill}"))
    yield cost
    yield _compared("Highest peak", "kW", result.peak_kw, reference.peak_kw if reference else None)
    if result.co2_kg or (reference and reference.co2_kg):
        yield _compared("CO₂", "kg", result.co2_kg, reference.co2_kg if reference else None)


def _equivalent(study: Study) -> Iterator[Card]:
    name = "capacity_kwh" if study.kind == "battery-equivalent" else "battery_equivalent_kwh"
    if (capacity := study.summary.get(name)) is not None:
        lines = (f"of battery gives the same {study.summary.get('match', 'cost')}, with perfect foresight",)
        yield Card("Thermal mass as a battery", number(capacity), "kWh", lines)


def _limits(result: Result, study: Study) -> Card:
    """A target that has a penalty is no limit, but to pay that penalty is to miss it."""
    missed, paid = len(result.breaches), result.costs["penalty"]
    pays = paid > 1e-6 * abs(result.cost)
    lines = [f"{number(paid, result.cost)} {study.inputs['currency']} of the cost is penalty"] * pays
    targets = study.inputs["case"].get("targets") or {}
    for name, (subject, unit) in _TARGETS.items():
        reached, limit = result.summary.get(name), (targets.get(name) or {}).get("limit")
        if pays and reached is not None and limit is not None and reached > float(limit):
            lines.insert(0, f"{subject} is {number(reached - float(limit), reached)} {unit} too high")
    lines += ["see the table of missed limits"] * bool(missed)
    value = f"{missed} missed" if missed else "Target missed" if pays else "All kept"
    return Card("Limits and targets", value, "", tuple(lines), warns=bool(missed or pays))


def _certainty(study: Study) -> Iterator[Card]:
    currency = study.inputs["currency"]
    policy = study.summary["policy"] if study.kind == "run" else study.summary
    if not policy or study.kind not in ("run", "train", "simulate"):
        return
    cost = policy.get("simulated_cost", policy["expected_cost"])
    width = policy.get("simulated_ci95", policy["ci95"])
    interval = (f"± {number(width, cost)} (95 % interval of the mean)",) if width and width > 0 else ()
    yield Card("Expected cost", number(cost), currency, interval)
    if policy.get("lower_bound") is not None and policy["gap"] is not None and math.isfinite(policy["gap"]):
        lines = (f"the gap to the lower bound of {number(policy['lower_bound'], cost)} {currency}",)
        yield Card("Room to improve the policy", percent(policy["gap"], 2).removesuffix(" %"), "%", lines)
    if "breach" not in study.data:
        return
    costs, basis = study.data["cost"].to_numpy(), years_basis(study)
    if costs.size > 1:
        lines = (f"{currency}, from the cheapest to the dearest of {basis}",)
        yield Card(
            "Cost of a single year", f"{number(costs.min(), cost)} – {number(costs.max(), cost)}", "", lines
        )
    missing = (study.data["breach"].to_numpy() > 0).any(axis=1)
    paying = study.data["penalty"].to_numpy() > 1e-6 * abs(costs)
    lines = (f"a limit is missed in {missing.sum():,}, and a target's penalty is paid in {paying.sum():,}",)
    kept = int((~missing & ~paying).sum())
    warns = kept < costs.size
    yield Card(
        "Years within limits and targets", f"{kept:,}", f"of {costs.size:,}", lines * warns, warns=warns
    )


def cards_of(study: Study) -> dict[str, list[Card]]:
    """Rows of figures, by a caption that says what they rest on."""
    rows: dict[str, list[Card]] = {}
    basis, currency = schedule_basis(study).lower(), study.inputs["currency"]
    if study.kind in ("run", "solve", "replay"):
        name = next(name for name in ("policy", "foresight", *study.results) if name in study.results)
        reference = study.results.get("reference") if name != "reference" else None
        how = {"policy": "Operated by the policy", "foresight": "With perfect foresight"}
        rows[f"{how.get(name, 'Without flexibility')}, on {basis}"] = [
            *_totals(study.results[name], reference, currency),
            *_equivalent(study),
            _limits(study.results[name], study),
        ]
    elif study.kind == "battery-equivalent":
        rows[f"On {basis}"] = list(_equivalent(study))
    rows["How sure we are: the policy over the case's scenarios"] = list(_certainty(study))
    return {caption: cards for caption, cards in rows.items() if cards}


def key_of(study: Study) -> list[tuple[str, str, str]]:
    """The name, colour and meaning of each way to operate that the study holds."""
    return [(name, WAYS[name], _MEANINGS[name]) for name in study.results if name in _MEANINGS]
