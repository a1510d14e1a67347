"""Fits a second-order grey-box model to any log of indoor and outdoor temperature, heat and sun.

`prediction_error` has the model and its likelihood. Where the building is not of second order, as with slow
radiators, that fit may predict the next row well and the next day badly. It then gives way to the fit with
the least error in a free run (the output-error method). Where the log clearly shows more than two modes,
`many_modes` gives the parameters instead.
"""

from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from buildings.errors import BuildingError
from buildings.identification.fit import (
    FITTED_SHARE,
    Fit,
    Scores,
    check_size,
    doubts,
    intervals,
    transformed,
    undetermined,
)
from buildings.identification.log import TIMINGS, Log
from buildings.identification.many_modes import SCHEDULE_HOURS, TAUS_H, Bank, fit_modes, shows_more_modes
from buildings.identification.prediction_error import (
    FAST,
    GAINS,
    LONGEST_TAUS_H,
    NONLINEAR_COUNT,
    SMALLEST_NORM,
    SUN_FAST,
    SUN_SLOW,
    TOTAL,
    Model,
    Problem,
    minimise,
    minimise_from_many_starts,
)
from buildings.thermal import Thermal

FEWEST_ROWS_IN_STRETCH = 16
DRIFTING_SHARE = 0.4  # a free run's error, as a share of the temperature's own deviation
CLEARLY_WORSE = 1.5  # times the error
_TELLING_HOURS = np.array([1, 4, 12, 24])
_NEAR_ENOUGH = (
    0.1  # two modes whose rise after those hours is this near that of many are kept, with their steady U
)
_WIDEST_RISE_SHARE = 0.25  # by which the rise of many modes may be in doubt
_LEFT_OUT_PARTS = 7  # of the log, for the intervals of many modes
SETTLING_HOURS = 6.0  # of a stretch that the validation has not seen, used to find its state
_FEWEST_ROWS = 3 * FEWEST_ROWS_IN_STRETCH
_FEWEST_ROWS_FOR_STATE = 4  # twice the number of states

# An outlier is among the largest hundredth of the errors, ten times their median, and above 0.2 K.
_ROWS_PER_OUTLIER = 100
_OUTLIER_MEDIANS = 10
_SMALLEST_OUTLIER_K = 0.2

_NORMAL_95 = 1.96  # standard deviations on each side of a 95 % interval
_FEWEST_INDEPENDENT_ERRORS = 3
_NEAR_BOUND = 0.98
_SMALLEST_RESISTANCE_K_PER_KW = 1e-9
_RIDGE = 1e-12  # keeps the curvature invertible where the log says nothing of a parameter
# The steps of finite differences.
_ERROR_STEP = 1e-5
_PARAMETER_STEP = 1e-7


def fit_grey_box(log: Log, u_w_per_k: float | None = None, floor_area_m2: float | None = None) -> Fit:
    """Estimate a building's thermal parameters by maximum likelihood.

    Parameters
    ----------
    log : Log
        Measurements that include the outdoor temperature.
    u_w_per_k : float, optional
        The heat loss coefficient in W/K, if it is known. Only the other three are then estimated.
    floor_area_m2 : float, optional
        The heated floor area in m², which serves to notice a wrong unit of heat.

    Returns
    -------
    Fit
        The parameters, with intervals from the curvature of the likelihood.

    Examples
    --------
    >>> heat_kw = 4.0 * (np.arange(120) % 24 >= 8)
    >>> noise = np.random.default_rng(0).normal(0, 0.01, 120)
    >>> indoor_c = Thermal(120, 30, 0.5, 0.85).respond(heat_kw, 1) + noise
    >>> log = Log(1.0, indoor_c, heat_kw, outdoor_c=np.zeros(120), irradiance=None)
    >>> round(fit_grey_box(log).thermal.u_w_per_k)
    120
    """
    if log.outdoor_c is None:
        raise BuildingError("The grey-box fit needs the outdoor temperature. Name its column.")
    if u_w_per_k is not None:
        log.check_against(u_w_per_k)
    stretches = [rows for rows in log.stretches() if rows.stop - rows.start >= FEWEST_ROWS_IN_STRETCH]
    if sum(rows.stop - rows.start for rows in stretches) < _FEWEST_ROWS:
        raise BuildingError("The log is too short between its gaps. Use some days without interruption.")
    model = _estimate(Problem(log, stretches, u_w_per_k))
    thermal = _thermal(model.nonlinear, model.linear, u_w_per_k)
    size_warnings = [] if u_w_per_k else check_size(thermal.u_w_per_k, floor_area_m2)
    if fit := _with_many_modes(model, thermal, size_warnings):
        return fit
    ranges = intervals(thermal, _NORMAL_95 * _standard_errors(model), u_known=u_w_per_k is not None)
    fitted, predicted = _validate(model.problem)
    scores = Scores.of(log.indoor_c, predicted)
    return Fit(
        method="grey-box",
        thermal=thermal,
        intervals=ranges,
        scores=scores,
        fitted_c=fitted,
        predicted_c=predicted,
        notes=tuple(_notes(model, thermal)),
        warnings=(*log.warnings, *size_warnings, *_warnings(model), *doubts(log, thermal, ranges, scores)),
        undetermined=tuple(dict.fromkeys([*undetermined(log, thermal, ranges), *_at_limit(model)])),
    )


