"""One module for each section of a case.

Each has `add(model, path, item)`, which describes one item to the model, and
`describe(case, path, item, values)`, which turns the solved variables into that item's schedule.
"""

from types import ModuleType

from neighbourhood.model.assets import appliances, building, heat_source, pv, store, vehicle

ASSETS: dict[str, ModuleType] = {
    "buildings": building,
    "pv": pv,
    "batteries": store,
    "heat_stores": store,
    "vehicles": vehicle,
    "heat_sources": heat_source,
    "appliances": appliances,
}
