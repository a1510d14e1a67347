"""Training a policy by either method, until one of the stopping rules applies."""

import logging
import math
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from neighbourhood.case.aggregation import aggregated_scenarios, clusters_of
from neighbourhood.case.load import as_case
from neighbourhood.case.scenarios import Scenarios, scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.errors import CaseWarning, InputError
from neighbourhood.interrupts import process_is_ours
from neighbourhood.lp.boundaries import Carry
from neighbourhood.lp.linear import solve_lp
from neighbourhood.lp.soft_limits import minimising_breaches
from neighbourhood.model.assembly import BREACH_PRICE_FACTOR
from neighbourhood.model.memory import give_memory_back
from neighbourhood.model.optimise import SHARED_LIMITS
from neighbourhood.parallel import Workers, get_executor
from neighbourhood.policy.estimate import Estimate, estimate_cost
from neighbourhood.policy.policy import Built, Policy
from neighbourhood.policy.policy_file import check_replaceable
from neighbourhood.policy.sddp import Cuts
from neighbourhood.policy.simulation import Trajectory, simulate_batch, simulate_paths
from neighbourhood.policy.stage_problem import Decision, StageProblem, WarmStarts
from neighbourhood.policy.staging import stages_of
from neighbourhood.policy.stopping import ConvergenceMonitor, StopReason
from neighbourhood.policy.summary import LogEntry, SizingSummary, TrainingSummary
from neighbourhood.policy.table import CostTable
from neighbourhood.policy.training.guide import foresight_guide, program_along
from neighbourhood.policy.training.passes import pass_through
from neighbourhood.policy.training.sddp_training import ITERATIONS_IN_A_ROUND, SddpRounds
from neighbourhood.policy.training.table_training import fill_table
from neighbourhood.progress import report_progress

if TYPE_CHECKING:
    from neighbourhood.policy.training.sizing import ChosenSizes

logger = logging.getLogger(__name__)

CHECKPOINT_SECONDS = 30
_MOST_PRICE_RAISES = 3
_USEFUL_RAISE = 0.99  # a raise of the breach price has helped if no more than this share of the miss is left
_AVOIDABLE_SHARE = 1e-4  # of a miss; if foresight avoids less than this, the miss is unavoidable
_INTERVAL_SHARE_OF_GAP = 0.2  # how narrow the interval must be to show that the wanted gap is closed
_ROUGH_INTERVAL = 0.01  # of the cost; enough for a policy that has not closed its gap
_SECONDS_AFTER_CTRL_C = 1  # for which the command line may still simulate
_TIDY_UP_FROM_STAGES = 100  # a shorter horizon frees too little memory to be worth the time
_LONG_FROM_STEPS = 4000  # over all scenarios
_SIMULATION_STREAM = 1  # keeps these draws apart from those of the passes and of the studies


