"""The runner. It checks all jobs before it starts any, runs equal ones once, and resumes from its journal."""

from collections.abc import Callable, Generator, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from neighbourhood.case.schema import Case
from neighbourhood.errors import InfeasibleError, InputError, SolverError
from neighbourhood.model.by_meters import meters_solved_by
from neighbourhood.parallel import Workers, get_executor
from neighbourhood.policy.operation.strategies import POLICY, Strategy
from neighbourhood.policy.policy import Policy
from neighbourhood.progress import listening, report_progress
from neighbourhood.runs.job import Job, Task, describe_changes, digest, variant_of
from neighbourhood.runs.journal import Journal
from neighbourhood.runs.operating import Course, Prepared, run_whole, trained
from neighbourhood.runs.run import Run
from neighbourhood.runs.runs import Runs
from neighbourhood.runs.years import years_for

Label = TypeVar("Label", bound=Hashable)
Answer = TypeVar("Answer")
# A search yields one job after another, is sent the run of each, and returns its answer.
Search = Generator[Job, Run, Answer]

_KEPT_BYTES = 200e6  # of checked cases; any more are read again when their turn comes
# Work is long from so many steps of one meter with foresight. An operator's step counts as several.
_LONG_FROM_STEPS = 30_000
_OPERATOR_STEPS = 15
_LONG_FROM_TASKS = 8  # of those that make their own jobs
_MOST_PROBLEMS = 10  # checking stops here, since the rest are likely to be of the same kinds


@dataclass(frozen=True)
class _Checked:
    """A sound job."""

    job: Job  # with the strategy that it comes to
    key: str  # a hash of all that its run depends on
    inputs_key: str  # the same for its policy
    kept: Task | None

    @property
    def task(self) -> Task:
        return self.kept or Task.of(self.job, variant_of(self.job))


@dataclass
class _UnderWay:
    """A job that workers have begun. Unless it is prepared here, one of them has all of it."""

    checked: _Checked
    prepared: Prepared | None = None
    batches: dict[int, Any] = field(default_factory=dict)


def _quietly(work: Course | Task, *batch: Any) -> Any:
    with listening(None):
        return run_whole(work) if isinstance(work, Task) else work.run(*batch)


def _alone(function: Callable[..., Run], *task: Any) -> Run:
    with listening(None):
        return function(Runner(Workers(1), Journal(None, "")), *task)


