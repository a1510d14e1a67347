"""The little of MATLAB's language that MATPOWER's cases use: tables, and arithmetic on their columns.

Nothing is executed. Each statement is parsed and worked out here, and any other kind of statement is refused.
"""

import ast
import operator
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from neighbourhood.errors import InputError

# MATPOWER's names for the columns of its tables, in their order.
COLUMNS = {
    "bus": [
        "BUS_I",
        "BUS_TYPE",
        "PD",
        "QD",
        "GS",
        "BS",
        "BUS_AREA",
        "VM",
        "VA",
        "BASE_KV",
        "ZONE",
        "VMAX",
        "VMIN",
    ],
    "branch": [
        "F_BUS",
        "T_BUS",
        "BR_R",
        "BR_X",
        "BR_B",
        "RATE_A",
        "RATE_B",
        "RATE_C",
        "TAP",
        "SHIFT",
        "BR_STATUS",
    ],
    "gen": ["GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS", "PMAX", "PMIN"],
}
_CONSTANTS = {name: number for names in COLUMNS.values() for number, name in enumerate(names, start=1)}
_CONSTANTS |= {"PQ": 1, "PV": 2, "REF": 3, "NONE": 4}
_FUNCTIONS = {"sqrt": np.sqrt, "abs": np.abs, "sin": np.sin, "cos": np.cos, "tan": np.tan, "acos": np.arccos}
# MATLAB's operators, as Python's of the same precedence. A colon stands for all rows or all columns.
_SPELLINGS = {".*": "@", "./": "//", ".^": "**", "^": "**", ":": "..."}
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.MatMult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.truediv,
    ast.Pow: operator.pow,
}
_TEXT_OR_COMMENT = re.compile(
    r"""(?P<text>(?<![\w\])])'[^'\n]*'|"[^"\n]*")|^[ \t]*%\{[ \t]*$(?s:.*?)^[ \t]*%\}|[%#].*""", re.MULTILINE
)
_STATEMENT = re.compile(r"(?:\[[^\]]*\]|\{[^}]*\}|\.\.\..*\n|[^;\n])+")
_WITHOUT_EFFECT = re.compile(
    r"function\b.*|end|endfunction|return|define_constants|\[[\w\s,~]*\]\s*=\s*idx_\w+(\(\))?"
    r"|[\w.]+\s*=\s*(''|\{.*\})|\w+\.gencost\b.*",
    re.DOTALL,
)
_LONGEST_QUOTE = 60


def variables_of(text: str) -> dict[str, np.ndarray]:
    """The numbers that a case's statements leave, as matrices, by names such as `mpc.bus`."""
    variables = {name: np.array([[float(value)]]) for name, value in (_CONSTANTS | {"pi": np.pi}).items()}
    for line, statement in _statements(text):
        if _WITHOUT_EFFECT.fullmatch(statement):
            continue
        try:
            with np.errstate(all="ignore"):
                _assign(statement, variables, line)
        except InputError:
            raise
        except (SyntaxError, ValueError, LookupError, TypeError):
            raise InputError(
                f"line {line} has {statement.splitlines()[0][:_LONGEST_QUOTE]!r}, but only tables and arithmetic on "
                "their columns are understood. Write its effect into the tables, and remove it. For tables in ohms "
                "and kW, give network.impedance_unit and network.load_unit."
            ) from None
    return variables


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with the number of its first line. Comments are gone, and every text is empty."""
    code = _TEXT_OR_COMMENT.sub(lambda found: "''" if found["text"] else "\n" * found[0].count("\n"), text)
    line = 1
    position = 0
    for found in _STATEMENT.finditer(code):
        line += code.count("\n", position, found.start())
        position = found.start()
        if statement := re.sub(r"\.\.\..*\n", " ", found[0]).strip():
            yield line, statement


def _assign(statement: str, variables: dict[str, np.ndarray], line: int) -> None:
    left, right = (side.strip() for side in statement.split("=", 1))
    if re.fullmatch(r"\[[^\[\]]*\]", right):
        value = _table(right[1:-1], variables, f"{left}, from line {line},")
    else:
        value = _value(_parsed(right), variables)
    match _parsed(left):
        case ast.Call(func=table, args=[rows, columns]):
            matrix = variables[ast.unparse(table)]
            matrix[_cells(matrix, rows, columns, variables)] = value
        case ast.Name() | ast.Attribute() as name:
            variables[ast.unparse(name)] = value.copy()
        case _:
            raise ValueError(left)


def _table(body: str, variables: dict[str, np.ndarray], place: str) -> np.ndarray:
    def number(cell: str, row: int) -> float:
        try:
            return float(cell)
        except ValueError:
            try:
                return _value(_parsed(cell), variables).item()
            except (SyntaxError, ValueError, LookupError):
                raise InputError(
                    f"{place} has {cell!r} in row {row}, which is no number. Correct it."
                ) from None

    rows = [cells for row in re.split(r"[;\n]", body) if (cells := row.replace(",", " ").split())]
    for index, cells in enumerate(rows, start=1):
        if len(cells) != len(rows[0]):
            raise InputError(
                f"{place} has {len(cells)} values in row {index}, but {len(rows[0])} in the first. Make them as "
                "many, and write decimals with a point."
            )
    return np.array(
        [[number(cell, row) for cell in cells] for row, cells in enumerate(rows, start=1)], ndmin=2
    )


def _parsed(code: str) -> ast.expr:
    code = re.sub(r"\[([^\]]*)\]", lambda found: f"[{', '.join(found[1].replace(',', ' ').split())}]", code)
    for matlab, python in _SPELLINGS.items():
        code = code.replace(matlab, python)
    return ast.parse(code, mode="eval").body


def _value(node: ast.expr, variables: dict[str, np.ndarray]) -> np.ndarray:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.array([[number]], float)
        case ast.Name() | ast.Attribute():
            return variables[ast.unparse(node)]
        case ast.List(elts=entries):
            return np.hstack([_value(entry, variables) for entry in entries])
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _value(operand, variables) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=operation, right=right):
            first = _value(left, variables)
            second = _value(right, variables)
            is_of_matrices = isinstance(operation, ast.Mult | ast.Div) and min(first.size, second.size) > 1
            if not is_of_matrices:
                return _OPERATORS[type(operation)](first, second)
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return _FUNCTIONS[name](_value(argument, variables))
        case ast.Call(func=table, args=[rows, columns]):
            matrix = variables[ast.unparse(table)]
            return matrix[_cells(matrix, rows, columns, variables)]
    raise ValueError(ast.unparse(node))


def _cells(matrix: np.ndarray, rows: ast.expr, columns: ast.expr, variables: dict[str, np.ndarray]) -> Any:
    def chosen(node: ast.expr, count: int) -> np.ndarray:
        if isinstance(node, ast.Constant) and node.value is Ellipsis:
            return np.arange(count)
        numbers = _value(node, variables).ravel()
        if not np.isin(numbers, np.arange(1, count + 1)).all():
            raise IndexError(numbers)
        return numbers.astype(int) - 1

    return np.ix_(chosen(rows, matrix.shape[0]), chosen(columns, matrix.shape[1]))
