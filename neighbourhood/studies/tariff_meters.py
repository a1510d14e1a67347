"""A case's own `meters` under other tariffs. They are solved in one model, since a heat network may join them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.network.metering import INHERITED, MeterKeys
from neighbourhood.network.targets import Targets
from neighbourhood.parallel import Workers
from neighbourhood.progress import report_progress
from neighbourhood.results.labels import without_negative_zero
from neighbourhood.results.meter_bill import MeterBill
from neighbourhood.results.schedule import meter_flows_kw
from neighbourhood.studies.solving import solve
from neighbourhood.studies.tariff_accounts import Account, AccountKey, MeterTotals, hourly_peak_kw
from neighbourhood.studies.tariff_files import AppliedTariff

_OTHER_COSTS = "other costs"  # heat, wear, investment and end values, which no electricity bill holds
_ROUNDING = 1e-9  # of the bill


def settle_own_meters(
    case: Case, tariffs: Mapping[str, AppliedTariff], reference: bool, workers: Workers
) -> dict[AccountKey, Account]:
    """Solve the case under each tariff, and bill each of its meters. With `reference`, nothing is flexible."""
    settled = {}
    for index, accounts in workers.as_done(_settle, tariffs.items(), workers.share(case), reference):
        settled[index] = accounts
        report_progress(f"Billing the meters under {len(tariffs)} tariffs", len(settled) / len(tariffs))
    return {key: account for index in sorted(settled) for key, account in settled[index].items()}


def _under(case: Case, tariffs: Mapping[str, AppliedTariff]) -> Case:
    """The case with these tariffs by meter, and without its shared limits and targets. A meter keeps its fuse."""
    meters = {}
    for metering in case.meterings():
        terms = tariffs[metering.name].grid
        meters[metering.name] = MeterKeys.model_construct(
            count=metering.count,
            import_limit_kw=metering.terms.import_limit_kw,
            export_limit_kw=metering.terms.export_limit_kw,
            **{name: value for name, value in terms if name in INHERITED},
        )
    grid = case.grid.replace(import_limit_kw=None, export_limit_kw=None)
    return case.replace(grid=grid, meters=meters, network=None, targets=Targets())


def _settle(case: Case, reference: bool, name: str, tariff: AppliedTariff) -> dict[AccountKey, Account]:
    tariffs = {metering.name: tariff.by_meter.get(metering.name, tariff) for metering in case.meterings()}
    posed = _under(case, tariffs)
    result = solve(posed, reference=reference)
    flows_kw = meter_flows_kw(result.schedule)
    step_hours = case.timeline.step_hours
    months = len(case.timeline.month_names)
    other_costs = result.bill + result.record.costs.investment + result.record.costs.end_value
    accounts = {}
    for position, metering in enumerate(posed.meterings(), start=1):
        import_kw, export_kw = (flow_kw / metering.count for flow_kw in flows_kw[metering.name])
        bill = MeterBill(case.timeline, metering, import_kw, export_kw)
        own = tariffs[metering.name]
        totals = MeterTotals(
            own_peak_kw=hourly_peak_kw(case, import_kw),
            customers_cost=bill.total + own.fixed_cost(months),
            dso_income=own.income(bill.import_kwh, bill.export_kw * step_hours, bill.fees.sum(), months),
            support_payment=without_negative_zero(-float(bill.energy_costs["support"].sum())),
            import_kwh=float(import_kw.sum() * step_hours),
        )
        account = Account(
            count=metering.count, totals=totals, net_kw=import_kw - export_kw, summary=result.record
        )
        accounts[AccountKey(name, "separate", metering.name, position)] = account
        other_costs -= metering.count * bill.total
    if abs(other_costs) > _ROUNDING * (1 + abs(result.bill)):
        totals = MeterTotals(
            own_peak_kw=0, customers_cost=other_costs, dso_income=0, support_payment=0, import_kwh=0
        )
        accounts[AccountKey(name, "separate", _OTHER_COSTS, len(accounts) + 1)] = replace(
            account, count=1, totals=totals, net_kw=np.zeros(case.timeline.size)
        )
    return accounts
