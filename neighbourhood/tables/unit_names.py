"""How units are spelt, and the conversion to the model's unit that each spelling stands for."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.tables.quantities import PER_EURO, Quantity
from neighbourhood.tables.stamps import HOUR


@dataclass(frozen=True)
class Money:
    """The case's currency, and the others that it can convert."""

    currency: str
    exchange: tuple[tuple[str, float], ...] = ()  # other currencies, with their price in this one

    @property
    def known(self) -> list[str]:
        """The codes that are recognised as currencies, whether or not they have a rate."""
        return [*PER_EURO, self.currency, *dict(self.exchange)]


@dataclass(frozen=True)
class Unit:
    """A file's unit: model value = file value × factor + shift, divided by the row's hours if `per_row`."""

    name: str
    factor: float = 1
    shift: float = 0
    per_row: bool = False  # an amount in each row, such as kWh, where the model needs a rate, such as kW
    warnings: tuple[str, ...] = ()
    is_assumed: bool = False  # neither the case nor the file names it

    @property
    def effect(self) -> tuple[float, float, bool]:
        """What the unit does to values, which is equal for two spellings of the same unit."""
        return self.factor, self.shift, self.per_row

    def convert(self, values: np.ndarray, hours: np.ndarray) -> np.ndarray:
        """Convert the values of rows that last so many `hours` to the model's unit."""
        converted = values * self.factor + self.shift
        return converted / hours if self.per_row else converted


class _MoneyWord(NamedTuple):
    """A word such as "cent", which names no currency by itself."""

    share: float  # of the currency's main unit
    currencies: tuple[str, ...] = ()  # it means the case's currency if that is one of these
    default: str | None = None  # and otherwise this one


_KRONER = ("NOK", "SEK", "DKK", "ISK")
_DOLLARS = ("USD", "CAD", "AUD", "NZD", "SGD")
_CENTS = ["c", "ct", "cts", "cent", "cents", "snt", "¢", "eurocent"]
_MONEY_WORDS = {
    **dict.fromkeys(["øre", "ore", "oere"], _MoneyWord(0.01, _KRONER)),
    "öre": _MoneyWord(0.01, default="SEK"),
    **dict.fromkeys(["kr", "kr.", "kroner"], _MoneyWord(1, _KRONER)),
    **dict.fromkeys(_CENTS, _MoneyWord(0.01, _DOLLARS, default="EUR")),
    **dict.fromkeys(["p", "pence"], _MoneyWord(0.01, default="GBP")),
    "rp": _MoneyWord(0.01, default="CHF"),
    "$": _MoneyWord(1, _DOLLARS, default="USD"),
}
_CURRENCY_SYMBOLS = {"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "zł": "PLN", "kč": "CZK"}

_KILO_PER_PREFIX = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}  # in lower case, "m" is mega
_KG_PER_MASS = {"g": 1e-3, "k": 1, "t": 1e3, "l": 0.45359237}  # by first letter: gram, kg, tonne, lb
_TO_CELSIUS = {"c": (1, 0), "k": (1, -273.15), "f": (5 / 9, -160 / 9)}  # factor and shift
_CM2_PER_M2 = 1e4

# The patterns apply to text that `normalise` has put in lower case.
PER_ENERGY = r" ?[/ ] ?(?P<prefix>[kmg]?)wh(?:el?|th)?"
_PER_AREA = r" ?(?:[/ ] ?m\^?2|[ .·]m\^?-2)"
_PER_PERIOD = r"(?:/(?:hr?|day))?"
_MONEY_WORD = "|".join(map(re.escape, sorted([*_CURRENCY_SYMBOLS, *_MONEY_WORDS], key=len, reverse=True)))
_POWER = (
    r"(?P<prefix>[kmg]?)w(?:atts?)?(?P<hours>h?)"
    r"(?:el|th|(?<=[kmg]w)e|(?<=h)e)?"  # electric or thermal, as in kWel and MWhe
    r"(?P<per_hour> ?/ ?h)?"  # kWh/h is a power
    r"(?! m\^?-?2)"  # W m-2 is not
)
# Inside a longer text, a unit is neither part of a word or another unit, nor preceded by an amount.
# A name such as T1 is no amount.
_NOTHING_BEFORE = r"(?<![^\W\d])(?<!/)(?<!\d)(?:(?<!\d )|(?<=[a-z]\d )|(?<=[a-z]\d\d ))"
_NOTHING_AFTER = r"(?![^\W\d]| ?/)"


def parse_unit(text: str, quantity: Quantity, money: Money | None) -> Unit | None:
    """Return the unit of this quantity that the whole text spells. Without `money`, any currency will do."""
    return _READERS[quantity](_UnitText(text, normalise(text), is_whole=True, money=money))