def _with_many_modes(model: Model, second_order: Thermal, size_warnings: list[str]) -> Fit | None:
    """Return the fit of a bank of modes, or None if two explain the log, or the response, about as well."""
    problem = model.problem
    log = problem.log
    rows = problem.rows
    is_sound = ~np.isin(rows, problem.outliers)
    since_start_h = log.step_hours * np.concatenate(
        [np.arange(own.stop - own.start) for own in problem.stretches]
    )
    is_known = (np.arange(rows.size) < int(FITTED_SHARE * rows.size)) | (since_start_h < SETTLING_HOURS)
    first_part = is_sound & is_known
    banks = (Bank(log, problem.stretches, timing, TAUS_H) for timing in TIMINGS)
    on_first_part = min((fit_modes(bank, first_part) for bank in banks), key=lambda modes: modes.cost)
    bank = on_first_part.bank
    modes = fit_modes(bank, is_sound)
    rise_k = modes.rise_k(_TELLING_HOURS)
    if not rise_k.all() or np.allclose(
        second_order.rise_k(_TELLING_HOURS), rise_k, rtol=_NEAR_ENOUGH, atol=0
    ):
        return None
    if not shows_more_modes(bank, first_part, second_order):
        return None
    thermal = modes.thermal(problem.u_w_per_k)

    # The jackknife: each part of the log is left out in turn.
    part = np.arange(rows.size) * _LEFT_OUT_PARTS // rows.size
    without = [fit_modes(bank, is_sound & (part != left_out)) for left_out in range(_LEFT_OUT_PARTS)]
    estimates = [transformed(one.thermal(problem.u_w_per_k)) for one in without]
    errors = np.std(estimates, axis=0) * np.sqrt(_LEFT_OUT_PARTS - 1)
    ranges = intervals(thermal, _NORMAL_95 * errors, u_known=problem.u_w_per_k is not None)

    # Here U and τ1 can trade against each other, so it is the response that the log must determine.
    doubt_k = (
        _NORMAL_95
        * np.std([one.rise_k(_TELLING_HOURS) for one in without], axis=0)
        * np.sqrt(_LEFT_OUT_PARTS - 1)
    )
    doubted = ranges if np.any(doubt_k > _WIDEST_RISE_SHARE * rise_k) else {}

    temperature_c = on_first_part.temperature_c
    fitted, predicted = np.full((2, len(log.indoor_c)), np.nan)
    fitted[rows[is_known]] = temperature_c[is_known]
    predicted[rows[~is_known]] = temperature_c[~is_known]
    scores = Scores.of(log.indoor_c, predicted)
    miss = np.abs(thermal.rise_k(SCHEDULE_HOURS) / modes.rise_k(SCHEDULE_HOURS) - 1).max()
    return Fit(
        method="grey-box",
        thermal=thermal,
        intervals=ranges,
        scores=scores,
        fitted_c=fitted,
        predicted_c=predicted,
        notes=(
            f"Each row's heat fits best as that of {TIMINGS[bank.timing]}.",
            f"The building has more than two modes, and the scores are those of all. The four parameters follow its "
            f"response within {miss:.0%} from 1 to {SCHEDULE_HOURS[-1]:.0f} hours. "
            "Its heat loss over weeks can be below this U.",
        ),
        warnings=(*log.warnings, *size_warnings, *doubts(log, thermal, doubted, scores)),
        undetermined=tuple(undetermined(log, thermal, doubted)),
    )


