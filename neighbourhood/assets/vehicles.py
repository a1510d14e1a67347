"""Fleets of electric vehicles, which are batteries that leave.

The kW limits scale by 1 − away, and driving by away. In the reference they charge at full power from arrival,
and are already in that routine when the horizon starts: their level is not `start_level`, but what days like the
first would leave. A vehicle that cannot keep its levels even so has no schedule.
"""

from collections.abc import Iterator
from statistics import NormalDist
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from neighbourhood.core.asset import Ownership, SeriesByName, TotalPlot
from neighbourhood.core.builder import Model
from neighbourhood.core.fields import Amount, Count, Flag, Fraction, Power, Share, key
from neighbourhood.core.site import AssetPath, Site
from neighbourhood.core.store import Store
from neighbourhood.core.timeline import first_indices, number_runs
from neighbourhood.errors import InfeasibleError

_GOLDEN_RATIO_STEP = 0.618  # steps of this length around a circle of 1 spread points evenly
_WARM_UP_LAPS = 2  # from a full battery; after one, a routine that cannot last may still look sound
_ROUNDING_KWH = 1e-6
_MANY = 10  # vehicles, which get a warning if they all act alike
_MOST_OF_THE_FLEET = 0.9  # as a change in `away` within two steps
_AWAY_DECIMALS = 9  # so that a step that is wholly away is exactly 1 after interpolation


