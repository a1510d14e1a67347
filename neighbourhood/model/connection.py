"""The grid connection: the meter, its limits, and the two networks' balances."""

import numpy as np
from linopy import Variable

from neighbourhood.case.settings import Grid
from neighbourhood.model.builder import Model
from neighbourhood.model.program import Limit, Program, Solution


def unit_prices(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """What a kWh of import costs and a kWh of export earns. A cap on support is left to the bill."""
    price = grid.price
    if support := grid.support:
        above = price - support.threshold
        price = price - support.share * (above if support.symmetric else np.maximum(above, 0))
    return (price + grid.import_fee) * (1 + grid.vat), grid.export_price - grid.export_fee


def add_meter(model: Model) -> tuple[Variable, Variable]:
    """import − export = all that is drawn from the electricity network"""
    grid, (least, most) = model.case.grid, model.reach("electricity")
    meters = []
    for name, reach, limit, sign in (
        ("import", np.maximum(most, 0), grid.import_limit_kw, 1),
        ("export", np.maximum(-least, 0), grid.export_limit_kw, -1),
    ):
        meters.append(
            meter := model.variable(f"{name}_kw", 0, reach if limit is None else np.minimum(reach, limit))
        )
        if limit is not None:
            model.soft(meter, "upper", Limit(f"grid.{name}_limit_kw", "kW", model.hours / 2, "connection"))
        model.flow("electricity", meter, -sign)
        model.flow("co2_kg", meter, sign * grid.co2_kg_per_kwh)
        model.flow("net_import_kwh", meter, sign)
    imported, exported = meters
    buying, selling = unit_prices(grid)
    model.pay(imported, model.hours * buying)
    model.pay(exported, -model.hours * selling)
    model.require("electricity_balance", model.total("electricity") == -model.loads["electricity"])
    model.exclusive(imported, exported, nets=buying >= selling)

    # Where running both ways would pay, this is the tightest linear form of "one way at a time".
    tempting = np.flatnonzero((buying < selling) & (most > 1e-3) & (least < -1e-3))
    if tempting.size:
        shares = model.pick(imported, tempting, 1 / most[tempting]) + model.pick(
            exported, tempting, -1 / least[tempting]
        )
        model.require("one_way", shares <= 1)
    return imported, exported


def meter_columns(program: Program, name: str) -> np.ndarray:
    """The columns of import_kw or export_kw, without those that breach its limit."""
    columns = program.find(name)
    return columns[program.columns["breach"][columns] < 0]


def with_open_meter(program: Program, grid: Grid, x: np.ndarray) -> Program:
    """Where the solution `x` uses the meter, leave only the connection's limit, so that it alone sets a price."""
    for name, limit in (("import_kw", grid.import_limit_kw), ("export_kw", grid.export_limit_kw)):
        used = meter_columns(program, name)
        used = used[x[used] > 0]
        wider = program.columns["upper"][used] + 1
        program = program.with_values(
            used, upper=wider if limit is None else np.minimum(wider, limit[program.columns["step"][used]])
        )
    return program


def load_prices(program: Program, solution: Solution) -> np.ndarray:
    """What one more kW of load in each step would cost. The balance is the first row that import enters."""
    matrix = program.matrix.tocsc().sorted_indices()
    return -solution.row_duals[matrix.indices[matrix.indptr[meter_columns(program, "import_kw")]]]


def add_heat_balance(model: Model) -> None:
    """The heat network delivers what is drawn from it, but for a shortage, which is a breach."""
    if model.flows["heat"] or model.loads["heat"].any():
        shortage = model.variable("heat_shortage_kw", 0, 0)
        model.soft(shortage, "upper", Limit("the heat sources' capacity_kw", "kW", model.hours, "heat"))
        model.flow("heat", shortage, -1)
        model.require("heat_balance", model.total("heat") == -model.loads["heat"])
