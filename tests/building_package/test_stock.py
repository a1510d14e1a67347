import json
import zipfile
from xml.etree import ElementTree

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from shapely import LineString, Point, Polygon, box
from support import SHARED, needs_shared

from buildings.archetypes import library
from buildings.errors import BuildingError
from buildings.stock import (
    Columns,
    Defaults,
    assign,
    draw_map,
    groups,
    read_footprints,
    read_substations,
    with_substations,
)
from buildings.stock.attributes import read_attributes

NAN = float("nan")


def area(path, **options):
    return read_footprints(path, **options).frame.area.sum()


def stock_of(path, columns=None, own=None, **defaults):
    return assign(read_footprints(path), library(own), columns, Defaults(**{"typical": False} | defaults))


def near(values):
    """UTM's own scale is 0.07 % off in area here."""
    return pytest.approx(values, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("a.geojson", 4326),
        ("a.geojson", 3857),
        ("a.gpkg", 25833),
        ("a.shp", 3857),
        ("a.fgb", 3035),
        ("a.gml", 4258),
        ("a.kml", 4326),
        ("feet.gpkg", "+proj=utm +zone=32 +units=ft"),
    ],
)
def test_a_square_of_ten_metres_covers_100_m2_in_any_format_and_crs(map_file, name, crs):
    """Taken as it is, Web Mercator gives 500."""
    footprints = read_footprints(map_file(file=name, crs=crs))
    assert footprints.frame.area.sum() == near(100)
    assert (footprints.longitude, footprints.latitude) == pytest.approx((10.40, 63.43), abs=0.001)


def test_a_zipped_shapefile_with_its_shortened_column_names(map_file, tmp_path):
    with pytest.warns(Warning, match="olumn names|Normalized"):
        map_file(file="a.shp", building=["house"], **{"building:levels": ["3"]})
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        for part in tmp_path.glob("a.*"):
            archive.write(part, f"export/{part.name}")
    assert stock_of(tmp_path / "download.zip").layer.heated_m2.sum() == near(270)