def search_unit(text: str, quantity: Quantity, money: Money) -> Unit | None:
    """Return a unit of this quantity that stands somewhere in the text, as in "load_kWh"."""
    normalised = normalise(text, split_words=True)
    return _READERS[quantity](_UnitText(text, normalised, is_whole=False, money=money))


def normalise(text: str, *, split_words: bool = False) -> str:
    """Put text in lower case, with "per" as a slash and "kilowatt-hours" as "kwh".

    With `split_words`, names such as SpotPriceEUR and loadKWh are taken apart first.
    """
    text = (
        unicodedata.normalize("NFKC", text.replace("º", "°"))
        .replace("_", " ")
        .replace("**", "^")
        .replace("−", "-")
    )
    if split_words:
        text = re.sub(
            r"(?<=[a-z]{2})(?=[kKM](?:W|var|VAr)|[A-Z]{3})(?<!\bk)|(?<=[a-zA-Z])(?=[Pp]er[kKM])|(?<=[Ww]h)(?=[A-Z])",
            " ",
            text,
        )
    text = re.sub(r"\s+", " ", text.lower()).strip()
    text = re.sub(r" ?\b(?:per|pr\.?|pro) ?(?=[kmg]?w|m)", "/", text)
    text = re.sub(r"\b([km]) (?=wh?\b)", r"\1", text)  # "K Wh", from a program that splits camelCase
    text = text.replace("kilow", "kw").replace("megaw", "mw")
    text = re.sub(r"(?<=watt)(?:stunden?|timer?|timm(?:e|ar)|tunti[a]?)", " hour", text)
    return re.sub(r"(?<=w)[- ]?hr?\b|(?<=w)att[- ]?hours?", "h", text)


def restore_capitals(unit: str) -> str:
    """Spell a normalised unit as usual: "eur/mwh" becomes "EUR/MWh"."""

    def capitalise_currency(word: re.Match[str]) -> str:
        return word[0].upper() if word[0].upper() in PER_EURO else word[0]

    unit = re.sub(r"\b[mg]?w(?=h?\b)", lambda watts: watts[0].upper(), unit).replace("kw", "kW")
    return re.sub(r"\b[a-z]{3}\b", capitalise_currency, unit)


@dataclass(frozen=True)
class _UnitText:
    """A text that may be a unit (`is_whole`) or may contain one."""

    written: str
    normalised: str
    is_whole: bool
    money: Money | None

    def find(self, pattern: str) -> re.Match[str] | None:
        if self.is_whole:
            return re.fullmatch(pattern, self.normalised)
        match = re.search(f"{_NOTHING_BEFORE}(?:{pattern}){_NOTHING_AFTER}", self.normalised)
        if match and len(match[0]) > 1:  # a single letter among words is too weak a sign
            return match
        return None

    def name(self, found: str) -> str:
        """Return the unit's name for messages: as written if it is the whole text, or else as `found`."""
        return self.written.strip() if self.is_whole else found


def _read_price(text: _UnitText) -> Unit | None:
    """Read units such as EUR/MWh, øre/kWh and "NOK øre/kWh"."""
    if text.is_whole and text.money:
        code = "[a-z]{3}"
    else:
        known = text.money.known if text.money else list(PER_EURO)
        code = "|".join(re.escape(currency.lower()) for currency in known)
    match = text.find(rf"(?:(?P<currency>{code}|€)[- ]?)??(?P<word>{_MONEY_WORD}|{code}){PER_ENERGY}")
    if not match:
        return None
    rate = _exchange_rate(match["word"], match["currency"], text.money) if text.money else 1
    return Unit(text.name(restore_capitals(match[0])), rate / _KILO_PER_PREFIX[match["prefix"]])


def _read_emission(text: _UnitText) -> Unit | None:
    gas = r"(?: ?co2[- ]?(?:eq?|ekv)?\.?)?"
    match = text.find(rf"(?P<mass>g|grams?|kg|t|tonnes?|lbs?){gas}{PER_ENERGY}")
    if not match:
        return None
    kg = _KG_PER_MASS[match["mass"][0]]
    return Unit(text.name(restore_capitals(match[0])), kg / _KILO_PER_PREFIX[match["prefix"]])


def _read_temperature(text: _UnitText) -> Unit | None:
    match = text.find(
        r"(?P<tenths>0\.1 )?(?:° ?|deg(?:rees?)? ?|grad(?:er|en)? ?)?(?P<scale>c|k|f|celsius|kelvin|fahrenheit)"
    )
    if not match:
        return None
    factor, shift = _TO_CELSIUS[match["scale"][0]]
    return Unit(text.name(match[0].upper()), factor / 10 if match["tenths"] else factor, shift)


