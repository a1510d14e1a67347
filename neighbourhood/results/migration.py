"""The presentation of stored results that have none.

The first release stored no presentation in study.json: its report went by the study's kind. This module holds those
rules, and is the only one that looks at a kind.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import pandas as pd

from neighbourhood.core.records import from_plain
from neighbourhood.results.presentation import (
    CHANGED_SERIES,
    ON_OWN_SERIES,
    OWN_SERIES,
    REAL_SERIES,
    SCENARIO_MEAN,
    SCENARIOS,
    BatteryCard,
    Chart,
    PolicyCards,
    Presentation,
    comparison_presentation,
)

_ONE_ANSWER = replace(ON_OWN_SERIES, totals_cards=True, schedules_share_inputs=True)
_MAIN_SCHEDULES = ("policy", "foresight", "thermal mass")  # in order of preference


def inferred_presentation(
    kind: str,
    summary: Mapping[str, Any],
    schedules: Collection[str],
    tables: Iterable[pd.DataFrame],
    charts: Iterable[Chart],
) -> Presentation:
    """What a study of this kind would have declared, given its summary and the names of its schedules."""
    drawn = [column for chart in charts for column in chart.y]
    # A column "ci95" was the interval of the column before it, and a prefix marked the reference's columns.
    intervals = {
        column: following
        for table in tables
        for column, following in pairwise(table.columns)
        if following == "ci95" and column in drawn
    }
    return replace(
        _by_kind(kind, summary, schedules),
        main_schedule=next((name for name in _MAIN_SCHEDULES if name in schedules), None),
        interval_columns=intervals,
        reference_columns=tuple(column for column in drawn if column.startswith("reference_")),
    )


def _by_kind(kind: str, summary: Mapping[str, Any], schedules: Collection[str]) -> Presentation:
    match kind:
        case "solve":
            return _ONE_ANSWER
        case "run":
            return replace(
                _ONE_ANSWER,
                totals_charts=True,
                battery_card=_battery_card(summary.get("battery_equivalent_kwh"), "cost"),
                policy_cards=_training_cards(summary.get("policy")),
            )
        case "replay":
            return replace(_ONE_ANSWER, schedule_basis=REAL_SERIES, table_basis="", years_are_real=True)
        case "train":
            return Presentation(policy_cards=_training_cards(summary))
        case "simulate" if summary:
            return Presentation(policy_cards=from_plain(PolicyCards, summary))
        case "compare":
            return comparison_presentation(
                list(schedules), summary.get("years", 1), summary.get("sampled", False)
            )
        case "battery-equivalent":
            card = _battery_card(summary.get("capacity_kwh"), summary.get("match", "cost"))
            return replace(ON_OWN_SERIES, battery_card=card)
        case "value":
            return Presentation(table_basis=SCENARIO_MEAN)
        case "connection":
            return Presentation(schedule_basis=OWN_SERIES)
        case "net-import" | "request" | "request-year" | "flexibility" | "mix" | "tariffs":
            return ON_OWN_SERIES
    if operation := summary.get("operation"):  # a sweep
        return Presentation(table_basis=SCENARIOS if operation == "policy" else CHANGED_SERIES)
    return Presentation()


def _battery_card(capacity_kwh: float | None, match: str) -> BatteryCard | None:
    return None if capacity_kwh is None else BatteryCard(capacity_kwh, match)


def _training_cards(training: Mapping[str, Any] | None) -> PolicyCards | None:
    if not training:
        return None
    cards = {
        "expected_cost": training["simulated_cost"],
        "ci95": training["simulated_ci95"],
        "lower_bound": training["lower_bound"],
        "gap": training["gap"],
        "training_breaches": training["breaches"],
    }
    return from_plain(PolicyCards, cards)
