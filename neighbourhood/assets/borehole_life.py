"""Where a field of boreholes settles under the case's own loads, which gives its start and its heat pumps' COP.

The optimiser cannot find these, since the COP and the field's shape would make the model nonlinear. So the loads
without flexibility are repeated until the years are alike. The field's heat pumps run before any other source, as far
as the fluid's limits allow, but spare the ground for the hours that the others cannot cover. Coolers and the
collectors' surplus recharge it. A horizon of less than a year is continued to one, on a usual shape of the seasons.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from neighbourhood.assets.boreholes import Boreholes, GroundStore
from neighbourhood.assets.buildings import Building
from neighbourhood.assets.cooling import Cooling
from neighbourhood.assets.heat_sources import HeatSource
from neighbourhood.assets.solar_collectors import SolarCollector
from neighbourhood.core.site import AssetPath, Defaults, Site
from neighbourhood.core.sizing import HOURS_PER_YEAR, Size, capacity_range

# Our assumptions: how far midwinter's heat lies above the year's mean, and the day of the year on which it does.
_WINTER_EXCESS = 0.75
_COLDEST_DAY = 20
# Where the fluid stays above its limit, the ground may cool by this share of the margin. The rest is for the peaks.
_LASTING_SHARE_OF_MARGIN = 0.5
_COP_ROUNDS = 2
_MOST_SIZING_ROUNDS = 8
_SIZE_TOLERANCE = 0.03
_FEWEST_BOREHOLES = 1e-3
_TOLERANCE_K = 1e-6


@dataclass(frozen=True, kw_only=True)
class _Year:
    """What is asked of a field, in kW for each step. The horizon's steps come first."""

    hours: np.ndarray
    wanted_kw: np.ndarray  # what its heat pumps would take
    needed_kw: np.ndarray  # the part of that which no other source can replace
    given_kw: np.ndarray  # what can be put in


def settle_boreholes(defaults: Defaults, written: Site) -> None:
    """Complete each field and its heat pumps, once every asset has its defaults. `written` has them without."""
    for name, field in defaults.site.assets_of(Boreholes).items():
        path = AssetPath("boreholes", name)
        usual = defaults.usual.get(path)
        for _ in range(_COP_ROUNDS):
            settled = (
                field.settled_as(usual)
                if isinstance(usual, Boreholes)
                else _settled(field, name, defaults.site)
            )
            defaults.update(path, settled)
            for pump_name, pump in written.assets_of(HeatSource).items():
                if pump.boreholes == name:
                    pump_path = AssetPath("heat_sources", pump_name)
                    capacity_kw = dict(defaults.site.assets[pump_path])["capacity_kw"]
                    defaults.update(
                        pump_path, pump.with_defaults(pump_path, defaults).replace(capacity_kw=capacity_kw)
                    )


def _settled(field: Boreholes, name: str, site: Site) -> Boreholes:
    year = _year(field, name, site)
    fewest, count = capacity_range(field.count)
    if fewest < count:
        count = _count_that_carries(field, year)
    store = field.fitted_to(count).store()
    count = max(count, _FEWEST_BOREHOLES)
    limits_c = (field.min_fluid_c, field.max_fluid_c)
    store_c, fluid_c = _repeated(year, store, count, field.ground_c, limits_c)
    steps = site.timeline.size
    margin_k = max(float(fluid_c.min()) - field.min_fluid_c, 0)
    spare_k = -math.expm1(-site.timeline.hours / store.tau_h) * _LASTING_SHARE_OF_MARGIN * margin_k
    is_whole = year.hours.size == steps
    change_k = 0 if is_whole and field.start_c is not None else store_c[steps - 1] - store_c[-1] - spare_k
    start_c = float(store_c[-1]) if field.start_c is None else field.start_c
    end_c = float(np.clip(start_c + change_k, *limits_c)) if field.end_c is None else field.end_c
    return field.fitted_to(count).with_temperatures(start_c, end_c, fluid_c[:steps])


