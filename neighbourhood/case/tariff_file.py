"""Tariffs in files of their own, and the shipped ones by name."""

from datetime import date
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import ValidationError, model_validator

from neighbourhood import examples
from neighbourhood.case.doubts import changes_to_nothing, file_readings, file_warnings, implausible_series
from neighbourhood.case.schema import Case
from neighbourhood.case.yaml_text import load_yaml
from neighbourhood.core.fields import Amount, Number, Price, key
from neighbourhood.core.messages import explain, suggest
from neighbourhood.core.series import ReadingContext
from neighbourhood.errors import InputError
from neighbourhood.network.tariff import Grid, Tariff

OWN = "case"  # the name of the tariff that the case itself gives
_KEYS_OF_A_GRID_TARIFF = {"export_fee", "tax_per_kwh", "vat", "demand_charge", "monthly_fee", "monthly_tax"}


class TariffFile(Tariff):
    """A grid tariff, a support scheme or both. Amounts are before VAT."""

    import_fee: Price = key("The grid company's fee for each kWh of import.", 0, alias="energy_fee")
    format: Literal[1] = key("The version of this format.", 1)
    name: str | None = key("For people.", None)
    source: str | None = key("Where the rates come from.", None)
    valid_from: date | None = key("The first day.", None)
    valid_to: date | None = key("The last day.", None)
    currency: str = key("Must be the case's.")
    monthly_fee: Amount = key("The grid company's fixed fee for each meter.", 0)
    tax_per_kwh: Number = key("The state's, on import.", 0)
    monthly_tax: Amount = key("The state's, for each meter.", 0)

    @property
    def is_support_only(self) -> bool:
        return "import_fee" not in self.given_keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.is_support_only and (self.support is None or self.given_keys & _KEYS_OF_A_GRID_TARIFF):
            raise ValueError(
                "energy_fee is missing. Add it, if only as 0; a support scheme has `support` alone."
            )
        return self

    def keys(self) -> dict[str, Any]:
        """The keys of a grid or a meter that it gives. The fee on import includes the tax."""
        if self.is_support_only:
            return {"support": self.support}
        keys = {name: value for name, value in self if name in Tariff.model_fields}
        if self.netting is None:  # the metering rules decide that, unless the tariff speaks of it
            del keys["netting"]
        return keys | {"import_fee": self.import_fee + self.tax_per_kwh}

    def applied_to(self, grid: Grid) -> Grid:
        """The grid with this tariff or support scheme in the place of its own."""
        return grid.replace(**self.keys())


def tariff_path(name: str, folder: Path) -> Path:
    shipped = {path.stem: path for path in sorted((examples.folder() / "tariffs").glob("*.yaml"))}
    path = shipped.get(name, folder / name)
    if not path.is_file():
        raise InputError(f"There is no tariff and no file {name!r}. {suggest(name, [OWN, *shipped])}")
    return path


def read_tariff_file(
    name: str, case: Case, context: ReadingContext, folder: Path = Path()
) -> tuple[TariffFile, list[str]]:
    """A tariff with its series over the case's horizon, and what the user should know about it."""
    document = load_yaml(tariff_path(name, folder))
    try:
        tariff = TariffFile.model_validate(document, context=context)
    except ValidationError as error:
        raise InputError(explain(error, TariffFile), name) from None
    problems = changes_to_nothing(tariff) or list(tariff.problems(case.timeline))
    if tariff.currency != case.currency:
        problems.append(
            f"currency: is {tariff.currency}, but the case is in {case.currency}. Convert one of them."
        )
    if problems:
        raise InputError(problems, name)

    notes = []
    first_day = case.timeline.wall[0].date()
    last_day = case.timeline.wall[-1].date()
    if first_day < (tariff.valid_from or first_day) or last_day > (tariff.valid_to or last_day):
        ends = {"from": tariff.valid_from, "to": tariff.valid_to}
        span = " ".join(f"{word} {day}" for word, day in ends.items() if day)
        notes.append(f"{name} is valid {span}, and is applied outside that time as a what-if.")
    if tariff.valid_to and tariff.valid_to < date.today():
        notes.append(
            f"The tariff “{Path(name).stem}” expired on {tariff.valid_to}. Check today's terms before you rely on it."
        )
    if "workdays" in str(document.get("energy_fee")) and case.time.country is None:
        notes.append(
            f"{name} has workday rates, which apply on public holidays too unless time.country is set."
        )
    doubts = [*file_warnings(file_readings(tariff, context)), *implausible_series(tariff, case.currency)]
    return tariff, notes + [f"{name}: {doubt}" for doubt in doubts]
