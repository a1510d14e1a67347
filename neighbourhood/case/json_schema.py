"""The case file's JSON Schema, with which editors complete and check it."""

from typing import Any

from neighbourhood.case.schema import Case
from neighbourhood.tables import FileSeries

_SERIES = {"$ref": "#/$defs/Series"}


def _form(properties: dict[str, Any], *required: str) -> dict[str, Any]:
    numbers = {"scale": {"type": "number"}, "add": {"type": "number"}}
    return {
        "type": "object",
        "properties": properties | numbers,
        "required": list(required),
        "additionalProperties": False,
    }


def _list(items: dict[str, Any], length: int) -> dict[str, Any]:
    return {"type": "array", "items": items, "minItems": length, "maxItems": length}


def _expanded(node: Any) -> Any:
    """With each series pointing at its definition, and without the titles that pydantic makes up."""
    if isinstance(node, list):
        return [_expanded(entry) for entry in node]
    if not isinstance(node, dict):
        return node
    kept = {
        key: _expanded(value)
        for key, value in node.items()
        if key != "x-series" and not (key == "title" and isinstance(value, str))
    }
    return kept | _SERIES if "x-series" in node else kept


def json_schema() -> dict[str, Any]:
    schema, file = _expanded(Case.model_json_schema()), _expanded(FileSeries.model_json_schema())
    schema["$defs"] |= file.get("$defs", {})
    schema["$defs"]["Series"] = {
        "description": "A value for each step.",
        "anyOf": [
            {"type": "number"},
            {"type": "array", "items": {"type": "number"}},
            {"type": "string", "pattern": r"^\s*\d{1,2}:\d\d"},
            _form({"by_hour": _list({"type": "number"}, 24)}, "by_hour"),
            _form({"by_month": _list(_SERIES, 12)}, "by_month"),
            _form({"workdays": _SERIES, "other_days": _SERIES}, "workdays", "other_days"),
            _form(file["properties"], "file"),
            _form({"value": _SERIES}),
        ],
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A neighbourhood case",
        **schema,
    }
