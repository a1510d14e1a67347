"""The Markov chain of a case's scenarios: the product of its sources of uncertainty."""

import itertools
import math
import weakref
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np

from neighbourhood.case.build import vary_series
from neighbourhood.case.chains import Chain, Variant, stated_chain, stitch
from neighbourhood.case.earlier_years import EarlierYears
from neighbourhood.case.history import history_chain
from neighbourhood.case.ranked_years import ranked_years_chain
from neighbourhood.case.schema import Case
from neighbourhood.case.settings import History, Source
from neighbourhood.core.fields import merge_series
from neighbourhood.core.timeline import group_means
from neighbourhood.errors import InputError

MAX_SCENARIOS = 100
_RARE_SHARE = 0.05  # of the stages
_RARE_ENTRIES = 0.5  # how often a path enters the scenario, on average
_MEAN_DECIMALS = 10  # so that the mean of whole shares, such as a vehicle's absence, stays whole
_SAME_IN_EVERY_SCENARIO = ("uncertainty", "policy", "operation", "currency")

_HistoryChain = Callable[[Case, History, str], Chain]


@dataclass(frozen=True)
class Scenarios:
    """Each scenario is a whole case, of which a stage uses its own part. A path has one for each stage."""

    names: tuple[str, ...]
    cases: tuple[Case, ...]
    transitions: np.ndarray  # [stage, scenario before, scenario]; the first stage's rows are all alike
    file_warnings: tuple[str, ...] = ()  # about the files that the scenarios read
    earlier_years: EarlierYears | None = None  # those that they were made from, if any
    price_levels: np.ndarray | None = None  # of each scenario, if they have a price level
    # For a stored policy's scenarios: the first as this version reads it, if that is otherwise.
    as_read_now: Case | None = None
    # If its cases are aggregated: the clusters, as `case/aggregation.py` gives them.
    clusters: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def probabilities(self) -> np.ndarray:
        """[stage, scenario]: the probability of each scenario in each stage, seen from the start."""
        rows = [self.transitions[0, 0]]
        for matrix in self.transitions[1:]:
            rows.append(rows[-1] @ matrix)
        return np.array(rows)

    def likeliest_path(self) -> np.ndarray:
        """The most probable scenario of each stage, seen from the start."""
        return self.probabilities().argmax(axis=1)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """A random path."""
        return self.path_at(rng.random(len(self.transitions)))

    def path_at(self, uniforms: np.ndarray) -> np.ndarray:
        """The path for these numbers from 0 to 1, one for each stage, by inverse transform sampling."""
        path = []
        scenario = 0
        for cumulative, uniform in zip(self.transitions.cumsum(axis=2), uniforms, strict=True):
            row = cumulative[scenario]
            scenario = int(np.searchsorted(row, uniform * row[-1], side="right"))
            path.append(scenario)
        return np.array(path)

    def with_rare_ones_likelier(self) -> "Scenarios":
        """A chain to sample from, in which most paths meet a rare scenario. Without any, it is this one.

        A scenario is rare if few stages have it and most paths never enter it. A few sampled years would miss it.
        """
        probabilities = self.probabilities()
        is_change = ~np.eye(len(self.names), dtype=bool)
        entries = probabilities[0] + np.einsum(
            "ti,tij->j", probabilities[:-1], self.transitions[1:] * is_change
        )
        is_rare = (entries > 0) & (entries < _RARE_ENTRIES) & (probabilities.mean(axis=0) < _RARE_SHARE)
        if not is_rare.any():
            return self
        factors = np.ones(entries.size)
        factors[is_rare] = np.maximum(1 / is_rare.sum() / entries[is_rare], 1)
        tilted = self.transitions * np.where(is_change, factors, 1)
        tilted[0] = self.transitions[0] * factors
        return replace(self, transitions=tilted / tilted.sum(axis=2, keepdims=True))

    def log_probability(self, path: np.ndarray) -> float:
        """The logarithm of a path's probability, or −inf if it cannot occur."""
        before = np.concatenate([[0], path[:-1]])
        with np.errstate(divide="ignore"):
            return float(np.log(self.transitions[np.arange(path.size), before, path]).sum())

    def along(self, path: np.ndarray) -> Case:
        """The case of one path, with each stage's series from its scenario."""
        return stitch(self.cases, path)

    def expected(self) -> Case:
        """The case whose series are the scenarios' mean."""
        weights = self.probabilities()[self.cases[0].stage].T  # [scenario, step]
        return merge_series(
            list(self.cases), lambda series: np.round((weights * series).sum(axis=0), _MEAN_DECIMALS)
        )

    def misfit(self, real: Case) -> str | None:
        """A key by which a case differs from the scenarios in more than its series, if there is one."""
        first = self.as_read_now or self.cases[0]
        changed = _changed_equipment(first, real)
        if changed:
            return changed[0]
        if first.currency != real.currency:
            return "currency"
        if not np.array_equal(first.stage, real.stage):
            return "uncertainty.stage"
        if list(first.assets()) != list(real.assets()):
            return "the order of the assets"
        return None

    def nearest(self, real: Case) -> np.ndarray:
        """The path that matches each stage of a real year to its nearest scenario, judged on that stage alone."""
        return self.distances(real).argmin(axis=1)

    def distances(self, real: Case, is_seen: Callable[[str], Any] = lambda _: True) -> np.ndarray:
        """[stage, scenario]: how far a real year is from each scenario that can occur, in the steps that are seen.

        The distance sums, over the series that differ between scenarios, the stage's mean squared difference
        divided by that series' variance between scenarios. `is_seen` marks the steps of the series at a path.
        """
        stage = real.stage
        distance = np.zeros(self.transitions.shape[:2])
        series_by_scenario = [case.series() for case in self.cases]
        for path, values in real.series().items():
            if path.startswith("uncertainty.") or any(path not in series for series in series_by_scenario):
                continue
            candidates = np.array([series[path] for series in series_by_scenario])
            if np.ptp(candidates, axis=0).any():
                squares = is_seen(path) * (candidates - values) ** 2 / candidates.var(axis=0).mean()
                distance += np.array([group_means(row, stage) for row in squares]).T
        return np.where(self.probabilities() > 0, distance, np.inf)


