"""A year as its operator sees it: at each moment, what `operation` makes known, and forecasts of the rest.

Strategies get their programs from here alone, so none of them can read what is not yet known.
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
from neighbourhood.case.unknowns import is_price, unknown_series
from neighbourhood.core.fields import with_series
from neighbourhood.core.timeline import ROUNDING_HOURS, first_indices, last_indices
from neighbourhood.lp.blocks import differ_only_in_numbers, spliced, split_by_stage
from neighbourhood.lp.boundaries import with_end_conditions
from neighbourhood.lp.layout import Layout
from neighbourhood.lp.program import Program
from neighbourhood.lp.soft_limits import with_breach_price
from neighbourhood.model.assembly import BREACH_PRICE_FACTOR, build_programs
from neighbourhood.network.balances import BALANCES
from neighbourhood.network.demand_charge import peak_state
from neighbourhood.network.feeder_limits import ROWS, needs_rows
from neighbourhood.network.meter import UnitPrices, with_prices, with_room_to_import
from neighbourhood.network.metering import Metering
from neighbourhood.policy.operation.cars import Sight, cars_of
from neighbourhood.policy.operation.surprises import LearntSurprises, Paths, StatedSurprises, demands_of
from neighbourhood.policy.operation.vintages import AT_ITS_START, Vintage, Vintages
from neighbourhood.policy.stages import Stages
from neighbourhood.policy.staging import as_stages, graph_of

PUBLICATION_HOUR = 13  # local time, at which tomorrow's prices become known
_CEILING_FACTOR = 2


def _unit_prices(case: Case) -> dict[str, UnitPrices]:
    return {metering.flow_prefix: metering.terms.unit_prices(case.timeline) for metering in case.meterings()}


@dataclass(frozen=True)
class Moment:
    """A time at which a plan is made: a stage's start, or the hour at which the next day comes into view."""

    stage: int
    step: int  # the first that is not yet carried out
    knows_next_prices: bool
    is_late: bool = False  # whether it is that hour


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
    ceiling_kw
        A peak that a given state may bring along, should it be above what the case can draw.
    given_stages
        The first so many stages count as known from the start, because the user has given their forecast.
    """

    def __init__(
        self,
        scenarios: Scenarios,
        layout: Layout,
        real: Case,
        path: np.ndarray | None = None,
        ceiling_kw: float = 0,
        given_stages: int = 0,
    ) -> None:
        self.is_sampled = path is not None
        if self.is_sampled:
            real = real.replace(operation=real.operation.replace(forecasts=[]))
        # A program's highest step of a fee ends at its own highest load, which must tell nothing of the real year's.
        highest_kw = [state.high for state in layout.states if state.name.endswith(peak_state(1))]
        self._ceiling_kw = ceiling_kw = max(ceiling_kw, _CEILING_FACTOR * max(highest_kw, default=0))
        [program] = build_programs([real], ceiling_kw)
        if needs_rows(real.network, real.meterings()):
            real = real.watching(name for name in program.row_names if name.startswith(ROWS))
            [program] = build_programs([real], ceiling_kw)
        self.scenarios = scenarios
        self.layout = layout
        self.real = real
        self.graph = graph_of(scenarios)
        self.settings = real.operation
        self.given_stages = given_stages
        self._program = replace(program, layout=layout)
        self.true_path = scenarios.nearest(real) if path is None else path  # for reports, not for decisions
        self._stage = real.stage
        self._stage_numbers = np.arange(len(self.graph.dates))
        self._cars = cars_of(real, unknown_series(real))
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
        if self.scenarios.earlier_years:
            return self.scenarios.nearest(self._vintages.case(AT_ITS_START))
        return self.forecaster.beliefs.argmax(axis=1)

    @cached_property
    def forecaster(self) -> Forecaster:
        left_out = [name for car in self._cars for name in car.series]
        return Forecaster(self.scenarios, self.real, self.true_path, left_out)

    @cached_property
    def _vintages(self) -> Vintages:
        has_history = self.scenarios.earlier_years is not None
        return Vintages(self.forecaster, self.real, self._program, self._ceiling_kw, has_history=has_history)

    def steps_of(self, stage: int) -> range:
        return range(*np.searchsorted(self._stage, [stage, stage + 1]))

    def moments(self, stage: int) -> list[Moment]:
        """The stage's start, and then 13:00 on its last day, if prices arrive or the loads are followed."""
        timeline = self.real.timeline
        steps = np.array(self.steps_of(stage))
        is_day_ahead = self.settings.prices == "day_ahead"
        is_late = np.zeros(steps.size, bool)
        if stage + 1 < self._stage_numbers.size and (is_day_ahead or self.learns_loads_in(stage)):
            is_last_day = timeline.day[steps] == timeline.day[steps[-1]]
            is_late = is_last_day & (timeline.clock_hours[steps] + ROUNDING_HOURS >= PUBLICATION_HOUR)
        return [
            Moment(stage, int(steps[index]), bool(is_late[index] and is_day_ahead), bool(is_late[index]))
            for index in np.unique(is_late, return_index=True)[1]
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

    @cached_property
    def _own_paths(self) -> list[str]:
        return [series_path(path) for forecast in self.settings.forecasts for path in forecast.set]

    def seems_certain(self, moment: Moment) -> bool:
        """Whether nothing so far gives reason to doubt the forecasts."""
        in_doubt = self.forecaster.in_doubt(self.known_stages(moment, of_prices=False))
        return not (in_doubt or self._own_paths or self._cars)

    def has_unforeseen_loads(self, known: int) -> bool:
        """Whether, with this step the last known one, loads may leave all that the stated scenarios hold."""
        has_own = not all(map(is_price, self._own_paths))
        forecaster = self.forecaster
        return (
            forecaster.has_unknown_loads or has_own or bool(self._cars) or forecaster.first_departure <= known
        )

    def learns_loads_in(self, stage: int) -> bool:
        """Whether the stage's steps bring news, so that each must be decided when it comes."""
        if self.settings.loads == "today" or stage < self.given_stages:
            return False
        return self.has_unforeseen_loads(self.steps_of(stage)[0]) or bool(self._is_forecast_wrongly[stage])

    @cached_property
    def _is_forecast_wrongly(self) -> np.ndarray:
        """For each stage, whether the forecast at its start is wrong, or leaves its scenario open."""
        forecast = self._vintages.case(AT_ITS_START).series()
        real = self.real.series()
        errors = [~np.isclose(forecast[name], real[name], 0, 1e-9) for name in self.forecaster.uncertain]
        is_wrong = np.bincount(self._stage, np.any([np.zeros(self._stage.size), *errors], axis=0)) > 0
        if all(map(is_price, self.forecaster.in_doubt(0))):
            return is_wrong
        return is_wrong | (self.forecaster.beliefs.max(axis=1) < 1)

    def last_known_load(self, moment: Moment) -> int:
        """The last step whose loads are known."""
        if self.settings.loads == "now" and moment.stage >= self.given_stages:
            return moment.step
        return int(self._last_steps[max(moment.stage, self.given_stages - 1)])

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

    def last_known_price(self, moment: Moment) -> int:
        """The last step whose price is known."""
        day = self.real.timeline.day
        last_day = day[self._last_steps[moment.stage]] + moment.knows_next_prices
        return int(np.searchsorted(day, last_day, side="right")) - 1

    # What is expected

    def _expected_prices(self, moment: Moment) -> dict[str, UnitPrices]:
        key = (moment.stage, moment.knows_next_prices)
        if key in self._prices:
            return self._prices[key]
        known = np.full(self._stage_numbers.size, self.known_stages(moment, of_prices=True))
        series = self.forecaster.series(filter(is_price, self.forecaster.uncertain), known)
        for lead, own in self._own_prices.items():
            is_reached = self._stage <= moment.stage + lead
            for name, values in own.items():
                series[name] = np.where(is_reached, values, series.get(name, self._real_price_series[name]))
        is_known = np.arange(self._stage.size) <= self.last_known_price(moment)
        is_known |= self._stage < self.given_stages
        for name, values in series.items():
            series[name] = np.where(is_known, self._real_price_series[name], values)
        self._prices = {key: _unit_prices(with_series(self.real, series))}
        self._later_blocks = {}
        return self._prices[key]

    @cached_property
    def _real_price_series(self) -> dict[str, np.ndarray]:
        return {name: values for name, values in self.real.series().items() if is_price(name)}

    @cached_property
    def _own_prices(self) -> dict[int, dict[str, np.ndarray]]:
        """The user's forecasts of prices by their lead, the longest first."""
        leads = sorted((entry.days_ahead for entry in self.settings.forecasts), reverse=True)
        by_lead = {lead: own_series(self.real, lead, {}) for lead in leads}
        return {lead: {name: own[name] for name in own if is_price(name)} for lead, own in by_lead.items()}

    def later_block(self, moment: Moment, stage: int) -> Program:
        """The block of a stage after the present one, as it is forecast at this moment."""
        prices = self._expected_prices(moment)
        if stage not in self._later_blocks:
            if stage < self.given_stages:
                block = self.stages.blocks[stage][0]
            else:
                block = self._vintages.block(self._vintages.newest(moment.stage, stage), stage)
            block = with_prices(block, prices, self.real.timeline.step_hours)
            self._later_blocks[stage] = self._with_known_breach_price(block, moment)
        return self._later_blocks[stage]

    @cached_property
    def _hard_blocks(self) -> list[tuple[Program, Program]]:
        """For each stage, its real block and that forecast at its start, without slack."""
        programs = with_end_conditions(self._program), self._vintages.program(AT_ITS_START)
        return list(zip(*map(split_by_stage, programs), strict=True))

    def present_block(self, moment: Moment) -> Program:
        """The stage's block, real as far as it is known, and beyond that as it was forecast at its start."""
        block = self.stages.blocks[moment.stage][0]
        if self.learns_loads_in(moment.stage) and moment.step < self._last_steps[moment.stage]:
            block = as_stages(spliced(*self._hard_blocks[moment.stage], moment.step))
        return self._with_known_breach_price(block, moment)

    def blocks_to_follow(self, moment: Moment) -> tuple[Program, Program] | None:
        """The stage's forecast block and its real one, if the one turns into the other by a change of numbers."""
        real = self.stages.blocks[moment.stage][0]
        forecast = (
            self._vintages.block(AT_ITS_START, moment.stage) if self.learns_loads_in(moment.stage) else real
        )
        if not differ_only_in_numbers(forecast, real):
            return None
        return self._with_known_breach_price(forecast, moment), self._with_known_breach_price(real, moment)

    def sights(self, program: Program) -> list[Sight]:
        """What hides the cars that are yet to come, in a program that is made of this outlook's blocks."""
        return [car.sight_of(program, self._stage) for car in self._cars]

    def with_room_to_import(self, program: Program) -> Program:
        """Such a program, whose meters can also take what its forecast does not foresee."""
        return with_room_to_import(program, self.real.grid, self._meterings)

    @cached_property
    def _meterings(self) -> list[Metering]:
        return self.real.meterings()

    def foreseen(self, program: Program, moment: Moment) -> Program:
        """Such a program, with only the cars that are known or expected at this moment."""
        if not self._cars:
            return program
        program = self.with_room_to_import(program)
        columns = program.columns.copy()
        bounds = {side: columns[side] for side in ("lower", "upper")}
        bounds |= {"row_lower": program.row_lower.copy(), "row_upper": program.row_upper.copy()}
        known = self.last_known_load(moment)
        is_open = columns["step"] >= moment.step  # the others may be fixed as they were carried out
        for change in (change for sight in self.sights(program) for change in sight(known)):
            chosen = slice(None) if change.bound.startswith("row") else is_open[change.indices]
            bounds[change.bound][change.indices[chosen]] = change.values[chosen]
        return replace(program, columns=columns, row_lower=bounds["row_lower"], row_upper=bounds["row_upper"])

    # How the forecast may be wrong

    @cached_property
    def demands(self) -> list[str]:
        """The names of the rows whose right sides are demands."""
        names = self._program.row_names
        own = {f"{path}.{asset.demand_equation}" for path, asset in self.real.assets().items()}
        return [name for name in names if name.rpartition(".")[2] in BALANCES or name in own]

    def paths(self, known: int, last: int) -> Paths:
        """What may come beyond the forecast, from after the step `known` to the step `last`."""
        surprises = self._learnt if self.has_unforeseen_loads(known) else self._stated
        return surprises.paths(known, last - known, updates=self.settings.loads == "now")

    @cached_property
    def _real_and_forecast_demands(self) -> tuple[np.ndarray, np.ndarray]:
        forecast = self._vintages.program(Vintage(int(self.settings.loads == "today")))
        return demands_of(self._program, self.demands), demands_of(forecast, self.demands)

    @cached_property
    def _learnt(self) -> LearntSurprises:
        real = self.real
        has_cliff = real.has_fee_steps or real.has_shared_limits
        has_cliff |= any(metering.terms.import_limit_kw is not None for metering in self._meterings)
        return LearntSurprises(
            real.timeline, self.demands, *self._real_and_forecast_demands, has_cliff=has_cliff
        )

    @cached_property
    def _stated(self) -> StatedSurprises:
        stated = np.array(
            [demands_of(program, self.demands) for program in build_programs(self.scenarios.cases)]
        )
        return StatedSurprises(self._stage, self.forecaster.beliefs, stated, *self._real_and_forecast_demands)

    @cached_property
    def _dearest_so_far(self) -> np.ndarray:
        return np.maximum.accumulate(np.abs(list(self._real_prices.values())).max(axis=(0, 1)))

    def _with_known_breach_price(self, block: Program, moment: Moment) -> Program:
        """A breach must stay dearer than energy, also when prices have risen far beyond the scenarios'."""
        price = BREACH_PRICE_FACTOR * float(self._dearest_so_far[self.last_known_price(moment)])
        return with_breach_price(block, price) if price > self.layout.breach_price else block

    def view(self, moment: Moment, present: Program | None = None) -> Stages:
        """The stages from this moment on, as they are known or forecast. `present` replaces the first of them."""
        blocks = _BlocksAsSeen(self, moment, present or self.present_block(moment))
        return replace(self.stages, blocks=blocks)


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
