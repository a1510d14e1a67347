"""What a study declares about how it is to be shown. The report reads this, and never the study's kind.

A presentation is stored in study.json, field by field. Give a new field a default, so that older results open.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

from neighbourhood.model.breaches import SampledBreach
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import rounded_together
from neighbourhood.results.period import sampled_text

ChartKind = Literal["line", "bar", "heatmap", "tree"]

# A basis says in words which data a figure rests on.
OWN_SERIES = "The case's own data"
CHANGED_SERIES = "The case's data, with this study's changes"
REAL_SERIES = "The replayed data"
SCENARIOS = "The case's scenarios"
SCENARIO_MEAN = "Mean over the case's scenarios"


@dataclass(frozen=True)
class Chart:
    """A picture of one of a study's tables. `x`, `y` and `by` name its columns or the levels of its index."""

    title: str
    kind: ChartKind
    x: str
    y: list[str]  # all of one unit; in a heat map, the colour
    by: str | None = (
        None  # one series for each of its values; in a heat map, the rows; in a tree, each row's parent
    )
    table: str | None = None  # its caption; by default the main table


@dataclass(frozen=True)
class Card:
    """One figure in large type, as text."""

    title: str
    value: str
    unit: str
    lines: tuple[str, ...] = ()  # notes under the figure
    change: str = ""  # from the reference
    warns: bool = False


@dataclass(frozen=True)
class BatteryCard:
    """The battery that does as much as the buildings' thermal mass."""

    capacity_kwh: float
    match: str  # what it equals: "cost" or "peak"


@dataclass(frozen=True, kw_only=True)
class PolicyCards:
    """What a policy is expected to cost, and how sure that is."""

    expected_cost: float
    ci95: float  # half the width of the 95 % confidence interval; NaN for a single year
    lower_bound: float | None = None
    gap: float | None = None
    training_breaches: tuple[SampledBreach, ...] = ()  # in the simulation that ended the training


@dataclass(frozen=True, kw_only=True)
class SavingRange:
    """What the policy saves in sampled years, each against the reference in that same year."""

    years: int
    mean: float
    lowest: float
    highest: float


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """How the report is to show a study."""

    # The study's `findings`, sorted by their use. Results of earlier releases lack this.
    findings: Findings | None = None

    # The basis of the schedules in `results`, and that of the tables and their charts, which may be left unsaid
    schedule_basis: str = CHANGED_SERIES
    table_basis: str = ""
    # Whether the trajectories in `data` follow real series rather than sampled scenarios
    years_are_real: bool = False
    # The schedule that the report centres on; by default the last that is drawn
    main_schedule: str | None = None
    # Whether all schedules meet the same prices, weather and limits
    schedules_share_inputs: bool = False

    # The cards at the top. `totals_cards` sets the main schedule's totals against the reference's.
    totals_cards: bool = False
    cards: dict[str, tuple[Card, ...]] = field(default_factory=dict)  # the study's own, in rows by caption
    battery_card: BatteryCard | None = None
    policy_cards: PolicyCards | None = None
    saving_range: SavingRange | None = None

    opening_rows: int = 0  # of the main table, which the first screen shows
    # For a map that is itself a result: the colour of each `verdict` of its points
    map_colours: dict[str, str] = field(default_factory=dict)

    # Whether to draw the cost and the peak of each schedule, from the rows of the main table that bear its name
    totals_charts: bool = False
    # For columns that charts draw: a note on how to read it, and the column that holds its 95 % interval
    column_notes: dict[str, str] = field(default_factory=dict)
    interval_columns: dict[str, str] = field(default_factory=dict)
    # Columns that describe the case without flexibility, and so are drawn in the reference's colour
    reference_columns: tuple[str, ...] = ()


ON_OWN_SERIES = Presentation(schedule_basis=OWN_SERIES, table_basis=OWN_SERIES)


def range_cards(table: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> tuple[Card, ...]:
    """Cards for the lowest and highest value of some columns. `columns` has each title's column and unit."""
    cards = []
    for title, (column, unit) in columns.items():
        if table[column].notna().any():
            ends = dict.fromkeys(rounded_together(table[column].min(), table[column].max()))
            cards.append(Card(title, " to ".join(ends), unit))
    return tuple(cards)


def schedules_side_by_side(main_schedule: str) -> Presentation:
    """The presentation of schedules on the case's own series, with cards for the totals of the main one."""
    return replace(ON_OWN_SERIES, main_schedule=main_schedule, schedules_share_inputs=True, totals_cards=True)


def comparison_presentation(
    strategies: list[str], years: int, sampled: bool, noun: str = "year"
) -> Presentation:
    """The presentation of strategies that met the same `years`, which are `sampled` unless they were given."""
    if years > 1:
        schedule_basis = f"The first of {sampled_text(years, noun)}"
        table_basis = f"Mean of {sampled_text(years, noun)}"
    else:
        schedule_basis = sampled_text(1, noun) if sampled else "The data that all strategies met"
        table_basis = schedule_basis
    has_interval = years > 1 and "policy" in strategies
    return Presentation(
        schedule_basis=schedule_basis,
        table_basis=table_basis,
        main_schedule=next((name for name in ("policy", "foresight") if name in strategies), None),
        column_notes={"extra_cost": "Beyond the cost of the policy."},
        interval_columns={"extra_cost": "ci95"} if has_interval else {},
    )
