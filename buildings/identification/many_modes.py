"""A building with more than two modes, and the four parameters that come nearest to it over a schedule's hours.

Air, furniture, walls and floors each have their own time constant. A second-order fit to such a building follows the
minutes between rows, and can miss the response over a day by a quarter. So the log is also explained by a bank of lags
F_k with fixed time constants, none of which may count negatively:

    T = Σ_k F_k·(R_k·P + b_k·T_out + S_k·sun) + a daily cycle of gains + what each stretch started from

Under a thermostat, a log shows the heat for each kelvin outdoors far better than it shows the slow R_k. Two assumptions
tie those down: in the slow modes the whole building warms, so R_k / b_k is the same in all of them, and Σ b_k is the
share of the loss that does not go to the ground.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import least_squares, minimize, minimize_scalar, nnls
from scipy.signal import lfilter

from buildings.identification.log import Log, over_steps
from buildings.thermal import Thermal

TAUS_H = np.array([0.1, 0.3, 1, 3, 10, 30, 100, 300])
SLOW_FROM_H = 10
OUTDOOR_SHARE = 0.8  # our assumption
SCHEDULE_HOURS = np.geomspace(1, 36, 24)  # at which the four parameters follow the response
_HARMONICS = 3  # of the daily cycle
_NOISE_TAU_H = 1.0  # unmeasured heat makes the errors last about so long
_START_WEIGHT = (
    0.02  # of a kelvin in a stretch's unknown start, against a kelvin of error; it only settles ties
)
_FURTHER_PARAMETERS = 6  # that the bank has beside two modes, in effect, since most of its weights stay at 0
_SUM_WEIGHT = 1e3
_RATIO_RANGE = 30  # on either side of a first guess of R_k / b_k


@dataclass(frozen=True)
class Bank:
    """A log as the responses of lags with these time constants."""

    log: Log
    stretches: list[slice]
    timing: float  # a key of TIMINGS
    taus_h: np.ndarray

    @cached_property
    def rows(self) -> np.ndarray:
        """The log's row behind each of the table's."""
        return np.concatenate([np.arange(rows.start, rows.stop) for rows in self.stretches])

    @cached_property
    def table(self) -> np.ndarray:
        """[row, column]: the starts, the daily cycle, the lags of heat, outdoor air and sun, and the temperature."""
        log = self.log
        assert log.outdoor_c is not None
        sun = np.zeros_like(log.heat_kw) if log.irradiance is None else log.irradiance / 1000
        retentions = np.exp(-log.step_hours / self.taus_h)
        starts = []
        lags = []
        for rows in self.stretches:
            inputs = np.array(
                [over_steps(signal[rows], self.timing) for signal in (log.heat_kw, log.outdoor_c, sun)]
            )
            usual = inputs[:, : round(24 / log.step_hours)].mean(axis=1, keepdims=True)
            lagged = np.array(
                [usual + lfilter([1 - kept], [1, -kept], inputs - usual) for kept in retentions]
            )
            lags.append(lagged.transpose(2, 1, 0).reshape(inputs.shape[1], -1))
            starts.append(retentions ** np.arange(inputs.shape[1])[:, None])
        angles = np.outer(self.rows * log.step_hours * 2 * np.pi / 24, np.arange(1, _HARMONICS + 1))
        cycle = [np.ones(self.rows.size), np.sin(angles), np.cos(angles)]
        return np.column_stack([block_diag(*starts), *cycle, np.vstack(lags), log.indoor_c[self.rows]])

    def reduced(self, used: np.ndarray) -> np.ndarray:
        """Return a square table with the least squares of the `used` rows, once their errors are made independent."""
        follows = np.diff(self.rows) == 1
        whitened = self.table[1:] - np.exp(-self.log.step_hours / _NOISE_TAU_H) * self.table[:-1]
        columns = self.table.shape[1]
        ties = _START_WEIGHT * np.eye(columns)
        ties[-1 - 3 * self.taus_h.size :] = 0
        ties[len(self.stretches) * self.taus_h.size] = 0  # the steady gains are free
        return np.asarray(np.linalg.qr(np.vstack([whitened[follows & used[1:] & used[:-1]], ties]), mode="r"))


@dataclass(frozen=True)
class Modes:
    """A bank's coefficients, with the sum of the squared errors that they leave."""

    bank: Bank
    coefficients: np.ndarray  # for each of the table's columns but the last
    cost: float

    @property
    def temperature_c(self) -> np.ndarray:
        """The indoor temperature in each of the bank's rows, from heat and weather alone."""
        return self.bank.table[:, :-1] @ self.coefficients

    def rise_k(self, hours: np.ndarray) -> np.ndarray:
        """Return the rise after 1 kW more for so long."""
        resistances = self.coefficients[-3 * self.bank.taus_h.size :][: self.bank.taus_h.size]
        return -np.expm1(-hours[:, None] / self.bank.taus_h) @ resistances

    def thermal(self, u_w_per_k: float | None = None) -> Thermal:
        """Return the four parameters whose response has the least relative error over `SCHEDULE_HOURS`."""
        rise_k = self.rise_k(SCHEDULE_HOURS)

        def thermal_at(point: np.ndarray) -> Thermal:
            u, slower_by_h, tau2_h = np.exp(point[:3]).tolist()
            return Thermal(u_w_per_k or u, tau2_h + slower_by_h, tau2_h, float(point[3]))

        start = np.array([np.log(700 / rise_k[-1]), np.log(25), 0, 0.7])
        bounds = ([-np.inf, 0, -3, 0], [np.inf, 7, 2.5, 1])
        found = least_squares(
            lambda point: thermal_at(point).rise_k(SCHEDULE_HOURS) / rise_k - 1, start, bounds=bounds
        )
        return thermal_at(found.x)


