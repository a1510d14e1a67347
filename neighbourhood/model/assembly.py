"""From cases to programs: every asset, then the meter, the demand charge and the targets."""

import hashlib
import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.core.builder import Bounds, Model
from neighbourhood.core.sizing import Size
from neighbourhood.core.timeline import HOUR, Timeline
from neighbourhood.errors import InputError
from neighbourhood.lp.layout import Layout, Limit
from neighbourhood.lp.program import Program
from neighbourhood.model.memory import check_size
from neighbourhood.network.demand_charge import add_demand_charge
from neighbourhood.network.feeder_limits import add_shared_limits, needs_rows
from neighbourhood.network.meter import add_heat_balance, add_meters
from neighbourhood.network.store_rules import add_store_rules
from neighbourhood.network.support_state import add_support_cap, months_near_cap
from neighbourhood.network.targets import add_target
from neighbourhood.network.tariff import Grid

if TYPE_CHECKING:
    from neighbourhood.model.extension import Extended

logger = logging.getLogger(__name__)

BREACH_PRICE_FACTOR = 10  # a breach costs so many times the dearest real kWh, so that it never pays
_DIGEST_DIGITS = 16


def build_programs(cases: Sequence[Case], ceiling_kw: float = 0, forecast_error: float = 0) -> list[Program]:
    """One program for each of some cases that differ only in their series, all with the same layout.

    Parameters
    ----------
    ceiling_kw
        A peak that a state may bring along, should it be above what the cases can draw.
    forecast_error
        The largest share by which the programs' forecast variables will later be changed.
    """
    if cases[0].extension is None:
        _, programs = _models_and_programs(cases, ceiling_kw, forecast_error)
    else:
        programs = _with_one_layout(extended_models(cases, ceiling_kw, forecast_error))
    first = programs[0]
    assert all(program.column_names == first.column_names for program in programs)
    logger.info(
        "Built the model of %d scenario(s): %d columns and %d rows each.",
        len(cases),
        *first.matrix.shape[::-1],
    )
    return [replace(program, layout=first.layout) for program in programs]


def layout_of(cases: Sequence[Case], ceiling_kw: float = 0) -> Layout:
    """The states and limits of `build_programs`. Only an extension can give one scenario limits of its own."""
    return build_programs(cases if cases[0].extension else cases[:1], ceiling_kw)[0].layout


def extension_digest(*cases: Case) -> str | None:
    """A short text that tells what the extension adds to a case, or to its scenarios. It is None without one.

    It follows from the rows, bounds and costs, and not from the function, which may read a limit from anywhere.
    """
    if cases[0].extension is None:
        return None
    digests = " ".join(one.digest for one in extended_models(cases))
    return hashlib.sha256(digests.encode()).hexdigest()[:_DIGEST_DIGITS]


def has_same_extension(case: Case, other: Case) -> bool:
    """Whether the extension of `other` would add to `case` what its own does."""
    if case.extension is None or other.extension is None:
        return case.extension is other.extension
    if case.extension.function is other.extension.function:
        return True
    return extension_digest(case) == extension_digest(case.with_extension(other.extension))


def extended_models(
    cases: Sequence[Case], ceiling_kw: float = 0, forecast_error: float = 0
) -> list["Extended"]:
    """Each case as a linopy model, with what its extension adds. The parameters are those of `build_programs`."""
    # linopy takes a second to import, and its round trip gives back the same program unless there is an extension.
    from neighbourhood.model.extension import extended, variables_of

    usual = {}
    if cases[0].extension is not None:
        written_for = cases[0].extension.written_for
        usual = variables_of(written_for, *_build_models([written_for]))
        cases = [_with_ranges_of(case, written_for) for case in cases]

    def extend_each(widened: Sequence[Mapping[str, Bounds]] = ()) -> list["Extended"]:
        models, programs = _models_and_programs(cases, ceiling_kw, forecast_error, widened)
        return [extended(*one, usual) for one in zip(cases, models, programs, strict=True)]

    found = extend_each()
    if any(
        one.widened for one in found
    ):  # then the meters' bounds, and all that follows from them, are too narrow
        found = extend_each([one.widened for one in found])
    return found


def _with_ranges_of(case: Case, written_for: Case) -> Case:
    """A capacity that a variant gives as a number stays a variable, if the extension knows it as one."""
    inputs = case.model_inputs()
    for path in written_for.sizes():
        if path in inputs and np.ptp(inputs[path]) == 0:
            capacity = float(np.max(inputs[path]))
            case = case.with_range(path, Size(min=capacity, max=capacity, yearly_cost=0))
    return case


def _with_one_layout(scenarios: Sequence["Extended"]) -> list[Program]:
    """Their programs, with the limits of all, and with breaches that are dearer than the extension's costs."""
    programs = [scenario.program for scenario in scenarios]
    first = programs[0]
    for program in programs:
        if program.column_names != first.column_names:
            raise InputError(
                "The extension adds other variables in some scenarios than in others. Add the same in each, and "
                "leave entries out with `mask`."
            )
    limits: dict[str, Limit] = {}
    for limit in (limit for program in programs for limit in program.layout.limits):
        limits.setdefault(limit.name, limit)
    price = first.layout.breach_price + BREACH_PRICE_FACTOR * max(one.dearest_kwh for one in scenarios)
    layout = replace(first.layout, limits=tuple(limits.values()), breach_price=price)
    return [replace(program, layout=layout) for program in programs]