class Runner:
    """Runs the jobs of one study. Make one with `running`."""

    def __init__(self, workers: Workers, journal: Journal) -> None:
        self._workers = workers
        self._journal = journal
        self._policies: dict[str, Policy] = {}  # by their inputs' key; those of jobs that keep them stay
        self._begun: dict[str, Callable[[], Run]] = {}  # by key

    @property
    def workers(self) -> Workers:
        """For a study within a study."""
        return self._workers

    def run(
        self, jobs: Mapping[Label, Job], words: str = "Solving", *, may_stop: bool = False
    ) -> Runs[Label]:
        """Run the jobs side by side. One that has no schedule is recorded as such, and the others go on.

        Parameters
        ----------
        words
            What the progress line says.
        may_stop
            Whether Ctrl-C returns what is finished, with the rest as "not run".

        Raises
        ------
        InputError
            Before any work, unless every job is sound.
        """
        checked = dict(zip(jobs, _checked(list(jobs.values()), self._journal), strict=True))
        distinct = {one.key: one for one in checked.values()}
        done = {key: run for key in distinct if (run := self._journal.find(key))}
        try:
            for one, run in self._as_done([one for key, one in distinct.items() if key not in done], words):
                done[one.key] = replace(run, key=one.key)
                if not (one.job.keeps or one.job.policy):
                    self._journal.add(done[one.key])
        except KeyboardInterrupt:
            if not may_stop:
                raise
        return Runs(
            {label: done.get(one.key) or Run(status="not run", key=one.key) for label, one in checked.items()}
        )

    def run_one(self, job: Job, words: str = "Solving") -> Run:
        """As `run`, for one job."""
        return self.run({"": job}, words)[""]

    def evaluate(
        self,
        case: Case,
        variants: Mapping[Label, Mapping[str, Any]],
        strategies: Sequence[Strategy],
        *,
        may_stop: bool = False,
    ) -> Runs[tuple[Label, str]]:
        """Run each variant, given by its overrides, under each strategy. The runs go by label and strategy's name.

        All meet the same years: the variant's own series, or sampled years, as `years_for` says.
        """
        years = years_for(case, *strategies)
        jobs = {
            (label, strategy.name): Job(case, strategy, years, changes)
            for label, changes in variants.items()
            for strategy in strategies
        }
        return self.run(jobs, may_stop=may_stop)

    def search(self, searches: Mapping[Label, Search[Answer]], words: str) -> dict[Label, Answer]:
        """Take the searches side by side, one job of each at a time, and return their answers."""
        answers: dict[Label, Answer] = {}
        runs: Mapping[Label, Any] = dict.fromkeys(searches)
        while runs:
            jobs = {}
            for label, run in runs.items():
                try:
                    jobs[label] = searches[label].send(run)
                except StopIteration as end:
                    answers[label] = end.value
            runs = self.run(jobs, words)
        return {label: answers[label] for label in searches}

    def map(
        self,
        function: Callable[..., Run],
        tasks: Mapping[str, tuple],
        words: str,
        *,
        is_recorded: bool = False,
    ) -> dict[str, Run]:
        """function(runner, *task) for each task, by its key, for work that makes its jobs where it runs.

        A worker takes a whole task, with a runner of its own. Recorded tasks need keys that hash their inputs.
        """
        done = {key: run for key in tasks if is_recorded and (run := self._journal.find(key))}
        waiting = [key for key in tasks if key not in done]
        workers = self._workers.for_long_work(__name__) if len(waiting) >= _LONG_FROM_TASKS else self._workers
        for position, run in workers.as_done(_alone, ((function, *tasks[key]) for key in waiting)):
            key = waiting[position]
            done[key] = replace(run, key=key)
            if is_recorded:
                self._journal.add(done[key])
            report_progress(f"{words}: {len(done):,} of {len(tasks):,}", len(done) / len(tasks))
        return {key: done[key] for key in tasks}

    def has_recorded(self, key: str) -> bool:
        """Whether `map` would find a task of this key done."""
        return self._journal.find(key) is not None

    def begin(self, job: Job) -> None:
        """Let one worker begin a job that will be asked for later, so that other work can go on meanwhile."""
        [one] = _checked([job], self._journal)
        if one.kept and not self._journal.find(one.key):  # any other is too large to send
            self._begun[one.key] = self._workers.start(_quietly, one.task)

    def train(self, case: Case, checkpoint: str | Path | None = None) -> Policy:
        """The case's policy. It is saved to `checkpoint` now and then, and as soon as it is trained."""
        policy = trained(Task.of(Job(case, POLICY), case), self._workers, checkpoint)
        if checkpoint:
            with suppress(
                InputError
            ):  # a full disk is no reason to lose the study, and is told when that is saved
                policy.save(checkpoint)
        return policy

    def _as_done(self, waiting: list[_Checked], words: str) -> Iterator[tuple[_Checked, Run]]:
        """Few trainings get all the workers in turn, and many get one each. Other jobs are shared out by year."""
        begun = [one for one in waiting if one.key in self._begun]
        waiting = [one for one in waiting if one.key not in self._begun]
        trainings = [one for one in waiting if self._lacks_policy(one)]
        for one in trainings:
            if self._lacks_policy(one) and (one.job.keeps or len(trainings) < self._workers.count):
                try:
                    self._policies[one.inputs_key] = _whole_policy(trained(one.task, self._workers))
                except (InfeasibleError, SolverError) as error:
                    waiting.remove(one)
                    yield one, Run.lost(error)
        if waiting:
            report_progress(words)
            yield from self._side_by_side(waiting, words)
        for key in {one.inputs_key for one in trainings} - {
            one.inputs_key for one in trainings if one.job.keeps
        }:
            self._policies.pop(key, None)
        for one in begun:
            report_progress(words)
            yield one, self._begun.pop(one.key)()

    def _lacks_policy(self, one: _Checked) -> bool:
        needs_policy = one.job.strategy.needs == "policy"
        return needs_policy and one.job.policy is None and one.inputs_key not in self._policies

    def _prepared(self, one: _Checked) -> Prepared:
        policy = one.job.policy
        if policy is None and one.job.strategy.needs == "policy":
            policy = self._policies[one.inputs_key]
        return Prepared(one.task, policy)

    def _side_by_side(self, waiting: list[_Checked], words: str) -> Iterator[tuple[_Checked, Run]]:
        if len(waiting) == 1 and waiting[0].job.years is None and not self._lacks_policy(waiting[0]):
            prepared = self._prepared(waiting[0])  # one year has no use for workers, but its meters may
            has_meters = len(waiting[0].job.case.meters) > 1
            with meters_solved_by(self._workers_for(waiting) if has_meters else self._workers):
                yield waiting[0], prepared.finish([prepared.course.run(*prepared.batches[0])])
            return

        workers = self._workers_for(waiting)
        # Of each piece that is given out, with its batch's index
        owners: dict[int, tuple[_UnderWay, int]] = {}

        def pieces() -> Iterator[tuple]:
            position = 0
            for one in waiting:
                job = _UnderWay(one, None if self._lacks_policy(one) else self._prepared(one))
                for index, piece in enumerate(_pieces_of(job, workers)):
                    owners[position] = job, index
                    position += 1
                    yield piece

        finished = 0.0
        for position, output in workers.as_done(_quietly, pieces()):
            job, index = owners.pop(position)
            job.batches[index] = output
            count = len(job.prepared.batches) if job.prepared else 1
            if len(job.batches) == count:
                ordered = [job.batches[index] for index in range(count)]
                yield job.checked, job.prepared.finish(ordered) if job.prepared else output
            finished += 1 / count
            report_progress(
                f"{words}: {int(finished + 1e-9):,} of {len(waiting):,} runs", finished / len(waiting)
            )

    def _workers_for(self, waiting: list[_Checked]) -> Workers:
        """The user's own code stays in the user's process, unless other workers were asked for."""
        jobs = [one.job for one in waiting]
        has_own_code = any(job.case.extension or type(job.case) is not Case for job in jobs)
        if has_own_code or sum(map(_steps_of, jobs)) < _LONG_FROM_STEPS:
            return self._workers
        return self._workers.for_long_work(__name__)


