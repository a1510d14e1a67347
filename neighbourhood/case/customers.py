"""Many alike customers in a few lines. Each becomes a meter, with its own copy of some assets behind it."""

from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, ValidationError, create_model, model_validator

from neighbourhood.assets import SECTIONS
from neighbourhood.case.adoption import adopted
from neighbourhood.case.size_limits import FEWER, MOST_OF_A_KIND
from neighbourhood.core.fields import Count, Part, Text, key, leaves
from neighbourhood.core.messages import explain
from neighbourhood.errors import InputError
from neighbourhood.tables import column_values, value_columns


class TableColumn(Part):
    """A column that says whose each row is."""

    file: str = key("A table with the rows of many customers.")
    column: Text = key("Its column of names or meter numbers.")


class _CustomerKeys(Part):
    count: Count | None = key("So many, named by their numbers.", None)
    names: Annotated[list[Text], Field(min_length=1)] | None = key("Or one for each of these names.", None)
    columns_of: str | None = key("Or one for each column of loads in this table.", None)
    values_of: TableColumn | None = key("Or one for each value in this column of a long table.", None)
    seed: Annotated[int, Field(strict=True, ge=0)] | None = key(
        "Decides who gets an asset that has a `share`. Default: `policy.seed`.", None
    )
    meter: dict[str, Any] = key("The keys of each one's meter.", {})
    nodes: dict[Text, Text] = key("The node of each one's meter, by the customer's name.", {})

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(form is not None for form in (self.count, self.names, self.columns_of, self.values_of)) != 1:
            raise ValueError("give one of count, names, columns_of and values_of.")
        return self


@cache
def _customers_with(sections: tuple[str, ...]) -> type[_CustomerKeys]:
    fields: dict[str, Any] = dict.fromkeys(
        sections,
        (dict[str, Any] | None, key("The keys of each one's. With `share`, only so many get one.", None)),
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
            names = _names(customers, folder, number)
            parts = {section: keys for section, keys in customers if section in SECTIONS and keys is not None}
            seed = _seed_of(document) if customers.seed is None else customers.seed
            owned = adopted(parts, len(names), kind, seed)
        except ValidationError as error:
            raise InputError(f"customers.{kind}: {problem}" for problem in explain(error, schema)) from None
        except InputError as error:
            raise InputError(f"customers.{kind}.{error}") from None
        for name, own in zip(names, owned, strict=True):
            number += 1
            title = f"{kind} {name}".replace(".", "_")
            placed = {section: _placed(keys, section, title) for section, keys in own.items()}
            meter = customers.meter | ({"node": customers.nodes[name]} if name in customers.nodes else {})
            for section, keys in {"meters": meter, **placed}.items():
                existing = written.get(section) or {}
                if not isinstance(existing, dict) or title in existing:
                    raise InputError(
                        f"customers.{kind}: {section} cannot take a further {title}. Rename one of them."
                    )
                written[section] = existing | {title: _filled_in(keys, name, number)}
    return written


def customer_names(section: dict[str, Any], folder: Path) -> dict[str, str]:
    """The `$name` of each customer of a sound section, by the name of its meter. A mere number is left empty."""
    schema = _customers_with(tuple(SECTIONS))
    return {
        f"{kind} {name}".replace(".", "_"): "" if raw.get("count") else name
        for kind, raw in section.items()
        for name in _names(schema.model_validate(raw), folder)
    }


def changes_customers(paths: Collection[str], section: Mapping[str, Any]) -> bool:
    """Whether overrides of these paths change what this section of customers is written out to."""
    if any(path.partition(".")[0] == "customers" for path in paths):
        return True
    has_shares = any(path.endswith(".share") for path, _ in leaves(dict(section)))
    return has_shares and ("policy.seed" in paths or "policy" in paths)


def with_customers_folded(
    document: dict[str, Any], section: Mapping[str, Any], folder: Path
) -> dict[str, Any]:
    """The inverse of `with_customers_written_out`. Raises InputError if a single customer was changed since."""
    folded = document | {"customers": dict(section)}
    written = with_customers_written_out(
        {"customers": dict(section), "policy": document.get("policy")}, folder
    )
    del written["policy"]
    for name, entries in written.items():
        present = document.get(name, {})
        if changed := [title for title, keys in entries.items() if present.get(title) != keys]:
            raise InputError(
                f"{name}.{changed[0]} was changed apart from its kind, so customers can no longer be changed. "
                "Give that customer a kind of its own."
            )
        folded[name] = {title: keys for title, keys in present.items() if title not in entries}
    return folded


def _seed_of(document: dict[str, Any]) -> int:
    """The case's seed. A faulty one is reported when `policy` is checked."""
    policy = document.get("policy")
    seed = policy.get("seed") if isinstance(policy, dict) else None
    return seed if isinstance(seed, int) and seed >= 0 else 0


def _placed(keys: dict[str, Any], section: str, title: str) -> dict[str, Any]:
    """An asset's keys, behind the customer's meter and, if it stands in a building, by default in the customer's."""
    field = SECTIONS[section].model_fields.get("building")
    return ({"building": title} if field and field.is_required() else {}) | keys | {"meter": title}


def _names(customers: _CustomerKeys, folder: Path, earlier: int = 0) -> list[str]:
    """Raises InputError if they are too many, together with so many of the `earlier` kinds."""
    names = _given_names(customers, folder)
    total = earlier + (customers.count or len(names))
    if total > MOST_OF_A_KIND:
        [form] = customers.given_keys & {"count", "names", "columns_of", "values_of"}
        raise InputError(
            f"{form}: makes {total:,} customers, but a case may have {MOST_OF_A_KIND:,}. {FEWER}"
        )
    return names or [str(number + 1) for number in range(customers.count or 0)]


def _given_names(customers: _CustomerKeys, folder: Path) -> list[str]:
    table = customers.values_of
    file = table.file if table else customers.columns_of
    if file is not None:
        path = folder / file.replace("\\", "/")
        try:
            return column_values(path, table.column) if table else value_columns(path)
        except InputError as error:
            raise InputError(f"{'values_of' if table else 'columns_of'}: {file}: {error}") from None
    return customers.names or []


def _filled_in(node: Any, name: str, number: int) -> Any:
    if isinstance(node, dict):
        return {key: _filled_in(value, name, number) for key, value in node.items()}
    if isinstance(node, list):
        return [_filled_in(value, name, number) for value in node]
    if not isinstance(node, str):
        return node
    return number if node == "$number" else node.replace("$number", str(number)).replace("$name", name)
