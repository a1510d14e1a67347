"""Gives each footprint an archetype, a heated floor area and a roof's PV potential."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from buildings.archetypes import Archetype
from buildings.errors import BuildingError
from buildings.messages import quoted_list
from buildings.stock.attributes import EARLIEST_YEAR, LATEST_YEAR, MOST_STOREYS, Columns, read_attributes
from buildings.stock.footprints import Footprints
from buildings.stock.heating import ELECTRIC
from buildings.stock.kinds import KINDS, UNHEATED, UNSPECIFIC, Kind

# All of these are our assumptions.
SMALLEST_HEATED_M2 = 50.0  # without a type, a smaller footprint is taken for a garage or a shed
LARGEST_HOUSE_M2 = 250.0
HIGHEST_HOUSE_STOREYS = 3
STOREY_HEIGHT_M = 3.2
USUAL_STOREYS = {"house": 1.5, "apartments": 4.0, "school": 2.0, "office": 4.0}
OTHER_STOREYS = 2.0
USUAL_KWH_PER_M2 = (20, 1000)  # a yearly use outside this is doubted
PV_KW_PER_M2 = 0.2  # of panel
COVERED_SHARE = 0.8  # a footprint that lies this much within another is a part or a copy of it


@dataclass(frozen=True, kw_only=True)
class Defaults:
    """What is assumed where the map is silent. All defaults are our assumptions.

    Parameters
    ----------
    year : int, optional
        The year of construction.
    storeys : float, optional
        The number of storeys. By default it depends on the category.
    category : str, optional
        That of a building without a type that is too large for a house.
    heated_share : float, optional
        The heated floor, as a share of footprint times storeys.
    roof_share : float, optional
        The share of a heated building's footprint that panels can cover.
    types : mapping of str to str, optional
        The category or archetype that each of the map's own words stands for.
    typical : bool, optional
        Whether a category gets its typical building, and not the archetype of the year's building code.
        The codes overstate what existing buildings use.

    Examples
    --------
    >>> Defaults(types={"111": "house"}).year
    1980
    """

    year: int = 1980
    storeys: float | None = None
    category: str = "apartments"
    heated_share: float = 0.9
    roof_share: float = 0.4
    types: Mapping[str, str] = field(default_factory=dict)
    typical: bool = True

    def __post_init__(self) -> None:
        for name, value, low, high in (
            ("default year", self.year, EARLIEST_YEAR, LATEST_YEAR),
            ("default number of storeys", self.storeys, 1, MOST_STOREYS),
            ("heated share", self.heated_share, 0.01, 1),
            ("roof share", self.roof_share, 0, 1),
        ):
            if value is not None and not low <= value <= high:
                raise BuildingError(f"The {name} is {value:g}. Give a number from {low:g} to {high:g}.")


@dataclass(frozen=True)
class Stock:
    """A map's buildings with their archetypes, as `assign` returns them. Its docstring has an example.

    Parameters
    ----------
    layer : geopandas.GeoDataFrame
        A row for each footprint that has an area, with the map's own columns and `archetype`,
        `footprint_m2`, `heated_m2`, `storeys_used`, `year_used`, `guessed` and `pv_kw`. Where the map has
        such attributes, it also has `yearly_kwh_used` and `heating_used`.
    columns : dict of str to str
        The map's column behind each attribute.
    guessed : dict of str to int
        How many buildings lacked a "type", "storeys" or a "year".
    notes, warnings : tuple of str
        What was guessed, and what may be wrong.
    """

    layer: gpd.GeoDataFrame
    columns: dict[str, str]
    guessed: dict[str, int]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def assign(
    footprints: Footprints,
    archetypes: Mapping[str, Archetype],
    columns: Columns | None = None,
    defaults: Defaults | None = None,
) -> Stock:
    """Give each building the archetype for its category and year, and estimate its size.

        heated floor = footprint · storeys · heated_share
        PV = footprint · roof_share · 0.2 kW/m²

    Parameters
    ----------
    footprints : Footprints
        The map.
    archetypes : mapping of str to Archetype
        Those to choose from. Of several that match a building, the last is taken.
    columns : Columns, optional
        The map's columns, where they are not named as in OpenStreetMap.
    defaults : Defaults, optional
        What to assume where the map is silent.

    Returns
    -------
    Stock
        The buildings, with areas in m² and PV in kW.

    Examples
    --------
    >>> from buildings.archetypes import library
    >>> tags = {"building": ["house"], "building:levels": [2], "start_date": [1990]}
    >>> frame = gpd.GeoDataFrame(tags, geometry=[shapely.box(0, 0, 10, 10)])
    >>> stock = assign(Footprints(frame, 60, 10, repaired=0, warnings=()), library(), defaults=Defaults(typical=False))
    >>> stock.layer[["archetype", "heated_m2"]].values.tolist()
    [['house_TEK87', 180.0]]
    """
    defaults = defaults or Defaults()
    if not defaults.typical:
        archetypes = {name: one for name, one in archetypes.items() if not _is_shipped_typical(name, one)}
    frame = footprints.frame[footprints.frame.area > 0]
    attributes = read_attributes(frame, columns or Columns())
    given = attributes.table
    footprint = frame.area
    kinds = _kinds(archetypes, defaults)
    kind = pd.DataFrame([vars(kinds.get(word, Kind(""))) for word in given["type"]], frame.index)
    storeys_by_height = np.maximum(np.floor(given["height"] / STOREY_HEIGHT_M), 1).mask(kind["one_storey"])
    known_storeys = given["storeys"].fillna(storeys_by_height)

    lacks_type = kind["category"] == ""
    large_category = kinds[defaults.category.casefold()].category
    category_by_size = _category_by_size(given, footprint, known_storeys, large_category)
    category = kind["category"].mask(lacks_type, category_by_size)
    covered = _covered(frame.geometry, heated=category != UNHEATED)
    category = category.mask(covered, UNHEATED)
    heated = category != UNHEATED

    storeys = known_storeys.mask(known_storeys.isna() & kind["one_storey"], 1)
    storeys = storeys.fillna(defaults.storeys or _usual_storeys(category, archetypes))
    year = given["year"].fillna(defaults.year)
    floor = given["area"].fillna(footprint * storeys * defaults.heated_share).where(heated, 0)
    last_of_category = {archetype.category: archetype for archetype in archetypes.values()}
    goes_by_year = [name for name, archetype in last_of_category.items() if archetype.built]
    guesses = pd.DataFrame(
        {
            "type": lacks_type & ~covered,
            "storeys": heated & given["storeys"].isna() & given["area"].isna(),
            "year": heated & given["year"].isna() & category.isin(goes_by_year),
        }
    )
    added = {
        "archetype": _archetype_names(category, year, archetypes),
        "footprint_m2": footprint,
        "heated_m2": floor,
        "storeys_used": storeys.where(heated & given["area"].isna()),
        "year_used": year.where(heated).astype("Int64"),
        "guessed": [" ".join(guesses.columns.to_numpy()[row]) for row in guesses.to_numpy()],
        "pv_kw": (footprint * defaults.roof_share * PV_KW_PER_M2).where(heated, 0),
    }
    if "energy" in attributes.columns:
        added["yearly_kwh_used"] = given["energy"].where(heated)
    if "heating" in attributes.columns:
        added["heating_used"] = given["heating"].replace("", ELECTRIC).where(heated)
    replaced = [name for name in frame if str(name).casefold() in added]
    type_warnings = _type_warnings(given["type"], covered, lacks_type, approximated=kind["stand_in"] & heated)
    return Stock(
        layer=frame.drop(columns=replaced).assign(**added),
        columns=attributes.columns,
        guessed={str(name): int(count) for name, count in guesses.sum().items()},
        notes=tuple(_guess_notes(guesses, heated, storeys_by_height.notna(), floor, defaults)),
        warnings=(
            *footprints.warnings,
            *attributes.warnings,
            *type_warnings,
            *_use_warnings(given["energy"], floor),
        ),
    )


def guessed_shares(layer: pd.DataFrame) -> dict[str, float]:
    """Return the share of a stock's heated floor whose "type", "storeys" and "year" were guessed."""
    floor_m2 = layer["heated_m2"]
    return {
        name: float(floor_m2[layer["guessed"].fillna("").str.contains(name)].sum() / (floor_m2.sum() or 1))
        for name in ("type", "storeys", "year")
    }