def _estimate(problem: Problem) -> Model:
    """Fit the model, and choose which outliers, which criterion and whether steady gains it has."""
    model = minimise_from_many_starts(problem)
    if outliers := _outliers(model):
        model = minimise_from_many_starts(replace(problem, outliers=outliers))

    free_run_error = model.free_run_error_k()
    if free_run_error > DRIFTING_SHARE * np.std(problem.log.indoor_c[problem.rows]):
        output_error_fit = minimise_from_many_starts(replace(problem, free_run=True))
        if free_run_error > CLEARLY_WORSE * np.std(output_error_fit.errors):
            model = output_error_fit

    # Gains that the log does not clearly show would only blur U. They must pass Schwarz's criterion,
    # n·ln(cost without / cost with) > ln n, or a coarser one where the errors are not independent.
    without_gains = minimise(replace(model.problem, steady_gains=False), model.nonlinear)
    rows = len(model.errors)
    allowed_ratio = CLEARLY_WORSE**2 if model.problem.free_run else rows ** (1 / rows)
    return without_gains if without_gains.cost <= model.cost * allowed_ratio else model


def _outliers(model: Model) -> tuple[int, ...]:
    sizes = np.abs(model.errors)
    largest = np.argsort(-sizes)[: len(sizes) // _ROWS_PER_OUTLIER]
    threshold = max(_OUTLIER_MEDIANS * np.median(sizes), _SMALLEST_OUTLIER_K)
    return tuple(model.problem.rows[largest[sizes[largest] > threshold]].tolist())


def _variance_inflation(model: Model) -> float:
    """Return (1 + ρ)/(1 − ρ), the rows that count as one when errors have the autocorrelation ρ."""
    if not model.problem.free_run:
        return 1.0
    correlation = max(float(model.errors[1:] @ model.errors[:-1]) / model.cost, 0)
    return min((1 + correlation) / (1 - correlation), len(model.errors) / _FEWEST_INDEPENDENT_ERRORS)


def _thermal(nonlinear: np.ndarray, linear: np.ndarray, u_w_per_k: float | None = None) -> Thermal:
    """Convert the coefficients: U = 1/(R1 + R2) and α = R1/(R1 + R2), with the slower mode first."""
    resistance = float(linear[TOTAL])
    if resistance < _SMALLEST_RESISTANCE_K_PER_KW or linear[FAST] >= resistance:
        raise BuildingError(
            "The indoor temperature shows no lasting response to the heat in this log. Check the columns, "
            "and log a period in which the heating is switched off for some hours."
        )
    first_h, second_h = np.exp(nonlinear[:2]).tolist()
    first_share = 1 - float(linear[FAST]) / resistance
    return Thermal(
        u_w_per_k=u_w_per_k or 1000 / resistance,
        tau1_h=max(first_h, second_h),
        tau2_h=min(first_h, second_h),
        alpha=first_share if first_h >= second_h else 1 - first_share,
    )


def _covariance(model: Model) -> np.ndarray:
    """Return σ²·(JᵀJ)⁻¹ for the nonlinear and the estimated linear coefficients; J is the errors' Jacobian."""
    problem = model.problem
    by_nonlinear = []
    for direction in np.eye(NONLINEAR_COUNT):
        errors = problem.whitened(model.nonlinear + _ERROR_STEP * direction) @ model.error_weights
        by_nonlinear.append((errors - model.errors) / _ERROR_STEP)
    by_linear = -problem.whitened(model.nonlinear)[:, problem.estimated]
    jacobian = np.column_stack([*by_nonlinear, by_linear])

    initial_states = 2 * len(problem.stretches)
    degrees_of_freedom = len(model.errors) - len(problem.outliers) - jacobian.shape[1] - initial_states
    variance = model.cost / degrees_of_freedom * _variance_inflation(model)
    norms = np.maximum(np.linalg.norm(jacobian, axis=0), SMALLEST_NORM)
    scaled = jacobian / norms
    curvature = scaled.T @ scaled + _RIDGE * np.eye(len(norms))
    return variance * np.linalg.inv(curvature) / np.outer(norms, norms)


def _standard_errors(model: Model) -> np.ndarray:
    """Return those of the `transformed` parameters, by the delta method: √diag(Gᵀ·covariance·G)."""
    estimate = transformed(_thermal(model.nonlinear, model.linear))
    gradient = []
    for direction in np.eye(NONLINEAR_COUNT):
        moved = _thermal(model.nonlinear + _PARAMETER_STEP * direction, model.linear)
        gradient.append((transformed(moved) - estimate) / _PARAMETER_STEP)
    step = _PARAMETER_STEP * model.linear[TOTAL]
    for direction in np.eye(len(model.linear))[model.problem.estimated]:
        moved = _thermal(model.nonlinear, model.linear + step * direction)
        gradient.append((transformed(moved) - estimate) / step)
    slopes = np.array(gradient)
    return np.sqrt(np.abs(np.diag(slopes.T @ _covariance(model) @ slopes)))


def _validate(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Fit afresh to the first part, and simulate the rest from heat and weather. Return both temperatures."""
    log = problem.log
    split = int(problem.rows[int(FITTED_SHARE * len(problem.rows))])
    training = [
        slice(rows.start, min(rows.stop, split))
        for rows in problem.stretches
        if rows.start < split - _FEWEST_ROWS_FOR_STATE
    ]
    model = _estimate(Problem(log, training, problem.u_w_per_k))
    poles, zeros = map(np.poly, model.problem.poles_and_zeros(model.nonlinear))
    settling_rows = max(round(SETTLING_HOURS / log.step_hours), _FEWEST_ROWS_FOR_STATE)
    fitted = np.full(len(log.indoor_c), np.nan)
    predicted = fitted.copy()
    for rows in problem.stretches:
        disturbance = model.error_weights @ model.problem.regressors(model.nonlinear, rows)
        response = log.indoor_c[rows] - disturbance
        size = len(disturbance)
        known = min(max(split - rows.start, min(settling_rows, size // 2)), size)

        # Beyond the known rows, the one-step errors are expected to hold only the initial state's transient.
        errors = lfilter(poles, zeros, disturbance[:known])
        transients = model.problem.transients(model.nonlinear, size)
        expected = transients @ np.linalg.lstsq(transients[:known], errors)[0]
        forecast = response + lfilter(zeros, poles, np.append(errors, expected[known:]))
        predicted[rows][known:] = forecast[known:]
        if rows.start < split:
            simulation = response + lfilter(zeros, poles, expected)
            fitted[rows][:known] = simulation[:known]
    return fitted, predicted


def _at_limit(model: Model) -> dict[str, float]:
    """Return the time constants that lie at the limit of the search, each with that limit in hours."""
    time_constants = zip(("tau1_h", "tau2_h"), np.exp(model.nonlinear[:2]), LONGEST_TAUS_H, strict=True)
    return {name: most for name, hours, most in time_constants if hours > _NEAR_BOUND * most}


def _warnings(model: Model) -> list[str]:
    warnings = [
        f"{name} lies at the limit of the search, {most} h, so the log does not determine it."
        for name, most in _at_limit(model).items()
    ]
    if model.problem.free_run:
        warnings.append(
            "A fit from row to row drifted off, so the model was fitted by its error in a free run. The "
            "building is not quite of second order, as with slow radiators: the intervals are too narrow."
        )
    return warnings


def _notes(model: Model, thermal: Thermal) -> list[str]:
    problem = model.problem
    kw_per_k = thermal.u_w_per_k / 1000
    notes = [f"Each row's heat fits best as that of {TIMINGS[problem.timing]}."]
    if problem.steady_gains:
        notes.append(f"Steady gains from people and appliances: {model.linear[GAINS] * kw_per_k:.3g} kW.")
    else:
        notes.append("No steady gains showed. If the building was in use, add its electricity to the heat.")
    if problem.log.irradiance is not None:
        notes.append(f"Solar aperture: {model.linear[[SUN_SLOW, SUN_FAST]].sum() * kw_per_k:.1f} m².")
    if problem.outliers:
        notes.append(f"Rows left out of the fit as outliers: {len(problem.outliers)}.")
    return notes
