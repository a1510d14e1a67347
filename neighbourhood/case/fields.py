"""The kinds of value that keys take, and the frozen base of every part of a case."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from neighbourhood.case.series import Deferred, SeriesRule
from neighbourhood.case.timeline import parse_clock, parse_duration
from neighbourhood.tables import Quantity

Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e12, le=1e12)]
Amount = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1e12)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=1e12)]
Share = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1)]
Efficiency = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0.01, le=1)]
Count = Annotated[int, Field(strict=True, ge=1, le=10**9)]
Flag = Annotated[bool, Field(strict=True)]
Duration = Annotated[pd.Timedelta, PlainValidator(parse_duration), WithJsonSchema({"type": "string"})]
Clock = Annotated[float, PlainValidator(parse_clock), WithJsonSchema({"type": "string"})]

Power = Annotated[np.ndarray, SeriesRule(Quantity.POWER, low=0)]
SignedPower = Annotated[np.ndarray, SeriesRule(Quantity.POWER)]
Price = Annotated[np.ndarray, SeriesRule(Quantity.PRICE)]
Emission = Annotated[np.ndarray, SeriesRule(Quantity.EMISSION)]
Temperature = Annotated[np.ndarray, SeriesRule(Quantity.TEMPERATURE)]
Irradiance = Annotated[np.ndarray, SeriesRule(Quantity.IRRADIANCE, low=-50)]  # sensors dip at night
Yield = Annotated[np.ndarray, SeriesRule(Quantity.YIELD, low=0)]
Rate = Annotated[np.ndarray, SeriesRule(Quantity.NUMBER, low=0)]
Cop = Annotated[np.ndarray, SeriesRule(Quantity.NUMBER, low=0.01, high=100)]
Fraction = Annotated[np.ndarray, SeriesRule(Quantity.NUMBER, low=0, high=1)]


def key(description: str, default: Any = ...) -> Any:
    """A key of the case file; without a default it is required."""
    return Field(default, description=description)


class Part(BaseModel):
    """A checked, frozen mapping of the case file."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)

    @model_validator(mode="before")
    @classmethod
    def _empty_means_absent(cls, raw: Any) -> Any:
        if not isinstance(raw, dict):
            return raw
        return {
            name: value for name, value in raw.items() if value is not None or name not in cls.model_fields
        }

    @model_validator(mode="after")
    def _change_constant_defaults(self, info: ValidationInfo) -> Self:
        for name, value in self:
            default = type(self).model_fields[name].default
            if isinstance(value, Deferred) and isinstance(default, int | float) and info.context:
                self.__dict__[name] = value.resolve(np.full(info.context.timeline.size, float(default)))
        return self

    def but(self, **changes: Any) -> Self:
        """A copy with other, already checked values."""
        return self.model_copy(update=changes)


def leaves(node: Any, path: str = "", *, defaults: bool = True) -> Iterator[tuple[str, Any]]:
    """Every value that is set, with its dotted path."""
    if isinstance(node, Part):
        fields = type(node).model_fields
        children = [
            (name, value) for name, value in node if defaults or not _is_default(value, fields[name].default)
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


def _is_default(value: Any, default: Any) -> bool:
    return isinstance(default, int | float | str) and bool(np.all(value == default))


def merge_series(nodes: list[Any], merge: Callable[[list[np.ndarray]], np.ndarray]) -> Any:
    """The first of some parts that differ only in their series, with each series merged from all."""
    first = nodes[0]
    if isinstance(first, np.ndarray):
        return first if all(np.array_equal(first, other) for other in nodes[1:]) else merge(nodes)
    if isinstance(first, Part):
        return first.but(**merge_series([dict(node) for node in nodes], merge))
    if isinstance(first, dict):
        return {name: merge_series([node[name] for node in nodes], merge) for name in first}
    return first
