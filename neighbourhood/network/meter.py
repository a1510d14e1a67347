"""The meters and the grid connection, and the balances of the electricity and the heat network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from neighbourhood.core.builder import Model
from neighbourhood.core.expressions import Expression, Variable
from neighbourhood.lp.layout import Limit
from neighbourhood.lp.program import Program, Solution
from neighbourhood.network.balances import (
    CONNECTION_BALANCE,
    ELECTRICITY_BALANCE,
    EXPORT,
    HEAT_BALANCE,
    IMPORT,
    NET,
    balance_rows,
)
from neighbourhood.network.metering import Metering
from neighbourhood.network.tariff import Grid

HEAT_SHORTAGE = "the heat sources' capacity_kw"  # the limit that a lack of heat breaches

# A breach of the connection is priced below others, so that it gives way before comfort or a vehicle does.
CONNECTION_BREACH_WEIGHT = 0.5
_NEGLIGIBLE_KW = 1e-3
_ROOM_KW = 25  # for a home's car that is yet to come
_SPARE_KW = 1  # by which a bound that only follows from the assets is opened


UnitPrices = tuple[np.ndarray, np.ndarray]  # of a kWh of import and of export, for each step of the horizon


@dataclass(frozen=True)
class Meter:
    """The flows of a metering's meters together, in kW for each step."""

    imported: Variable  # as billed, and so after any netting
    exported: Variable
    net: Expression  # what they really draw
    least_kw: np.ndarray  # the range of that
    most_kw: np.ndarray


def add_meters(model: Model, grid: Grid, meterings: Sequence[Metering]) -> dict[str, Meter]:
    """Add each meter's balance and prices, and the connection. Call it after every asset."""
    meters = {metering.name: _add_meter(model, metering) for metering in meterings}
    if not meterings[0].is_connection:
        imported, exported = _add_directions(model, "", grid, *model.flow_bounds("electricity"))
        _count_towards_targets(model, grid, imported, exported)
        drawn = sum((meter.net for meter in meters.values()), exported - imported)
        model.add_constraint(CONNECTION_BALANCE, drawn == 0)
        model.make_exclusive(imported, exported, overlap_cancels=True)
    return meters


def _add_meter(model: Model, metering: Metering) -> Meter:
    """import − export = all that is drawn behind it, or under netting, the mean of that in each period."""
    terms = metering.terms
    timeline = model.timeline
    prefix = metering.flow_prefix
    least_kw, most_kw = model.flow_bounds("electricity", metering.name)
    least_billed_kw = terms.netted(least_kw, timeline)
    most_billed_kw = terms.netted(most_kw, timeline)
    net: Expression
    if terms.nets(timeline):
        unlimited = terms.without_limits()
        imported, exported = _add_directions(model, prefix, unlimited, least_billed_kw, most_billed_kw)
        net = _add_netting(model, metering, imported - exported, least_kw, most_kw)
    else:
        imported, exported = _add_directions(model, prefix, terms, least_kw, most_kw, metering.count)
        net = imported - exported
    if metering.is_connection:
        _count_towards_targets(model, terms, imported, exported)
    buying, selling = terms.unit_prices(timeline)
    model.add_cost(imported, model.step_hours * buying)
    model.add_cost(exported, -model.step_hours * selling)
    drawn = model.total_flow("electricity", metering.name)
    model.add_constraint(
        prefix + ELECTRICITY_BALANCE, drawn - net == -model.load_of("electricity", metering.name)
    )
    model.make_exclusive(imported, exported, overlap_cancels=buying >= selling)
    if metering.monthly_fee:
        months = len(timeline.month_names)
        model.add_fixed_cost(
            f"{prefix}monthly_fee", months * metering.count * metering.monthly_fee * (1 + terms.vat)
        )

    # Where running both ways would pay, this is the tightest linear form of "one way at a time":
    # import / its bound + export / its bound ≤ 1.
    can_run_both_ways = (most_billed_kw > _NEGLIGIBLE_KW) & (least_billed_kw < -_NEGLIGIBLE_KW)
    arbitrage_steps = np.flatnonzero((buying < selling) & can_run_both_ways)
    if arbitrage_steps.size:
        import_share = model.pick(imported, arbitrage_steps, 1 / most_billed_kw[arbitrage_steps])
        export_share = model.pick(exported, arbitrage_steps, -1 / least_billed_kw[arbitrage_steps])
        model.add_constraint(f"{prefix}one_way", import_share + export_share <= 1)
    return Meter(imported, exported, net, least_kw, most_kw)


