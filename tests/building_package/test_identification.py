from dataclasses import asdict
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from support import SHARED, command, needs_shared

from buildings.errors import BuildingError
from buildings.identification import Log, Scores, fit_decays, fit_grey_box, plot_fit
from buildings.thermal import Thermal

LIGHT = {"r_ie_k_per_kw": 1.5, "r_eo_k_per_kw": 6.8, "c_i_kwh_per_k": 0.18, "c_e_kwh_per_k": 4.6}
TIGHT = {"r_ie_k_per_kw": 2.1, "r_eo_k_per_kw": 17.9, "c_i_kwh_per_k": 0.22, "c_e_kwh_per_k": 4.8}
TRUE = Thermal.from_2r2c(**LIGHT)


def simulated(network=LIGHT, *, days=14, step=0.25, seed=0, gains_kw=0.0, aperture_m2=0.0, swing=1.0):
    """A 2R2C house with a night setback, run by matrix exponential; each sensor has 0.1 K of noise."""
    rng = np.random.default_rng(seed)
    r_ie, r_eo, c_i, c_e = network.values()
    rates = np.zeros((4, 4))
    rates[0] = np.array([-1 / r_ie, 1 / r_ie, 1, 0]) / c_i
    rates[1] = np.array([1 / r_ie, -1 / r_ie - 1 / r_eo, 0, 1 / r_eo]) / c_e
    advance = expm(rates * step)[:2]
    hours = np.arange(0, days * 24, step)
    outdoor = -3 + swing * (5 * np.sin(hours / 30 + seed) - 2 * np.cos((hours - 3) * np.pi / 12))
    sun = 300 * np.maximum(-np.cos(hours * np.pi / 12) - 0.4, 0) * rng.random(days)[(hours // 24).astype(int)]
    state, indoor, heat = np.array([20.0, 16.5]), [], []
    for hour, out, rays in zip(hours, outdoor, sun, strict=True):
        free = advance @ [*state, gains_kw + aperture_m2 * rays / 1000, out]
        power = np.clip(((21 if 7 <= hour % 24 < 23 else 10) - free[0]) / advance[0, 2], 0, 7)
        indoor.append(state[0])
        heat.append(power)
        state = free + advance[:, 2] * power
    noise = rng.normal(0, 0.1, (2, len(hours)))
    frame = pd.DataFrame({"indoor": indoor + noise[0], "heat": heat, "outdoor": outdoor + noise[1]}, hours)
    return frame.assign(solar=sun) if aperture_m2 else frame


def assert_close(found, true=TRUE):
    assert found.u_w_per_k == pytest.approx(true.u_w_per_k, rel=0.05)
    assert found.tau1_h == pytest.approx(true.tau1_h, rel=0.10)


@pytest.mark.parametrize(("network", "step"), [(LIGHT, 0.25), (TIGHT, 0.25), (LIGHT, 1.0)])
def test_grey_box_recovers_a_noisy_house(network, step):
    fit = fit_grey_box(Log.from_frame(simulated(network, step=step)))
    true = Thermal.from_2r2c(**network)
    assert_close(fit.thermal, true)
    assert fit.thermal.alpha == pytest.approx(true.alpha, abs=0.02)
    assert fit.scores.rmse_k == pytest.approx(0.1, abs=0.03)  # only the sensor's noise is left


def test_sun_and_people_are_not_taken_for_good_insulation():
    """Leaving out 0.6 kW of gains would put U about 20 % too low."""
    log = Log.from_frame(simulated(gains_kw=0.6, aperture_m2=3))
    fit = fit_grey_box(log)
    assert_close(fit.thermal)
    assert not fit.warnings
    labels = {text.text for text in ElementTree.fromstring(plot_fit(log, fit)).findall(".//{*}text")}
    assert {"Measured", "Model, fitted part", "Model, on data it had not seen", "Heat, kW"} <= labels


def test_intervals_are_narrow_and_mostly_hold_the_truth():
    fits = [fit_grey_box(Log.from_frame(simulated(days=7, seed=seed))) for seed in range(5)]
    ranges = [(*ends, asdict(TRUE)[name]) for fit in fits for name, ends in fit.intervals.items()]
    assert all(high < 1.15 * low for low, high, _ in ranges)
    assert sum(low < true < high for low, high, true in ranges) >= 16  # of 20, where 19 are expected


@pytest.mark.parametrize(("factor", "cause"), [(1000, "watts taken for kilo"), (0.001, "kilowatts taken")])
def test_a_wrong_unit_is_refused_without_a_known_u(factor, cause):
    frame = simulated(days=4, step=0.5)
    with pytest.raises(BuildingError, match=cause):
        fit_grey_box(Log.from_frame(frame.assign(heat=frame.heat * factor)))


def test_a_floor_area_vouches_for_a_very_large_building():
    frame = simulated(days=4, step=0.5)
    fit = fit_grey_box(Log.from_frame(frame.assign(heat=frame.heat * 300)), floor_area_m2=40_000)
    assert fit.thermal.u_w_per_k == pytest.approx(300 * TRUE.u_w_per_k, rel=0.05)


def test_a_known_u_is_kept():
    fit = fit_grey_box(Log.from_frame(simulated(days=5, step=0.5)), TRUE.u_w_per_k)
    assert fit.thermal.u_w_per_k == TRUE.u_w_per_k
    assert "u_w_per_k" not in fit.intervals
    assert_close(fit.thermal)


def test_heat_logged_at_the_end_of_its_step():
    frame = simulated(days=7, step=0.5)
    fit = fit_grey_box(Log.from_frame(frame.assign(heat=frame.heat.shift())))
    assert_close(fit.thermal)
    assert "since the previous row" in fit.notes[0]


def test_gaps_sensor_faults_and_hourly_weather():
    frame = simulated()
    frame = frame[(frame.index < 100) | (frame.index >= 130)].copy()
    frame.loc[50.0, "indoor"], frame.loc[60.0, "indoor"] = -999, 35
    frame.loc[frame.index % 1 > 0, "outdoor"] = np.nan
    fit = fit_grey_box(Log.from_frame(frame.sample(frac=1, random_state=0)))
    assert_close(fit.thermal)
    assert "sensor faults: 2" in fit.warnings[0]
    assert "gaps" in fit.warnings[1]


def test_fine_rows_keep_their_energy():
    minutes = np.arange(3 * 1440)
    frame = pd.DataFrame(
        {"indoor": 20 + np.sin(minutes / 200), "heat": 5.0 * (minutes % 5 == 0)}, minutes / 60
    )
    frame.loc[frame.index >= 24, "heat"] *= 2
    log = Log.from_frame(frame)
    assert log.step_hours == pytest.approx(5 / 60)
    assert log.heat_kw[[0, 287, 288]] == pytest.approx([1, 1, 2])


def test_the_test_part_is_not_used_for_fitting():
    frame = simulated(days=7, step=0.5)
    changed = frame.assign(indoor=frame.indoor + 2.0 * (frame.index > 0.72 * 168))
    plain, shifted = (fit_grey_box(Log.from_frame(f)) for f in (frame, changed))
    np.testing.assert_allclose(shifted.predicted_c, plain.predicted_c)
    assert shifted.scores.mbe_k == pytest.approx(-1.87, abs=0.15)


def test_coarse_rows_cannot_show_the_fast_mode():
    fit = fit_grey_box(Log.from_frame(simulated(step=2.0)))
    assert any("cannot determine tau2_h" in warning for warning in fit.warnings)


def house_of_many_modes(seed):
    """Air, furniture, walls and a floor on the ground, under random set points and gains with a daily cycle."""
    rng = np.random.default_rng(seed)
    taus_h, k_per_kw = np.array([0.5, 2.2, 14, 110]), np.array([0.5, 0.9, 1.3, 3.5])
    of_outdoor = np.array([0.03, 0.05, 0.2, 0.55])
    hours = np.arange(0, 14 * 24, 1 / 6)
    outdoor = -2 + 4 * np.sin(hours / 35 + seed) - 2 * np.cos(hours * np.pi / 12)
    gains = 0.5 + 0.3 * np.sin(hours * np.pi / 12) + rng.normal(0, 0.1, hours.size)
    kept = np.exp(-1 / 6 / taus_h)
    state, indoor, heat = 3.2 * k_per_kw - 2 * of_outdoor, [], []
    for setpoint, out, gain in zip(rng.uniform(18, 24, 84).repeat(24), outdoor, gains, strict=True):
        indoor.append(state.sum() + 2)
        state = kept * state + (1 - kept) * (k_per_kw * gain + of_outdoor * out)
        heat.append(np.clip((setpoint - 2 - state.sum()) / ((1 - kept) @ k_per_kw), 0, 8))
        state = state + (1 - kept) * k_per_kw * heat[-1]
    frame = pd.DataFrame(
        {"indoor": indoor + rng.normal(0, 0.05, hours.size), "heat": heat, "outdoor": outdoor}, hours
    )
    return frame, lambda after_h: -np.expm1(-after_h[:, None] / taus_h) @ k_per_kw


@pytest.mark.parametrize("seed", [0, 1])
def test_a_house_of_many_modes_gets_the_response_that_a_schedule_uses(seed):
    frame, true_rise_k = house_of_many_modes(seed)
    fit = fit_grey_box(Log.from_frame(frame[(frame.index < 100) | (frame.index > 100 + 10 * seed)]))
    after_h = np.array([1, 4, 12, 24])
    assert fit.thermal.rise_k(after_h) == pytest.approx(true_rise_k(after_h), rel=0.06)
    assert "more than two modes" in fit.notes[1]
    assert fit.scores.nrmse_fit > 0.7
    assert not fit.undetermined


def test_a_fit_that_predicts_worse_than_the_mean_is_refused_and_not_written(tmp_path, capsys):
    """A stove that the log does not show is lit in its last days."""
    frame = simulated(days=7, step=0.5)
    frame.assign(indoor=frame.indoor + 5.0 * (frame.index > 120)).to_csv(
        tmp_path / "log.csv", index_label="time"
    )
    columns = ["--indoor", "indoor", "--outdoor", "outdoor", "--heat", "heat", "--time-unit", "h"]
    status, _, error = command(capsys, "identify", tmp_path / "log.csv", *columns, "--out", tmp_path / "fit")
    assert status == 2
    assert "worse than guessing the mean" in " ".join(error.split())
    assert not (tmp_path / "fit").exists()


def test_decays_give_the_time_constants():
    log = Log.from_frame(simulated(step=1 / 6, swing=0).drop(columns="outdoor"))
    fit = fit_decays(log, TRUE.u_w_per_k)
    assert_close(fit.thermal)
    assert fit.thermal.tau2_h == pytest.approx(TRUE.tau2_h, rel=0.15)
    assert fit.thermal.alpha == pytest.approx(TRUE.alpha, abs=0.02)
    assert fit.notes[0] == "Fitted to 13 setbacks."
    assert fit.scores.nrmse_fit > 0.8
    assert "Without the outdoor temperature" in fit.warnings[0]
    assert fit_decays(log, 1.2 * TRUE.u_w_per_k).thermal.tau1_h / fit.thermal.tau1_h == pytest.approx(
        0.78, abs=0.03
    )


def test_decays_allow_for_a_house_that_is_still_warming_up():
    """Taking the evening for a steady state makes this house's τ1 19 % too long."""
    true = Thermal.from_2r2c(**TIGHT)
    fit = fit_decays(Log.from_frame(simulated(TIGHT, step=1 / 6)), true.u_w_per_k)
    assert_close(fit.thermal, true)
    assert not fit.warnings


def test_scores_by_hand():
    scores = Scores.of(np.array([18.0, 22, 30]), np.array([19.0, 23, np.nan]))
    assert scores == Scores(mbe_k=1, rmse_k=1, nmbe=0.05, cvrmse=0.05, nrmse_fit=0.5)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda f: f.iloc[:20], "too short"),
        (lambda f: f.iloc[:0], "too short"),
        (lambda f: f.assign(heat=2.0), "heat is constant"),
        (lambda f: f.assign(heat=0.0), "heat is constant"),
        (lambda f: f.assign(indoor=21.0), "temperature is constant"),
        (lambda f: f.assign(indoor=f.indoor + 273.15), "kelvin"),
        (lambda f: f.assign(heat=f.heat.cumsum()), "running total"),
        (lambda f: f.assign(indoor=f.outdoor, outdoor=f.indoor), "swapped"),
        (lambda f: f.set_axis(f.index * 3600), "unit of the time column"),
        (lambda f: f.assign(heat=f.heat * 1000), "watts taken for kilowatts"),
        (lambda f: f.assign(heat=f.heat / 1000), "kilowatts taken for watts"),
        (lambda f: f.assign(heat=3 + np.sin(f.index)), "0 usable setbacks"),
    ],
)
def test_bad_logs_name_their_cause(spoil, cause):
    with pytest.raises(BuildingError, match=cause):
        fit_decays(Log.from_frame(spoil(simulated(days=4, step=0.5))), 120)


