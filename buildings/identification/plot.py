"""A picture of a fit, as SVG."""

import numpy as np

from buildings.identification.fit import Fit
from buildings.identification.log import Log
from buildings.pictures import as_svg, new_figure

_SIZE_INCHES = (10, 6.2)
# From Okabe and Ito's palette, which readers with colour blindness can tell apart.
_MEASURED = "#555555"
_FITTED = "#0072b2"
_PREDICTED = "#d55e00"
_HEAT = "#009e73"
_UNSEEN_BACKGROUND = "#fdf1e7"


def plot_fit(log: Log, fit: Fit) -> str:
    """Plot the measured and the modelled indoor temperature above the heat.

    Parameters
    ----------
    log : Log
        The measurements.
    fit : Fit
        A fit to them. The part of the log that its validation had not seen is shaded.

    Returns
    -------
    str
        An SVG document.

    Examples
    --------
    >>> from buildings.identification import fit_decays
    >>> from buildings.thermal import Thermal
    >>> heat_kw = 4.0 * (np.arange(240) % 24 >= 8)
    >>> log = Log(1.0, Thermal(120, 30, 0.5, 0.85).respond(heat_kw, 1), heat_kw, None, None)
    >>> plot_fit(log, fit_decays(log, u_w_per_k=120))[:4]
    '<svg'
    """
    thermal = fit.thermal
    title = (
        f"U {thermal.u_w_per_k:,.1f} W/K, τ1 {thermal.tau1_h:.1f} h, τ2 {thermal.tau2_h:.2f} h, "
        f"α {thermal.alpha:.2f} ({fit.method} fit)"
    )
    scores = f"On unseen data: RMSE {fit.scores.rmse_k:.2f} K, NRMSE fit {fit.scores.nrmse_fit:.0%}"
    days = np.arange(len(log.indoor_c)) * log.step_hours / 24
    unseen_from = days[np.isfinite(fit.predicted_c).argmax()]
    with new_figure(*_SIZE_INCHES) as figure:
        figure.suptitle(f"{title}\n{scores}")
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(5, 2))
        upper.plot(days, log.indoor_c, linewidth=1, color=_MEASURED, label="Measured")
        upper.plot(days, fit.fitted_c, linewidth=1, color=_FITTED, label="Model, fitted part")
        upper.plot(
            days, fit.predicted_c, linewidth=1, color=_PREDICTED, label="Model, on data it had not seen"
        )
        upper.set_ylabel("Indoor temperature, °C")
        lower.plot(days, log.heat_kw, linewidth=1, color=_HEAT)
        lower.set(ylabel="Heat, kW", xlabel="Days from the start of the log", xlim=(0, days[-1]))
        for axes in (upper, lower):
            axes.axvspan(unseen_from, days[-1], color=_UNSEEN_BACKGROUND, zorder=0)
            axes.grid()
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
        return as_svg(figure, title)
