"""Thermal parameters from measurements."""

from buildings.identification.decay import fit_decays
from buildings.identification.fit import Fit, Scores
from buildings.identification.grey_box import fit_grey_box
from buildings.identification.log import Log
from buildings.identification.plot import plot_fit

__all__ = ["Fit", "Log", "Scores", "fit_decays", "fit_grey_box", "plot_fit"]
