"""PV from the files that people have, the check against the sun, and each country's workdays."""

import json
import warnings

import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx
from support import SHARED, case, hours, needs_shared

import neighbourhood as nb
from neighbourhood.case import build
from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.case.understanding import understood

pytestmark = pytest.mark.filterwarnings("error::neighbourhood.errors.CaseWarning")

PLACE = {"latitude": 45, "longitude": 8}
HOURS = pd.date_range("2023-05-01", periods=24 * 20, freq="h", tz="UTC")
SNAPSHOTS = HOURS + pd.Timedelta(minutes=10)


def clear_sky(times, tilt=0, azimuth=180):
    """Irradiance on a plane, by pvlib alone."""
    sun = pvlib.solarposition.get_solarposition(times, *PLACE.values())
    ghi = 0.85 * pvlib.clearsky.haurwitz(sun["apparent_zenith"])["ghi"]
    split = pvlib.irradiance.erbs(ghi, sun["zenith"], times)
    light = (split["dni"], ghi, split["dhi"], pvlib.irradiance.get_extra_radiation(times))
    plane = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, sun["zenith"], sun["azimuth"], *light, model="haydavies"
    )
    return plane["poa_global"].round(1).to_numpy()


def rows(times, values, spelling="%Y%m%d:%H%M"):
    return "".join(f"{time:{spelling}},{value}\n" for time, value in zip(times, values, strict=True))


def pvgis(layout):
    """The same snapshots at 10 minutes past each hour, as each of PVGIS's downloads gives them."""
    values = clear_sky(SNAPSHOTS)
    place = "Latitude (decimal degrees): 45.000\n"
    if layout == "hourly":
        return f"{place}Slope: 0 deg.\nAzimuth: 0 deg.\ntime,G(i)\n{rows(SNAPSHOTS, values)}"
    if layout == "typical":
        return f"{place}Irradiance Time Offset (h): 0.1667\ntime(UTC),G(h)\n{rows(HOURS, values)}"
    if layout == "json":
        records = [
            {"time(UTC)": f"{t:%Y%m%d:%H%M}", "G(h)": value} for t, value in zip(HOURS, values, strict=True)
        ]
        return json.dumps({"inputs": {"location": {"irradiance_time_offset": 0.1667}}, "outputs": records})
    header = ["LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,45,8,1,250", *["COMMENTS,0"] * 5]
    header += ["COMMENTS 2,Irradiance Time Offset (h):-0.8333", "DATA PERIODS,1,1,Data,Sunday,1/ 1,12/31"]
    lines = [
        f"2023,5,{t.day},{t.hour + 1},0,?,9,0,90,1,0,0,280,{v}" + ",0" * 21
        for t, v in zip(HOURS, values, strict=True)
    ]
    return "\n".join(header + lines)


def with_sun(folder, content, zone="UTC", keys=None, **more):
    (folder / "sun.csv").write_text(content)
    weather = (
        PLACE | {"irradiance": {"file": str(folder / "sun.csv"), **(keys or {})}} | more.pop("weather", {})
    )
    return case(
        {"start": "2023-05-02T00:00Z", "end": "2023-05-20T00:00Z", "zone": zone}, weather=weather, **more
    )


def yield_of(folder, content, **panels):
    """In the hours of the file that the case covers, for ideal panels: they give what light falls on them."""
    with pytest.MonkeyPatch.context() as ideal:
        ideal.setattr(pvlib.iam, "martin_ruiz", np.ones_like)
        ideal.setattr(pvlib.pvarray, "huld", lambda light, *_, **__: light / 1000)
        return (
            with_sun(folder, content, pv={"roof": {"capacity_kw": 1, "losses": 0, **panels}})
            .pv["roof"]
            .profile
        )


