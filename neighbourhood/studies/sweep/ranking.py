"""Which input matters most, by Sobol's total effect: the share of a figure's variance that an input has a part in.

The sample and the estimators are SciPy's, after Saltelli and others, "Variance based sensitivity analysis of model
output. Design and estimator for the total sensitivity index" (2010).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.studies.sweep.axes import Axis, check_count

_FEWEST_SAMPLES = 8  # with fewer, resampling says too little of how sure a ranking is
_RESAMPLES = 1000


@dataclass(frozen=True, kw_only=True)
class Effect:
    """What one input does to one figure."""

    input: str  # the name of its axis
    share: float
    low: float  # with `high`, the 95 % interval of the share
    high: float
    first_share: float  # of the resamples, those in which no input has a larger effect


def sampled_fractions(input_count: int, samples: int, seed: int) -> np.ndarray:
    """[run, input], from 0 to 1: two independent sets of samples, then the first with each input from the second."""
    from scipy.stats import qmc

    if not isinstance(samples, int) or samples < _FEWEST_SAMPLES or samples & (samples - 1):
        raise InputError(
            f"samples is {samples}, but must be a power of two from {_FEWEST_SAMPLES}, such as 32 or 64."
        )
    check_count(samples * (input_count + 2), "Take fewer samples or inputs.")
    first, second = np.hsplit(qmc.Sobol(2 * input_count, seed=seed).random(samples), 2)
    crossed = [np.where(is_own, second, first) for is_own in np.eye(input_count, dtype=bool)]
    return np.concatenate([first, second, *crossed])


def effects_on(figures: np.ndarray, axes: Sequence[Axis], *, is_sample: bool) -> list[Effect]:
    """The largest first. `figures` follow `sampled_fractions`, or else go through every combination."""
    shares = _resampled(figures, len(axes)) if is_sample else _exact(figures, axes)
    low, high = np.quantile(shares, [0.025, 0.975], axis=1)
    is_first = np.isclose(shares, shares.max(axis=0))
    effects = [
        Effect(
            input=axis.name,
            share=float(shares[position, 0]),
            low=float(low[position]),
            high=float(high[position]),
            first_share=float(is_first[position].mean()),
        )
        for position, axis in enumerate(axes)
    ]
    return sorted(effects, key=lambda effect: -effect.share)


def _exact(figures: np.ndarray, axes: Sequence[Axis]) -> np.ndarray:
    """[input, 1]: the mean variance along its axis, over the whole variance."""
    grid = figures.reshape([len(axis.steps) for axis in axes])
    return np.array([[grid.var(axis=position).mean() / grid.var()] for position in range(grid.ndim)])


def _resampled(figures: np.ndarray, input_count: int) -> np.ndarray:
    """[input, resample]. The first resample is the sample itself, and the others are the bootstrap's."""
    from scipy.stats import sobol_indices

    sets = figures.reshape(input_count + 2, -1)
    samples = sets.shape[1]
    picks = np.vstack(
        [np.arange(samples), np.random.default_rng(0).integers(samples, size=(_RESAMPLES, samples))]
    )
    outputs = {"f_A": sets[0][picks], "f_B": sets[1][picks], "f_AB": sets[2:, picks]}
    with np.errstate(divide="ignore", invalid="ignore"):  # SciPy gives 0 where a resample has no variance
        return sobol_indices(func=outputs, n=samples).total_order.reshape(-1, input_count).T
