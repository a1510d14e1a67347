"""The verbs about buildings: their options. The work is in modules that load only when one is called."""

from pathlib import Path
from typing import Annotated, Any

import typer

from neighbourhood.cli.options import Json
from neighbourhood.errors import InputError

__all__ = ["archetypes", "identify", "stock"]


def _option(text: str, panel: str | None = None, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, metavar=metavar)


OwnArchetypes = Annotated[
    Path | None, _option("A YAML file with archetypes of your own.", None, "--archetypes", metavar="FILE")
]
# The headings in the help.
_COLUMNS = "Columns"
_TABLE = "Reading the table"
_NETWORK = "Converting a 2R2C model instead"
_ASSUMED = "What is assumed"
_SUBSTATIONS = "Substations"


def archetypes(
    name: Annotated[str | None, typer.Argument(help="Show every value of this one, with its source.")] = None,
    own: OwnArchetypes = None,
    as_json: Json = False,
) -> None:
    """List the typical buildings that a case can name.

    Example: neighbourhood archetypes house_TEK87
    """
    from neighbourhood.cli.building_archetypes import show_archetypes

    show_archetypes(name, own, as_json=as_json)


def identify(
    table: Annotated[Path | None, typer.Argument(help="A log of measurements: CSV or Excel.")] = None,
    indoor: Annotated[str | None, _option("Indoor temperature.", _COLUMNS)] = None,
    heat: Annotated[str | None, _option("Heat given to the rooms.", _COLUMNS)] = None,
    outdoor: Annotated[str | None, _option("Outdoor temperature; needed without --u.", _COLUMNS)] = None,
    solar: Annotated[str | None, _option("Irradiance, W/m².", _COLUMNS)] = None,
    time: Annotated[str | None, _option("Stamps or elapsed time. Default: found.", _COLUMNS)] = None,
    heat_unit: Annotated[str | None, _option("W, kW, Wh or kWh. Default: the header's, else kW.")] = None,
    u: Annotated[float | None, _option("Heat loss in W/K, if known.", None, "--u")] = None,
    method: Annotated[str | None, _option("grey-box or decay. Default: decay without --outdoor.")] = None,
    floor_area: Annotated[float | None, _option("Heated floor, m², to check the heat's unit.")] = None,
    time_unit: Annotated[str | None, _option("Of elapsed time: s, min, h or d.", _TABLE)] = None,
    zone: Annotated[str | None, _option("Of the stamps, such as Europe/Oslo.", _TABLE)] = None,
    sheet: Annotated[str | None, _option("The workbook's sheet.", _TABLE)] = None,
    where: Annotated[list[str] | None, _option("Keep only rows with COLUMN=VALUE.", _TABLE)] = None,
    decimal: Annotated[str | None, _option("point or comma.", _TABLE)] = None,
    date_order: Annotated[str | None, _option("day_first, month_first or year_first.", _TABLE)] = None,
    encoding: Annotated[str | None, _option("Such as cp1252.", _TABLE)] = None,
    r_ie: Annotated[float | None, _option("From interior to envelope, K/kW.", _NETWORK)] = None,
    r_eo: Annotated[float | None, _option("From envelope to outdoors, K/kW.", _NETWORK)] = None,
    c_i: Annotated[float | None, _option("Of the interior, kWh/K.", _NETWORK)] = None,
    c_e: Annotated[float | None, _option("Of the envelope, kWh/K.", _NETWORK)] = None,
    out: Annotated[Path | None, _option("Folder for thermal.yaml, fit.json and the plot.")] = None,
    as_json: Json = False,
) -> None:
    """Find a building's thermal parameters from a log of temperatures and heat.

    Example: neighbourhood identify log.csv --indoor Ti --outdoor To --heat P --heat-unit W --out fit
    """
    from neighbourhood.cli import building_identify
    from neighbourhood.studies.identification import FitRequest, LogOptions

    network = {"--r-ie": r_ie, "--r-eo": r_eo, "--c-i": c_i, "--c-e": c_e}
    if any(value is not None for value in network.values()):
        if table is not None:
            raise InputError("Give either a log or the four values of a 2R2C model, not both.")
        return building_identify.convert(network, out, as_json=as_json)
    if table is None:
        raise InputError("Give a log of measurements, or --r-ie, --r-eo, --c-i and --c-e of a 2R2C model.")
    reading = LogOptions(
        time=time,
        time_unit=time_unit,
        zone=zone,
        sheet=sheet,
        where=_pairs("--where", where, "room=kitchen"),
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
    )
    columns = {"indoor": indoor, "heat": heat, "outdoor": outdoor, "solar": solar}
    request = FitRequest(table, columns, heat_unit, reading, method, u, floor_area)
    building_identify.fit_log(request, out, as_json=as_json)


