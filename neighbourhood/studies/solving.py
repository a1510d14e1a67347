"""Perfect foresight, and the reference without flexibility."""

from collections.abc import Sequence
from dataclasses import replace

from neighbourhood.case.schema import Case
from neighbourhood.errors import InfeasibleError
from neighbourhood.model.foresight import GIVE_WAY, foresight_program, solved, solved_leniently
from neighbourhood.model.program import Program, Solution
from neighbourhood.results.overview import overview
from neighbourhood.results.result import Result, result_of
from neighbourhood.results.study import Study, map_of


def solve(case: Case, *, reference: bool = False) -> Result:
    """The cheapest schedule when the whole horizon is known; with `reference`, the one without flexibility.

    Raises InfeasibleError if the limits cannot be kept. The reference may exceed the connection's limits
    and hard targets, and says so in `breaches`.
    """
    if reference:
        try:
            return solve_leniently(case.without_flexibility())
        except InfeasibleError as error:
            raise InfeasibleError(f"Without flexibility, {error}") from None
    program = foresight_program(case)
    return billed(case, program, solved(case, program))


def solve_study(case: Case, *, reference: bool = False) -> Study:
    study = overview(solve(case, reference=reference), "reference" if reference else "foresight")
    return replace(study, map=map_of(case))


def solve_leniently(case: Case, kinds: Sequence[str] = GIVE_WAY) -> Result:
    return billed(case, *solved_leniently(case, foresight_program(case), kinds))


def billed(case: Case, program: Program, solution: Solution) -> Result:
    gap = max(solution.objective - solution.bound, 0) / max(abs(solution.objective), 1e-6)
    return result_of(case, program.layout.limits, program.values(solution.x), gap)
