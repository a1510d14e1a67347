"""The fields that `--json` prints.

The records that the studies return decide which fields there are, and json_fields.yaml gives each its unit and
its meaning. A field without a description, or a description without a field, is an error.
"""

import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

import yaml

from generators.markdown import table
from neighbourhood.core.records import INLINE, OMIT_IF_NONE

_SOURCE = Path(__file__).with_suffix(".yaml")
_TEXTS = yaml.safe_load(_SOURCE.read_text(encoding="utf-8"))
VERBS: dict[str, list[str]] = _TEXTS["verbs"]
_SHARED: dict[str, str] = _TEXTS["shared"]


@dataclass(frozen=True)
class Field:
    """One row of the reference."""

    path: str
    unit: str
    meaning: str


def json_fields() -> str:
    """A table for each verb, and then for each record that several verbs share."""
    lines = ["## The verbs", ""]
    for verb, forms in VERBS.items():
        lines += [f"### {verb}", ""]
        for position, form in enumerate(forms):
            if position:
                lines += [_TEXTS["other_forms"][form], ""]
            if form in _SHARED:
                lines += [f"It prints the fields of {_link(form)}.", ""]
            else:
                lines += _table(form)
    lines += ["## Parts that several verbs share", ""]
    for form, title in _SHARED.items():
        lines += [f"### {title[0].upper()}{title[1:]}", "", *_table(form)]
    return "\n".join(lines)


def fields_of(form: str, *, expand: bool = False) -> list[Field]:
    """The fields of a record, given as MODULE:CLASS, or of an answer that has no record, given by its name.

    Unless `expand` is set, a shared record within it is a link.
    """
    if ":" in form:
        return list(_walk(_record(form), "", expand))
    return [_described(path, text) for path, text in _TEXTS["fields"][form].items()]


def _table(form: str) -> list[str]:
    rows = [[f"`{field.path}`", field.unit, field.meaning] for field in fields_of(form)]
    return table(["Field", "Unit", "Meaning"], rows)


@cache
def _record(form: str) -> Any:
    return pkgutil.resolve_name(f"neighbourhood.{form}")


def _link(form: str) -> str:
    return f"[{_SHARED[form]}](#{_SHARED[form].lower().replace(' ', '-')})"


def _described(path: str, text: str) -> Field:
    unit, _, meaning = text.rpartition(" | ")
    return Field(path, unit, meaning)


def _walk(record: Any, prefix: str, expand: bool) -> Iterator[Field]:
    texts = _TEXTS["fields"]["all"] | _TEXTS["fields"].get(record.__name__, {})
    unused = set(texts) - set(_TEXTS["fields"]["all"])
    for field in fields(record):
        key = field.metadata.get("alias", field.name)
        suffix, content = _unwrapped(get_type_hints(record)[field.name])
        shared = next((form for form in _SHARED if _record(form) is content and not expand), None)
        if field.metadata == INLINE:
            if shared:
                yield Field(f"{prefix}…", "", f"{texts.get(key, 'All')} the fields of {_link(shared)}.")
            else:
                yield from _walk(content, prefix, expand)
            unused.discard(key)
            continue
        if key not in texts:
            raise LookupError(f"Describe {record.__name__}.{key} in docs/generators/{_SOURCE.name}.")
        columns = [name for name in texts if name.startswith((f"{key}.", f"{key}[]"))]
        unused -= {key, *columns}
        text = texts[key]
        text += f" See {_link(shared)}." if shared else ""
        text += " It is left out where it does not apply." if field.metadata == OMIT_IF_NONE else ""
        yield _described(prefix + key + ("" if columns else suffix), text)
        yield from (_described(prefix + column, texts[column]) for column in columns)
        if is_dataclass(content) and not shared:
            yield from _walk(content, f"{prefix}{key}{suffix}.", expand)
    if unused:
        raise LookupError(f"{record.__name__} has no {sorted(unused)}. Remove them from {_SOURCE.name}.")


def _unwrapped(annotation: Any) -> tuple[str, Any]:
    """What the lists and mappings of a type add to a path, and the type that they hold."""
    container = get_origin(annotation)
    arguments = [argument for argument in get_args(annotation) if argument is not NoneType]
    if container is UnionType:
        return _unwrapped(arguments[0])
    if container in (list, tuple):
        suffix, content = _unwrapped(arguments[0])
        return f"[]{suffix}", content
    if container is dict:
        suffix, content = _unwrapped(arguments[1])
        return f".NAME{suffix}", content
    return "", annotation