def groups(layer: pd.DataFrame) -> pd.DataFrame:
    """Sum the heated buildings by archetype.

    Parameters
    ----------
    layer : pandas.DataFrame
        The `layer` of a `Stock`, or some of its rows.

    Returns
    -------
    pandas.DataFrame
        For each archetype, largest first: `count`, and the total `heated_m2`, `footprint_m2` and `pv_kw`.

    Examples
    --------
    >>> sizes = {"heated_m2": 150, "footprint_m2": 100, "pv_kw": 8}
    >>> groups(pd.DataFrame({"archetype": ["PH", "PH", "unheated"], **sizes})).to_dict("index")
    {'PH': {'count': 2, 'heated_m2': 300, 'footprint_m2': 200, 'pv_kw': 16}}
    """
    heated = layer[layer["archetype"] != UNHEATED].groupby("archetype")
    table = heated[["heated_m2", "footprint_m2", "pv_kw"]].sum()
    table.insert(0, "count", heated.size())
    return table.sort_values("heated_m2", ascending=False)


def _is_shipped_typical(name: str, archetype: Archetype) -> bool:
    return archetype.is_typical and name == archetype.category


def _kinds(archetypes: Mapping[str, Archetype], defaults: Defaults) -> dict[str, Kind]:
    """Return what each type means. The names of categories and archetypes are types too."""
    categories = list(dict.fromkeys(filter(None, (archetype.category for archetype in archetypes.values()))))
    own = {name.casefold(): Kind(name) for name in (*archetypes, *categories, UNHEATED)}
    for word in own.keys() & KINDS.keys():  # a kindergarten has one storey, also where it has an archetype
        own[word] = replace(own[word], one_storey=KINDS[word].one_storey and defaults.typical)
    for target in (defaults.category, *defaults.types.values()):
        if target.casefold() not in own:
            raise BuildingError(
                f"{target!r} is no category or archetype. Give one of {quoted_list([*categories, UNHEATED])}, "
                "or a name that `neighbourhood archetypes` lists."
            )
    chosen = {word.strip().casefold(): own[target.casefold()] for word, target in defaults.types.items()}
    return KINDS | own | chosen


