"""Kinds of asset that a user has registered, and the class of the cases that have their sections."""

import inspect
from collections.abc import Iterator
from functools import cache
from typing import Any

import cloudpickle
from pydantic import create_model

from neighbourhood.assets import SECTIONS, AssetSections
from neighbourhood.case.schema import Case
from neighbourhood.core.asset import Asset
from neighbourhood.core.fields import key
from neighbourhood.core.portable import send_by_value
from neighbourhood.errors import InputError

_Kinds = tuple[tuple[str, type[Asset]], ...]  # each with its section
_OTHER_DIMENSIONS = ("time", "day", "stage", "month", "meter", "state", "year", "extension")
_KEYS_OF_CUSTOMERS = ("count", "names", "columns_of", "meter")


def register_asset(section: str, kind: type[Asset]) -> None:
    """Give a kind of asset of your own a section in every case that is loaded from now on.

    Parameters
    ----------
    section : str
        The key under which a case lists such assets by name, as it does under `batteries`. Registering it again
        replaces the kind.
    kind : type
        A subclass of `Asset` or `FlexibleAsset`, from `neighbourhood.extending`. Its fields are its keys.

    Raises
    ------
    InputError
        If the class lacks something, or if the section's or the dimension's name is taken.

    Examples
    --------
    >>> from neighbourhood.extending import Account, Asset, Output, Power, key
    >>> class Pump(Asset):
    ...     dimension = "pump"
    ...     outputs = {"electricity_kw": Output("kW", "What it draws.")}
    ...     load_kw: Power = key("What it draws.")
    ...
    ...     def add_to(self, model, path):
    ...         model.add_load("electricity", self.load_kw)
    ...
    ...     def schedule(self, variables, path, site):
    ...         return {"electricity_kw": self.load_kw}
    ...
    ...     def account(self, outputs, site):
    ...         return Account(electricity_kw=outputs["electricity_kw"])
    ...
    ...     def scaled(self, factor):
    ...         return self.replace(load_kw=factor * self.load_kw)
    >>> nb.register_asset("pumps", Pump)
    >>> pumping = nb.load_case(case, {"pumps.well": {"load_kw": 2}})
    >>> float(nb.solve(pumping).schedule["pump_electricity_kw"].sum())
    96.0
    """
    if not (inspect.isclass(kind) and issubclass(kind, Asset)):
        raise InputError(f"kind: is {kind!r}, but must be a subclass of neighbourhood.extending.Asset.")
    problems = list(_problems(section, kind))
    if problems:
        raise InputError(problems, f"The kind {kind.__name__}")
    send_by_value(kind)
    SECTIONS[section] = kind


def _problems(section: str, kind: type[Asset]) -> Iterator[str]:
    if not isinstance(section, str) or not section.isidentifier() or section.startswith("_"):
        yield f"section: is {section!r}, but must be a name such as heat_batteries."
    elif section in Case.model_fields or hasattr(Case, section) or section in _KEYS_OF_CUSTOMERS:
        yield f"section: a case already has {section}. Choose another name."
    for name in ("dimension", "outputs"):
        if not hasattr(kind, name):
            yield f"{name}: is missing. Set this class attribute."
    for name in sorted(kind.__abstractmethods__):
        yield f"{name}: is missing. Write this method."
    taken = [*_OTHER_DIMENSIONS, *(other.dimension for name, other in SECTIONS.items() if name != section)]
    dimension = getattr(kind, "dimension", None)
    if dimension in taken:
        yield f"dimension: schedules already have {dimension}. Choose another name."
    elif dimension is not None and not str(dimension).isidentifier():
        yield f"dimension: is {dimension!r}, but must be a name such as heat_battery."


def case_class() -> type[Case]:
    """`Case`, with a section for each kind that is registered."""
    kinds = tuple(entry for entry in SECTIONS.items() if entry[0] not in AssetSections.model_fields)
    return _class_with(kinds) if kinds else Case


@cache
def _class_with(kinds: _Kinds) -> type[Case]:
    class CaseWithOwnKinds(Case):
        def __reduce__(self) -> tuple:
            """A worker cannot import this class, and has not registered the kinds."""
            return _blank_case, (cloudpickle.dumps(kinds),), self.__getstate__()

    sections: dict[str, Any] = {
        section: (dict[str, kind], key("Assets of a registered kind, by name.", {}))  # type: ignore[valid-type]
        for section, kind in kinds
    }
    return create_model("Case", __base__=CaseWithOwnKinds, __module__=__name__, **sections)


def _blank_case(pickled_kinds: bytes) -> Case:
    kinds = cloudpickle.loads(pickled_kinds)
    SECTIONS.update(kinds)
    own_class = _class_with(kinds)
    return own_class.__new__(own_class)
