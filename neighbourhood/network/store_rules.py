"""The rules that keep some stores from exporting, or from charging on the grid."""

import numpy as np

from neighbourhood.core.builder import Model
from neighbourhood.core.store import BARRED_DISCHARGE, FREE_DISCHARGE, OWN_GENERATION, SOLAR_CHARGE
from neighbourhood.network.meter import Meter
from neighbourhood.network.metering import Metering


def add_store_rules(model: Model, metering: Metering, meter: Meter) -> None:
    """Add the rules that `may_export: false` and `grid_charging: false` ask for, if a store behind it has them."""
    name = metering.name
    generated = model.total_flow(OWN_GENERATION, name)
    if model.flows_of(BARRED_DISCHARGE, name):
        surplus_kw = np.maximum(-model.load_of("electricity", name), 0)  # a negative load is generation too
        exported = -meter.net if metering.terms.nets(model.timeline) else meter.exported
        allowed = generated + model.total_flow(FREE_DISCHARGE, name)
        model.add_constraint(f"{metering.flow_prefix}export_sources", exported - allowed <= surplus_kw)
    if model.flows_of(SOLAR_CHARGE, name):
        charged = model.total_flow(SOLAR_CHARGE, name)
        model.add_constraint(f"{metering.flow_prefix}solar_charging", charged - generated <= 0)