def _models_and_programs(
    cases: Sequence[Case],
    ceiling_kw: float,
    forecast_error: float,
    widened: Sequence[Mapping[str, Bounds]] = (),
) -> tuple[list[Model], list[Program]]:
    check_size(cases[0], len(cases))
    price = max(breach_price(case) for case in cases)
    models = _build_models(cases, ceiling_kw, forecast_error, widened)
    return models, [model.program(price) for model in models]


def _build_models(
    cases: Sequence[Case],
    ceiling_kw: float = 0,
    forecast_error: float = 0,
    widened: Sequence[Mapping[str, Bounds]] = (),
) -> list[Model]:
    models = [Model(case.site, case.stage, forecast_error, own) for case, own in zip_longest(cases, widened)]
    ceilings_kw = {metering.name: ceiling_kw * metering.count for metering in cases[0].meterings()}
    for case, model in zip(cases, models, strict=True):
        _add_assets(model, case)
        for name, so_far_kw in ceilings_kw.items():
            ceilings_kw[name] = max(so_far_kw, float(np.abs(model.flow_bounds("electricity", name)).max()))
    near_caps = _months_near_caps(cases)
    for case, model in zip(cases, models, strict=True):
        _add_network(model, case, ceilings_kw, near_caps)
    return models


def _months_near_caps(cases: Sequence[Case]) -> dict[str, np.ndarray]:
    """For each metering with a cap on support, the months in which any of the cases may reach it."""
    capped = [metering for metering in cases[0].meterings() if metering.support_cap_kwh is not None]
    near_caps = {metering.name: np.zeros(len(cases[0].timeline.month_names), bool) for metering in capped}
    for case in cases if capped else ():
        inflexible = case.without_flexibility()
        reference = Model(inflexible.site, case.stage)
        _add_assets(reference, inflexible)
        for metering in capped:
            near_caps[metering.name] |= months_near_cap(reference, metering)
    return near_caps


def _add_assets(model: Model, case: Case) -> None:
    assets = case.assets()
    for path, asset in assets.items():
        model.meter = case.meter_of(asset)
        asset.add_to(model, path)
    for path, asset in assets.items():
        model.meter = case.meter_of(asset)
        asset.add_links(model, path)


def _add_network(
    model: Model, case: Case, ceilings_kw: Mapping[str, float], near_caps: Mapping[str, np.ndarray]
) -> None:
    has_rows = needs_rows(case.network, case.meterings())
    bounds = case.grid.without_limits() if has_rows else case.grid
    meterings = case.replace(grid=bounds).meterings()
    meters = add_meters(model, bounds, meterings)
    for metering in meterings:
        add_store_rules(model, metering, meters[metering.name])
    add_heat_balance(model)
    for metering in meterings:
        add_demand_charge(model, metering, meters[metering.name], ceilings_kw[metering.name])
        if metering.name in near_caps:
            add_support_cap(model, metering, meters[metering.name], near_caps[metering.name])
    if has_rows:
        add_shared_limits(model, case.grid, case.network, meterings, meters, case.watched)
    for inventory, target in case.targets.by_inventory().items():
        add_target(model, inventory, target)


def breach_price(case: Case) -> float:
    """The price of a kWh of breach: well above what a kWh can cost through prices, peaks and targets."""
    grid = case.grid
    rates = [asset.highest_rates() for asset in case.assets().values()]
    tariffs = [metering.terms for metering in case.meterings()]
    highest_price = max(np.abs(terms.unit_prices(case.timeline)).max() for terms in tariffs)
    dearest = max(highest_price, *(rate.price_per_kwh for rate in rates), 0)
    dearest += max((rate.end_value_per_kwh for rate in rates), default=0)
    dearest += grid.overload_price_per_kwh or 0

    dearest += max(_highest_charge_per_kwh(terms, case.timeline) for terms in tariffs)

    co2_kg_per_kwh = max(np.abs(grid.co2_kg_per_kwh).max(), *(rate.co2_kg_per_kwh for rate in rates), 0)
    units_per_kwh = {"co2_kg": co2_kg_per_kwh, "net_import_kwh": 1}
    for inventory, target in case.targets.by_inventory().items():
        dearest += (target.penalty or 0) * units_per_kwh[inventory]
    return BREACH_PRICE_FACTOR * float(dearest) if dearest else 1.0


def _highest_charge_per_kwh(terms: Grid, timeline: Timeline) -> float:
    """The most that one kWh can add to the demand charges."""
    charge = terms.demand_charge
    if charge is None:
        return 0
    rate_per_kw = max(charge.highest_rate_per_kw, charge.step_fees.max(initial=0))
    rate_per_kw *= charge.weights(timeline).max() * charge.months_reached(timeline)
    return (1 + terms.vat) * rate_per_kw / (max(charge.settlement, timeline.step) / HOUR)
