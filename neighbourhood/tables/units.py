"""Which unit a column is in: the one that the case gives, or else the one that the file names."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from neighbourhood.errors import InputError
from neighbourhood.tables.cells import encoding_hint
from neighbourhood.tables.quantities import Quantity
from neighbourhood.tables.unit_names import (
    PER_ENERGY,
    Money,
    Unit,
    normalise,
    parse_unit,
    restore_capitals,
    search_unit,
)

_IN_BRACKETS = re.compile(r"[(\[]([^(\[]*?)[)\]]")
_LAST_LETTER = re.compile(r"(?:[_,/] ?| in | i )([WwKFf])$")  # power_w, or "Temperature in K"
_LAST_WORD_WATT = re.compile(r"(?<!\b[KkM]) (W)$")
_ANNOUNCED = re.compile(  # "in EUR/MWh", "Unit: kW" or "(kW)"
    r"(?:\b(?:in|i)\s|\b(?:units?|enhet|einheit)\b\W*|[(\[])([^\s()\[\],;]+)", re.IGNORECASE
)
_LEGEND_START = r"#? *(?:\d+\. )?"  # a comment's sign, and the column's number
_LEGEND_LINE = re.compile(r"(?:\S+:|# *\d+\.) .*\)$")  # "T2m: air temperature (degree Celsius)"
_CENTS = "[øöo]re|cents?|pence"  # a price in these is always for a kWh
_MONEY_ALONE = rf"{_CENTS}|kr|€|£|\$"
_RESEMBLES_UNIT = re.compile(
    r"(?i:\b(?:[km]wh?|[km]var?h?|[mg]cal|m[3³]|\w*btu|therms?)\b)|°|^[^\0-~]?(?:VA|k?J|F)\b"
)
_EXAMPLES = {
    Quantity.POWER: "W, kW, MW, or Wh, kWh, MWh for energy in each row",
    Quantity.REACTIVE_POWER: "var, kvar, Mvar, or kvarh for the amount in each row",
    Quantity.PRICE: "EUR/MWh, NOK/kWh or øre/kWh",
    Quantity.TEMPERATURE: "°C, K or °F",
    Quantity.IRRADIANCE: "W/m2, or Wh/m2, kWh/m2, J/cm2, MJ/m2 for energy in each row",
    Quantity.EMISSION: "g/kWh, kg/kWh, kg/MWh or t/MWh",
    Quantity.YIELD: "kW/kW, W/kW, %, W or kW",
    Quantity.NUMBER: "%, or leave it out",
}


@dataclass(frozen=True)
class UnitClues:
    """The text in a file that may name a column's unit."""

    header: list[str]  # the column's name, then its other header cells and the cell of a unit column
    lines: list[str]  # titles, metadata and legends
    labels: list[str]  # the cells of columns that say the same in every row
    stated: list[str] = field(default_factory=list)  # what stands beside a key such as "Unit" in the metadata
    titles: list[str] = field(default_factory=list)  # the lines above the table that have a single cell
    currency: str | None = None  # from a column of currencies, or from the metadata
    usual: str | None = None  # the unit that the publisher means if the file names none


def choose_unit(given: str | None, clues: UnitClues, quantity: Quantity, money: Money) -> Unit:
    """Return the unit that the user has `given`, else the one that the file names, else the model's own."""
    if given is not None and given.strip():
        return _given_unit(given, clues, quantity, money)
    unit = _unit_in_header(clues.header, quantity, money)
    if unit is None and clues.usual:
        usual = parse_unit(clues.usual.format(currency=clues.currency or money.currency), quantity, money)
        if usual is None:
            meant = clues.usual.format(currency="a currency")
            raise InputError(f"{clues.header[0]!r} is published in {meant}. Check `column`, or give `unit`.")
        return replace(usual, name=f"{usual.name}, as its publisher uses")
    unit = unit or _unit_in_lines(clues, quantity, money)
    if unit is None and quantity is Quantity.PRICE:
        unit = _price_unit_in_parts(clues, money)
    if unit is None:
        unit = _search_each(clues.labels, quantity, money) or _unit_in_titles(clues.titles, quantity, money)
    if unit is not None:
        return replace(unit, name=f"{unit.name}, from the file")
    if quantity is Quantity.NUMBER:
        return Unit("none")
    return _assumed_unit(clues.header, quantity, money)


def _given_unit(given: str, clues: UnitClues, quantity: Quantity, money: Money) -> Unit:
    """Return the user's unit, with a warning if the header names another."""
    unit = parse_unit(given, quantity, money)
    if unit is None:
        raise InputError(f"the unit {given!r} does not fit here. Write `unit` like {_EXAMPLES[quantity]}.")
    try:
        named = _unit_in_header(clues.header, quantity, money)
    except InputError:  # the header's currency cannot be converted, which `unit` has made irrelevant
        named = None
    if named and named.effect != unit.effect:
        warning = f"the header says {named.name}, but the values are read as {given}, as `unit` says."
        unit = replace(unit, warnings=(warning,))
    return replace(unit, name=f"{given}, from `unit`")


