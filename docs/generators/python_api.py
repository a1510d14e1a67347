"""The public names of both packages, from their signatures and their docstrings in numpydoc's form."""

import dataclasses
import inspect
import re
import textwrap
from functools import cached_property
from importlib import import_module
from typing import Any

import neighbourhood
from generators.markdown import fenced, table

# The headings of the table that each section of a docstring becomes.
_TABLES = {
    "Parameters": ["Parameter", "Type", "Meaning"],
    "Attributes": ["Attribute", "Type", "Meaning"],
    "Returns": ["Returns", "Meaning"],
    "Raises": ["Raises", "When"],
    "Warns": ["Warns", "When"],
}
# None stands for the module's `__all__`.
_BUILDINGS = {
    "buildings.archetypes": None,
    "buildings.thermal": ["Mode", "Thermal"],
    "buildings.calibration": ["calibrate"],
    "buildings.profiles": None,
    "buildings.charging": None,
    "buildings.identification": None,
    "buildings.stock": None,
    "buildings.errors": ["BuildingError"],
}
# Their other members are the optimiser's own business.
_PUBLIC_MEMBERS = {
    "Case": ["to_dict", "save"],
    "Policy": [
        *["summary", "lower_bound", "expected_cost", "ci95", "gap"],
        *["stopped_by", "why_stopped", "breaches", "history", "save"],
    ],
    "Model": [
        *[
            "add_variable",
            "variable",
            "add_constraint",
            "soften",
            "make_exclusive",
            "add_state",
            "add_capacity",
        ],
        *[
            "add_flow",
            "add_load",
            "total_flow",
            "add_cost",
            "add_known_cost",
            "pick",
            "product",
            "group_sums",
        ],
    ],
    "Size": [],
    "State": [],
    "FlexibleAsset": [],
    "Study": ["table", "figure", "buildings"],
}


def neighbourhood_names() -> str:
    """The functions, classes and errors of `neighbourhood`."""
    groups: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors and warnings": []}
    for name in neighbourhood.__all__:
        value = getattr(neighbourhood, name)
        if not inspect.isclass(value):
            group = "Functions"
        elif issubclass(value, Exception):
            group = "Errors and warnings"
        else:
            group = "Classes"
        groups[group] += _entry(name, value)
    return "\n".join(line for group, lines in groups.items() for line in [f"## {group}", "", *lines])


def extending_names() -> str:
    """The functions and classes of `neighbourhood.extending`. The page itself describes the types of keys."""
    module = import_module("neighbourhood.extending")
    lines = ["## Functions and classes", ""]
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.isclass(value) or inspect.isfunction(value):
            lines += _entry(name, value) + _fields(value)
    return "\n".join(lines)


def _fields(value: Any) -> list[str]:
    """A record's fields, unless its docstring has them."""
    if not dataclasses.is_dataclass(value) or "Attributes" in (value.__doc__ or ""):
        return []
    return [f"Its fields are {', '.join(f'`{field.name}`' for field in dataclasses.fields(value))}.", ""]


def buildings_names() -> str:
    """The public names of `buildings`, by module."""
    lines = []
    for module_name, names in _BUILDINGS.items():
        module = import_module(module_name)
        lines += [f"## {module_name}", "", _first_paragraph(module), ""]
        for name in names or module.__all__:
            lines += _entry(name, getattr(module, name))
    return "\n".join(lines)


def _entry(name: str, value: Any) -> list[str]:
    lines = [f"### `{name}`", ""]
    if not inspect.isclass(value):
        return [*lines, *fenced("py", _call(name, value)), *_docstring(value)]
    lines += _docstring(value)
    members = {key: inspect.getattr_static(value, key) for key in _PUBLIC_MEMBERS.get(name, vars(value))}
    members = {key: member for key, member in members.items() if not key.startswith("_")}
    properties = [
        [f"`{key}`", _first_paragraph(member)]
        for key, member in members.items()
        if isinstance(member, property | cached_property)
    ]
    if properties:
        lines += table(["Property", "Meaning"], properties)
    for key, member in members.items():
        if inspect.isfunction(member) or isinstance(member, classmethod):
            method = getattr(value, key)
            lines += [f"#### `{name}.{key}`", "", *fenced("py", _call(key, method)), *_docstring(method)]
    return lines


def _call(name: str, function: Any) -> str:
    """The signature without its annotations, since the table of parameters gives the types."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return textwrap.fill(f"{name}{inspect.Signature(parameters)}", 88, subsequent_indent="    ")


def _first_paragraph(value: Any) -> str:
    return (inspect.getdoc(value) or "").partition("\n\n")[0]


def _docstring(value: Any) -> list[str]:
    introduction, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(value) or "", flags=re.M)
    lines = [introduction.strip(), ""]
    for title, body in zip(parts[::2], parts[1::2], strict=True):
        if title in _TABLES:
            lines += table(_TABLES[title], _rows(body, len(_TABLES[title])))
        elif title == "Examples":
            lines += fenced("pycon", re.sub(r" +# doctest:.*", "", body))
        else:
            lines += [f"**{title}.** {body.strip()}", ""]
    return lines


def _rows(body: str, columns: int) -> list[list[str]]:
    """A row for each line at the margin, with the indented text below it."""
    rows = []
    for entry in re.split(r"\n(?=\S)", body.strip()):
        head, _, meaning = entry.partition("\n")
        name, _, kind = head.partition(" : ")
        rows.append([f"`{name}`", kind, meaning] if columns == 3 else [f"`{head}`", meaning])
    return rows
