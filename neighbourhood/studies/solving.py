"""Perfect foresight, and the reference without flexibility."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.errors import InfeasibleError
from neighbourhood.lp.layout import LimitKind
from neighbourhood.model.ac_correction import within_ac_limits
from neighbourhood.model.by_meters import meter_workers, meters_solved_by
from neighbourhood.model.foresight import (
    BASELINE_SOFT_LIMITS,
    SOFT_LIMITS,
    Operation,
    foresight_program,
    schedule_or_explain,
    solve_with_slack,
)
from neighbourhood.parallel import get_executor
from neighbourhood.results.overview import overview
from neighbourhood.results.result import Result, result_of
from neighbourhood.results.study import Study, map_of


def solve(case: Case, *, reference: bool = False, workers: Any = None) -> Result:
    """Find the cheapest schedule when the whole horizon is known in advance.

    Parameters
    ----------
    case : Case
        The neighbourhood. Its `uncertainty` is not used.
    reference : bool, default False
        Solve without flexibility instead. That schedule may exceed the connection's limits and the hard
        targets, and says so in `breaches`.
    workers : int, str or distributed.Client, optional
        A dask cluster, as for `train`. Only a large case with several `meters` uses it.

    Returns
    -------
    Result
        The schedule, with its cost in the case's currency.

    Raises
    ------
    InfeasibleError
        If no schedule keeps the limits. The message names the limits and the times.

    Examples
    --------
    >>> nb.solve(case).cost < nb.solve(case, reference=True).cost
    True
    """
    case = as_case(case)
    with (
        get_executor(meter_workers() if workers is None else workers) as executor,
        meters_solved_by(executor),
    ):
        if not reference:
            return result_of(within_ac_limits(case, _best_operation))
        try:
            return solve_with_soft_limits(case.without_flexibility())
        except InfeasibleError as error:
            raise InfeasibleError(f"Without flexibility, {error}") from None


def _best_operation(case: Case) -> Operation:
    program = foresight_program(case)
    return Operation.of(case, program, schedule_or_explain(case, program))


def solve_study(case: Case, *, reference: bool = False) -> Study:
    """The answer of `solve` as a study, which can be printed and saved."""
    result = solve(case, reference=reference)
    study = overview(result, "reference" if reference else "foresight")
    return replace(study, map=map_of(case))


def solve_with_soft_limits(case: Case, kinds: Sequence[LimitKind] = SOFT_LIMITS) -> Result:
    """Solve with perfect foresight. Limits of these kinds are missed, and reported, if they cannot be kept."""

    def operate(posed: Case) -> Operation:
        return Operation.of(posed, *solve_with_slack(posed, foresight_program(posed), kinds))

    return result_of(within_ac_limits(case, operate))


def solve_baseline(case: Case) -> Result:
    """Solve a case that has been stripped of some flexibility, so that the whole case can be set against it.

    Heat sources may suffice only together with the stores. Such a shortage of heat is reported as a breach.
    """
    return solve_with_soft_limits(case, BASELINE_SOFT_LIMITS)
