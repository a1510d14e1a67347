"""The margins by which the linear model of a feeder is corrected, so that an AC power flow keeps the limits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from neighbourhood.network.feeder import Margins, Network
from neighbourhood.network.feeder_tree import Tree
from neighbourhood.network.power_flow import (
    LOADING_TOLERANCE,
    VOLTAGE_TOLERANCE_PU,
    Flows,
    LoadedFeeder,
    linear_response,
)
from neighbourhood.network.source import SourceLimit

_NEAR_THE_LIMIT = 0.9  # of the allowed drop or loading
_MOST_EXTRAPOLATION = 2  # of a drop or a flow, towards the allowed one
_CAUTION = 0.02  # by which each further solve raises the corrections, so that few are needed
_LIKELY_EXCESS = 0.2  # the most by which a current is assumed to differ from the linear model's
_LOWEST_VOLTAGE_PU = 0.5
_TINY = 1e-9
_NOISE_KW = 1e-4


def cautious_margins(
    feeder: LoadedFeeder,
    limits: Sequence[SourceLimit],
    least_kw: Mapping[str, np.ndarray],
    most_kw: Mapping[str, np.ndarray],
) -> Margins:
    """Margins for a schedule that cannot be corrected afterwards, such as a policy's.

    A current is at most the power over the lowest voltage, and the losses are at most those with every line as full
    as the meters, its rating and the source's limit allow. The linear model overstates a squared voltage by no more
    than those losses take from it, nor by more than if all the load were at the end of one line.
    """
    network = feeder.network
    tree = feeder.tree
    if network.model == "linear":
        return Margins()
    gains = tree.gains[:, None]
    unloaded = gains[tree.shown] * network.source_voltage_pu
    lowest = np.empty(tree.steps)  # referred to the source's side
    losses_kva = np.empty((len(limits), tree.steps), complex)
    source_kva = np.empty(tree.steps, complex)
    squared_drop = np.empty((len(tree.nodes), tree.steps))
    floor_pu = max(network.min_voltage_pu, _LOWEST_VOLTAGE_PU)
    on_the_way = tree.sums_on_the_way(tree.impedances[: len(tree.nodes), None])
    at_one_end = ((unloaded - floor_pu) * np.abs(on_the_way) / np.maximum(on_the_way.real, _TINY**2)) ** 2
    for steps in tree.portions(tree.steps):
        lightest, _ = feeder.linear_state(least_kw, steps)
        heaviest, squared = feeder.linear_state(most_kw, steps)
        squared -= (unloaded - np.sqrt(np.maximum(squared, 0))) ** 2
        lowest[steps] = (np.sqrt(np.maximum(squared, floor_pu**2)) / gains[tree.shown]).min(axis=0)
        source_kva[steps] = lightest[0]
        rated_currents = tree.limits_kva[:, steps] * gains[tree.ends[1]]
        currents = np.minimum(np.maximum(np.abs(lightest), np.abs(heaviest)) / lowest[steps], rated_currents)
        squared_drop[:, steps] = np.minimum(_drop_by_losses(tree, currents), at_one_end)
        for index, limit in enumerate(limits):
            source_kw = limit.sign * np.minimum(limit.kw, limit.kva)[steps]
            currents = np.minimum(_fullest_kva(lightest, heaviest, source_kw) / lowest[steps], rated_currents)
            losses_kva[index, steps] = tree.impedances @ currents**2
    least_share = min(floor_pu / unloaded.max(), 1)
    return Margins(
        squared_drop=squared_drop,
        loading=1 / np.outer(tree.gains[tree.ends].min(axis=0), lowest),
        source_kw={
            limit.direction: _room_taken_kw(limit, source_kva, losses, least_share)
            for limit, losses in zip(limits, losses_kva, strict=True)
        },
    )


def _drop_by_losses(tree: Tree, currents: np.ndarray) -> np.ndarray:
    """[node, step]: a line's losses lower the squared voltages as if each of its ends drew half of them."""
    halves = tree.impedances[:, None] * currents**2 / 2
    loads = np.zeros((len(tree.nodes), currents.shape[1]), complex)
    for ends in tree.ends:
        np.add.at(loads, ends, halves)
    return -linear_response(tree, loads, 0)[1]