def _steps_of(job: Job) -> int:
    steps = job.case.timeline.size * max(len(job.case.meters), 1) * (job.years.count if job.years else 1)
    return steps * (1 if job.strategy.has_foresight else _OPERATOR_STEPS)


def _pieces_of(job: _UnderWay, workers: Workers) -> list[tuple]:
    if job.prepared is None:
        return [(job.checked.task,)]
    course = job.prepared.course
    shared = workers.share(course) if len(job.prepared.batches) > 1 else course
    return [(shared, *batch) for batch in job.prepared.batches]


def _whole_policy(policy: Policy) -> Policy:
    if policy.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return policy


def _checked(jobs: Sequence[Job], journal: Journal) -> list[_Checked]:
    checked = []
    problems: dict[str, str] = {}  # each with the first variant that has it
    total_bytes = 0
    variant = None  # the latest, which the next job often shares
    for position, job in enumerate(jobs):
        if job.changes:
            report_progress(f"Checking {len(jobs):,} runs", position / len(jobs))
        before = jobs[position - 1]
        try:
            if variant is None or before.case is not job.case or before.changes is not job.changes:
                variant = None
                variant = variant_of(job)
            task = Task.of(job, variant)
        except InputError as error:
            if not job.changes:
                raise
            for problem in error.problems:
                problems.setdefault(problem, f"With {describe_changes(job.changes)}: {problem}")
            if len(problems) >= _MOST_PROBLEMS:
                break
            continue
        inputs_key, size_bytes = digest(task.inputs(is_lasting=journal.is_lasting))
        key, _ = digest([("inputs", inputs_key), ("policy", job.policy and id(job.policy)), *task.manner()])
        total_bytes += size_bytes
        checked.append(
            _Checked(
                replace(job, strategy=task.strategy),
                key,
                inputs_key,
                task if total_bytes < _KEPT_BYTES else None,
            )
        )
    if problems:
        raise InputError(problems.values(), jobs[0].case.origin.source)
    return checked


@contextmanager
def running(workers: Any = None, folder: str | Path | None = None, study: str = "") -> Iterator[Runner]:
    """A runner, for as long as the block lasts.

    Parameters
    ----------
    workers
        As `get_executor` takes them.
    folder
        Where the runs are recorded as they finish, in a journal that is named after the `study`. A run that is found
        there with the same inputs is not repeated.
    """
    journal = Journal(folder, study)
    with get_executor(workers) as executor:
        yield Runner(executor, journal)