def test_an_openstreetmap_extract(tmp_path):
    corners = [(60, 10), (60, 10.0002), (60.0001, 10.0002), (60.0001, 10)]
    nodes = "".join(f'<node id="{i}" lat="{y}" lon="{x}"/>' for i, (y, x) in enumerate(corners, 1))
    ring = "".join(f'<nd ref="{i}"/>' for i in (1, 2, 3, 4, 1))
    school = '<tag k="building" v="school"/><tag k="building:levels" v="3"/><tag k="start_date" v="1990"/>'
    ways = f'<way id="1">{ring}{school}</way><way id="2">{ring}<tag k="landuse" v="grass"/></way>'
    (tmp_path / "a.osm").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
    layer = stock_of(tmp_path / "a.osm").layer
    assert layer[["archetype", "storeys_used"]].to_numpy().tolist() == [["school_TEK87", 3]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_geojson_as_windows_saves_it(map_file, encoding):
    path = map_file(byggeår=[2000])
    path.write_bytes(path.read_text(encoding="utf-8").encode(encoding))
    assert list(stock_of(path).layer.archetype) == ["house_TEK97"]


def test_layers_are_not_picked_by_chance(map_file, tmp_path):
    frame, path = gpd.read_file(map_file([10, 20])), tmp_path / "two.gpkg"
    frame[:1].to_file(path, layer="north")
    frame[1:].to_file(path, layer="south")
    assert area(path, layer="south") == near(400)
    with pytest.raises(BuildingError, match="several layers: 'north', 'south'"):
        area(path)


def test_the_buildings_layer_is_not_taken_for_substation_areas(map_file, tmp_path):
    frame, path = gpd.read_file(map_file()), tmp_path / "both.gpkg"
    frame.to_file(path, layer="footprints")
    frame.representative_point().to_file(path, layer="stations")
    footprints = read_footprints(path)
    assert list(read_substations(path, footprints, layer="stations").geom_type) == ["Point"]
    with pytest.raises(BuildingError, match="--substation-layer"):
        read_substations(path, footprints)


def test_a_malformed_feature_is_not_dropped_in_silence(map_file):
    path = map_file([10, 10])
    path.write_text(path.read_text().replace('"Feature"', '"feature"', 1))
    with pytest.raises(BuildingError, match="only 1 of its 2 features"):
        area(path)


def test_no_crs_is_an_error_until_one_is_given(map_file):
    path = map_file(file="a.shp", crs=25832)
    path.with_suffix(".prj").unlink()
    with pytest.raises(BuildingError, match=r"no coordinate reference system.*--crs"):
        area(path)
    assert area(path, crs="EPSG:25832") == near(100)


def test_metres_labelled_as_degrees(map_file):
    path = map_file(crs=25832)
    path.write_text(json.dumps({k: v for k, v in json.loads(path.read_text()).items() if k != "crs"}))
    with pytest.raises(BuildingError, match=r"look like metres.*in degrees"):
        area(path)
    assert area(path, crs="25832") == near(100)


@pytest.mark.parametrize(
    ("shapes", "options", "cause"),
    [
        ([10], {"crs": "EPSG:25832"}, "look like degrees"),
        ([10], {"crs": "Norway"}, "no known CRS"),
        ([Point(0, 0), LineString([(0, 0), (5, 5)])], {}, "no polygons.*1 of type Point"),
        ([], {}, "no polygons"),
        ([5000], {}, "which is no building"),
    ],
)
def test_bad_maps_name_their_cause(map_file, shapes, options, cause):
    with pytest.raises(BuildingError, match=cause):
        area(map_file(shapes), **options)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.geojson", "", "cannot be read as a map"),
        ("a.geojson", '{"type": "FeatureCollection", "features": [{', "cannot be read as a map"),
        ("a.zip", "text", "cannot be read as a map"),
        ("a.csv", "name,year\na,1980\n", "no polygons"),
        ("a.vrt", "<OGRVRTDataSource></OGRVRTDataSource>", "only points to other files"),
    ],
)
def test_files_that_are_no_maps(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(BuildingError, match=cause):
        area(tmp_path / name)


def test_a_crossed_outline_is_repaired_and_counted(map_file):
    """As it is, the bow tie's area is 0; buffer(0) would give 25."""
    bow_tie = Polygon([(0, 0), (10, 10), (10, 0), (0, 10)])
    mixed = shapely.GeometryCollection([box(50, 0, 60, 10), Point(0, 0)])
    footprints = read_footprints(map_file([bow_tie, mixed, None, Point(5, 5)]))
    assert list(footprints.frame.area) == near([50, 100, 0, 0])
    assert footprints.repaired == 1
    assert "left out: 2. The first is feature 3" in footprints.warnings[1]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("storeys", {"3": 3, " 2,5 ": 2.5, "3;4": 3.5, "0": NAN, "-1": NAN, "many": NAN, "1985": NAN}),
        ("height", {"12.13 m": 12.13, "9,5": 9.5, "50 ft": 15.24, "0": NAN}),
        (
            "year",
            {"1938-10": 1938, "before 1949": 1948, "~1890s": 1890, "12.03.1985": 1985, "19850312": 1985},
        ),
        ("year", {"C19": 1850, "1985.0": 1985, "ca.1920": 1920, "85": NAN, "0": NAN, "9999": NAN}),
        ("area", {"1 234,5": 1234.5, "160 m²": 160, "1,234": NAN, "0": NAN}),
    ],
)
def test_attributes_as_people_write_them(column, values):
    read = read_attributes(pd.DataFrame({"x": list(values)}), Columns(**{column: "X"}))
    assert list(read.table[column]) == pytest.approx(list(values.values()), nan_ok=True)
    assert bool(read.warnings) == read.table[column].isna().any()


def test_assignment_by_hand(map_file):
    path = map_file(
        [10, 20, 30, 10, 10, 5, 10, 20],
        building=["House", "apartments", "school", "garage", "roof", "yes", None, "yes"],
        start_date=["1987", "1986", None, None, None, None, None, "2020"],
        height=[None] * 7 + ["10"],
        **{"building:levels": ["2", "5", *[None] * 6]},
    )
    stock = stock_of(path)
    assert list(stock.layer.archetype) == [
        *("house_TEK87", "apartments_TEK69", "school_TEK69"),
        *["unheated"] * 3,
        *("house_TEK69", "apartments_TEK17"),
    ]
    assert list(stock.layer.heated_m2) == near([180, 1800, 1620, 0, 0, 0, 135, 1080])
    assert stock.guessed == {"type": 3, "storeys": 3, "year": 2}
    assert groups(stock.layer).pv_kw.sum() == near(1900 * 0.4 * 0.2)
    assert stock.layer.guessed[6] == "type storeys year"


