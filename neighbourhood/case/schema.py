"""The whole case: checked, with every series as one value for each step, and frozen."""

import json
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import PrivateAttr, ValidationInfo, model_validator

from neighbourhood.assets import SECTIONS, AssetSections
from neighbourhood.case.customers import Customers, with_customers_folded
from neighbourhood.case.economics import Economics
from neighbourhood.case.extension import Extension
from neighbourhood.case.region import Region
from neighbourhood.case.settings import OperationSettings, PolicySettings, Time, Uncertainty
from neighbourhood.case.writing import name_beside, with_files_renamed
from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.core.asset import Asset
from neighbourhood.core.fields import Part, Positive, Text, key, leaves
from neighbourhood.core.site import AssetPath, Site
from neighbourhood.core.sizing import Size
from neighbourhood.core.timeline import DAY, Timeline, format_duration
from neighbourhood.core.weather import Weather
from neighbourhood.errors import CaseWarning, InputError
from neighbourhood.network.feeder import Network
from neighbourhood.network.metering import COMMON, Metering, MeterKeys, metering_of, only_metering
from neighbourhood.network.targets import Targets
from neighbourhood.network.tariff import Grid

FORMAT = 1
_MOST_ROWS = 20  # of a table in a notebook
_MOST_CHARACTERS = 60  # of a value in it
_MODEL_KEYS = ("time", "grid", "meters", "network", "targets")  # and the assets' sections


@dataclass(frozen=True)
class Origin:
    """Where a case came from, so that variants can be made of it and a run repeated."""

    document: dict[str, Any]  # as written, with the overrides applied
    folder: Path
    source: str
    day_shifts: np.ndarray | None = None  # for an earlier year: how many days later each day's files are read
    extension: Extension | None = None
    files: Mapping[str, list[dict[str, str]]] = field(default_factory=dict)  # what was understood, by path
    written_as: Mapping[str, str] = field(
        default_factory=dict
    )  # the path of what a meter's part is a part of
    measured: frozenset[str] = frozenset()  # the paths of the series that are from a file or from pandas
    written: frozenset[str] = frozenset()  # those of constants, patterns and lists; all others are derived
    drawn: frozenset[AssetPath] = (
        frozenset()
    )  # the buildings that get habits since they have their own meters
    weather_used: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()
    file_warnings: tuple[str, ...] = ()  # those of the warnings that are about how files were read
    checksums: Mapping[str, str] = field(default_factory=dict)  # of each file that it names, by that name
    customers: Mapping[str, Any] = field(default_factory=dict)  # that section, before it was written out
    customer_names: Mapping[str, str] = field(default_factory=dict)  # each one's `$name`, by its meter's name
    edit: "tuple[Case, Callable[[Case], Case]] | None" = None  # what `edited` made it from

    def written_path(self, path: str) -> str:
        """A dotted path as the case file has it. It differs for the parts into which a meter's `count` is split."""
        item = ".".join(path.split(".")[:2])
        return self.written_as.get(item, item) + path.removeprefix(item)

    def file(self, name: str) -> Path:
        """The path of a file that the case names. Backslashes are read as on Windows."""
        return self.folder / name.replace("\\", "/")


class Money(Part):
    """The keys that are needed before any series can be read."""

    currency: str = key("Every price and cost is in this.", "EUR")
    exchange: dict[str, Positive] = key("The price of other currencies that files use.", {})


class _LeadingKeys(Money):
    """The keys that the manual lists before the assets' sections."""

    format: Literal[1] = key("The version of this format.", FORMAT)
    name: Text | None = key("Shown in reports. Default: the file's name.", None)
    notes: list[Text] = key("Sentences for every report of the case, under “What to watch”.", [])
    time: Time = key("The horizon.")
    weather: Weather = key("Drives archetypes, heat pumps and PV.", {})
    grid: Grid = key("The connection and its tariff.")
    meters: dict[Text, MeterKeys] = key("Meters that are billed apart, by name. Default: one for all.", {})
    customers: dict[Text, Customers] = key("Many alike customers, each with a meter, by kind.", {})
    region: Region | None = key("Many substations and their readings, for `screen`.", None)
    network: Network | None = key("The feeder that the meters are on.", None)
    targets: Targets = key("Limits over the whole horizon.", {})
    economics: Economics | None = key("How investments are judged; `appraise` needs it.", None)
    archetypes: str | None = key("A file with archetypes of your own.", None)


