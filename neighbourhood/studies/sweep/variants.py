"""The variants of a sweep, each run beside its reference. `sweep`, `mix` and `spread` differ only in what they say."""

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.build import vary
from neighbourhood.case.schema import Case
from neighbourhood.core.records import INLINE, OMIT_IF_NONE
from neighbourhood.errors import InputError, argument
from neighbourhood.policy.operation.strategies import REFERENCE, Strategy, strategy_named
from neighbourhood.progress import listening, report_progress
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import heading, listed, span, unit_of
from neighbourhood.results.presentation import CHANGED_SERIES, SCENARIOS, Chart, Presentation, range_cards
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import NEGLIGIBLE_COST_SHARE
from neighbourhood.runs.knowledge import describe_evaluation, manner_of
from neighbourhood.runs.outcomes import RunOutcome, beside_reference, chosen_sizes, outcome_of, row_of
from neighbourhood.runs.run import Run, saving_of
from neighbourhood.runs.runner import running
from neighbourhood.runs.runs import Runs
from neighbourhood.studies.real_operator import as_a_ceiling
from neighbourhood.studies.sweep.axes import Axis, Step, check_count, numbers_at, overrides_at
from neighbourhood.studies.sweep.collecting import Collect, Collector

Point = tuple[Step, ...]  # one step on each axis

FIGURES = {  # the titles of the columns that have a card
    "saving": "Saving by flexibility",
    "peak_cut_kw": "Peak cut",
    "cost": "Cost",
    "peak_kw": "Highest import",
}
_FURTHER_TOTALS = ("penalty", "import_kwh", "export_kwh", "co2_kg")
_OWN_COLUMNS = {*FIGURES, *_FURTHER_TOTALS, "reference_cost", "reference_peak_kw", "bill", "ci95", "status"}


@dataclass(frozen=True, kw_only=True)
class RunSaving:
    """What a run saves against the reference of the same variant, in the same years."""

    cost: float
    peak_kw: float


@dataclass(frozen=True, kw_only=True)
class SweepRun:
    """One combination of values, and how its run ended."""

    set: dict[str, Any]  # the overrides, by dotted path
    outcome: RunOutcome = field(metadata=INLINE)
    reference: RunOutcome
    saving: RunSaving
    collected: dict[str, float] | None = field(metadata=OMIT_IF_NONE)


