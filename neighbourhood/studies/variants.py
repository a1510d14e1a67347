"""Many variants of one case: all checked before any is run, each run once, and an impossible one recorded."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from neighbourhood.case.build import vary
from neighbourhood.case.fields import leaves
from neighbourhood.case.scenarios import Scenarios, scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.errors import InfeasibleError, InputError, SolverError
from neighbourhood.model.memory import check_size
from neighbourhood.parallel import Workers
from neighbourhood.policy.stages import check_stageable
from neighbourhood.policy.training import train_on
from neighbourhood.progress import listening, tell
from neighbourhood.results.inputs import inputs_of
from neighbourhood.results.result import HEADLINE
from neighbourhood.studies.simulation import sample_paths, sampled_years
from neighbourhood.studies.solving import solve, solve_leniently

Outcome = dict[str, Any]  # `status`, and either the summary of the run or a `message`
SIMULATED_YEARS = 20
_KEPT_BYTES = 200e6  # of checked cases; any more are read again when their turn comes
_MOST_PROBLEMS = 10


@dataclass(frozen=True)
class Variant:
    """`lenient` is foresight in which the connection's limits and hard targets may give way."""

    overrides: Mapping[str, Any]
    operation: Literal["foresight", "lenient", "reference", "policy"] = "foresight"


def _by_policy(case: Case, scenarios: Scenarios) -> dict[str, Any]:
    policy = train_on(case, scenarios, Workers(1))
    if policy.stopped_by == "interrupt":
        raise KeyboardInterrupt
    paths = sample_paths(policy, SIMULATED_YEARS if len(scenarios.names) > 1 else 1)
    years = sampled_years(policy, paths, Workers(1))
    return (
        {name: float(years[name].mean()) for name in HEADLINE}
        | policy.summary
        | {"cost": policy.expected_cost}
    )


def _outcome(operation: str, case: Case, scenarios: Scenarios | None) -> Outcome:
    try:
        with listening(None):
            if scenarios:
                return {"status": "done", **_by_policy(case, scenarios)}
            if operation == "lenient":
                return {"status": "done", **solve_leniently(case).summary}
            return {"status": "done", **solve(case, reference=operation == "reference").summary}
    except (InfeasibleError, SolverError) as error:
        return {"status": "failed" if isinstance(error, SolverError) else "impossible", "message": str(error)}


def _values(operation: str, case: Case, scenarios: Scenarios | None) -> Iterator[tuple[str, Any]]:
    """Everything that the outcome of a run depends on."""
    yield from {"operation": operation, "currency": case.currency, **inputs_of(case)["versions"]}.items()
    if scenarios:
        yield from [("transitions", scenarios.transitions), ("stage", case.stage), *leaves(case.policy)]
    else:
        yield from [("gap", case.policy.gap), ("time_limit", case.policy.time_limit)]
    for one in scenarios.cases if scenarios else [case]:
        yield from one.model_inputs().items()


class Variants:
    """Raises InputError unless every variant is a sound case. Equal `keys` mean equal inputs to the model."""

    def __init__(self, case: Case, variants: Sequence[Variant]) -> None:
        self.case, self.variants = case, variants
        self.keys: list[str] = []
        self._kept: dict[int, tuple[str, Case, Scenarios | None]] = {}
        problems: dict[str, str] = {}
        held = 0
        for position, variant in enumerate(variants):
            tell(f"Checking {len(variants):,} runs", position / len(variants))
            try:
                task = self._task(position)
            except InputError as error:
                where = describe(variant.overrides)
                problems |= {one: f"With {where}: {one}" for one in error.problems if one not in problems}
                if len(problems) >= _MOST_PROBLEMS:
                    break
                continue
            digest = hashlib.sha256()
            for name, value in _values(*task):
                content = value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()
                digest.update(f"{name} {len(content)} ".encode() + content)
                held += len(content)
            self.keys.append(digest.hexdigest())
            if held < _KEPT_BYTES:
                self._kept[position] = task
        if problems:
            raise InputError(problems.values(), case.origin.source)

    def _task(self, position: int) -> tuple[str, Case, Scenarios | None]:
        if position in self._kept:
            return self._kept[position]
        variant = self.variants[position]
        case, scenarios = vary(self.case, variant.overrides), None
        if variant.operation == "policy":
            check_stageable(case)
            scenarios = scenarios_of(case)
        check_size(case, len(scenarios.cases) if scenarios else 1)
        return variant.operation, case, scenarios

    def case_at(self, position: int) -> Case:
        return self._task(position)[1]

    def as_done(self, workers: Workers, known: Mapping[str, Outcome]) -> Iterator[tuple[str, Outcome]]:
        """The key and the outcome of each run that is not yet known."""
        positions = list({key: at for at, key in enumerate(self.keys) if key not in known}.values())
        tell(f"0 of {len(positions):,} runs", 0)
        for count, (index, outcome) in enumerate(workers.as_done(_outcome, map(self._task, positions)), 1):
            yield self.keys[positions[index]], outcome
            tell(f"{count:,} of {len(positions):,} runs", count / len(positions))

    def outcomes(self, workers: Workers) -> list[Outcome]:
        done = dict(self.as_done(workers, {}))
        return [done[key] for key in self.keys]


def describe(overrides: Mapping[str, Any]) -> str:
    return ", ".join(f"{path}={str(value)[:60]}" for path, value in overrides.items()) or "the case as it is"


def figures(outcome: Outcome, names: Sequence[str]) -> dict[str, float]:
    """These fields of a run, or of its costs; NaN for those it lacks."""
    found = outcome.get("costs", {}) | outcome
    return {name: np.nan if found.get(name) is None else found[name] for name in names}


def reason(outcome: Outcome) -> str:
    """Why a run has no result, in one line."""
    return " ".join(outcome["message"].split())


def cautions(outcomes: Sequence[Outcome]) -> list[str]:
    """What makes the costs of these runs less than exact."""
    done = [one for one in outcomes if one["status"] == "done"]
    limits = sorted({breach["limit"] for one in done for breach in one["breaches"]})
    gap = max((one["gap"] or 0 for one in done), default=0)
    lines = []
    if limits:
        count = sum(bool(one["breaches"]) for one in done)
        lines.append(
            f"{count} of {len(outcomes)} runs miss a limit ({', '.join(limits)}), "
            "so their costs are not on equal terms with the others."
        )
    if gap > 1e-4:
        lines.append(f"Costs are proved within {100 * gap:.2f} % of the best; smaller differences are noise.")
    if any(one.get("support_capped") for one in done):
        lines.append(
            "grid.support.cap_kwh is reached. Bills count the cap, but schedules are chosen without it."
        )
    return lines
