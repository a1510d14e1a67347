"""What a building draws when nobody shifts its load, from the weather and the calendar."""

from buildings.profiles.conditions import Conditions
from buildings.profiles.heat_pump import heat_pump_cop
from buildings.profiles.metered import split_metered
from buildings.profiles.reference import Profiles, reference_profiles, sample_profiles

__all__ = [
    "Conditions",
    "Profiles",
    "heat_pump_cop",
    "reference_profiles",
    "sample_profiles",
    "split_metered",
]
