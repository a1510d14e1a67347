"""Whose daily plans the grid company's requests disturb, and the terms on which they may.

After Avramidis, Capitanescu and Deconinck, "From smart to sustainable to grid-friendly: a generic planning
framework for enabling the transition between smart home archetypes" (2021).
"""

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.case.unknowns import has_unknowns
from neighbourhood.core.timeline import DAY, HOUR
from neighbourhood.errors import InputError
from neighbourhood.policy.operation.day_plan import Terms
from neighbourhood.policy.operation.later_limits import STAGES_AHEAD
from neighbourhood.policy.operation.strategies import MPC, OPERATOR, POLICY, strategy_named
from neighbourhood.policy.policy import Policy
from neighbourhood.results.findings import Findings
from neighbourhood.results.inputs import inputs_of
from neighbourhood.results.labels import listed
from neighbourhood.results.misses import matters
from neighbourhood.results.names import plain_name
from neighbourhood.runs.job import Job
from neighbourhood.runs.knowledge import describe_strategy
from neighbourhood.runs.runner import running
from neighbourhood.studies.real_operator import operable

LARGEST_AMOUNT = 1e9  # of kW or of money: beyond it the solver's tolerances mean nothing
_LARGEST_TOLERANCE = 100  # times the day's cost


def job_of(subject: Case | Policy, operation: str = OPERATOR.name) -> Job:
    """The policy, or else the named strategy, through the case's own series. A policy that is needed is trained."""
    case = subject.case if isinstance(subject, Policy) else as_case(subject)
    if case.time.step > HOUR or (case.uncertainty and case.uncertainty.stage != DAY):
        raise InputError(
            "Requests are for an hour of a day. Set time.step to 1h or less, and uncertainty.stage to 1d.",
            case.origin.source,
        )
    if isinstance(subject, Policy):
        if operation not in (OPERATOR.name, POLICY.name):
            raise InputError(f"A policy is given, and so is the strategy {operation!r}. Keep one.")
        return Job(case, POLICY, policy=subject, keeps=True)
    strategy = strategy_named(operation).for_case(case)
    if strategy.has_foresight and operation == OPERATOR.name:
        # With nothing unknown, predictive control knows as much, unless the case limits it to the present day.
        strategy = strategy_named("minimise-peak") if case.operation.knows_just_the_stage else MPC
    if strategy.has_foresight:
        raise InputError(
            f"A request changes a day's plan, and {operation!r} makes none. Name another strategy."
        )
    with running() as runner:
        case = operable(runner, case, strategy)
        return Job(case, strategy, policy=runner.train(case) if strategy == POLICY else None, keeps=True)


def knowing_all(job: Job) -> dict[str, int] | None:
    """The options of an outlook that knows the whole horizon, or None if the job's operator does so already."""
    case = job.case
    return {"given_stages": int(case.stage[-1]) + 1} if case.uncertainty or has_unknowns(case) else None


def describe_costs(job: Job) -> Findings:
    """Sentences on who operates, and on what the costs of a request include."""
    case = job.case
    if job.policy is None:
        included = "Costs include the effect on the month's peak and the stores, as its plan values it."
        return Findings(basis=[*describe_strategy(job.strategy, case), included])
    included = (
        "Costs include the effect on the month's peak, the targets and the stores, as the policy values it."
    )
    findings = Findings(basis=[*describe_strategy(POLICY, case), included])
    if case.has_fee_steps:
        findings += Findings(basis=["No request takes the month into a higher step of the fee."])
    breaches = job.policy.training.breaches
    if not breaches or case.stage[-1] <= STAGES_AHEAD:
        return findings
    sentence = (
        f"The policy sometimes misses {listed(plain_name(breach.limit) for breach in breaches)}. No request adds to "
        f"that within {STAGES_AHEAD} days, but a cost may include a high price, which nobody pays, on adding to it "
        "later."
    )
    is_notable = any(matters(breach, inputs_of(case)) for breach in breaches)
    return findings + (Findings(watch=[sentence]) if is_notable else Findings(details=[sentence]))


def checked_terms(tolerance: float, payment_per_kwh: float) -> Terms:
    """The terms of a request. Raises InputError if they make no sense."""
    if not (0 <= tolerance <= _LARGEST_TOLERANCE and 0 <= payment_per_kwh < LARGEST_AMOUNT):
        raise InputError(
            "tolerance is a share of the day's cost, such as 0.15, and neither it nor the payment may be negative."
        )
    return Terms(tolerance, payment_per_kwh)
