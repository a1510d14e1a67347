"""The tables in pandapower's JSON, with errors that name the element and the column."""

import json
from collections.abc import Mapping
from math import inf, isfinite
from typing import Any

from neighbourhood.errors import InputError


class Row(dict[str, Any]):
    """One element. Empty cells are None."""

    def __init__(self, table: str, index: int, cells: Mapping[str, Any]) -> None:
        super().__init__(cells)
        self.table = table
        self.index = index

    def name(self, kind: str) -> str:
        """Its own name, or else its kind and its number."""
        return f"{kind} {self.index}" if self.get("name") in (None, "") else str(self["name"])

    def fault(self, text: str) -> InputError:
        """An error whose sentence starts with this element."""
        own_name = "" if self.get("name") in (None, "") else f" ({self['name']})"
        return InputError(f"{self.table} {self.index}{own_name} {text}")

    def number(self, column: str, default: float | None = None) -> float:
        """The value in a column. Without a default, the cell must be filled."""
        value = self.get(column)
        if isinstance(value, int | float) and isfinite(value):
            return value
        if isinstance(value, str | list | dict):
            raise self.fault(f"has {value!r} under {column}, which is no number. Correct it.")
        if default is None:
            raise self.fault(f"has no {column}. Fill it in, and save the file with pandapower 2 or later.")
        return default

    def positive(self, column: str, default: float | None = None) -> float:
        """As `number`, for a value that must be above 0."""
        value = self.number(column, default)
        if value <= 0:
            raise self.fault(f"has {value:g} under {column}, which must be above 0. Correct it.")
        return value


class Net:
    """A network as `pandapower.to_json` writes it."""

    def __init__(self, text: str) -> None:
        document = json.loads(text)
        content = document.get("_object", document)
        self._content = json.loads(content) if isinstance(content, str) else content
        self._tables: dict[str, list[Row]] = {}
        if "bus" not in self._content:
            raise InputError("it has no table of buses. Write it with pandapower.to_json.")
        self.options: dict[str, Any] = self._content.get("user_pf_options") or {}
        self.hertz: float = self._content.get("f_hz", 50)
        if not (isinstance(self.hertz, int | float) and 0 < self.hertz < inf):
            raise InputError(f"it has {self.hertz!r} as f_hz, which is no frequency. Correct it.")

    def table_names(self) -> list[str]:
        """Those of its tables that are not results."""
        return [
            name
            for name, entry in self._content.items()
            if isinstance(entry, dict)
            and entry.get("_class", "DataFrame") == "DataFrame"
            and isinstance(entry.get("_object"), str)
            and not name.startswith(("res_", "_"))
        ]

    def all_rows(self, name: str) -> list[Row]:
        """The rows of a table, if it has that table."""
        if name in self._content and name not in self._tables:
            table = json.loads(self._content[name]["_object"])
            if "columns" not in table:  # then it was written column by column
                indices = list(next(iter(table.values()), {}))
                data = [[column[index] for column in table.values()] for index in indices]
                table = {
                    "columns": list(table),
                    "index": [int(i) if i.isdigit() else i for i in indices],
                    "data": data,
                }
            self._tables[name] = [
                Row(name, index, dict(zip(table["columns"], cells, strict=True)))
                for index, cells in zip(table["index"], table["data"], strict=True)
            ]
        return self._tables.get(name, [])

    def rows(self, name: str) -> list[Row]:
        """Those that are in service."""
        return [row for row in self.all_rows(name) if row.get("in_service", True)]

    def characteristic(self, table: str, element: Row, step: float) -> Row:
        """The row that holds an element's values at a tap or a step."""
        wanted = element.number("id_characteristic_table"), step
        for row in self.all_rows(table):
            if (row["id_characteristic"], row["step"]) == wanted:
                return row
        raise element.fault(f"is at the tap or step {step:g}, which {table} lacks. Add it.")
