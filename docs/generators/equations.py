"""The equations and outputs that each kind of asset declares."""

import inspect

from generators.markdown import table
from neighbourhood.assets import SECTIONS
from neighbourhood.core.asset import Asset


def _model_of(section: str, kind: type[Asset]) -> list[str]:
    equations = [[f"`ITEM.{name}`", formula] for name, formula in kind.equations.items()]
    outputs = [
        [f"`{kind.variable_name(name)}`", output.unit, output.meaning]
        for name, output in kind.outputs.items()
    ]
    return [
        f"### {section}",
        "",
        inspect.getdoc(inspect.getmodule(kind)) or "",
        "",
        f"Its keys are under [{kind.__name__}](../reference/case.md#{kind.__name__.lower()}).",
        "",
        *table(["Constraint", "Equation"], equations),
        *table(["In the schedule", "Unit", "Is"], outputs),
    ]


def assets() -> str:
    """For each kind of asset, its module's docstring, its equations and its outputs."""
    return "\n".join(line for section, kind in SECTIONS.items() for line in _model_of(section, kind))