@pytest.mark.parametrize("layout", ["hourly", "typical", "json", "epw"])
@pytest.mark.parametrize("azimuth", [90, 270])
def test_east_and_west_roofs_meet_the_sun_at_the_time_of_the_snapshot(tmp_path, layout, azimuth):
    """With the sun of each hour's middle, they are about a tenth off."""
    expected = clear_sky(SNAPSHOTS, 45, azimuth)[24:-24].sum() / 1000
    assert yield_of(tmp_path, pvgis(layout), tilt=45, azimuth=azimuth).sum() == approx(expected, rel=0.01)


TILTED = "Latitude (decimal degrees): 45\nSlope: 40 deg. (optimum)\nAzimuth: -20 deg.\ntime,G(i)\n"


@pytest.mark.parametrize("panels", [{}, {"tilt": 40}, {"tilt": 40, "azimuth": 160}])
def test_irradiance_on_the_panels_plane_is_not_tilted_again(tmp_path, panels):
    values = clear_sky(SNAPSHOTS, 40, 160)
    assert yield_of(tmp_path, TILTED + rows(SNAPSHOTS, values), **panels) == approx(values[24:-24] / 1000)


def test_irradiance_on_another_plane_is_converted_with_a_warning(tmp_path):
    content = TILTED + rows(SNAPSHOTS, clear_sky(SNAPSHOTS, 40, 160))
    with pytest.warns(nb.CaseWarning, match="tilt of 40° and an azimuth of 160°"):
        profile = yield_of(tmp_path, content, tilt=20, azimuth=250)
    assert profile.sum() == approx(clear_sky(SNAPSHOTS, 20, 250)[24:-24].sum() / 1000, rel=0.08)


def test_a_plane_without_angles_is_the_panels_own_and_no_use_to_archetypes(tmp_path):
    values = clear_sky(HOURS + pd.Timedelta(minutes=30), 40)
    content = "time,poa_global\n" + rows(HOURS, values, "%Y-%m-%dT%H:%MZ")
    with pytest.warns(nb.CaseWarning, match="Remove tilt and azimuth"):
        assert yield_of(tmp_path, content, tilt=40) == approx(values[24:-24] / 1000)
    with pytest.warns(nb.CaseWarning, match="archetypes take it for horizontal"):
        with_sun(tmp_path, content, weather={"temperature": 5}, buildings={"house": {"archetype": "PH"}})


@needs_shared
def test_pvgis_own_output_follows_from_its_irradiance():
    """Without reflection and the loss in weak light, ours would be a tenth higher."""
    file = str(next((SHARED / "data/downloads").glob("pvgis_*")))
    weather = {"latitude": 55.829, "longitude": -4.276, "irradiance": {"file": file, "column": "G(i)"}}
    pv = {
        "ours": {"capacity_kw": 4, "tilt": 35, "snow_loss": 0},
        "theirs": {"capacity_kw": 4, "profile": {"file": file, "column": "P", "scale": 0.25}},
    }
    year = case(hours(8760, "2023-01-01"), weather=weather | {"temperature": {"file": file}}, pv=pv)
    assert year.pv["ours"].profile.sum() == approx(year.pv["theirs"].profile.sum(), rel=0.03)


def test_panels_face_the_equator_unless_told():
    weather = {"latitude": -34, "longitude": 0, "irradiance": {"by_hour": [0] * 9 + [300] * 6 + [0] * 9}}
    pv = {"default": {}, "north": {"azimuth": 0}, "south": {"azimuth": 180}}
    roofs = {name: {"capacity_kw": 1, "tilt": 35, **keys} for name, keys in pv.items()}
    winter = case(hours(24, "2025-06-21"), weather=weather, pv=roofs).pv
    assert winter["default"].profile == approx(winter["north"].profile)
    assert winter["default"].profile.sum() > 2 * winter["south"].profile.sum()