def _add_netting(
    model: Model, metering: Metering, billed: Expression, least_kw: np.ndarray, most_kw: np.ndarray
) -> Variable:
    """The real net import, within the meter's limits. What is billed is its mean in each netting period."""
    terms = metering.terms
    assert terms.netting is not None
    prefix = metering.flow_prefix
    upper_kw = (
        most_kw
        if terms.import_limit_kw is None
        else np.minimum(most_kw, metering.count * terms.import_limit_kw)
    )
    lower_kw = (
        least_kw
        if terms.export_limit_kw is None
        else np.maximum(least_kw, -metering.count * terms.export_limit_kw)
    )
    net = model.add_variable(prefix + NET, np.minimum(lower_kw, 0), np.maximum(upper_kw, 0))
    if terms.import_limit_kw is not None:
        model.soften(net, "upper", _limit(model, prefix, "import"))
    if terms.export_limit_kw is not None:
        model.soften(net, "lower", _limit(model, prefix, "export"))
    period = model.timeline.periods(terms.netting)
    means = model.group_sums(net, period, 1 / np.bincount(period)[period])
    model.add_constraint(f"{prefix}netting", billed - means.rows(period) == 0)
    return net


def _add_directions(
    model: Model, prefix: str, terms: Grid, least_kw: np.ndarray, most_kw: np.ndarray, count: float = 1
) -> tuple[Variable, Variable]:
    """Import and export, bounded by what the assets make possible and by the limits of so many meters."""

    def add(
        direction: Literal["import", "export"], possible_kw: np.ndarray, limit_kw: np.ndarray | None
    ) -> Variable:
        overload_price = terms.overload_price_per_kwh
        upper_kw = np.maximum(possible_kw, 0)
        if limit_kw is not None and overload_price is None:
            upper_kw = np.minimum(upper_kw, count * limit_kw)
        power = model.add_variable(prefix + (IMPORT if direction == "import" else EXPORT), 0, upper_kw)
        if limit_kw is not None and overload_price is not None:
            overload = model.add_variable(f"{direction}_overload_kw")
            model.add_constraint(f"{direction}_overload", power - overload <= limit_kw)
            model.add_cost(overload, model.step_hours * overload_price)
        elif limit_kw is not None:
            model.soften(power, "upper", _limit(model, prefix, direction))
        return power

    return add("import", most_kw, terms.import_limit_kw), add("export", -least_kw, terms.export_limit_kw)


def _limit(model: Model, prefix: str, direction: str) -> Limit:
    kwh_per_kw = model.step_hours * CONNECTION_BREACH_WEIGHT
    return Limit(f"{prefix or 'grid.'}{direction}_limit_kw", "kW", kwh_per_kw, "connection")


def _count_towards_targets(model: Model, grid: Grid, imported: Variable, exported: Variable) -> None:
    for power, sign in ((imported, 1), (exported, -1)):
        model.add_flow("co2_kg", power, sign * grid.co2_kg_per_kwh)
        model.add_flow("net_import_kwh", power, sign)


def net_import_kw(variables: Mapping[str, np.ndarray], metering: Metering) -> np.ndarray:
    """What a metering's meters really draw together, from a solution's variables."""
    prefix = metering.flow_prefix
    if prefix + NET in variables:
        return variables[prefix + NET]
    return variables[prefix + IMPORT] - variables[prefix + EXPORT]


def add_heat_balance(model: Model) -> None:
    """The heat network delivers what is drawn from it, but for a shortage, which is a breach."""
    if not model.flows["heat"] and not model.loads["heat"].any():
        return
    shortage = model.add_variable("heat_shortage_kw", 0, 0)
    model.soften(shortage, "upper", Limit(HEAT_SHORTAGE, "kW", model.step_hours, "heat"))
    model.add_flow("heat", shortage, -1)
    model.add_constraint(HEAT_BALANCE, model.total_flow("heat") == -model.loads["heat"])


