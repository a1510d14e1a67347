import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from buildings.profiles import Conditions


@pytest.fixture(scope="session")
def weather():
    """Makes conditions in Oslo's zone; each value is a number, an array or a function of elapsed hours."""

    def make(days, outdoor=0.0, sun=0.0, step_hours=1.0, start="2025-01-06"):
        size = round(days * 24 / step_hours)
        step = pd.Timedelta(seconds=round(step_hours * 3600))
        times = pd.date_range(start, periods=size, freq=step, tz="Europe/Oslo")
        hours = np.arange(size) * step_hours
        outdoor, sun = (np.zeros(size) + (v(hours) if callable(v) else v) for v in (outdoor, sun))
        return Conditions(times, step_hours, outdoor, sun, np.asarray(times.day_of_week < 5))

    return make


@pytest.fixture
def map_file(tmp_path):
    """Writes squares of these sides (m), 100 m apart in Trondheim, or these shapes in UTM zone 32."""

    def write(shapes=(10,), file="map.geojson", crs=4326, **columns):
        x, y = 569_864, 7_034_263
        shapes = [
            shapely.box(100 * i, 0, 100 * i + s, s) if isinstance(s, int) else s for i, s in enumerate(shapes)
        ]
        frame = gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(shapes).translate(x, y), crs=25832)
        frame.to_crs(crs).to_file(tmp_path / file)
        return tmp_path / file

    return write
