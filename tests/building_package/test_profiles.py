import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, SHARED, needs_shared

from buildings.archetypes import library
from buildings.errors import BuildingError
from buildings.profiles import heat_pump_cop, reference_profiles, sample_profiles, split_metered

HOUSE = library()["house_TEK97"]
NO_GAINS = {"equipment_kwh_per_m2": 0, "lighting_kwh_per_m2": 0, "people_kwh_per_m2": 0}


def seasons(hours):
    return 6 - 12 * np.cos(hours * np.pi / 4380) + 4 * np.sin(hours / 41)


@pytest.mark.parametrize("step_hours", [0.25, 1, 24])
def test_steady_heat_is_the_loss_less_the_sun(weather, step_hours):
    """175 W/K over 21 + 4 K is 4.375 kW, of which 2 m² at 200 W/m² give 0.4."""
    steady = replace(HOUSE, thermostat=replace(HOUSE.thermostat, setback_c=21), **NO_GAINS)
    profiles = reference_profiles(steady, weather(3, outdoor=-4, sun=200, step_hours=step_hours))
    assert profiles.reference_heat_kw == pytest.approx(3.975)
    assert profiles.reference_temperature == pytest.approx(21)


def test_a_small_heater_leaves_the_house_cold(weather):
    profiles = reference_profiles(replace(HOUSE, heater_kw=1.75, **NO_GAINS), weather(2, outdoor=0))
    assert profiles.reference_temperature == pytest.approx(10)
    assert profiles.min_temperature == pytest.approx(10)


def test_limits_follow_occupancy(weather):
    profiles = reference_profiles(library()["school_TEK87"], weather(7, outdoor=-5), diversity=False)
    monday_night, monday_noon, saturday_noon = 2, 12, 5 * 24 + 12
    hours = [monday_night, monday_noon, saturday_noon]
    assert profiles.min_temperature[hours] == pytest.approx([19, 21, 19])
    assert profiles.max_temperature[hours] == pytest.approx([26, 24, 26])
    assert profiles.electricity_kw[monday_noon] > 3 * profiles.electricity_kw[saturday_noon]


def test_the_setback_follows_the_wall_clock_when_it_changes(weather):
    days = weather(4, start="2025-03-28")
    profiles = reference_profiles(HOUSE, days, diversity=False)
    starts = days.times[1:][np.diff(profiles.max_temperature) > 0]
    assert list(starts.hour) == [6, 8, 8, 6]


@pytest.mark.parametrize(("name", "share"), [("TEK87", 0.87), ("house_TEK97", 0.96), ("apartments_TEK10", 1)])
def test_diversity_lowers_the_peak_and_keeps_the_energy(weather, name, share):
    """Most where the setback is deepest: 5 K in TEK87, 2 K in the others."""
    days = weather(7, outdoor=2)
    spread, alike = (reference_profiles(library()[name], days, diversity=d) for d in (True, False))
    assert spread.reference_heat_kw.max() < share * alike.reference_heat_kw.max()
    assert spread.reference_heat_kw.sum() == pytest.approx(alike.reference_heat_kw.sum(), rel=0.01)


def test_sampled_homes_have_their_own_peaks_and_average_to_the_group(weather):
    days, rng = weather(7, outdoor=-3), np.random.default_rng(1)

    def total(profiles):
        return profiles.reference_heat_kw + profiles.fixed_heat_kw + profiles.electricity_kw

    homes = np.array([total(sample_profiles(HOUSE, days, rng)) for _ in range(150)])
    group = total(reference_profiles(HOUSE, days))
    assert homes.mean() == pytest.approx(group.mean(), rel=0.02)
    assert homes.mean(axis=0).max() == pytest.approx(group.max(), rel=0.06)
    assert homes.max(axis=1).mean() > 1.4 * group.max()


def test_cop_is_a_share_of_carnot_s():
    assert heat_pump_cop(np.array([-5, 30]), 35, 0.45) == pytest.approx([3.467, 6.933], abs=1e-3)
    assert heat_pump_cop(np.array([-40]), 90, 0.3) == pytest.approx([1])


def test_a_metered_year_is_split_by_its_dependence_on_temperature(weather):
    year = weather(364, outdoor=seasons)
    fixed = 1 + 0.5 * (year.times.hour >= 16)
    heating = 0.15 * np.maximum(15 - year.outdoor_c, 0)
    total = (fixed + heating) * np.random.default_rng(0).uniform(0.9, 1.1, len(fixed))
    found_fixed, found_heating = split_metered(total, year)
    assert found_fixed + found_heating == pytest.approx(total)
    assert found_heating.sum() == pytest.approx(heating.sum(), rel=0.02)
    assert found_heating[year.outdoor_c > 18].max() == 0


@pytest.mark.parametrize(
    ("days", "outdoor", "load", "cause"),
    [
        (7, seasons, 1, "in 7 days"),
        (30, 0, 1, "varies by only"),
        (90, seasons, 1, "no heating"),
        (30, 0, -1, "-1 kW"),
    ],
)
def test_a_meter_that_cannot_be_split_says_why(weather, days, outdoor, load, cause):
    with pytest.raises(BuildingError, match=cause):
        split_metered(np.full(24 * days, load), weather(days, outdoor=outdoor))


@needs_shared
def test_the_documented_school_comparison_is_what_its_script_prints():
    page = (ROOT / "docs/how-to/buildings.md").read_text(encoding="utf-8")
    script = (ROOT / "benchmarks/school.py").read_text(encoding="utf-8")
    table = subprocess.check_output(
        [sys.executable, "-c", script, SHARED / "data/oslo-2019-2022.csv"], text=True
    )
    assert len(table.splitlines()) == 4
    assert table in page
