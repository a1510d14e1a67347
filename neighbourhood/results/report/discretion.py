"""A study as it may be sent on: without absolute paths, and with numbers in the place of its customers' names."""

import re
from collections.abc import Collection, Mapping
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.results.study import Study

_ROOT = r"(?:[A-Za-z]:[\\/]|\\\\|~?/)"
_WHOLE_PATH = re.compile(rf"{_ROOT}[^\\/\s][^\n,]*")
# Within a sentence, the folders of a path. A space may stand inside a folder's name, but not at its ends.
_FOLDERS = re.compile(rf"(?<![\w.:/\\²³)%<]){_ROOT}(?:[^\\/\s,:;<>]+(?: [^\\/\s,:;<>]+){{0,4}}[\\/]+)+")
_WORD_START = re.compile(r"(?<![^\W_])\S")
# In a sentence, these could be a figure or an ordinary word, so they count as names only where they are marked so.
_AMBIGUOUS = re.compile(r"[\d.,-]{1,5}|[a-z_]+|.{1,2}")
_MARKED_BEFORE = re.compile(r"(['\"“/]|= |node |line )$")
_EXTENSION = re.compile(r"\.[a-z]{3}")
_KEY = re.compile(r"[a-z_][a-z_0-9]*")
_KEPT = ("kind", "policy", "map")  # fields of a study; the map is the user's own
_PROSE = ("title", "findings", "presentation")  # likewise


class _Hider:
    """Rewrites every text in a study alike, so that its parts still fit together."""

    def __init__(self, customers: Mapping[str, str], reserved: Collection[str]) -> None:
        self.aliases: dict[str, str] = {}
        for number, (title, name) in enumerate(customers.items(), start=1):
            alias = self.aliases.get(name, f"no-{number}")
            self.aliases[title] = title.removesuffix(name.replace(".", "_")) + alias
            if name not in reserved:
                self.aliases[name] = alias
        self.lengths = sorted({len(name) for name in self.aliases}, reverse=True)
        self.sentence = cache(self._sentence)

    def _sentence(self, text: str) -> str:
        if _WHOLE_PATH.fullmatch(text):
            text = PureWindowsPath(text).name
        text = _FOLDERS.sub("", text)
        parts = []
        done = 0
        for start in (match.start() for match in _WORD_START.finditer(text) if self.aliases):
            if start >= done and (name := self._name_at(text, start)):
                parts += [text[done:start], self.aliases[name]]
                done = start + len(name)
        return "".join(parts) + text[done:]

    def _name_at(self, text: str, start: int) -> str | None:
        for length in self.lengths:
            name = text[start : start + length]
            if name in self.aliases and not text[start + len(name) :][:1].isalnum():
                is_marked = _MARKED_BEFORE.search(text[:start]) or _EXTENSION.match(text, start + len(name))
                if is_marked or not _AMBIGUOUS.fullmatch(name):
                    return name
        return None

    def __call__(self, value: Any, is_prose: bool = False) -> Any:
        """Outside prose, a text that is just a name is taken for one."""
        if isinstance(value, str):
            return self.aliases[value] if value in self.aliases and not is_prose else self.sentence(value)
        if isinstance(value, xr.Dataset):
            return self._dataset(value)
        if isinstance(value, pd.DataFrame):
            words = {name: value[name].map(self) for name in value.select_dtypes(exclude="number")}
            return (
                value.assign(**words)
                .rename(index=self, columns=self)
                .rename_axis(self(list(value.index.names)))
            )
        if isinstance(value, Mapping):
            return {
                key if _KEY.fullmatch(str(key)) else self(key, is_prose): self(entry, is_prose)
                for key, entry in value.items()
            }
        if isinstance(value, list | tuple):
            return type(value)(self(entry, is_prose) for entry in value)
        if is_dataclass(value) and not isinstance(value, type):
            parts = {field.name: self(getattr(value, field.name), is_prose) for field in fields(value)}
            return replace(value, **parts)
        return value

    def _dataset(self, data: xr.Dataset) -> xr.Dataset:
        named = {name: labels for name, labels in data.coords.items() if labels.dtype.kind in "OU"}
        return data.assign_coords(
            {
                name: (labels.dims, np.array(self(labels.to_numpy().tolist()), object), labels.attrs)
                for name, labels in named.items()
            }
        )


def discreet(study: Study, *, names: bool) -> Study:
    """The study without absolute paths and, unless `names` is set, without its customers' names."""
    headings = {name for table in study.tables.values() for name in [*table.columns, *table.index.names]}
    hide = _Hider({} if names else study.case_inputs.customers, headings | study.results.keys())
    shown = [field.name for field in fields(study) if field.name not in _KEPT]
    return replace(study, **{name: hide(getattr(study, name), name in _PROSE) for name in shown})
