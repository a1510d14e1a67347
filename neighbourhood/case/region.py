"""The keys of a region, whose substations `screen` ranks."""

from typing import Any, Self

from pydantic import model_validator

from neighbourhood.core.fields import Part, key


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

    @model_validator(mode="after")
    def _check(self) -> Self:
        files = self.readings.get("file")
        if not (
            files and all(isinstance(name, str) for name in (files if isinstance(files, list) else [files]))
        ):
            raise ValueError("readings needs `file`: a table, a folder, or a list of them.")
        return self
