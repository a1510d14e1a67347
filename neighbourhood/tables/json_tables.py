"""The table in a JSON document, found by its shape and not by who published it.

A table is any of these, at any depth, if one of its columns holds times:

    [{"time": t, "price": p}, ...]          records, which may hold objects and one list of further records
    {"time": [t, ...], "price": [p, ...]}   columns
    [[t, p], ...]                           rows, with or without "columns" beside them
    {t: p, ...} or {t: {"price": p}, ...}   values by time
    {"price": {t: p, ...}, ...}             columns by time

Everything else in the document is metadata, in which units and the zone are looked for.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import pandas as pd

from buildings.messages import quoted_list
from neighbourhood.errors import InputError
from neighbourhood.tables.stamps import is_stamp
from neighbourhood.tables.table import Table, refuse_too_many_cells

_Path = tuple[str, ...]
_Records = list[dict[str, Any]]

_DOT = "\x1f"  # between the keys in a column's path, since a key may have a dot
_EPOCH = re.compile(r"[12]\d{9}(?:\d{3})?(?:\.\d+)?")  # seconds or milliseconds since 1970
_BETWEEN_DOCUMENTS = re.compile(r"(?<=[}\]])(?=[ \t]*\n\s*[{\[])")  # as in JSON Lines
_MOST_METADATA = 400  # values
_ERROR_KEYS = ("reason", "message", "error", "errors", "detail")


def read_json(text: str, wanted: str | None) -> Table:
    """Return the longest table, or the one under the `wanted` key.

    Tables with the same columns, such as today's and tomorrow's prices, are joined. A column "group" then
    holds the key that each row stood under.
    """
    try:
        text, breaks = _BETWEEN_DOCUMENTS.subn(",", text)
        document = json.loads(f"[{text}]" if breaks else text, strict=False)
        tables = dict(_tables(document, ())) or _bare_values(document)
        chosen = _choose(tables, wanted)
        leaves = islice(_leaves(document, (), set(tables)), _MOST_METADATA)
        metadata = [(path, str(value)) for path, value in leaves if value is not None]
        sheet = ", ".join(".".join(path) for path in islice(chosen, 3)) or None
        return _as_table(_flat(_joined(chosen)), metadata, sheet, outer=None)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this JSON is cut short or faulty ({error.msg}). "
            "Download it again."
        ) from None
    except InputError:
        raise
    except (RecursionError, OverflowError, ValueError):
        raise InputError(
            "this JSON is nested too deeply, or has an endless number. Check the file."
        ) from None


def _is_time(value: object) -> bool:
    return isinstance(value, str | int | float) and bool(
        _EPOCH.fullmatch(str(value)) or (isinstance(value, str) and is_stamp(value))
    )


def _children(node: Any) -> list[tuple[str, Any]]:
    if isinstance(node, list):
        return [(str(number), child) for number, child in enumerate(node, start=1)]
    return list(node.items()) if isinstance(node, dict) else []


def _tables(node: Any, path: _Path) -> Iterator[tuple[_Path, _Records]]:
    records = _as_records(node)
    first = [value for _, value in islice(_leaves(records[:1], (), set()), _MOST_METADATA)]
    if len(first) > 1 and any(map(_is_time, first)):
        yield path, records
        return
    for key, child in _children(node):
        if isinstance(child, dict | list):
            yield from _tables(child, (*path, key))


def _leaves(node: Any, path: _Path, tables: set[_Path]) -> Iterator[tuple[_Path, Any]]:
    """Yield each single value with its path, except those in the `tables` and in lists of values or rows."""
    if not isinstance(node, dict | list):
        yield path, node
    elif isinstance(node, dict) or (path not in tables and (len(node) == 1 or _is_list_of_records(node))):
        for key, child in _children(node):
            if path not in tables or not (isinstance(child, dict | list) or _is_time(key)):
                yield from _leaves(child, (*path, key), tables)


def _bare_values(document: Any) -> dict[_Path, _Records]:
    """Return a list of numbers or of records that has no times, or else say what the document is."""
    if isinstance(document, list) and document:
        return {(): [item if isinstance(item, dict) else {"value": item} for item in document]}
    for key in _ERROR_KEYS:
        if isinstance(document, dict) and document.get(key):
            said = str(document[key])[:200]
            raise InputError(f"this JSON holds no data, but the message {said!r}. Download it again.")
    raise InputError("this JSON holds no list of times with values. Check that the download has data.")


def _as_records(node: Any) -> _Records:
    """Return the node's rows if it has the shape of a table, and else none."""
    if isinstance(node, list):
        return node if all(isinstance(item, dict) for item in node) else _from_lists(node, names=None)
    if not isinstance(node, dict) or not node:
        return []
    if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
        records = _from_lists(node["data"], node["columns"])
        index = node.get("index")
        if not records or not isinstance(index, list) or len(index) != len(records) or not _is_time(index[0]):
            return records
        return [{"time": time} | record for time, record in zip(index, records, strict=True)]
    if all(map(_is_time, node)):
        return [
            {"time": time} | (row if isinstance(row, dict) else {"value": row}) for time, row in node.items()
        ]
    if all(map(_is_indexed_column, node.values())):
        keys = dict.fromkeys(key for child in node.values() for key in child)
        refuse_too_many_cells(len(keys) * len(node))
        records = [{name: child.get(key) for name, child in node.items()} for key in keys]
        return _as_records(dict(zip(keys, records, strict=True))) if all(map(_is_time, keys)) else records
    lists = {name: child for name, child in node.items() if _is_list_of_scalars(child)}
    longest = max(map(len, lists.values()), default=0)
    lists = {name: values for name, values in lists.items() if len(values) == longest}
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]