class Case(AssetSections, _LeadingKeys):
    """A neighbourhood behind one grid connection. Make one with `load_case`, or from the keys of a case file.

    Its attributes are the keys of the case file, with every default filled in and every series as one value
    for each step. A case is frozen: pass it to `load_case` with overrides to get a changed one.

    Examples
    --------
    >>> case.grid.price.shape
    (48,)
    >>> nb.Case(time={"start": "2025-01-01", "end": "2025-01-02"}, grid={"price": 0.1}).grid.price.shape
    (24,)
    """

    uncertainty: Uncertainty | None = key("Default: one scenario.", None)
    policy: PolicySettings = key("How the policy is trained.", {})
    operation: OperationSettings = key("What the operator knows, and when.", {})
    map: str | None = key("A GeoJSON file of the buildings, for the report.", None)

    _timeline: Timeline = PrivateAttr()
    _origin: Origin = PrivateAttr()
    _is_reference: bool = PrivateAttr(False)
    _watched: frozenset[str] | None = PrivateAttr(None)
    # It is `load_case`, whose module builds on this one, and so sets it itself.
    reader: ClassVar[Callable[[Any], "Case"]]

    def __init__(self, /, **keys: Any) -> None:
        loaded = Case.reader(keys)
        object.__setattr__(self, "__class__", type(loaded))  # with any registered kinds
        self.__setstate__(loaded.__getstate__())

    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]  # validation must not call it

    @model_validator(mode="wrap")
    @classmethod
    def _read_whole(cls, raw: Any, validate: Callable[[Any], "Case"], info: ValidationInfo) -> "Case":
        """Only `build_case` has the context that series need."""
        return validate(raw) if info.context else Case.reader(raw)

    def _written(self, rename: Callable[[Path], str]) -> dict[str, Any]:
        origin = self.origin
        document = origin.document
        if origin.customers:
            with suppress(InputError):  # then a single customer was changed, and all stay written out
                document = with_customers_folded(document, origin.customers, origin.folder)
        return with_files_renamed(
            document, origin.checksums, lambda name: rename(origin.file(name).resolve())
        )

    def to_dict(self) -> dict[str, Any]:
        """The keys as they were given, with the overrides, and with every file by its full path.

        Returns
        -------
        dict
            A copy, which you can change and give to `load_case`.

        Examples
        --------
        >>> keys = case.to_dict()
        >>> keys["buildings"]["old"]["count"] = 7
        >>> nb.Case(**keys).buildings["old"].count
        7.0
        """
        return self._written(str)

    def model_dump(self, **_: Any) -> dict[str, Any]:
        """As `to_dict`. Pydantic's own would hold what was derived, which cannot be read again."""
        return self.to_dict()

    def model_dump_json(self, **_: Any) -> str:
        """The same as JSON."""
        return json.dumps(self.to_dict())

    def save(self, path: str | Path) -> None:
        """Write the case as YAML, in the place of any file of that name.

        Series from Python are written into it. Files are named as seen from its folder, and those of a case that
        `case_from_map` made without a folder are copied to its side.

        Parameters
        ----------
        path : str or Path
            The file. Its folder is created if need be.

        Warns
        -----
        CaseWarning
            If the file gives another case than this one, as it does without this one's extension.

        Examples
        --------
        >>> nb.load_case(case, {"buildings.old.count": 7}).save("saved/case.yaml")
        >>> nb.load_case("saved/case.yaml").buildings["old"].count
        7.0
        """
        path = Path(path).resolve()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f".{path.name}.unfinished")
            draft.write_text(dump_yaml(self._written(lambda file: name_beside(file, path))), encoding="utf-8")
            draft.replace(path)
        except OSError as error:
            raise InputError(f"Cannot write {path} ({error.strerror}). Choose another place.") from None
        with warnings.catch_warnings(action="ignore", category=CaseWarning):
            saved = Case.reader(path).model_inputs()
        own = self.model_inputs()
        lost = [name for name in own | saved if not np.array_equal(own.get(name, ""), saved.get(name, ""))]
        if lost := ["its extension"] * bool(self.extension) + lost:
            warnings.warn(
                f"{path.name} differs from this case in {lost[0]}. A file holds no extension, and no size that was "
                "kept from other weather.",
                CaseWarning,
                stacklevel=2,
            )

    @property
    def timeline(self) -> Timeline:
        """The horizon's steps."""
        return self._timeline

    @property
    def origin(self) -> Origin:
        """The document and the files that it was read from."""
        return self._origin

    @property
    def extension(self) -> Extension | None:
        """What `load_case` was given as `extend`, with its `function` and `name`. The reference has none."""
        return None if self._is_reference else self.origin.extension

    def with_extension(self, extension: Extension | None) -> "Case":
        """A copy with another extension, or with none."""
        case = self.replace()
        case._origin = replace(self.origin, extension=extension)
        return case

    @property
    def watched(self) -> frozenset[str] | None:
        """The names of the shared limits' rows that its model has in every step. By default it has those at risk."""
        return self._watched

    def watching(self, names: Iterable[str]) -> "Case":
        """A copy in which these are `watched`."""
        case = self.replace()
        case._watched = frozenset(names)
        return case

    @property
    def title(self) -> str:
        """Its name, or else that of its file."""
        return self.name or Path(self.origin.source).stem

    @property
    def stage(self) -> np.ndarray:
        """The stage of each step, numbered from 0."""
        return self.timeline.stages(self.uncertainty.stage // DAY if self.uncertainty else 1)

    @property
    def site(self) -> Site:
        """What its assets can see of it."""
        return Site(
            timeline=self.timeline, cyclic=self.time.cyclic, weather=self.weather, assets=self.assets()
        )

    def assets(self) -> dict[AssetPath, Asset]:
        """Every asset, in the order of the registry and then of the case file."""
        return {
            AssetPath(section, name): asset
            for section, assets in self._sections().items()
            for name, asset in assets.items()
        }

    def _sections(self) -> dict[str, dict[str, Asset]]:
        """A case has no section for a kind that was registered after it was loaded."""
        keys = dict(self)
        return {section: keys[section] for section in SECTIONS if section in keys}

    def with_assets(self, assets: Mapping[AssetPath, Part]) -> "Case":
        """A copy with exactly these assets, which are not checked again."""
        sections: dict[str, dict[str, Part]] = {section: {} for section in self._sections()}
        for path, asset in assets.items():
            sections[path.section][path.name] = asset
        return self.replace(**sections)

    def meter_of(self, asset: Asset) -> str:
        """The name of the meter that an asset is behind."""
        host = self.buildings.get(asset.host_group or "")
        return asset.meter or (host.meter if host else None) or COMMON

    def meterings(self) -> list[Metering]:
        """Every meter with its tariff. `common` is among them only if it is listed, or has something behind it."""
        dwellings: dict[str, float] = defaultdict(float)
        for group in self.buildings.values():
            dwellings[self.meter_of(group)] += group.total_dwellings
        return [replace(metering, dwellings=dwellings[metering.name]) for metering in self._meterings()]

    def _meterings(self) -> list[Metering]:
        if not self.meters:
            return [only_metering(self.grid, self.timeline)]
        meterings = [metering_of(name, keys, self.grid) for name, keys in self.meters.items()]
        used = {self.meter_of(asset) for asset in self.assets().values() if asset.uses_electricity}
        if COMMON in used - self.meters.keys():
            meterings.append(metering_of(COMMON, MeterKeys.model_construct(), self.grid))
        return meterings

    def buying_prices(self) -> list[np.ndarray]:
        """For each asset, what a kWh of import costs at its meter in each step."""
        terms = {COMMON: self.grid} | {metering.name: metering.terms for metering in self.meterings()}
        prices = {name: own.unit_prices(self.timeline)[0] for name, own in terms.items()}
        return [prices[self.meter_of(asset)] for asset in self.assets().values()]

    @property
    def has_shared_limits(self) -> bool:
        """Whether the grid or a feeder limits what the meters draw together."""
        grid = self.grid
        return (
            self.network is not None or grid.import_limit_kw is not None or grid.export_limit_kw is not None
        )

    @property
    def has_fee_steps(self) -> bool:
        """Whether any meter's demand charge goes by steps."""
        return any(metering.terms.has_fee_steps for metering in self.meterings())

    def items(self) -> Iterator[tuple[str, str, Any]]:
        """The section, name and keys of every asset."""
        for path, asset in self.assets().items():
            yield path.section, path.name, asset

    def with_items(self, section: str, **changes: Any) -> "Case":
        """A copy in which every asset of a section has other values, which are not checked again."""
        assets = {name: asset.replace(**changes) for name, asset in dict(self)[section].items()}
        return self.replace(**{section: assets})

    def without_flexibility(self) -> "Case":
        """The reference: a copy in which no asset is flexible, and which has no extension."""
        case = self.with_assets({path: asset.without_flexibility() for path, asset in self.assets().items()})
        case._is_reference = True
        return case

    def series(self) -> dict[str, np.ndarray]:
        """Every series, by dotted path."""
        return {path: value for path, value in leaves(self) if isinstance(value, np.ndarray)}

    def model_inputs(self, *, defaults: bool = True) -> dict[str, Any]:
        """Every value that can reach the model, by dotted path; without `defaults`, those not at a default."""
        keys = dict(self)
        return dict(leaves({name: keys[name] for name in _MODEL_KEYS} | self._sections(), defaults=defaults))

    def sizes(self) -> dict[str, Size]:
        """The capacities that are given as ranges, by dotted path."""
        return {
            f"{path}.{name}": size
            for path, asset in self.assets().items()
            for name, size in asset.sizes().items()
        }

    def with_range(self, path: str, size: Size) -> "Case":
        """A copy with another range at one of the paths of `sizes`, which is not checked again."""
        owner, _, name = path.rpartition(".")
        changed = {
            place: asset.replace(**{name: size})
            for place, asset in self.assets().items()
            if str(place) == owner
        }
        return self.with_assets(self.assets() | changed)

    def __repr__(self) -> str:
        assets = ", ".join(str(path) for path in self.assets())
        horizon = f"{self.time.start} to {self.time.end} by {format_duration(self.time.step)}"
        return f"<Case {self.title}: {horizon}; {assets}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        """Its horizon, and for each kind of asset a table of the keys that were given."""
        tables = [
            pd.DataFrame({name: _briefly(keys) for name, keys in self.origin.document[section].items()})
            .T.fillna("")
            .rename_axis(columns=section)
            .to_html(max_rows=_MOST_ROWS)
            for section, assets in self._sections().items()
            if assets and self.origin.document.get(section)
        ]
        horizon = (
            f"{self.time.start} to {self.time.end} by {format_duration(self.time.step)}, in {self.currency}"
        )
        grid = ", ".join(f"{name}: {text}" for name, text in _briefly(self.origin.document["grid"]).items())
        lines = "".join(
            f"<p>{escape(line)}</p>" for line in (horizon, f"The grid has {grid}", *self.origin.warnings)
        )
        return f"<h3>{escape(self.title)}</h3>{lines}{''.join(tables)}"


def _briefly(keys: Mapping[str, Any] | None) -> dict[str, str]:
    texts = {}
    for name, value in (keys or {}).items():
        text = str(value)
        if isinstance(value, dict) and isinstance(value.get("file"), str):
            text = f"from {Path(value['file']).name}"
        elif len(text) > _MOST_CHARACTERS:
            text = (
                "a series" if isinstance(value, list) or "times" in value else f"{text[:_MOST_CHARACTERS]}…"
            )
        texts[name] = text
    return texts
