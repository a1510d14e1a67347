"""How indoor temperature answers a change in heating: one slow and one fast mode.

After Askeland, Georges and Korpås, "Low-parameter linear model to activate the flexibility of the building
thermal mass in energy system optimization" (2023). A lasting step ΔP raises the temperature by

    ΔT(t) = ΔP / U · [α·(1 − exp(−t/τ1)) + (1 − α)·(1 − exp(−t/τ2))]
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from buildings.errors import BuildingError

_TINY = 1e-12


@dataclass(frozen=True)
class Mode:
    """x[t] = retention·x[t−1] + gain_k_per_kw·ΔP[t], exact when ΔP is constant within a step."""

    retention: float
    gain_k_per_kw: float


@dataclass(frozen=True)
class Thermal:
    """A building's response to heat.

    Parameters
    ----------
    u_w_per_k : float
        The heat loss coefficient U, in W/K.
    tau1_h, tau2_h : float
        The slow and the fast time constant, in hours.
    alpha : float
        The slow mode's share of the response, from 0 to 1.

    Examples
    --------
    >>> house = Thermal(u_w_per_k=100, tau1_h=30, tau2_h=0.5, alpha=0.8)
    >>> house.respond([1.0, 1.0], step_hours=1).round(2)
    array([1.99, 2.48])
    """

    u_w_per_k: float
    tau1_h: float
    tau2_h: float
    alpha: float

    def __post_init__(self) -> None:
        _require_positive(u_w_per_k=self.u_w_per_k, tau1_h=self.tau1_h, tau2_h=self.tau2_h)
        if not 0 <= self.alpha <= 1:
            raise BuildingError(f"alpha is {self.alpha:g}, but it is a share: give a number from 0 to 1.")
        if self.tau1_h < self.tau2_h:
            raise BuildingError(
                f"tau1_h ({self.tau1_h:g}) is shorter than tau2_h ({self.tau2_h:g}), "
                "but tau1_h is the slow time constant. Swap them."
            )

    @classmethod
    def from_2r2c(
        cls, *, r_ie_k_per_kw: float, r_eo_k_per_kw: float, c_i_kwh_per_k: float, c_e_kwh_per_k: float
    ) -> "Thermal":
        """Convert a network of interior (i), envelope (e) and outdoors (o) that is heated inside.

        C_i·dT_i/dt = (T_e − T_i)/R_ie + P
        C_e·dT_e/dt = (T_i − T_e)/R_ie + (T_o − T_e)/R_eo
        """
        _require_positive(R_ie=r_ie_k_per_kw, R_eo=r_eo_k_per_kw, C_i=c_i_kwh_per_k, C_e=c_e_kwh_per_k)
        resistance = r_ie_k_per_kw + r_eo_k_per_kw
        total = resistance * c_i_kwh_per_k + r_eo_k_per_kw * c_e_kwh_per_k  # τ1 + τ2
        product = r_ie_k_per_kw * r_eo_k_per_kw * c_i_kwh_per_k * c_e_kwh_per_k  # τ1·τ2
        slow = (total + math.sqrt(total**2 - 4 * product)) / 2
        fast = product / slow
        zero = product / (resistance * c_i_kwh_per_k)  # time constant of the transfer function's numerator
        return cls(1000 / resistance, slow, fast, (slow - zero) / (slow - fast))

    def modes(self, step_hours: float) -> tuple[Mode, Mode]:
        """Return the slow and the fast mode, with retention a = exp(−Δ/τ) and gain (1 − a)·share/U."""

        def mode(tau_h: float, share: float) -> Mode:
            settled = -math.expm1(-step_hours / tau_h)
            return Mode(math.exp(-step_hours / tau_h), settled * share * 1000 / self.u_w_per_k)

        return mode(self.tau1_h, self.alpha), mode(self.tau2_h, 1 - self.alpha)

    def rise_k(self, hours: np.ndarray) -> np.ndarray:
        """Return by how many kelvins the temperature has risen, after 1 kW more for so many hours."""
        left = self.alpha * np.exp(-hours / self.tau1_h) + (1 - self.alpha) * np.exp(-hours / self.tau2_h)
        return 1000 / self.u_w_per_k * (1 - left)

    def respond(self, extra_heat_kw: np.ndarray, step_hours: float) -> np.ndarray:
        """Return the temperature deviation (K) at the end of each step, starting from rest."""
        from scipy.signal import lfilter

        heat = np.asarray(extra_heat_kw, dtype=float)
        slow, fast = self.modes(step_hours)
        slow_k = lfilter([slow.gain_k_per_kw], [1, -slow.retention], heat)
        fast_k = lfilter([fast.gain_k_per_kw], [1, -fast.retention], heat)
        return slow_k + fast_k


def in_parallel(responses: Sequence[Thermal], counts: Sequence[float]) -> Thermal:
    """Return the joint response of so many buildings of each kind, when all are kept equally warm.

    For each kelvin, one of them takes the heat U + s·C_air + s·C_mass/(1 + s·lag), in the Laplace domain. The loss
    and both capacities add up. The joint lag is the geometric mean over the mass, so it is exact if all lags are equal.
    """
    loss, tau1_h, tau2_h, alpha = np.array([(r.u_w_per_k, r.tau1_h, r.tau2_h, r.alpha) for r in responses]).T
    loss = loss * counts
    lags_h = (1 - alpha) * tau1_h + alpha * tau2_h
    air = loss * tau1_h * tau2_h / lags_h
    mass = np.maximum(loss * (tau1_h + tau2_h - lags_h) - air, _TINY * loss)
    lag_h = math.exp(np.average(np.log(lags_h), weights=mass))
    total = (air + mass).sum() / loss.sum() + lag_h  # τ1 + τ2
    product = air.sum() / loss.sum() * lag_h  # τ1·τ2
    slow = (total + math.sqrt(max(total**2 - 4 * product, 0))) / 2
    fast = min(product / slow, slow)
    share = min(max((slow - lag_h) / max(slow - fast, _TINY), 0), 1)
    return Thermal(float(loss.sum()), float(slow), float(fast), float(share))


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise BuildingError(f"{name} is {value:g}. Give a number above 0.")