class Vehicle(Store):
    """A fleet of equal vehicles. Every value but `count` is for one of them."""

    dimension = "vehicle"
    ownership = Ownership.DEALT_AT_RANDOM
    plots = (TotalPlot(title="Vehicles", output="level_kwh"),)
    examples = {
        "commuters": {
            "count": 3,
            "capacity_kwh": 50,
            "charge_kw": 7,
            "away": "08:00-16:00",
            "driving_kw": 1,
            "departure_level": 0.7,
            "time_spread_h": 1,
            "cohorts": 2,
        }
    }

    capacity_kwh: Amount = key("Capacity.")
    flexible: Flag = key("If false, it charges on arrival.", True)
    count: Amount = key("Number of vehicles.", 1)
    discharge_kw: Power | None = key("Above 0 for vehicle-to-grid.", 0)
    away: Fraction = key('Share of the step away: 0 or 1, or "09:00-17:00".', 0)
    driving_kw: Power = key("Drawn from the battery while away.", 0)
    departure_level: Share = key("Held at the end of the last step wholly at home.", 0)
    time_spread_h: Annotated[Amount, Field(le=12)] = key("Standard deviation of trip times in the fleet.", 0)
    need_spread: Annotated[Amount, Field(le=2)] = key("Standard deviation of driving over its mean.", 0)
    cohorts: Annotated[Count, Field(le=100)] = key("Groups into which a spread divides the fleet.", 7)

    # Reading the case

    def required_levels(self) -> dict[str, float]:
        return super().required_levels() | {"departure_level": self.departure_level}

    def problems(self, path: AssetPath, site: Site) -> Iterator[str]:
        """A trip that cannot be made even from a full battery."""
        timeline = site.timeline
        usable_kwh = (self.max_level - self.min_level) * self.capacity_kwh
        for cohort in self.split_into_cohorts(timeline.step_hours):
            wholly_away = cohort.away == 1
            trip = number_runs(wholly_away)
            needs_kwh = np.bincount(trip, wholly_away * cohort.driving_kw * timeline.step_hours)
            if needs_kwh.max() > usable_kwh + _ROUNDING_KWH:
                departure = timeline.label(first_indices(trip)[needs_kwh.argmax()])
                remedy = "driving_kw or need_spread" if self.need_spread else "driving_kw"
                yield (
                    f"{path}: the trip from {departure} needs {needs_kwh.max():.1f} kWh, but the battery holds "
                    f"{usable_kwh:.1f} kWh between min_level and max_level. "
                    f"Lower {remedy}, shorten away or raise capacity_kwh."
                )
                return

    def doubts(self, path: AssetPath, site: Site) -> Iterator[str]:
        yield from super().doubts(path, site)
        timeline = site.timeline
        is_away = self.away > 0
        drives = self.driving_kw > 0
        move_together = np.abs(self.away[2:] - self.away[:-2]).max(initial=0) > _MOST_OF_THE_FLEET
        if self.count >= _MANY and not self.time_spread_h and move_together and np.any(is_away & drives):
            yield (
                f"{path}: all {self.count:g} vehicles come home in the same minute, every time, so without control "
                "they all charge at once. Measured fleets peak at 1 to 3 kW a car, and the saving comes out far too "
                f"high. Give time_spread_h, or for cars at home write `charging: {{cars: {{count: {self.count:g}}}}}`."
            )
        drives_at_home = drives & ~np.isin(number_runs(drives), number_runs(drives)[is_away])
        if drives_at_home.any():
            yield (
                f"{path}.driving_kw: is left out at {timeline.label(int(drives_at_home.argmax()))}, since it "
                'applies only while the vehicle is away. Give the trips in away, such as "08:00-17:00".'
            )
        if self.departure_level <= self.min_level:
            return
        # A step that is partly at home, between two that are not wholly at home either, may hide a departure.
        absence = number_runs(is_away)
        hours_at_home = np.bincount(absence, is_away * (1 - self.away)) * timeline.step_hours
        if not self._departs(site.cyclic).any() or hours_at_home.max() > 2 * timeline.step_hours:
            yield (
                f"{path}.departure_level: applies only at the end of a step that is wholly at home and is followed "
                "by a trip, and some trips, or all, have no such step. Check away, or shorten time.step."
            )

    # Cohorts

    @property
    def _cohort_count(self) -> int:
        return self.cohorts if self.time_spread_h or self.need_spread else 1

    def split_into_cohorts(self, step_hours: float) -> list[Self]:
        """Equal parts of the fleet, at the quantiles of a normal shift in time and a log-normal need."""
        number = self._cohort_count
        if number == 1:
            return [self]
        scores = np.array([NormalDist().inv_cdf((index + 0.5) / number) for index in range(number)])
        scores /= scores.std()
        needs = np.exp(np.sqrt(np.log1p(self.need_spread**2)) * scores)
        needs /= needs.mean()
        # The needs are dealt out in a quasi-random order, so that early cohorts do not also drive least.
        positions = (np.arange(number) * _GOLDEN_RATIO_STEP + 0.5) % 1
        needs = needs[np.argsort(np.argsort(positions))]

        steps = np.arange(self.away.size)
        cohorts = []
        for score, need in zip(scores, needs, strict=True):
            shifted = steps - score * self.time_spread_h / step_hours
            away = np.round(np.interp(shifted, steps, self.away), _AWAY_DECIMALS)
            used_kw = np.interp(shifted, steps, self.away * self.driving_kw) * need
            driving_kw = np.divide(used_kw, away, out=np.zeros_like(used_kw), where=away > 0)
            cohorts.append(self.replace(count=self.count / number, away=away, driving_kw=driving_kw))
        return cohorts

    def _named_cohorts(self, path: AssetPath, step_hours: float) -> dict[str, Self]:
        """The cohorts, by the name that their variables start with."""
        if not self.count:
            return {}
        if self._cohort_count == 1:
            return {str(path): self}
        cohorts = self.split_into_cohorts(step_hours)
        return {f"{path}.cohort_{number}": cohort for number, cohort in enumerate(cohorts, 1)}

    # The model

    def add_to(self, model: Model, path: AssetPath) -> None:
        for name, cohort in self._named_cohorts(path, model.step_hours).items():
            if not self.flexible:
                charge_kw, level_kwh = cohort._charging_on_arrival(model.site)
                cohort._check_routine(path, model.site, level_kwh)
                model.add_load("electricity", cohort.count * charge_kw)
                continue
            cohort.add_storage(
                model,
                path,
                name,
                connected=1 - cohort.away,
                driving_kw=cohort.away * cohort.driving_kw,
                floors={"departure_level": self.departure_level * cohort._departs(model.site.cyclic)},
            )

    def part_paths(self, path: AssetPath, site: Site) -> list[str]:
        return list(self._named_cohorts(path, site.timeline.step_hours))

    def _departs(self, cyclic: bool) -> np.ndarray:
        """For each step, whether it is the last one wholly at home before a trip."""
        away_next = np.append(self.away[1:], self.away[0] if cyclic else 0)
        return (self.away == 0) & (away_next > 0)

    @property
    def optimised_parts(self) -> int:
        return self._cohort_count if self.is_flexible else 0

    # The reference

    def _charging_on_arrival(self, site: Site) -> tuple[np.ndarray, np.ndarray]:
        """One vehicle's charge in kW and its level in kWh, when it charges at full power until it is full.

        It starts as it would after days like its first. If that leaves it short, as a routine that needs the
        weekend would, it starts as after the whole horizon, and failing that at `start_level`.
        """
        steps = site.timeline.size
        lowest_kwh = self._lowest_levels_kwh(site) - _ROUNDING_KWH
        steps_in_a_day = max(round(24 / site.timeline.step_hours), 1)
        for routine_steps in [steps] if site.cyclic else [steps_in_a_day, steps]:
            start_kwh = self.max_level * self.capacity_kwh
            for _ in range(_WARM_UP_LAPS):
                _, level_kwh = self._charge_from(start_kwh, site, routine_steps)
                start_kwh = level_kwh[-1]
            charge_kw, level_kwh = self._charge_from(start_kwh, site, steps)
            if site.cyclic or np.all(level_kwh >= lowest_kwh):
                return charge_kw, level_kwh
        return self._charge_from(self.start_level * self.capacity_kwh, site, steps)

    def _charge_from(self, level_kwh: float, site: Site, steps: int) -> tuple[np.ndarray, np.ndarray]:
        """The charge and the level in the horizon's first so many steps, from this level."""
        hours = site.timeline.step_hours
        charge_limit, _ = self.power_limits(hours)
        limits_kw = (charge_limit * (1 - self.away))[:steps].tolist()
        driven_kwh = (self.away * self.driving_kw * hours)[:steps].tolist()
        retention = self.retention(hours)
        stored_kwh_per_kw = self.charge_efficiency * hours
        full_kwh = self.max_level * self.capacity_kwh
        charges = []
        levels = []
        for limit_kw, used_kwh in zip(limits_kw, driven_kwh, strict=True):
            level_kwh = retention * level_kwh - used_kwh
            filling_kw = (full_kwh - level_kwh) / stored_kwh_per_kw
            charge_kw = max(min(limit_kw, filling_kw), 0.0)
            level_kwh += stored_kwh_per_kw * charge_kw
            charges.append(charge_kw)
            levels.append(level_kwh)
        return np.array(charges), np.array(levels)

    def _lowest_levels_kwh(self, site: Site) -> np.ndarray:
        return self.capacity_kwh * np.maximum(
            self.min_level, self.departure_level * self._departs(site.cyclic)
        )

    def _check_routine(self, path: AssetPath, site: Site, level_kwh: np.ndarray) -> None:
        """Raise InfeasibleError if even charging at full power does not keep the vehicle's levels."""
        lowest_kwh = self._lowest_levels_kwh(site)
        short_steps = np.flatnonzero(level_kwh < lowest_kwh - _ROUNDING_KWH)
        if short_steps.size:
            step = int(short_steps[0])
            level_key = (
                "departure_level" if lowest_kwh[step] > self.min_level * self.capacity_kwh else "min_level"
            )
            raise InfeasibleError(
                f"{path}.{level_key} is missed by {lowest_kwh[step] - level_kwh[step]:.3g} kWh at "
                f"{site.timeline.label(step)}, although the vehicle charges at full power whenever it is at home. "
                "Raise charge_kw, or lower driving_kw or the level."
            )

    # Results

    def schedule(self, variables: SeriesByName, path: AssetPath, site: Site) -> SeriesByName:
        totals = {output: np.zeros(site.timeline.size) for output in self.outputs}
        for name, cohort in self._named_cohorts(path, site.timeline.step_hours).items():
            if self.flexible:
                single = {output: variables[f"{name}.{output}"] for output in self.outputs}
            else:
                charge_kw, level_kwh = cohort._charging_on_arrival(site)
                single = {"charge_kw": charge_kw, "level_kwh": level_kwh}
            for output, series in single.items():
                totals[output] += cohort.count * series
        return totals

    def first_step_use_kw(self, site: Site) -> float:
        cohorts = self.split_into_cohorts(site.timeline.step_hours)
        return float(sum(cohort.count * cohort.away[0] * cohort.driving_kw[0] for cohort in cohorts))

    # Sizes and owners

    @property
    def units(self) -> float:
        return self.count

    def scaled(self, factor: float) -> Self:
        return self.replace(count=self.count * factor)

    def single_units(self, site: Site) -> list[Self]:
        cohorts = self.split_into_cohorts(site.timeline.step_hours)
        return [cohort.replace(count=1.0, time_spread_h=0, need_spread=0) for cohort in cohorts]
