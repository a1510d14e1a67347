"""The keys of a region, whose substations `screen` ranks."""

from typing import Any, Self

from pydantic import field_validator, model_validator

from neighbourhood.core.fields import Part, key
from neighbourhood.core.series import is_number


class Region(Part):
    """Many substations with their customers' readings. The rest of the case holds for each of them."""

    substations: str = key(
        "A table or a map with `substation` and `limit_kva`, and perhaps `latitude`, `longitude` and `feeder`."
    )
    meters: str = key("A table with `meter` and `substation`, and perhaps the `node` on its feeder.")
    readings: dict[str, Any] = key(
        "A long or a wide table, or a folder of them, under `file`. The other keys are those of any series in a file."
    )
    each: dict[str, Any] = key("What each customer gets, as in a kind of `customers`.", {})
    feeder: dict[str, Any] = key("The keys of `network` for each substation that has a feeder's file.", {})

    @field_validator("readings")
    @classmethod
    def _with_overrides_merged(cls, keys: dict[str, Any]) -> dict[str, Any]:
        """An override of `scale` or `add` wraps what was written, but each meter needs the file's keys."""
        if not isinstance(keys.get("value"), dict):
            return keys
        inner = cls._with_overrides_merged(keys["value"])
        scale = keys.get("scale", 1)
        numbers = [inner.get("scale", 1), inner.get("add", 0), scale, keys.get("add", 0)]
        if not all(map(is_number, numbers)):
            raise ValueError("its scale and add must be numbers.")
        return inner | {"scale": numbers[0] * scale, "add": numbers[1] * scale + numbers[3]}

    @model_validator(mode="after")
    def _check(self) -> Self:
        files = self.readings.get("file")
        if not (
            files and all(isinstance(name, str) for name in (files if isinstance(files, list) else [files]))
        ):
            raise ValueError("readings needs `file`: a table, a folder, or a list of them.")
        return self
