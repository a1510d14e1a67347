"""The names under which a program holds the meters' flows and the networks' balances."""

import numpy as np

from neighbourhood.lp.program import Program

IMPORT = "import_kw"
EXPORT = "export_kw"
ELECTRICITY_BALANCE = "electricity_balance"
CONNECTION_BALANCE = "connection_balance"  # where the meters are not the connection: their sum − its flow = 0
NET = "net_kw"
HEAT_BALANCE = "heat_balance"
BALANCES = (ELECTRICITY_BALANCE, HEAT_BALANCE)


def is_meter_flow(name: str) -> bool:
    """Whether a variable of this name is the flow through a meter or the connection."""
    return name in (IMPORT, EXPORT) or (name.startswith("meters.") and name.endswith((IMPORT, EXPORT, NET)))


def balance_rows(program: Program, balance: str) -> list[np.ndarray]:
    """The rows of the heat balance, or those of each meter's balance of electricity."""
    names = [name for name in program.row_names if name.rpartition(".")[2] == balance]
    return [program.find_rows(name) for name in names]
