"""Many alike customers in a few lines. Each becomes a meter, with its own copy of some assets behind it."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, ValidationError, create_model, model_validator

from neighbourhood.assets import SECTIONS
from neighbourhood.core.fields import Count, Part, Text, key
from neighbourhood.core.messages import explain
from neighbourhood.errors import InputError
from neighbourhood.tables import value_columns

_MOST_CUSTOMERS = 5000


class _CustomerKeys(Part):
    count: Annotated[Count, Field(le=_MOST_CUSTOMERS)] | None = key("So many, named by their numbers.", None)
    names: Annotated[list[Text], Field(min_length=1)] | None = key("Or one for each of these names.", None)
    columns_of: str | None = key("Or one for each column of this table, but for its time.", None)
    meter: dict[str, Any] = key("The keys of each one's meter.", {})

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(form is not None for form in (self.count, self.names, self.columns_of)) != 1:
            raise ValueError("give one of count, names and columns_of.")
        return self


@cache
def _customers_with(sections: tuple[str, ...]) -> type[_CustomerKeys]:
    fields: dict[str, Any] = dict.fromkeys(
        sections, (dict[str, Any] | None, key("The keys of each one's.", None))
    )
    return create_model(
        "Customers",
        __base__=_CustomerKeys,
        __module__=__name__,
        __doc__="Alike customers. In their keys, `$name` stands for each one's name, and `$number` for its number.",
        **fields,
    )


if TYPE_CHECKING:
    Customers = _CustomerKeys
else:
    Customers = _customers_with(tuple(SECTIONS))


def with_customers_written_out(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The document with a meter and assets named "KIND NAME" in the place of each of its `customers`."""
    if not isinstance(document.get("customers"), dict):
        return document
    written = {name: value for name, value in document.items() if name != "customers"}
    schema = _customers_with(tuple(SECTIONS))  # with the kinds that are registered by now
    number = 0
    for kind, raw in document["customers"].items():
        try:
            customers = schema.model_validate(raw)
            names = _names(customers, folder)
        except ValidationError as error:
            raise InputError(f"customers.{kind}: {problem}" for problem in explain(error, schema)) from None
        except InputError as error:
            raise InputError(f"customers.{kind}.columns_of: {customers.columns_of}: {error}") from None
        for name in names:
            number += 1
            title = f"{kind} {name}".replace(".", "_")
            parts = {
                section: keys | {"meter": title}
                for section, keys in customers
                if section in SECTIONS and keys is not None
            }
            for section, keys in {"meters": customers.meter, **parts}.items():
                existing = written.get(section) or {}
                if not isinstance(existing, dict) or title in existing:
                    raise InputError(
                        f"customers.{kind}: {section} cannot take a further {title}. Rename one of them."
                    )
                written[section] = existing | {title: _filled_in(keys, name, number)}
    return written


def customer_names(section: dict[str, Any], folder: Path) -> dict[str, str]:
    """The `$name` of each customer of a sound section, by the name of its meter."""
    schema = _customers_with(tuple(SECTIONS))
    return {
        f"{kind} {name}".replace(".", "_"): name
        for kind, raw in section.items()
        for name in _names(schema.model_validate(raw), folder)
    }


def with_customers_folded(
    document: dict[str, Any], section: Mapping[str, Any], folder: Path
) -> dict[str, Any]:
    """The inverse of `with_customers_written_out`. Raises InputError if a single customer was changed since."""
    folded = document | {"customers": dict(section)}
    for name, entries in with_customers_written_out({"customers": dict(section)}, folder).items():
        present = document.get(name, {})
        if changed := [title for title, keys in entries.items() if present.get(title) != keys]:
            raise InputError(
                f"{name}.{changed[0]} was changed apart from its kind, so customers can no longer be changed. "
                "Give that customer a kind of its own."
            )
        folded[name] = {title: keys for title, keys in present.items() if title not in entries}
    return folded


def _names(customers: _CustomerKeys, folder: Path) -> list[str]:
    if customers.columns_of is not None:
        return value_columns(folder / customers.columns_of.replace("\\", "/"))
    return customers.names or [str(number + 1) for number in range(customers.count or 0)]


def _filled_in(node: Any, name: str, number: int) -> Any:
    if isinstance(node, dict):
        return {key: _filled_in(value, name, number) for key, value in node.items()}
    if isinstance(node, list):
        return [_filled_in(value, name, number) for value in node]
    if not isinstance(node, str):
        return node
    return number if node == "$number" else node.replace("$number", str(number)).replace("$name", name)
