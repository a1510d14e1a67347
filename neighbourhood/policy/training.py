"""Training a policy by either method, until one of the rules says stop."""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from neighbourhood.case.scenarios import Scenarios, scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.model.boundaries import Carry
from neighbourhood.parallel import Workers, workers_of
from neighbourhood.policy.cut_training import Passes, foresight_guide
from neighbourhood.policy.cuts import Cuts, Warmth
from neighbourhood.policy.estimate import Estimate, estimate
from neighbourhood.policy.grid import Grid
from neighbourhood.policy.grid_training import grid_rounds
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.stages import Future, Stages, stages_of
from neighbourhood.policy.stopping import Watch
from neighbourhood.policy.years import Year, play
from neighbourhood.progress import tell

CHECKPOINT_SECONDS = 30
_MOST_RAISES = 3


def _play_batch(stages: Stages, future: Future, warmth: Warmth, paths: np.ndarray) -> list[Year]:
    return play(stages, future, paths, warmth)


class _Training:
    def __init__(self, case: Case, scenarios: Scenarios, workers: Workers, resume: Policy | None) -> None:
        self.began, self.case, self.settings = time.monotonic(), case, case.policy
        self.scenarios, self.workers, self.resume = scenarios, workers, resume
        self.carry: Carry = "long_term" if self.settings.method == "grid" else self.settings.carry
        if resume and (resume.carry, resume.summary["method"]) != (self.carry, self.settings.method):
            raise InputError(
                f"The policy to resume has method {resume.summary['method']} and carry {resume.carry}. "
                "Set the same under policy, or start afresh."
            )
        self.log = list(resume.log) if resume else []
        self.stages = stages_of(scenarios, self.carry).priced(resume.breach_price if resume else 0)
        self.shared = workers.share(self.stages)
        self.future: Cuts | Grid | None = None
        self.warmth: Warmth = {}
        self.estimated: Estimate | None = None  # of the present future
        self.stopped_by = "interrupt"

    def reprice(self, breach_price: float) -> None:
        """Cuts stay valid when breaches get dearer."""
        if (stages := self.stages.priced(breach_price)) is not self.stages:
            self.stages, self.shared = stages, self.workers.share(stages)

    def own_value(self) -> float:
        assert self.future is not None
        return float(self.stages.transitions[0, 0] @ self.future.estimate(0, self.stages.start))

    def simulate(self, *, final: bool = True) -> Estimate:
        """On fresh years, to within a fifth of the wanted gap. If that is missed, more roughly or no further."""
        shared = self.shared, self.workers.share(self.future), self.workers.share(self.warmth)

        def batches(paths: list[np.ndarray]) -> list[Year]:
            return [year for batch in self.workers.map(_play_batch, zip(paths), *shared) for year in batch]

        def wanted(found: Estimate) -> float:
            gap, allowed = abs(found.cost - self.own_value()), self.settings.gap * found.scale
            return allowed / 5 if gap <= allowed else max(gap, 0.01 * found.scale) if final else math.inf

        rng = np.random.default_rng([self.settings.seed, 1, len(self.log)])
        return estimate(self.scenarios, rng, batches, wanted)

    def by_grid(self) -> Iterator[None]:
        earlier = self.resume.future if self.resume and isinstance(self.resume.future, Grid) else None
        for grid in grid_rounds(self.case, self.stages, self.workers, earlier):
            self.future = grid
            yield
        self.stopped_by = "complete"

    def by_cuts(self) -> Iterator[None]:
        guide, breach_price = foresight_guide(self.stages, self.scenarios)
        self.reprice(breach_price)
        earlier = self.resume.future if self.resume and isinstance(self.resume.future, Cuts) else None
        passes = Passes(self.stages, self.scenarios, guide, earlier, self.workers, self.settings.seed)
        last = len(self.log) + (self.settings.iterations or math.inf)
        watch, missed_targets = Watch(self.settings.gap), list[float]()
        self.future = passes.cuts
        while True:
            yield
            shortfall = passes.iterate(self.shared, len(self.log))
            self.future, self.warmth, self.estimated = passes.cuts, passes.warmth, None
            bound, iteration = self.own_value(), len(self.log) + 1
            self.log.append(
                {"iteration": iteration, "seconds": time.monotonic() - self.began, "lower_bound": bound}
            )
            watch.note(bound, shortfall)
            tell(f"Iteration {iteration}: {watch}", watch.done)
            if not (watch.simulation_due or iteration >= last):
                continue
            self.estimated = found = self.simulate(final=watch.stalled or iteration >= last)
            self.log[-1] |= {"expected_cost": found.cost, "ci95": found.ci95}
            reason = watch.reason_to_stop(found)
            if reason and iteration < last and self.raise_price(found, missed_targets):
                watch, self.estimated = Watch(self.settings.gap), None
            elif reason or iteration >= last:
                self.stopped_by = reason or "iterations"
                return

    def raise_price(self, found: Estimate, missed: list[float]) -> bool:
        """While a hard target is missed, make breaches dearer, for as long as that helps."""
        limits, sizes = self.stages.layout.limits, found.mean([year.breach_sizes for year in found.years])
        broken = {
            limit: size for limit, size in zip(limits, sizes, strict=True) if limit.kind == "target" and size
        }
        missed.append(sum(limit.kwh_per_unit * size for limit, size in broken.items()))
        if not broken or len(missed) > _MOST_RAISES or (len(missed) > 1 and missed[-1] > 0.99 * missed[-2]):
            return False
        self.reprice(10 * self.stages.layout.breach_price)
        return True

    def policy(self, found: Estimate | None) -> Policy:
        """Without an estimate, which a checkpoint has no time for, its cost is NaN."""
        assert self.future is not None
        own, by_cuts = self.own_value(), isinstance(self.future, Cuts)
        cost, ci95 = (found.cost, found.ci95) if found else (math.nan, math.nan)
        summary: dict[str, Any] = {
            "currency": self.case.currency,
            "method": self.settings.method,
            "lower_bound": own if by_cuts else None,
            "expected_cost": cost if by_cuts else own,
            "ci95": ci95 if by_cuts else 0.0,
            "gap": (cost - own) / found.scale if by_cuts and found else None,
            "stopped_by": self.stopped_by,
            "breaches": found.breaches(self.stages.layout, self.case.timeline.step_hours) if found else [],
            "simulated_cost": cost,
            "simulated_ci95": ci95,
            "simulated_years": len(found.years) if found else 0,
            "iterations": len(self.log),
        }
        typical = (
            found.mean([year.states for year in found.years])
            if found
            else np.zeros((0, len(self.stages.states)))
        )
        return Policy(
            case=self.case,
            summary=summary,
            future=self.future,
            carry=self.carry,
            states=[state.name for state in self.stages.states],
            breach_price=self.stages.layout.breach_price,
            typical=typical,
            log=list(self.log),
            built={"scenarios": self.scenarios, "stages": self.stages},
        )


