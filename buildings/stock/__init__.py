"""From a map of footprints to groups of archetypes."""

from buildings.stock.assignment import Defaults, Stock, assign, groups
from buildings.stock.attributes import Columns
from buildings.stock.footprints import Footprints, read_footprints
from buildings.stock.picture import draw_map
from buildings.stock.substations import read_substations, with_substations

__all__ = [
    "Columns",
    "Defaults",
    "Footprints",
    "Stock",
    "assign",
    "draw_map",
    "groups",
    "read_footprints",
    "read_substations",
    "with_substations",
]
