"""From a file's periods to a case's steps: held over finer steps, averaged over coarser ones."""

from dataclasses import dataclass

import numpy as np

from neighbourhood.tables.periods import Periods

__all__ = ["Pieces", "cut", "fill_gaps"]


@dataclass(frozen=True)
class Pieces:
    """The horizon cut at every edge of a step or a period, so that each piece has one value, or NaN."""

    bounds: np.ndarray
    values: np.ndarray
    step: np.ndarray

    def means(self, edges: np.ndarray) -> np.ndarray:
        weights = np.diff(self.bounds) / np.diff(edges)[self.step]
        return np.bincount(self.step, weights * self.values, minlength=len(edges) - 1)


def cut(periods: Periods, edges: np.ndarray) -> Pieces:
    inside = periods.take((periods.end > edges[0]) & (periods.start < edges[-1]))
    bounds = np.unique(np.clip(np.concatenate([edges, inside.start, inside.end]), edges[0], edges[-1]))
    row = np.searchsorted(inside.start, bounds[:-1], side="right") - 1
    covered = np.append(inside.end, -np.inf)[row] > bounds[:-1]
    values = np.where(covered, np.append(inside.values, np.nan)[row], np.nan)
    return Pieces(bounds, values, np.searchsorted(edges, bounds[:-1], side="right") - 1)


def fill_gaps(pieces: Pieces, periods: Periods, fill: str | float) -> Pieces:
    """Gaps stay where `previous` has no value before them, or `linear` none on either side."""
    middle = (pieces.bounds[:-1] + pieces.bounds[1:]) / 2
    if fill == "previous":
        filling = np.append(periods.values, np.nan)[np.searchsorted(periods.start, middle) - 1]
    elif fill == "linear":
        filling = np.interp(middle, (periods.start + periods.end) / 2, periods.values, np.nan, np.nan)
    else:
        filling = np.full(len(middle), 0.0 if fill == "zero" else fill)
    return Pieces(pieces.bounds, np.where(np.isnan(pieces.values), filling, pieces.values), pieces.step)
