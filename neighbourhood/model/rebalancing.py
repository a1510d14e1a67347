"""What buildings draw beyond a plan comes from the heat sources and through the meters, and may break their limits."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.lp.program import SolvedValues
from neighbourhood.model.operation import Operation
from neighbourhood.network.balances import EXPORT, IMPORT, NET
from neighbourhood.network.meter import HEAT_SHORTAGE, net_import_kw
from neighbourhood.network.tariff import Grid

Variables = dict[str, np.ndarray]


def drawn_beyond(operation: Operation, planned: Operation) -> dict[str | None, np.ndarray]:
    """The kW by which the buildings draw more than was planned: at each meter, and under None from the heat network."""
    beyond_kw: dict[str | None, np.ndarray] = defaultdict(lambda: np.zeros(planned.case.timeline.size))
    for sign, one in ((1, operation), (-1, planned)):
        for name, group in one.case.buildings.items():
            meter = one.case.meter_of(group)
            extra_kw = one.values.variables.get(f"buildings.{name}.extra_heat_kw", 0)
            heating_kw = (group.reference_heat_kw + group.fixed_heat_kw + extra_kw) / group.cop
            beyond_kw[meter] += sign * group.count * group.electricity_kw
            beyond_kw[meter if group.supply == "electric" else None] += sign * group.count * heating_kw
    return beyond_kw


def rebalanced(operation: Operation, planned: Operation, steps: slice) -> Operation:
    """An operation in which only the buildings have left the plan, with the flows and breaches that follow."""
    case = operation.case
    variables = dict(operation.values.variables)
    breaches = dict(operation.values.breaches)
    limits = {limit.name: limit for limit in breaches}
    is_planned = np.zeros(case.timeline.size, bool)
    is_planned[steps] = True

    def miss(name: str, amounts: np.ndarray) -> None:
        if name in limits:
            breaches[limits[name]] = np.where(is_planned, amounts.clip(0), 0)

    beyond_kw = drawn_beyond(operation, planned)
    emitted_kg = np.zeros(case.timeline.size)
    lacking_kw = beyond_kw.pop(None, 0.0)
    if HEAT_SHORTAGE in limits:
        lacking_kw = lacking_kw + breaches[limits[HEAT_SHORTAGE]]
        for name, change_kw in _from_heat_sources(case, variables, lacking_kw).items():
            source = case.heat_sources[name]
            variables[f"heat_sources.{name}.heat_kw"] = variables[f"heat_sources.{name}.heat_kw"] + change_kw
            lacking_kw = lacking_kw - change_kw
            emitted_kg += change_kw * source.co2_kg_per_kwh * case.timeline.step_hours
            if source.cop is not None:
                beyond_kw[case.meter_of(source)] += change_kw / source.cop
        miss(HEAT_SHORTAGE, lacking_kw)

    def flow(prefix: str, net_kw: np.ndarray, billed_kw: np.ndarray, terms: Grid, count: float = 1) -> None:
        variables[prefix + IMPORT] = billed_kw.clip(0)
        variables[prefix + EXPORT] = (-billed_kw).clip(0)
        for sign, key in ((1, "import_limit_kw"), (-1, "export_limit_kw")):
            if (limit_kw := getattr(terms, key)) is not None:
                miss(f"{prefix or 'grid.'}{key}", sign * net_kw - count * limit_kw)

    total_kw = sum(beyond_kw.values(), np.zeros(case.timeline.size))
    for metering in case.meterings():
        if not metering.is_connection:
            prefix = metering.flow_prefix
            net_kw = net_import_kw(variables, metering) + beyond_kw[metering.name]
            if prefix + NET in variables:
                variables[prefix + NET] = net_kw
            flow(prefix, net_kw, metering.terms.netted(net_kw, case.timeline), metering.terms, metering.count)
    net_kw = variables[IMPORT] - variables[EXPORT] + total_kw
    flow("", net_kw, net_kw, case.grid)

    added_kwh = total_kw * case.timeline.step_hours
    added = {"net_import_kwh": added_kwh, "co2_kg": added_kwh * case.grid.co2_kg_per_kwh + emitted_kg}
    for name, target in case.targets.by_inventory().items():
        variables[name] = variables[name] + np.where(is_planned, added[name], 0).cumsum()
        is_last = np.arange(case.timeline.size) == case.timeline.size - 1
        miss(f"targets.{name}", is_last * (variables[name] - target.limit))
    return replace(operation, values=SolvedValues(variables, breaches))


def _from_heat_sources(case: Case, variables: Variables, wanted_kw: np.ndarray) -> dict[str, np.ndarray]:
    """How each source's heat changes. Those with room give more, cheapest first, and the dearest give less first.

    A source that draws on boreholes comes last, since the ground's temperature stays as it was planned.
    """
    sources = case.heat_sources
    if not sources:
        return {}
    buying, _ = case.grid.unit_prices(case.timeline)
    prices = np.array([one.price + (0 if one.cop is None else buying / one.cop) for one in sources.values()])
    heat_kw = np.array([variables[f"heat_sources.{name}.heat_kw"] for name in sources])
    capacities_kw = np.empty_like(heat_kw)
    for row, (name, source) in enumerate(sources.items()):
        chosen_kw = variables.get(f"heat_sources.{name}.capacity_kw")  # it stands at each stage's first step
        capacities_kw[row] = source.capacity_kw if chosen_kw is None else chosen_kw.max()
    is_more = wanted_kw > 0
    is_last = np.array([[source.boreholes is not None] for source in sources.values()])
    order = np.where(is_last, np.inf, np.where(is_more, prices, -prices)).argsort(axis=0)
    room_kw = np.where(is_more, capacities_kw - heat_kw, heat_kw).clip(0)
    taken_kw = np.minimum(np.take_along_axis(room_kw, order, axis=0).cumsum(axis=0), np.abs(wanted_kw))
    changes_kw = np.empty_like(heat_kw)
    np.put_along_axis(changes_kw, order, np.sign(wanted_kw) * np.diff(taken_kw, axis=0, prepend=0), axis=0)
    return dict(zip(sources, changes_kw, strict=True))
