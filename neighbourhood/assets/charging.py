"""Cars that plug in as measured ones do: at their own times, for their own energy, and not every night.

Their sessions are drawn from habits, or replayed from a log. In the reference each charges at full power from
plugging in. Control may postpone charging, as long as every session still gets its energy before it ends.

The fleet's state is the lead: the energy charged less the reference's, which is never positive. It starts and ends
at 0. Each session also has its own variables, so that no car charges for another. A fleet with more than 8 cars
plugged in on average, or 40 in a replayed log, is only summed. So is one whose three series are given or changed. The
sum forgets which car is owed what, so it allows more than the single cars would. No car gives energy back.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from buildings.charging import Habits, Sessions, home_habits
from buildings.charging.sessions import Stays
from neighbourhood.assets import charging_sessions
from neighbourhood.core.asset import Account, FlexibleAsset, Output, Ownership, SeriesByName
from neighbourhood.core.builder import Model
from neighbourhood.core.expressions import Expression
from neighbourhood.core.fields import Amount, Flag, Number, Power, Rate, key
from neighbourhood.core.site import AssetPath, Defaults, Site
from neighbourhood.core.timeline import Timeline
from neighbourhood.core.workdays import workdays
from neighbourhood.errors import InputError
from neighbourhood.lp.layout import Limit, State
from neighbourhood.tables import FileSeries
from neighbourhood.tables.charges import read_charges

_MOST_DRAWN_CARS = 500  # a larger fleet repeats these, whose load is already nearly smooth
_MOST_SINGLE_CARS = 50  # that differ, behind separate meters
_MOST_PLUGGED_IN = 8  # on average, in a fleet whose sessions get variables of their own
_MOST_PLUGGED_IN_A_LOG = 40  # a replayed log has more short stays, so that its sum errs more
_SHORT_HORIZON_STEPS = 744  # a shorter horizon has room for so many more
_SLACK_HOURS = (
    72  # by which a log may begin after the horizon or end before it, since some days have no charge
)
_MANY_TOO_SHORT = 0.05  # as a share of a log's sessions
_LARGEST_LAG_KWH = (
    1000  # for one car. A log that does not tell its cars apart counts as one, and may lag more.
)
_SECONDS_PER_HOUR = 3600


class ChargeLog(FileSeries):
    """A table with a row for each charge: its start, its end, and in `column` its energy."""

    model_config = {"json_schema_extra": {"description": "A table with a row for each charge."}}

    car_column: str | None = Field(default=None, description="The column that tells the cars or users apart.")


class Charging(FlexibleAsset):
    """Cars with the habits of a measured fleet. Every value but `count` is for the average one."""

    dimension = "charging"
    ownership = Ownership.DEALT_AT_RANDOM
    outputs = {
        "electricity_kw": Output("kW", "Taken by the chargers."),
        "postponed_kwh": Output("kWh", "How far the charging lags behind the reference's."),
    }
    equations = {
        "balance": "lead[t] = lead[t−1] + Δ·(charge[t] − reference[t]), with −postponable ≤ lead ≤ 0",
        **charging_sessions.EQUATIONS,
    }
    examples = {"at_home": {"count": 12}}

    count: Amount = key("Number of cars. Without it, `log` is replayed on its own dates.", 1)
    charge_kw: Annotated[Number, Field(ge=0.5, le=1000)] = key(
        "One charger; the default is our assumption.", 7.2
    )
    log: ChargeLog | None = key("Your own charges. Default: the habits of a fleet in Trondheim.", None)
    seed: Annotated[int, Field(strict=True, ge=0, le=10**9)] = key("Draws other sessions.", 0)
    reference_kw: Power = key("Charging without control. Default: from the sessions.", None)
    available_kw: Power = key("The most that the plugged-in cars can take. Default: likewise.", None)
    postponable_kwh: Rate = key("The most that charging may lag behind. Default: likewise.", None)
    flexible: Flag = key("If false, the cars charge from plugging in.", True)

    _sessions: Sessions | None = PrivateAttr(
        None
    )  # the log's, and once the defaults are in, those that are used
    _cars: int = PrivateAttr(1)  # whose sessions these are
    _log_warnings: tuple[str, ...] = PrivateAttr(())

    # Reading the case

    @model_validator(mode="after")
    def _read_log(self, info: ValidationInfo) -> Self:
        if self.log is None:
            if "count" not in self.given_keys:
                raise ValueError("needs count, the number of cars, or a log of charges. Add one.")
            return self
        if "count" in self.given_keys and self.log.car_column is None:
            raise ValueError(
                "count draws cars with the log's habits, which takes log.car_column. "
                "Name the column that tells the cars apart, or leave out count to replay the log."
            )
        context = info.context
        if context and context.timeline:
            self._sessions, self._log_warnings = read_charges(
                self.log, self.log.car_column, folder=context.folder, zone=context.timeline.zone
            )
        return self

    def with_defaults(self, path: AssetPath, defaults: Defaults) -> Self:
        timeline = defaults.site.timeline
        if "count" in self.given_keys:
            fleet = self._drawn(timeline, position=list(defaults.site.assets_of(Charging)).index(path.name))
        else:
            fleet = self._replayed(timeline)
        defaults.warnings += [f"{path}.log: {warning}" for warning in self._log_doubts()]
        assert fleet._sessions is not None
        envelope = fleet._sessions.envelope(_edges_h(timeline), self.charge_kw)
        return defaults.fill(
            fleet, **{name: total / fleet._cars for name, total in envelope._asdict().items()}
        )

    def _drawn(self, timeline: Timeline, position: int) -> Self:
        """Its `position` among the case's fleets keeps two fleets from drawing the same sessions."""
        habits = home_habits()
        if self._sessions is not None:
            habits = Habits.fit(self._sessions, timeline.zone, lambda dates: _workdays(timeline, dates))
        fleet = self.replace()
        fleet._cars = min(max(math.ceil(self.count), 1), _MOST_DRAWN_CARS)
        fleet._sessions = _draw(habits, fleet._cars, timeline, (self.seed, position))
        return fleet

    def _replayed(self, timeline: Timeline) -> Self:
        """The log's sessions that touch the horizon, with as many cars as they have."""
        log = self._sessions
        assert log is not None
        first_h, last_h = _edges_h(timeline)[[0, -1]]
        inside = log.take((log.long_enough(self.charge_kw).end_h > first_h) & (log.start_h < last_h))
        covered_h = np.array([log.start_h.min(), log.end_h.max()])
        if (
            not inside.car.size
            or covered_h[0] > first_h + _SLACK_HOURS
            or covered_h[1] < last_h - _SLACK_HOURS
        ):
            first, last = pd.to_datetime(covered_h.round(3), unit="h", utc=True).tz_convert(timeline.zone)
            raise InputError(
                f"the log runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, and its charges do not cover the horizon. "
                "Change time, or give count and log.car_column to draw cars with its habits."
            )
        cars = len(np.unique(inside.car))
        fleet = self.replace(count=self.count * cars)
        fleet._sessions = inside
        fleet._cars = cars
        return fleet

    def _log_doubts(self) -> Iterator[str]:
        yield from self._log_warnings
        if (log := self._sessions) is None:
            return
        too_short = np.mean(log.long_enough(self.charge_kw).end_h > log.end_h)
        if too_short > _MANY_TOO_SHORT:
            yield (
                f"{too_short:.0%} of the charges took more energy than {self.charge_kw:g} kW gives in their time, "
                "and are made longer. Raise charge_kw if the chargers are stronger."
            )

    # The model

    def add_to(self, model: Model, path: AssetPath) -> None:
        if not self.is_flexible:
            model.add_load("electricity", self.count * self.reference_kw)
            return
        charge = model.add_variable(f"{path}.charge_kw", 0, np.maximum(self.available_kw, self.reference_kw))
        model.add_flow("electricity", charge, self.count)
        lead = model.add_variable(f"{path}.lead_kwh", -self.postponable_kwh, 0)
        charged_in_time = Limit(f"{path} charges every car before it leaves", "kWh", self.count)
        model.soften(lead, "lower", charged_in_time)
        # The stage before may hand over a lead that rounding has put above 0, and no car can give that back.
        model.soften(lead, "upper", Limit(f"{path} charges no car before it arrives", "kWh", self.count))
        state = State(
            name=lead.name,
            unit="kWh",
            start=0,
            end_floor=0,
            pinned_floor=0,
            limit=charged_in_time,
            low=-max(_LARGEST_LAG_KWH, float(self.postponable_kwh.max())),
            high=0,
        )
        before = model.add_state(state, lead)
        hours = model.step_hours
        model.add_constraint(f"{path}.balance", lead - before - hours * charge == -hours * self.reference_kw)
        self._add_sessions(model, path, state, before)

    def _add_sessions(self, model: Model, path: AssetPath, lead: State, lead_before: Expression) -> None:
        assert self._sessions is not None
        edges_h = _edges_h(model.timeline)
        stays = self._sessions.stays(edges_h, self.charge_kw)
        are_apart = np.unique(stays.step).size == stays.step.size  # then the sum is exact
        most_plugged_in = _MOST_PLUGGED_IN if "count" in self.given_keys else _MOST_PLUGGED_IN_A_LOG
        if are_apart or stays.step.size > most_plugged_in * max(model.timeline.size, _SHORT_HORIZON_STEPS):
            return
        binds = self.own_stays(model.timeline) is not None
        charging_sessions.add_sessions(model, path, stays, self._cars, lead, lead_before, binds=binds)

    # Results

    def schedule(self, variables: SeriesByName, path: AssetPath, site: Site) -> SeriesByName:
        lead_kwh = variables.get(f"{path}.lead_kwh", np.zeros(site.timeline.size))
        return {
            "electricity_kw": self.count * variables.get(f"{path}.charge_kw", self.reference_kw),
            "postponed_kwh": 0.0 - self.count * lead_kwh,
        }

    def account(self, outputs: SeriesByName, site: Site) -> Account:
        owed_kwh = 0.0 if site.cyclic else float(outputs["postponed_kwh"][-1])
        return Account(electricity_kw=outputs["electricity_kw"], stored_electricity_kwh=-owed_kwh)

    # Sizes and owners

    @property
    def is_random(self) -> bool:
        return True

    def own_stays(self, timeline: Timeline) -> tuple[Stays, int] | None:
        """Its sessions on these steps, and of how many cars. None if the case has changed the series that they give."""
        assert self._sessions is not None
        edges_h = _edges_h(timeline)
        envelope = self._sessions.envelope(edges_h, self.charge_kw)._asdict()
        are_own = all(np.allclose(dict(self)[name] * self._cars, total) for name, total in envelope.items())
        return (self._sessions.stays(edges_h, self.charge_kw), self._cars) if are_own else None

    @property
    def units(self) -> float:
        return self.count

    def scaled(self, factor: float) -> Self:
        return self.replace(count=self.count * factor)

    def single_units(self, site: Site) -> list[Self]:
        """Single cars with their own sessions, unless the case has changed the series that those give.

        A few of them stand for the whole fleet, so each takes the average car's energy over the horizon.
        """
        sessions = self._sessions
        assert sessions is not None
        average = [self.replace(count=1.0)]
        if self.given_keys & {"reference_kw", "available_kw", "postponable_kwh"}:
            return average
        edges_h = _edges_h(site.timeline)
        average_kwh = float(self.reference_kw.sum()) * site.timeline.step_hours
        cars = (sessions.take(sessions.car == car) for car in np.unique(sessions.car)[:_MOST_SINGLE_CARS])
        scaled = (car.scaled_to(average_kwh, edges_h, self.charge_kw) for car in cars)
        return [self._single(car, edges_h) for car in scaled if car is not None] or average

    def _single(self, sessions: Sessions, edges_h: np.ndarray) -> Self:
        car = self.replace(count=1.0, **sessions.envelope(edges_h, self.charge_kw)._asdict())
        car._sessions = sessions
        car._cars = 1
        return car


def _edges_h(timeline: Timeline) -> np.ndarray:
    return timeline.edges.as_unit("us").asi8 / 1e6 / _SECONDS_PER_HOUR


def _workdays(timeline: Timeline, dates: pd.DatetimeIndex) -> np.ndarray:
    return np.array(workdays(timeline.country, tuple(dates.date)))


@lru_cache(maxsize=256)
def _draw(habits: Habits, cars: int, timeline: Timeline, seed: tuple[int, ...]) -> Sessions:
    """Every scenario reads its case again, hence the cache."""
    first, last = timeline.edges[[0, -1]].tz_convert(timeline.zone)
    return habits.draw(cars, first, last, lambda dates: _workdays(timeline, dates), seed)
