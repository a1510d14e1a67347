"""What a file leaves open. A guess that could change the answer is refused, with the key that settles it."""

import re

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.tables.moments import RowTimes
from neighbourhood.tables.periods import Periods, describe_lengths
from neighbourhood.tables.quantities import Quantity
from neighbourhood.tables.request import SeriesRequest
from neighbourhood.tables.row_periods import RowPeriods
from neighbourhood.tables.stamps import DAY, HOUR
from neighbourhood.tables.unit_names import Unit
from neighbourhood.tables.zones import local_time, parse_zone, utc_candidates

_SHORTEST_DAY = DAY - HOUR
# A column looks like a running total if it rises this often and hardly ever falls, except back to nothing.
_FEWEST_RISES = 20
_FEWEST_SLIGHT_RISES = 3  # if they all add less than the small share to the first reading
_ROWS_PER_FALL = 500
_RISES_PER_RESET = 10
_SMALL_SHARE = 0.1

# Names that say that the values are a rate, so that the rows' length does not matter.
_RATE_NAME = re.compile(r"(?i)power|effekt|leistung|teho|vermogen|puissance|irradian|bestrahlungsstärke|flux")
_ENERGY_NAME = re.compile(
    r"(?i)volum|energ|consum|quantity|usage|f[oö]rbru[kg]|verbr[au]|kulutus|m[eæä]ngd|menge|määrä"
)
_AMOUNT_UNITS = {Quantity.POWER: "kWh", Quantity.REACTIVE_POWER: "kvarh", Quantity.IRRADIANCE: "Wh/m2"}


def evident_label(timing: RowPeriods, request: SeriesRequest) -> str | None:
    """Judge by where a file begins and ends: whole days from 00:15 to 00:00 are labelled by their ends.

    Temperatures and a meter's totals hold at an instant, and prices are not published in that way.
    """
    times = timing.times
    is_mean = request.quantity in (*_AMOUNT_UNITS, Quantity.YIELD)
    if not is_mean or request.spec.cumulative or not times.label_is_assumed:
        return None
    step = float(np.median(timing.end - timing.start))
    first, last = np.nanmin(times.moment), np.nanmax(times.moment)
    if step > HOUR or last - first + step < _SHORTEST_DAY:
        return None
    first_clock, last_clock = np.nanmin(times.wall) % DAY, np.nanmax(times.wall) % DAY
    if step < HOUR and first_clock != step:  # the stamps may be in UTC, and the days local
        first_clock, last_clock = _local_clock(first, request.zone), _local_clock(last, request.zone)
    if first_clock != step or (last_clock != 0 and first % DAY == 0):
        return None
    # Hours are less plain: an hour east of Greenwich, whole days of UTC also run from 01:00 to 00:00.
    if last_clock == 0 and step < HOUR:
        return "end"
    raise InputError(
        f"the times begin at {int(step // HOUR):02}:{int(step % HOUR // 60):02}, so each may mark the end of its "
        "row. Give `label: end` if it does, or else `label: start`."
    )


def _local_clock(moment: float, zone: str) -> float:
    time = local_time(moment, parse_zone(zone))
    return time.hour * HOUR + time.minute * 60 + time.second


def zone_doubt(timing: RowPeriods, quantity: Quantity) -> str | None:
    """Object if weather is read on the case's clock for want of another, since it is mostly published in UTC."""
    times = timing.times
    is_weather = quantity in (Quantity.TEMPERATURE, Quantity.IRRADIANCE)
    is_daily = (timing.end - timing.start).min() >= _SHORTEST_DAY
    if not is_weather or not times.zone_is_assumed or is_daily or str(times.zone) == "UTC":
        return None
    steps = np.diff(times.moment)
    skips_spring_hour = ((steps == np.median(steps)) & (np.abs(np.diff(times.wall) - steps) == HOUR)).any()
    if skips_spring_hour or repeats_autumn_hour(times, unreached=False):
        return None
    return f"the file names no zone, and weather is often in UTC. Give `zone: UTC`, or `zone: {times.zone}`."


def repeats_autumn_hour(times: RowTimes, *, unreached: bool) -> bool:
    """Tell whether the file has both passes of the hour that clocks repeat, or else whether it is `unreached`."""
    earlier, later = utc_candidates(times.wall, times.zone)
    in_repeated_hour = later > earlier
    return bool((times.moment == later)[in_repeated_hour].any()) if in_repeated_hour.any() else unreached


def check_rate(name: str, periods: Periods, unit: Unit, request: SeriesRequest) -> list[str]:
    """Refuse values without a unit that may be a rate or the amount in each row. Return any warning."""
    quantity = request.quantity
    lengths = periods.lengths[np.abs(periods.lengths / HOUR - 1) > 0.05]
    if not unit.is_assumed or quantity not in _AMOUNT_UNITS or not lengths.size:
        return []
    if _RATE_NAME.search(name) and not _ENERGY_NAME.search(name):
        return []
    problem = (
        f"{name!r} has no unit, and its rows are not hours ({describe_lengths(lengths)[0]}). If it is the energy in "
        f"each row, give `unit: {_AMOUNT_UNITS[quantity]}`; else give `unit: {quantity.value.replace('²', '2')}`."
    )
    # No meter counts in periods of some hours. Such rows were made for the case's steps, and stored cases have them.
    step = (request.last - request.first) / request.steps
    if HOUR < step < _SHORTEST_DAY and (lengths == step).all() and not _ENERGY_NAME.search(name):
        return [f"{problem} It is read as {quantity.value}."]
    raise InputError(problem)


def refuse_running_total(name: str, values: np.ndarray) -> None:
    """Refuse amounts that look like a meter's running total, also one that starts again every day or month."""
    values = values[np.isfinite(values)]
    changes = np.diff(values)
    rises = (changes > 0).sum()
    resets = ((changes < 0) & (values[1:] < _SMALL_SHARE * values[:-1])).sum()
    falls = (changes < 0).sum() - resets
    if falls > len(changes) / _ROWS_PER_FALL or rises < max(_RISES_PER_RESET * resets, _FEWEST_SLIGHT_RISES):
        return
    if rises >= _FEWEST_RISES or np.ptp(values) < _SMALL_SHARE * values[0]:
        raise InputError(
            f"{name!r} only rises. Give `cumulative: true` if it is a meter's running total, "
            "or else `cumulative: false`."
        )


def refuse_events_without_ends(name: str, timing: RowPeriods) -> None:
    """Refuse amounts in rows that come at irregular times, since nothing tells over what time to spread them."""
    steps = np.diff(np.unique(timing.start))
    if (
        timing.lacks_end.all()
        and len(steps) > 2
        and np.isclose(steps, np.median(steps), rtol=0.15).mean() < 0.5
    ):
        raise InputError(
            f"the rows come at irregular times and have no ends, so the energy in {name!r} cannot be spread. If "
            "they are sessions, name both columns, as in `time_column: [Start, End]`; else give `sessions: false`."
        )
