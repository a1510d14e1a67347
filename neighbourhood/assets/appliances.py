"""Shiftable appliances: daily cycles that may move, and freezers that may rest.

Each variable counts how many of the equal appliances make a move, such as starting at 14:00. In the reference
they start at their usual time, and freezers never rest.
"""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from neighbourhood.core.asset import Account, FlexibleAsset, Output, Ownership, SeriesByName
from neighbourhood.core.builder import Model
from neighbourhood.core.cycle_equations import Events, add_cycles, add_order
from neighbourhood.core.cycles import Cycle, Day, InterruptibleRule, Moves, UnbrokenRule, days_in_periods
from neighbourhood.core.fields import Amount, Clock, Count, Duration, Flag, Fraction, key
from neighbourhood.core.freezers import add_freezers
from neighbourhood.core.messages import suggest
from neighbourhood.core.site import AssetPath, Site
from neighbourhood.core.timeline import HOUR, ROUNDING_HOURS, Timeline, first_indices, format_duration
from neighbourhood.errors import InputError


class _Keys(NamedTuple):
    required: set[str]
    optional: set[str]


_COMMON_KEYS = {"kind", "count", "period", "integer", "flexible", "meter"}
_TIMING_KEYS = {"allowed", "usual_start", "after"}
_KEYS_OF_KIND = {
    "uninterruptible": _Keys({"profile_kw"}, _TIMING_KEYS),
    "interruptible": _Keys({"power_kw", "duration"}, _TIMING_KEYS | {"warm_up_kw", "cool_down_kw"}),
    "water_heater": _Keys({"power_kw", "duration", "use_at"}, _TIMING_KEYS | {"reheat_kw", "stays_hot"}),
    "freezer": _Keys({"power_kw", "rest_periods", "of_periods"}, set()),
}

UsualCycles = dict[int, Cycle]  # by the number of each day on which the appliance runs


