"""Charging sessions, and the load and the room for postponing that they give on a horizon's steps."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

_DECIMALS = 9  # of a kWh; what is smaller comes from rounding in long sums
_LARGEST_SCALE = 4  # beyond it, one car's sessions would not be those of a car


class Envelope(NamedTuple):
    """What all the sessions need and allow, with one value for each step."""

    reference_kw: np.ndarray  # when each charges at full power from plugging in
    available_kw: np.ndarray  # the most that those who are plugged in can take
    postponable_kwh: np.ndarray  # how far the charging may lag behind the reference at the step's end


class Stays(NamedTuple):
    """One entry for each step of each session, in the order of the sessions and then of time."""

    session: np.ndarray
    step: np.ndarray
    reference_kwh: np.ndarray  # when it charges at full power from plugging in
    available_kwh: np.ndarray  # the most that it can take
    postponable_kwh: np.ndarray  # [start or end of the step, entry]: how far it may lag behind the reference


@dataclass(frozen=True)
class Sessions:
    """Stays at a charger, with one value for each.

    Parameters
    ----------
    start_h, end_h : numpy.ndarray
        When the car is plugged in and out, in hours since 1970 in UTC.
    energy_kwh : numpy.ndarray
        What it takes from the grid in that time, in kWh.
    car : numpy.ndarray
        Its number, from 0.

    Examples
    --------
    >>> night = Sessions(np.array([0.0]), np.array([4.0]), np.array([6.0]), np.array([0]))
    >>> night.envelope(np.arange(5.0), charge_kw=4).reference_kw
    array([4., 2., 0., 0.])
    """

    start_h: np.ndarray
    end_h: np.ndarray
    energy_kwh: np.ndarray
    car: np.ndarray

    def take(self, chosen: np.ndarray) -> "Sessions":
        """Return the sessions that a mask or a list of positions picks."""
        return Sessions(self.start_h[chosen], self.end_h[chosen], self.energy_kwh[chosen], self.car[chosen])

    def long_enough(self, charge_kw: float) -> "Sessions":
        """Return the sessions, with each that is too short for its energy at this power made just long enough."""
        return replace(self, end_h=np.maximum(self.end_h, self.start_h + self.energy_kwh / charge_kw))

    def scaled_to(self, total_kwh: float, edges_h: np.ndarray, charge_kw: float) -> "Sessions | None":
        """Return the sessions with energies that sum to this between the edges, or None if they are too few."""
        from scipy.optimize import brentq

        def excess_kwh(factor: float) -> float:
            end_h = self.start_h + factor * self.energy_kwh / charge_kw
            before_h, after_h = _hours_run(self.start_h, end_h, edges_h[[0, -1]])
            return float(charge_kw * (after_h - before_h) - total_kwh)

        if total_kwh <= 0 or excess_kwh(_LARGEST_SCALE) < 0:
            return None
        return replace(self, energy_kwh=brentq(excess_kwh, 0, _LARGEST_SCALE) * self.energy_kwh)

    def plugged_in(self, edges_h: np.ndarray) -> np.ndarray:
        """Return the mean number of cars that are plugged in, in each step between these edges."""
        return np.diff(_hours_run(self.start_h, self.end_h, edges_h)) / np.diff(edges_h)

    def stays(self, edges_h: np.ndarray, charge_kw: float) -> Stays:
        """Lay the sessions on the steps between these edges, which are hours since 1970.

        The earliest schedule charges from plugging in, and the latest so that it ends at plugging out. What is
        postponable is the energy between them.
        """
        inside = self.long_enough(charge_kw)
        inside = inside.take((inside.end_h > edges_h[0]) & (inside.start_h < edges_h[-1]))
        start_h = inside.start_h - edges_h[0]
        end_h = inside.end_h - edges_h[0]
        edges_h = edges_h - edges_h[0]
        first = np.maximum(np.searchsorted(edges_h, start_h, side="right") - 1, 0)
        lengths = np.minimum(np.searchsorted(edges_h, end_h), len(edges_h) - 1) - first
        session = np.repeat(np.arange(len(first)), lengths)
        step = first[session] + np.arange(len(session)) - (np.cumsum(lengths) - lengths)[session]

        start_h, end_h, needed_h = start_h[session], end_h[session], inside.energy_kwh[session] / charge_kw
        moments_h = np.clip(edges_h[[step, step + 1]], start_h, end_h)
        earliest_h = np.minimum(moments_h - start_h, needed_h)
        latest_h = np.maximum(moments_h - end_h + needed_h, 0)
        return Stays(
            session=session,
            step=step,
            reference_kwh=charge_kw * (earliest_h[1] - earliest_h[0]),
            available_kwh=charge_kw * np.minimum(moments_h[1] - moments_h[0], needed_h),
            postponable_kwh=charge_kw * np.maximum(earliest_h - latest_h, 0) * (moments_h < end_h),
        )

    def envelope(self, edges_h: np.ndarray, charge_kw: float) -> Envelope:
        """Sum the `stays` in each step."""
        stays = self.stays(edges_h, charge_kw)

        def summed(energy_kwh: np.ndarray) -> np.ndarray:
            return np.bincount(stays.step, energy_kwh, len(edges_h) - 1).round(_DECIMALS)

        return Envelope(
            reference_kw=summed(stays.reference_kwh) / np.diff(edges_h),
            available_kw=summed(stays.available_kwh) / np.diff(edges_h),
            postponable_kwh=summed(stays.postponable_kwh[1]),
        )


def _hours_run(start_h: np.ndarray, end_h: np.ndarray, moments_h: np.ndarray) -> np.ndarray:
    """Return for how many hours all the spans together have run by each moment."""
    if not len(start_h):
        return np.zeros(len(moments_h))
    changes_h = np.concatenate([start_h, end_h])
    order = np.argsort(changes_h, kind="stable")
    running = np.cumsum(np.repeat([1, -1], len(start_h))[order])
    totals = np.concatenate([[0], np.cumsum(running[:-1] * np.diff(changes_h[order]))])
    return np.interp(moments_h, changes_h[order], totals)
