"""What a tariff makes of a case's grid, and what the grid company earns under it."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from neighbourhood.case.build import reading_context
from neighbourhood.case.schema import Case
from neighbourhood.case.tariff_file import OWN, read_tariff_file
from neighbourhood.core.messages import suggest
from neighbourhood.errors import InputError
from neighbourhood.network.tariff import Grid


@dataclass(frozen=True)
class AppliedTariff:
    """A case's grid under some tariff, and what is paid besides its bill. `grid.import_fee` includes the tax."""

    grid: Grid
    notes: list[str]
    tax_per_kwh: float = 0
    monthly_fee: float = 0
    monthly_tax: float = 0
    by_group: dict[str, "AppliedTariff"] = field(default_factory=dict)  # for buildings that have another
    by_meter: dict[str, "AppliedTariff"] = field(default_factory=dict)  # the same for the case's own meters

    def scaled(self, factor: float) -> "AppliedTariff":
        """The tariff with all that the grid company earns so many times as high. Taxes stay as they are."""
        grid = self.grid
        charge = grid.demand_charge
        if charge is not None:
            charge = charge.replace(
                rate_per_kw=None if charge.rate_per_kw is None else factor * charge.rate_per_kw,
                steps=charge.steps and [step.replace(fee=factor * step.fee) for step in charge.steps],
                tiers=charge.tiers
                and [tier.replace(rate_per_kw=factor * tier.rate_per_kw) for tier in charge.tiers],
            )
        import_fee = grid.import_fee + (factor - 1) * (grid.import_fee - self.tax_per_kwh)
        return replace(
            self,
            grid=grid.replace(
                import_fee=import_fee, export_fee=factor * grid.export_fee, demand_charge=charge
            ),
            monthly_fee=factor * self.monthly_fee,
            by_group={name: own.scaled(factor) for name, own in self.by_group.items()},
            by_meter={name: own.scaled(factor) for name, own in self.by_meter.items()},
        )

    def fixed_cost(self, months: int) -> float:
        """What one meter costs besides its bill."""
        return months * (self.monthly_fee + self.monthly_tax) * (1 + self.grid.vat)

    def income(
        self, import_kwh: np.ndarray, export_kwh: np.ndarray, demand_charge: float, months: int
    ) -> float:
        """The grid company's income from one meter, without taxes and VAT. `demand_charge` includes VAT."""
        energy = import_kwh @ (self.grid.import_fee - self.tax_per_kwh) + export_kwh @ self.grid.export_fee
        return float(energy + demand_charge / (1 + self.grid.vat) + months * self.monthly_fee)


def read_tariff(name: str, case: Case) -> AppliedTariff:
    """A tariff, which may be followed by others for some customers, as in ",school=elvia-business".

    Such a name is that of a group of buildings, a meter, or a kind under `customers`.
    """
    common, *exceptions = [name] if Path(name).is_file() else name.split(",")
    applied = _read_one(common, case)
    by_group = {}
    by_meter = {}
    if common == OWN and case.meters:
        for metering in case.meterings():
            by_meter[metering.name] = AppliedTariff(metering.terms, [], monthly_fee=metering.monthly_fee)
        for group, building in case.buildings.items():
            if own := by_meter.get(case.meter_of(building)):
                by_group[group] = own
    for exception in exceptions:
        customer, _, other = exception.strip().partition("=")
        meters = _meters_of(customer, case)
        if not (other and meters):
            known = [*case.buildings, *case.meters]
            raise InputError(f"{name}: write GROUP=TARIFF after each comma. {suggest(customer, known)}")
        own = _read_one(other, case)
        by_meter |= dict.fromkeys(meters, own)
        if customer in case.buildings:
            by_group[customer] = own
        else:
            by_group |= {
                group: own for group, keys in case.buildings.items() if case.meter_of(keys) in meters
            }
    notes = [note for tariff in (applied, *by_group.values(), *by_meter.values()) for note in tariff.notes]
    return replace(applied, notes=notes, by_group=by_group, by_meter=by_meter)


def _meters_of(customer: str, case: Case) -> list[str]:
    """The names of the meters that this name stands for."""
    if customer in case.meters:
        return [customer]
    groups = [group for name, group in case.buildings.items() if customer in (name, name.rpartition(" #")[0])]
    return [case.meter_of(group) for group in groups] or [
        meter for meter in case.meters if meter.startswith(f"{customer} ")
    ]


def _read_one(name: str, case: Case) -> AppliedTariff:
    """`name` is "case", a shipped tariff or a file, and may be followed by + and a support scheme."""
    first_name, *scheme_names = [name] if Path(name).is_file() else name.split("+")
    applied = AppliedTariff(case.grid, [])
    first = None
    if first_name != OWN:
        first, notes = read_tariff_file(first_name, case, reading_context(case.origin))
        applied = AppliedTariff(
            first.applied_to(case.grid), notes, first.tax_per_kwh, first.monthly_fee, first.monthly_tax
        )
    for scheme_name in scheme_names:
        scheme, notes = read_tariff_file(scheme_name, case, reading_context(case.origin))
        if len(scheme_names) > 1 or not scheme.is_support_only:
            raise InputError(f"{name}: write one grid tariff, then + and one support scheme.")
        if first is not None and first.is_support_only:
            raise InputError(
                f"{name}: both are support schemes, and a meter has only one. Compare them apart."
            )
        applied = replace(applied, grid=scheme.applied_to(applied.grid), notes=applied.notes + notes)
    return applied
