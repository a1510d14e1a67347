"""The keys of a case file, from its JSON Schema."""

import json
from typing import Any

from generators.markdown import table
from neighbourhood.case.json_schema import json_schema

_WORDS = {"string": "text", "integer": "whole number", "boolean": "true or false", "object": "mapping"}


def _kind(node: dict[str, Any]) -> str:
    """What a key of this JSON Schema takes, in words."""
    if name := node.get("$ref", "").rpartition("/")[2]:
        return "series" if name == "Series" else f"[{name}](#{name.lower()})"
    if "anyOf" in node:
        return " or ".join(dict.fromkeys(_kind(form) for form in node["anyOf"] if form.get("type") != "null"))
    if "enum" in node or "const" in node:
        return ", ".join(f"`{value}`" for value in node.get("enum", [node.get("const")]))
    if node.get("type") == "array":
        return f"list of {_kind(node['items'])}"
    if isinstance(inner := node.get("additionalProperties"), dict):
        return f"{_kind(inner)} by name"
    return _WORDS.get(node["type"], node["type"])


def _default(node: dict[str, Any]) -> str:
    default = node.get("default")
    if default in (None, {}):
        return ""
    return f"`{default if isinstance(default, str) else json.dumps(default)}`"


def _keys_of(name: str, part: dict[str, Any]) -> list[str]:
    required = part.get("required", [])
    rows = [
        [
            f"`{key}`",
            _kind(node),
            "required" if key in required else _default(node),
            node.get("description", "See there."),
        ]
        for key, node in part["properties"].items()
    ]
    return [f"### {name}", "", part["description"], "", *table(["Key", "Kind", "Default", "Meaning"], rows)]


def keys() -> str:
    """A table for each part of a case. Each follows the one that first names it."""
    schema = json_schema()
    parts = {"The case": schema | {"description": "The top level of the file."}}
    waiting = list(parts)
    lines = []
    while waiting:
        name = waiting.pop(0)
        section = _keys_of(name, parts[name])
        lines += section
        text = "\n".join(section)
        named = [other for other in schema["$defs"] if f"[{other}]" in text and other not in parts]
        parts |= {other: schema["$defs"][other] for other in named}
        waiting[:0] = sorted(named, key=lambda other: text.index(f"[{other}]"))
    return "\n".join(lines)


def schema_file() -> str:
    """The JSON Schema itself, for editors."""
    return json.dumps(json_schema(), indent=1) + "\n"
