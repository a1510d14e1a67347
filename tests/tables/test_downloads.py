"""Publishers' own downloads, unedited."""

import json

import pandas as pd
import pytest
from support import SHARED, needs_shared

from neighbourhood.case.yaml_text import load_yaml
from neighbourhood.tables import FileSeries, Quantity, implausible, read_log, read_series

pytestmark = needs_shared

CASES = "co2 energinet entsoe epw meter nordpool-new nordpool-old pvgis seklima workbook"
QUANTITIES = {
    "price": Quantity.PRICE,
    "co2_kg_per_kwh": Quantity.EMISSION,
    "temperature": Quantity.TEMPERATURE,
    "irradiance": Quantity.IRRADIANCE,
    "profile": Quantity.YIELD,
    "electricity_kw": Quantity.POWER,
}


@pytest.mark.parametrize("name", CASES.split())
def test_download_gives_the_known_mean_and_maximum(name):
    folder = SHARED / "acceptance"
    answers = {entry["run"]: entry for entry in json.loads((folder / "expected.json").read_text())}
    ((path, expected),) = answers[f"check read-{name}.yaml"]["expect"]["series"].items()
    case = keys = load_yaml(folder / f"read-{name}.yaml")
    for key in path.split("."):
        keys = keys[key]
    scale, time = keys.pop("scale", 1), case["time"]
    edges = pd.date_range(time["start"], time["end"], freq=time["step"], tz=time["zone"]).tz_convert("UTC")
    reading = read_series(
        FileSeries(**keys),
        folder=folder,
        edges=edges,
        zone=time["zone"],
        quantity=QUANTITIES[key],
        currency=case["currency"],
        exchange={},
    )
    values = reading.values * scale
    assert {"mean": values.mean(), "max": values.max()} == pytest.approx(expected, rel=1e-5)
    assert reading.warnings == ()
    assert implausible(values, QUANTITIES[key], case["currency"]) is None


def test_logs_in_elapsed_seconds_and_in_stamps():
    folder = SHARED / "data" / "measured"
    house = read_log(folder / "armadillo_data_H2.csv", {"heat": ("P_hea", Quantity.POWER, "W")})
    assert (len(house), house.index[1]) == (233, 0.5)
    block = read_log(folder / "darkgreybox_demo_data.csv", {"indoor": ("Ti", Quantity.TEMPERATURE, None)})
    assert (block.index[-1], block["indoor"].iloc[0]) == (791, 18.1375)
    assert block.attrs["start"] == pd.Timestamp("2019-12-23", tz="UTC")