def _usual_storeys(category: pd.Series, archetypes: Mapping[str, Archetype]) -> pd.Series:
    """Return the storeys that are usual in each building's category, which may be an archetype's name."""
    category_of_archetype = {name: archetype.category for name, archetype in archetypes.items()}
    return category.map(category_of_archetype).fillna(category).map(USUAL_STOREYS).fillna(OTHER_STOREYS)


def _category_by_size(
    given: pd.DataFrame, footprint: pd.Series, storeys: pd.Series, large: str
) -> np.ndarray:
    residential = given["type"] == "residential"
    shed = (footprint < SMALLEST_HEATED_M2) & ~residential & ~(storeys > 1) & given["area"].isna()
    house = (footprint <= LARGEST_HOUSE_M2) & ~(storeys > HIGHEST_HOUSE_STOREYS)
    return np.select([shed, house, residential], [UNHEATED, "house", "apartments"], large)


def _covered(outlines: gpd.GeoSeries, heated: pd.Series) -> pd.Series:
    """Mark the heated footprints that lie within a larger heated one, or repeat an earlier one."""
    shapes = outlines[heated].to_numpy()
    area = shapely.area(shapes)
    rank = np.argsort(np.argsort(-area.round(2), kind="stable"))
    inner, outer = shapely.STRtree(shapes).query(shapely.point_on_surface(shapes), predicate="within")
    is_smaller = rank[inner] > rank[outer]
    inner = inner[is_smaller]
    outer = outer[is_smaller]
    shared = shapely.area(shapely.intersection(shapes[inner], shapes[outer]))
    rows = outlines.index[heated][inner[shared > COVERED_SHARE * area[inner]]]
    return pd.Series(outlines.index.isin(rows), outlines.index)


