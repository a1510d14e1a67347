"""The reader's words for what a case knows by a dotted path: assets, keys, limits and states."""

import re

from neighbourhood.assets import SECTIONS
from neighbourhood.lp.layout import State
from neighbourhood.network.meter import HEAT_SHORTAGE

# What one item of a section is called. A kind of asset that is not here is called by its `dimension`.
_NOUNS = {
    "buildings": "building group",
    "pv": "solar plant",
    "vehicles": "vehicle fleet",
    "charging": "charging site",
    "hot_water_tanks": "hot-water tank",
    "meters": "meter",
}
_OTHER_SECTIONS = ("grid", "weather", "network", "targets", "economics", "time", "policy", "operation")
_WHOLE_NAMES = {
    "peak_kw": "the month's peak so far",
    "ratchet_kw": "the highest peak of earlier months",
    "co2_kg": "the CO₂ so far",
    "net_import_kwh": "the net import so far",
    "targets.co2_kg": "the CO₂ target",
    "targets.net_import_kwh": "the target for net import",
    "grid.price": "the electricity price",
    "grid.co2_kg_per_kwh": "the grid's CO₂ factor",
    "weather.temperature": "the outdoor temperature",
    "weather.irradiance": "the sunshine",
    "network.lines.limit_kva": "the rating of the feeder's lines",
    HEAT_SHORTAGE: "the heat sources' capacity",
}
_KEYS = {
    "count": "size",
    "lead_kwh": "early charging",
    "metered_kw": "metered load",
    "slow_mode_k": "warmth in the structure",
    "deviation_k": "extra warmth",
    "level_kwh": "stored energy",
    "end_c": "final temperature",
}
_WORDS = {"min": "lowest allowed", "max": "highest allowed", "co2": "CO₂", "vat": "VAT", "cop": "COP"}
_MODIFIERS = {"scale": "the factor on", "add": "the addition to"}
_UNIT_SUFFIX = re.compile(r"(_(kwh|kw|kva|kg|pu|m2|[ckhl]))?(_per_(kwh|kw|kg))?$")

_RULE = re.compile(r"(.+) ((?:ends|charges) (?:no|every) .+)")
_PEAK_SUM = re.compile(r"top_(\d+)_peaks_kw")
_LINE = re.compile(r"network\.lines\.(.+) \((import|export)\)")
_OF_CUSTOMERS = re.compile(rf"customers\.(.+?)(?:\.count|\.({'|'.join(SECTIONS)})\.(\w+))")
_AT_NODE = re.compile(r"network\.(\w+) at (.+)")


def quoted(name: object) -> str:
    """A name that the user chose, set apart from the sentence around it."""
    return f"“{name}”"


def is_path(text: str) -> bool:
    """Whether the text is a dotted path into a case."""
    section, dot, _ = text.partition(".")
    return bool(dot) and (section in SECTIONS or section in _NOUNS or section in _OTHER_SECTIONS)


def noun_of(section: str) -> str:
    """What one item of a section is called."""
    return _NOUNS.get(section) or SECTIONS[section].dimension.replace("_", " ")


def plain_name(path: str) -> str:
    """Turn batteries.shared.capacity_kwh into "the capacity of the battery “shared”"."""
    if path in _WHOLE_NAMES:
        return _WHOLE_NAMES[path]
    if match := _PEAK_SUM.fullmatch(path):
        return f"the sum of the month's {match[1]} highest days"
    if match := _LINE.fullmatch(path):
        return f"the rating of the line {quoted(match[1])} for {match[2]}"
    if match := _AT_NODE.fullmatch(path):
        return f"the {_key_words(match[1])} at {quoted(match[2])}"
    if match := _RULE.fullmatch(path):
        return f"the rule that {plain_name(match[1])} {match[2]}"
    if match := _OF_CUSTOMERS.fullmatch(path):
        kind = f"the customers {quoted(match[1])}"
        if match[3] == "share":
            return f"the share of {kind} with a {noun_of(match[2])}"
        return (
            f"the {_key_words(match[3])} of each {noun_of(match[2])} of {kind}"
            if match[2]
            else f"the number of {kind}"
        )
    if not is_path(path):
        return path
    section, *words = path.split(".")
    owner_path = path.rpartition(".")[0]
    if len(words) > 1 and words[-1] in _MODIFIERS:
        return f"{_MODIFIERS[words[-1]]} {plain_name(owner_path)}"
    if section in _OTHER_SECTIONS and len(words) == 1:
        owner = {"grid": "the grid's", "network": "the feeder's"}.get(section, "the")
        return f"{owner} {_key_words(words[0])}"
    if section in _OTHER_SECTIONS or _has_key(section, words):
        return f"the {_key_words(words[-1])} of {plain_name(owner_path)}"
    return f"the {noun_of(section)} {quoted('.'.join(words))}"


def state_words(state: State) -> str:
    """What the reader calls a state."""
    return state.label or plain_name(state.name)


def _has_key(section: str, words: list[str]) -> bool:
    """Whether these words hold a key besides an item's name, which may itself have dots."""
    if section not in SECTIONS:
        return len(words) > 1
    kind = SECTIONS[section]
    return any("_" in word or word in kind.model_fields or word in kind.outputs for word in words[1:])


def _key_words(key: str) -> str:
    if key in _KEYS:
        return _KEYS[key]
    return " ".join(_WORDS.get(word, word) for word in _UNIT_SUFFIX.sub("", key).split("_"))
