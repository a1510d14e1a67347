"""From cases to programs: every asset, then the meter, the demand charge and the targets."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.core.builder import Model
from neighbourhood.core.timeline import HOUR, Timeline
from neighbourhood.lp.program import Program
from neighbourhood.model.memory import check_size
from neighbourhood.network.demand_charge import add_demand_charge
from neighbourhood.network.feeder_limits import add_feeder_limits
from neighbourhood.network.meter import add_heat_balance, add_meters
from neighbourhood.network.store_rules import add_store_rules
from neighbourhood.network.targets import add_target
from neighbourhood.network.tariff import Grid

logger = logging.getLogger(__name__)

BREACH_PRICE_FACTOR = 10  # a breach costs so many times the dearest real kWh, so that it never pays


def build_programs(cases: Sequence[Case], ceiling_kw: float = 0, forecast_error: float = 0) -> list[Program]:
    """One program for each of some cases that differ only in their series, all with the same layout.

    Parameters
    ----------
    ceiling_kw
        A peak that a state may bring along, should it be above what the cases can draw.
    forecast_error
        The largest share by which the programs' forecast variables will later be changed.
    """
    check_size(cases[0], len(cases))
    price = max(breach_price(case) for case in cases)
    programs = [model.program(price) for model in build_models(cases, ceiling_kw, forecast_error)]
    first = programs[0]
    assert all(program.column_names == first.column_names for program in programs)
    logger.info(
        "Built the model of %d scenario(s): %d columns and %d rows each.",
        len(cases),
        *first.matrix.shape[::-1],
    )
    return [replace(program, layout=first.layout) for program in programs]


def build_models(cases: Sequence[Case], ceiling_kw: float = 0, forecast_error: float = 0) -> list[Model]:
    """The model of each case. The parameters are those of `build_programs`."""
    models = [Model(case.site, case.stage, forecast_error) for case in cases]
    ceilings_kw = {metering.name: ceiling_kw * metering.count for metering in cases[0].meterings()}
    for case, model in zip(cases, models, strict=True):
        _add_assets(model, case)
        for name, so_far_kw in ceilings_kw.items():
            ceilings_kw[name] = max(so_far_kw, float(np.abs(model.flow_bounds("electricity", name)).max()))
    for case, model in zip(cases, models, strict=True):
        _add_network(model, case, ceilings_kw)
    return models


def _add_assets(model: Model, case: Case) -> None:
    assets = case.assets()
    for path, asset in assets.items():
        model.meter = case.meter_of(asset)
        asset.add_to(model, path)
    for path, asset in assets.items():
        model.meter = case.meter_of(asset)
        asset.add_links(model, path)


def _add_network(model: Model, case: Case, ceilings_kw: Mapping[str, float]) -> None:
    meterings = case.meterings()
    meters = add_meters(model, case.grid, meterings)
    for metering in meterings:
        add_store_rules(model, metering, meters[metering.name])
    add_heat_balance(model)
    for metering in meterings:
        add_demand_charge(model, metering, meters[metering.name], ceilings_kw[metering.name])
    if case.network is not None:
        add_feeder_limits(model, case.network, meterings, meters)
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