def stock(
    map_file: Annotated[Path, typer.Argument(metavar="MAP", help="GeoJSON, GeoPackage, shapefile and more.")],
    out: Annotated[Path | None, _option("Folder for the case, the map layer and its picture.")] = None,
    crs: Annotated[str | None, _option("Replaces the map's own, such as EPSG:25832.")] = None,
    layer: Annotated[str | None, _option("The layer, if the file has several.")] = None,
    own: OwnArchetypes = None,
    type_column: Annotated[str | None, _option("Default: building.", _COLUMNS)] = None,
    storeys_column: Annotated[str | None, _option("Default: building:levels.", _COLUMNS)] = None,
    year_column: Annotated[str | None, _option("Default: start_date.", _COLUMNS)] = None,
    height_column: Annotated[str | None, _option("Default: height.", _COLUMNS)] = None,
    area_column: Annotated[str | None, _option("Heated floor in m², if the map has it.", _COLUMNS)] = None,
    types: Annotated[
        list[str] | None, _option("What a type means, such as 111=house. Repeatable.", _COLUMNS, "--type")
    ] = None,
    default_year: Annotated[int, _option("Where the map gives none.", _ASSUMED)] = 1980,
    default_storeys: Annotated[float | None, _option("Default: by category.", _ASSUMED)] = None,
    default_type: Annotated[str, _option("If too large for a house.", _ASSUMED)] = "apartments",
    heated_share: Annotated[float, _option("Of footprint times storeys.", _ASSUMED)] = 0.9,
    roof_share: Annotated[float, _option("Of the footprint, for PV panels.", _ASSUMED)] = 0.4,
    substations: Annotated[Path | None, _option("A map of areas or points.", _SUBSTATIONS)] = None,
    substation_column: Annotated[str | None, _option("Their names.", _SUBSTATIONS)] = None,
    substation_layer: Annotated[str | None, _option("Their layer.", _SUBSTATIONS)] = None,
    substation_crs: Annotated[str | None, _option("Replaces that map's CRS.", _SUBSTATIONS)] = None,
    as_json: Json = False,
    typical: Annotated[
        bool,
        _option(
            "Use the typical buildings, fitted to meters, or the building code of each one's year.",
            None,
            "--typical/--building-codes",
        ),
    ] = True,
    energy_column: Annotated[str | None, _option("Yearly use in kWh. Default: yearly_kwh.", _COLUMNS)] = None,
    heating_column: Annotated[str | None, _option("The source of heat. Default: heating.", _COLUMNS)] = None,
) -> None:
    """Turn a map of building footprints into a case that runs.

    Example: neighbourhood stock buildings.geojson --out district
    """
    from buildings.stock import Columns, Defaults
    from neighbourhood.cli.stock_run import run_stock
    from neighbourhood.studies.stock import MapFile

    defaults = Defaults(
        year=default_year,
        storeys=default_storeys,
        category=default_type,
        heated_share=heated_share,
        roof_share=roof_share,
        types=_pairs("--type", types, "111=house"),
        typical=typical,
    )
    if substations is None and (substation_column or substation_layer or substation_crs):
        raise InputError("The options for substations need their map. Add --substations FILE.")
    run_stock(
        MapFile(map_file, layer, crs),
        Columns(
            type_column,
            storeys_column,
            year_column,
            height_column,
            area_column,
            energy_column,
            heating_column,
        ),
        defaults,
        own=own,
        substations=MapFile(substations, substation_layer, substation_crs) if substations else None,
        substation_column=substation_column,
        out=out,
        as_json=as_json,
    )


def _pairs(option: str, texts: list[str] | None, example: str) -> dict[str, str]:
    """Parse the KEY=VALUE texts of a repeatable option."""
    pairs = [text.rpartition("=") for text in texts or []]
    for key, _, value in pairs:
        if not key.strip() or not value.strip():
            raise InputError(f"{option} needs a word on each side of =, as in {option} {example}.")
    return {key.strip(): value.strip() for key, _, value in pairs}
