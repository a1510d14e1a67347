"""All that `screen` finds of one substation. A worker does this on its own."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from neighbourhood.case.build import build_case
from neighbourhood.case.metered import overridden
from neighbourhood.case.schema import Case, Origin
from neighbourhood.core.records import to_plain
from neighbourhood.errors import InfeasibleError, InputError, SolverError
from neighbourhood.policy.operation.strategies import Strategy
from neighbourhood.runs.run import Run
from neighbourhood.runs.runner import Runner
from neighbourhood.studies.congestion.cold_spell import refuse_unfitted_loads
from neighbourhood.studies.congestion.excess import Strain, strain_of
from neighbourhood.studies.congestion.risk import RELIABILITY
from neighbourhood.studies.region.placements import Placements, for_everyone
from neighbourhood.studies.region.readings import Sources, readings_of
from neighbourhood.studies.region.register import Substation
from neighbourhood.studies.region.relief import relief
from neighbourhood.studies.region.substation_case import KIND, substation_document

PERCENTILE = 90  # of the draws
_MOST_WARNINGS = 5
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Screened:
    """One substation. The figures are without flexibility, and the 90th percentile of the draws."""

    rank: int = 0
    limit_kva: float
    meters: int
    peak_kw: float
    loading: float
    overload_hours: float
    needed_kw: float
    needed_kwh: float
    overload_probability: float
    enough: bool
    enough_with_foresight: bool
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Question:
    """What is asked of every substation."""

    region: Case
    cold_spell: Mapping[str, Any] | None  # its overrides
    draws: int
    strategy: Strategy


def screen_one(runner: Runner, question: Question, substation: Substation, sources: Sources) -> Run:
    """A run that measures a `Screened`, or that has failed with the reason."""
    with TemporaryDirectory() as scratch:
        try:
            screened = _screened(runner, question, substation, sources, Path(scratch))
        except (InputError, InfeasibleError, SolverError) as error:
            problems = error.problems if isinstance(error, InputError) else [str(error)]
            more = f" It has {len(problems) - 1:,} more problems." if len(problems) > 1 else ""
            return Run(status="failed", message=problems[0].replace(str(Path(scratch, "_"))[:-1], "") + more)
    return Run(measures=(to_plain(screened),))


def _screened(
    runner: Runner, question: Question, substation: Substation, sources: Sources, scratch: Path
) -> Screened:
    if substation.problem:
        raise InputError(substation.problem)
    region = question.region
    readings, warnings = readings_of(region, substation.nodes, sources)
    readings.to_parquet(scratch / "readings")
    document = substation_document(region, substation, str(scratch / "readings"))
    each = document["customers"][KIND]
    document |= {"customers": {KIND: for_everyone(each)}, "uncertainty": None}
    origin = Origin(
        overridden(document, question.cold_spell or {}),
        region.origin.folder,
        region.origin.source,
        extension=region.origin.extension,
    )
    everyone = build_case(origin)
    if question.cold_spell is not None:
        refuse_unfitted_loads(everyone)
    warnings += [text for text in everyone.origin.warnings if text not in region.origin.warnings]

    placements = Placements.of(runner, everyone, each)
    first_seed = region.policy.seed if each.get("seed") is None else each["seed"]
    seeds = range(first_seed, first_seed + (question.draws if placements.changes_kw else 1))
    strains = [strain_of(everyone, placements.loads_kw(seed)) for seed in seeds]
    # As in `congestion`, the limits must hold in 95 % of the draws. The hardest of those decides.
    by_need = sorted(range(len(seeds)), key=lambda draw: _need(strains[draw]))
    deciding = by_need[math.ceil(RELIABILITY * len(seeds) - _ROUNDING) - 1]
    enough = with_foresight = True
    if strains[deciding].is_over.any():
        case = placements.case(seeds[deciding])
        enough, with_foresight = relief(runner, case, strains[deciding], question.strategy.for_case(case))

    def high(values: list[Any]) -> float:
        return float(np.percentile(values, PERCENTILE))

    step_hours = region.timeline.step_hours
    return Screened(
        limit_kva=substation.limit_kva,
        meters=len(substation.nodes),
        peak_kw=high([max(strain.source_kw.max(), 0) for strain in strains]),
        loading=high([strain.loading.max() for strain in strains if strain.loading is not None]),
        overload_hours=high([strain.is_over.sum() * step_hours for strain in strains]),
        needed_kw=high([strain.excess_kw.max() for strain in strains]),
        needed_kwh=high([strain.excess_kw.sum() * step_hours for strain in strains]),
        overload_probability=float(np.mean([strain.is_over.any() for strain in strains])),
        enough=enough,
        enough_with_foresight=with_foresight,
        warnings=tuple(dict.fromkeys(warnings))[:_MOST_WARNINGS],
    )


def _need(strain: Strain) -> tuple[bool, float, float]:
    return bool(strain.is_over.any()), float(strain.excess_kw.sum()), float(strain.excess_kw.max())