@dataclass(frozen=True, kw_only=True)
class Variants:
    """The runs at some points, which are either every combination of the axes' steps or a sample."""

    case: Case
    kind: str  # the verb
    axes: Sequence[Axis]
    points: Sequence[Point]
    is_sample: bool
    strategy: Strategy
    runs: list[Run]
    references: list[Run]
    collected: pd.DataFrame  # it lacks its last rows after an interruption
    can_resume: bool

    @classmethod
    def run(
        cls,
        case: Case,
        kind: str,
        axes: Sequence[Axis],
        operation: str,
        workers: Any,
        folder: str | Path | None,
        sample: Sequence[Point] = (),
        collect: Collect = (),
    ) -> Self:
        """Run the `sample`, or else every combination. Only `sweep` returns what is finished after Ctrl-C."""
        strategy = strategy_named(operation).for_case(case)
        collector = Collector(collect)
        names = [axis.name for axis in axes] + collector.columns
        if taken := [name for name in names if name in _OWN_COLUMNS or names.count(name) > 1]:
            raise InputError(f"The table has a column {taken[0]} already. Choose another name.")
        if not sample:
            check_count(math.prod(len(axis.steps) for axis in axes), "Give fewer values, or split the sweep.")
        points = sample or list(itertools.product(*(axis.steps for axis in axes)))
        changes = dict(enumerate(map(overrides_at, points)))
        rows = []
        with running(workers, folder, kind) as runner:
            runs = runner.evaluate(case, changes, [strategy, REFERENCE], may_stop=kind == "sweep")
            is_whole = all(run.status != "not run" for run in runs.values())
            with suppress(KeyboardInterrupt):
                for position, overrides in changes.items() if collector.columns and is_whole else ():
                    report_progress(
                        f"Collecting: {position:,} of {len(points):,} runs", position / len(points)
                    )
                    with listening(None):
                        options = {"operation": operation, "workers": runner.workers, "folder": folder}
                        rows.append(collector.figures(vary(case, overrides), **options))
        return cls(
            case=case,
            kind=kind,
            axes=axes,
            points=points,
            is_sample=bool(sample),
            strategy=strategy,
            runs=[runs[position, strategy.name] for position in changes],
            references=[runs[position, REFERENCE.name] for position in changes],
            collected=pd.DataFrame(rows, columns=collector.columns, dtype=float),
            can_resume=folder is not None,
        )

    @property
    def left(self) -> int:
        """How many variants an interruption has left unfinished."""
        if len(self.collected.columns):
            return len(self.points) - len(self.collected)
        pairs = zip(self.runs, self.references, strict=True)
        return sum("not run" in (run.status, reference.status) for run, reference in pairs)

    @property
    def margin(self) -> float:
        """Costs that are within this of each other count as equal."""
        return Runs(enumerate(self.runs)).largest_error

    @property
    def saving_margin(self) -> float:
        """The same for savings. Each is paired with its reference, so sampling blurs it far less."""
        pairs = [
            pair
            for pair in zip(self.references, self.runs, strict=True)
            if pair[0].is_done and pair[1].is_done
        ]
        errors = (
            run.gap * abs(run.totals.cost) + math.sqrt(2) * saving_of(before, run).ci95
            for before, run in pairs
        )
        return max(errors, default=0.0)

    def words(self, position: int) -> str:
        """What sets one variant apart."""
        return listed(step.words for step in self.points[position])

    @cached_property
    def records(self) -> tuple[SweepRun, ...]:
        records = []
        collected = self.collected.to_dict("index")
        for position, (run, reference) in enumerate(zip(self.runs, self.references, strict=True)):
            saving = saving_of(reference, run)
            records.append(
                SweepRun(
                    set=overrides_at(self.points[position]),
                    outcome=outcome_of(run),
                    reference=outcome_of(reference),
                    saving=RunSaving(cost=saving.cost, peak_kw=saving.peak_kw),
                    collected=collected.get(position),
                )
            )
        return tuple(records)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each variant, by its labels. The costs include any extra costs of a mix's buildings."""
        totals = ["bill" if self.strategy.has_foresight else "ci95", *_FURTHER_TOTALS]
        totals += ["lower_bound"] if self.strategy.needs == "policy" else []
        rows = []
        for point, run, reference, record in zip(
            self.points, self.runs, self.references, self.records, strict=True
        ):
            row = numbers_at(point) | (record.collected or dict.fromkeys(self.collected, math.nan))
            row |= {"saving": record.saving.cost, "peak_cut_kw": record.saving.peak_kw}
            rows.append(row | beside_reference(run, reference) | row_of(run, totals) | chosen_sizes(run))
        labels = [[step.label for step in point] for point in self.points]
        names = [axis.name for axis in self.axes]
        table = pd.DataFrame(rows, pd.DataFrame(labels, columns=names).set_index(names).index, dtype=float)
        building_costs = np.array([sum(step.building_cost for step in point) for point in self.points])
        if building_costs.any():
            table[["cost", "reference_cost"]] += building_costs[:, None]
            table["building_cost"] = building_costs
        return table.assign(
            status=["misses a limit" if run.notable_breaches else run.status for run in self.runs]
        )

    def _dataset(self, table: pd.DataFrame) -> xr.Dataset:
        """The table with a dimension for each axis, or with one for the runs of a sample."""
        coordinates: dict[str, tuple] = {}
        for position, axis in enumerate(self.axes):
            steps = [point[position] for point in self.points] if self.is_sample else axis.steps
            columns = pd.DataFrame([{axis.name: step.label} | step.numbers for step in steps])
            dimension = "run" if self.is_sample else axis.name
            coordinates |= {str(name): ([dimension], column.tolist()) for name, column in columns.items()}
        sizes = {dimension: len(labels) for [dimension], labels in coordinates.values()}
        variables = {
            str(name): (list(sizes), np.reshape(column.tolist(), list(sizes.values())))
            for name, column in table.items()
            if name not in coordinates
        }
        data = xr.Dataset(variables, coordinates)
        for name, variable in data.variables.items():
            variable.attrs = _attributes(str(name), variable.dtype.kind in "iuf", self.case.currency)
        # NetCDF allows no slash in a name, and no space in that of a coordinate beside a dimension's own.
        names = {name: str(name).replace("/", "_") for name in data.variables}
        for name in data.coords.keys() - data.dims:
            names[name] = names[name].replace(" (count)", "_count").replace(" ", "_")
        return data.rename({name: new for name, new in names.items() if new != name})

    def study(
        self,
        title: str,
        findings: Findings,
        summary: object,
        tables: dict[str, pd.DataFrame],
        charts: list[Chart],
        *,
        runs_table: pd.DataFrame | None = None,
    ) -> Study:
        """The study with this answer, and with all that must be said of its runs. The `title` gets their manner."""
        currency = self.case.currency
        titles = (
            FIGURES
            if self.strategy is not REFERENCE
            else {name: FIGURES[name] for name in ("cost", "peak_kw")}
        )
        columns = {title: (name, unit_of(name, currency)) for name, title in titles.items()}
        return study_of(
            self.case,
            kind=self.kind,
            title=f"{title} {manner_of(self.strategy)}",
            findings=as_a_ceiling(findings, self.strategy) + self._cautions(),
            summary=summary,
            tables=tables,
            presentation=Presentation(
                table_basis=CHANGED_SERIES
                if self.strategy.has_foresight or not self.case.uncertainty
                else SCENARIOS,
                reference_columns=("reference_cost", "reference_peak_kw"),
                interval_columns={"effect_share": "margin_share"},
                cards={"From the lowest run to the highest": range_cards(self.table, columns)},
            ),
            charts=charts,
            data=self._dataset(self.table if runs_table is None else runs_table),
        )

    def _cautions(self) -> Findings:
        findings = sum((axis.findings for axis in self.axes), Findings())
        findings += Findings(basis=describe_evaluation(self.strategy, self.case))
        done = [run for run in self.runs if run.is_done]
        stored = [run.stored_energy_value for run in done]
        if done and np.ptp(stored) > NEGLIGIBLE_COST_SHARE * max(abs(run.totals.cost) for run in done):
            findings += Findings(
                watch=[
                    f"The runs end with unlike stored energy, worth {span(min(stored), max(stored))} "
                    f"{self.case.currency}, which their costs leave out. Their savings count it."
                ],
                details=["Give the stores an end_value_per_kwh to count the energy that they end with."],
            )
        if missing := sum(
            bool(run.notable_breaches) for run in self.references if self.strategy is not REFERENCE
        ):
            findings += Findings(
                watch=[
                    f"Without flexibility, {missing:,} of {len(self.runs):,} runs miss a limit. "
                    "Their saving holds no price on that."
                ]
            )
        if self.left:
            remedy = f"With {argument('a folder', '--out')}, a sweep can be resumed."
            remedy = "The same command goes on from here." if self.can_resume else remedy
            findings += Findings(
                watch=[f"Interrupted with {self.left:,} of {len(self.runs):,} runs left. {remedy}"]
            )
        return findings + Runs(enumerate(self.runs)).cautions(lambda position: f"With {self.words(position)}")


def _attributes(name: str, is_numeric: bool, currency: str) -> dict[str, str]:
    """The long name and the unit, as xarray's plots read them. A share or a count has the unit 1."""
    title, _, unit = heading(name, currency).rpartition(", ")
    attributes = {"long_name": title or unit}
    if is_numeric:
        attributes["units"] = unit if title and unit not in ("%", "share", "number", "times") else "1"
    return attributes