def test_a_register_with_its_own_columns_and_codes(map_file):
    path = map_file([10, 10, 10], kode=[111.0, 181, 999], aar=[2008, None, 1950], bra=[150, 30, None])
    stock = stock_of(
        path, Columns(type="kode", year="aar", area="bra"), types={"111": "house", "181": "unheated"}
    )
    assert list(stock.layer.archetype) == ["house_TEK07", "unheated", "house_TEK49"]
    assert list(stock.layer.heated_m2) == near([150, 0, 135])
    assert "guessed by size: 1 ('999')" in stock.warnings[0]


@pytest.mark.parametrize(
    ("columns", "defaults", "cause"),
    [
        (Columns(year="bilt"), {}, "no column 'bilt'. Did you mean 'built'"),
        (Columns(storeys="built"), {}, "holds no usable storeys"),
        (None, {"types": {"x": "castle"}}, "'castle' is no category"),
        (None, {"roof_share": 40}, "roof share is 40"),
    ],
)
def test_wrong_options_name_their_cause(map_file, columns, defaults, cause):
    with pytest.raises(BuildingError, match=cause):
        stock_of(map_file(built=[1990]), columns, **defaults)


def test_own_archetypes_win_by_year_and_can_be_named_as_a_type(map_file):
    own = {"Refit": {"based_on": "PH", "category": "house", "built": [1970, 1979]}}
    path = map_file([10] * 3, building=["house", "house", "refit"], start_date=[1975, 1980, 2000])
    assert list(stock_of(path, own=own).layer.archetype) == ["Refit", "house_TEK69", "Refit"]


def test_copies_parts_and_parks_are_not_heated(map_file):
    shapes = [
        box(0, 0, 20, 20),
        box(0, 0, 20, 20),
        box(2, 2, 12, 12),
        box(-9, -9, 99, 99),
        box(19, 0, 29, 10),
    ]
    path = map_file(shapes, building=["yes", "yes", "yes", None, "yes"], leisure=[None] * 3 + ["park", None])
    stock = stock_of(path)
    assert list(stock.layer.heated_m2 > 0) == [True, False, False, False, True]
    assert "not heated a second time: 2" in stock.warnings[0]


def fed(map_file, shapes, **columns):
    footprints = read_footprints(map_file([10] * 4))
    substations = read_substations(map_file(shapes, "grid.gpkg", 3857, **columns), footprints)
    return with_substations(assign(footprints, library()), substations), substations


def test_buildings_go_to_the_nearest_point(map_file):
    stock, _ = fed(map_file, [Point(0, 50), Point(290, 0), Point(0, 1500)], navn=["West", None, "Idle"])
    assert list(stock.layer.substation) == ["West", "West", "feature 2", "feature 2"]
    assert "get no case: 'Idle'" in stock.warnings[0]


def test_buildings_go_to_the_smallest_area_that_holds_them(map_file):
    stock, areas = fed(map_file, [box(-9, -9, 250, 50), box(90, -9, 150, 50)], name=["<big>", "small"])
    assert list(stock.layer.substation.fillna("")) == ["<big>", "small", "<big>", ""]
    assert [warning[-2] for warning in stock.warnings] == ["1", "1"]
    picture = ElementTree.fromstring(draw_map(stock.layer, library(), "A & B, $1 to $2", areas))
    assert {"A & B, $1 to $2", "<big>", "house: 4, 540 m²"} <= {
        text.text for text in picture.findall(".//{*}text")
    }


@pytest.mark.parametrize(
    ("shapes", "cause"),
    [
        ([Point(9000, 0)], "over 2,000 m from every"),
        ([box(900, 0, 990, 90)], "outside every"),
        ([box(0, 0, 50, 50), Point(0, 0)], "feature 2 is no area"),
    ],
)
def test_substations_that_cannot_be_used(map_file, shapes, cause):
    with pytest.raises(BuildingError, match=cause):
        fed(map_file, shapes)


@needs_shared
@pytest.mark.parametrize(
    ("name", "count", "invalid", "m2"), [("helsinki", 489, 18, 521_935), ("skoyen", 116, 3, 86_862)]
)
def test_real_maps_give_their_listed_area_also_in_web_mercator(tmp_path, name, count, invalid, m2):
    path = SHARED / f"data/maps/{name}_buildings.geojson"
    footprints = read_footprints(path)
    assert (len(footprints.frame), footprints.repaired) == (count, invalid)
    gpd.read_file(path).to_crs(3857).to_file(tmp_path / "mercator.gpkg")
    assert [area(path), area(tmp_path / "mercator.gpkg")] == pytest.approx([m2, m2], rel=0.002)
