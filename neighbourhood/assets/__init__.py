"""The registry of asset kinds. Everything else in the package finds the kinds here."""

from typing import get_args

from neighbourhood.assets.appliances import Appliance
from neighbourhood.assets.batteries import Battery
from neighbourhood.assets.boreholes import Boreholes
from neighbourhood.assets.buildings import Building
from neighbourhood.assets.charging import Charging
from neighbourhood.assets.cooling import Cooling
from neighbourhood.assets.heat_sources import HeatSource
from neighbourhood.assets.heat_stores import HeatStore
from neighbourhood.assets.hot_water_tanks import HotWaterTank
from neighbourhood.assets.pv import Pv
from neighbourhood.assets.solar_collectors import SolarCollector
from neighbourhood.assets.vehicles import Vehicle
from neighbourhood.core.asset import Asset
from neighbourhood.core.fields import Part, key


class AssetSections(Part):
    """One line for each kind: its section of the case file. A kind may build on those above it."""

    buildings: dict[str, Building] = key("Groups of buildings, by name.", {})
    pv: dict[str, Pv] = key("Solar panels, by name.", {})
    batteries: dict[str, Battery] = key("Batteries, by name.", {})
    heat_stores: dict[str, HeatStore] = key("Stores on the heat network, by name.", {})
    vehicles: dict[str, Vehicle] = key("Fleets of vehicles, by name.", {})
    charging: dict[str, Charging] = key("Cars that plug in as measured ones do, by name.", {})
    heat_sources: dict[str, HeatSource] = key("Sources on the heat network, by name.", {})
    appliances: dict[str, Appliance] = key("Shiftable appliances, by name.", {})
    hot_water_tanks: dict[str, HotWaterTank] = key("Electric hot-water tanks in buildings, by name.", {})
    solar_collectors: dict[str, SolarCollector] = key("Solar collectors on the heat network, by name.", {})
    boreholes: dict[str, Boreholes] = key("Fields of boreholes, by name.", {})
    cooling: dict[str, Cooling] = key("Coolers in buildings, by name.", {})


# The class of each section's assets, by the section's name. `register_asset` adds a user's own.
SECTIONS: dict[str, type[Asset]] = {
    section: get_args(field.annotation)[-1] for section, field in AssetSections.model_fields.items()
}