def _year(field: Boreholes, name: str, site: Site) -> _Year:
    timeline = site.timeline
    nothing = np.zeros(timeline.size)
    groups = [group for group in site.assets_of(Building).values() if group.supply == "network"]
    heat_kw = sum(
        (group.count * (group.reference_heat_kw + group.fixed_heat_kw) for group in groups), nothing
    )
    for collectors in site.assets_of(SolarCollector).values():
        heat_kw = heat_kw - capacity_range(collectors.area_m2)[0] * collectors.profile
    given_kw = np.clip(-heat_kw, 0, field.recharge_kw)
    for cooler in site.assets_of(Cooling).values():
        if cooler.boreholes == name:
            given_kw = given_kw + cooler.units * cooler.reference_kw * (1 + 1 / cooler.cop)

    own_kw, on_any_field_kw, other_kw, from_ground_kw = np.zeros((4, timeline.size))
    for source in site.assets_of(HeatSource).values():
        capacity_kw = source.capacity_kw.max if isinstance(source.capacity_kw, Size) else source.capacity_kw
        on_any_field_kw += capacity_kw * (source.boreholes is not None)
        if source.boreholes == name and source.cop is not None:
            own_kw += capacity_kw
            from_ground_kw += capacity_kw * np.maximum(1 - 1 / source.cop, 0)
        else:
            other_kw += capacity_kw
    ground_share = np.divide(from_ground_kw, own_kw, out=nothing.copy(), where=own_kw > 0)
    own_share = np.divide(own_kw, on_any_field_kw, out=nothing.copy(), where=own_kw > 0)
    wanted_kw = ground_share * np.clip(own_share * heat_kw, 0, own_kw)
    needed_kw = np.clip(ground_share * (heat_kw - other_kw), 0, wanted_kw)

    days = max(math.ceil((HOURS_PER_YEAR - timeline.hours) / 24), 0)
    day_of_year = np.asarray(timeline.wall.day_of_year)
    later_kw = wanted_kw.mean() / _season(day_of_year).mean() * _season(day_of_year[-1] + 1 + np.arange(days))
    return _Year(
        hours=np.append(np.full(timeline.size, timeline.step_hours), np.full(days, 24.0)),
        wanted_kw=np.append(wanted_kw, np.minimum(later_kw, from_ground_kw.max())),
        needed_kw=np.append(needed_kw, np.zeros(days)),
        given_kw=np.append(given_kw, np.zeros(days)),
    )


def _season(day_of_year: np.ndarray) -> np.ndarray:
    return 1 + _WINTER_EXCESS * np.cos(2 * np.pi * (day_of_year - _COLDEST_DAY) / 365)


def _count_that_carries(field: Boreholes, year: _Year) -> float:
    """The fewest boreholes in the range that give all that is wanted. More of them disturb each other more."""
    fewest, most = capacity_range(field.count)
    span_k = max(field.ground_c - field.min_fluid_c, _TOLERANCE_K)
    count = max(fewest, min(1, most))
    for _ in range(_MOST_SIZING_ROUNDS):
        _, on_one_k = _repeated(year, field.fitted_to(count).store(), 1, 0, (-math.inf, math.inf))
        before, count = count, float(np.clip(-on_one_k.min() / span_k, fewest, most))
        if count <= before * (1 + _SIZE_TOLERANCE):
            break
    return count


def _repeated(
    year: _Year, store: GroundStore, count: float, ground_c: float, limits_c: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """The store's and the fluid's temperature after each step, in a year that ends as it began."""
    from scipy.optimize import brentq

    year = replace(
        year,
        wanted_kw=(year.wanted_kw - year.given_kw) / count,
        needed_kw=(year.needed_kw - year.given_kw) / count,
    )
    lowest_c, highest_c = limits_c
    retention = np.exp(-year.hours / store.tau_h)
    fall_k_per_kw = (1 - retention) * store.tau_h / store.kwh_per_k
    near_k_per_kw = 1 / store.kw_per_k
    reserve_c = _reserve_c(year, retention, fall_k_per_kw, near_k_per_kw, ground_c, lowest_c)
    columns = (retention, fall_k_per_kw, year.wanted_kw, year.needed_kw, reserve_c)
    steps = list(zip(*(column.tolist() for column in columns), strict=True))

    def run(store_c: float) -> list[tuple[float, float]]:
        temperatures = []
        for kept, fall, wanted_kw, needed_kw, floor_c in steps:
            resting_c = ground_c + kept * (store_c - ground_c)
            taken_kw = max(min(wanted_kw, (resting_c - floor_c) / fall), needed_kw)
            taken_kw = min(taken_kw, (resting_c - lowest_c) / (fall + near_k_per_kw))
            taken_kw = max(taken_kw, (resting_c - highest_c) / (fall + near_k_per_kw))
            store_c = resting_c - fall * taken_kw
            temperatures.append((store_c, store_c - near_k_per_kw * taken_kw))
        return temperatures

    reach_k = 1 + np.abs(year.wanted_kw).max() * store.tau_h / store.kwh_per_k
    bracket_c = max(ground_c - reach_k, lowest_c - 1), min(ground_c + reach_k, highest_c + 1)
    start_c = brentq(lambda start_c: run(start_c)[-1][0] - start_c, *bracket_c, xtol=_TOLERANCE_K)
    store_c, fluid_c = np.array(run(start_c)).T
    return store_c, fluid_c


def _reserve_c(
    year: _Year,
    retention: np.ndarray,
    fall_k_per_kw: np.ndarray,
    near_k_per_kw: float,
    ground_c: float,
    lowest_c: float,
) -> np.ndarray:
    """How warm the store must be after each step, to give what is needed in the year that follows."""
    steps = list(zip(retention.tolist(), fall_k_per_kw.tolist(), year.needed_kw.tolist(), strict=True))
    floors_c = []
    floor_c = lowest_c
    for kept, fall, needed_kw in reversed(2 * steps):
        floor_c = max(floor_c, lowest_c + near_k_per_kw * needed_kw)
        floors_c.append(floor_c)
        floor_c = ground_c + (floor_c + fall * needed_kw - ground_c) / kept
    return np.array(floors_c[: len(steps) - 1 : -1])