def with_prices(program: Program, prices: Mapping[str, UnitPrices], step_hours: float) -> Program:
    """A copy with other prices, which are given by each metering's `flow_prefix`."""
    columns = program.columns.copy()
    pairs = program.pairs.copy()
    breach_prices = np.append(program.layout.breach_prices, 0)
    pair_names = columns["name"][pairs["first"]]
    pair_steps = columns["step"][pairs["first"]]
    pays_both_ways = np.zeros(pairs.size, bool)
    for prefix, (buying, selling) in prices.items():
        for name, price in ((IMPORT, buying), (EXPORT, -selling)):
            chosen = program.find(prefix + name, with_slack=True)
            energy_costs = step_hours * price[columns["step"][chosen]]
            columns["cost"][chosen] = energy_costs + breach_prices[columns["breach"][chosen]]
        own = np.flatnonzero(pair_names == program.column_names.index(prefix + IMPORT))
        pays_both_ways[own] = buying[pair_steps[own]] < selling[pair_steps[own]]
        pairs["overlap_cancels"][own] = ~pays_both_ways[own]
    program = replace(program, columns=columns, pairs=pairs)
    if not pays_both_ways.any():
        return program
    imported = pairs["first"][pays_both_ways]
    exported = pairs["second"][pays_both_ways]
    most_kw = np.maximum(columns["upper"], _NEGLIGIBLE_KW)
    rows = program.rows_from((imported, 1 / most_kw[imported]), (exported, 1 / most_kw[exported]))
    return program.with_rows("one_way", rows, upper=1)


def _limits_kw(grid: Grid, meterings: Sequence[Metering]) -> dict[str, np.ndarray | None]:
    """By the name of each meter's import and export: the limit that bounds it, if any."""
    limits_kw = {IMPORT: grid.import_limit_kw, EXPORT: grid.export_limit_kw}
    if grid.overload_price_per_kwh is not None:
        limits_kw = dict.fromkeys(limits_kw)
    for metering in meterings:
        terms = metering.terms
        for name, limit_kw in ((IMPORT, terms.import_limit_kw), (EXPORT, terms.export_limit_kw)):
            limits_kw.setdefault(
                metering.flow_prefix + name, None if limit_kw is None else metering.count * limit_kw
            )
    return limits_kw


def _opened(
    program: Program, columns: np.ndarray, spare_kw: np.ndarray | float, limit_kw: np.ndarray | None
) -> np.ndarray:
    """The columns' upper bounds, raised as far as their limit allows."""
    upper_kw = program.columns["upper"][columns]
    ceiling_kw = np.inf if limit_kw is None else limit_kw[program.columns["step"][columns]]
    # A bound above the limit shows that a row keeps the limit, and so it is opened too.
    return np.minimum(upper_kw + spare_kw, np.where(upper_kw > ceiling_kw, np.inf, ceiling_kw))


def with_open_meter(program: Program, grid: Grid, meterings: Sequence[Metering], x: np.ndarray) -> Program:
    """Where the solution `x` uses the meter, leave only the connection's limit on it.

    The meter's other bound follows from the assets. It binds wherever they all run at full power, and would
    then take a part of the dual that `load_prices` reads.
    """
    for name, limit_kw in _limits_kw(grid, meterings).items():
        columns = program.find(name)
        used = columns[x[columns] > 0]
        program = program.with_values(used, upper=_opened(program, used, _SPARE_KW, limit_kw))
    return program


def with_room_to_import(program: Program, grid: Grid, meterings: Sequence[Metering]) -> Program:
    """Let each meter import, within its limit, far more than the program's own assets can draw."""
    columns = program.columns.copy()
    for name, limit_kw in _limits_kw(grid, meterings).items():
        if name.endswith(IMPORT):
            own = program.find(name)
            columns["upper"][own] = _opened(
                program, own, _ROOM_KW + 2 * columns["upper"][own].max(), limit_kw
            )
    return replace(program, columns=columns)


def load_prices(program: Program, solution: Solution) -> np.ndarray:
    """The shadow price of load: what one more kW behind the first meter would cost in each step."""
    return -solution.row_duals[balance_rows(program, ELECTRICITY_BALANCE)[0]]