def _assumed_unit(header: list[str], quantity: Quantity, money: Money) -> Unit:
    """Assume the model's unit, unless the header has that of another quantity, or what resembles a unit."""
    name, *other_cells = header
    model_unit = quantity.unit(money.currency)
    bracketed = _bracketed(header)
    for text in bracketed + other_cells:
        if len(text) > 1 and any(parse_unit(text, other, money=None) for other in Quantity):
            raise InputError(
                f"{name!r} is in {text}, but {model_unit} is needed here. Check `column`, or give `unit`."
            )
    unknown = [text for text in bracketed if "/" in text or _RESEMBLES_UNIT.search(text)]
    unknown += filter(_RESEMBLES_UNIT.search, name.replace("_", " ").split() + other_cells)
    if unknown:
        raise InputError(
            f"the unit {unknown[0]!r} of {name!r} is not known. Give `unit`, like {_EXAMPLES[quantity]}, and "
            f"`scale` for any further factor.{encoding_hint(unknown[0])}"
        )
    return Unit(f"{model_unit}, assumed as the file names none", is_assumed=True)


def _bracketed(cells: list[str]) -> list[str]:
    return [text for cell in cells for text in _IN_BRACKETS.findall(cell)]


def _search_each(texts: Iterable[str], quantity: Quantity, money: Money) -> Unit | None:
    for text in texts:
        if unit := search_unit(text, quantity, money):
            return unit
    return None


def _unit_in_header(header: list[str], quantity: Quantity, money: Money) -> Unit | None:
    """Look in brackets, in cells of their own, at the name's last letter, and then among its words."""
    name, *other_cells = header
    last_letters = _LAST_LETTER.findall(name) + _LAST_WORD_WATT.findall(name)
    for text in _bracketed(header) + other_cells + last_letters:
        if unit := parse_unit(text, quantity, money):
            return unit
    return _search_each(header, quantity, money)


def _unit_in_lines(clues: UnitClues, quantity: Quantity, money: Money) -> Unit | None:
    """Look for this column's legend, and then for a unit that a title announces: "Prices in NOK/MWh"."""
    name = re.escape(clues.header[0])
    for line in clues.lines:
        legend = re.match(
            rf"{_LEGEND_START}{name}[:.=\s].*[(\[](.*?)[)\]][\s.,]*$", line
        )  # NAME: words (UNIT)
        if not legend:
            legend = re.search(rf"(?<!\w){name} in (\S+)", line)
        if legend and (unit := parse_unit(legend[1].strip(".,").removeprefix("in "), quantity, money)):
            return unit

    titles = [line for line in clues.lines if not _LEGEND_LINE.match(line)]
    announced = [text for title in titles for text in _ANNOUNCED.findall(title) if len(text) > 1]
    parsed = [parse_unit(text, quantity, money) for text in clues.stated + announced]
    units = [unit for unit in parsed if unit]
    if len({unit.effect for unit in units}) > 1:
        names = dict.fromkeys(unit.name for unit in units)
        raise InputError(f"the file names both {' and '.join(names)}. Give `unit`.")
    return units[0] if units else None


def _unit_in_titles(titles: list[str], quantity: Quantity, money: Money) -> Unit | None:
    """Look among the words of the titles, as in "Stromverbrauch kWh", if they name only one unit."""
    found = [search_unit(title, quantity, money) for title in titles if ":" not in title]
    units = {unit.effect: unit for unit in found if unit}
    is_safe = len(units) == 1 and quantity not in (Quantity.NUMBER, Quantity.YIELD)
    return next(iter(units.values())) if is_safe else None


def _price_unit_in_parts(clues: UnitClues, money: Money) -> Unit | None:
    """Combine a currency and an amount of energy that the file names apart. Without one, it is the case's money."""
    name = clues.header[0]
    header = normalise(" ".join(clues.header), split_words=True)
    codes = "|".join(code.lower() for code in money.known if code.isalpha())
    currencies = re.findall(rf"(?<![^\W\d])(?:{codes}|{_MONEY_ALONE})(?![^\W\d])", header)
    currencies += [
        label for label in [*clues.labels, clues.currency or ""] if re.fullmatch(codes, label.lower())
    ]
    per_energy = re.search(rf"{PER_ENERGY}\b", header)
    for text in clues.stated:
        per_energy = per_energy or re.fullmatch(PER_ENERGY, f"/{normalise(text)}")
    if not currencies and not per_energy:
        return None

    currency = currencies[0] if currencies else money.currency
    if not per_energy and not re.fullmatch(_CENTS, currency):
        raise InputError(
            f"{name!r} does not say per what. Give `unit`, such as {restore_capitals(currency)}/MWh or "
            f"{restore_capitals(currency)}/kWh."
        )
    prefix = per_energy["prefix"] if per_energy else "k"
    return parse_unit(restore_capitals(f"{currency}/{prefix}wh"), Quantity.PRICE, money)
