"""What follows from a fleet's keys alone: its cohorts, its trips and uncontrolled charging."""

from statistics import NormalDist

import numpy as np

from neighbourhood.case.assets import Vehicle
from neighbourhood.case.timeline import Timeline, firsts, runs


def cohorts(fleet: Vehicle, step_hours: float) -> list[Vehicle]:
    """Equal parts of the fleet, at the quantiles of a normal shift in time and a log-normal need."""
    count = fleet.cohorts if fleet.time_spread_h or fleet.need_spread else 1
    if count == 1:
        return [fleet]
    scores = np.array([NormalDist().inv_cdf((index + 0.5) / count) for index in range(count)])
    scores /= scores.std()
    # The k-th earliest cohort gets a need that is unrelated to k: golden-ratio steps mix the two orders.
    needs = np.exp(np.sqrt(np.log1p(fleet.need_spread**2)) * scores)
    needs = (needs / needs.mean())[np.argsort(np.argsort((np.arange(count) * 0.618 + 0.5) % 1))]
    steps = np.arange(fleet.away.size)
    parts = []
    for score, need in zip(scores, needs, strict=True):
        earlier = steps - score * fleet.time_spread_h / step_hours
        away = np.round(np.interp(earlier, steps, fleet.away), 9)
        used = np.interp(earlier, steps, fleet.away * fleet.driving_kw) * need
        driving = np.divide(used, away, out=np.zeros_like(used), where=away > 0)
        parts.append(fleet.but(count=fleet.count / count, away=away, driving_kw=driving))
    return parts


def departing(away: np.ndarray, cyclic: bool) -> np.ndarray:
    """The last step wholly at home before each trip."""
    return (away == 0) & (np.append(away[1:], away[0] if cyclic else 0) > 0)


def charging_on_arrival(
    fleet: Vehicle, limit_kw: np.ndarray, step_hours: float, cyclic: bool
) -> tuple[np.ndarray, np.ndarray]:
    """One vehicle's charging and level when it takes `limit_kw` until it is full."""
    retention, full = (1 - fleet.loss_per_hour) ** step_hours, fleet.max_level * fleet.capacity_kwh
    gain = fleet.charge_efficiency * step_hours
    steps = list(zip(limit_kw.tolist(), (fleet.away * fleet.driving_kw * step_hours).tolist(), strict=True))
    level = full if cyclic else fleet.start_level * fleet.capacity_kwh
    for _ in range(2 if cyclic else 1):  # a first lap finds the level that a cycle starts from
        charging, levels = [], []
        for limit, used in steps:
            level = retention * level - used
            charging.append(max(min(limit, (full - level) / gain), 0.0))
            level += gain * charging[-1]
            levels.append(level)
    return np.array(charging), np.array(levels)


def trip_problem(fleet: Vehicle, timeline: Timeline) -> str | None:
    """Why some trip cannot be made even from a full battery."""
    usable = (fleet.max_level - fleet.min_level) * fleet.capacity_kwh
    for cohort in cohorts(fleet, timeline.step_hours):
        trips = runs(cohort.away == 1)
        needs = np.bincount(trips, (cohort.away == 1) * cohort.driving_kw * timeline.step_hours)
        if needs.max() > usable + 1e-9:
            remedy = "driving_kw or need_spread" if fleet.need_spread else "driving_kw"
            return (
                f"the trip from {timeline.label(firsts(trips)[needs.argmax()])} needs {needs.max():.1f} kWh, but "
                f"the battery holds {usable:.1f} kWh between min_level and max_level. "
                f"Lower {remedy}, shorten away or raise capacity_kwh."
            )
    return None
