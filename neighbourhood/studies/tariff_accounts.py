"""Every meter's answer to every tariff. `tariffs.py` tabulates and describes them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from neighbourhood.case.build import edited
from neighbourhood.case.schema import Case
from neighbourhood.core.timeline import HOUR, group_means
from neighbourhood.model.operation import Operation
from neighbourhood.network.metering import INHERITED, MeterKeys
from neighbourhood.network.targets import Targets
from neighbourhood.policy.operation.strategies import FORESIGHT, without_shared_limits
from neighbourhood.results.labels import without_negative_zero
from neighbourhood.results.meter_bill import MeterBill
from neighbourhood.results.result import Result
from neighbourhood.results.schedule import meter_flows_kw
from neighbourhood.runs.job import Job
from neighbourhood.runs.runs import Runs
from neighbourhood.studies.meters import Meter, joined, separate_meters, undivided
from neighbourhood.studies.tariff_files import AppliedTariff, read_tariff

OTHER_COSTS = "other costs"  # heat, investment and end values, which no electricity bill holds
_ROUNDING = 1e-9  # of the bill


class AccountKey(NamedTuple):
    """Which meter an account is for, and under which tariff."""

    tariff: str
    metering: str  # "joint" or "separate"
    group: str  # it is empty for a run that holds all the case's own meters
    meter: int  # counted from 1


@dataclass(frozen=True, kw_only=True)
class MeterTotals:
    """The totals of one meter over the horizon."""

    own_peak_kw: float = 0.0  # the highest hourly import
    customers_cost: float  # the bill, fixed fees and investment, less end values
    dso_income: float = 0.0  # the grid company's, without taxes and VAT
    support_payment: float = 0.0  # the state's
    import_kwh: float = 0.0


@dataclass(frozen=True)
class Dealing:
    """How the study deals out meters. The fields are the parameters of `compare_tariffs`."""

    metering: str
    homes: int
    common: Sequence[str]
    seed: int
    keeps_meters: bool  # whether the separate meters are the case's own

    def meters(self, case: Case) -> dict[str, list[Meter]]:
        """Those of each metering that is asked for, but for the case's own."""
        case = unmetered(case)
        if self.keeps_meters or self.metering == "joint":
            return {} if self.metering == "separate" else {"joint": [undivided(case)]}
        meters = separate_meters(case, self.homes, self.common, self.seed)
        if self.metering == "separate":
            return {"separate": meters}
        return {"joint": [joined(case, meters)], "separate": meters}


def unmetered(case: Case) -> Case:
    """The case without its own meters and its feeder."""
    assets = {path: asset.replace(meter=None) for path, asset in case.assets().items()}
    return case.with_assets(assets).replace(meters={}, network=None)


def hourly_peak_kw(case: Case, power_kw: np.ndarray) -> float:
    """The highest mean of any clock hour. All tariffs are compared on this, whatever their settlement is."""
    return float(group_means(power_kw, case.timeline.periods(HOUR)).max())


def tariff_jobs(
    case: Case,
    tariffs: Mapping[str, AppliedTariff],
    dealing: Dealing,
    dealt: Mapping[str, Sequence[Meter]],
    factors: Mapping[tuple[str, str], float],
) -> dict[AccountKey, Job]:
    """One for each dealt meter under each tariff, with foresight.

    The case's own meters share one, as heat may join them. `factors` scale the tariffs, by name and metering.
    """
    strategy = FORESIGHT.on_own_bills()
    jobs = {}
    for name, tariff in tariffs.items():
        for metering, meters in dealt.items():
            factor = factors.get((name, metering), 1)
            scaled = tariff.scaled(factor)
            for position, meter in enumerate(meters, start=1):
                key = AccountKey(name, metering, meter.group, position)
                own = scaled.by_group.get(meter.group, scaled)
                variant = edited(
                    case, partial(_dealt_again, key, dealing, factor), _behind(case, meter, own, metering)
                )
                jobs[key] = Job(variant, strategy, measure=partial(_measure_meter, own, float(meter.count)))
        if dealing.keeps_meters:
            factor = factors.get((name, "separate"), 1)
            variant = edited(case, partial(_with_own_meters_under, name, factor))
            jobs[AccountKey(name, "separate", "", 0)] = Job(
                variant, strategy, measure=partial(_measure_meters, tariff.scaled(factor))
            )
    return jobs


