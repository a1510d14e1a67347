"""A year as its operator sees it: at each moment, what `operation` makes known, and forecasts of the rest.

Strategies get their programs from here alone, so none of them can read what is not yet known.

Building a model takes far longer than solving a day, so forecasts are built for the whole horizon at once: in the
program of lead k, every stage has the series that were forecast k stages before it. A stage that lies j ahead is
taken from the first of a few such programs whose lead is at least j. Prices are only costs, so they are always fresh.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from neighbourhood.case.forecasts import Forecaster
from neighbourhood.case.overrides import series_path
from neighbourhood.case.own_forecasts import own_series
from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.core.fields import with_series
from neighbourhood.core.timeline import DAY, ROUNDING_HOURS, first_indices, last_indices
from neighbourhood.lp.blocks import spliced, split_by_stage
from neighbourhood.lp.boundaries import with_end_conditions
from neighbourhood.lp.layout import Layout
from neighbourhood.lp.program import Program
from neighbourhood.lp.soft_limits import with_breach_price
from neighbourhood.model.assembly import BREACH_PRICE_FACTOR, build_programs
from neighbourhood.network.balances import ELECTRICITY_BALANCE, balance_rows
from neighbourhood.network.meter import UnitPrices, with_prices
from neighbourhood.policy.stages import Stages
from neighbourhood.policy.staging import as_stages, graph_of

PUBLICATION_HOUR = 13  # local time, at which tomorrow's prices become known
_BUILT_LEADS = (
    0,
    1,
    2,
    3,
    7,
    16,
    40,
)  # stages; what lies further ahead is forecast from nothing but the scenarios
_PRICE_KEYS = ("price", "export_price", "import_fee", "export_fee")


def _is_price(path: str) -> bool:
    """Whether a series is a price of the grid or of a meter."""
    return path.startswith(("grid.", "meters.")) and path.rpartition(".")[2] in _PRICE_KEYS


def _unit_prices(case: Case) -> dict[str, UnitPrices]:
    return {metering.flow_prefix: metering.terms.unit_prices(case.timeline) for metering in case.meterings()}


@dataclass(frozen=True)
class Moment:
    """A time at which a plan is made."""

    stage: int
    step: int  # the first that is not yet carried out
    knows_next_prices: bool
    has_news: bool  # whether the stage begins or prices arrive, and not just another step's loads


class Outlook:
    """What is known and expected through one year.

    Parameters
    ----------
    scenarios
        Those that the operator has in mind.
    layout
        That of their programs, with the price that the operator puts on a breach.
    real
        The case with the series that come true. Its `operation` says what is known when.
    path
        For a sampled year, the scenario that each stage was drawn from. The user's own forecasts are for the real
        year, and play no part in a sampled one.
    program
        That of `real`, if it has been built.
    given_stages
        The first so many stages count as known from the start, because the user has given their forecast.
    """

    def __init__(
        self,
        scenarios: Scenarios,
        layout: Layout,
        real: Case,
        path: np.ndarray | None = None,
        program: Program | None = None,
        given_stages: int = 0,
    ) -> None:
        self.is_sampled = path is not None
        if self.is_sampled:
            real = real.replace(operation=real.operation.replace(forecasts=[]))
        self.scenarios = scenarios
        self.layout = layout
        self.real = real
        self.graph = graph_of(scenarios)
        self.settings = real.operation
        self.given_stages = given_stages
        self._program = replace(program or build_programs([real])[0], layout=layout)
        self.true_path = scenarios.nearest(real) if path is None else path  # for reports, not for decisions
        self._stage = real.stage
        self._stage_numbers = np.arange(len(self.graph.dates))
        self._leads = sorted({*_BUILT_LEADS, *(entry.days_ahead for entry in self.settings.forecasts)})
        self._cases: dict[int | None, Case] = {}  # by lead, as are the next two
        self._programs: dict[int | None, Program] = {}
        self._blocks: dict[int | None, list[Program]] = {}
        self._prices: dict[tuple[int, bool], dict[str, UnitPrices]] = {}  # of the latest moment
        self._later_blocks: dict[int, Program] = {}  # likewise, by stage

    # What is known

    @cached_property
    def stages(self) -> Stages:
        """What comes true. It is for billing, and no strategy may see it."""
        blocks = split_by_stage(as_stages(with_end_conditions(self._program)))
        carried = np.ones(len(self.layout.states), bool)
        return Stages([[block] * self.graph.scenario_count for block in blocks], self.graph, carried)

    @cached_property
    def path(self) -> np.ndarray:
        """The scenario of each stage, as judged at its start."""
        if self.settings.loads == "today":
            return self.true_path
        return self.scenarios.nearest(with_series(self._case(0), self._real_price_series))

    @cached_property
    def forecaster(self) -> Forecaster:
        return Forecaster(self.scenarios, self.real, self.true_path)

    def moments(self, stage: int) -> list[Moment]:
        """The stage's start, and each later step at which something new is known."""
        timeline = self.real.timeline
        steps = np.flatnonzero(self._stage == stage)
        knows_next = np.zeros(steps.size, bool)
        if self.settings.prices == "day_ahead" and stage + 1 < self._stage_numbers.size:
            is_last_day = timeline.day[steps] == timeline.day[steps[-1]]
            knows_next = is_last_day & (timeline.clock_hours[steps] + ROUNDING_HOURS >= PUBLICATION_HOUR)
        has_news = np.append(True, knows_next[1:] != knows_next[:-1])
        return [
            Moment(stage, int(step), bool(knows), bool(news))
            for step, knows, news in zip(steps, knows_next, has_news, strict=True)
            if news or self.settings.loads == "now"
        ]

    def known_stages(self, moment: Moment, *, of_prices: bool) -> int:
        """How many stages from the horizon's start are wholly known, in their prices or in their loads."""
        if not of_prices:
            return moment.stage + (self.settings.loads == "today")
        next_is_one_day = moment.knows_next_prices and self.days_in_stage[moment.stage + 1] == 1
        return moment.stage + 1 + next_is_one_day

    @cached_property
    def days_in_stage(self) -> np.ndarray:
        return np.bincount(self._stage[first_indices(self.real.timeline.day)])

    def _in_doubt(self, moment: Moment) -> list[str]:
        own = [series_path(path) for forecast in self.settings.forecasts for path in forecast.set]
        return [*self.forecaster.in_doubt(self.known_stages(moment, of_prices=False)), *own]

    def seems_certain(self, moment: Moment) -> bool:
        """Whether nothing so far gives reason to doubt the forecasts."""
        return not self._in_doubt(moment)

    def has_uncertain_loads(self, moment: Moment) -> bool:
        """Whether there is reason to doubt a forecast of anything but prices."""
        return any(not _is_price(name) for name in self._in_doubt(moment))

    def last_known_load(self, moment: Moment) -> int:
        """The last step whose loads are known."""
        if self.settings.loads == "now":
            return moment.step
        return int(self._last_steps[moment.stage])

    def recent_loads_kw(self, moment: Moment, days: int) -> np.ndarray:
        """The fixed electric load in the known steps of the last so many days."""
        stop = self.last_known_load(moment) + 1
        return self._fixed_load_kw[max(stop - days * DAY // self.real.timeline.step, 0) : stop]

    @cached_property
    def _fixed_load_kw(self) -> np.ndarray:
        return np.abs(self._program.row_lower[balance_rows(self._program, ELECTRICITY_BALANCE)[0]])

    def stage_after(self, stage: int, days: int) -> int:
        """The stage that holds the day so many days after this stage's end, or else the last."""
        day = self.real.timeline.day
        step = np.searchsorted(day, day[self._last_steps[stage]] + days)
        return int(self._stage[min(step, day.size - 1)])

    @cached_property
    def _last_steps(self) -> np.ndarray:
        return last_indices(self._stage)

    @cached_property
    def _real_prices(self) -> dict[str, UnitPrices]:
        return _unit_prices(self.real)

    def _last_known_price(self, moment: Moment) -> int:
        """The last step whose price is known."""
        day = self.real.timeline.day
        last_day = day[self._last_steps[moment.stage]] + moment.knows_next_prices
        return int(np.searchsorted(day, last_day, side="right")) - 1

    # What is expected

    def _case(self, lead: int | None) -> Case:
        """The case in which each stage has the series that were forecast `lead` stages before it."""
        if lead not in self._cases:
            known = np.zeros_like(self._stage_numbers)
            if lead is not None:
                known = np.maximum(self._stage_numbers - lead + (self.settings.loads == "today"), 0)
            series = self.forecaster.series(self.forecaster.uncertain, known)
            if lead is not None:
                series |= own_series(self.real, lead, series)
            self._cases[lead] = with_series(self.real, series)
        return self._cases[lead]

    def _forecast_program(self, lead: int | None) -> Program:
        if lead not in self._programs:
            program = self._program
            if self.forecaster.uncertain or self.settings.forecasts:
                program = replace(build_programs([self._case(lead)])[0], layout=self.layout)
            self._programs[lead] = with_end_conditions(program)
        return self._programs[lead]

    def _lead_for(self, stages_ahead: int) -> int | None:
        return next((lead for lead in self._leads if lead >= stages_ahead), None)

    def _expected_prices(self, moment: Moment) -> dict[str, UnitPrices]:
        key = (moment.stage, moment.knows_next_prices)
        if key in self._prices:
            return self._prices[key]
        known = np.full(self._stage_numbers.size, self.known_stages(moment, of_prices=True))
        series = self.forecaster.series(filter(_is_price, self.forecaster.uncertain), known)
        for lead, own in self._own_prices.items():
            is_reached = self._stage <= moment.stage + lead
            for name, values in own.items():
                series[name] = np.where(is_reached, values, series.get(name, self._real_price_series[name]))
        is_known = np.arange(self._stage.size) <= self._last_known_price(moment)
        is_known |= self._stage < self.given_stages
        for name, values in series.items():
            series[name] = np.where(is_known, self._real_price_series[name], values)
        self._prices = {key: _unit_prices(with_series(self.real, series))}
        self._later_blocks = {}
        return self._prices[key]

    @cached_property
    def _real_price_series(self) -> dict[str, np.ndarray]:
        return {name: values for name, values in self.real.series().items() if _is_price(name)}

    @cached_property
    def _own_prices(self) -> dict[int, dict[str, np.ndarray]]:
        """The user's forecasts of prices by their lead, the longest first."""
        leads = sorted((entry.days_ahead for entry in self.settings.forecasts), reverse=True)
        by_lead = {lead: own_series(self.real, lead, {}) for lead in leads}
        return {lead: {name: own[name] for name in own if _is_price(name)} for lead, own in by_lead.items()}

    def later_block(self, moment: Moment, stage: int) -> Program:
        """The block of a stage after the present one, as it is forecast at this moment."""
        prices = self._expected_prices(moment)
        if stage not in self._later_blocks:
            lead = self._lead_for(stage - moment.stage)
            if stage < self.given_stages:
                block = self.stages.blocks[stage][0]
            else:
                if lead not in self._blocks:
                    self._blocks[lead] = split_by_stage(as_stages(self._forecast_program(lead)))
                block = self._blocks[lead][stage]
            block = with_prices(block, prices, self.real.timeline.step_hours)
            self._later_blocks[stage] = self._with_known_breach_price(block, moment)
        return self._later_blocks[stage]

    @cached_property
    def _hard_blocks(self) -> list[tuple[Program, Program]]:
        """For each stage, its real block and that forecast at its start with its real prices, without slack."""
        forecast = with_prices(self._forecast_program(0), self._real_prices, self.real.timeline.step_hours)
        return list(
            zip(split_by_stage(with_end_conditions(self._program)), split_by_stage(forecast), strict=True)
        )

    def _present_block(self, moment: Moment) -> Program:
        block = self.stages.blocks[moment.stage][0]
        if self.settings.loads == "now" and moment.step < self._last_steps[moment.stage]:
            block = as_stages(spliced(*self._hard_blocks[moment.stage], moment.step))
        return self._with_known_breach_price(block, moment)

    @cached_property
    def _dearest_so_far(self) -> np.ndarray:
        return np.maximum.accumulate(np.abs(list(self._real_prices.values())).max(axis=(0, 1)))

    def _with_known_breach_price(self, block: Program, moment: Moment) -> Program:
        """A breach must stay dearer than energy, also when prices have risen far beyond the scenarios'."""
        price = BREACH_PRICE_FACTOR * float(self._dearest_so_far[self._last_known_price(moment)])
        return with_breach_price(block, price) if price > self.layout.breach_price else block

    def known_prices(self, moment: Moment, block: Program) -> Program:
        """A later stage's block from another forecast, with those of its prices that are known at this moment."""
        if block.columns["step"][block.incoming[0, 0]] > self._last_known_price(moment):
            return block
        return with_prices(block, self._expected_prices(moment), self.real.timeline.step_hours)

    def view(self, moment: Moment, present: Program | None = None) -> Stages:
        """The stages from this moment on, as they are known or forecast. `present` replaces the first of them."""
        blocks = _BlocksAsSeen(self, moment, present or self._present_block(moment))
        return replace(self.stages, blocks=blocks)

    def scenario_weights(self, moment: Moment, stage: int) -> np.ndarray:
        """How much each scenario of a later stage counts, as seen from this moment.

        Where the scenarios have price levels, the two levels around the present one share the weight linearly.
        """
        levels = self.scenarios.price_levels
        if levels is None or self.is_sampled:
            weights = np.eye(self.graph.scenario_count)[self.path[moment.stage]]
            for later in range(moment.stage + 1, stage + 1):
                weights = weights @ self.graph.transitions[later]
            return weights
        present = self.forecaster.price_level(self.known_stages(moment, of_prices=True))
        distinct, level_of_scenario = np.unique(levels, return_inverse=True)
        level_weights = np.array([np.interp(present, distinct, unit) for unit in np.eye(distinct.size)])
        probabilities = self._probabilities[stage] + 1e-12
        within_level = probabilities / np.bincount(level_of_scenario, probabilities)[level_of_scenario]
        return level_weights[level_of_scenario] * within_level

    @cached_property
    def _probabilities(self) -> np.ndarray:
        return self.scenarios.probabilities()


@dataclass(frozen=True)
class _BlocksAsSeen(Sequence[list[Program]]):
    """[stage][scenario], each made when it is asked for. All of a stage's nodes share its block."""

    outlook: Outlook
    moment: Moment
    present: Program

    def __len__(self) -> int:
        return len(self.outlook.graph.dates)

    def __getitem__(self, stage: Any) -> Any:
        block = self.present if stage <= self.moment.stage else self.outlook.later_block(self.moment, stage)
        return [block] * self.outlook.graph.scenario_count
