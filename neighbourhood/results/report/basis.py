"""What several parts of the report derive from a study's presentation."""

from neighbourhood.results.presentation import REAL_SERIES, Presentation
from neighbourhood.results.study import Study


def years_basis(study: Study) -> str:
    """In words, which data the policy's trajectories in `study.data` rest on."""
    if study.presentation.years_are_real:
        return REAL_SERIES
    return study.case_inputs.period.sampled(study.data.sizes["year"])


def main_schedule(presentation: Presentation, names: list[str]) -> str:
    """Which of these schedules to centre on: the declared one if it is among them, and else the last."""
    declared = presentation.main_schedule
    return declared if declared is not None and declared in names else names[-1]
