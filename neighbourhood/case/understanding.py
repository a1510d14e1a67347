"""What was understood of a case, for the user to check."""

from typing import Any

from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.case.timeline import format_duration


def understood(case: Case) -> dict[str, Any]:
    scenarios, edges = scenarios_of(case), case.timeline.edges[[0, -1]].tz_convert(case.time.zone)
    return {
        "name": case.title,
        "currency": case.currency,
        "start": edges[0].isoformat(),
        "end": edges[1].isoformat(),
        "step": format_duration(case.time.step),
        "steps": case.timeline.size,
        "stages": len(scenarios.transitions),
        "scenarios": dict(zip(scenarios.names, scenarios.probabilities().mean(axis=0).tolist(), strict=True)),
        "series": {
            path: {"min": float(values.min()), "mean": float(values.mean()), "max": float(values.max())}
            for path, values in case.series().items()
        },
        "files": dict(case.origin.files),
        "warnings": list(case.origin.warnings),
    }
