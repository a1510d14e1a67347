"""What a series measures, and which of its values make no sense."""

from enum import Enum

import numpy as np

__all__ = ["Quantity", "implausible"]


class Quantity(Enum):
    """What a series measures. The value is its unit inside the model."""

    POWER = "kW"
    PRICE = "currency/kWh"
    TEMPERATURE = "°C"
    IRRADIANCE = "W/m²"
    EMISSION = "kg/kWh"
    YIELD = "kW/kW"
    NUMBER = ""

    def unit(self, currency: str) -> str:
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

# Our own generous bounds: lowest value, highest value, highest median, and the usual cause.
_BOUNDS = {
    Quantity.PRICE: (-5, 20, 1.5, "Is it per MWh, or in øre or cents?"),
    Quantity.POWER: (-2e6, 2e6, 1e6, "Is it in W?"),
    Quantity.TEMPERATURE: (-70, 130, 100, "Is it in kelvin or Fahrenheit, or a code for a missing value?"),
    Quantity.IRRADIANCE: (-20, 1600, 1200, "Is it in J/m², or a code for a missing value?"),
    Quantity.EMISSION: (-2, 3, 2, "Is it in grams?"),
    Quantity.YIELD: (-0.05, 1.5, 1.5, "Is it in W, in per cent, or for the whole plant and not for each kW?"),
}


def implausible(values: np.ndarray, quantity: Quantity, currency: str) -> str | None:
    """A warning if the values make no sense for their quantity, else None."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    size = PER_EURO.get(currency.upper()) if quantity is Quantity.PRICE else 1
    if quantity not in _BOUNDS or size is None or not values.size:
        return None
    lowest, highest, usual, cause = _BOUNDS[quantity]
    low, high, median = values.min(), values.max(), np.median(values)
    if high > highest * size or median > usual * size:
        odd = high
    elif low < lowest * size:
        odd = low
    else:
        return None
    return f"{odd:g} {quantity.unit(currency)} is not plausible. {cause} If so, give `unit` or `scale`."