def _fullest_kva(lightest: np.ndarray, heaviest: np.ndarray, source_kw: np.ndarray) -> np.ndarray:
    """[line, step]: the most that each line can carry while the source gives so much, or as near to it as it can."""
    span = heaviest - lightest
    above_least_kw = np.clip(source_kw - lightest[0].real, 0, span[0].real)
    rise = np.minimum(above_least_kw / np.maximum(np.abs(span), _TINY), 1)
    fall = np.minimum((span[0].real - above_least_kw) / np.maximum(np.abs(span), _TINY), 1)
    return np.maximum(np.abs(lightest + rise * span), np.abs(heaviest - fall * span))


def _room_taken_kw(
    limit: SourceLimit, power: np.ndarray, losses: np.ndarray, least_share: float
) -> np.ndarray:
    """The losses may as well be small, so they never give room. At least this share of the source's power arrives."""
    reactive_kw = np.maximum(limit.room_kw(power) - limit.room_kw(power + 1j * losses.imag), 0)
    lowered = replace(limit, kw=least_share * limit.kw, kva=least_share * limit.kva)
    most_kw = limit.room_kw(power) - lowered.room_kw(power)
    return np.minimum(reactive_kw + np.maximum(limit.sign * losses.real, 0), most_kw)


def corrected_margins(
    margins: Margins,
    network: Network,
    limits: Sequence[SourceLimit],
    linear: Flows,
    exact: Flows,
    attempt: int,
) -> Margins:
    """The linear model's error at each limit, as far as these flows show it. After the first attempt none shrinks.

    The error in the squared voltage grows with the square of its change. A step that is far from a limit says little
    about it, and takes the error of the step that is nearest.
    """

    def updated(old: np.ndarray | float, new: np.ndarray) -> np.ndarray:
        return np.maximum(old, new + attempt * _CAUTION * np.abs(new)) if attempt else new

    tree = linear.tree
    unloaded = (tree.gains[tree.shown, None] * network.source_voltage_pu) ** 2
    errors = linear.voltages_pu**2 - exact.voltages_pu**2

    def voltage_margin(sign: int, limit_pu: float) -> np.ndarray:
        used_share = (
            sign * (unloaded - exact.voltages_pu**2) / np.maximum(sign * (unloaded - limit_pu**2), _TINY)
        )
        at_the_limit = sign * errors / np.maximum(used_share, 1 / _MOST_EXTRAPOLATION) ** 2
        return _near_the_limit(at_the_limit, used_share)

    excess = exact.line_loadings / np.maximum(linear.line_loadings, _TINY) - 1
    most_excess = np.where(exact.line_loadings > _NEAR_THE_LIMIT, np.inf, _LIKELY_EXCESS)
    excess = np.clip(_near_the_limit(excess, exact.line_loadings), -_LIKELY_EXCESS, most_excess)
    factor = 1 + attempt * _CAUTION
    return Margins(
        squared_drop=updated(margins.squared_drop, voltage_margin(1, network.min_voltage_pu)),
        squared_rise=updated(margins.squared_rise, voltage_margin(-1, network.max_voltage_pu)),
        loading=1 + updated(margins.loading - 1, excess),
        source_kw={
            limit.direction: _source_margin(limit, margins, linear.source_kva, exact.source_kva, factor)
            for limit in limits
        },
    )