_latest: list[tuple["weakref.ref[Case]", Scenarios]] = []  # at most one


def _changed_equipment(first: Case, second: Case) -> list[str]:
    """The keys that differ and are not series in both cases."""
    before = first.model_inputs()
    after = second.model_inputs()
    changed = []
    for path in before | after:
        old = before.get(path, "")
        new = after.get(path, "")
        are_series = isinstance(old, np.ndarray) and isinstance(new, np.ndarray)
        if path != "time.data_year" and not are_series and not np.array_equal(old, new):
            changed.append(path)
    return changed


def sources_of(case: Case) -> Iterator[tuple[str, Source]]:
    """The case's sources of uncertainty that are not empty, each with its dotted path."""
    if case.uncertainty is None:
        return
    sources: dict[str, Source] = {"uncertainty": case.uncertainty}
    sources |= {f"uncertainty.sources.{name}": source for name, source in case.uncertainty.sources.items()}
    for place, source in sources.items():
        if source.scenarios or source.spread or source.history:
            yield place, source


def scenarios_of(case: Case) -> Scenarios:
    """The product of the case's sources of uncertainty, or one scenario if it has none."""
    sources = dict(sources_of(case))
    if not sources:
        return Scenarios(("base",), (case,), np.ones((int(case.stage[-1]) + 1, 1, 1)))
    # Loading a case makes its scenarios to check them, and the study that follows needs the same ones.
    for known_case, scenarios in list(_latest):
        if known_case() is case:
            return scenarios
    scenarios = _product(case, sources, history_chain)
    latest = _latest  # taken now, because the module's names are gone when the interpreter ends

    def forget(dead_case: "weakref.ref[Case]") -> None:
        latest[:] = [entry for entry in latest if entry[0] is not dead_case]

    latest[:] = [(weakref.ref(case, forget), scenarios)]
    return scenarios


