"""What a sweep varies: its axes, and the steps along each."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from neighbourhood.case.load import new_items
from neighbourhood.case.overrides import plain
from neighbourhood.case.schema import Case
from neighbourhood.core.messages import suggest
from neighbourhood.core.series import is_number
from neighbourhood.errors import InputError, argument
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import listed, unit_of
from neighbourhood.results.names import plain_name, quoted

MAX_RUNS = 10_000
PAIRED = "variant"  # the axis of the paired paths
_MOST_CHARACTERS = 40  # of a label
_UNSPOKEN_UNITS = ("", "number", "times", "%")
_RANGE_DIGITS = 4  # of a range's width, to which its samples are rounded


@dataclass(frozen=True)
class Range:
    """An input of `sweep` that may lie anywhere between two numbers, all equally likely.

    Parameters
    ----------
    low, high : float
        Its ends, in the key's own unit.

    Examples
    --------
    >>> nb.Range(0.5, 2)
    Range(low=0.5, high=2)
    """

    low: float
    high: float


@dataclass(frozen=True)
class Step:
    """One place on an axis."""

    label: Any  # a number, or a short text
    words: str  # such as "the capacity of the battery “shared” at 200 kWh"
    overrides: dict[str, Any]
    numbers: dict[str, float] = field(default_factory=dict)  # what its label stands for, by column
    building_cost: float = 0.0  # over the horizon


@dataclass(frozen=True)
class Axis:
    """One input. If it is a range, its steps are the two ends."""

    name: str
    subject: str  # in the reader's words
    steps: list[Step]
    is_range: bool = False
    findings: Findings = field(default_factory=Findings)

    @property
    def labels(self) -> list[Any]:
        return [step.label for step in self.steps]

    @property
    def paths(self) -> list[str]:
        return list(dict.fromkeys(path for step in self.steps for path in step.overrides))

    def at(self, fraction: float, currency: str) -> Step:
        """The step that lies this share of the way along it."""
        if not self.is_range:
            return self.steps[int(fraction * len(self.steps))]
        low, high = self.labels
        value = round(low + fraction * (high - low), _RANGE_DIGITS - math.ceil(math.log10(high - low)))
        value = min(max(value, low), high)
        return _step(self.name, value, value, currency)


def _step(path: str, label: Any, value: Any, currency: str) -> Step:
    text = quoted(label)
    if is_number(label):
        unit = unit_of(path, currency)
        text = f"{label:,.10g}" if unit in _UNSPOKEN_UNITS else f"{label:,.10g} {unit}"
    return Step(label, f"{plain_name(path)} at {text}", {path: value})


def _short_text(value: Any, position: int) -> str:
    """The value as it is written, or else its number and what can briefly be said of it."""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
    if len(text) <= _MOST_CHARACTERS:
        return text
    numbers = value.get("values") if isinstance(value, dict) else value
    if isinstance(numbers, list) and all(map(is_number, numbers)):
        return f"series {position + 1}, mean {np.mean(numbers):.3g}"
    half = _MOST_CHARACTERS // 2 - 2
    return f"{position + 1}: {text[:half]}…{text[-half:]}"


def axis_of(path: str, given: Any, currency: str) -> Axis:
    """The axis of a range, of a list of values, or of values by their labels."""
    if isinstance(given, Range):
        ends = plain([given.low, given.high])
        if not (all(is_number(end) and math.isfinite(end) for end in ends) and ends[0] < ends[1]):
            raise InputError(
                f"{path}: its range is {ends[0]!r} to {ends[1]!r}. Give two numbers, the lower first."
            )
        return Axis(path, plain_name(path), [_step(path, end, end, currency) for end in ends], is_range=True)
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    entries = given.values() if isinstance(given, Mapping) else given
    raw = list(itertools.islice(entries, MAX_RUNS + 1)) if is_list else []
    if not raw:
        raise InputError(f"{path}: has no list of values. Give one or more, such as [1, 2].")
    values = plain(raw)
    names = list(given) if isinstance(given, Mapping) else [getattr(one, "name", None) for one in raw]
    labels = plain(names) if None not in names and len(set(names)) == len(names) else values
    if not all(map(is_number, labels)):
        labels = [_short_text(label, position) for position, label in enumerate(labels)]
    steps = [_step(path, label, value, currency) for label, value in zip(labels, values, strict=True)]
    return Axis(path, plain_name(path), steps)


def with_pairs_joined(axes: Sequence[Axis], paired: Sequence[str], labels: Sequence[str]) -> list[Axis]:
    """The axes with one for all the `paired` ones, where the first of those stands."""
    lists = {axis.name: axis for axis in axes if not axis.is_range}
    problems = [
        f"{path} is paired, but has no list of values. {suggest(path, lists)}"
        for path in paired
        if path not in lists
    ]
    if labels and not paired:
        problems.append(
            f"Labels name the steps of paired paths. Give those with {argument('paired', '--paired')}."
        )
    lengths = {path: len(lists[path].steps) for path in paired if path in lists}
    if labels:
        lengths["the labels"] = len(labels)
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{length} for {name}" for name, length in lengths.items())
        problems.append(f"Paired paths need equally many values, but there are {found}.")
    if problems:
        raise InputError(problems)
    members = [axis for axis in axes if axis.name in paired]
    steps = []
    for position, row in enumerate(zip(*(axis.steps for axis in members), strict=True)):
        by_path = {axis.name: step.label for axis, step in zip(members, row, strict=True)}
        steps.append(
            Step(
                str(labels[position]) if labels else _joint_label(by_path),
                f"the variant {quoted(labels[position])}" if labels else listed(step.words for step in row),
                overrides_at(row),
                (by_path if all(map(is_number, by_path.values())) else {}) | numbers_at(row),
                sum(step.building_cost for step in row),
            )
        )
    joint = Axis(PAIRED, "the variant", steps, findings=sum((axis.findings for axis in members), Findings()))
    by_name = {PAIRED if axis.name in paired else axis.name: axis for axis in axes}
    return list((by_name | {PAIRED: joint} if paired else by_name).values())


def _joint_label(labels: Mapping[str, Any]) -> str:
    """Such as "old.count 60, passive.count 40": each path without the start that all of them share."""
    keys = [path.split(".") for path in labels]
    shared = 0
    while all(len(words) > shared + 1 and words[shared] == keys[0][shared] for words in keys):
        shared += 1
    pairs = zip(keys, labels.values(), strict=True)
    return ", ".join(f"{'.'.join(words[shared:])} {label}" for words, label in pairs)


def overrides_at(point: Sequence[Step]) -> dict[str, Any]:
    """Those of one step on each axis."""
    return {path: value for step in point for path, value in step.overrides.items()}


def numbers_at(point: Sequence[Step]) -> dict[str, float]:
    """Likewise, the numbers that their labels stand for."""
    return {name: number for step in point for name, number in step.numbers.items()}


def check_axes(case: Case, axes: Sequence[Axis]) -> None:
    """Raise InputError with every fault that shows before a variant is read."""
    paths = [path for axis in axes for path in axis.paths]
    problems = [
        f"{axis.name}: has a value or a label twice. Keep one."
        for axis in axes
        if len(set(axis.labels)) < len(axis.labels)
    ]
    if not axes:
        example = argument('{"grid.price.scale": [1, 1.2]}', "--vary grid.price.scale=1,1.2")
        problems.append(f"Nothing is varied. Give a path and its values, such as {example}.")
    for item in new_items(case.origin.document, paths):
        section = item.split(".")[0]
        names = [name for item_section, name, _ in case.items() if item_section == section]
        problems.append(
            f"The case has no {item}. It has these {section}: {', '.join(names) or 'none'}. "
            f"Correct the name, or add it first, in the file or with {argument('load_case', '--set')}."
        )
    for earlier, later in itertools.combinations(paths, 2):
        if earlier == later:
            problems.append(f"{later} is set by two of the inputs. Keep one.")
        elif earlier.startswith(f"{later}."):
            problems.append(f"{later} would replace {earlier}. Vary it first.")
    if "currency" in paths:
        problems.append("currency: costs in different currencies cannot be compared. Run one sweep for each.")
    if problems:
        raise InputError(problems, case.origin.source)


def check_count(runs: int, remedy: str) -> None:
    """Raise InputError if a sweep would be too large."""
    if runs > MAX_RUNS:
        raise InputError(f"That is more than {MAX_RUNS:,} runs. {remedy}")