def hopeful_margins(feeder: LoadedFeeder, limits: Sequence[SourceLimit]) -> Margins:
    """Margins that widen the limits by the most that the linear model is likely to be too strict."""
    network = feeder.network
    unloaded = feeder.tree.gains[feeder.tree.shown, None] * network.source_voltage_pu
    share = max(network.max_voltage_pu / network.source_voltage_pu - 1, 0)
    exports = [limit for limit in limits if limit.sign < 0]
    return Margins(
        squared_drop=-((unloaded - network.min_voltage_pu) ** 2),
        squared_rise=-2 * (network.max_voltage_pu - unloaded) ** 2,
        loading=1 / max(network.max_voltage_pu, 1),
        source_kw={limit.direction: -share * np.minimum(limit.kw, limit.kva) for limit in exports},
    )


def is_too_strict(network: Network, linear: Flows, exact: Flows) -> np.ndarray:
    """For each step, whether the linear model is at a limit at which the AC flow has room worth using.

    It overstates a rise of the voltage, and the current where the voltage is high.
    """
    sides = (
        (linear.line_loadings - 1, exact.line_loadings - 1, LOADING_TOLERANCE),
        (
            linear.voltages_pu - network.max_voltage_pu,
            exact.voltages_pu - network.max_voltage_pu,
            VOLTAGE_TOLERANCE_PU,
        ),
        (
            network.min_voltage_pu - linear.voltages_pu,
            network.min_voltage_pu - exact.voltages_pu,
            VOLTAGE_TOLERANCE_PU,
        ),
    )
    return np.any(
        [((planned > -tolerance) & (real < -tolerance)).any(axis=0) for planned, real, tolerance in sides],
        axis=0,
    )


def _near_the_limit(errors: np.ndarray, used_share: np.ndarray) -> np.ndarray:
    nearest = np.take_along_axis(errors, used_share.argmax(axis=-1)[..., None], axis=-1)
    return np.where(used_share > _NEAR_THE_LIMIT, errors, nearest)


def is_misjudged(
    limit: SourceLimit, margins: Margins, linear_kva: np.ndarray, exact_kva: np.ndarray
) -> np.ndarray:
    """For each step, whether the optimiser had a wrong idea of the room at the source, where that matters.

    Before the losses are known, it also matters that they leave more room for export.
    """
    room_kw = limit.room_kw(linear_kva)
    if limit.direction in margins.source_kw:
        return limit.is_passed(exact_kva) & (room_kw - margins.source_kw[limit.direction] > -_NOISE_KW)
    error_kw = np.abs(limit.room_kw(exact_kva) - room_kw)
    is_notable = error_kw > LOADING_TOLERANCE * np.abs(exact_kva) + _NOISE_KW
    return is_notable & (limit.is_passed(exact_kva) | (room_kw < _NOISE_KW))


def _source_margin(
    limit: SourceLimit, margins: Margins, linear_kva: np.ndarray, exact_kva: np.ndarray, factor: float
) -> np.ndarray:
    """At first, the losses as they would be at the limit. Later, what is still missing is added to that."""
    linear_room_kw = limit.room_kw(linear_kva)
    room_kw = limit.room_kw(exact_kva)
    if limit.direction in margins.source_kw:
        is_wrong = is_misjudged(limit, margins, linear_kva, exact_kva)
        missing_kw = np.where(is_wrong, linear_room_kw - room_kw - margins.source_kw[limit.direction], 0)
        wanted_kw = margins.source_kw[limit.direction] + factor * np.where(
            is_wrong, missing_kw, missing_kw.max()
        )
    else:
        at_limit_kva = np.maximum(np.abs(exact_kva + limit.sign * room_kw), _TINY)
        growth = np.minimum(at_limit_kva / np.maximum(np.abs(exact_kva), _TINY), _MOST_EXTRAPOLATION) ** 2
        errors_kw = linear_room_kw - limit.room_kw(linear_kva + growth * (exact_kva - linear_kva))
        wanted_kw = _near_the_limit(errors_kw, 1 - room_kw / at_limit_kva)
    # What keeps the limit now must stay allowed.
    return np.where(limit.is_passed(exact_kva), wanted_kw, np.minimum(wanted_kw, linear_room_kw))
