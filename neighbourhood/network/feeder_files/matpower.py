"""A feeder from a MATPOWER case, or from its tables as CSV."""

import csv
import re
from cmath import rect
from collections.abc import Iterator, Mapping
from math import inf, isfinite, radians
from pathlib import Path

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.network.feeder import Network
from neighbourhood.network.feeder_elements import (
    HIGHEST_AMPERES,
    Branch,
    Feeder,
    Load,
    amperes,
    base_ohms,
    check_node_count,
)
from neighbourhood.network.feeder_files.matlab import COLUMNS, variables_of
from neighbourhood.network.feeder_files.text import text_of

Table = list[dict[str, float]]  # its rows, by MATPOWER's names for the columns. An empty cell is left out.

_NEEDED = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "QD", "BASE_KV"),
    "branch": ("F_BUS", "T_BUS", "BR_R", "BR_X", "RATE_A", "TAP", "BR_STATUS"),
    "gen": ("GEN_BUS", "PG", "QG", "VG", "GEN_STATUS"),
}
# The headings that MATPOWER's comments give the columns, where they are not those names.
_HEADINGS = {
    "bus": {"BUS_TYPE": "type"},
    "branch": {
        "BR_R": "r",
        "BR_X": "x",
        "BR_B": "b",
        "TAP": "ratio",
        "SHIFT": "angle",
        "BR_STATUS": "status",
    },
    "gen": {"GEN_BUS": "bus", "GEN_STATUS": "status"},
}
_HOLDS_VOLTAGE, _SOURCE, _ISOLATED = 2, 3, 4  # types of bus
_DC_LINE_STATUS = 2  # the column
_KILO = {"MVA": 1000, "kVA": 1, "MW": 1000, "kW": 1}
_USUAL_KV = 0.4
_CONVERSION = r"^\s*\w+\.(bus|branch)\s*\(\s*:"  # a statement that changes whole columns
_BOUNDS = (
    "VMAX",
    "VMIN",
    "QMAX",
    "QMIN",
    "PMAX",
    "PMIN",
    "RATE_A",
    "RATE_B",
    "RATE_C",
)  # they may be infinite


def read_case(path: Path, network: Network) -> Feeder:
    """Read a case's .m file, with the statements that convert its units."""
    text = text_of(path)
    variables = variables_of(text)
    fields = {name.partition(".")[2]: value for name, value in variables.items() if value.size}
    if missing := [name for name in ("baseMVA", "bus", "branch") if name not in fields]:
        raise InputError(f"it has no mpc.{missing[0]}. It must be a MATPOWER case of version 2.")
    if "dcline" in fields and (rows := np.flatnonzero(fields["dcline"][:, _DC_LINE_STATUS])).size:
        raise InputError(
            f"row {rows[0] + 1} of mpc.dcline is in service, but is not supported. Set its status to 0."
        )
    if network.given_keys & {"impedance_unit", "load_unit"} and re.search(_CONVERSION, text, re.MULTILINE):
        raise InputError(
            "it converts its tables itself. Remove network.impedance_unit and network.load_unit."
        )
    tables = {}
    for name, columns in COLUMNS.items():
        matrix = fields.get(name, np.zeros((0, len(columns))))
        for column in _NEEDED[name]:
            if columns.index(column) >= matrix.shape[1]:
                raise InputError(f"mpc.{name} ends before its column {column}. Complete its rows.")
        for row, index in np.argwhere(~np.isfinite(matrix[:, : len(columns)])):
            if columns[index] not in _BOUNDS:
                raise InputError(
                    f"row {row + 1} of mpc.{name} has {matrix[row, index]} under {columns[index]}. Correct it."
                )
        tables[name] = [
            {column: value for column, value in zip(columns, row, strict=False) if isfinite(value)}
            for row in matrix.tolist()
        ]
    return _feeder(tables, fields["baseMVA"].item(), network)


