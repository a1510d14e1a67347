"""Which series a study's figures rest on, in words."""

from neighbourhood.results.study import Study

_OWN, _REAL = "The case's own series", "The real series"
_ON_OWN_SERIES = (
    "run",
    "solve",
    "battery-equivalent",
    "net-import",
    "request",
    "request-year",
    "flexibility",
    "mix",
    "tariffs",
)


def _years(count: int) -> str:
    return f"{count:,} sampled year{'s' * (count > 1)}"


def years_basis(study: Study) -> str:
    """Of the policy's years in `data`."""
    return _REAL if study.kind == "replay" else _years(study.data.sizes["year"])


def schedule_basis(study: Study) -> str:
    """Of the schedules in `results`."""
    if study.kind == "compare" and (study.summary["years"] > 1 or study.summary.get("sampled")):
        return f"The first of {_years(study.summary['years'])}" if study.summary["years"] > 1 else _years(1)
    if study.kind == "replay":
        return _REAL
    if study.kind == "compare":
        return "The series that all strategies met"
    own = study.kind in (*_ON_OWN_SERIES, "connection")
    return _OWN if own else "The case's series, with this study's changes"


def table_basis(study: Study) -> str:
    """Of the study's own charts; empty where only the study can say."""
    if study.kind == "compare":
        years = study.summary["years"]
        return f"Mean of {_years(years)}" if years > 1 else schedule_basis(study)
    if operation := study.summary.get("operation"):
        return "The case's scenarios" if operation == "policy" else schedule_basis(study)
    if study.kind == "value":
        return "Mean over the case's scenarios"
    return _OWN if study.kind in _ON_OWN_SERIES else ""
