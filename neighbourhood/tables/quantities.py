"""What a series measures, and which of its values make no sense."""

from enum import Enum
from typing import NamedTuple

import numpy as np


class Quantity(Enum):
    """What a series measures. Each member's value is its unit inside the model."""

    POWER = "kW"
    PRICE = "currency/kWh"
    TEMPERATURE = "°C"
    IRRADIANCE = "W/m²"
    EMISSION = "kg/kWh"
    YIELD = "kW/kW"
    NUMBER = ""
    REACTIVE_POWER = "kvar"

    @property
    def is_power(self) -> bool:
        """Whether it is an active or a reactive power, which adds up over meters and sessions."""
        return self in (Quantity.POWER, Quantity.REACTIVE_POWER)

    def unit(self, currency: str) -> str:
        """Spell the model's unit, with the code of the case's currency. It is empty for a plain number."""
        return self.value.replace("currency", currency)


# Roughly what a euro costs. Only the order of magnitude matters.
PER_EURO = {
    **dict.fromkeys(["EUR", "USD", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD", "BGN"], 1),
    **dict.fromkeys(["PLN", "RON", "BRL", "ILS"], 5),
    **dict.fromkeys(["NOK", "SEK", "DKK", "CNY"], 10),
    **dict.fromkeys(["CZK", "MXN", "ZAR", "UAH"], 30),
    **dict.fromkeys(["ISK", "JPY", "INR", "RSD"], 140),
    "HUF": 400,
    "KRW": 1500,
}


class _Bounds(NamedTuple):
    """The plausible values, in the model's unit. Prices are in euros."""

    lowest: float
    highest: float
    highest_median: float
    likely_cause: str


# These are our own, and generous.
_BOUNDS = {
    Quantity.PRICE: _Bounds(-5, 20, 1.5, "Is it per MWh, or in øre or cents?"),
    Quantity.POWER: _Bounds(-2e6, 2e6, 1e6, "Is it in W?"),
    Quantity.REACTIVE_POWER: _Bounds(-2e6, 2e6, 1e6, "Is it in var?"),
    Quantity.TEMPERATURE: _Bounds(-70, 130, 100, "Is it in kelvin or Fahrenheit?"),
    Quantity.IRRADIANCE: _Bounds(-20, 1600, 1200, "Is it in J/m²?"),
    Quantity.EMISSION: _Bounds(-2, 3, 2, "Is it in grams?"),
    Quantity.YIELD: _Bounds(
        -0.05, 1.5, 1.5, "Is it in W, in per cent, or for the whole plant and not for each kW?"
    ),
}


def implausible(values: np.ndarray, quantity: Quantity, currency: str) -> str | None:
    """Return a message with the likely cause if values, in the quantity's unit, suggest a wrong unit.

    NaN is ignored. Prices are checked only if we know the `currency`.
    """
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    scale = PER_EURO.get(currency.upper()) if quantity is Quantity.PRICE else 1
    if quantity not in _BOUNDS or scale is None or not values.size:
        return None
    bounds = _BOUNDS[quantity]
    if values.max() > bounds.highest * scale or np.median(values) > bounds.highest_median * scale:
        extreme = values.max()
    elif values.min() < bounds.lowest * scale:
        extreme = values.min()
    else:
        return None
    unit = quantity.unit(currency)
    problem = f"{extreme:g} {unit} is not plausible. {bounds.likely_cause} If so, give `unit` or `scale`."
    is_exception = bounds.lowest * scale <= np.median(values) <= bounds.highest_median * scale
    return f"{problem} If it marks a missing value, remove it." if is_exception else problem
