"""The rounds of SDDP: a replay from the horizon's end to its start, with the spans' own passes beside it."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.settings import PolicySettings
from neighbourhood.parallel import Workers
from neighbourhood.policy.sddp import Cuts, backward_pass
from neighbourhood.policy.stage_problem import WarmStart, WarmStarts
from neighbourhood.policy.stages import Stages
from neighbourhood.policy.training.passes import Passes, Trial, pass_through, scout
from neighbourhood.policy.training.replay import NodeResult, one_for_each_cut, replay, solve_node
from neighbourhood.policy.training.trial_plan import quasi_random_path, spans_of

ITERATIONS_IN_A_ROUND = 4
_EMPTY_STORE_STAGES = 92  # at the horizon's end, in which the first cuts also visit empty stores
# These two are shares of the wanted gap for each stage.
_REPLAY_TOLERANCE = 0.4  # a trial state whose cut adds less is forgotten
_SURPRISE = 3  # a scout's state with a larger Bellman residual is replayed
_SENT_AWAY_FROM = 2000  # columns; a smaller node is replayed sooner than it is sent to a worker


@dataclass(frozen=True)
class FirstCuts:
    cuts: Cuts
    bases: WarmStarts
    trial_states: dict[int, np.ndarray]  # by stage, [trial, state]


def first_cuts(stages: Stages, guide_states: np.ndarray) -> FirstCuts:
    """Cuts along the guide, and at empty seasonal stores, so that the end-level penalty is known from the start."""
    cuts = Cuts.empty(stages)
    along_guide = backward_pass(stages, cuts, {}, range(len(stages)), guide_states)
    cuts = cuts.updated(along_guide.planes)
    trial_states = {stage: state[None] for stage, state in enumerate(guide_states)}
    is_seasonal = np.array([state.is_seasonal for state in stages.states], dtype=bool)
    if is_seasonal.any():
        span = range(len(stages))[-_EMPTY_STORE_STAGES:]
        empty_stores = np.where(is_seasonal, 0, guide_states[span.start :])
        cuts = cuts.updated(backward_pass(stages, cuts, along_guide.bases, span, empty_stores).planes)
        for stage, state in zip(span, empty_stores, strict=True):
            trial_states[stage] = np.vstack([state, trial_states[stage]])
    return FirstCuts(cuts, along_guide.bases, trial_states)


class SddpRounds:
    """Improves the cuts, a few iterations at a time.

    A round goes through the spans, the last one first. Each is replayed, and then handed to the workers for its own
    forward and backward passes, while the replay goes on with the span before it. Last, scouts act by the new cuts
    through the whole horizon. They show the gap, and where each span's next passes should start.

    Parameters
    ----------
    guide_states
        [stage, state]: where the first cuts are made, and early trial states are drawn to.
    cuts
        Those to go on from, if any.
    """

    def __init__(
        self,
        stages: Stages,
        scenarios: Scenarios,
        guide_states: np.ndarray,
        cuts: Cuts | None,
        workers: Workers,
        settings: PolicySettings,
    ) -> None:
        self.scenarios = scenarios.with_rare_ones_likelier()  # cuts are needed after those too
        self.guide_states = guide_states
        self.workers = workers
        self.settings = settings
        self.spans = spans_of(scenarios)
        self.scouted_states = [guide_states]  # for each scout, [stage, state]
        self.is_replay_due = False
        if cuts is None:
            first = first_cuts(stages, guide_states)
        else:
            first = FirstCuts(cuts, {}, {stage: state[None] for stage, state in enumerate(guide_states)})
        self.cuts = first.cuts
        self.warm_starts: dict[tuple[int, int], WarmStart] = dict(first.bases)
        self.trial_states = first.trial_states

    def make_round(
        self, stages: Stages, shared_stages: Any, iterations: range, deadline: float
    ) -> list[float]:
        """Make these iterations. Returns for each the scouts' Bellman residual, an estimate of the gap.

        `shared_stages` is the stages as `Workers.share` returns them. After the `deadline`, on the clock of
        `time.monotonic`, no further span is begun.
        """
        bound = stages.graph.transitions[0, 0] @ self.cuts.estimate(0, stages.start)
        gap_per_stage = self.settings.gap * abs(bound) / len(stages)
        spans: list[range] = []

        def tasks() -> Iterator[tuple]:
            for span in reversed(self.spans):
                if spans and time.monotonic() > deadline:
                    return
                if self.is_replay_due:
                    self._replay(stages, shared_stages, span, _REPLAY_TOLERANCE * gap_per_stage)
                for lane in range(self.settings.paths):
                    spans.append(span)
                    yield self._task(span, iterations, lane)

        results = self.workers.map(pass_through, tasks(), shared_stages)
        replayed_cuts = self.cuts
        for span, passes in zip(spans, results, strict=True):
            self._take_over(span, passes, replayed_cuts)
        self.is_replay_due = True
        return self._send_scouts(shared_stages, iterations, _SURPRISE * gap_per_stage)

    def _replay(self, stages: Stages, shared_stages: Any, span: range, tolerance: float) -> None:
        """Each stage's scenarios go to the workers only if some are idle. Who solves them changes no result."""
        idle_workers = self.workers.count - len(self.spans) * self.settings.paths

        def solve_nodes(tasks: list[tuple]) -> list[NodeResult]:
            if idle_workers > 1 and stages.blocks[0][0].column_count >= _SENT_AWAY_FROM:
                return self.workers.map(solve_node, tasks, shared_stages)
            return [solve_node(stages, *task) for task in tasks]

        replayed = replay(solve_nodes, self.cuts, self.warm_starts, span, self.trial_states, tolerance)
        self.cuts = self.cuts.updated(replayed.planes)
        self.warm_starts.update(replayed.bases)
        self.trial_states.update(replayed.kept_states)

    def _task(self, span: range, iterations: range, lane: int) -> tuple:
        """The arguments of `pass_through`. Each of the `policy.paths` lanes has its own paths and scouts."""
        trials = []
        for iteration in iterations:
            number = iteration * self.settings.paths + lane
            scouted = self.scouted_states[number % len(self.scouted_states)]
            path = quasi_random_path(self.scenarios, self.settings.seed, number)
            trials.append(Trial(iteration, scouted[span.start], path))
        cuts = Cuts({stage: self.cuts.planes[stage] for stage in [*span, span.stop]})
        warm_starts = {node: basis for node, basis in self.warm_starts.items() if node[0] in span}
        return span, cuts, warm_starts, self.guide_states[span.start : span.stop], trials

    def _take_over(self, span: range, passes: Passes, replayed_cuts: Cuts) -> None:
        """Add a lane's new cuts and trial states. A basis names its cuts by number, so the first lane's are kept."""
        if self.cuts.planes[span.start] is replayed_cuts.planes[span.start]:
            self.warm_starts.update(passes.bases)
        planes = {}
        for stage, states in zip(span, passes.trial_states, strict=True):
            new_cuts = passes.cuts.planes[stage].take(slice(len(replayed_cuts.planes[stage]), None))
            planes[stage] = self.cuts.planes[stage].extended(new_cuts)
            self._remember(stage, one_for_each_cut(passes.cuts.planes[stage], states))
        self.cuts = self.cuts.updated(planes)

    def _remember(self, stage: int, states: np.ndarray) -> None:
        self.trial_states[stage] = np.vstack([self.trial_states[stage], states])

    def learn_from(self, states: np.ndarray) -> None:
        """Replay this path of states [stage, state] too, and start a pass of each span from it."""
        self.scouted_states[-1] = states
        for stage in self.trial_states:
            self._remember(stage, states[stage])

    def _send_scouts(self, shared_stages: Any, iterations: range, surprise: float) -> list[float]:
        count = len(iterations) * self.settings.paths
        rng = np.random.default_rng([self.settings.seed, 2, iterations.start])
        paths = [(self.scenarios.draw(rng),) for _ in range(count)]
        shared = shared_stages, self.workers.share(self.cuts), self.workers.share(self.warm_starts)
        scouts = self.workers.map(scout, paths, *shared)
        self.scouted_states = [forward.trial_states for forward in scouts]
        residuals = np.array([forward.bellman_residuals for forward in scouts])
        for stage in np.flatnonzero(residuals.max(axis=0) > surprise).tolist():
            self._remember(stage, self.scouted_states[residuals[:, stage].argmax()][stage])
        return residuals.sum(axis=1).reshape(len(iterations), -1).mean(axis=1).tolist()
