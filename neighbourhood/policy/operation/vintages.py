"""A year's forecasts as programs.

Building a model takes far longer than solving a day, so forecasts are built for the whole horizon at once, for a few
`Vintage`s. A later stage is taken from the newest that exists by then.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from neighbourhood.case.forecasts import Forecaster
from neighbourhood.case.own_forecasts import own_series
from neighbourhood.case.schema import Case
from neighbourhood.case.unknowns import is_price
from neighbourhood.core.fields import with_series
from neighbourhood.core.timeline import last_indices
from neighbourhood.lp.blocks import split_by_stage
from neighbourhood.lp.boundaries import with_end_conditions
from neighbourhood.lp.program import Program
from neighbourhood.model.assembly import build_programs
from neighbourhood.policy.staging import as_stages

_NEAR_LEADS = (0, 1, 2, 3)  # stages
_FAR_LEADS = (7, 16, 40)  # what lies further ahead is forecast from nothing that has happened
# In these stages of a month the rest of it is forecast anew, if there is no history.
_STAGES_OF_THE_MONTH = (0, 1, 2, 4, 8, 15, 22)


class Vintage(NamedTuple):
    """When each stage is forecast: so many stages before it, or in this stage of its month, or else at the start."""

    lead: int | None = None
    in_month: int | None = None


AT_ITS_START = Vintage(0)


class Vintages:
    """Builds each when it is first asked for. `program` is that of the `real` case, built with `ceiling_kw`."""

    def __init__(
        self, forecaster: Forecaster, real: Case, program: Program, ceiling_kw: float, *, has_history: bool
    ) -> None:
        self._forecaster = forecaster
        self._real = real
        self._program = program
        self._ceiling_kw = ceiling_kw
        self._has_history = has_history
        self._stage_numbers = np.arange(len(program.incoming))
        self._leads = sorted(
            {*_NEAR_LEADS, *_FAR_LEADS, *(own.days_ahead for own in real.operation.forecasts)}
        )
        self._cases: dict[Vintage, Case] = {}
        self._programs: dict[Vintage, Program] = {}
        self._blocks: dict[Vintage, list[Program]] = {}

    def case(self, vintage: Vintage) -> Case:
        """The case in which each stage has the series that were forecast then. At its start, its prices are known."""
        if vintage not in self._cases:
            knows_today = self._real.operation.loads == "today"
            known = np.zeros_like(self._stage_numbers)
            if vintage.lead is not None:
                known = np.maximum(self._stage_numbers - vintage.lead + knows_today, 0)
            elif vintage.in_month is not None:
                known = np.minimum(self._month_starts + vintage.in_month + knows_today, self._stage_numbers)
            series = self._forecaster.series(
                self._forecaster.uncertain, known, sees_first_step=not knows_today
            )
            if vintage.lead is not None:
                series |= own_series(self._real, vintage.lead, series)
            if vintage == AT_ITS_START:
                series |= {name: values for name, values in self._real.series().items() if is_price(name)}
            self._cases[vintage] = with_series(self._real, series)
        return self._cases[vintage]

    @cached_property
    def _month_starts(self) -> np.ndarray:
        """For each stage, the first of its month."""
        month = self._real.timeline.month[last_indices(self._real.stage)]
        return np.searchsorted(month, month)

    def program(self, vintage: Vintage) -> Program:
        """That case's, with its end conditions."""
        if vintage not in self._programs:
            program = self._program
            if self._forecaster.uncertain or self._real.operation.forecasts:
                program = replace(
                    build_programs([self.case(vintage)], self._ceiling_kw)[0], layout=self._program.layout
                )
            self._programs[vintage] = with_end_conditions(program)
        return self._programs[vintage]

    def block(self, vintage: Vintage, stage: int) -> Program:
        """One stage of that, with every limit soft."""
        if vintage not in self._blocks:
            self._blocks[vintage] = split_by_stage(as_stages(self.program(vintage)))
        return self._blocks[vintage][stage]

    def newest(self, now: int, stage: int) -> Vintage:
        """The newest forecast of a stage that exists in the stage `now`."""
        lead = next((lead for lead in self._leads if lead >= stage - now), None)
        longest_own = max((own.days_ahead for own in self._real.operation.forecasts), default=0)
        is_near = stage - now <= max(_NEAR_LEADS[-1], longest_own)
        if is_near or self._has_history or self._month_starts[stage] > now:
            return Vintage(lead)
        return Vintage(
            in_month=max(day for day in _STAGES_OF_THE_MONTH if self._month_starts[stage] + day <= now)
        )