class Appliance(FlexibleAsset):
    """Equal appliances that run once on each day with allowed hours."""

    dimension = "appliance"
    ownership = Ownership.DEALT_IN_ORDER
    uses_less_by = "appliances that use less, as freezers that rest do"
    outputs = {"electricity_kw": Output("kW", "Taken from the network.")}
    equations = {
        "cycle": "each day, `count` appliances begin a cycle, and as many leave each point of it as arrive",
        "power": "power = Σ over the moves of (appliances that make the move)·(its kW)",
        "after": "by any time of a day, no more followers have started than leaders have finished",
        "rest": "freezers running, summed over `of_periods` in a row ≥ count·(of_periods − rest_periods)",
        "memory": "the freezers that ran k periods ago are those that ran k − 1 periods ago, one period later",
    }
    examples = {
        "washer": {"kind": "uninterruptible", "profile_kw": [2, 1], "usual_start": "16:00", "integer": False},
        "dryer": {
            "kind": "interruptible",
            "power_kw": 2,
            "duration": "2h",
            "after": "washer",
            "integer": False,
        },
        "freezer": {"kind": "freezer", "power_kw": 0.1, "rest_periods": 1, "of_periods": 3, "integer": False},
    }

    kind: Literal["uninterruptible", "interruptible", "water_heater", "freezer"] = key("Which rule applies.")
    count: Amount = key("Number of appliances; whole unless `integer` is false.", 1)
    period: Duration = key("The unit of time of the rule; a whole number of steps.", "1h")
    allowed: Fraction = key('When it may run, such as "07:00-22:00".', 1)
    usual_start: Clock | None = key("Start in the reference. Default: as early as allowed.", None)
    after: str | None = key("An appliance that must have finished first.", None)
    profile_kw: Annotated[list[Amount], Field(min_length=1)] | None = key("Power in each period.", None)
    power_kw: Amount = key("Power while running.", 0)
    duration: Duration | None = key("Running time each day.", None)
    warm_up_kw: Amount = key("Drawn for one period before each start.", 0)
    cool_down_kw: Amount = key("Drawn for one period after each stop.", 0)
    use_at: Clock | None = key("When the water must be hot.", None)
    reheat_kw: Amount = key("Drawn for one period whenever the water has stood for `stays_hot`.", 0)
    stays_hot: Duration = key("How long the water stays hot enough.", "4h")
    rest_periods: Annotated[int, Field(strict=True, ge=0)] = key("A freezer may rest this many ...", 0)
    of_periods: Annotated[Count, Field(le=96)] = key("... of any this many periods in a row.", 1)
    integer: Flag = key("If false, shares of appliances may run: faster, and close for large groups.", True)
    flexible: Flag = key("If false, start at the usual time.", True)

    # Reading the case

    @model_validator(mode="after")
    def _check(self) -> Self:
        keys = _KEYS_OF_KIND[self.kind]
        missing = keys.required - self.given_keys
        foreign = self.given_keys - _COMMON_KEYS - keys.required - keys.optional
        problems = [f"kind {self.kind} needs {name}. Add it." for name in sorted(missing)]
        problems += [f"{name} does not apply to kind {self.kind}. Remove it." for name in sorted(foreign)]
        if self.integer and self.count != round(self.count):
            problems.append(f"count is {self.count:g}. Make it whole, or set integer: false.")
        if self.rest_periods >= self.of_periods:
            problems.append("rest_periods must be less than of_periods, or the freezer never runs.")
        if problems:
            raise InputError(problems)
        return self

    def problems(self, path: AssetPath, site: Site) -> Iterator[str]:
        appliances = site.assets_of(Appliance)
        for problem in self._key_problems(path.name, appliances, site.timeline):
            yield f"{path}: {problem}"
        chain = _chain_of_leaders(path.name, appliances)
        if not any(appliances[name]._key_problems(name, appliances, site.timeline) for name in chain):
            try:
                _usual_cycles(path, site)
            except InputError as error:
                yield from error.problems

    def doubts(self, path: AssetPath, site: Site) -> Iterator[str]:
        if not self.allowed.any():
            yield f"{path}.allowed: holds no step of the horizon, so the appliance never runs."
        midnights = first_indices(site.timeline.day)[1:]
        passes_midnight = (self.allowed[midnights] > 0) & (self.allowed[midnights - 1] > 0)
        has_pause = np.bincount(site.timeline.day, self.allowed == 0) > 0
        if np.any(passes_midnight & has_pause[1:] & has_pause[:-1]):
            yield (
                f"{path}.allowed: passes midnight, which a cycle cannot. It runs once in each calendar day, in the "
                "early or in the late hours, and not once in each night. Give one of the two parts to choose."
            )

    def uses_key(self, name: str) -> bool:
        return super().uses_key(name) and not (name == "stays_hot" and not self.reheat_kw)

    def _key_problems(
        self, name: str, appliances: Mapping[str, "Appliance"], timeline: Timeline
    ) -> list[str]:
        problems = []
        period = format_duration(self.period)
        if self.period % timeline.step:
            problems.append(
                f"its profile has periods of {period}, which is not a whole number of steps of "
                f"{format_duration(timeline.step)}. Shorten time.step, or lengthen its period."
            )
        lengths = {"duration": self.duration, "stays_hot": self.stays_hot if self.reheat_kw else None}
        problems += [
            f"{length_key} {format_duration(length)} is not a whole number of periods of {period}. "
            "Change one of them."
            for length_key, length in lengths.items()
            if length is not None and length % self.period
        ]
        if self.after is None:
            return problems
        chain = _chain_of_leaders(name, appliances)
        leader = appliances.get(self.after)
        if appliances[chain[-1]].after == name:
            problems.append(f"after forms a loop: {' after '.join([*chain, name])}. Remove one of them.")
        elif leader is None:
            problems.append(
                f"after names {self.after!r}, which is no appliance. {suggest(self.after, appliances)}"
            )
        elif leader.kind == "freezer":
            problems.append("after names a freezer, which never finishes. Name another appliance.")
        elif leader.count < self.count:
            problems.append(f"there are more of it than of {self.after}, which it follows. Lower count.")
        return problems

    def misfit(self, date: str) -> str:
        """The message for a day into which its cycle does not fit."""
        conditions = []
        if self.usual_start:
            conditions.append(" from usual_start")
        if self.after:
            conditions.append(f" after the usual cycle of {self.after}")
        if self.use_at is not None:
            conditions.append(" before use_at")
        if self.warm_up_kw or self.cool_down_kw:
            conditions.append(" with its warm-up and cool-down")
        return (
            f"its cycle does not fit into its allowed hours on {date}{' and'.join(conditions)}. "
            "Widen allowed, start earlier or shorten the cycle; it must end by midnight."
        )

    # Cycles

    def _periods_in(self, duration: pd.Timedelta | None) -> int:
        return 0 if duration is None else duration // self.period

    def _rule(self) -> UnbrokenRule | InterruptibleRule:
        if self.kind == "interruptible":
            return InterruptibleRule(
                power_kw=self.power_kw,
                periods=self._periods_in(self.duration),
                warm_up_kw=self.warm_up_kw,
                cool_down_kw=self.cool_down_kw,
            )
        return UnbrokenRule(
            profile_kw=np.array(self.profile_kw or [self.power_kw] * self._periods_in(self.duration)),
            period_hours=self.period / HOUR,
            use_at_h=self.use_at,
            reheat_kw=self.reheat_kw,
            stays_hot_periods=self._periods_in(self.stays_hot),
        )

    def usual_cycle(self, day: Day, earliest: int) -> Cycle | None:
        """The day's cycle in the reference, from the period `earliest` on, if one fits.

        A water heater without a usual start heats as late as it can. Others start as early as they may.
        """
        rule = self._rule()
        if self.kind == "water_heater" and self.usual_start is None:
            assert isinstance(rule, UnbrokenRule)
            return next((cycle for cycle in reversed(rule.cycles(day)) if cycle.start >= earliest), None)
        usual = int(np.sum(day.clock_hours < (self.usual_start or 0) - ROUNDING_HOURS))
        return rule.first_cycle(day, max(earliest, usual))

    def _usual_kw(self, path: AssetPath, site: Site) -> np.ndarray:
        """What all of them draw in the reference."""
        if self.kind == "freezer":
            return np.full(site.timeline.size, self.count * self.power_kw)
        power_kw = np.zeros(site.timeline.size)
        for cycle in _usual_cycles(path, site).values():
            power_kw[cycle.start_step : cycle.stop_step] = self.count * cycle.power_kw.repeat(
                np.diff(cycle.edges)
            )
        return power_kw

    def _moves(self, cycles: UsualCycles) -> Moves:
        """Every way to run on the days of these cycles."""
        moves = Moves()
        rule = self._rule()
        for cycle in cycles.values():
            rule.add_moves(moves, cycle.day, self.count)
        return moves

    # The model

    def add_to(self, model: Model, path: AssetPath) -> None:
        if not self.is_flexible:
            model.add_load("electricity", self._usual_kw(path, model.site))
        elif self.kind == "freezer":
            add_freezers(
                model,
                path,
                count=self.count,
                power_kw=self.power_kw,
                length=self.period,
                rest_periods=self.rest_periods,
                of_periods=self.of_periods,
                integer=self.integer,
            )
        else:
            moves = self._moves(_usual_cycles(path, model.site))
            idle_kw = self.warm_up_kw + self.cool_down_kw
            add_cycles(
                model,
                path,
                moves,
                count=self.count,
                length=self.period,
                idle_kw=idle_kw,
                integer=self.integer,
            )

    def add_links(self, model: Model, path: AssetPath) -> None:
        if self.after is None or not self.count:
            return
        leader = model.site.assets_of(Appliance)[self.after]
        starts = self._events(path, model.site, "start")
        if starts.steps and (self.flexible or leader.flexible):
            add_order(model, starts, leader._events(AssetPath(path.section, self.after), model.site, "stop"))

    def _events(self, path: AssetPath, site: Site, event: Literal["start", "stop"]) -> Events:
        cycles = _usual_cycles(path, site)
        if self.flexible:
            moves = self._moves(cycles)
            return Events(path, moves.start_steps if event == "start" else moves.stop_steps, None)
        steps = {
            day: cycle.start_step if event == "start" else cycle.stop_step for day, cycle in cycles.items()
        }
        return Events(path, steps, self.count)

    # Results

    def schedule(self, variables: SeriesByName, path: AssetPath, site: Site) -> SeriesByName:
        if self.is_flexible:
            return {"electricity_kw": variables[f"{path}.electricity_kw"]}
        return {"electricity_kw": self._usual_kw(path, site)}

    def account(self, outputs: SeriesByName, site: Site) -> Account:
        return Account(electricity_kw=outputs["electricity_kw"])

    # Sizes and owners

    @property
    def units(self) -> float:
        return self.count

    def scaled(self, factor: float) -> Self:
        return self.replace(count=self.count * factor)

    def single_units(self, site: Site) -> list[Self]:
        return [self.replace(count=1.0)]

    @property
    def follows(self) -> str | None:
        return self.after


