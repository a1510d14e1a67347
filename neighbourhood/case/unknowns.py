"""Which of a case's series an operator cannot know in advance."""

from neighbourhood.case.schema import Case
from neighbourhood.core.fields import leaves
from neighbourhood.core.site import AssetPath

_PRICE_KEYS = ("price", "export_price", "import_fee", "export_fee")
_DEFAULTS_FROM = {
    "grid.export_price": "grid.price",
    "grid.import_limit_kw": "grid.limit_kva",
    "grid.export_limit_kw": "grid.limit_kva",
}


def is_price(path: str) -> bool:
    """Whether a series is a price of the grid or of a meter."""
    return path.startswith(("grid.", "meters.")) and path.rpartition(".")[2] in _PRICE_KEYS


def unknown_series(case: Case) -> set[str]:
    """The paths of the series from a file or from pandas, of random draws, and of what may be derived from those.

    The weather itself is left out, since only what is derived from it reaches the model.
    """
    origin = case.origin
    series = case.series().keys()
    derived = series - origin.measured - origin.written
    unknown = {path for path in origin.measured if not path.startswith(("weather.", "uncertainty."))}
    unknown |= {path for path, source in _DEFAULTS_FROM.items() if path in derived and source in unknown}
    has_measured_causes = any(not path.startswith(("grid.", "meters.")) for path in origin.measured)
    drawn = origin.drawn | {path for path, asset in case.assets().items() if asset.is_random}
    for path, asset in case.assets().items():
        if has_measured_causes or path in drawn or AssetPath("buildings", asset.host_group or "") in drawn:
            unknown |= {name for name, _ in leaves(asset, str(path)) if name in derived}
    return unknown & series


def has_unknowns(case: Case) -> bool:
    """Whether an operator must forecast anything. If not, it has perfect foresight."""
    return bool(case.operation.forecasts or unknown_series(case))
