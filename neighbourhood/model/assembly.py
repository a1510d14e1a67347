"""From cases to programs: every asset, then the connection, the demand charge and the targets."""

import threading
from collections.abc import Sequence
from dataclasses import replace

import linopy
import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.model.assets import ASSETS, appliances
from neighbourhood.model.builder import Model
from neighbourhood.model.connection import add_heat_balance, add_meter, unit_prices
from neighbourhood.model.demand_charge import add_demand_charge, dearest_rate
from neighbourhood.model.memory import check_size
from neighbourhood.model.program import Program
from neighbourhood.model.targets import add_target

_OPTIONS_LOCK = threading.Lock()  # linopy's options are global to the process


def build_programs(cases: Sequence[Case], ceiling_kw: float = 0) -> list[Program]:
    """One program for each of some cases that differ only in their series, all with the same layout.

    `ceiling_kw` is a peak that a state may bring along, should it be above what the cases can draw.
    """
    check_size(cases[0], len(cases))
    price = max(map(breach_price, cases))
    programs = [model.program(price) for model in build_models(cases, ceiling_kw)]
    layout = programs[0].layout
    assert all(program.layout.names == layout.names for program in programs)
    return [replace(program, layout=layout) for program in programs]


def build_models(cases: Sequence[Case], ceiling_kw: float = 0) -> list[Model]:
    with _OPTIONS_LOCK, linopy.options:
        linopy.options["semantics"] = "v1"  # NaN and mismatched labels are errors, not zeros
        models = [Model(case) for case in cases]
        for model in models:
            for section, name, item in model.case.items():
                ASSETS[section].add(model, f"{section}.{name}", item)
            appliances.connect(model)
        ceiling_kw = max(ceiling_kw, *(float(np.abs(model.reach("electricity")).max()) for model in models))
        for model in models:
            meters = add_meter(model)
            add_heat_balance(model)
            if charge := model.case.grid.demand_charge:
                add_demand_charge(model, charge, meters, ceiling_kw)
            for ledger, target in model.case.targets:
                if target is not None:
                    add_target(model, ledger, target)  # type: ignore[arg-type]
    return models


def breach_price(case: Case) -> float:
    """Ten times the most that a kWh can cost through its price, the demand charge and the targets."""
    sources, co2, net_import = case.heat_sources.values(), case.targets.co2_kg, case.targets.net_import_kwh
    prices = [*unit_prices(case.grid), *(source.price for source in sources)]
    dearest = max(np.abs(price).max() for price in prices)
    dearest += max((getattr(item, "end_value_per_kwh", 0) for *_, item in case.items()), default=0)
    if charge := case.grid.demand_charge:
        rate = max(dearest_rate(charge), *(step.fee for step in charge.steps or []), 0)
        dearest += (1 + case.grid.vat) * rate / max(charge.settlement, case.time.step).total_seconds() * 3600
    if co2 and co2.penalty:
        factors = [case.grid.co2_kg_per_kwh, *(source.co2_kg_per_kwh for source in sources)]
        dearest += co2.penalty * max(np.abs(factor).max() for factor in factors)
    if net_import and net_import.penalty:
        dearest += net_import.penalty
    return 10 * float(dearest) or 1.0
