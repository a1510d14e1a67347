"""Perfect foresight, and the reference without flexibility."""

from dataclasses import replace
from typing import Any

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.policy.operation.strategies import FORESIGHT, REFERENCE
from neighbourhood.results.overview import overview
from neighbourhood.results.result import Result
from neighbourhood.results.study import Study, map_of
from neighbourhood.runs.job import Job
from neighbourhood.runs.runner import running


def solve(case: Case, *, reference: bool = False, workers: Any = None) -> Result:
    """Find the cheapest schedule when the whole horizon is known in advance.

    Parameters
    ----------
    case : Case
        The neighbourhood. Its `uncertainty` is not used.
    reference : bool, default False
        Solve without flexibility instead. That schedule may exceed the connection's limits and the hard
        targets, or lack heat that only a store could give, and says so in `breaches`.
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
    job = Job(as_case(case), REFERENCE if reference else FORESIGHT, keeps=True)
    with running(workers) as runner:
        return runner.run_one(job).result


def solve_study(case: Case, *, reference: bool = False, workers: Any = None) -> Study:
    """The answer of `solve` as a study, which can be printed and saved."""
    result = solve(case, reference=reference, workers=workers)
    study = overview(result, "reference" if reference else "foresight")
    return replace(study, map=map_of(case))
