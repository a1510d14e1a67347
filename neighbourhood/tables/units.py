"""Units in a case's `unit` and in headers, and their conversion to the model's."""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.tables.quantities import PER_EURO, Quantity

__all__ = ["Money", "Unit", "UnitClues", "choose_unit"]


@dataclass(frozen=True)
class Money:
    currency: str
    exchange: tuple[tuple[str, float], ...] = ()  # other currencies, with their price in this one

    @property
    def known(self) -> list[str]:
        return [*PER_EURO, self.currency, *dict(self.exchange)]


@dataclass(frozen=True)
class Unit:
    """model value = (file value × factor + shift), divided by the row's hours if it is an amount per row."""

    name: str
    factor: float = 1
    shift: float = 0
    per_row: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def effect(self) -> tuple[float, float, bool]:
        return self.factor, self.shift, self.per_row

    def convert(self, values: np.ndarray, hours: np.ndarray) -> np.ndarray:
        converted = values * self.factor + self.shift
        return converted / hours if self.per_row else converted


@dataclass(frozen=True)
class UnitClues:
    header: list[str]  # the column's name, then its other header cells and the cell of a unit column
    lines: list[str]  # titles, metadata and legends
    labels: list[str]  # the cells of columns that say the same in every row


_PREFIX = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_ENERGY = r"(?P<prefix>[kmg]?)wh(?:el?|th)?"
_PER_ENERGY = rf" ?[/ ] ?{_ENERGY}"
_AREA = r" ?(?:[/ ] ?m\^?2|[ .·]m\^?-2)"
_SYMBOLS = {"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "zł": "PLN", "kč": "CZK"}
_KRONER, _DOLLARS = ("NOK", "SEK", "DKK", "ISK"), ("USD", "CAD", "AUD", "NZD", "SGD")
# Words that several currencies share: the share of the main unit, the currencies, and the usual one.
_SHARED_WORDS: dict[str, tuple[float, tuple[str, ...], str | None]] = {
    **dict.fromkeys(["øre", "ore", "oere"], (0.01, _KRONER, None)),
    "öre": (0.01, (), "SEK"),
    **dict.fromkeys(["kr", "kr.", "kroner"], (1, _KRONER, None)),
    **dict.fromkeys(["c", "ct", "cts", "cent", "cents", "snt", "¢", "eurocent"], (0.01, _DOLLARS, "EUR")),
    **dict.fromkeys(["p", "pence"], (0.01, (), "GBP")),
    "rp": (0.01, (), "CHF"),
    "$": (1, _DOLLARS, "USD"),
}
_MONEY_WORD = "|".join(map(re.escape, sorted([*_SYMBOLS, *_SHARED_WORDS], key=len, reverse=True)))
_MONEY_ALONE = r"[øöo]re|cents?|pence|kr|€|£|\$"
_LIKE_A_UNIT = re.compile(r"(?i:\b(?:[km]wh?|[km]var?h?|[mg]cal|m[3³]|\w*btu|therms?)\b)|°|^(?:VA|k?J|F)\b")
_DEGREES = {"c": (1, 0), "k": (1, -273.15), "f": (5 / 9, -160 / 9)}
_EXAMPLES = {
    Quantity.POWER: "W, kW, MW, or Wh, kWh, MWh for energy in each row",
    Quantity.PRICE: "EUR/MWh, NOK/kWh or øre/kWh",
    Quantity.TEMPERATURE: "°C, K or °F",
    Quantity.IRRADIANCE: "W/m2, or Wh/m2, kWh/m2, J/cm2, MJ/m2 for energy in each row",
    Quantity.EMISSION: "g/kWh, kg/kWh, kg/MWh or t/MWh",
    Quantity.YIELD: "kW/kW, W/kW, %, W or kW",
    Quantity.NUMBER: "%, or leave it out",
}


def choose_unit(given: str | None, clues: UnitClues, quantity: Quantity, money: Money) -> Unit:
    """The unit that the case gives, else the one that the file names, else the quantity's own."""
    if given is not None and given.strip():
        unit = _search(given, quantity, money, whole=True)
        if unit is None:
            raise InputError(
                f"the unit {given!r} does not fit here. Write `unit` like {_EXAMPLES[quantity]}."
            )
        try:
            named = _in_header(clues.header, quantity, money)
        except InputError:
            named = None
        if named and named.effect != unit.effect:
            warning = f"the header says {named.name}, but the values are read as {given}, as `unit` says."
            unit = replace(unit, warnings=(warning,))
        return replace(unit, name=f"{given}, from `unit`")
    unit = _in_header(clues.header, quantity, money) or _in_lines(clues, quantity, money)
    if unit is None and quantity is Quantity.PRICE:
        unit = _price_in_parts(clues, money)
    unit = unit or next(filter(None, (_search(text, quantity, money, False) for text in clues.labels)), None)
    if unit:
        return replace(unit, name=f"{unit.name}, from the file")
    own = quantity.unit(money.currency)
    if quantity is Quantity.NUMBER:
        return Unit("none")
    bracketed = [found for cell in clues.header for found in re.findall(r"[(\[]([^(\[]*?)[)\]]", cell)]
    for text in bracketed + clues.header[1:]:
        if len(text) > 1 and any(_search(text, other, None, whole=True) for other in Quantity):
            raise InputError(
                f"{clues.header[0]!r} is in {text}, but {own} is needed here. Check `column`, or give `unit`."
            )
    words = clues.header[0].split() + clues.header[1:]
    doubtful = [text for text in bracketed if "/" in text or _LIKE_A_UNIT.search(text)]
    doubtful = doubtful or [word for word in words if _LIKE_A_UNIT.search(word)]
    warnings = [f"the unit {text!r} is not known, so {own} is assumed. Give `unit`." for text in doubtful]
    return Unit(f"{own}, assumed as the file names none", warnings=tuple(warnings))


def _in_header(header: list[str], quantity: Quantity, money: Money) -> Unit | None:
    """Brackets and cells of their own go before words in a name, where a lone letter counts only last."""
    parts = [part for cell in header for part in re.findall(r"[(\[]([^(\[]*?)[)\]]", cell)] + header[1:]
    parts += re.findall(r"(?:[_,/] ?| in | i )([WwKFf])$", header[0]) + re.findall(r" (W)$", header[0])
    searches = [(part, True) for part in parts] + [(cell, False) for cell in header]
    return next(filter(None, (_search(text, quantity, money, whole) for text, whole in searches)), None)


def _in_lines(clues: UnitClues, quantity: Quantity, money: Money) -> Unit | None:
    """A legend for this column, else the one unit that the lines announce, as in `Prices in NOK/MWh`."""
    name = re.escape(clues.header[0])
    for line in clues.lines:
        legend = re.match(rf"{name}(?::|\s).*[(\[](.*?)[)\]]\s*$", line) or re.search(
            rf"(?<!\w){name} in (\S+)", line
        )
        if legend and (unit := _search(legend[1].strip(".,"), quantity, money, whole=True)):
            return unit
    announced = re.compile(r"(?:\b(?:in|i)\s|\b(?:units?|enhet|einheit)\b\W*|[(\[])([^\s()\[\],;]+)", re.I)
    texts = [
        text for line in clues.lines if not re.match(r"\S+: .*\)$", line) for text in announced.findall(line)
    ]
    units = [unit for text in texts if len(text) > 1 and (unit := _search(text, quantity, money, whole=True))]
    if len({unit.effect for unit in units}) > 1:
        raise InputError(f"the file names both {' and '.join({u.name: 0 for u in units})}. Give `unit`.")
    return units[0] if units else None


def _price_in_parts(clues: UnitClues, money: Money) -> Unit | None:
    """A currency and an amount of energy that the file names apart, or only one of them."""
    header = _normal(" ".join(clues.header), words=True)
    codes = "|".join(code.lower() for code in money.known if code.isalpha())
    named = re.findall(rf"(?<![^\W\d])(?:{codes}|{_MONEY_ALONE})(?![^\W\d])", header)
    named += [label for label in clues.labels if re.fullmatch(codes, label.lower())]
    per = re.search(rf"{_PER_ENERGY}\b", header)
    if not named and not per:
        return None
    name = _spelled(f"{(named or [money.currency])[0]}/{per['prefix'] if per else 'k'}wh")
    unit = _search(name, Quantity.PRICE, money, whole=True)
    doubt = f"{clues.header[0]!r} does not say {'in what currency' if per else 'per what'}"
    warnings = () if named and per else (f"{doubt}, so {name} is assumed. Give `unit`.",)
    return unit and replace(unit, warnings=warnings)


def _normal(text: str, words: bool = False) -> str:
    """Lower case, with `per` as a slash. With `words`, SpotPriceEUR and loadKWh are taken apart first."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("_", " ")
    if words:
        text = re.sub(r"(?<=[a-z]{2})(?=[kKM]W|[A-Z]{3})(?<!\bk)|(?<=[a-zA-Z])(?=[Pp]er[kKM])", " ", text)
    text = re.sub(r"\s+", " ", text.lower()).strip()
    text = re.sub(r" ?\b(?:per|pr\.?|pro) ?(?=[kmg]?w|m)", "/", text)
    return re.sub(
        r"(?<=w)[- ]?hr?\b|(?<=w)att[- ]?hours?", "h", text.replace("kilow", "kw").replace("megaw", "mw")
    )


def _search(text: str, quantity: Quantity, money: Money | None, whole: bool) -> Unit | None:
    """The unit of this quantity that `text` is or, without `whole`, contains. No `money`: any will do."""
    normal = _normal(text, words=not whole)

    def find(pattern: str) -> re.Match[str] | None:
        if whole:
            return re.fullmatch(pattern, normal)
        match = re.search(rf"(?<![^\W\d])(?<!/)(?<!\d)(?<!\d )(?:{pattern})(?![^\W\d]| ?/)", normal)
        return match if match and len(match[0]) > 1 else None

    name = text.strip() if whole else None
    if quantity is Quantity.PRICE:
        known = money.known if money else list(PER_EURO)
        code = "[a-z]{3}" if whole and money else "|".join(re.escape(c.lower()) for c in known)
        if match := find(rf"(?:(?P<of>{code}|€)[- ]?)??(?P<money>{_MONEY_WORD}|{code}){_PER_ENERGY}"):
            rate = _rate(match["money"], match["of"], money) if money else 1
            return Unit(name or _spelled(match[0]), rate / _PREFIX[match["prefix"]])
    elif quantity is Quantity.EMISSION:
        gas = r"(?: ?co2[- ]?(?:eq?|ekv)?\.?)?"
        if match := find(rf"(?P<mass>g|grams?|kg|t|tonnes?|lbs?){gas}{_PER_ENERGY}"):
            kg = {"g": 1e-3, "k": 1, "t": 1e3, "l": 0.45359237}[match["mass"][0]]
            return Unit(name or _spelled(match[0]), kg / _PREFIX[match["prefix"]])
    elif quantity is Quantity.TEMPERATURE:
        if match := find(r"(?:° ?|deg(?:rees?)? ?|grader )?(c|k|f|celsius|kelvin|fahrenheit)"):
            return Unit(name or match[0].upper(), *_DEGREES[match[1][0]])
    elif quantity is Quantity.IRRADIANCE:
        if match := find(rf"(k?)w(h?){_AREA}(?:/(?:hr?|day))?"):
            return Unit(name or _spelled(match[0]), 1e3 if match[1] else 1, per_row=bool(match[2]))
        if match := find(rf"([km]?)j(?:(/cm\^?2)|{_AREA})(?:/(?:hr?|day))?"):
            joules = 1e3 * _PREFIX[match[1]] * (1e4 if match[2] else 1)
            return Unit(name or match[0], joules / 3600, per_row=True)
    elif quantity is not Quantity.POWER and (find("%|percent") or (whole and normal in ("1", "-"))):
        return Unit(name or "%", 1 if normal in ("1", "-") else 0.01)
    elif quantity is Quantity.YIELD and (match := find(r"(k?)w(h?) ?/ ?(k?)wp?")):
        return Unit(name or _spelled(match[0]), _PREFIX[match[1]] / _PREFIX[match[3]], per_row=bool(match[2]))
    elif quantity is not Quantity.NUMBER:
        if match := find(r"([kmg]?)w(?:atts?)?(h?)(?:el|th|(?<=[kmg]w)e|(?<=h)e)?( ?/ ?h)?(?! m\^?-?2)"):
            per_row = bool(match[2] and not match[3])
            return Unit(name or _spelled(match[0]), _PREFIX[match[1]], per_row=per_row)
        if match := find(r"([mg])j"):
            return Unit(name or match[0].upper(), _PREFIX[match[1]] / 3600, per_row=True)
    return None


def _spelled(unit: str) -> str:
    unit = re.sub(r"\b([mg]?)w(?=h?\b)", lambda match: match[0].upper(), unit).replace("kw", "kW")
    return re.sub(
        r"\b[a-z]{3}\b", lambda match: match[0].upper() if match[0].upper() in PER_EURO else match[0], unit
    )


def _rate(word: str, of: str | None, money: Money) -> float:
    """What one of `word` (a currency, or a part of the currency `of`) is worth in the case's currency."""
    own = money.currency.upper()
    rates = {code.upper(): rate for code, rate in money.exchange} | {own: 1.0}
    share, code = 1.0, _SYMBOLS.get(word, word.upper())
    if word in _SHARED_WORDS:
        share, family, usual = _SHARED_WORDS[word]
        options = [own] if own in family else [usual] if usual else [c for c in family if c in rates]
        if not of and len(options) != 1:
            raise InputError(f"{word!r} can be several currencies. Write `unit` like 'NOK {word}/kWh'.")
        code = _SYMBOLS.get(of, of.upper()) if of else options[0]
    if code not in rates:
        raise InputError(
            f"the values are in {code}, but the case is in {own}. "
            f"Add `exchange: {{{code}: RATE}}` to the case, with the price of one {code} in {own}."
        )
    return share * rates[code]