class _Training:
    """A training in progress. After each step of `steps`, it holds a usable policy."""

    def __init__(self, case: Case, scenarios: Scenarios, workers: Workers, resume: Policy | None) -> None:
        self.began = time.monotonic()
        self.case = case
        self.settings = case.policy
        self.scenarios = scenarios
        self.workers = workers
        self.carry: Carry = "long_term" if self.settings.method == "grid" else self.settings.carry
        if resume and (resume.carry, resume.training.method) != (self.carry, self.settings.method):
            raise InputError(
                f"The policy to resume has method {resume.training.method} and carry {resume.carry}. "
                "Set the same under policy, or start afresh."
            )
        self.resumed_cost_to_go = resume.cost_to_go if resume else None
        self.log: list[LogEntry] = list(resume.log) if resume else []
        self.stages = stages_of(scenarios, self.carry).with_breach_price(resume.breach_price if resume else 0)
        self.shared_stages = workers.share(self.stages)
        self.cost_to_go: Cuts | CostTable | None = None
        self.warm_starts: WarmStarts = {}
        self.estimate: Estimate | None = None  # of the present cost-to-go, if it has been simulated
        self.misses_kwh: list[float] = []  # at each breach price that has been tried
        self.stopped_by: StopReason = "interrupt"
        self.sizing = resume.training.sizing if resume else None

    def go_on_from(self, chosen: "ChosenSizes") -> None:
        """Take over the cuts by which the sizes were chosen, if they suit, and the time that they took."""
        self.began -= chosen.seconds
        self.sizing = SizingSummary(chosen=chosen.sizes, lower_bound=chosen.lower_bound, gap=None)
        self._set_breach_price(chosen.breach_price)
        # Boreholes have a further state while their number is open.
        if self.carry == "all" and chosen.states == [state.name for state in self.stages.states]:
            self.resumed_cost_to_go = chosen.cuts

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def steps(self) -> Iterator[None]:
        """Improve the policy step by step, until the method's own stopping rule applies."""
        return self._table_steps() if self.settings.method == "grid" else self._sddp_steps()

    def _table_steps(self) -> Iterator[None]:
        earlier = self.resumed_cost_to_go if isinstance(self.resumed_cost_to_go, CostTable) else None
        for table in fill_table(self.case, self.stages, self.workers, earlier):
            self.cost_to_go = table
            yield
        self.stopped_by = "complete"

    def _sddp_steps(self) -> Iterator[None]:
        self._tidy_up()
        guide = foresight_guide(self.stages, self.scenarios)
        self._tidy_up()
        self._set_breach_price(guide.breach_price)
        earlier = self.resumed_cost_to_go if isinstance(self.resumed_cost_to_go, Cuts) else None
        sddp = SddpRounds(self.stages, self.scenarios, guide.states, earlier, self.workers, self.settings)
        last_iteration = len(self.log) + (self.settings.iterations or math.inf)
        new_monitor = partial(ConvergenceMonitor, self.settings.gap, has_fee_steps=self.case.has_fee_steps)
        monitor = new_monitor()
        self.cost_to_go = sddp.cuts
        while True:
            yield
            self._make_round(sddp, monitor, int(min(ITERATIONS_IN_A_ROUND, last_iteration - len(self.log))))
            is_last = len(self.log) >= last_iteration
            if not (monitor.simulation_is_due or is_last):
                continue
            estimate = self.simulate(is_final=monitor.has_stalled or is_last)
            self.log[-1]["expected_cost"] = estimate.cost
            self.log[-1]["ci95"] = estimate.ci95
            reason = monitor.reason_to_stop(estimate)
            if reason and not is_last and self._raise_breach_price(estimate):
                monitor = new_monitor()
                continue
            self.estimate = estimate
            sddp.learn_from(self.stages.within_range(estimate.unluckiest.states))
            if reason or is_last:
                self.stopped_by = reason or "iterations"
                return

    def _tidy_up(self) -> None:
        if len(self.stages) >= _TIDY_UP_FROM_STAGES:
            give_memory_back()

    def _make_round(self, sddp: SddpRounds, monitor: ConvergenceMonitor, iteration_count: int) -> None:
        iterations = range(len(self.log), len(self.log) + iteration_count)
        deadline = self.began + self.settings.time_limit.total_seconds()
        residuals = sddp.make_round(self.stages, self.shared_stages, iterations, deadline)
        self.estimate = None
        self.cost_to_go = sddp.cuts
        self.warm_starts = dict(sddp.warm_starts)
        bound = self.first_stage_value()
        for residual in residuals:
            self.log.append(LogEntry(iteration=len(self.log) + 1, seconds=self.seconds, lower_bound=bound))
            monitor.record(bound, residual)
        for iteration in iterations:
            logger.info("Iteration %d, after %.1f s: %s.", iteration + 1, self.seconds, monitor)
            report_progress(f"Iteration {iteration + 1}: {monitor}", monitor.progress)

    def _set_breach_price(self, breach_price: float) -> None:
        """Cuts stay valid when breaches get dearer, since that can only raise the cost-to-go."""
        if breach_price > self.stages.layout.breach_price:
            logger.info("Each kWh of breach now costs %.6g.", breach_price)
            self.stages = self.stages.with_breach_price(breach_price)
            self.shared_stages = self.workers.share(self.stages)

    def _raise_breach_price(self, estimate: Estimate) -> bool:
        """Make breaches dearer if that may keep a hard target or the connection's limit. Returns whether it did.

        It may, if the last raise helped, and foresight would have missed less in the worst simulated year.
        """
        layout = self.stages.layout
        kwh_per_unit = [limit.kwh_per_unit * (limit.kind in SHARED_LIMITS) for limit in layout.limits]
        misses_kwh = [trajectory.breach_sums @ kwh_per_unit for trajectory in estimate.trajectories]
        missed_kwh = float(estimate.mean(misses_kwh))
        earlier_misses = self.misses_kwh
        has_helped = not earlier_misses or missed_kwh <= _USEFUL_RAISE * earlier_misses[-1]
        if not missed_kwh or not has_helped or len(earlier_misses) >= _MOST_PRICE_RAISES:
            return False
        if not self._foresight_misses_less(estimate.trajectories[int(np.argmax(misses_kwh))]):
            return False
        earlier_misses.append(missed_kwh)
        self._set_breach_price(BREACH_PRICE_FACTOR * layout.breach_price)
        return True

    def _foresight_misses_less(self, trajectory: Trajectory) -> bool:
        kwh_per_unit = [limit.kwh_per_unit for limit in self.stages.layout.limits]
        least = solve_lp(minimising_breaches(program_along(self.stages, trajectory.path)))
        return least is None or least.objective < (1 - _AVOIDABLE_SHARE) * (
            trajectory.breach_sums @ kwh_per_unit
        )

    def first_stage_value(self) -> float:
        """Σ_s P(s)·V[0, s](start): the lower bound for cuts, and the table's own value for the grid method."""
        assert self.cost_to_go is not None
        return float(self.stages.graph.transitions[0, 0] @ self.cost_to_go.estimate(0, self.stages.start))

    def simulate(self, *, is_final: bool = True) -> Estimate:
        """Estimate the policy's cost on fresh paths: closely if the gap seems closed, and else roughly."""
        shared = self.shared_stages, self.workers.share(self.cost_to_go), self.workers.share(self.warm_starts)

        def simulate_batches(batches: list[np.ndarray]) -> list[Trajectory]:
            results = self.workers.map(simulate_batch, [(paths,) for paths in batches], *shared)
            return [trajectory for trajectories in results for trajectory in trajectories]

        def wanted_ci95(estimate: Estimate) -> float:
            gap = abs(estimate.cost - self.first_stage_value())
            allowed_gap = self.settings.gap * estimate.scale
            if gap <= allowed_gap:
                return _INTERVAL_SHARE_OF_GAP * allowed_gap
            return max(gap, _ROUGH_INTERVAL * estimate.scale) if is_final else math.inf

        rng = np.random.default_rng([self.settings.seed, _SIMULATION_STREAM, len(self.log)])
        estimate = estimate_cost(self.scenarios, rng, simulate_batches, wanted_ci95)
        logger.info(
            "%d simulated years cost %.6g ± %.2g.", len(estimate.trajectories), estimate.cost, estimate.ci95
        )
        return estimate

    def estimate_within(self, seconds: float) -> Estimate | None:
        """A rough estimate that is made without the workers, or None if it would take longer."""
        cost_to_go = self.cost_to_go
        assert cost_to_go is not None
        deadline = time.monotonic() + seconds

        def decide(problem: StageProblem, state: np.ndarray) -> Decision:
            if time.monotonic() > deadline:
                raise TimeoutError
            return problem.decide(state)

        def simulate_batches(batches: list[np.ndarray]) -> list[Trajectory]:
            return simulate_paths(
                self.stages, cost_to_go, np.concatenate(batches), self.warm_starts, decide=decide
            )

        rng = np.random.default_rng([self.settings.seed, _SIMULATION_STREAM, len(self.log)])
        try:
            return estimate_cost(self.scenarios, rng, simulate_batches, lambda _: math.inf)
        except TimeoutError:
            return None

    def save_checkpoint(self, path: str | Path) -> bool:
        """Returns whether it was saved. A full disk is no reason to lose the training, so it only warns."""
        try:
            self.policy(None).save(path)
        except InputError as error:
            warnings.warn(f"No checkpoint was saved. {error}", CaseWarning, stacklevel=2)
            return False
        return True

    def _summary(self, estimate: Estimate | None) -> TrainingSummary:
        value = self.first_stage_value()
        is_sddp = isinstance(self.cost_to_go, Cuts)
        simulated_cost = estimate.cost if estimate else math.nan
        simulated_ci95 = estimate.ci95 if estimate else math.nan
        sizing = self.sizing
        if sizing:
            sizing = replace(
                sizing, gap=(simulated_cost - sizing.lower_bound) / estimate.scale if estimate else None
            )
        return TrainingSummary(
            currency=self.case.currency,
            method=self.settings.method,
            lower_bound=value if is_sddp else None,
            expected_cost=simulated_cost if is_sddp else value,
            ci95=simulated_ci95 if is_sddp else 0.0,
            gap=(simulated_cost - value) / estimate.scale if is_sddp and estimate else None,
            stopped_by=self.stopped_by,
            breaches=estimate.breaches(self.stages.layout, self.case.timeline.step_hours) if estimate else (),
            simulated_cost=simulated_cost,
            simulated_ci95=simulated_ci95,
            simulated_years=len(estimate.trajectories) if estimate else 0,
            iterations=len(self.log),
            sizing=sizing,
        )

    def policy(self, estimate: Estimate | None) -> Policy:
        """The policy as it stands. A checkpoint has no time for an estimate, and its cost is NaN."""
        assert self.cost_to_go is not None
        typical = np.zeros((0, len(self.stages.states)))
        if estimate is not None:
            typical = estimate.mean([trajectory.states for trajectory in estimate.trajectories])
        return Policy(
            case=self.case,
            training=self._summary(estimate),
            cost_to_go=self.cost_to_go,
            carry=self.carry,
            states=[state.name for state in self.stages.states],
            breach_price=self.stages.layout.breach_price,
            typical=typical,
            log=list(self.log),
            built=Built(scenarios=self.scenarios, stages=self.stages),
        )


