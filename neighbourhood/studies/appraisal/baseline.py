"""The baseline: what there would be if the design were not built."""

from collections.abc import Iterable

from neighbourhood.case.build import vary, with_sizes
from neighbourhood.case.schema import Case
from neighbourhood.core.store import StationaryStore
from neighbourhood.errors import InputError
from neighbourhood.network.meter import HEAT_SHORTAGE
from neighbourhood.results.misses import describe_breach
from neighbourhood.runs.run import Run

_SHARED_KEYS = ("time", "currency", "economics", "uncertainty")
_HEAT_REMEDY = (
    "Say under economics.baseline what would heat the buildings otherwise, such as "
    "`heat_sources.boiler: {capacity_kw: 500, cop: 1}`, or give a range its `existing` capacity."
)


def baseline_of(case: Case) -> Case:
    """The case with its baseline's overrides, each range that they leave open at `existing`, and no flexible load."""
    assert case.economics is not None
    overrides = case.economics.baseline
    try:
        if shared := [path for path in overrides if path.split(".")[0] in _SHARED_KEYS]:
            raise InputError(f"{path} must be the same as in the design. Remove it." for path in shared)
        varied = vary(case, overrides)
        untouched = {
            path: size.existing for path, size in varied.sizes().items() if not _sets_range(overrides, path)
        }
        return _with_rigid_loads(with_sizes(varied, untouched))
    except InputError as error:
        raise InputError(
            [f"economics.baseline: {text}" for text in error.problems], case.origin.source
        ) from None


def _with_rigid_loads(case: Case) -> Case:
    """A store that is there is operated, since that is all that it is for."""
    rigid = {
        f"{path}.flexible": False
        for path, asset in case.assets().items()
        if asset.is_flexible and not isinstance(asset, StationaryStore)
    }
    return vary(case, rigid) if rigid else case  # in the document, from which the scenarios are made


def without_new_flexibility(case: Case) -> Case:
    """The design with no more flexibility than the baseline has. It is the case itself if that has no more."""
    stores = {
        f"{path}.{name}": size.lowest
        for path, asset in case.assets().items()
        for name, size in asset.sizes().items()
        if isinstance(asset, StationaryStore) and size.is_open
    }
    return _with_rigid_loads(with_sizes(case, stores))


def _sets_range(overrides: Iterable[str], path: str) -> bool:
    ends = (f"{path}.min.", f"{path}.max.")
    return any(end.startswith(f"{given}.") or given.startswith(end) for given in overrides for end in ends)


def checked_baseline(baseline: Case, run: Run, when: str = "") -> Run:
    """Its run. Raises InputError if that leaves buildings cold, since its bills would then be too low."""
    for breach in (breach for year in run.required("In the baseline, ").years for breach in year.breaches):
        if breach.limit == HEAT_SHORTAGE:
            raise InputError(
                f"economics.baseline: the baseline cannot supply its heat{when}: "
                f"{describe_breach(breach)} {_HEAT_REMEDY}",
                baseline.origin.source,
            )
    return run
