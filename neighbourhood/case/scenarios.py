"""The Markov chain of scenarios: listed, from a spread or from history, and their product."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from neighbourhood.case.build import vary
from neighbourhood.case.fields import merge_series
from neighbourhood.case.messages import suggest
from neighbourhood.case.schema import Case
from neighbourhood.case.settings import History, Source
from neighbourhood.case.timeline import firsts, group_means
from neighbourhood.errors import InputError

MAX_SCENARIOS = 100
_SPREAD = {"low": (-1, 0.159), "mean": (0, 0.682), "high": (1, 0.159)}
_POOLED_DAYS = 45  # on either side, when transitions are counted in history

Overrides = dict[str, Any]


@dataclass(frozen=True)
class Scenarios:
    """Each scenario is a whole case, of which a stage uses its own part."""

    names: tuple[str, ...]
    cases: tuple[Case, ...]
    transitions: np.ndarray  # [stage, scenario before, scenario]; the first stage's rows are all alike

    def probabilities(self) -> np.ndarray:
        """The chance of each scenario in each stage, seen from the start."""
        chances = [self.transitions[0, 0]]
        for matrix in self.transitions[1:]:
            chances.append(chances[-1] @ matrix)
        return np.array(chances)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """One year: the scenario of each stage."""
        return self.path_at(rng.random(len(self.transitions)))

    def path_at(self, chances: np.ndarray) -> np.ndarray:
        """The year that these numbers from 0 to 1, one for each stage, stand for."""
        path = [0]
        for sums, chance in zip(self.transitions.cumsum(axis=2), chances, strict=True):
            path.append(int(np.searchsorted(sums[path[-1]], chance * sums[path[-1], -1], side="right")))
        return np.array(path[1:])

    def along(self, path: np.ndarray) -> Case:
        """The case of one year, with each stage's series from its scenario."""
        return _stitch(self.cases, path)

    def expected(self) -> Case:
        """The case whose series are the scenarios' mean."""
        weights = self.probabilities()[self.cases[0].stage].T
        return merge_series(list(self.cases), lambda series: np.round((weights * series).sum(axis=0), 10))

    def misfit(self, real: Case) -> str | None:
        """A key by which a case differs from the scenarios in more than its series."""
        first = self.cases[0]
        changed = _changed_equipment(first, real) + ["currency"] * (first.currency != real.currency)
        changed += ["uncertainty.stage"] * (not np.array_equal(first.stage, real.stage))
        changed += ["the order of the assets"] * (
            [one[:2] for one in first.items()] != [one[:2] for one in real.items()]
        )
        return next(iter(changed), None)

    def nearest(self, real: Case) -> np.ndarray:
        """The scenario that each stage of real series is most like, judged on that stage alone."""
        stage, distance = real.stage, np.zeros(self.transitions.shape[:2])
        inputs = [case.series() for case in self.cases]
        for path, values in real.series().items():
            known = np.array([series[path] for series in inputs if path in series])
            if (
                len(known) == len(inputs)
                and not path.startswith("uncertainty.")
                and np.ptp(known, axis=0).any()
            ):
                squares = (known - values) ** 2 / known.var(axis=0).mean()
                distance += np.array([group_means(row, stage) for row in squares]).T
        return np.where(self.probabilities() > 0, distance, np.inf).argmin(axis=1)


def _changed_equipment(first: Case, second: Case) -> list[str]:
    """The keys that differ and are no series in both."""
    before, after = first.model_inputs(), second.model_inputs()
    return [
        path
        for path in dict.fromkeys([*before, *after])
        if path != "time.data_year"
        and not (isinstance(before.get(path), np.ndarray) and isinstance(after.get(path), np.ndarray))
        and not np.array_equal(before.get(path, ""), after.get(path, ""))
    ]