def accounts_of(runs: Runs[AccountKey]) -> Iterator[tuple[AccountKey, dict[str, Any]]]:
    """Each account: the `count` of its meters, the `totals` of one, its import less export as `net_kw`, its `vat`."""
    for key, run in runs.items():
        [accounts] = run.required(f"Behind a meter of {key.group}: " if key.group else "").measures
        for position, (name, account) in enumerate(accounts.items(), start=1):
            yield key if key.group else key._replace(group=name, meter=position), account


def _minding_only_the_bill(case: Case) -> Case:
    return without_shared_limits(case).replace(targets=Targets())


def _behind(case: Case, meter: Meter, tariff: AppliedTariff, metering: str) -> Case:
    grid = tariff.grid
    if metering == "separate" and grid.demand_charge:  # the peak so far is the whole neighbourhood's
        grid = grid.replace(demand_charge=grid.demand_charge.replace(peak_so_far_kw=0))
    return _minding_only_the_bill(meter.case(case).replace(grid=grid, meters={}))


def _dealt_again(key: AccountKey, dealing: Dealing, factor: float, scenario: Case) -> Case:
    """The same meter under the same tariff, in another scenario."""
    tariff = read_tariff(key.tariff, scenario).scaled(factor)
    meter = dealing.meters(scenario)[key.metering][key.meter - 1]
    return _behind(scenario, meter, tariff.by_group.get(key.group, tariff), key.metering)


def _with_own_meters_under(name: str, factor: float, case: Case) -> Case:
    """The case with this tariff at each of its meters. A meter keeps its fuse."""
    tariff = read_tariff(name, case).scaled(factor)
    meters = {}
    for metering in case.meterings():
        terms = tariff.by_meter.get(metering.name, tariff).grid
        meters[metering.name] = MeterKeys.model_construct(
            count=metering.count,
            import_limit_kw=metering.terms.import_limit_kw,
            export_limit_kw=metering.terms.export_limit_kw,
            **{key: value for key, value in terms if key in INHERITED},
        )
    return _minding_only_the_bill(case.replace(meters=meters))


def _account(count: float, totals: MeterTotals, net_kw: np.ndarray, vat: float = 0) -> dict[str, Any]:
    return {"count": count, "totals": asdict(totals), "net_kw": net_kw.tolist(), "vat": vat}


def _measure_meters(tariff: AppliedTariff, operation: Operation, result: Result) -> dict[str, dict[str, Any]]:
    """The account of each of the case's meters, and one for the costs that are in no meter's bill."""
    case = operation.case
    flows_kw = meter_flows_kw(result.schedule)
    step_hours = case.timeline.step_hours
    months = len(case.timeline.month_names)
    other_costs = result.bill + result.record.costs.investment + result.record.costs.end_value
    accounts = {}
    for metering in case.meterings():
        import_kw, export_kw = (flow_kw / metering.count for flow_kw in flows_kw[metering.name])
        bill = MeterBill(case.timeline, metering, import_kw, export_kw)
        own = tariff.by_meter.get(metering.name, tariff) if case.meters else tariff
        totals = MeterTotals(
            own_peak_kw=hourly_peak_kw(case, import_kw),
            customers_cost=bill.total + own.fixed_cost(months),
            dso_income=own.income(bill.import_kwh, bill.export_kw * step_hours, bill.fees.sum(), months),
            support_payment=without_negative_zero(-float(bill.energy_costs["support"].sum())),
            import_kwh=float(import_kw.sum() * step_hours),
        )
        accounts[metering.name] = _account(metering.count, totals, import_kw - export_kw, metering.terms.vat)
        other_costs -= metering.count * bill.total
    if abs(other_costs) > _ROUNDING * (1 + abs(result.bill)):
        accounts[OTHER_COSTS] = _account(
            1, MeterTotals(customers_cost=other_costs), np.zeros(case.timeline.size)
        )
    return accounts


def _measure_meter(
    tariff: AppliedTariff, count: float, operation: Operation, result: Result
) -> dict[str, dict[str, Any]]:
    """The same for a case with one meter, which bears all its costs and stands for so many."""
    own, *others = _measure_meters(tariff, operation, result).values()
    own["totals"]["customers_cost"] += sum(other["totals"]["customers_cost"] for other in others)
    return {"": own | {"count": count}}