def train(
    case: Case, *, workers: Any = None, resume: Policy | None = None, checkpoint: str | Path | None = None
) -> Policy:
    """Value the future by the case's `policy` settings.

    Ctrl-C and the time limit both return a usable policy, from which `resume` goes on. `checkpoint` is a
    file that is written every half minute. `workers` is a number of local dask workers, a scheduler's
    address or a dask Client; by default, threads.
    """
    with workers_of(workers) as pool:
        return train_on(case, scenarios_of(case), pool, resume, checkpoint)


def train_on(
    case: Case,
    scenarios: Scenarios,
    workers: Workers,
    resume: Policy | None = None,
    checkpoint: str | Path | None = None,
) -> Policy:
    """As `train`, but reads no file."""
    tell("Training the policy")
    training, saved = _Training(case, scenarios, workers, resume), time.monotonic()
    try:
        for _ in training.by_grid() if case.policy.method == "grid" else training.by_cuts():
            if time.monotonic() - training.began > case.policy.time_limit.total_seconds():
                training.stopped_by = "time_limit"
                break
            if checkpoint and time.monotonic() - saved > CHECKPOINT_SECONDS:
                training.policy(None).save(checkpoint)
                saved = time.monotonic()
    except KeyboardInterrupt:
        if training.future is None:
            raise
        if checkpoint:
            training.policy(None).save(checkpoint)
        tell("Interrupted. Simulating the policy as it stands; Ctrl-C again stops at once.")
    return training.policy(training.estimated or training.simulate())