def read_tables(branch_file: Path, network: Network) -> Feeder:
    """Read the branch table, and those beside it: the buses, the base and, if there is one, the generators."""
    beside = {path.name.lower(): path for path in branch_file.parent.iterdir()}
    paths = {
        word: beside.get(word.join(branch_file.name.lower().rsplit("branch", 1)))
        for word in ("bus", "base_mva", "gen")
    }
    if "branch" not in branch_file.name.lower() or paths["bus"] is None or paths["base_mva"] is None:
        raise InputError(
            "name the branch table, such as mpc_branch.csv, with mpc_bus.csv and mpc_base_mva.csv beside it."
        )
    tables = {
        "branch": _csv_table(branch_file, "branch"),
        "bus": _csv_table(paths["bus"], "bus"),
        "gen": _csv_table(paths["gen"], "gen") if paths["gen"] else [],
    }
    return _feeder(tables, _base_mva(paths["base_mva"]), network)


def _base_mva(path: Path) -> float:
    """The value below the heading that has MVA in it, or else the last value in the file."""
    lines = [line for line in text_of(path).splitlines() if line.strip(",;\t ")] or [""]
    first = max([index for index, line in enumerate(lines[:-1]) if "mva" in line.lower()], default=0)
    separator = max(";,\t|", key=lines[first].count)
    headings, values = ([*row, ""] for row in csv.reader([lines[first], lines[-1]], delimiter=separator))
    column = next(
        (index for index, heading in enumerate(headings) if "mva" in heading.lower()), len(headings) - 2
    )
    cell = values[min(column, len(values) - 1)]
    return _number(cell, f"{path.name} has {cell!r} as the base")


def _plain(heading: str) -> str:
    """Without a unit in brackets, and without case, blanks and signs."""
    return re.sub(r"[(\[].*|[\W_]", "", heading.lower())


def _csv_table(path: Path, name: str) -> Table:
    known = {_plain(column): column for column in COLUMNS[name]}
    known |= {heading: column for column, heading in _HEADINGS[name].items()}
    lines = text_of(path).splitlines()
    first, separator, columns = _header(lines, known)
    for needed in _NEEDED[name]:
        if columns.count(needed) != 1:
            raise InputError(
                f"the header of {path.name} must have the column {_HEADINGS[name].get(needed, needed)} once, "
                "among MATPOWER's other names."
            )
    table = []
    for line, cells in enumerate(csv.reader(lines[first + 1 :], delimiter=separator), start=first + 2):
        if not "".join(cells).strip() or re.match(r"[#%](?![A-Z/0]+[!?]?$)", cells[0]):
            continue  # an empty line or a comment, but not a spreadsheet's #REF!
        if any(cell.strip() for cell in cells[len(columns) :]):
            raise InputError(f"line {line} of {path.name} has more values than its header. Correct it.")
        row = {}
        for column, heading, cell in zip(columns, lines[first].split(separator), cells, strict=False):
            is_empty = cell.strip().lower() in (("", "nan", "inf", "-inf") if column in _BOUNDS else ("",))
            if column and not is_empty:
                row[column] = _number(
                    cell, f"line {line} of {path.name} has {cell!r} under {heading.strip()}"
                )
        table.append(row)
    if not table and name != "gen":
        raise InputError(f"{path.name} has no rows below its header. Export it again.")
    return table


def _header(lines: list[str], known: Mapping[str, str]) -> tuple[int, str, list[str | None]]:
    """The first line that names several columns: its index, its separator, and the column of each cell."""
    for index, line in enumerate(lines):
        separator = max(",;\t|", key=line.count)
        columns = [known.get(_plain(cell)) for cell in line.split(separator)]
        if len(set(columns) - {None}) > 1:
            return index, separator, columns
    return 0, ",", []


def _number(cell: str, place: str) -> float:
    """A decimal comma is read as a point. No value in these tables is large enough for a mark between thousands."""
    try:
        value = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = inf
    if not isfinite(value):
        raise InputError(f"{place}, which is no number. Correct it.")
    return value


def _filled(tables: Mapping[str, Table], name: str, *columns: str) -> Table:
    """The table, if every row has values in these columns."""
    for index, row in enumerate(tables[name], start=1):
        if missing := [column for column in columns if column not in row]:
            raise InputError(f"row {index} of the {name} table has no {missing[0]}. Fill it in.")
    return tables[name]