def test_the_sun_confirms_an_assumed_zone_or_says_how_wrong_it_is(tmp_path):
    values = clear_sky(HOURS + pd.Timedelta(minutes=30))
    local = "time,W/m2\n" + rows(HOURS.tz_convert("Europe/Rome"), values, "%Y-%m-%d %H:%M")
    assert with_sun(tmp_path, local, "Europe/Rome").origin.warnings == ()
    in_utc = "time,W/m2\n" + rows(HOURS, values, "%Y-%m-%d %H:%M")
    with pytest.raises(nb.InputError, match="names no zone"):
        with_sun(tmp_path, in_utc, "Europe/Rome")
    with pytest.warns(
        nb.CaseWarning, match="light comes about 2 h before the sun at latitude 45, longitude 8"
    ):
        with_sun(tmp_path, in_utc, "Europe/Rome", {"zone": "Europe/Rome"})


def quarters_with_a_gap(folder):
    times = pd.date_range("2025-01-06", periods=96, freq="15min")
    (folder / "meter.csv").write_text(
        "time,kW\n" + rows(times, [1, "", *np.arange(94) % 5], "%Y-%m-%d %H:%M")
    )
    return {"file": str(folder / "meter.csv"), "fill": "linear"}


def test_a_scenarios_own_file_is_warned_about(tmp_path):
    changes = {"buildings.load.electricity_kw": quarters_with_a_gap(tmp_path)}
    scenarios = {"plain": {"probability": 0.5}, "measured": {"probability": 0.5, "set": changes}}
    with pytest.warns(nb.CaseWarning, match="`fill: linear`"):
        uncertain = case(24, load=1, uncertainty={"scenarios": scenarios})
    assert "`fill: linear`" in understood(uncertain)["warnings"][0]


def test_a_forecasts_file_is_warned_about(tmp_path):
    policy = nb.train(case(24, load=1))
    forecast = {"buildings.load.electricity_kw": quarters_with_a_gap(tmp_path)}
    with pytest.warns(nb.CaseWarning, match="forecast: .*`fill: linear`"):
        nb.operate(policy, "2025-01-06", forecast=forecast)


def test_each_scenario_is_read_once_and_without_the_others(monkeypatch):
    documents = []
    build_once = build._build
    monkeypatch.setattr(
        build, "_build", lambda origin, usual: documents.append(origin.document) or build_once(origin, usual)
    )
    scenarios = {f"s{n}": {"probability": 0.01, "set": {"grid.price.add": n + 1}} for n in range(100)}
    uncertain = case(24, load=1, uncertainty={"scenarios": scenarios})
    assert [scenario.grid.price[0] for scenario in scenarios_of(uncertain).cases] == list(range(2, 102))
    assert ["uncertainty" in document for document in documents] == [True] + [False] * 100


def days_off(country, monday):
    time = hours(7 * 24, monday, "1d", country=country)
    with warnings.catch_warnings(action="ignore"):
        week = case(time, price={"workdays": 1, "other_days": 0})
    return " ".join(week.timeline.wall[week.grid.price == 0].strftime("%a"))


@pytest.mark.parametrize(
    ("country", "monday", "expected"),
    [
        ("DE", "2025-01-06", "Sat Sun"),
        ("DE-BY", "2025-01-06", "Mon Sat Sun"),
        ("NO", "2025-04-14", "Thu Fri Sat Sun"),
        ("IL", "2025-02-03", "Fri Sat"),
        ("AE", "2021-02-01", "Fri Sat"),
        ("AE", "2023-02-06", "Sat Sun"),
        ("HU", "2024-07-29", "Sun"),  # that Saturday was worked in exchange for 19 August
    ],
)
def test_a_countrys_own_weekend_and_a_subdivisions_holidays(country, monday, expected):
    assert days_off(country, monday) == expected


def test_an_unknown_subdivision_lists_the_known_ones():
    with pytest.raises(nb.InputError, match=r"DE has no subdivision 'XX'\. Choose from BB, BE"):
        days_off("DE-XX", "2025-01-06")