@needs_shared
@pytest.mark.parametrize("sun", [False, True])
def test_the_armadillo_test_house_matches_its_published_fit(sun):
    table = pd.read_csv(SHARED / "data/measured/armadillo_data_H2.csv")
    frame = pd.DataFrame({"indoor": table.T_int, "heat": table.P_hea / 1000, "outdoor": table.T_ext})
    frame = frame.assign(solar=table.I_sol) if sun else frame
    thermal = fit_grey_box(Log.from_frame(frame.set_axis(table.Time / 3600))).thermal
    assert thermal.u_w_per_k == pytest.approx(51.1, rel=0.20)
    assert thermal.tau1_h == pytest.approx(79.7, rel=0.25)


@needs_shared
def test_a_building_with_slow_radiators_is_fitted_by_its_free_run():
    """The fit from row to row finds no fast mode here, and misses unseen days by 1 K."""
    table = pd.read_csv(SHARED / "data/measured/darkgreybox_demo_data.csv")
    fit = fit_grey_box(
        Log.from_frame(pd.DataFrame({"indoor": table.Ti, "heat": table.Ph, "outdoor": table.Ta}))
    )
    assert any("free run" in warning for warning in fit.warnings)
    assert fit.scores.rmse_k < 0.6
    assert any("tau2_h lies at the limit" in warning for warning in fit.warnings)


def test_sun_in_kilowatts_is_noticed():
    frame = simulated(aperture_m2=4)
    in_watts = Log.from_frame(frame)
    in_kilowatts = Log.from_frame(frame.assign(solar=frame["solar"] / 1000))
    assert not in_watts.warnings and "read as kW/m²" in in_kilowatts.warnings[0]
    assert in_kilowatts.irradiance == pytest.approx(in_watts.irradiance)