def _chain_of_leaders(name: str, appliances: Mapping[str, Appliance]) -> list[str]:
    """An appliance, the one that it follows, and so on, until a name is unknown or comes again."""
    chain = [name]
    while (
        (leader := appliances[chain[-1]].after) is not None and leader in appliances and leader not in chain
    ):
        chain.append(leader)
    return chain


def _partial_days(timeline: Timeline) -> set[int]:
    """The first and the last day, where the horizon holds only a part of them."""
    days = set()
    if timeline.clock_hours[0] > 0:
        days.add(0)
    end = timeline.edges[-1].tz_convert(timeline.zone)
    if end != end.normalize():
        days.add(int(timeline.day[-1]))
    return days


def _usual_cycles(path: AssetPath, site: Site) -> UsualCycles:
    """An appliance's cycles in the reference. Raises InputError if one does not fit into a whole day."""
    appliance = site.assets_of(Appliance)[path.name]
    if appliance.kind == "freezer":
        return {}
    leading = (
        None if appliance.after is None else _usual_cycles(AssetPath(path.section, appliance.after), site)
    )
    partial_days = _partial_days(site.timeline)
    cycles = {}
    for number, day in enumerate(days_in_periods(appliance.period, appliance.allowed, site.timeline)):
        if not appliance.allowed[day.edges[0] : day.edges[-1]].any():
            continue
        if leading is not None and number not in leading:
            continue
        earliest = 0 if leading is None else int(np.searchsorted(day.edges, leading[number].stop_step))
        cycle = appliance.usual_cycle(day, earliest)
        if cycle is not None:
            cycles[number] = cycle
        elif number not in partial_days:
            raise InputError(f"{path}: {appliance.misfit(site.timeline.date(day.edges[0]))}")
    return cycles