def _read_irradiance(text: _UnitText) -> Unit | None:
    if match := text.find(rf"(?P<kilo>k?)w(?P<hours>h?){_PER_AREA}{_PER_PERIOD}"):
        watts = 1e3 if match["kilo"] else 1
        return Unit(text.name(restore_capitals(match[0])), watts, per_row=bool(match["hours"]))
    if match := text.find(rf"(?P<prefix>[km]?)(?:j|w ?s)(?:(?P<per_cm2>/cm\^?2)|{_PER_AREA}){_PER_PERIOD}"):
        joules_per_m2 = 1e3 * _KILO_PER_PREFIX[match["prefix"]]
        if match["per_cm2"]:
            joules_per_m2 *= _CM2_PER_M2
        return Unit(text.name(match[0]), joules_per_m2 / HOUR, per_row=True)
    return None


def _read_power(text: _UnitText) -> Unit | None:
    if match := text.find(_POWER):
        is_energy = bool(match["hours"]) and not match["per_hour"]
        factor = _KILO_PER_PREFIX[match["prefix"]]
        return Unit(text.name(restore_capitals(match[0])), factor, per_row=is_energy)
    if match := text.find(r"(?P<prefix>[mg])j"):
        return Unit(text.name(match[0].upper()), _KILO_PER_PREFIX[match["prefix"]] / HOUR, per_row=True)
    return None


def _read_reactive_power(text: _UnitText) -> Unit | None:
    """Read var, kvar and Mvar, and their hours. Many meters label reactive power in watts too."""
    match = text.find(r"(?P<prefix>[kmg]?)var(?: ?(?P<hours>h))?")
    if not match or (match[0] == "var" and not text.is_whole):  # among words, it is a variable
        return _read_power(text)
    name = text.name(match[0].replace("mvar", "Mvar"))
    return Unit(name, _KILO_PER_PREFIX[match["prefix"]], per_row=bool(match["hours"]))


def _read_share(text: _UnitText) -> Unit | None:
    if text.is_whole and text.normalised in ("1", "-"):
        return Unit(text.name("1"))
    if text.find("%|percent"):
        return Unit(text.name("%"), 0.01)
    return None


def _read_yield(text: _UnitText) -> Unit | None:
    """Read a share, a power per installed power, or a plain power, which is taken to be that of 1 kW."""
    if share := _read_share(text):
        return share
    if match := text.find(r"(?P<output>k?)w(?P<hours>h?) ?/ ?(?P<installed>k?)wp?"):
        factor = _KILO_PER_PREFIX[match["output"]] / _KILO_PER_PREFIX[match["installed"]]
        return Unit(text.name(restore_capitals(match[0])), factor, per_row=bool(match["hours"]))
    return _read_power(text)


_READERS: dict[Quantity, Callable[[_UnitText], Unit | None]] = {
    Quantity.POWER: _read_power,
    Quantity.REACTIVE_POWER: _read_reactive_power,
    Quantity.PRICE: _read_price,
    Quantity.TEMPERATURE: _read_temperature,
    Quantity.IRRADIANCE: _read_irradiance,
    Quantity.EMISSION: _read_emission,
    Quantity.YIELD: _read_yield,
    Quantity.NUMBER: _read_share,
}


def _exchange_rate(word: str, currency: str | None, money: Money) -> float:
    """Return the worth of one `word` in the case's currency. `currency` is the NOK of "NOK øre"."""
    own = money.currency.upper()
    rates = {code.upper(): rate for code, rate in money.exchange}
    rates[own] = 1.0
    if word in _MONEY_WORDS:
        share = _MONEY_WORDS[word].share
        code = _currency_code(currency) if currency else _implied_currency(word, own, rates)
    else:
        share = 1.0
        code = _currency_code(word)
    if code not in rates:
        raise InputError(
            f"the values are in {code}, but the case is in {own}. "
            f"Add `exchange: {{{code}: RATE}}` to the case, with the price of one {code} in {own}."
        )
    return share * rates[code]


def _currency_code(word: str) -> str:
    return _CURRENCY_SYMBOLS.get(word, word.upper())


def _implied_currency(word: str, own: str, rates: dict[str, float]) -> str:
    """Return the currency that a word such as "øre" means in a case in the currency `own`."""
    meaning = _MONEY_WORDS[word]
    if own in meaning.currencies:
        return own
    if meaning.default:
        return meaning.default
    convertible = [code for code in meaning.currencies if code in rates]
    if len(convertible) != 1:
        raise InputError(f"{word!r} can be several currencies. Write `unit` like 'NOK {word}/kWh'.")
    return convertible[0]
