"""A policy's scenarios as plain values, so that it runs on those it was trained on, whatever is mended later."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from neighbourhood.case.aggregation import Clusters
from neighbourhood.case.earlier_years import EarlierYears
from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.core.fields import with_series
from neighbourhood.policy.fingerprint import agree

Values = dict[str, Any]  # a case's numbers and series, read or derived, by dotted path
_NAME_DIGITS = 24


def _values_of(case: Case) -> Values:
    weather = {path: series for path, series in case.series().items() if path.startswith("weather.")}
    inputs = case.model_inputs() | weather
    return {path: value for path, value in inputs.items() if isinstance(value, float | np.ndarray)}


@dataclass(frozen=True, kw_only=True)
class StoredScenarios:
    """What `Scenarios` holds beyond the keys that the user wrote."""

    names: list[str]
    values: list[Values]  # of each scenario, and then of each earlier year
    transitions: np.ndarray
    price_levels: np.ndarray | None
    was_workday: np.ndarray | None  # this and `varying` are those of `EarlierYears`, if there are any
    varying: list[str]
    clusters: Clusters = field(default_factory=dict)

    @classmethod
    def of(cls, scenarios: Scenarios) -> Self:
        years = scenarios.earlier_years
        return cls(
            names=list(scenarios.names),
            values=[_values_of(case) for case in (*scenarios.cases, *(years.cases if years else ()))],
            transitions=scenarios.transitions,
            price_levels=scenarios.price_levels,
            was_workday=years.was_workday if years else None,
            varying=list(years.varying) if years else [],
            clusters=scenarios.clusters,
        )

    def packed(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """Data for JSON, and the arrays that it names. Each series is kept once, however many share it."""
        arrays: dict[str, np.ndarray] = {}

        def pack(value: Any) -> Any:
            if not isinstance(value, np.ndarray):
                return value
            content = value.tobytes() + f"{value.shape} {value.dtype}".encode()
            name = f"series_{hashlib.sha256(content).hexdigest()[:_NAME_DIGITS]}"
            arrays[name] = value
            return name

        first, *others = ({path: pack(value) for path, value in values.items()} for values in self.values)
        changes = [{path: value for path, value in own.items() if value != first.get(path)} for own in others]
        plain = {name: pack(value) for name, value in vars(self).items()}
        return plain | {"values": [first, *changes]}, arrays

    @classmethod
    def unpacked(cls, plain: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Self:
        """The inverse of `packed`."""

        def unpack(entries: Mapping[str, Any]) -> dict[str, Any]:
            return {key: arrays[value] if isinstance(value, str) else value for key, value in entries.items()}

        fields = unpack(plain)
        fields["values"] = [unpack(plain["values"][0] | changes) for changes in plain["values"]]
        return cls(**fields)

    def restored(self, present: Scenarios) -> tuple[Scenarios, list[str]]:
        """These scenarios, given those that this version makes of the same case, and the keys that differ.

        A key that this version has added keeps its present value.
        """
        count = len(self.names)
        changed: list[str] = []

        def with_stored(cases: Sequence[Case], stored: list[Values]) -> tuple[Case, ...]:
            restored = []
            for index, values in enumerate(stored):
                case = cases[index if len(cases) == len(stored) else 0]
                own = _values_of(case)
                other = {
                    path: value
                    for path, value in values.items()
                    if path in own and not agree(value, own[path])
                }
                changed.extend(other)
                restored.append(with_series(case, other))
            return tuple(restored)

        cases = with_stored(present.cases, self.values[:count])
        years = None
        if self.was_workday is not None:
            year_cases = with_stored((present.earlier_years or present).cases, self.values[count:])
            varying = [path for path in self.varying if path in year_cases[0].series()]
            years = EarlierYears(year_cases, self.was_workday, tuple(varying))
        if not agree(self.transitions, present.transitions):
            changed.append("uncertainty")
        scenarios = Scenarios(
            tuple(self.names),
            cases,
            self.transitions,
            earlier_years=years,
            price_levels=self.price_levels,
            as_read_now=present.cases[0] if changed else None,
            clusters=self.clusters,
        )
        return scenarios, changed