def _stitch(cases: Sequence[Case], choice: np.ndarray) -> Case:
    by_step = choice[cases[0].stage]
    return merge_series(list(cases), lambda series: np.array(series)[by_step, np.arange(by_step.size)])


@dataclass(frozen=True)
class _Chain:
    """One source. Its scenario k uses, in stage t, the overrides variants[choice[k, t]]."""

    names: list[str]
    variants: list[Overrides]
    places: list[str]  # where each variant is written
    choice: np.ndarray
    transitions: np.ndarray


def sources_of(case: Case) -> Iterator[tuple[str, Source]]:
    if case.uncertainty is not None:
        named = {f"uncertainty.sources.{name}": source for name, source in case.uncertainty.sources.items()}
        for place, source in {"uncertainty": case.uncertainty, **named}.items():
            if source.scenarios or source.spread or source.history:
                yield place, source


def scenarios_of(case: Case) -> Scenarios:
    """The product of the case's sources of uncertainty; one scenario if it has none."""
    stages = int(case.stage[-1]) + 1
    sources = dict(sources_of(case))
    if not sources:
        return Scenarios(("base",), (case,), np.ones((stages, 1, 1)))
    count = math.prod(
        min(source.history.scenarios, len(source.history.years))
        if source.history
        else len(source.scenarios) or 3
        for source in sources.values()
    )
    chains, problems = [], []
    if count > MAX_SCENARIOS:
        raise InputError(
            f"uncertainty: {count:,} scenarios are more than {MAX_SCENARIOS}. Merge some.", case.origin.source
        )
    if sum(source.history is not None for source in sources.values()) > 1:
        problems.append("uncertainty.sources: history moves every file together, so give it only once.")
    for place, source in sources.items():
        try:
            chains.append(
                _from_history(case, source.history, place) if source.history else _listed(case, source, place)
            )
        except InputError as error:
            problems += error.problems
    variants: dict[tuple[int, ...], Case] = {}
    for indices in itertools.product(*(range(len(chain.variants)) for chain in chains)):
        try:
            variants[indices] = _variant(case, list(zip(chains, indices, strict=True)))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems, case.origin.source)

    names, cases = [], []
    for indices in itertools.product(*(range(len(chain.names)) for chain in chains)):
        parts = list(zip(chains, indices, strict=True))
        used, choice = np.unique([chain.choice[index] for chain, index in parts], axis=1, return_inverse=True)
        names.append(" + ".join(chain.names[index] for chain, index in parts))
        cases.append(_stitch([variants[tuple(column)] for column in used.T], choice))
    transitions = [reduce(np.kron, [chain.transitions[stage] for chain in chains]) for stage in range(stages)]
    return Scenarios(tuple(names), tuple(cases), np.array(transitions))


def _variant(case: Case, parts: list[tuple[_Chain, int]]) -> Case:
    """The case with one variant of each source, which may change series only."""
    result = case
    for chain, index in parts:
        overrides, place = chain.variants[index], chain.places[index]
        if not overrides:
            continue
        try:
            before, result = result, vary(result, overrides)
        except InputError as error:
            raise InputError(f"{place}: {problem}" for problem in error.problems) from None
        changed = [path for path in overrides if path.split(".")[0] in ("uncertainty", "policy", "currency")]
        changed += _changed_equipment(before, result)
        if changed:
            raise InputError(
                f"{place}: changes {changed[0]}, but a scenario may change only series that the case "
                "gives, not equipment. Compare equipment with sweep."
            )
    return result


