"""Weather scenarios by the method of analogues: each is a real day from about that date in an earlier year."""

from dataclasses import dataclass

import numpy as np
import scipy

from neighbourhood.case.earlier_years import EarlierYears
from neighbourhood.core.timeline import first_indices, last_indices

_WINDOW_DAYS = 14  # on either side of a stage, from which its analogues come
_POOLED_DAYS = 45  # on either side of a stage, when transitions are counted
_OUTER_EDGE = 1.04  # in standard deviations; with three classes, the outer ones each hold 15 % of the days
_SWEEP_DAYS = (
    16.18  # in which the draws go through a class and back; no multiple of it is a whole number of weeks
)


@dataclass(frozen=True)
class Analogues:
    """For each class of weather and each day of the horizon, the earlier day that stands for it."""

    year: np.ndarray  # [class, day]: an index into the earlier years
    day: np.ndarray  # [class, day]
    transitions: np.ndarray  # [stage, class before, class]


def class_edges(count: int) -> np.ndarray:
    """The quantiles between the classes, from 0 to 1. The outer classes are narrow, so that they hold extremes."""
    outer = _OUTER_EDGE * np.sqrt((count - 1) / 2) if count > 2 else 0
    return np.concatenate([[0], scipy.special.ndtr(np.linspace(-outer, outer, count - 1)), [1]])


def find_analogues(years: EarlierYears, ranking: np.ndarray, class_count: int) -> Analogues:
    """Rank each stage's candidates by `ranking`, [year, day], and draw one from each class.

    The draws sweep slowly through each class, so that it shows its most extreme days too, and in spells. The
    transitions are those of the earlier years themselves, which gives cold and mild spells their length.
    """
    case = years.cases[0]
    first_days = case.timeline.day[first_indices(case.stage)]
    last_days = case.timeline.day[last_indices(case.stage)]
    edges = class_edges(class_count)
    year = np.zeros((class_count, len(years.days)), int)
    day = np.zeros_like(year)
    class_of_year = np.zeros((len(ranking), first_days.size), int)
    for stage, (first, last) in enumerate(zip(first_days, last_days, strict=True)):
        days = np.arange(first, last + 1)
        candidate_years, candidate_days = _candidates(years, days)
        means = ranking[candidate_years[:, None], candidate_days].mean(axis=1)
        place_in_class = abs(2 * ((first / _SWEEP_DAYS + 0.25) % 1) - 1)
        quantiles = edges[:-1] + np.diff(edges) * place_in_class
        drawn = means.argsort(kind="stable")[np.minimum(quantiles * means.size, means.size - 1).astype(int)]
        year[:, days] = candidate_years[drawn, None]
        day[:, days] = candidate_days[drawn]
        own_means = ranking[:, days].mean(axis=1)[:, None]
        own_quantiles = ((means < own_means).mean(axis=1) + (means <= own_means).mean(axis=1)) / 2
        class_of_year[:, stage] = np.searchsorted(edges[1:-1], own_quantiles)
    return Analogues(year, day, counted_transitions(first_days, class_of_year, np.diff(edges)))


def _candidates(years: EarlierYears, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The runs of days nearby whose workdays match those of `days` best: their years, and [candidate, day]."""
    table = years.days
    shifts = np.arange(max(-_WINDOW_DAYS, -days[0]), min(_WINDOW_DAYS, len(table) - 1 - days[-1]) + 1)
    runs = days + shifts[:, None]
    wanted = table.is_workday[days]
    # Series from files follow the calendar of their own year, and those from archetypes the horizon's.
    misfits = (years.was_workday[:, runs] != wanted).sum(axis=2)
    misfits += (table.is_workday[runs] != wanted).sum(axis=1)
    misfits += 3 * days.size * (table.is_whole[days] & ~table.is_whole[runs]).sum(axis=1)
    candidate_years, candidate_runs = np.nonzero(misfits == misfits.min())
    return candidate_years, runs[candidate_runs]


def counted_transitions(first_days: np.ndarray, class_of_year: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """[stage, class before, class]: how often the years moved between classes in the weeks around each stage.

    Parameters
    ----------
    first_days
        The day on which each stage starts.
    class_of_year
        [year, stage]
    shares
        The probability of each class in the first stage.
    """
    stage_count = class_of_year.shape[1]
    moves = np.zeros((stage_count, shares.size, shares.size))
    np.add.at(moves, (np.arange(1, stage_count)[None, :], class_of_year[:, :-1], class_of_year[:, 1:]), 1)
    is_near = np.abs(first_days[:, None] - first_days) <= _POOLED_DAYS
    # A prior of about one move from each class, shared by the classes' sizes, keeps every move possible.
    prior = np.outer(shares * shares.size, shares)
    pooled = np.tensordot(is_near, moves, axes=1) + prior
    transitions = pooled / pooled.sum(axis=2, keepdims=True)
    transitions[0] = shares
    return transitions