def _solve(bank: Bank, reduced: np.ndarray, mixing: np.ndarray, outdoor_share: float | None) -> Modes:
    """Return the best modes whose coefficients of the lags are `mixing` times unknowns that are at least 0."""
    count = bank.taus_h.size
    free = len(reduced) - 1 - 3 * count
    matrix = reduced[free:, free:-1] @ mixing
    target = reduced[free:, -1]
    if outdoor_share is not None:
        matrix = np.vstack([matrix, _SUM_WEIGHT * mixing[count : 2 * count].sum(axis=0)])
        target = np.append(target, _SUM_WEIGHT * outdoor_share)
    unknowns, norm = nnls(matrix, target, maxiter=100 * len(mixing))
    lags = mixing @ unknowns
    others = np.linalg.lstsq(reduced[:free, :free], reduced[:free, -1] - reduced[:free, free:-1] @ lags)[0]
    return Modes(bank, np.append(others, lags), norm**2)


def fit_modes(bank: Bank, used: np.ndarray) -> Modes:
    """Fit the bank to the rows that `used` marks, under the two assumptions."""
    count = bank.taus_h.size
    slow = np.flatnonzero(bank.taus_h >= SLOW_FROM_H)
    reduced = bank.reduced(used)

    def with_ratio(log_ratio: float) -> Modes:
        mixing = np.eye(3 * count)
        mixing[slow, count + slow] = np.exp(log_ratio)
        return _solve(bank, reduced, np.delete(mixing, slow, axis=1), OUTDOOR_SHARE)

    log = bank.log
    assert log.outdoor_c is not None
    guess = np.log(
        np.abs(log.indoor_c - log.outdoor_c)[bank.rows].mean() / np.abs(log.heat_kw[bank.rows]).mean()
    )
    bounds = (guess - np.log(_RATIO_RANGE), guess + np.log(_RATIO_RANGE))
    return with_ratio(
        minimize_scalar(lambda ratio: with_ratio(ratio).cost, bounds=bounds, method="bounded").x
    )


def shows_more_modes(bank: Bank, used: np.ndarray, near: Thermal) -> bool:
    """Whether the bank beats any two modes by Schwarz's criterion. Neither is held to the two assumptions."""

    def cost(taus_h: np.ndarray) -> float:
        own = Bank(bank.log, bank.stretches, bank.timing, taus_h)
        return _solve(own, own.reduced(used), np.eye(3 * taus_h.size), None).cost

    start = np.log([near.tau2_h, near.tau1_h])
    options = {"xatol": 0.03, "fatol": np.inf}
    of_two = minimize(
        lambda log_taus: cost(np.exp(log_taus)), start, method="Nelder-Mead", options=options
    ).fun
    rows = int(used.sum())
    return bool(of_two > cost(bank.taus_h) * rows ** (_FURTHER_PARAMETERS / rows))