def format_1_scenarios(case: Case) -> Scenarios:
    """The scenarios that a policy of format 1 was trained on. Only those from history differ from today's."""
    sources = dict(sources_of(case))
    if any(source.history for source in sources.values()):
        return _product(case, sources, ranked_years_chain)
    return scenarios_of(case)


def _product(case: Case, sources: dict[str, Source], from_history: _HistoryChain) -> Scenarios:
    stages = range(int(case.stage[-1]) + 1)
    chains, variants = _read_sources(case, sources, from_history)

    names = []
    cases = []
    price_levels = []
    for indices in itertools.product(*(range(len(chain.names)) for chain in chains)):
        chosen = list(zip(chains, indices, strict=True))
        names.append(" + ".join(chain.names[index] for chain, index in chosen))
        needed = [range(len(chain.variants)) if chain.compose else [index] for chain, index in chosen]
        parts = [variants[combination] for combination in itertools.product(*needed)]
        # At most one source, the history, composes its scenarios.
        cases.append(
            next((chain.compose(index, parts) for chain, index in chosen if chain.compose), parts[0])
        )
        price_levels += [
            chain.price_levels[index] for chain, index in chosen if chain.price_levels is not None
        ]
    # The sources are independent, so their joint transition matrix is the Kronecker product.
    transitions = [reduce(np.kron, [chain.transitions[stage] for chain in chains]) for stage in stages]
    file_warnings = dict.fromkeys(
        text for variant in variants.values() for text in variant.origin.file_warnings
    )
    return Scenarios(
        tuple(names),
        tuple(cases),
        np.array(transitions),
        tuple(file_warnings),
        earlier_years=next((chain.earlier_years for chain in chains if chain.earlier_years), None),
        price_levels=np.array(price_levels) if price_levels else None,
    )


def _read_sources(
    case: Case, sources: dict[str, Source], from_history: _HistoryChain
) -> tuple[list[Chain], dict[tuple[int, ...], Case]]:
    """Each source's chain, and the case for every combination of their variants."""
    if sum(source.history is not None for source in sources.values()) > 1:
        problem = "uncertainty.sources: history moves every file together, so give it only once."
        raise InputError(problem, case.origin.source)
    problems = []
    chains = []
    for place, source in sources.items():
        try:
            if source.history:
                chains.append(from_history(case, source.history, f"{place}.history"))
            else:
                chains.append(stated_chain(case, source, place))
        except InputError as error:
            problems += error.problems
    count = math.prod(len(chain.names) for chain in chains)
    if count > MAX_SCENARIOS:
        problem = f"uncertainty: {count:,} scenarios are more than {MAX_SCENARIOS}. Merge some."
        raise InputError(problem, case.origin.source)
    variants = {}
    for indices in itertools.product(*(range(len(chain.variants)) for chain in chains)):
        try:
            variants[indices] = _with_variants(case, chains, indices)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems, case.origin.source)
    return chains, variants


def _with_variants(case: Case, chains: list[Chain], indices: tuple[int, ...]) -> Case:
    """The case with one variant of each source, which may change series only."""
    for chain, index in zip(chains, indices, strict=True):
        case = with_variant(case, chain.variants[index])
    return case


def with_variant(case: Case, variant: Variant) -> Case:
    """The case with other series. Raises InputError if the variant changes anything else."""
    if not variant.overrides and variant.day_shifts is None:
        return case
    changed = [path for path in variant.overrides if path.split(".")[0] in _SAME_IN_EVERY_SCENARIO]
    try:
        varied = case if changed else vary_series(case, variant.overrides, variant.day_shifts)
    except InputError as error:
        raise InputError(f"{variant.place}: {problem}" for problem in error.problems) from None
    changed += _changed_equipment(case, varied)
    if changed:
        raise InputError(
            f"{variant.place}: changes {changed[0]}, but a scenario or forecast may change only series that the "
            "case gives, not equipment. Compare equipment with sweep."
        )
    return varied
