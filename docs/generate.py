"""Write the parts of the manual that follow from the code: make docs

They are case.schema.json, the table of keys in case.md, and the assets' sections in model.md.
"""

import inspect
import json
from pathlib import Path
from typing import Any

from neighbourhood.assets import SECTIONS
from neighbourhood.case.json_schema import json_schema
from neighbourhood.core.asset import Asset

MARK = "<!-- Below this line: written by make docs. -->"
_WORDS = {"string": "text", "integer": "whole number", "boolean": "true or false", "object": "mapping"}


def _table(headings: list[str], rows: list[list[str]]) -> list[str]:
    lines = [f"| {' | '.join(cells)} |" for cells in [headings, *rows]]
    return [lines[0], "|---" * len(headings) + "|", *lines[1:], ""]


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
    return [f"### {name}", "", part["description"], "", *_table(["Key", "Kind", "Default", "Meaning"], rows)]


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


def _model_of(section: str, kind: type[Asset]) -> list[str]:
    equations = [[f"`ITEM.{name}`", formula] for name, formula in kind.equations.items()]
    outputs = [
        [f"`{kind.variable_name(name)}`", output.unit, output.meaning]
        for name, output in kind.outputs.items()
    ]
    return [
        f"### {section}",
        "",
        inspect.getdoc(inspect.getmodule(kind)) or "",
        "",
        f"Its keys are under [{kind.__name__}](../reference/case.md#{kind.__name__.lower()}).",
        "",
        *_table(["Constraint", "Equation"], equations),
        *_table(["In the schedule", "Unit", "Is"], outputs),
    ]


def assets() -> str:
    """For each kind of asset, its module's docstring, its equations and its outputs."""
    return "\n".join(line for section, kind in SECTIONS.items() for line in _model_of(section, kind))


GENERATED = {"reference/case.md": keys, "explanation/model.md": assets}

if __name__ == "__main__":
    here = Path(__file__).parent
    (here / "case.schema.json").write_text(json.dumps(json_schema(), indent=1) + "\n", encoding="utf-8")
    for page, generate in GENERATED.items():
        head = (here / page).read_text(encoding="utf-8").partition(MARK)[0]
        (here / page).write_text(f"{head}{MARK}\n\n{generate()}", encoding="utf-8")
