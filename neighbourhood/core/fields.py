"""The kinds of value that keys take, and the frozen base class of every part of a case."""

from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationInfo,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from neighbourhood.core.measured import MeasuredRule
from neighbourhood.core.series import Deferred, SeriesRule
from neighbourhood.core.timeline import parse_clock, parse_duration
from neighbourhood.tables import Quantity

LARGEST_NUMBER = 1e12  # anything larger is a mistake, and beyond what the solvers handle

# Single values.
Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]
Amount = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=LARGEST_NUMBER)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=LARGEST_NUMBER)]
Share = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1)]
Efficiency = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0.01, le=1)]
Count = Annotated[int, Field(strict=True, ge=1, le=10**9)]
Text = Annotated[str, Field(coerce_numbers_to_str=True)]
Flag = Annotated[bool, Field(strict=True)]
Duration = Annotated[pd.Timedelta, PlainValidator(parse_duration), WithJsonSchema({"type": "string"})]
Clock = Annotated[float, PlainValidator(parse_clock), WithJsonSchema({"type": "string"})]

# Series. A case may give them in any form, and they are read as one value for each step.
Power = Annotated[np.ndarray, SeriesRule(Quantity.POWER, low=0)]
SignedPower = Annotated[np.ndarray, SeriesRule(Quantity.POWER)]
ReactivePower = Annotated[np.ndarray, SeriesRule(Quantity.REACTIVE_POWER)]
Price = Annotated[np.ndarray, SeriesRule(Quantity.PRICE)]
Emission = Annotated[np.ndarray, SeriesRule(Quantity.EMISSION)]
Temperature = Annotated[np.ndarray, SeriesRule(Quantity.TEMPERATURE)]
Irradiance = Annotated[np.ndarray, SeriesRule(Quantity.IRRADIANCE, low=-50)]  # sensors dip below 0 at night
Yield = Annotated[np.ndarray, SeriesRule(Quantity.YIELD, low=0)]
Rate = Annotated[np.ndarray, SeriesRule(Quantity.NUMBER, low=0)]
Cop = Annotated[np.ndarray, SeriesRule(Quantity.NUMBER, low=0.01, high=100)]
Fraction = Annotated[np.ndarray, SeriesRule(Quantity.NUMBER, low=0, high=1)]
# Of these, all rows are read as `Measured`. A checked case has one value for each step, or None.
MeteredPower = Annotated[np.ndarray, MeasuredRule(Quantity.POWER, low=0)]
MeteredTemperature = Annotated[np.ndarray, MeasuredRule(Quantity.TEMPERATURE)]


def key(description: str, default: Any = ..., *, alias: str | None = None) -> Any:
    """Declare a key of the case file. Its description goes into the manual and the JSON Schema.

    Without a default the key is required. A series whose default is None gets its values later, from other
    keys. `alias` is the key's name in the file, if that is not the field's.
    """
    return Field(default, description=description, alias=alias)


def one_or_many(single: Any, several: Any, container: type) -> WrapValidator:
    """Validate as `several` if the value is a `container`, and else as `single`.

    A plain union would report a fault once for each of its forms.
    """
    single_adapter = TypeAdapter(single)
    several_adapter = TypeAdapter(several)

    def validate(raw: Any, _handler: Any) -> Any:
        adapter = several_adapter if isinstance(raw, container) else single_adapter
        return adapter.validate_python(raw)

    return WrapValidator(validate)


class Part(BaseModel):
    """A checked, frozen mapping of the case file."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_keys(cls, raw: Any) -> Any:
        """A known key without a value takes its default."""
        if not isinstance(raw, dict):
            return raw
        known = {field.alias or name for name, field in cls.model_fields.items()}
        return {name: value for name, value in raw.items() if value is not None or name not in known}

    @model_validator(mode="after")
    def _resolve_changes_to_constant_defaults(self, info: ValidationInfo) -> Self:
        """Apply a change such as {add: 0.1} at once where the key's default is a number."""
        for name, value in self:
            default = type(self).model_fields[name].default
            if isinstance(value, Deferred) and isinstance(default, int | float) and info.context:
                self.__dict__[name] = value.resolve(np.full(info.context.timeline.size, float(default)))
        return self

    @property
    def given_keys(self) -> set[str]:
        """The keys that the user wrote, as opposed to those that took a default."""
        return self.model_fields_set

    def replace(self, **changes: Any) -> Self:
        """A copy with other values, which are not checked again. `given_keys` stays as it is."""
        copy = self.model_copy()
        copy.__dict__.update(changes)
        return copy


def leaves(node: Any, path: str = "", *, defaults: bool = True) -> Iterator[tuple[str, Any]]:
    """Every value inside a part, mapping or list that is not None, with its dotted path.

    Without `defaults`, values that equal their key's constant default are left out.
    """
    if isinstance(node, Part):
        fields = type(node).model_fields
        children = [
            (name, value) for name, value in node if defaults or not _equals(value, fields[name].default)
        ]
    elif isinstance(node, dict):
        children = list(node.items())
    elif isinstance(node, list):
        children = [(str(index), value) for index, value in enumerate(node)]
    else:
        if node is not None:
            yield path, node
        return
    for name, child in children:
        yield from leaves(child, f"{path}.{name}" if path else name, defaults=defaults)


def _equals(value: Any, default: Any) -> bool:
    return isinstance(default, int | float | str) and bool(np.all(value == default))


def with_series(node: Any, series: Mapping[str, np.ndarray], path: str = "") -> Any:
    """A copy of a part with other series, by dotted path. They are not checked again."""
    if path in series:
        return series[path]
    prefix = f"{path}." if path else ""
    if not isinstance(node, Part | dict) or not any(name.startswith(prefix) for name in series):
        return node
    children = {name: with_series(child, series, f"{prefix}{name}") for name, child in dict(node).items()}
    return node.replace(**children) if isinstance(node, Part) else children


def merge_series(nodes: list[Any], merge: Callable[[list[np.ndarray]], np.ndarray]) -> Any:
    """One part from several that differ only in their series. `merge` combines each series that differs."""
    first, *others = nodes
    if all(other is first for other in others):
        return first
    if isinstance(first, np.ndarray):
        return first if all(np.array_equal(first, other) for other in others) else merge(nodes)
    if isinstance(first, Part):
        return first.replace(**merge_series([dict(node) for node in nodes], merge))
    if isinstance(first, dict):
        return {name: merge_series([node[name] for node in nodes], merge) for name in first}
    return first