def _feeder(tables: Mapping[str, Table], base_mva: float, network: Network) -> Feeder:
    check_node_count(len(tables["bus"]))
    if not base_mva > 0:
        raise InputError(f"its base is {base_mva:g} MVA, but must be above 0. Correct it.")
    buses: dict[str, dict[str, float]] = {}
    for bus in _filled(tables, "bus", "BUS_I", "BUS_TYPE"):
        if buses.setdefault(_node(bus["BUS_I"]), bus) is not bus:
            raise InputError(f"the bus table has the bus {_node(bus['BUS_I'])} twice. Remove one of them.")
    sources = {
        node: rect(bus.get("VM") or 1, radians(bus.get("VA", 0)))
        for node, bus in buses.items()
        if bus["BUS_TYPE"] == _SOURCE
    }
    if not sources:
        raise InputError("it has no bus of type 3. Give that type to the bus where the feeder is fed.")
    names = {node: node for node in buses}
    feeder = Feeder(sources, min(bus.get("BASE_KV", 0) for bus in buses.values()) or _USUAL_KV, names)
    kw_per_unit = _KILO[network.load_unit]
    for node, bus in buses.items():
        if kva := complex(bus.get("PD", 0), bus.get("QD", 0)):
            feeder.loads.append(Load(node, kw_per_unit * kva))
        if kva := complex(bus.get("GS", 0), -bus.get("BS", 0)):
            feeder.shunts.append(Load(node, kw_per_unit * kva, 2))
    for generator in _filled(tables, "gen", "GEN_BUS"):
        node = _node(generator["GEN_BUS"])
        if generator.get("GEN_STATUS", 1) <= 0:
            continue
        if node not in buses:
            raise InputError(f"a generator is at the bus {node}, which the bus table lacks. Correct it.")
        if buses[node]["BUS_TYPE"] == _HOLDS_VOLTAGE:
            raise InputError(
                f"the generator at the bus {node} holds a voltage, which is not supported. Give the bus the type 1, "
                "so that the generator gives its Pg and Qg."
            )
        if node in sources:
            sources[node] *= generator.get("VG", abs(sources[node])) / abs(sources[node])
        else:
            feeder.loads.append(
                Load(node, -kw_per_unit * complex(generator.get("PG", 0), generator.get("QG", 0)))
            )
    for name, branch in _branches(_filled(tables, "branch", "F_BUS", "T_BUS"), buses, base_mva, network):
        feeder.add(name, branch)
    return feeder


def _node(number: float) -> str:
    return f"{number:.15g}"


def _branches(
    rows: Table, buses: Mapping[str, Mapping[str, float]], base_mva: float, network: Network
) -> Iterator[tuple[str, Branch]]:
    base_kva = 1000 * base_mva
    for row in rows:
        start = _node(row["F_BUS"])
        end = _node(row["T_BUS"])
        name = f"{start}-{end}"
        if row.get("BR_STATUS") == 0:
            continue
        if unknown := [node for node in (start, end) if node not in buses]:
            raise InputError(f"the branch {name} reaches the bus {unknown[0]}, which the bus table lacks.")
        if _ISOLATED in (buses[start]["BUS_TYPE"], buses[end]["BUS_TYPE"]):
            continue
        if "BR_R" not in row or "BR_X" not in row:
            raise InputError(f"the branch {name} lacks r or x. Fill them in.")
        limit_kva = _KILO[network.rating_unit] * row.get("RATE_A", 0)
        kv = buses[end].get("BASE_KV", 0)
        if limit_kva < 0 or (kv and amperes(limit_kva, kv) > HIGHEST_AMPERES):
            raise InputError(
                f"the branch {name} is rated at {limit_kva:,.0f} kVA, which is not plausible at {kv:g} kV. "
                "If the ratings are in kVA, give network.rating_unit: kVA."
            )
        if network.impedance_unit == "ohm" and not kv:
            raise InputError(f"the bus {end} has no baseKV, which impedances in ohms need. Fill it in.")
        base = base_ohms(kv) if network.impedance_unit == "ohm" else base_kva
        ratio = 1 / rect(row.get("TAP") or 1, radians(row.get("SHIFT", 0)))
        charging = 0.5j * row.get("BR_B", 0) * base_kva
        yield (
            name,
            Branch(
                start,
                end,
                complex(row["BR_R"], row["BR_X"]) / base,
                ratio,
                shunts=(charging * abs(ratio) ** 2, charging),
                limits_kva=(limit_kva or inf, limit_kva or inf),
            ),
        )
