"""YAML without its surprises: `NO`, `23:00` and dates stay text, and nothing is dropped in silence.

The data is built from libyaml's events. The loaders of PyYAML and ruamel.yaml read the meter number 0301 as a number,
set no limit to aliases, and are several times slower on a large case.
"""

import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from buildings.errors import BuildingError
from buildings.text import decode, encoding_of
from neighbourhood.errors import CaseWarning, InputError
from neighbourhood.tables import read_bytes

__all__ = ["dump_yaml", "load_yaml", "parse_yaml"]

MAX_MEGABYTES = 20
MAX_DEPTH = 40
MAX_ALIAS_VALUES = 1_000_000

_CHARACTERS_PER_VALUE = 100  # a long text counts as several values when an alias repeats it
_LONGEST_INTEGER = 19  # characters; a longer number is read as a float
_LONGEST_QUOTED_VALUE = 40
_LINE_WIDTH = 90  # a line ends with the first value beyond this, and so fits 100 columns
_TEXT_TAG = "tag:yaml.org,2002:str"
_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WHOLE = r"(?:0|[1-9][0-9]{0,2}(?:_[0-9]{3})+|[1-9][0-9]*)"
_INTEGER = re.compile(rf"[-+]?{_WHOLE}")
_REAL = re.compile(rf"[-+]?(?:{_WHOLE}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_FOR_NUMBERS = {".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf, ".nan": math.nan}
_INVISIBLE = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]|^ *(?:\w+:|-)?\xa0", re.MULTILINE
)
_ESCAPED_PATH = re.compile(r"[\x00-\x1f\x85\u2028\u2029].*\.[A-Za-z]\w{1,3}\Z")
_PATH_ADVICE = (
    "A backslash has a special meaning in double quotes: write the path with / or in single quotes."
)


def load_yaml(path: Path) -> Any:
    """Read a YAML file.

    Parameters
    ----------
    path : pathlib.Path
        The file.

    Returns
    -------
    object
        Its data, as `parse_yaml` returns it. An empty file gives None.

    Examples
    --------
    >>> _ = Path("case.yaml").write_text("currency: NOK")
    >>> load_yaml(Path("case.yaml"))
    {'currency': 'NOK'}
    """
    try:
        data = read_bytes(path, MAX_MEGABYTES)
        text = decode(data)
        if encoding_of(data) == "cp1252":
            _warn_of_code_page(path, text)
        return parse_yaml(text)
    except InputError as error:
        raise InputError(error.problems, source=path.name) from None
    except BuildingError as error:
        raise InputError(str(error), source=path.name) from None


def _warn_of_code_page(path: Path, text: str) -> None:
    """Show how a line was read, since names are garbled if the code page was guessed wrongly."""
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if not line.isascii()]
    number, line = min(lines, key=lambda numbered: numbered[1].startswith("#"))
    warnings.warn(
        f"{path.name} is not saved as UTF-8. It is read as cp1252, so line {number} says "
        f"{line[:_LONGEST_QUOTED_VALUE]!r}. Save it as UTF-8 to be sure of its names.",
        CaseWarning,
        stacklevel=3,
    )


def parse_yaml(text: str) -> Any:
    """Parse YAML text.

    Parameters
    ----------
    text : str
        One YAML document.

    Returns
    -------
    object
        Dicts with text keys, lists, text, numbers, booleans and None.

    Raises
    ------
    InputError
        If the text is faulty. Each problem names its line.

    Examples
    --------
    >>> parse_yaml("{country: NO, leaves: 7:30, count: 2}")
    {'country': 'NO', 'leaves': '7:30', 'count': 2}
    """
    if invisible := _INVISIBLE.search(text):
        line = text.count("\n", 0, invisible.start()) + 1
        character = invisible[0][-1]
        raise InputError(f"line {line}: has the invisible character {character!a}. Type the line again.")
    builder = _Builder(yaml.parse(text, Loader=_PARSER))
    try:
        data = builder.document()
    except yaml.MarkedYAMLError as error:
        raise InputError([*builder.problems, _syntax_problem(error, text)]) from None
    if builder.problems:
        raise InputError(builder.problems)
    return data


def dump_yaml(data: Any) -> str:
    """Write data as YAML.

    Parameters
    ----------
    data : object
        Dicts, lists, text, numbers, booleans and None.

    Returns
    -------
    str
        Text that `parse_yaml` reads back as `data`.

    Examples
    --------
    >>> print(dump_yaml({"name": "1e3", "count": 2}).strip())
    name: '1e3'
    count: 2
    """
    return yaml.dump(
        data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=_LINE_WIDTH
    )


def _plain_value(text: str) -> Any:
    """Return what a scalar without quotes means."""
    if len(text) <= _LONGEST_INTEGER and _INTEGER.fullmatch(text):
        return int(text)
    if _REAL.fullmatch(text):
        return float(text) if math.isfinite(float(text)) else math.nan
    return _WORDS_FOR_NUMBERS.get(text.lower(), _WORDS.get(text.lower(), text))


