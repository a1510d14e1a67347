"""Write case.schema.json and the table of keys in case.md from the schema: make docs"""

import json
from pathlib import Path
from typing import Any

from neighbourhood.case.json_schema import json_schema

MARK = "<!-- Below this line: written by make docs. -->"
_WORDS = {"string": "text", "integer": "whole number", "boolean": "true or false", "object": "mapping"}


def _kind(node: dict[str, Any]) -> str:
    if name := node.get("$ref", "").rpartition("/")[2]:
        return "series" if name == "Series" else f"[{name}](#{name.lower()})"
    if "anyOf" in node:
        return " or ".join(dict.fromkeys(_kind(one) for one in node["anyOf"] if one.get("type") != "null"))
    if "enum" in node or "const" in node:
        return ", ".join(f"`{value}`" for value in node.get("enum", [node.get("const")]))
    if node.get("type") == "array":
        return f"list of {_kind(node['items'])}"
    if isinstance(inner := node.get("additionalProperties"), dict):
        return f"{_kind(inner)} by name"
    return _WORDS.get(node["type"], node["type"])


def _section(name: str, part: dict[str, Any]) -> list[str]:
    lines = [
        f"### {name}",
        "",
        part["description"],
        "",
        "| Key | Kind | Default | Meaning |",
        "|---|---|---|---|",
    ]
    for key, node in part["properties"].items():
        default = (
            "" if node.get("default") in (None, {}) else f"`{json.dumps(node['default']).strip(chr(34))}`"
        )
        default = "required" if key in part.get("required", []) else default
        lines.append(f"| `{key}` | {_kind(node)} | {default} | {node.get('description', 'See there.')} |")
    return [*lines, ""]


def reference() -> str:
    """Each part follows the one that first names it."""
    schema = json_schema()
    parts = {"The case": schema | {"description": "The top level of the file."}}
    waiting, lines = list(parts), []
    while waiting:
        lines += (section := _section(name := waiting.pop(0), parts[name]))
        text = "\n".join(section)
        named = [one for one in schema["$defs"] if f"[{one}]" in text and one not in parts]
        parts |= {one: schema["$defs"][one] for one in named}
        waiting[:0] = sorted(named, key=lambda one: text.index(f"[{one}]"))
    return "\n".join(lines)


if __name__ == "__main__":
    here = Path(__file__).parent
    (here / "case.schema.json").write_text(json.dumps(json_schema(), indent=1) + "\n", encoding="utf-8")
    head = (here / "case.md").read_text(encoding="utf-8").partition(MARK)[0]
    (here / "case.md").write_text(f"{head}{MARK}\n\n{reference()}", encoding="utf-8")
