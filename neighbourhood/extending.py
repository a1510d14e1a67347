"""What a kind of asset of your own is written with. `register_asset` then gives it a section in the case."""

from neighbourhood.core.asset import (
    Account,
    Asset,
    BandPlot,
    FlexibleAsset,
    HighestRates,
    Output,
    Ownership,
    TotalPlot,
)
from neighbourhood.core.builder import Model
from neighbourhood.core.fields import (
    Amount,
    Efficiency,
    Emission,
    Flag,
    Fraction,
    Number,
    Positive,
    Power,
    Price,
    Rate,
    Share,
    SignedPower,
    Temperature,
    Text,
    key,
)
from neighbourhood.core.site import AssetPath, Defaults, Site
from neighbourhood.core.sizing import Capacity, Size, capacity_range, scaled_capacity
from neighbourhood.lp.layout import Limit, State

__all__ = [
    "Account",
    "Amount",
    "Asset",
    "AssetPath",
    "BandPlot",
    "Capacity",
    "Defaults",
    "Efficiency",
    "Emission",
    "Flag",
    "FlexibleAsset",
    "Fraction",
    "HighestRates",
    "Limit",
    "Model",
    "Number",
    "Output",
    "Ownership",
    "Positive",
    "Power",
    "Price",
    "Rate",
    "Share",
    "SignedPower",
    "Site",
    "Size",
    "State",
    "Temperature",
    "Text",
    "TotalPlot",
    "capacity_range",
    "key",
    "scaled_capacity",
]
