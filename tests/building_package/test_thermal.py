import numpy as np
import pytest
from scipy.integrate import solve_ivp

from buildings.errors import BuildingError
from buildings.thermal import Thermal

TEK87 = Thermal(u_w_per_k=120, tau1_h=32.7, tau2_h=0.252, alpha=0.83)


@pytest.mark.parametrize("step_hours", [0.02, 0.25, 1, 6, 24])
def test_the_step_response_is_exact_at_any_step(step_hours):
    hours = step_hours * np.arange(1, round(48 / step_hours) + 1)
    closed_form = 10 * (0.83 * (1 - np.exp(-hours / 32.7)) + 0.17 * (1 - np.exp(-hours / 0.252)))
    assert TEK87.respond(np.full(len(hours), 1.2), step_hours) == pytest.approx(closed_form, rel=1e-10)


@pytest.mark.parametrize("step_hours", [0.25, 1, 10])
def test_two_kelvins_decay_to_two_over_e(step_hours):
    """Hourly Euler steps would give 0.6974."""
    slow, _ = Thermal(100, 10, 0.1, 1).modes(step_hours)
    assert 2 * slow.retention ** (10 / step_hours) == pytest.approx(0.7358, abs=1e-4)


def test_a_converted_2r2c_model_matches_its_own_equations():
    r_ie, r_eo, c_i, c_e = 1.5, 6.8, 0.4, 4.6
    heat, state, direct = np.random.default_rng(0).uniform(-2, 3, 24), [0.0, 0.0], []

    def rates(_, temperatures, kw):
        inside, envelope = temperatures
        flow = (inside - envelope) / r_ie
        return [(kw - flow) / c_i, (flow - envelope / r_eo) / c_e]

    for kw in heat:
        state = solve_ivp(rates, (0, 0.5), state, args=(kw,), rtol=1e-10, atol=1e-12).y[:, -1]
        direct.append(state[0])
    thermal = Thermal.from_2r2c(r_ie_k_per_kw=r_ie, r_eo_k_per_kw=r_eo, c_i_kwh_per_k=c_i, c_e_kwh_per_k=c_e)
    assert thermal.respond(heat, 0.5) == pytest.approx(direct, abs=1e-7)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ((0, 30, 0.3, 0.8), "u_w_per_k is 0"),
        ((120, float("nan"), 0.3, 0.8), "tau1_h is nan"),
        ((120, 0.3, 30, 0.8), "Swap them"),
        ((120, 30, 0.3, 83), "it is a share"),
    ],
)
def test_impossible_parameters_are_refused(values, cause):
    with pytest.raises(BuildingError, match=cause):
        Thermal(*values)
