"""Many variants of one case: all are checked before any is run, and equal ones are run only once."""

import hashlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from neighbourhood.case.build import vary
from neighbourhood.case.scenarios import Scenarios, scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.core.fields import leaves
from neighbourhood.errors import InfeasibleError, InputError, SolverError
from neighbourhood.model.assembly import extension_digest
from neighbourhood.model.memory import check_size
from neighbourhood.parallel import Workers
from neighbourhood.policy.staging import check_stageable
from neighbourhood.policy.training.train import train_on
from neighbourhood.progress import listening, report_progress
from neighbourhood.results.inputs import software_versions
from neighbourhood.studies.expectation import training_in_money
from neighbourhood.studies.outcomes import PolicyRun, RunOutcome
from neighbourhood.studies.solving import solve, solve_with_soft_limits
from neighbourhood.studies.trajectories import breaches_of_years, mean_headline, sample_paths, simulate_years

# "lenient" is foresight in which the connection's limits and the hard targets are soft.
Operation = Literal["foresight", "lenient", "reference", "policy"]

SIMULATED_YEARS = 20
_KEPT_BYTES = 200e6  # of checked cases; any more are read again when their turn comes
_MOST_PROBLEMS = 10  # checking stops here, since the rest are likely to be of the same kinds
_MOST_CHARACTERS = 60  # of a value in a message


@dataclass(frozen=True)
class Variant:
    """Changes to a case, by dotted path, and how the changed case is operated."""

    overrides: Mapping[str, Any]
    operation: Operation = "foresight"


class _Task(NamedTuple):
    """The arguments of `_run`."""

    operation: Operation
    case: Case
    scenarios: Scenarios | None  # only for a policy


class Variants:
    """Checked variants of a case. Making them raises InputError unless every one is a sound case.

    `keys` holds a hash of each variant's inputs to the model, so variants with equal keys have equal outcomes.
    """

    def __init__(self, case: Case, variants: Sequence[Variant]) -> None:
        self.case = case
        self.variants = variants
        self.keys: list[str] = []
        self._kept: dict[int, _Task] = {}
        problems: dict[str, str] = {}  # each with the first variant that has it
        total_bytes = 0
        for position, variant in enumerate(variants):
            report_progress(f"Checking {len(variants):,} runs", position / len(variants))
            try:
                task = self._task(position)
            except InputError as error:
                for problem in error.problems:
                    problems.setdefault(problem, f"With {describe_overrides(variant.overrides)}: {problem}")
                if len(problems) >= _MOST_PROBLEMS:
                    break
                continue
            key, size_bytes = _fingerprint(task)
            self.keys.append(key)
            total_bytes += size_bytes
            if total_bytes < _KEPT_BYTES:
                self._kept[position] = task
        if problems:
            raise InputError(problems.values(), case.origin.source)

    def _task(self, position: int) -> _Task:
        if position in self._kept:
            return self._kept[position]
        variant = self.variants[position]
        case = vary(self.case, variant.overrides)
        scenarios = None
        if variant.operation == "policy":
            check_stageable(case)
            scenarios = scenarios_of(case)
        check_size(case, len(scenarios.cases) if scenarios else 1)
        return _Task(variant.operation, case, scenarios)

    def case_at(self, position: int) -> Case:
        """The case of one variant."""
        return self._task(position).case

    def as_done(self, workers: Workers, known_keys: Collection[str]) -> Iterator[tuple[str, RunOutcome]]:
        """Run each variant whose key is not known, and yield its key and outcome as it finishes."""
        position_of_key = {key: position for position, key in enumerate(self.keys) if key not in known_keys}
        keys = list(position_of_key)
        tasks = map(self._task, position_of_key.values())
        report_progress(f"0 of {len(keys):,} runs", 0)
        for count, (index, outcome) in enumerate(workers.as_done(_run, tasks), start=1):
            yield keys[index], outcome
            report_progress(f"{count:,} of {len(keys):,} runs", count / len(keys))

    def outcomes(self, workers: Workers) -> list[RunOutcome]:
        """Run all variants, and return their outcomes in order."""
        done = dict(self.as_done(workers, known_keys=()))
        return [done[key] for key in self.keys]


def describe_overrides(overrides: Mapping[str, Any]) -> str:
    """The overrides as they would be written after --set."""
    written = [f"{path}={str(value)[:_MOST_CHARACTERS]}" for path, value in overrides.items()]
    return ", ".join(written) or "the case as it is"


def _run(operation: Operation, case: Case, scenarios: Scenarios | None) -> RunOutcome:
    try:
        with listening(None):
            if scenarios:
                return RunOutcome("done", policy=_run_policy(case, scenarios))
            if operation == "lenient":
                return RunOutcome("done", solve_with_soft_limits(case).record)
            return RunOutcome("done", solve(case, reference=operation == "reference").record)
    except InfeasibleError as error:
        return RunOutcome("impossible", message=str(error))
    except SolverError as error:
        return RunOutcome("failed", message=str(error))


def _run_policy(case: Case, scenarios: Scenarios) -> PolicyRun:
    policy = train_on(case, scenarios, Workers(1))
    if policy.stopped_by == "interrupt":
        raise KeyboardInterrupt  # a policy that is half trained must not be recorded as done
    paths = sample_paths(policy, SIMULATED_YEARS if len(scenarios.names) > 1 else 1)
    years = simulate_years(policy, paths, Workers(1))
    training = training_in_money(policy, years)
    return PolicyRun(
        totals=replace(mean_headline(years), cost=training.expected_cost),
        training=replace(training, breaches=training.breaches or breaches_of_years(policy, years)),
        stored_energy_value=float(years["stored_energy_value"].mean()),
        peak_export_kw=float(years["peak_export_kw"].mean()),
    )


def _fingerprint(task: _Task) -> tuple[str, int]:
    """A hash of all that the task's outcome depends on, and how many bytes that is."""
    digest = hashlib.sha256()
    size_bytes = 0
    for name, value in _dependencies(task):
        content = value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()
        digest.update(f"{name} {len(content)} ".encode() + content)
        size_bytes += len(content)
    return digest.hexdigest(), size_bytes


def _dependencies(task: _Task) -> Iterator[tuple[str, Any]]:
    case = task.case
    yield "operation", task.operation
    yield "currency", case.currency
    if case.extension is not None:
        yield "extension", extension_digest(*(task.scenarios.cases if task.scenarios else [case]))
    yield from software_versions().items()
    if task.scenarios:
        yield "transitions", task.scenarios.transitions
        yield "stage", case.stage
        yield from leaves(case.policy)
        yield "knowledge", (case.operation.prices, case.operation.loads)
        for scenario_case in task.scenarios.cases:
            yield from scenario_case.model_inputs().items()
    else:
        yield "gap", case.policy.gap
        yield "time_limit", case.policy.time_limit
        yield from case.model_inputs().items()