def _syntax_problem(error: yaml.MarkedYAMLError, text: str) -> str:
    lines = text.split("\n")
    number = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    fault = error.problem or "not valid YAML"
    if error.context_mark and error.context_mark.line < number:
        fault += f" ({error.context} from line {error.context_mark.line + 1})"
    if "escape" in fault or "hex" in fault:
        advice = _PATH_ADVICE
    elif lines[number].startswith("```"):
        advice = "The line was copied from a page along with the case: remove it."
    elif "\t" in lines[number]:
        advice = "The line has a tab: use spaces instead."
    else:
        advice = "Check the indentation, the brackets and quotes, and that a space follows each colon."
    return f"line {number + 1}: {fault}. {advice}"


class _Builder:
    """Builds data from the parser's events, so that the limits hold before anything grows."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.problems: list[str] = []
        self.anchors: dict[str, Any] = {}
        self.copied = 0

    def document(self) -> Any:
        data = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.value(event, 0)
                if data is None:
                    data = value
                elif value is not None:
                    self.note(event, "a second document starts here. Remove the --- above it.")
        return data

    def note(self, event: Any, problem: str) -> None:
        self.problems.append(f"line {event.start_mark.line + 1}: {problem}")

    def stop(self, event: Any, problem: str) -> InputError:
        """Return the error for a problem after which reading cannot go on, with all earlier ones."""
        self.note(event, problem)
        return InputError(self.problems)

    def check_depth(self, event: Any, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self.stop(event, f"nested deeper than the limit of {MAX_DEPTH} levels. Check the brackets.")

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def value(self, event: Any, depth: int) -> Any:
        self.check_depth(event, depth)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.stop(event, f"*{event.anchor} needs a complete &{event.anchor} above it.")
            return self.copy(self.anchors[event.anchor], event, depth)
        if event.tag not in (None, _TEXT_TAG):
            self.note(event, f"tags such as {event.tag} are not read. Remove it, or put the text in quotes.")
        if isinstance(event, yaml.ScalarEvent):
            value = self.scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(child, depth + 1) for child in self.children()]
        else:
            value = self.mapping(depth + 1, flow=event.flow_style)
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def scalar(self, event: Any) -> Any:
        if event.style == '"' and _ESCAPED_PATH.search(event.value):
            self.note(event, f"{event.value!r} looks like a Windows path. {_PATH_ADVICE}")
        value = event.value if event.style or event.tag else _plain_value(event.value)
        if isinstance(value, float) and math.isnan(value):
            written = event.value[:_LONGEST_QUOTED_VALUE]
            self.note(event, f"{written} is not a usable number. Give a value or remove the key.")
        return value

    def mapping(self, depth: int, *, flow: bool) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self.children():
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise self.stop(event, "a key must be a name. Check the brackets, or put it in quotes.")
            value_event = next(self.events)
            key = event.value
            value = self.value(value_event, depth)
            if key in lines:
                self.note(event, f"{key} is given twice (first on line {lines[key]}). Remove or rename one.")
            lines.setdefault(key, line)
            if flow and key.isdigit() and value is None and not getattr(value_event, "value", None):
                self.note(event, f"',{key}' looks like a decimal comma. Write numbers with a point.")
            if key != "<<" or event.style:
                own[key] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise self.stop(event, "<< takes keys from a mapping. Give it one, as in <<: *house.")
                merged |= {name: item for name, item in source.items() if name not in merged}
        return merged | own

    def copy(self, value: Any, event: Any, depth: int) -> Any:
        """Copy the value that an alias names, so that an override of one place leaves the other alone."""
        self.check_depth(event, depth)
        self.copied += 1
        if isinstance(value, str):
            self.copied += len(value) // _CHARACTERS_PER_VALUE
        if self.copied > MAX_ALIAS_VALUES:
            raise self.stop(
                event, f"aliases repeat more than {MAX_ALIAS_VALUES:,} values. Put long series in files."
            )
        if isinstance(value, dict):
            return {key: self.copy(item, event, depth + 1) for key, item in value.items()}
        if isinstance(value, list):
            return [self.copy(item, event, depth + 1) for item in value]
        return value


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _represent_text(dumper: _Dumper, text: str) -> yaml.Node:
    style = None
    if "\x85" in text or "\xa0" in text:  # only double quotes can escape these invisible characters
        style = '"'
    elif not isinstance(_plain_value(text), str):
        style = "'"
    return dumper.represent_scalar(_TEXT_TAG, text, style)


_Dumper.add_representer(str, _represent_text)
_Dumper.add_multi_representer(float, lambda dumper, number: dumper.represent_float(float(number)))