def _archetype_names(category: pd.Series, year: pd.Series, archetypes: Mapping[str, Archetype]) -> pd.Series:
    names = category.where(category.isin([*archetypes, UNHEATED]), "")
    for name, archetype in archetypes.items():
        if archetype.category:
            first, last = archetype.built or (-np.inf, np.inf)
            names[(category == archetype.category) & year.between(first, last)] = name
    if (names == "").any():
        row = (names == "").idxmax()
        raise BuildingError(
            f"feature {row + 1}: no archetype of category {category[row]!r} was built in {year[row]:.0f}. "
            "Widen `built` in your archetype file."
        )
    return names


def _type_warnings(
    types: pd.Series, covered: pd.Series, lacks_type: pd.Series, approximated: pd.Series
) -> list[str]:
    warnings = []
    if covered.any():
        warnings.append(
            f"Footprints that lie within another, and are not heated a second time: {covered.sum()}. "
            f"The first is feature {covered.idxmax() + 1}."
        )
    unknown = types[lacks_type & ~types.isin(UNSPECIFIC)]
    if len(unknown):
        warnings.append(
            f"Buildings of a type that we do not know, guessed by size: {len(unknown)} "
            f"({quoted_list(unknown.value_counts().index)}). Say what they are, as in --type VALUE=house."
        )
    if approximated.any():
        warnings.append(
            f"Buildings whose use has no archetype, given the nearest: {approximated.sum()} "
            f"({quoted_list(types[approximated].value_counts().index, most=6)})."
        )
    return warnings


def _use_warnings(yearly_kwh: pd.Series, floor: pd.Series) -> list[str]:
    use = (yearly_kwh / floor)[floor > 0].dropna()
    unusual = use[~use.between(*USUAL_KWH_PER_M2)]
    if unusual.empty:
        return []
    return [
        f"Buildings whose yearly use is unusual for their floor: {len(unusual)}. The first is feature "
        f"{unusual.index[0] + 1}, with {unusual.iloc[0]:,.1f} kWh/m². Check that the column is in kWh for the "
        "whole building, and the floor area."
    ]


def _guess_notes(
    guesses: pd.DataFrame, heated: pd.Series, has_height: pd.Series, floor: pd.Series, defaults: Defaults
) -> list[str]:
    def count(name: str) -> str:
        rows = guesses[name]
        return f"{rows.sum():,} buildings ({floor[rows].sum() / (floor.sum() or 1):.0%} of the heated floor)"

    usual = ", ".join(f"{name} {storeys:g}" for name, storeys in USUAL_STOREYS.items())
    notes = {
        "type": f"Type guessed for {count('type')}: unheated under {SMALLEST_HEATED_M2:g} m² "
        f"({(guesses['type'] & ~heated).sum():,} of them), a house up to {LARGEST_HOUSE_M2:g} m² and "
        f"{HIGHEST_HOUSE_STOREYS} storeys, else {defaults.category}.",
        "storeys": f"Storeys guessed for {count('storeys')}: {(guesses['storeys'] & has_height).sum():,} "
        f"from their height, the others as {defaults.storeys or usual}, halls 1.",
        "year": f"Year guessed for {count('year')}: {defaults.year}.",
    }
    return [note for name, note in notes.items() if guesses[name].any()]