class TrainingInterrupted(KeyboardInterrupt):
    """Ctrl-C stopped a training on the command line, after it had found a usable policy."""

    def __init__(self, training: _Training) -> None:
        self._training = training

    def policy(self) -> Policy:
        """The policy as it stands. Its cost is NaN unless it can be simulated at once."""
        training = self._training
        return training.policy(training.estimate or training.estimate_within(_SECONDS_AFTER_CTRL_C))


def train(
    case: Case, *, workers: Any = None, resume: Policy | None = None, checkpoint: str | Path | None = None
) -> Policy:
    """Train a policy for operating the case under its uncertainty, by the settings under its key `policy`.

    The default method is stochastic dual dynamic programming (SDDP). Ctrl-C and the time limit both return a
    usable policy, from which `resume` goes on.

    Parameters
    ----------
    case : Case
        Without `time.cyclic`. Capacities that it gives as ranges are chosen first, before any scenario is known.
    workers : int, str or distributed.Client, optional
        A number of local dask workers, a scheduler's address or a client. By default, threads.
    resume : Policy, optional
        A policy of the same case to go on from.
    checkpoint : str or pathlib.Path, optional
        A file to which the policy is saved every half minute.

    Returns
    -------
    Policy
        With its lower bound and its expected cost, in the case's currency.

    Examples
    --------
    >>> nb.train(case).stopped_by
    'gap'
    """
    case = resume.with_own_sizes(as_case(case)) if resume else as_case(case)
    scenarios = resume.scenarios_for(case) if resume else scenarios_of(case)
    with get_executor(workers) as executor:
        return train_on(case, scenarios, executor, resume, checkpoint)


