"""Tariffs in files of their own, the shipped ones by name, and what they make of a case's grid."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import ValidationError, model_validator

from neighbourhood import examples
from neighbourhood.case.build import vary
from neighbourhood.case.fields import Amount, Number, Part, Share, key
from neighbourhood.case.messages import explain, suggest
from neighbourhood.case.schema import Case
from neighbourhood.case.settings import Grid
from neighbourhood.case.yaml_text import load_yaml
from neighbourhood.errors import InputError

OWN = "case"
_GRID_KEYS = {"export_fee", "tax_per_kwh", "vat", "demand_charge", "monthly_fee", "monthly_tax"}


class _File(Part):
    """A grid tariff, a support scheme or both. Amounts are before VAT."""

    format: Literal[1] = key("The version of this format.", 1)
    name: str | None = key("For people.", None)
    source: str | None = key("Where the rates come from.", None)
    valid_from: date | None = key("The first day.", None)
    valid_to: date | None = key("The last day.", None)
    currency: str = key("Must be the case's.")
    energy_fee: Any = key("The grid company's fee for each kWh of import; a series.", None)
    export_fee: Any = key("Its fee for each kWh of export; a series.", 0)
    demand_charge: dict[str, Any] | None = key("As in a case.", None)
    monthly_fee: Amount = key("Its fixed fee for each meter.", 0)
    tax_per_kwh: Number = key("The state's, on import.", 0)
    monthly_tax: Amount = key("The state's, for each meter.", 0)
    vat: Share = key("On all but export.", 0)
    support: dict[str, Any] | None = key("As in a case.", None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.energy_fee is None and (self.support is None or self.model_fields_set & _GRID_KEYS):
            raise ValueError(
                "energy_fee is missing. Add it, if only as 0; a support scheme has `support` alone."
            )
        return self

    def overrides(self) -> dict[str, Any]:
        if self.energy_fee is None:
            return {"grid.support": self.support}
        same = {
            f"grid.{name}": getattr(self, name) for name in ("export_fee", "vat", "demand_charge", "support")
        }
        return same | {"grid.import_fee": {"value": self.energy_fee, "add": self.tax_per_kwh}}


@dataclass(frozen=True)
class Tariff:
    """`grid.import_fee` includes `tax_per_kwh`."""

    grid: Grid
    tax_per_kwh: float
    monthly_fee: float
    monthly_tax: float
    notes: list[str]

    def fixed_cost(self, months: int) -> float:
        """What one meter costs besides its bill."""
        return months * (self.monthly_fee + self.monthly_tax) * (1 + self.grid.vat)

    def income(
        self, import_kwh: np.ndarray, export_kwh: np.ndarray, demand_charge: float, months: int
    ) -> float:
        """The grid company's from one meter, without taxes and VAT. `demand_charge` includes VAT."""
        energy = import_kwh @ (self.grid.import_fee - self.tax_per_kwh) + export_kwh @ self.grid.export_fee
        return float(energy + demand_charge / (1 + self.grid.vat) + months * self.monthly_fee)


def _read(name: str, case: Case) -> _File:
    shipped = {path.stem: path for path in sorted((examples.folder() / "tariffs").glob("*.yaml"))}
    path = shipped.get(name, Path(name))
    if not path.is_file():
        raise InputError(f"There is no tariff and no file {name!r}. {suggest(name, [OWN, *shipped])}")
    try:
        file = _File.model_validate(load_yaml(path))
    except ValidationError as error:
        raise InputError(explain(error, _File), name) from None
    if file.currency != case.currency:
        raise InputError(
            f"currency: is {file.currency}, but the case is in {case.currency}. Convert one of them.",
            name,
        )
    return file


def _notes(name: str, file: _File, case: Case) -> list[str]:
    first, last = case.timeline.wall[0].date(), case.timeline.wall[-1].date()
    notes = []
    if first < (file.valid_from or first) or last > (file.valid_to or last):
        ends = {"from": file.valid_from, "to": file.valid_to}
        span = " ".join(f"{word} {day}" for word, day in ends.items() if day)
        notes.append(f"{name} is valid {span}, and is applied outside that time as a what-if.")
    if "workdays" in str(file.energy_fee) and case.time.country is None:
        notes.append(
            f"{name} has workday rates, which apply on public holidays too unless time.country is set."
        )
    return notes


def read_tariff(name: str, case: Case) -> Tariff:
    """`name` is "case", a shipped tariff or a file, and may be followed by + and a support scheme."""
    parts = [name] if Path(name).is_file() else name.split("+")
    files = {part: _read(part, case) for part in parts[parts[0] == OWN :]}
    if len(parts) > 2 or any(files[part].energy_fee is not None for part in parts[1:]):
        raise InputError(f"{name}: write one grid tariff, then + and one support scheme.")
    if len(parts) == 2 and parts[0] != OWN and files[parts[0]].energy_fee is None:
        raise InputError(f"{name}: both are support schemes, and a meter has only one. Compare them apart.")
    varied = case
    for part, file in files.items():
        try:
            varied = vary(varied, file.overrides())
        except InputError as error:
            problems = (
                one.removeprefix("grid.").replace("import_fee", "energy_fee") for one in error.problems
            )
            raise InputError(problems, part) from None
    fees = next(iter(files.values()), _File.model_construct(currency=case.currency))
    notes = [note for part, file in files.items() for note in _notes(part, file, case)]
    notes += [f"{name}: {text}" for text in varied.origin.warnings if text not in case.origin.warnings]
    return Tariff(varied.grid, fees.tax_per_kwh, fees.monthly_fee, fees.monthly_tax, notes)