def _is_list_of_scalars(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and not isinstance(node[0], dict | list)


def _is_indexed_column(node: Any) -> bool:
    """Tell whether this maps times or row numbers to values."""
    key, value = next(iter(node.items())) if isinstance(node, dict) and node else ("", None)
    return (key.isdecimal() or _is_time(key)) and not isinstance(value, dict | list)


def _from_lists(rows: list[Any], names: list[Any] | None) -> _Records:
    if not rows or not all(_is_list_of_scalars(row) and len(row) == len(rows[0]) for row in rows):
        return []
    if names is None and len(rows) > 1 and not any(map(_is_time, rows[0])):
        names, *rows = rows
    if names is None or len(names) != len(rows[0]):
        names = ["time", *range(2, len(rows[0]) + 1)]
    return [dict(zip(map(str, names), row, strict=True)) for row in rows]


def _choose(tables: dict[_Path, _Records], wanted: str | None) -> dict[_Path, _Records]:
    named = [path for path in tables if wanted in (None, *path, ".".join(path))]
    if not named:
        names = quoted_list(".".join(path) for path in tables)
        raise InputError(f"there is no table {wanted!r}. Set `sheet` to one of {names}.")
    keys = {path: set().union(*tables[path]) for path in named}
    longest = max(named, key=lambda path: len(tables[path]))
    return {path: tables[path] for path in named if keys[path] == keys[longest]}


def _joined(tables: dict[_Path, _Records]) -> _Records:
    if len(tables) == 1:
        return next(iter(tables.values()))
    are_distinct = len({path[-1] for path in tables}) == len(tables)
    groups = {path: path[-1] if are_distinct else f"no. {'.'.join(path)}" for path in tables}
    return [row | {"group": row.get("group", groups[path])} for path in tables for row in tables[path]]


def _flat(records: _Records, prefix: str = "") -> pd.DataFrame:
    refuse_too_many_cells(len(records) * len(set().union(*records)))
    return pd.json_normalize(records, sep=_DOT).add_prefix(prefix)


def _as_table(
    frame: pd.DataFrame, metadata: list[tuple[_Path, str]], sheet: str | None, outer: Table | None
) -> Table:
    """Return the records as a table. If they hold lists of further records, it has a row for each of those."""
    lists = {}
    for name in frame.columns[frame.dtypes == "object"]:
        cells = frame[name].tolist()
        if count := sum(len(cell) for cell in cells if _is_list_of_records(cell)):
            lists[name] = count
        else:
            frame[name] = [cell[0] if isinstance(cell, list) and len(cell) == 1 else cell for cell in cells]
    own = frame.drop(columns=list(lists))
    paths = [tuple(name.split(_DOT)) for name in own.columns]
    table = None
    if paths or not lists:
        table = Table.of(own, [_header(path, paths, metadata) for path in paths], sheet)
        preamble = [[_key(path), value] for path, value in metadata if _is_general(path, paths)]
        table = replace(table, preamble=preamble, outer=outer)
        if not lists:
            return table
    longest = max(lists, key=lists.__getitem__)
    inner = frame[longest][frame[longest].map(_is_list_of_records)].explode()
    repeated = own.loc[inner.index].reset_index(drop=True)
    return _as_table(repeated.join(_flat(inner.tolist(), longest + _DOT)), metadata, sheet, table)


def _is_list_of_records(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(item, dict) for item in node)


def _header(path: _Path, paths: list[_Path], metadata: list[tuple[_Path, str]]) -> list[str]:
    """Return a column's name, its whole path, and a unit such as units.NAME or NAME.units in the metadata.

    The name is its last key. Where several columns share one, only the least nested gets it.
    """
    owner = min((other for other in paths if other[-1] == path[-1]), key=len)
    header = list(dict.fromkeys([path[-1] if owner == path else ".".join(path), ".".join(path)]))
    for keys, value in metadata:
        if path[-1] in keys[-2:] and any("unit" in key.lower() for key in keys[-2:]):
            header.append(value)
    return header


def _key(path: _Path) -> str:
    """Return the key of a value of the metadata, with the key above it if its own says nothing."""
    return ".".join(path[-2:]) if path[-1] == "value" else path[-1]


def _is_general(path: _Path, columns: list[_Path]) -> bool:
    """Tell whether a value of the metadata is about the whole document, and not about one variable."""
    is_about_column = any(column[-1] in path[-2:-1] for column in columns if column != ("value",))
    is_list_of_units = len(path) > 1 and "unit" in path[-2].lower()
    return not is_about_column and not is_list_of_units
