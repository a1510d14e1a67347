"""Whose daily plans the grid company's requests disturb, and the terms on which they may.

After Avramidis, Capitanescu and Deconinck, "From smart to sustainable to grid-friendly: a generic planning
framework for enabling the transition between smart home archetypes" (2021).
"""

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.timeline import DAY, HOUR
from neighbourhood.errors import InputError
from neighbourhood.policy.operation.day_plan import Terms
from neighbourhood.policy.operation.later_limits import STAGES_AHEAD
from neighbourhood.policy.operation.strategies import POLICY, STRATEGIES
from neighbourhood.policy.policy import Policy
from neighbourhood.results.findings import Findings
from neighbourhood.results.inputs import inputs_of
from neighbourhood.results.labels import listed
from neighbourhood.results.misses import matters
from neighbourhood.results.names import plain_name
from neighbourhood.runs.job import Job
from neighbourhood.runs.knowledge import describe_knowledge, describe_strategy

LARGEST_AMOUNT = 1e9  # of kW or of money: beyond it the solver's tolerances mean nothing
_LARGEST_TOLERANCE = 100  # times the day's cost


def job_of(subject: Case | Policy) -> Job:
    """The policy through its case's own series, or else the day-by-day rule through this case's."""
    case = subject.case if isinstance(subject, Policy) else as_case(subject)
    if case.time.step > HOUR or (case.uncertainty and case.uncertainty.stage != DAY):
        raise InputError(
            "Requests are for an hour of a day. Set time.step to 1h or less, and uncertainty.stage to 1d.",
            case.origin.source,
        )
    if isinstance(subject, Policy):
        return Job(case, POLICY, policy=subject, keeps=True)
    return Job(case, STRATEGIES["minimise-peak"], keeps=True)


def describe_costs(job: Job) -> Findings:
    """Sentences on who operates, and on what the costs of a request include."""
    case = job.case
    if job.policy is None:
        how = "together with the next" if job.strategy.name == "rolling" else "for itself"
        day_by_day = (
            f"Without a policy, each day is planned {how}: stores end the plan at their start level or above, "
            "and a rise in the month's peak costs what that month's tariff says."
        )
        return Findings(basis=[f"{day_by_day} {describe_knowledge(case, 'The plan')}"])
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