def _listed(case: Case, source: Source, place: str) -> _Chain:
    starts, problems = firsts(case.stage), []
    if source.spread:
        problems += [
            f"{place}.spread.{path}: must end in .add or .scale, such as weather.temperature.add: 3."
            for path in source.spread
            if not path.endswith((".add", ".scale"))
        ]
        names, places = list(_SPREAD), [f"{place}.spread"] * 3
        variants: list[Overrides] = [
            {path: path.endswith(".scale") + sign * size for path, size in source.spread.items() if sign}
            for sign, _ in _SPREAD.values()
        ]
        chances = np.tile([chance for _, chance in _SPREAD.values()], (starts.size, 1))
    else:
        names = list(source.scenarios)
        places = [f"{place}.scenarios.{name}.set" for name in names]
        variants = [scenario.set for scenario in source.scenarios.values()]
        chances = np.array([scenario.probability[starts] for scenario in source.scenarios.values()]).T

    def check_sum(rows: np.ndarray, where: str) -> None:
        wrong = np.flatnonzero(np.abs(rows.sum(axis=1) - 1) > 1.001e-3)  # three times 0.333 will do
        if wrong.size:
            when = "" if wrong.size == len(rows) else f" on {case.timeline.label(starts[wrong[0]])[:10]}"
            problems.append(
                f"{where}: the probabilities sum to {rows[wrong[0]].sum():g}{when}. Make them sum to 1."
            )

    check_sum(chances, f"{place}.scenarios")
    transitions = np.repeat(chances[:, None, :], len(names), axis=1)
    for name in dict.fromkeys(itertools.chain(source.transitions, *source.transitions.values())):
        if name not in names:
            problems.append(f"{place}.transitions: there is no scenario {name!r}. {suggest(name, names)}")
    for index, name in enumerate(names if source.transitions else []):
        row = source.transitions.get(name, {})
        rows = np.array([row[to][starts] if to in row else np.zeros(starts.size) for to in names]).T
        check_sum(rows, f"{place}.transitions.{name}")
        transitions[1:, index] = rows[1:]
    if problems:
        raise InputError(problems)
    choice = np.repeat(np.arange(len(names))[:, None], starts.size, axis=1)
    return _Chain(names, variants, places, choice, transitions / transitions.sum(axis=2, keepdims=True))


def _from_history(case: Case, history: History, place: str) -> _Chain:
    """In each stage, rank the years, divide them into classes and let each class's middle year stand for it."""
    place += ".history"
    variants: list[Overrides] = [{"time.data_year": year} for year in dict.fromkeys(history.years)]
    by = history.by or ("weather.temperature" if "weather.temperature" in case.origin.files else "grid.price")
    if by not in case.series():
        raise InputError(f"{place}.by: {by} is no series of the case. {suggest(by, case.series())}")
    try:
        means = np.array([group_means(vary(case, year).series()[by], case.stage) for year in variants])
    except InputError as error:
        raise InputError(f"{place}: {problem}" for problem in error.problems) from None
    if not np.ptp(means, axis=0).any():
        raise InputError(f"{place}.by: {by} is the same in every year. Name a series that comes from a file.")
    years, stages = means.shape
    count = min(history.scenarios, years)
    order = means.argsort(axis=0, kind="stable")
    class_of_rank = ((np.arange(years) + 0.5) * count / years).astype(int)
    classes = class_of_rank[order.argsort(axis=0)]
    choice = order[[int(np.median(np.flatnonzero(class_of_rank == index))) for index in range(count)]]
    shares = np.bincount(class_of_rank) / years

    moves = np.zeros((stages, count, count))
    np.add.at(moves, (np.arange(1, stages)[None, :], classes[:, :-1], classes[:, 1:]), 1)
    day = case.timeline.day[firsts(case.stage)]
    # One more move from each class, shared by the classes' sizes, keeps every move possible.
    pooled = np.tensordot(np.abs(day[:, None] - day) <= _POOLED_DAYS, moves, axes=1) + np.outer(
        shares * count, shares
    )
    transitions = pooled / pooled.sum(axis=2, keepdims=True)
    transitions[0] = shares
    named = {2: ["low", "high"], 3: ["low", "middle", "high"]}
    names = named.get(count, [f"rank {index + 1}" for index in range(count)])
    return _Chain(names, variants, [place] * years, choice, transitions)
