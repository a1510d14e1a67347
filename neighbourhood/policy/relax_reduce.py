"""The adaptive relax-and-reduce rolling horizon: today exact, and all the rest of the horizon relaxed.

After Avramidis, Capitanescu and Deconinck, "From smart to sustainable to grid-friendly: a generic planning
framework for enabling the transition between smart home archetypes" (2021). The rest of the horizon stays in
one warm linear program, and today's integer problem sees it through cuts that are made on the spot.
"""

from dataclasses import dataclass

import numpy as np

from neighbourhood.case.assets import Pv
from neighbourhood.case.schema import Case
from neighbourhood.errors import SolverError
from neighbourhood.model.boundaries import started, with_ends
from neighbourhood.model.highs import Highs
from neighbourhood.model.program import Program
from neighbourhood.policy.stages import Decision, StageProblem, Stages

FORECAST_ERROR = 0.15  # of PV and of the buildings' electricity, at most
_PERSISTENCE = 0.9  # of a day's error from one forecast to the next; our assumption
_FULL_ERROR_AFTER = 7  # stages ahead; our assumption
_SLACK = "load forecast"
_MOST_CUTS = 12
_TOLERANCE = 1e-4  # of a stage's gross cost


def with_room_for_errors(case: Case) -> Case:
    """The case with its PV and its buildings' electricity at their highest, and a generator that offsets the load.

    Every forecast is then a matter of the generators' bounds.
    """
    high = 1 + FORECAST_ERROR
    load = sum(
        (one.count * one.electricity_kw.clip(0) for one in case.buildings.values()),
        np.zeros(case.timeline.size),
    )
    pv = {name: one.but(profile=high * one.profile) for name, one in case.pv.items()}
    pv[_SLACK] = Pv.model_construct(capacity_kw=2 * FORECAST_ERROR, profile=load)
    buildings = {
        name: one.but(electricity_kw=one.electricity_kw + FORECAST_ERROR * one.electricity_kw.clip(0))
        for name, one in case.buildings.items()
    }
    return case.but(pv=pv, buildings=buildings)


@dataclass(frozen=True)
class Unknown:
    """A future of which nothing is known until cuts are added."""

    def outlook(self, stages: Stages, stage: int, scenario: int) -> tuple[Program, np.ndarray]:
        floor = 0 if stage + 1 == len(stages) else -1e9
        return stages.blocks[stage][scenario], np.append(np.zeros(len(stages.states)), floor)[None]

    def estimate(self, stage: int, state: np.ndarray) -> float:
        return 0


class RelaxAndReduce:
    """Decides one year's stages in their order. `forecast` is the program of a case with room for errors."""

    def __init__(self, forecast: Program, rng: np.random.Generator) -> None:
        self.rng, self.program = rng, started(with_ends(forecast).softened(), forecast.layout.start).linked()
        columns, names = self.program.columns, forecast.layout.names
        self.slack = self.program.find(f"pv.{_SLACK}.output_kw")
        outputs = [
            index
            for index, name in enumerate(names)
            if name.startswith("pv.") and name.endswith(".output_kw")
        ]
        self.pv = np.setdiff1d(np.flatnonzero(np.isin(columns["name"], outputs)), self.slack)
        self.noise = rng.normal(size=(2, len(forecast.incoming)))
        self.highs = Highs(solver="ipm").load(self.program)
        self.update_forecast(0)
        self.run()
        self.highs.choose(solver="simplex", simplex_dual_edge_weight_strategy=1)
        self.plan = self.highs.solution().x[self.program.incoming]

    def update_forecast(self, today: int) -> None:
        self.noise = _PERSISTENCE * self.noise + np.sqrt(1 - _PERSISTENCE**2) * self.rng.normal(
            size=self.noise.shape
        )
        lead = np.clip((np.arange(self.noise.shape[1]) - today) / _FULL_ERROR_AFTER, 0, 1)
        sun, load = FORECAST_ERROR * lead * np.clip(self.noise / 2, -1, 1)
        pv, slack = self.program.columns[self.pv], self.program.columns[self.slack]
        share = (1 + sun[pv["stage"]]) / (1 + FORECAST_ERROR)
        self.highs.set_bounds(self.pv, share * pv["lower"], share * pv["upper"])
        offset = slack["upper"] * (1 - load[slack["stage"]] / FORECAST_ERROR) / 2
        self.highs.set_bounds(self.slack, offset, offset)

    def run(self) -> None:
        if not self.highs.run():
            raise SolverError(
                "The forecast has no schedule, even if every limit gives way. Make PV curtailable."
            )

    def __call__(self, problem: StageProblem, stage: int, state: np.ndarray) -> Decision:
        count, size = self.program.incoming.shape
        if stage + 1 == count or not size:
            return problem.decide(state)
        incoming = self.program.incoming[stage + 1]
        links = self.program.row_lower.size - (count - 1 - stage) * size + np.arange(size)
        self.highs.set_row_bounds(links, np.full(size, -np.inf), np.full(size, np.inf))  # the past drops out
        self.update_forecast(stage)
        trial, promised, offset = self.plan[stage + 1], -np.inf, None
        for _ in range(_MOST_CUTS):
            self.highs.set_bounds(incoming, trial, trial)
            self.run()
            offset = self.highs.objective if offset is None else offset
            value, reduced = self.highs.objective - offset, self.highs.lists().col_dual
            if value - promised <= _TOLERANCE * problem.gross():
                break
            slopes = np.array([reduced[column] for column in incoming])
            problem.add_cut(np.append(slopes, value - slopes @ trial))
            trial = problem.solve(state).outgoing
            promised = problem.promise(trial)
        self.plan = np.array(self.highs.lists().col_value)[self.program.incoming]
        return problem.decide(state)