def train_on(
    case: Case,
    scenarios: Scenarios,
    workers: Workers,
    resume: Policy | None = None,
    checkpoint: str | Path | None = None,
) -> Policy:
    """As `train`, but on scenarios that have been read already, so that it reads files only to choose sizes."""
    if checkpoint:
        check_replaceable(Path(checkpoint))
    clusters = resume.scenarios.clusters if resume else clusters_of(case, has_foresight=False)
    scenarios = aggregated_scenarios(scenarios, clusters)
    chosen = None
    if any(size.is_open for size in case.sizes().values()):
        from neighbourhood.policy.training.sizing import with_chosen_sizes  # its solver is slow to import

        case, chosen = with_chosen_sizes(case, scenarios)
        scenarios = aggregated_scenarios(scenarios_of(case), clusters)
    report_progress("Training the policy")
    if case.timeline.size * len(scenarios.cases) >= _LONG_FROM_STEPS:
        workers = workers.for_long_work(pass_through.__module__)
    training = _Training(case, scenarios, workers, resume)
    if chosen:
        training.go_on_from(chosen)
    last_saved = time.monotonic()
    try:
        for _ in training.steps():
            if training.seconds > case.policy.time_limit.total_seconds():
                training.stopped_by = "time_limit"
                break
            if checkpoint and time.monotonic() - last_saved > CHECKPOINT_SECONDS:
                training.save_checkpoint(checkpoint)
                last_saved = time.monotonic()
        return training.policy(training.estimate or training.simulate())
    except KeyboardInterrupt:
        if training.cost_to_go is None:
            raise
        if checkpoint and training.save_checkpoint(checkpoint):
            report_progress(f"The policy so far is saved as {checkpoint}. `train --resume` goes on from it.")
        if process_is_ours():
            raise TrainingInterrupted(training) from None
        report_progress("Interrupted. Simulating the policy as it stands; Ctrl-C again stops at once.")
    return training.policy(training.estimate or training.simulate())
