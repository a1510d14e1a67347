"""One schedule with its bill, its indicators and any breach of a soft limit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any

import pandas as pd
import xarray as xr

from neighbourhood.case.schema import Case
from neighbourhood.core.records import from_plain, to_plain
from neighbourhood.model.breaches import breaches_in
from neighbourhood.model.operation import Operation
from neighbourhood.results.bill import BILL_PARTS, Bill
from neighbourhood.results.feeder import describe_broken_limits, feeder_flows, network_summary
from neighbourhood.results.indicators import indicators_of
from neighbourhood.results.inputs import CaseInputs, inputs_of
from neighbourhood.results.labels import readable, without_negative_zero
from neighbourhood.results.misses import describe_breach
from neighbourhood.results.schedule import outputs_by_asset, schedule_of
from neighbourhood.results.source import source_flow
from neighbourhood.results.summary import Co2Account, Costs, MeterSummary, ScheduleSummary


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """One schedule over a case's horizon, with what it costs. `solve` returns one, and a `Study` holds several.

    Money is in the case's currency.

    Parameters
    ----------
    summary : dict
        What `solve --json` prints. `record` is the same as a frozen, typed record.
    schedule : xarray.Dataset
        Every series, with `time` in UTC and a dimension for each kind of asset. Powers, in kW, are means over
        a step. Levels, in kWh, and temperatures, in °C, hold at its end.
    inputs : dict
        The case as it was run, and the versions of the software.

    Examples
    --------
    >>> result = nb.solve(case)
    >>> result.schedule["import_kw"].sizes["time"]
    48
    >>> round(result.cost, 2) == round(sum(result.costs.values()), 2)
    True
    """

    summary: dict[str, Any]
    schedule: xr.Dataset
    inputs: dict[str, Any]

    @cached_property
    def record(self) -> ScheduleSummary:
        """`summary` as a frozen, typed record."""
        return from_plain(ScheduleSummary, self.summary)

    @property
    def case_inputs(self) -> CaseInputs:
        """`inputs` as a frozen, typed record."""
        return CaseInputs.from_plain(self.inputs)

    @property
    def cost(self) -> float:
        """The whole cost, which is the sum of `costs`."""
        return self.summary["cost"]

    @property
    def costs(self) -> dict[str, float]:
        """The parts of the cost by name. Income is negative."""
        return self.summary["costs"]

    @property
    def bill(self) -> float:
        """What is paid to others: energy, heat and the demand charge, less support and income from export."""
        return self.summary["bill"]

    @property
    def peak_kw(self) -> float:
        """The highest mean import of any settlement period."""
        return self.summary["peak_kw"]

    @property
    def billed_kw(self) -> dict[str, float]:
        """The power on which the demand charge is reckoned, by month."""
        return self.summary["billed_kw"]

    @property
    def import_kwh(self) -> float:
        """The energy imported over the horizon."""
        return self.summary["import_kwh"]

    @property
    def export_kwh(self) -> float:
        """The energy exported over the horizon."""
        return self.summary["export_kwh"]

    @property
    def co2_kg(self) -> float:
        """The CO2 inventory at the horizon's end, counted from its target's `start`."""
        return self.summary["co2_kg"]

    @property
    def sizes(self) -> dict[str, float]:
        """The capacities that the optimiser chose, in kW or kWh, by dotted path."""
        return self.summary["sizes"]

    @property
    def breaches(self) -> list[dict[str, Any]]:
        """Each limit that is missed: its `limit` and `unit`, the `largest` amount, its time `at`, and `hours`."""
        return self.summary["breaches"]

    @property
    def indicators(self) -> dict[str, Any]:
        """Figures such as self-consumption, with those of each group under `buildings`."""
        return self.summary["indicators"]

    @property
    def monthly(self) -> pd.DataFrame:
        """Each month's energy, CO2, peaks and bill, with the bill's parts."""
        return pd.DataFrame.from_dict(self.record.monthly, orient="index").rename_axis("month")

    def headline(self) -> dict[str, float]:
        """The few totals by which schedules are compared.

        Returns
        -------
        dict of float
            Money in the case's currency, and the others in the unit that ends their name.

        Examples
        --------
        >>> list(nb.solve(case).headline())
        ['cost', 'bill', 'penalty', 'peak_kw', 'import_kwh', 'export_kwh', 'co2_kg']
        """
        return to_plain(self.record.headline)

    def _overview(self) -> pd.DataFrame:
        table = pd.DataFrame([self.headline()], index=[self.case_inputs.name])
        return readable(table, self.case_inputs.currency).T

    def __repr__(self) -> str:
        return "\n".join([self._overview().to_string(), *map(describe_breach, self.record.breaches)])

    def _repr_html_(self) -> str:
        paragraphs = [f"<p>{escape(describe_breach(breach))}</p>" for breach in self.record.breaches]
        return self._overview().to_html() + "".join(paragraphs)


def result_of(operation: Operation) -> Result:
    """Bill the way in which a case was operated."""
    case = operation.case
    variables = operation.values.variables
    schedule = schedule_of(case, variables)
    sizes = {path: float(variables[path][0]) if path in variables else 0.0 for path in case.sizes()}
    bill = Bill(case, schedule, sizes)
    monthly = bill.monthly
    parts = {part: monthly[part].sum() for part in BILL_PARTS} | bill.other_costs()
    meters = {
        meter.metering.name: MeterSummary(
            cost=meter.total, peak_kw=float(meter.peaks_kw.max()), peak_export_kw=float(meter.export_kw.max())
        )
        for meter in bill.meters
    }
    flows = feeder_flows(case, schedule)
    broken_limits = (
        describe_broken_limits(flows, case.network, case.timeline) if flows and case.network else ()
    )
    source = source_flow(case, schedule, flows)
    if source is not None:
        schedule = schedule.assign(source.variables())
    summary = ScheduleSummary(
        currency=case.currency,
        cost=float(sum(parts.values())),
        bill=float(monthly["bill"].sum()),
        costs=_costs(parts),
        peak_kw=float(monthly["peak_kw"].max()),
        billed_kw=monthly["billed_kw"].to_dict(),
        import_kwh=float(monthly["import_kwh"].sum()),
        export_kwh=float(monthly["export_kwh"].sum()),
        co2_kg=bill.inventories["co2_kg"],
        net_import_kwh=bill.inventories["net_import_kwh"],
        co2=Co2Account(**{name: float(kg.sum()) + 0.0 for name, kg in bill.co2_by_source.items()}),
        stored_energy_value=bill.stored_energy_value,
        sizes=sizes,
        sizes_at_bound={
            path: end for path, size in case.sizes().items() if (end := size.bound_at(sizes[path]))
        },
        breaches=breaches_in(operation.values, case.timeline),
        warnings=(*_warnings(case, schedule), *broken_limits, *(source.warnings() if source else ())),
        gap=operation.gap,
        support_capped=any(meter.is_support_capped for meter in bill.meters),
        meters=meters if case.meters else None,
        network=network_summary(flows, case.timeline) if flows else None,
        source=source.summary() if source else None,
        aggregation=operation.aggregation,
        indicators=indicators_of(case, schedule, sizes),
        monthly=without_negative_zero(monthly).to_dict(orient="index"),
    )
    return Result(to_plain(summary), schedule, inputs_of(case).to_plain())


def _warnings(case: Case, schedule: xr.Dataset) -> tuple[str, ...]:
    outputs = outputs_by_asset(schedule)
    site = case.site
    return tuple(
        text for path, asset in case.assets().items() for text in asset.check(outputs[path], path, site)
    )


def _costs(parts: Mapping[str, float]) -> Costs:
    """Unlike `from_plain`, this refuses a part that `Costs` has no field for, so that none is lost."""
    amounts = {part: without_negative_zero(float(amount)) for part, amount in parts.items()}
    return Costs(import_=amounts.pop("import"), **amounts)
